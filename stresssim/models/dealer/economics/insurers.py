"""Life insurers, who trade back to a target Solvency II ratio.

The ratio is own funds over the solvency capital requirement (SCR). A shock changes both assets and
liabilities, and so own funds. The insurer then changes its SCR to match, by moving between risky
and safe assets.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from stresssim.models.arrays import ratio
from stresssim.models.dealer.economics.holders import (
    BONDS,
    CORPORATE,
    EQUITY,
    GOVERNMENT,
    Holders,
)
from stresssim.models.dealer.economics.prices import price_falls
from stresssim.models.dealer.economics.trading import (
    Response,
    SquaredRisk,
    loss_share,
    switch,
    total,
)
from stresssim.models.dealer.parameters import Insurer, Insurers, Parameters
from stresssim.models.dealer.shocks import Shock
from stresssim.models.dealer.tables import INSURER_LIABILITIES, HolderKind
from stresssim.models.kinds import BP_PER_UNIT, Array


@dataclass(frozen=True)
class AssetClasses:
    """How one kind of insurer classes its assets, each as a position on the asset axis.

    Attributes:
        risky: What it sells to lower its capital requirement.
        safe: What counts as safe in that requirement.
        safe_traded: The safe assets that it buys with the proceeds.
    """

    risky: list[int]
    safe: list[int]
    safe_traded: list[int]

    @classmethod
    def from_kind(cls, kind: HolderKind, insurers: Insurers) -> "AssetClasses":
        """Return the classes of a non-profit or a with-profits insurer.

        Corporate bonds are the first one's risky asset, and among the second one's safe assets.
        """
        if kind is HolderKind.NON_PROFIT_INSURER:
            return cls(CORPORATE, [GOVERNMENT], [GOVERNMENT])
        traded = CORPORATE if insurers.with_profits.bonds_traded == "corporate" else BONDS
        return cls([EQUITY], BONDS, traded)


@dataclass(frozen=True)
class Solvency:
    """The two sides of the solvency ratio.

    Attributes:
        own_funds_bn: Assets less liabilities; (holder, point), or (holder, 1) before the shock.
        requirement: The square of the SCR in bn², as a function of the amount moved to safe assets.
    """

    own_funds_bn: Array
    requirement: SquaredRisk

    def ratio_after(self, moved_bn: Array | float = 0.0) -> Array:
        """Return the solvency ratio after a trade, as a fraction; NaN where SCR² is not positive.

            ratio = (assets - liabilities) / SCR                Baranova et al. (2019), eq. 5

        Args:
            moved_bn: The amount moved from risky to safe assets; a number or (holder, point).
        """
        requirement_bn = np.sqrt(np.maximum(self.requirement.at(moved_bn), 0))
        return ratio(self.own_funds_bn, requirement_bn, otherwise=np.nan)


def _parameters_for(kind: HolderKind, insurers: Insurers) -> Insurer:
    return insurers.non_profit if kind is HolderKind.NON_PROFIT_INSURER else insurers.with_profits


def _solvency(kind: HolderKind, insurers: Insurers, values_bn: Array, owed_bn: Array) -> Solvency:
    """Own funds, and the value at risk of net worth (eqs. 7 and 8)."""
    p = _parameters_for(kind, insurers)
    classes = AssetClasses.from_kind(kind, insurers)
    z = ndtri(insurers.confidence)
    per_risky = p.risky_mean - z * p.risky_volatility
    per_safe = p.safe_mean - z * p.safe_volatility
    liability_var_bn = (p.liability_mean - z * p.liability_volatility) * owed_bn

    risky_bn, safe_bn = total(values_bn, classes.risky), total(values_bn, classes.safe)
    assets = SquaredRisk.from_holdings(risky_bn, safe_bn, per_risky, per_safe, p.asset_correlation)
    # Add the terms of eq. 7 that involve liabilities. They are linear in the amount moved.
    offset_bn = 2 * p.liability_correlation * liability_var_bn
    requirement = SquaredRisk(
        assets.a,
        assets.b + offset_bn * (per_safe - per_risky),
        assets.c + liability_var_bn**2 + offset_bn * (per_risky * risky_bn + per_safe * safe_bn),
    )
    return Solvency(total(values_bn, range(len(values_bn))) - owed_bn, requirement)


def opening_solvency(holders: Holders, insurers: Insurers) -> Solvency:
    """Return the insurers' own funds and capital requirement before the shock.

    For risky assets R, safe assets S and liabilities L, with z the normal quantile:

        v    = (mean - z * volatility) * amount                 Baranova et al. (2019), eq. 8
        SCR² = v_R² + v_S² + v_L² + 2 rho_RS v_R v_S + 2 rho_L v_L (v_R + v_S)          eq. 7

    Args:
        holders: The insurers of one kind.
        insurers: The confidence level, and each kind's means, volatilities and correlations.
    """
    matching, margin, transitional = map(holders.column, INSURER_LIABILITIES)
    return _solvency(holders.kind, insurers, holders.held_bn, matching + margin + transitional)


def _shocked_liabilities_bn(holders: Holders, p: Parameters, shock: Shock) -> Array:
    """Liabilities after the shock (eq. 10); (holder, point).

    Matching liabilities fall by the share of assets lost to each component of yields, times that
    component's elasticity. Losses are linear in yields, so we weight the components first.
    """
    own = _parameters_for(holders.kind, p.insurers)
    rate_bp = own.rate_elasticity * shock.rate_bp
    spread_bp = (
        own.credit_elasticity * shock.credit_bp + own.liquidity_elasticity * shock.liquidity_bp
    )
    cushion = loss_share(holders.held_bn, price_falls(p.duration_years, spread_bp, rate_bp))
    yield_rise = shock.rate_bp / BP_PER_UNIT / p.market.long_yield
    matching, margin, transitional = map(holders.column, INSURER_LIABILITIES)
    return (
        matching * (1 - cushion)
        + margin * (1 - p.insurers.risk_margin_elasticity * yield_rise)
        + transitional * (1 - p.insurers.transitional_elasticity * yield_rise)
    )


def respond(holders: Holders, falls: Array, p: Parameters, shock: Shock) -> Response:
    """Return the trades that take insurers back to their target solvency ratio.

    Each moves the smallest amount x from risky to safe assets for which

        own funds after the shock / SCR(x) = target     Baranova et al. (2019), eqs. 9 and 11

    It trades at once if it is below target, and slowly if above. If no x within its holdings
    reaches the target, it makes the trade that comes closest. That an insurer above its target
    may keep the surplus instead, and not trade, is our extension.

    Args:
        holders: The insurers of one kind.
        falls: Falls in price, as fractions; (asset, 1, point).
        p: All parameters, since liabilities depend on durations and the long yield too.
        shock: The rise in each component of yields, in bp; (point,).
    """
    classes = AssetClasses.from_kind(holders.kind, p.insurers)
    values_bn = holders.held_bn * (1 - falls)
    opening = opening_solvency(holders, p.insurers)
    owed_bn = _shocked_liabilities_bn(holders, p, shock)
    shocked = _solvency(holders.kind, p.insurers, values_bn, owed_bn)

    # With no own funds no ratio can be met, and the insurer cuts its requirement as far as it can.
    capital_bn = np.maximum(shocked.own_funds_bn, 0)
    target = _parameters_for(holders.kind, p.insurers).target_solvency_ratio
    if target is None:
        target = opening.ratio_after()
        # Scaled from the opening requirement, so that no shock means exactly no trade.
        target_scr_squared = opening.requirement.c * (capital_bn / opening.own_funds_bn) ** 2
    else:
        target_scr_squared = (capital_bn / target) ** 2

    risky_bn = total(values_bn, classes.risky)
    sellable_bn = np.where(risky_bn > 0, total(values_bn, classes.safe_traded), 0.0)
    moved_bn, missed = shocked.requirement.move_to(target_scr_squared, -sellable_bn, risky_bn)
    insolvent = shocked.own_funds_bn <= 0
    below_target = insolvent | (shocked.requirement.c > target_scr_squared)
    trades = below_target | p.insurers.trade_above_target
    moved_bn = np.where(trades, moved_bn, 0.0)
    return Response(
        switch(values_bn, moved_bn, classes.risky, classes.safe_traded),
        fast=below_target & p.insurers.fast_below_target,
        horizon_days=p.insurers.slow_horizon_days,
        missed_target=missed & trades,
        insolvent=insolvent,
        measures={
            "solvency_target_pct": 100 * target,
            "solvency_before_pct": 100 * opening.ratio_after(),
            "solvency_shocked_pct": 100 * shocked.ratio_after(),
            "solvency_after_pct": np.where(insolvent, np.nan, 100 * shocked.ratio_after(moved_bn)),
        },
    )
