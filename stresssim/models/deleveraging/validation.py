"""Errors and warnings about the input that take more than one value to see."""

from collections.abc import Iterator

import numpy as np

from stresssim.errors import quoted
from stresssim.models.contract import Batch, Finding, Inputs
from stresssim.models.deleveraging.assembly import parameters_at, system_of
from stresssim.models.deleveraging.economics.solvency import fails
from stresssim.models.deleveraging.economics.stress import opens_in_breach
from stresssim.models.deleveraging.economics.system import Firms
from stresssim.models.deleveraging.parameters import Parameters, Selling
from stresssim.models.kinds import Mask
from stresssim.models.validation import dated_throughout, flag_rows, in_stages

# Amounts that were rounded, or scaled from millions, add up only to about this share of assets.
_ROUNDING = 1e-9
# Equities move by about 1% a day, and bonds by less.
_HIGH_DAILY_VOLATILITY = 0.05
_IF_MEANT = "If that is meant, set `accept.opening_breach: true`."


def _one_date(inputs: Inputs[Parameters]) -> Iterator[Finding]:
    dated = {name: table for name, table in inputs.tables.items() if table.is_dated}
    if not dated:
        return
    latest = max(table.dates[-1] for table in dated.values())
    for name, table in dated.items():
        yield from dated_throughout(name, table)
        if table.dates[0] != latest:
            yield Finding(
                f"The tables have rows for {table.dates[0]} and for {latest}, and this model "
                "takes one date.",
                f"Choose one for every table, as in `where: {{date: {latest}}}`.",
                name,
                name="date",
            )


def _balance_sheets(inputs: Inputs[Parameters]) -> Iterator[Finding]:
    system = system_of(inputs)
    firms = system.firms
    rounding_bn = _ROUNDING * firms.assets_bn
    yield from flag_rows(
        "firms",
        "capital",
        firms.capital_bn > firms.assets_bn + rounding_bn,
        "Its capital is more than its total assets.",
        "Give both in the same unit. For a fund with no debt they are equal.",
    )
    yield from flag_rows(
        "firms",
        "total_assets",
        system.loans_bn < -rounding_bn,
        "Its holdings, cash and claims on other firms add up to more than its total assets, "
        "which would leave negative loans.",
        "Check that the tables are in the same unit, and that no holding is listed twice.",
    )
    yield from flag_rows(
        "firms",
        "capital",
        system.claims.borrowed_bn > np.maximum(firms.assets_bn - firms.capital_bn, 0) + rounding_bn,
        "It owes more in `interfirm` than its total assets less its capital.",
        "Check the unit of `interfirm`, and that `lender` and `borrower` are not swapped.",
        fatal=False,
    )


def _depths(inputs: Inputs[Parameters], p: Parameters) -> Iterator[Finding]:
    if p.impact.uniform_depth_bn is not None:
        return
    table = inputs.tables["securities"]
    is_derived = np.isnan(table["depth"])
    yield from flag_rows(
        "securities",
        "depth",
        is_derived & np.isnan(table["daily_volume"] * table["volatility"]),
        "This security has no depth.",
        "Give its `depth`, or both `daily_volume` and `volatility`; or set "
        "`impact.uniform_depth_bn` for all.",
    )
    if not p.accept.high_volatility:
        yield from flag_rows(
            "securities",
            "volatility",
            is_derived & (table["volatility"] > _HIGH_DAILY_VOLATILITY),
            f"This volatility is over {_HIGH_DAILY_VOLATILITY:.0%} a day, which makes the market "
            "very thin. A bare 0.4 means 40%.",
            "Write a percentage with its sign, as in 0.4%, and divide a yearly figure by 16. If "
            "it is meant, set `accept.high_volatility: true`.",
            fatal=False,
        )


def _claims(inputs: Inputs[Parameters]) -> Iterator[Finding]:
    table = inputs.tables.get("interfirm")
    if table is not None:
        on_itself = (table["lender"] == table["borrower"]) & (table["amount"] > 0)
        message = "A firm cannot lend to itself."
        yield from flag_rows("interfirm", "borrower", on_itself, message, "Remove the claim.")
    elif inputs.parameters.contagion.rule != "none":
        yield Finding(
            "There is no `interfirm` table, so contagion has no claims to act on.",
            "Add one under `tables`, or set `contagion.rule: none`.",
            name="contagion.rule",
            fatal=False,
        )


def _settings(inputs: Inputs[Parameters], batch: Batch, selling: Selling) -> Iterator[Finding]:
    if np.any(selling.target > selling.trigger):
        yield Finding(
            "`selling.target` is above `selling.trigger`, so a firm that sold would still be in "
            "breach.",
            "Both are assets over capital. Set the target at or below the trigger.",
            name="selling.target",
        )
    if batch.shock("losses").any() and np.isnan(inputs.tables["firms"]["loss"]).all():
        yield Finding(
            "This shock multiplies the `loss` column of `firms`, which is empty.",
            "Add that column, or use a `price` or `loans` shock.",
            name="losses",
        )


def _in_breach(firms: Firms, which: Mask, limit: str, effect: str) -> Iterator[Finding]:
    rows = np.flatnonzero(which.any(axis=1))
    if rows.size:
        leverage = firms.assets_bn[rows[0], 0] / firms.capital_bn[rows[0], 0]
        message = (
            f"Before any shock, {quoted(firms.name[rows[0]])} has assets of {leverage:.1f} times "
            f"its capital, which is past `{limit}`. {effect}"
        )
        remedy = f"Check its capital, and `{limit}`. {_IF_MEANT}"
        yield from flag_rows("firms", "capital", rows, message, remedy, fatal=False)


def _opening_breaches(inputs: Inputs[Parameters], selling: Selling) -> Iterator[Finding]:
    if inputs.parameters.accept.opening_breach:
        return
    firms = system_of(inputs).firms
    effect = "It sells after any loss, to keep that leverage."
    if selling.opening_breach == "sell":
        effect = "It sells even with no shock."
    yield from _in_breach(firms, opens_in_breach(firms, selling), "selling.trigger", effect)
    failed = fails(firms.assets_bn, firms.capital_bn, selling.fail_ratio, firms.slack_bn)
    yield from _in_breach(firms, failed, "selling.fail_ratio", "It fails even with no shock.")


def validate(inputs: Inputs[Parameters], batch: Batch) -> list[Finding]:
    """Return every error and warning, for the tables and for each point of the batch."""
    p = parameters_at(inputs, batch)
    of_tables = inputs.cached(
        "findings",
        lambda: in_stages([_one_date(inputs)], [_balance_sheets(inputs), _claims(inputs)]),
    )
    return in_stages(
        [of_tables, _depths(inputs, p), _settings(inputs, batch, p.selling)],
        [_opening_breaches(inputs, p.selling)],
    )
