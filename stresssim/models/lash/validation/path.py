"""Whether the table `yields` gives a path that can be run day by day."""

from collections.abc import Iterator

import numpy as np

from stresssim.models.briefing import listed
from stresssim.models.contract import Finding
from stresssim.models.lash.economics.day_by_day.path import has_opening_yield, in_window
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.tables import DAILY_COLUMNS, is_synthetic
from stresssim.models.validation import flag_rows


def path_can_be_run(positions: Positions) -> Iterator[Finding]:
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
    if (unused := inside & ~used).any() and not positions.parameters.accept.unused_tenors:
        row = int(unused.argmax())
        tenors = listed([f"{years:.3g}" for years in np.unique(yields["tenor_years"][unused])][:6])
        message = (
            f"The path's first date, {yields['date'][inside].min()}, has no quote for this tenor, "
            f"so none of its later quotes is used. The move at {tenors} years is taken from others."
        )
        remedy = (
            "Fill in that quote, or start on a date that has it with `daily.first_date`. If it "
            "does not matter, say `set: {accept.unused_tenors: true}`."
        )
        yield Finding(message, remedy, "yields", row, "yield_pct", fatal=False)

    day = np.searchsorted(yields.dates, yields["date"])
    for column in DAILY_COLUMNS:
        most = np.zeros(len(yields.dates))
        np.fmax.at(most, day, yields[column])
        message = "This is for the whole day, and another row of that date has a larger value."
        remedy = "Repeat one value on each row of the date, or leave the others blank."
        yield from flag_rows("yields", column, used & (yields[column] < most[day]), message, remedy)
