"""The detail tables. Where a point is unsolved, the numbers that depend on the solver are empty."""

from collections.abc import Mapping

import numpy as np

from stresssim.models.arrays import ratio, select_rows, stacked
from stresssim.models.contract import UNSOLVED, Breakdown, Columns, DetailTable
from stresssim.models.deleveraging.economics.results import Cascade
from stresssim.models.deleveraging.economics.timing import Totals
from stresssim.models.detail_tables import from_columns, from_rows

DETAIL_TABLES = {
    "rounds": DetailTable(
        "What each round added. At a fixed point, what each iteration changed",
        {
            "round": "From 1. Round 0 is the shock, or under `greatest` the first trial",
            "sales_bn": "Securities sold, at their prices before the shock",
            "fire_sale_loss_bn": "What those sales cost all holders",
            "contagion_loss_bn": "The write-downs that followed",
            "failures": "The firms that then failed",
        },
    ),
    "securities": DetailTable(
        "Each market",
        {
            "security": "Its name",
            "depth_bn": "The depth that was used",
            "sales_bn": "Sales, at the price before the shock",
            "price_fall_pct": "The share that sales took off the shocked price",
            "price": "The final price, from 1 before the shock",
            "fire_sale_loss_bn": "What that fall cost all holders",
        },
    ),
    "firms": DetailTable(
        "Each firm. Opening capital less the three losses and redemptions is final capital",
        {
            "firm": "Its name",
            "kind": "As given",
            "rule": "The selling rule that it follows",
            "status": "`failed`, `stuck`, `sold` or `held`, whichever applies first; or `unsolved`",
            "sales_bn": "Its sales, at prices before the shock",
            "initial_loss_bn": "Its loss from the shock",
            "fire_sale_loss_bn": "Its loss from everyone's sales",
            "contagion_loss_bn": "Its loss on claims on other firms",
            "redemptions_bn": "What its investors took out",
            "capital_before_bn": "Opening capital",
            "capital_after_bn": "Final capital, which may be negative",
            "leverage_before": "Opening assets over capital",
            "leverage_after": "Final assets over capital; empty with no capital",
            "vulnerability_pct": "Its fire-sale loss over its opening capital",
            "loss_caused_bn": "Its share, by units sold, of all holders' losses on each security",
        },
    ),
    "solutions": DetailTable(
        "The least and greatest fixed points, whatever `selling.timing` is",
        {
            "timing": "`least` or `greatest`",
            "sales_bn": "As in the summary; empty if it did not settle",
            "fire_sale_loss_bn": "The same",
            "failures": "The same",
        },
    ),
}
BREAKDOWNS = (
    Breakdown(
        "firms",
        "firm",
        {
            "fire_sale_loss_bn": "fire-sale loss",
            "initial_loss_bn": "initial loss",
            "sales_bn": "sales",
        },
    ),
    Breakdown(
        "securities", "security", {"fire_sale_loss_bn": "fire-sale loss", "sales_bn": "sales"}
    ),
)


def _rounds(cascade: Cascade) -> Columns:
    """Return what each round added. The solver's final check is added to the last round."""
    books, rounds = cascade.books, cascade.solution.rounds
    final = Totals.from_books(books, np.arange(len(rounds)))
    names = [name for name in DETAIL_TABLES["rounds"].columns if name != "round"]
    so_far = {name: np.zeros(len(rounds)) for name in names}
    parts = []
    for number, totals in enumerate(cascade.solution.history):
        points = totals.points
        part = {"point": points, "round": np.full(len(points), number)}
        for name in names:
            is_last = rounds[points] == number
            total = np.where(is_last, getattr(final, name)[points], getattr(totals, name))
            part[name] = total - so_far[name][points]
            so_far[name][points] = total
        parts.append(part)
    table = stacked(parts)
    point = table["point"]
    rows = np.flatnonzero((table["round"] <= rounds[point]) & ~books.unsolved[point])
    return select_rows(table, rows[np.argsort(point[rows], kind="stable")])


def _securities(cascade: Cascade) -> Columns:
    books, terms = cascade.books, cascade.stress.terms
    return from_columns(
        {
            "security": cascade.stress.system.securities.name,
            "depth_bn": terms.depth_bn,
            "sales_bn": cascade.if_solved(books.sold_bn),
            "price_fall_pct": cascade.if_solved(100 * books.fall),
            "price": cascade.if_solved(terms.shocked_price * (1 - books.fall)),
            "fire_sale_loss_bn": cascade.if_solved(books.market_loss_bn),
        }
    )


def _firms(cascade: Cascade) -> Columns:
    books, firms = cascade.books, cascade.stress.system.firms
    status = np.select(
        [books.unsolved, books.failed, cascade.stuck, cascade.sales_bn > 0],
        [UNSOLVED, "failed", "stuck", "sold"],
        "held",
    )
    return from_columns(
        {
            "firm": firms.name,
            "kind": firms.kind,
            "rule": firms.rule,
            "status": status,
            "sales_bn": cascade.if_solved(cascade.sales_bn),
            "initial_loss_bn": cascade.initial_loss_bn,
            "fire_sale_loss_bn": cascade.if_solved(books.fire_sale_loss_bn),
            "contagion_loss_bn": cascade.if_solved(books.contagion_loss_bn),
            "redemptions_bn": cascade.if_solved(cascade.redemptions_bn),
            "capital_before_bn": firms.capital_bn,
            "capital_after_bn": cascade.if_solved(books.capital_bn),
            "leverage_before": firms.assets_bn / firms.capital_bn,
            "leverage_after": cascade.if_solved(ratio(books.assets_bn, books.capital_bn, np.nan)),
            "vulnerability_pct": cascade.if_solved(
                100 * books.fire_sale_loss_bn / firms.capital_bn
            ),
            "loss_caused_bn": cascade.if_solved(cascade.loss_caused_bn),
        }
    )


def detail_tables(cascade: Cascade, fixed_points: Mapping[str, Columns]) -> dict[str, Columns]:
    """Return every table. `fixed_points` has the summaries under `least` and `greatest`."""
    names = list(DETAIL_TABLES["solutions"].columns)
    rows = [[timing, *(at[name] for name in names[1:])] for timing, at in fixed_points.items()]
    return {
        "rounds": _rounds(cascade),
        "securities": _securities(cascade),
        "firms": _firms(cascade),
        "solutions": from_rows(names, rows, len(cascade.books.unsolved)),
    }
