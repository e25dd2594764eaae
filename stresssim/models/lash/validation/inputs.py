"""The stages of validation, and the checks on the choice of tables, units, path and shocks."""

from collections.abc import Iterable, Iterator

import numpy as np

from stresssim.errors import Notice
from stresssim.models.briefing import CURRENCY_SYMBOLS, listed
from stresssim.models.contract import Batch, Finding, Inputs
from stresssim.models.kinds import BP_PER_UNIT
from stresssim.models.lash import assembly
from stresssim.models.lash.economics.day_by_day.path import YieldPath, has_opening_yield, in_window
from stresssim.models.lash.economics.over_time import MOST_PANEL_ROWS, repo_pairs
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.parameters import Parameters
from stresssim.models.lash.shocks import LASH_BP
from stresssim.models.lash.synthetic import StandardContracts
from stresssim.models.lash.tables import BALANCE_SHEET, DAILY_COLUMNS, QUOTES_FOR, is_synthetic
from stresssim.models.lash.validation import contracts, dates
from stresssim.models.lash.validation.contracts import pledged_bonds
from stresssim.models.validation import dated_throughout, flag_rows, in_stages

_MOST_REACH = 1.5  # How far beyond a date's longest tenor its move may stand for others.
# A column that stays under this was probably typed as fractions. Real coupons start at 0.125%.
_LEAST_USUAL_PCT = {
    ("curve", "zero_rate_pct"): 0.2,
    ("curve", "inflation_pct"): 0.2,
    ("yields", "yield_pct"): 0.2,
    ("swaps", "fixed_rate_pct"): 0.2,
    ("bonds", "yield_pct"): 0.2,
    ("bonds", "coupon_pct"): 0.125,
}
_MOST_USUAL_BN = 200
_AMOUNTS = {"repos": "amount", "swaps": "notional", "bonds": "amount_outstanding"}
# Among fixed rates of over 1%, one under this was probably typed as a fraction.
_LEAST_USUAL_FIXED_PCT = 0.1
_CURRENCY_CODES = {symbol: code for code, symbol in CURRENCY_SYMBOLS.items()} | {
    "STERLING": "GBP",
    "STG": "GBP",
    "EURO": "EUR",
}


def _tables_fit_together(positions: Positions) -> Iterator[Finding]:
    tables = positions.tables
    if is_synthetic(tables):
        message = "There are no `repos` or `swaps`, and your data is never mixed with synthetic."
        for name in sorted(tables.keys() - {"curve", "yields"}):
            yield Finding(message, "Add your positions under `tables`.", name)
    if "repos" in tables and "bonds" not in tables:
        message = "Repos are valued by their collateral, and there is no `bonds` table."
        yield Finding(message, "Add one, with a row for each `bond` named here.", "repos")
    for name, table in tables.items():
        if "date" in table.columns:
            yield from dated_throughout(name, table)
    for name, table in positions.position_tables.items():
        if positions.dates.size and not table.is_dated:
            message = "The other positions have a `date`, and these have none."
            yield Finding(message, "Date both tables, or neither.", name)
    for name, market in QUOTES_FOR.items():
        if market in tables and name not in tables and not is_synthetic(tables):
            message = f"This table is not used, since there are no `{name}`."
            yield Finding(message, "Add them, or leave it out.", market, fatal=False)


def _institutions_are_consistent(positions: Positions) -> Iterator[Finding]:
    table = positions.tables["institutions"]
    given = np.stack([~np.isnan(table[column]) for column in BALANCE_SHEET])
    remedy = f"Give all of {', '.join(BALANCE_SHEET)}, or none."
    for column, has in zip(BALANCE_SHEET, given, strict=True):
        message = f"The funding ratio needs `{column}` too."
        yield from flag_rows("institutions", column, given.any(axis=0) & ~has, message, remedy)
    undated = (table["eligible_gilts"] > 0) & np.isnan(table["eligible_gilts_duration_years"])
    message = "These gilts lose value as yields rise, and their duration is not given."
    remedy = "Give `eligible_gilts_duration_years`, in a column or with `values`."
    yield from flag_rows("institutions", "eligible_gilts", undated, message, remedy)


