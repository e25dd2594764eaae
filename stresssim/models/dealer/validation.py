"""Errors and warnings about the input that no single value shows."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from stresssim.models.briefing import listed
from stresssim.models.contract import Batch, Finding, Inputs
from stresssim.models.dealer.economics.clearing import clear
from stresssim.models.dealer.economics.dealer import dealer_in, position_at
from stresssim.models.dealer.economics.holders import EQUITY, OTHER, UK_IG, Holders, holder_groups
from stresssim.models.dealer.economics.insurers import opening_solvency
from stresssim.models.dealer.economics.prices import price_falls
from stresssim.models.dealer.parameters import LEAST_LEVERAGE_RATIO, Parameters, Policy
from stresssim.models.dealer.shocks import YIELD_SHOCKS, Shock
from stresssim.models.dealer.tables import ASSETS, INSURER_LIABILITIES, HolderKind
from stresssim.models.kinds import Index, Mask
from stresssim.models.parameters import with_values
from stresssim.models.validation import flag_rows, in_stages

_INSURERS = (HolderKind.NON_PROFIT_INSURER, HolderKind.WITH_PROFITS_INSURER)
_PENSIONS = (HolderKind.STRONG_PENSION, HolderKind.WEAK_PENSION)
_FUNDS = tuple(kind for kind in HolderKind if kind.endswith("_fund"))
# Column: the kinds that need it, and the kinds that may have it.
_COLUMN_USERS = {
    **dict.fromkeys(INSURER_LIABILITIES, (_INSURERS, _INSURERS)),
    "pension_liabilities": ((HolderKind.WEAK_PENSION,), _PENSIONS),
    "flow_sensitivity": ((), _FUNDS),
    "reported_solvency_ratio": ((), _INSURERS),
}
_WITHOUT_RISK = {
    HolderKind.NON_PROFIT_INSURER: (EQUITY, OTHER),
    HolderKind.WITH_PROFITS_INSURER: (OTHER,),
    HolderKind.WEAK_PENSION: (OTHER,),
}
# In uk-2015, global holdings (593bn over a share of 7.9%) are these multiples of each value.
_USUAL_MULTIPLES = {
    "market.daily_depth_bn": 25_000,
    "dealer.equity_bn": 16,
    "dealer.balance_sheet_bn": 0.86,
}
_FAR_FROM_USUAL = 5
# The tests of a user's market are our judgement. The UK's gives 25 bp and 67 days for credit.
_TEST_SHOCK_BP = 60.0
_PLAUSIBLE_AMPLIFICATION_BP = (2, 100)
_MOST_PLAUSIBLE_DAYS = 125
_UK_DEPTH_BN = 0.0237  # The bundled depth, as the modelled market's part of it.
_MATERIAL_SHARE = 0.25
# The long yield at which insurers' elasticities were fitted, and its range in uk-2015.
_FITTED_YIELD, _FITTED_YIELDS = 0.02, (0.015, 0.025)


def _rows_where(holders: Holders, holds: Mask) -> Index:
    """The table rows of the holders for which a mask by (holder, point) holds at any point."""
    return holders.rows[holds.any(axis=1)]


def _columns_suit_kind(holders: Holders) -> Iterator[Finding]:
    for column, (needed_by, allowed_for) in _COLUMN_USERS.items():
        values = holders.column(column)
        if holders.kind in needed_by:
            yield from flag_rows(
                "holdings",
                column,
                _rows_where(holders, np.isnan(values)),
                f"Every {holders.kind} needs `{column}`.",
                "Add the column or fill in the cell; write 0 if there is none.",
            )
        elif holders.kind not in allowed_for:
            yield from flag_rows(
                "holdings",
                column,
                _rows_where(holders, np.nan_to_num(values) != 0),
                f"`{column}` is filled in, but no {holders.kind} uses it.",
                "Empty the cell, or check the kind and that the row's cells have not shifted.",
            )


def _insurers_start_solvent(holders: Holders, p: Parameters) -> Iterator[Finding]:
    opening = opening_solvency(holders, p.insurers)
    yield from flag_rows(
        "holdings",
        None,
        _rows_where(holders, opening.own_funds_bn <= 0),
        "This insurer's liabilities are at least its assets before any shock.",
        "Check that both are in the same unit and that `transitional` is negative.",
    )
    yield from flag_rows(
        "holdings",
        None,
        _rows_where(holders, opening.requirement.at(0) <= 0),
        "This insurer has no capital requirement before any shock: eq. 7 is not positive for its "
        "balance sheet and correlations.",
        "Check the row, or bring `liability_correlation` under `insurers` nearer to zero.",
    )
    if not p.accept.solvency_gap:
        gap = opening.ratio_after() / holders.column("reported_solvency_ratio") - 1
        yield from flag_rows(
            "holdings",
            "reported_solvency_ratio",
            _rows_where(holders, np.abs(gap) > _MATERIAL_SHARE),
            f"The model's solvency ratio for this insurer is over {_MATERIAL_SHARE:.0%} away from "
            "the one that it reports, so it may sell far too much or too little.",
            "Check its row against the `holders` table, or make it a `passive_holder` if it is "
            "not under Solvency II. If it is meant, set `accept.solvency_gap: true`.",
            fatal=False,
        )
    if p.accept.weak_insurer:
        return
    yield from flag_rows(
        "holdings",
        None,
        _rows_where(holders, opening.ratio_after() < 1),
        "By the model's own measure this insurer's solvency ratio is under 100% before any shock. "
        "So little capital makes it sell heavily.",
        "Check that all its assets are in the table, and its liabilities: the `holders` table "
        "gives the ratio. If it is meant, set `accept.weak_insurer: true`.",
        fatal=False,
    )


def _assets_without_risk(holders: Holders) -> Iterator[Finding]:
    for asset in _WITHOUT_RISK.get(holders.kind, ()):
        if holders.held_bn[asset].any():
            yield Finding(
                f"The model gives the `{list(ASSETS)[asset]}` of a {holders.kind} no risk, and "
                "never trades it.",
                "Its risk is understated if the amount is large.",
                "holdings",
                fatal=False,
            )


def _prices_stay_positive(p: Parameters, batch: Batch) -> Iterator[Finding]:
    shock = Shock.from_batch(batch)
    falls = price_falls(p.duration_years, shock.spread_bp, shock.rate_bp)[:, 0]
    worthless = np.flatnonzero((falls >= 1).any(axis=0))
    if worthless.size:
        point = worthless[0]
        sizes = {name: batch.shock(name)[point] for name in YIELD_SHOCKS}
        named = " and ".join(f"{name} {size:g} bp" for name, size in sizes.items() if size)
        worst = falls[:, point].max()
        yield Finding(
            f"A shock of {named} takes the price of `{list(ASSETS)[falls[:, point].argmax()]}` "
            f"bonds to zero or below (a fall of {worst:.0%}).",
            f"Keep it under {np.floor(sum(map(abs, sizes.values())) / worst):.0f} bp in all.",
            name=max(sizes, key=lambda name: sizes[name]),
        )


def _relief_leaves_a_minimum(p: Parameters) -> Iterator[Finding]:
    minimum = dealer_in(p).min_leverage_ratio
    # Rounded so that a relief that leaves exactly the least ratio is accepted.
    if np.any(np.round(minimum, 12) < LEAST_LEVERAGE_RATIO):
        yield Finding(
            f"The relief leaves a minimum leverage ratio below {LEAST_LEVERAGE_RATIO:.1%}.",
            "Give less relief, or raise `dealer.min_leverage_ratio`.",
            name="policy.leverage_ratio_relief",
        )


def _market_is_held(groups: Sequence[Holders]) -> Iterator[Finding]:
    if not any(holders.held_bn[UK_IG].any() for holders in groups):
        yield Finding(
            "Nobody holds any of the modelled market, so no investor can sell into it.",
            "Put the bonds of the market that you are studying in this column.",
            "holdings",
            name="uk_ig",
            fatal=False,
        )


def _market_suits_holdings(
    p: Parameters, groups: Sequence[Holders], untouched: Collection[str]
) -> Iterator[Finding]:
    """Warn of holdings far from the size of market that the bundled values describe."""
    traders = [holders for holders in groups if holders.kind is not HolderKind.PASSIVE_HOLDER]
    held_bn = sum(holders.held_bn[UK_IG].sum() for holders in traders)
    global_bn = held_bn / np.atleast_1d(p.market.share_of_global)
    far = {}
    for path, usual in _USUAL_MULTIPLES.items():
        if held_bn and path in untouched:
            times = global_bn / (usual * attrgetter(path)(p))
            if (times > _FAR_FROM_USUAL).any():
                far[f"`{path}`"] = f"{times.max():,.0f} times"
            elif (times < 1 / _FAR_FROM_USUAL).any():
                far[f"`{path}`"] = f"1/{1 / times.min():,.0f} of"
    if far:
        yield Finding(
            f"These holdings imply a market about {next(iter(far.values()))} the size of the one "
            f"behind the bundled {listed(list(far))}.",
            "Give your market's values under `set` or in a calibration, with its "
            "`market.share_of_global`. If the bundled values do apply, state them there.",
            "holdings",
            name="uk_ig",
            fatal=False,
        )


def _stress_rises_smoothly(p: Parameters) -> Iterator[Finding]:
    if p.accept.vix_jump or p.stress.fixed_vix is not None:
        return
    if np.any(p.stress.calm_vix < p.stress.vix_intercept):
        yield Finding(
            "VIX jumps from `stress.calm_vix` to `stress.vix_intercept` as soon as spreads widen.",
            "Set the intercept no higher than the calm level, or set `accept.vix_jump: true`.",
            name="stress.calm_vix",
            fatal=False,
        )


def _dealer_starts_with_room(p: Parameters, untouched: Collection[str]) -> Iterator[Finding]:
    if p.accept.opening_breach:
        return
    calm = position_at(dealer_in(p), np.atleast_1d(p.stress.calm_vix))
    no_room = calm.firm_capacity_bn == 0
    if not no_room.any():
        return
    ratio = calm.equity_bn / p.dealer.balance_sheet_bn
    if np.any(no_room & (ratio < calm.parameters.min_leverage_ratio)):
        problem = "is in breach of its minimum leverage ratio"
    else:
        problem = "has no spare capacity"
    paths = ("dealer.min_leverage_ratio", "dealer.equity_bn", "dealer.balance_sheet_bn")
    where = " at some of the values varied" if no_room.size > 1 else ""
    yield Finding(
        f"Before any shock the dealer {problem}{where}, so any net sale breaks the market. It "
        "buys only with equity beyond that minimum and a buffer of its own choosing.",
        f"Check {listed([f'`{path}`' for path in paths])}. If it is meant, set "
        "`accept.opening_breach: true`.",
        name=next((path for path in paths if path not in untouched), paths[0]),
        fatal=False,
    )


def _market_is_plausible(
    inputs: Inputs[Parameters], groups: Sequence[Holders], shock: str
) -> Iterator[Finding]:
    """Warn if a standard test shock gives an implausible result in the user's own market."""
    p, path = inputs.parameters, "market.daily_depth_bn"
    own_depth = path not in inputs.untouched
    # Restating the bundled depth is how a user says that it suits holdings of an unusual size.
    restated = own_depth and np.isclose(
        p.market.daily_depth_bn * p.market.share_of_global, _UK_DEPTH_BN
    )
    accepted = p.accept.unusual_market or restated or (p.accept.weak_insurer and not own_depth)
    if inputs.tables["holdings"].bundled or accepted:
        return
    plain = replace(p, policy=Policy(), stress=replace(p.stress, fixed_vix=None))
    test = clear(plain, groups, Batch(1, {shock: np.array([_TEST_SHOCK_BP])}))
    offered_bn, unloading_bn = test.global_offered_bn[0], test.global_unloading_bn_per_day[0]
    amplification_bp, (least_bp, most_bp) = test.amplification_bp[0], _PLAUSIBLE_AMPLIFICATION_BP
    cause = "depth is too small for these holdings, or insurers sell too much"
    if test.slow_sales_bn_per_day[0] > 0 and p.insurers.trade_above_target:
        cause = "slow sales crowd out the dealer (try `insurers.trade_above_target: false`)"
    if unloading_bn <= 0:
        result = "leaves the dealer unable ever to sell what it buys"
    elif offered_bn > _MOST_PLAUSIBLE_DAYS * unloading_bn:
        result = f"leaves the dealer {offered_bn / unloading_bn:,.0f} days of bonds to sell"
    elif amplification_bp > most_bp:
        result = f"is amplified by {amplification_bp:,.0f} bp"
    elif amplification_bp < least_bp and own_depth:
        result = f"is amplified by only {amplification_bp:.1f} bp"
        cause = "depth is too large (it is far below turnover), or few funds hold the market"
    else:
        return
    yield Finding(
        f"This market is not believable: a test shock of {_TEST_SHOCK_BP:g} bp {shock} {result}. "
        "In the UK it is amplified by tens of bp, and the bonds are sold in about 70 days.",
        f"Most likely {cause}. Check `{path}`, and that each insurer is under Solvency II. If it "
        "is meant, set `accept.unusual_market: true`.",
        table=None if own_depth else "holdings",
        name=path if own_depth else None,
        fatal=False,
    )


