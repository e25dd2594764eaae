"""Errors and warnings about the tables that take more than one value to see."""

from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np

from stresssim.errors import MAX_ERRORS_SHOWN, and_the_rest, quoted
from stresssim.models.briefing import Money
from stresssim.models.contract import Finding, Inputs
from stresssim.models.systemwide.economics.buffers import opening_buffer_bn
from stresssim.models.systemwide.economics.system import ROUNDING, is_open_fund, system_of
from stresssim.models.systemwide.parameters import Parameters
from stresssim.models.tables import MISSING, InputTable
from stresssim.models.validation import flag_rows, in_stages, rows_to_report
from stresssim.names import suggestion


def _institutions(tables: Mapping[str, InputTable]) -> Iterator[Finding]:
    table = tables["institutions"]
    name, is_fund = table["institution"], is_open_fund(table)
    sponsor = table.positions("sponsor", name)
    has_sponsor, is_own = sponsor != MISSING, sponsor == np.arange(len(name))
    has_other = has_sponsor & ~is_own & ~is_fund
    yield from flag_rows(
        "institutions",
        "repo",
        is_fund & (table["repo"] > 0),
        "An open fund cannot have repo in this model.",
        "Make its `open_fund` no, or take the repo and the assets that it pays for out.",
    )
    yield from flag_rows(
        "institutions",
        "sponsor",
        has_sponsor & (is_fund | is_own),
        "An open fund cannot have a sponsor, and no institution can be its own.",
        "Leave it blank. An institution with no sponsor sells its own assets.",
    )
    for row in rows_to_report(has_other & is_fund[sponsor]):
        message = f"Its sponsor, {quoted(name[sponsor[row]])}, is an open fund."
        remedy = "Name an institution that is not one, or leave it blank."
        yield Finding(message, remedy, "institutions", row, "sponsor")
    for row in rows_to_report(has_other & has_other[sponsor]):
        message = (
            f"Its sponsor, {quoted(name[sponsor[row]])}, has a sponsor of its own, "
            f"{quoted(name[sponsor[sponsor[row]]])}."
        )
        remedy = "A call goes one step. Name the institution that would sell assets in the end."
        yield Finding(message, remedy, "institutions", row, "sponsor")
    yield from flag_rows(
        "institutions",
        "flow_sensitivity",
        ~is_fund & (table["flow_sensitivity"] > 0),
        "This is not an open fund, so nobody redeems from it.",
        "Make its `open_fund` yes, or leave `flow_sensitivity` blank.",
        fatal=False,
    )
    yield from flag_rows(
        "assets",
        "asset",
        tables["assets"].positions("asset", name[is_fund]) != MISSING,
        "An open fund has this name too, so a holding of it could mean either.",
        "Remove this row: a fund's shares are valued from what the fund holds.",
    )


def _unknown_assets(tables: Mapping[str, InputTable]) -> Iterator[Finding]:
    institutions, held = tables["institutions"], tables["holdings"].coded("asset")
    name = institutions["institution"]
    known = dict.fromkeys([*tables["assets"]["asset"], *name[is_open_fund(institutions)]])
    unknown = (code for code, label in enumerate(held.labels) if label not in known)
    for code in islice(unknown, MAX_ERRORS_SHOWN + 1):
        label, rows = held.labels[code], np.flatnonzero(held.codes == code)
        message = f"{quoted(label)} is neither in `assets` nor an open fund."
        if label in name:
            remedy = "Only an open fund has shares. Make its `open_fund` yes; or, if the holder "
            remedy += "tops it up, remove this row and name the holder as its `sponsor`."
        else:
            remedy = suggestion(label, known, "Add it to `assets`, or respell it with `recode`.")
        yield Finding(and_the_rest(message, len(rows)), remedy, "holdings", int(rows[0]), "asset")