def _totals_can_be_met(positions: Positions) -> Iterator[Finding]:
    standard = StandardContracts.from_quotes(positions.quotes)
    held = False
    for name, sector in positions.parameters.synthetic.sectors.items():
        for kind, (total_bn, lash_bn) in sector.totals_bn.items():
            held |= total_bn > 0
            least, most = standard.lash[kind].min(), standard.lash[kind].max()
            if (total_bn or lash_bn) and not least * total_bn <= lash_bn < most * total_bn:
                years = BP_PER_UNIT / LASH_BP
                yield Finding(
                    f"No mix of {kind}s gives {lash_bn:g} bn of LASH on {total_bn:g} bn: their "
                    f"durations on this curve run from {years * least:.1f} to {years * most:.1f}.",
                    "Change the two totals together, or `longest_years` or `gilt_coupon`.",
                    name=f"synthetic.{name}.{kind}_lash_bn",
                )
    if not held:
        message, remedy = "No synthetic sector holds anything.", "Give one a position."
        yield Finding(message, remedy, name="synthetic.ldi.repo_bn")


def _hedging_has_a_range(positions: Positions) -> Iterator[Finding]:
    hedging = positions.parameters.hedging
    if hedging.least_discount_factor >= hedging.most_discount_factor:
        message = "This must be below `most_discount_factor`."
        yield Finding(message, "Change one of them.", name="hedging.least_discount_factor")


def _panel_can_be_listed(positions: Positions) -> Iterator[Finding]:
    p = positions.parameters
    tables = positions.tables
    if not p.list_panel:
        return
    rows = {}
    if "repos" in tables:
        rows["panel"] = len(repo_pairs(positions)) * max(len(positions.dates), 1)
    if "yields" in tables:
        days = len(YieldPath.from_table(tables["yields"], p.daily).dates)
        count = (
            p.synthetic.institution_count if is_synthetic(tables) else len(positions.institutions)
        )
        rows["institution_days"] = days * count
    if not rows and not is_synthetic(tables):
        message = "This lists repos by bond, or sales by day, and there is no `repos` or `yields`."
        yield Finding(message, "Add one of those tables, or leave this off.", name="list_panel")
    for name, count in rows.items():
        if count > MOST_PANEL_ROWS:
            message = f"`{name}` would have up to {count:,} rows; the limit is {MOST_PANEL_ROWS:,}."
            yield Finding(message, "Keep fewer dates or institutions.", name="list_panel")


def _rates_are_in_per_cent(positions: Positions) -> Iterator[Finding]:
    for (name, column), least_pct in _LEAST_USUAL_PCT.items():
        if name not in positions.tables or column in positions.tables[name].stated_units:
            continue
        sizes = np.abs(np.nan_to_num(positions.tables[name][column]))
        most = sizes.max()
        confirm = f"If it is right, say `units: {{{column}: '%'}}`."
        if 0 < most < least_pct:
            yield Finding(
                f"These look like decimals where per cent is expected: the largest, {most:g}, is "
                f"read as {most:g}%.",
                f"If you mean {100 * most:g}%, give the table `units: {{{column}: fraction}}`. "
                + confirm,
                name,
                name=column,
                fatal=False,
            )
        elif name == "swaps" and most > 1:
            odd = positions.in_force[name] & (sizes > 0) & (sizes < _LEAST_USUAL_FIXED_PCT)
            message = f"This is read as under {_LEAST_USUAL_FIXED_PCT}%, among rates of over 1%."
            remedy = f"If it is a decimal, write it in per cent like the rest. {confirm}"
            yield from flag_rows(name, column, odd, message, remedy, fatal=False)


def _amounts_are_in_billions(positions: Positions) -> Iterator[Finding]:
    for name, column in _AMOUNTS.items():
        if name in positions.tables and column not in positions.tables[name].stated_units:
            large = np.abs(positions.tables[name][column]) > _MOST_USUAL_BN
            message = f"This is read as more than {_MOST_USUAL_BN} bn."
            remedy = (
                "If amounts are in millions, give the table `scale: 0.001`. If it is right, say "
                f"`units: {{{column}: bn}}`."
            )
            yield from flag_rows(name, column, large, message, remedy, fatal=False)


def _first_rows_by_currency(positions: Positions) -> dict[tuple[str, str], int]:
    """Return, by table and currency, the first row that bears on a call."""
    used = dict(positions.in_force)
    if "repos" in used:
        used["bonds"] = pledged_bonds(positions)
    if "swaps" in used and "curve" in positions.tables:
        used["curve"] = np.ones(positions.tables["curve"].row_count, bool)
    first: dict[tuple[str, str], int] = {}
    for name, rows in used.items():
        currencies = positions.tables[name].coded("currency")
        for code, label in enumerate(currencies.labels):
            if label and (found := rows & (currencies.codes == code)).any():
                currency = _CURRENCY_CODES.get(label.upper(), label.upper())
                first.setdefault((name, currency), int(found.argmax()))
    return first