def _long_yield_suits_insurers(
    inputs: Inputs[Parameters], groups: Sequence[Holders], batch: Batch
) -> Iterator[Finding]:
    """Warn where a long yield far from the fitted one decides the answer to a rate shock."""
    p, path = with_values(inputs.parameters, batch.varied), "market.long_yield"
    refitted = "insurers.with_profits.rate_elasticity" not in inputs.untouched - batch.varied.keys()
    if p.accept.long_yield or refitted or not p.insurers.trade_above_target:
        return
    far = (p.market.long_yield < _FITTED_YIELDS[0]) | (p.market.long_yield > _FITTED_YIELDS[1])
    points = batch.take(np.flatnonzero(far & (batch.shock("rate") != 0)))
    if not points.size:
        return
    at_fitted = replace(points, varied={**points.varied, path: np.full(points.size, _FITTED_YIELD)})
    here, there = (clear(inputs.parameters, groups, one) for one in (points, at_fitted))
    close = np.isclose(
        here.amplification_bp,
        there.amplification_bp,
        rtol=_MATERIAL_SHARE,
        atol=0.1,
        equal_nan=True,
    )
    if not close.all():
        yield Finding(
            "At this long yield the answer to a rate shock is unsound. It turns on insurers' "
            f"large, opposite trades, which offset each other only near {_FITTED_YIELD:.0%}, "
            "where their response to rates was fitted.",
            "Set `insurers.trade_above_target: false`, which leaves out the slow ones. If it is "
            "meant, set `accept.long_yield: true`.",
            name=path,
            fatal=False,
        )


