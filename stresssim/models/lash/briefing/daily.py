"""What to tell an analyst about a path of yields."""

from collections.abc import Iterator, Mapping

import numpy as np

from stresssim.models.briefing import Briefing, Figure, Money, Panel
from stresssim.models.charts import Curves, Line
from stresssim.models.contract import STATE, UNSOLVED, Columns, Inputs, Row
from stresssim.models.kinds import Array, Index
from stresssim.models.lash.briefing import quartiles
from stresssim.models.lash.parameters import Parameters
from stresssim.models.lash.shocks import TENORS
from stresssim.models.lash.tables import is_synthetic
from stresssim.models.rankings import largest, with_count

_MOST_DAYS_SHOWN = 20
_MOST_SELLERS = 6


def _when(days: Columns, row: int) -> str:
    return f"day {days['day'][row]} ({days['date'][row]})"


def _is_history(inputs: Inputs[Parameters], summary: Row) -> bool:
    """Return whether yields follow an observed path as it was given, with nothing added to it."""
    ends = {name: route[-1] for name, route in inputs.path.moves.items()} if inputs.path else {}
    added = any(summary.get(f"shock_{name}", 0) != ends.get(name, 0) for name in ("rate", *TENORS))
    kind = inputs.parameters.daily.moves or inputs.moves
    return kind == "observed" and summary.get("shock_replay", 1) == 1 and not added


def _answer(inputs: Inputs[Parameters], summary: Row, days: Columns, money: Money) -> str:
    p = inputs.parameters
    if summary[STATE] in ("broken", UNSOLVED):
        when = _when(days, int(np.isnan(days["amplification_bp"]).argmax()))
        if summary[STATE] == UNSOLVED:
            return f"The path has no result: the search for a fixed point failed on {when}."
        return (
            f"The path breaks the market on {when}: gilt sales feed on themselves past "
            f"{p.spiral.limit_bp:,} bp."
        )
    count = len(days["day"])
    period = "1 business day" if count == 1 else f"{count:,} business days"
    peak_bp = summary["total_move_bp"]
    moves = f"rises by up to {peak_bp:,.1f} bp" if peak_bp > 0 else "does not rise"
    answer = f"Over {period} the {p.market.reference_tenor_years:g}-year yield {moves}"
    answer += ", as observed. " if _is_history(inputs, summary) else ". "
    if summary["margin_call_bn"] > 0:
        peak = _when(days, int(days["margin_call_bn"].argmax()))
        answer += f"Net margin calls peak at {money(summary['margin_call_bn'])} on {peak}. "
    if summary["gilt_sales_bn"] > 0:
        answer += (
            f"Gilt sales start on day {summary['first_sale_day']:.0f} and total "
            f"{money(summary['gilt_sales_bn'])}; the model puts up to "
            f"{summary['amplification_bp']:,.1f} bp of the move down to them."
        )
    else:
        answer += "Nobody sells gilts."
    if summary["peak_arrears_bn"] > 0:
        answer += f" Up to {money(summary['peak_arrears_bn'])} of calls cannot be met on time."
    return answer


def _rows_shown(days: Columns) -> Index:
    """Return every day of a short path, and of a long one an even spread with the peak."""
    count = len(days["day"])
    if count <= _MOST_DAYS_SHOWN:
        return np.arange(count)
    spread = np.linspace(0, count - 1, _MOST_DAYS_SHOWN - 1).round().astype(np.intp)
    return np.union1d(spread, [days["margin_call_bn"].argmax()])


def _by_day(days: Columns, money: Money) -> Panel:
    moves = {"total_move_bp": "move", "amplification_bp": "from sales"}
    amounts = {
        "call_bn": "call",
        "capital_received_bn": "capital",
        "gilt_sales_bn": "sales",
        "arrears_bn": "arrears",
    }
    shown = _rows_shown(days)
    rows: list[list[str | Figure]] = [
        [
            days["date"][row],
            Figure(days["day"][row], 0),
            *(Figure(days[name][row]) for name in moves),
            *(money.figure(days[name][row]) for name in amounts),
        ]
        for row in shown
    ]
    title = f"Day by day: moves in bp, amounts in {money.heading}"
    title = with_count(title, len(shown), len(days["day"]), "days")
    return Panel(title, ["date", "day", *moves.values(), *amounts.values()], rows)


def _sellers(table: Columns, label: str, first_day: Array, money: Money) -> Panel:
    """Return the largest sellers among the rows of `sectors` or `institutions`."""
    sales_bn = table["gilt_sales_bn"]
    rows: list[list[str | Figure]] = [
        [
            table[label][row],
            Figure(first_day[row], 0),
            money.figure(table["margin_call_bn"][row]),
            money.figure(table["from_recapitalisation_bn"][row]),
            money.figure(sales_bn[row]),
        ]
        for row in largest(sales_bn, _MOST_SELLERS)
    ]
    title = with_count(f"Who sells, {money.heading}", len(rows), int((sales_bn > 0).sum()))
    return Panel(title, [label, "from day", "call at peak", "new capital", "gilt sales"], rows)


def _charts(
    p: Parameters, days: Columns, sectors: Columns, sales_bn: Array, money: Money
) -> Iterator[Curves]:
    """Give the charts of the path. `sales_bn` is (sector, day)."""

    def chart(title: str, y_label: str, lines: list[Line]) -> Curves:
        return Curves(title, "business days", y_label, [0, *days["day"].tolist()], lines)

    def amounts(name: str, amounts_bn: Array, dashed: bool = False) -> Line:
        return Line(name, [0.0, *money.values(amounts_bn)], dashed)

    yield chart(
        f"The {p.market.reference_tenor_years:g}-year yield, with and without gilt sales",
        "rise since the first date, bp",
        [
            Line("with sales", [0.0, *days["total_move_bp"].tolist()]),
            Line("without sales", [0.0, *days["outside_move_bp"].tolist()], dashed=True),
        ],
    )
    lines = [
        amounts("net margin calls", days["margin_call_bn"]),
        amounts("new capital received", days["capital_received_bn"].cumsum()),
        amounts("gilts sold", days["gilt_sales_bn"].cumsum()),
    ]
    if (days["arrears_bn"] > 0).any():
        lines.append(amounts("arrears", days["arrears_bn"], dashed=True))
    yield chart("Margin calls, new capital and sales", f"total to date, {money.heading}", lines)
    sellers = largest(np.nansum(sales_bn, axis=1), _MOST_SELLERS)
    if sellers.size:
        lines = [amounts(sectors["sector"][row], sales_bn[row].cumsum()) for row in sellers]
        yield chart("Who sells when", f"gilts sold to date, {money.heading}", lines)


def brief(
    inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns], money: Money
) -> Briefing:
    """Return the briefing on one point of a run day by day."""
    p = inputs.parameters
    days = details["days"]
    sectors = details["sectors"]
    sales_bn = details["sector_days"]["gilt_sales_bn"].reshape(len(sectors["sector"]), -1)
    if is_synthetic(inputs.tables):
        sellers = _sellers(sectors, "sector", (sales_bn > 0).argmax(axis=1) + 1.0, money)
    else:
        table = details["institutions"]
        sellers = _sellers(table, "institution", table["first_sale_day"], money)
    charts = [
        *_charts(p, days, sectors, sales_bn, money),
        *quartiles.curves(details["quartiles"], details["quartile_days"], money),
    ]
    return Briefing(
        _answer(inputs, summary, days, money), [_by_day(days, money), sellers], [], charts
    )