def _currencies_agree(positions: Positions, reported: str) -> Iterator[Finding]:
    """Refuse a mix of currencies. Warn of a single one that the results will not be labelled in."""
    first_rows = _first_rows_by_currency(positions)
    currencies = list(dict.fromkeys(currency for _, currency in first_rows))
    main = reported if reported in currencies else next(iter(currencies), reported)
    for (name, currency), row in first_rows.items():
        if currency != main:
            message = (
                f"This is in {currency} and others are in {main}. One curve cannot value both."
            )
            remedy = (
                f"Stress one currency at a time: keep only {main} in this column, with `where`."
            )
            yield Finding(message, remedy, name, row, "currency")
    if currencies == [main] and main != reported:
        (name, _), row = next(iter(first_rows.items()))
        message = f"Amounts in {main} are reported as {reported}, unconverted."
        remedy = f"Name a calibration of your own, with `extends: uk-2022` and `currency: {main}`."
        yield Finding(message, remedy, name, row, "currency", fatal=False)


def _path_can_be_run(positions: Positions) -> Iterator[Finding]:
    yields = positions.tables["yields"]
    rules = positions.parameters.daily
    if rules.moves is None:
        yield Finding(
            "These yields may or may not include the effect of forced sales already.",
            "For history, which does, say `set: {daily.moves: observed}`. For a shock to which "
            "that effect is to be added, say `set: {daily.moves: outside}`.",
            "yields",
        )
    if "institutions" not in positions.tables and not is_synthetic(positions.tables):
        message = "A run day by day follows each holder's cash, and there is no `institutions`."
        yield Finding(message, "Add that table.", "yields")
    if rules.first_date and np.datetime64(rules.first_date) not in yields.dates:
        message = (
            f"Moves are measured from {rules.first_date}, and `yields` has no such date. Its dates "
            f"run from {yields.dates[0]} to {yields.dates[-1]}."
        )
        yield Finding(message, "Choose one of them.", name="daily.first_date")
        return
    inside = in_window(yields, rules)
    if len(np.unique(yields["date"][inside])) < 2:
        message = "A path needs at least two dates, since moves are measured from the first."
        yield Finding(message, "Check `daily.first_date` and `daily.last_date`.", "yields")
        return
    used = inside & has_opening_yield(yields, rules)
    message = "No tenor of this date is quoted on the first date, so its move is unknown."
    unknown = inside & ~np.isin(yields["date"], yields["date"][used])
    yield from flag_rows("yields", "date", unknown, message, "Give the same tenors on each date.")
    if (unused := inside & ~used).any() and not positions.parameters.accept.missing_tenors:
        row = int(unused.argmax())
        tenors = listed([f"{years:.3g}" for years in np.unique(yields["tenor_years"][unused])][:6])
        message = (
            f"The path's first date, {yields['date'][inside].min()}, has no quote for this tenor, "
            f"so none of its later quotes is used. The move at {tenors} years is taken from others."
        )
        remedy = (
            "Fill in that quote, or start on a date that has it with `daily.first_date`. If it "
            "does not matter, say `set: {accept.missing_tenors: true}`."
        )
        yield Finding(message, remedy, "yields", row, "yield_pct", fatal=False)

    day = np.searchsorted(yields.dates, yields["date"])
    longest = np.zeros(len(yields.dates))
    np.maximum.at(longest, day[used], yields["tenor_years"][used])
    # A tenor between two others is interpolated, but the long end can only be guessed.
    stops_short = used & (yields["tenor_years"] == longest[day])
    stops_short &= _MOST_REACH * longest[day] < longest.max()
    if stops_short.any() and not positions.parameters.accept.missing_tenors:
        message = (
            f"This date has no {longest.max():.3g}-year quote, so long yields are taken to have "
            f"moved as the {longest[day][stops_short][0]:.3g}-year has."
        )
        remedy = "Fill it in, or leave the date out. Or say `set: {accept.missing_tenors: true}`."
        yield from flag_rows("yields", "date", stops_short, message, remedy, fatal=False)

    for column in DAILY_COLUMNS:
        most = np.zeros(len(yields.dates))
        np.fmax.at(most, day, yields[column])
        message = "This is for the whole day, and another row of that date has a larger value."
        remedy = "Repeat one value on each row of the date, or leave the others blank."
        yield from flag_rows("yields", column, used & (yields[column] < most[day]), message, remedy)


