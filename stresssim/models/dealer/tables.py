"""The model's one input table, `holdings`: a balance sheet for each holder of bonds."""

from enum import StrEnum

from stresssim.models.kinds import FRACTION, MOST_BN, Choice, Number, Text, amount
from stresssim.models.tables import TableSchema


class HolderKind(StrEnum):
    EQUITY_FUND = "equity_fund"
    ALLOCATION_FUND = "allocation_fund"
    CORPORATE_BOND_FUND = "corporate_bond_fund"
    GOVERNMENT_BOND_FUND = "government_bond_fund"
    UNIT_LINKED_FUND = "unit_linked_fund"
    NON_PROFIT_INSURER = "non_profit_insurer"
    WITH_PROFITS_INSURER = "with_profits_insurer"
    STRONG_PENSION = "strong_pension"
    WEAK_PENSION = "weak_pension"
    PASSIVE_HOLDER = "passive_holder"


ASSETS = {
    "uk_ig": "Investment-grade corporate bonds of the modelled market; or head it market_ig",
    "other_ig": "Other investment-grade corporate bonds",
    "high_yield": "High-yield corporate bonds",
    "equity": "Equity",
    "government": "Government bonds",
    "cash": "Cash and equivalents",
    "other": "All other assets",
}
INSURER_LIABILITIES = ("matching_liabilities", "risk_margin", "transitional")

HOLDINGS = TableSchema(
    "Balance sheets before the shock, one row a holder",
    {
        "holder": Text("The holder's name"),
        "kind": Choice("How it behaves", tuple(kind.value for kind in HolderKind)),
        **{name: amount(text) for name, text in ASSETS.items()},
        "matching_liabilities": amount(
            "Insurers need it: liabilities that move with their assets", optional=True
        ),
        "risk_margin": amount("Insurers need it: the Solvency II risk margin", optional=True),
        "transitional": amount(
            "Insurers need it: transitional relief, zero or negative", -MOST_BN, 0, optional=True
        ),
        "pension_liabilities": amount(
            "Pension funds: liabilities; a weak one needs them", optional=True
        ),
        "flow_sensitivity": Number(
            "Funds: this holder's own, in place of its kind's", least=0, most=10, optional=True
        ),
        "reported_solvency_ratio": Number(
            "Insurers: the ratio that it reports, to check the model's against",
            FRACTION,
            least=0.1,
            most=20,
            optional=True,
        ),
    },
    label="holder",
    key=("holder",),
    aliases={
        "holder": ("name",),
        "uk_ig": ("market_ig", "modelled_ig", "domestic_ig", "home_ig"),
        "high_yield": ("hy",),
        "government": ("govt",),
    },
    usual_total_bn=(25, 1_000_000),
)
TABLES = {"holdings": HOLDINGS}