def validate(inputs: Inputs[Parameters], batch: Batch) -> list[Finding]:
    """Return every error and warning. The market is cleared only for valid input."""
    groups, untouched = holder_groups(inputs), frozenset(inputs.untouched)
    if batch.varied or any(_prices_stay_positive(inputs.parameters, batch)):
        found = _validate_values(inputs, groups, batch)
    else:  # Nothing else there depends on the shocks, and a search validates hundreds of batches.
        found = inputs.cached(
            ("findings", untouched), lambda: _validate_values(inputs, groups, batch)
        )
    if any(finding.fatal for finding in found):
        return list(found)
    warnings = list(_long_yield_suits_insurers(inputs, groups, batch))
    # A depth that is varied is being sought, and a warning on the holdings has named the cause.
    explained = any(one.name == "uk_ig" or one.row is not None for one in found)
    if "market.daily_depth_bn" not in batch.varied and not explained:
        tries_rate = (batch.shock("rate") > 0).any() and not warnings
        shocks = ("credit", "rate") if tries_rate else ("credit",)
        tests = (one for shock in shocks for one in _market_is_plausible(inputs, groups, shock))
        warnings += inputs.cached(("plausible", shocks, untouched), lambda: list(tests)[:1])
    return [*found, *warnings]


def _validate_values(
    inputs: Inputs[Parameters], groups: Sequence[Holders], batch: Batch
) -> list[Finding]:
    p = with_values(inputs.parameters, batch.varied)
    untouched = inputs.untouched - batch.varied.keys()
    first = [
        _prices_stay_positive(p, batch),
        _relief_leaves_a_minimum(p),
        _stress_rises_smoothly(p),
        _market_is_held(groups),
    ]
    if not inputs.tables["holdings"].bundled:
        first.append(_market_suits_holdings(p, groups, untouched))
    for holders in groups:
        first += [_columns_suit_kind(holders), _assets_without_risk(holders)]
        if holders.kind in _INSURERS:
            first.append(_insurers_start_solvent(holders, p))
    return in_stages(first, [_dealer_starts_with_room(p, untouched)])