def _has_inflation_risk(positions: Positions) -> bool:
    tables = positions.tables
    has_linkers = "repos" in tables and "bonds" in tables and positions.quotes.is_real.any()
    return bool(has_linkers or ("swaps" in tables and positions.is_inflation_swap.any()))


def _pledges_gilts(positions: Positions) -> bool:
    tables = positions.tables
    posts_gilts = "institutions" in tables and (tables["institutions"]["eligible_gilts"] > 0).any()
    return bool(is_synthetic(tables) or "repos" in tables or posts_gilts)


def _shocks_can_act(
    inputs: Inputs[Parameters], positions: Positions, batch: Batch
) -> Iterator[Finding]:
    rules, is_daily = inputs.parameters.daily, assembly.is_daily(inputs)
    if is_daily and rules.moves and inputs.moves not in (None, rules.moves):
        message = f"This makes the path `{rules.moves}`, though `moves` is `{inputs.moves}`."
        # Beside a `yields` table, `moves` may be about a series of inflation, and rightly differ.
        message = message if inputs.path else Notice(message)
        yield Finding(
            message, "Make them agree if both describe the path.", name="daily.moves", fatal=False
        )
    for name in ("first_date", "last_date"):
        if inputs.path and getattr(rules, name):
            message = "This is for a `yields` table, and the path's dates come from `between`."
            yield Finding(message, "Remove it.", name=f"daily.{name}")
    if batch.shock("replay").any() and not is_daily:
        message = "This scales a path of yields, and there is no `yields` table."
        remedy = "Add one under `tables`, or start from the scenario `ten-days`."
        yield Finding(message, remedy, name="replay")
    if batch.shock("inflation").any() and not _has_inflation_risk(positions):
        message = "No position is linked to inflation, so the shock `inflation` does nothing."
        remedy = "Give tables with index-linked gilts or inflation swaps, or leave the shock out."
        yield Finding(message, remedy, name="inflation", fatal=False)
    if batch.shock("haircut").any() and not _pledges_gilts(positions):
        message = "There are no `repos` or `eligible_gilts`, so the shock `haircut` does nothing."
        yield Finding(message, "Add them, or leave the shock out.", name="haircut", fatal=False)


def _validate_tables(positions: Positions, currency: str) -> list[Finding]:
    """Return the errors and warnings that do not depend on the shock."""

    def if_given(table: str, validation: Iterator[Finding]) -> Iterable[Finding]:
        return validation if table in positions.tables else ()

    accepted = positions.parameters.accept.position_dates
    return in_stages(
        [_tables_fit_together(positions), _hedging_has_a_range(positions)],
        [
            dates.valuation_date_is_known(positions),
            () if accepted else dates.dates_are_not_trade_dates(positions),
            dates.dates_are_covered(positions),
            () if accepted else dates.holders_are_current(positions),
            dates.dates_are_near(positions),
            dates.ambiguous_dates_do_not_matter(positions),
            _rates_are_in_per_cent(positions),
            _amounts_are_in_billions(positions),
            _currencies_agree(positions, currency),
            contracts.holders_and_bonds_are_listed(positions),
            contracts.something_is_in_force(positions),
            contracts.sides_are_given(positions),
            if_given("repos", contracts.bonds_can_be_priced(positions)),
            if_given("repos", contracts.repos_are_consistent(positions)),
            if_given("swaps", contracts.swaps_are_consistent(positions)),
            if_given("swaps", contracts.swaps_can_be_valued(positions)),
            if_given("swaps", contracts.single_payments_are_known(positions)),
            if_given("yields", _path_can_be_run(positions)),
            if_given("institutions", _institutions_are_consistent(positions)),
        ],
        [if_given("curve", contracts.curve_can_be_built(positions))],
        [
            if_given("repos", contracts.prices_make_sense(positions)),
            if_given("repos", contracts.accrued_interest_agrees(positions)),
            if_given("repos", contracts.collateral_is_live(positions)),
            if_given("swaps", contracts.curve_covers_swaps(positions)),
            _panel_can_be_listed(positions),
            _totals_can_be_met(positions) if is_synthetic(positions.tables) else (),
        ],
    )


def validate(inputs: Inputs[Parameters], batch: Batch) -> list[Finding]:
    positions = assembly.given_positions(inputs)
    of_tables = inputs.cached_across_parameters(
        "findings",
        assembly.contracts_key(inputs),
        lambda: _validate_tables(positions, inputs.currency),
    )
    return [*of_tables, *_shocks_can_act(inputs, positions, batch)]