def _holdings(tables: Mapping[str, InputTable]) -> Iterator[Finding]:
    table, institutions, assets = tables["holdings"], tables["institutions"], tables["assets"]
    funds = institutions["institution"][is_open_fund(institutions)]
    by_a_fund = (table.positions("holder", funds) != MISSING) & (table["amount"] != 0)
    is_swap = table.positions("asset", assets["asset"][assets["role"] == "swap"]) != MISSING
    yield from flag_rows(
        "holdings",
        "amount",
        ~is_swap & (table["amount"] < 0),
        "Only a swap can be negative.",
        "Give borrowing as `repo` in `institutions`, and a short position as a swap.",
    )
    yield from flag_rows(
        "holdings",
        "asset",
        by_a_fund & is_swap,
        "An open fund cannot have swaps in this model.",
        "Remove the row, or make the holder's `open_fund` no.",
    )
    yield from flag_rows(
        "holdings",
        "asset",
        by_a_fund & (table.positions("asset", funds) != MISSING),
        "An open fund cannot hold shares in a fund in this model.",
        "List its share of that fund's assets in their place.",
    )


def _funds(inputs: Inputs[Parameters]) -> Iterator[Finding]:
    system, money = system_of(inputs), Money(inputs.currency)
    worth_bn, listed_bn = np.full((2, len(system.name)), np.nan)
    worth_bn[system.funds.rows] = system.funds.units_bn[:, 0]
    listed_bn[system.funds.rows] = system.funds.listed_bn[:, 0]
    yield from flag_rows(
        "institutions",
        "institution",
        worth_bn <= 0,
        "This open fund's cash and holdings are worth nothing.",
        "List what it holds in `holdings`, or remove it.",
    )
    for row in rows_to_report((worth_bn > 0) & (listed_bn > worth_bn * (1 + ROUNDING))):
        message = (
            f"{quoted(system.name[row])} is owned more than once over: `holdings` has "
            f"{money(listed_bn[row])} of its shares, and it is worth {money(worth_bn[row])}."
        )
        remedy = "List all of the fund's cash and holdings, or cut its holders' amounts."
        yield Finding(message, remedy, "institutions", row, "institution")


def _opening_shortfalls(inputs: Inputs[Parameters]) -> Iterator[Finding]:
    system, accept = system_of(inputs), inputs.parameters.accept
    investors, buffer_bn = system.investors, opening_buffer_bn(system)
    (short,) = np.nonzero((investors.is_hedged & (buffer_bn < -investors.rounding_bn))[:, 0])
    if short.size and not accept.opening_arrears:
        yield from flag_rows(
            "institutions",
            "repo",
            investors.rows[short],
            f"Before any shock, {quoted(system.name[investors.rows[short[0]]])} is in arrears: its "
            f"cash and collateral, after haircuts, are "
            f"{Money(inputs.currency)(-buffer_bn[short[0], 0])} short of its repo.",
            "Check that what it has pledged is in `holdings`, with the role `collateral`. If it "
            "is meant, set `accept.opening_arrears: true`.",
            fatal=False,
        )
    if not accept.negative_cash:
        yield from flag_rows(
            "institutions",
            "cash",
            inputs.tables["institutions"]["cash"] < 0,
            "Its cash is negative before any shock.",
            "Give borrowing as `repo`. If it is meant, set `accept.negative_cash: true`.",
            fatal=False,
        )


def _columns_left_out(tables: Mapping[str, InputTable]) -> Iterator[Finding]:
    """Warn of a column without which nothing can go wrong, and that nothing fills."""
    has_collateral = (tables["assets"]["role"] == "collateral").any()
    for name, column, value, consequence in (
        ("assets", "rate_duration", 0, "no rise in yields costs anything"),
        ("assets", "market", "other", "no sale reaches a dealer"),
        *([("institutions", "repo", 0, "nobody owes margin on repo")] if has_collateral else []),
    ):
        first = tables[name][column][0]  # A constant under `values` would be here.
        if column not in tables[name].in_file and (first is None or first != first):
            remedy = f"Add it. If that is meant, give the table `values: {{{column}: {value}}}`."
            yield Finding(f"There is no `{column}`, so {consequence}.", remedy, name, fatal=False)


def validate(inputs: Inputs[Parameters]) -> list[Finding]:
    """Return every error and warning. None depends on a shock or on a number that can be varied."""
    tables = inputs.tables
    return inputs.cached_across_parameters(
        "findings",
        inputs.parameters.accept,
        lambda: in_stages(
            [_institutions(tables), _unknown_assets(tables), _holdings(tables)],
            [_funds(inputs), _opening_shortfalls(inputs), _columns_left_out(tables)],
        ),
    )
