"""Who sells how much (section 2.2.1)."""

import numpy as np
from scipy.sparse import csr_array

from stresssim.models.kinds import Array
from stresssim.models.network.economics.balance_sheets import BalanceSheets
from stresssim.models.network.economics.system import Securities, sparse
from stresssim.models.network.parameters import Parameters
from stresssim.models.network.tables import SOVEREIGN, UNIT_LINKED

# Holdings less the part that defaulted can miss zero by rounding.
_ROUNDING = 1e-12


def saleable_bn(securities: Securities, strategy: str) -> csr_array:
    """Return the holdings that firms are willing to sell, by (security, firm).

    Covi and Huser (2024), section 2.2.1, sell pro rata, and compare that with a pecking order.

    Args:
        strategy: `pro_rata` for every security, `pecking_order` for high-rated sovereign bonds
            alone, or `none`.
    """
    held = securities.held_bn.tocoo()
    if strategy == "pro_rata":
        willing_bn = held.data
    elif strategy == "pecking_order":
        willing_bn = np.where(securities.asset_class[held.row] == SOVEREIGN, held.data, 0.0)
    else:
        willing_bn = np.zeros_like(held.data)
    rows, columns = held.row.astype(np.intp), held.col.astype(np.intp)
    return sparse(willing_bn, rows, columns, securities.held_bn.shape)


def surviving_bn(saleable: csr_array, lost_bn: Array) -> Array:
    """Return what each firm has left to sell after defaults, by (simulation, firm).

        surviving = saleable holdings - those in default        Covi and Huser (2024), section 2.4

    Args:
        saleable: The holdings that firms are willing to sell, in billions; (security, firm).
        lost_bn: The part of them whose issuers defaulted; (simulation, firm).
    """
    held_bn = np.bincount(saleable.indices, saleable.data, saleable.shape[1])
    return np.where(lost_bn < held_bn * (1 - _ROUNDING), held_bn - lost_bn, 0.0)


def wanted_sales_bn(
    sheets: BalanceSheets, pnl_bn: Array, credit_loss_bn: Array, p: Parameters
) -> Array:
    """Return what each firm would sell if it held enough, by (simulation, firm).

    From Covi and Huser (2024), 2.2.1, with leverage LR = (A - K) / K and solvency ratio SII:

        bank         Q = A1 - K1 A0 / K0        if LR1 / LR0 - 1 > trigger
        insurer      Q = A1 - K1 A0 / K0        if SII0 / SII1 - 1 > trigger
        unit-linked  Q = loss * redemption_per_loss

    The SCR moves with assets, so restoring a solvency ratio is restoring leverage, and the paper's
    two amounts come to the same. We add that a firm with no capital left is always triggered.
    A unit-linked insurer's loss is net of its profit in the paper's equation and gross in its
    text; `insurers.redemptions_follow` chooses.

    Args:
        sheets: The balance sheets after earnings.
        pnl_bn: Profit less credit losses; (simulation, firm).
        credit_loss_bn: Those credit losses; (simulation, firm).
    """
    firms = sheets.firms
    loss_bn = credit_loss_bn if p.insurers.redemptions_follow == "credit_loss" else -pnl_bn
    supported_bn = firms.assets_bn * (sheets.capital_bn / firms.capital_bn)
    # The triggers are multiplied out, so that nothing is divided by a capital of zero. A bank's
    # compares liabilities, and an insurer's compares assets.
    bank_capital_bn = np.where(firms.is_bank, sheets.capital_bn, 0.0)
    limit_bn = (1 + firms.sale_trigger) * (supported_bn - bank_capital_bn)
    triggered = (sheets.assets_bn - bank_capital_bn > limit_bn) | (sheets.capital_bn <= 0)
    wanted_bn = np.where(
        firms.kind == UNIT_LINKED,
        loss_bn * p.insurers.redemption_per_loss,
        np.where(triggered & (pnl_bn < 0), sheets.assets_bn - supported_bn, 0.0),
    )
    return np.where(firms.is_bank | p.fire_sales.insurers_sell, np.maximum(wanted_bn, 0), 0.0)
