"""What a reader must know about a result and the data behind it, and rows that play no part."""

from collections.abc import Iterator

import numpy as np

from stresssim.errors import first_few, quoted
from stresssim.mechanisms.contagion import FIXED_LOSS_RULES
from stresssim.models.briefing import Money, Scope
from stresssim.models.contract import Covered, Inputs, LeftOut
from stresssim.models.network.assembly import InterfirmTotals
from stresssim.models.network.economics import fire_sales, risk_measures, tails
from stresssim.models.network.economics.results import SimulatedResults
from stresssim.models.network.economics.screening import (
    LARGE_OBLIGORS,
    simulations_run,
    unseen_loss_bn,
)
from stresssim.models.network.parameters import Parameters
from stresssim.models.network.snapshot import Snapshot, chosen_date, reporting_dates
from stresssim.models.network.tables import FUND, ONLY_SIMULATED, is_synthetic
from stresssim.models.tables import InputTable

SCOPE = Scope(
    market="banking and insurance",
    covers="Banks and insurers, linked by common borrowers, shared securities and claims on one "
    "another.",
    limit="The model is for comparing settings on one system. It does not give the size of the "
    "UK's tail loss or the chance that firms fail together, and no one year can test it.",
    made_up="firms",
)
DOMAIN = {
    "shock_pd": Covered(0, 0, "Covi and Huser (2024) use PDs as reported, section 3.2"),
    "shock_lgd": Covered(0, 0, "Covi and Huser (2024) use LGDs as reported, section 3.2"),
}
# For each table that describes things, the columns that put those things in a portfolio.
_USED_BY = {
    "obligors": (("exposures", "obligor"), ("securities", "issuer")),
    "securities": (("holdings", "security"),),
}
# Our judgement. At the worst step, the bundled system sells more than a tenth of its holdings.
_SMALL_SHARE_SOLD = 0.01
_SHOWN_IN_MILLIONS_BELOW_BN = 0.1
# Our judgement: half of the ten simulations that the worst 0.1% has at least, if all are run.
_FEWEST_IN_THE_FAR_TAIL = 5


def data_basis(inputs: Inputs[Parameters]) -> str | None:
    """Return the label of results that do not rest on observed positions alone."""
    if is_synthetic(inputs.tables):
        return "synthetic"
    return "estimated_interfirm" if "interfirm_totals" in inputs.tables else None


def _estimate(data: Snapshot) -> Iterator[str]:
    yield (
        "The claims between firms are an estimate, by maximum entropy from each firm's totals. "
        "It spreads lending as evenly as it can. Real lending is more concentrated, so contagion "
        "may be larger, and may reach different firms."
    )
    totals = InterfirmTotals.from_snapshot(data)
    lent_bn, owed_bn = totals.lent_bn.sum(), totals.owed_bn.sum()
    if not np.isclose(lent_bn, owed_bn, rtol=1e-9, atol=0):
        side = "assets" if lent_bn > owed_bn else "liabilities"
        share = abs(lent_bn - owed_bn) / max(lent_bn, owed_bn)
        yield (
            f"The totals do not match, so {100 * share:.3g}% of every firm's interfirm {side} is "
            "taken to be with outsiders, and passes on no loss."
        )


def _funds(firms: InputTable) -> Iterator[str]:
    if funds := list(dict.fromkeys(firms["firm"][firms["kind"] == FUND])):
        yield (
            "This model has no funds, so it leaves out "
            f"{first_few(map(quoted, funds), len(funds))}, with their positions and all claims on "
            "them. Their sales and failures would add to the losses."
        )


def _given_losses(data: Snapshot, p: Parameters) -> Iterator[str]:
    if "holdings" in data.tables and "severity_cutoffs" not in data.tables:
        yield (
            "Given losses cannot be ranked among simulations, so any sale meets the worst "
            "quantile of price falls. A `severity_cutoffs` table changes that."
        )
    negative = data.column("losses", "loss") < 0
    if negative.any() and p.sign_of_losses == "unstated":
        yield (
            f"A negative loss is read as a gain, which applies to {negative.sum():,} of the "
            f"{len(negative):,} firms."
        )


def input_caveats(inputs: Inputs[Parameters]) -> Iterator[str]:
    """Yield what a reader must know about the data and the sampling behind any result."""
    p = inputs.parameters
    tables = inputs.tables
    if p.sampling == "screened" and "losses" not in tables:
        yield (
            f"Sampling is screened: {simulations_run(p.simulations, p.sampling):,} of the "
            f"{p.simulations:,} simulations are run, many from the system's tail, and weighted. "
            "Means, medians, and firms' own tails and chances of failing are much less precise "
            "than if all were run."
        )
    if is_synthetic(tables):
        yield (
            "The system is synthetic: generated to match published totals, with no real firm "
            "in it. These are not estimates for the UK."
        )
        return
    yield (
        "The positions are from your tables. What they leave blank is from the calibration, "
        "whose bundled correlations, triggers and price impacts were fitted on synthetic data."
    )
    data = Snapshot.at(tables, chosen_date(tables, p))
    yield from _funds(tables["firms"])
    if "losses" in tables:
        yield from _given_losses(data, p)
    if "interfirm_totals" in tables:
        yield from _estimate(data)
    has_own_lgd = not np.isnan(data.column("interfirm", "lgd")).all()
    if has_own_lgd and p.contagion.rule not in (*FIXED_LOSS_RULES, "none"):
        yield (
            f"The `lgd` of claims between firms is not used: under `{p.contagion.rule}`, the "
            "debtor's balance sheet decides what its creditors lose."
        )


def rows_left_out(inputs: Inputs[Parameters]) -> Iterator[LeftOut]:
    """Yield the rows that play no part at any date. Earlier dates are used, in `time_series`."""
    tables = inputs.tables
    if is_synthetic(tables):
        return
    snapshots = [Snapshot.at(tables, date) for date in reporting_dates(tables)]
    for name, table in tables.items():
        unused = np.ones(table.row_count, bool)
        if "losses" in tables and name in ONLY_SIMULATED:
            reason = "replaced by `losses`"
        elif name in _USED_BY:
            reason = "in no firm's portfolio"
            for data in snapshots:
                for user, column in _USED_BY[name]:
                    referred = data.link(user, column)[data.given(user, column)]
                    unused[data.rows[name][referred]] = False
        else:
            reason = "a fund's"
            for data in snapshots:
                unused[data.rows[name]] = False
        if unused.any():
            yield LeftOut(name, np.flatnonzero(unused), reason)


def _small_sales(inputs: Inputs[Parameters], results: SimulatedResults, when: str) -> Iterator[str]:
    p = inputs.parameters
    # With a table of cut-offs, the user has said which sales are severe.
    if not p.price_impact.by_severity or "severity_cutoffs" in inputs.tables:
        return
    worst = risk_measures.worst_step(results)
    saleable_bn = fire_sales.saleable_bn(results.system.securities, p.fire_sales.strategy).sum()
    if worst.fall == 0 or worst.mean_sales_bn >= _SMALL_SHARE_SOLD * saleable_bn:
        return
    money = Money(inputs.currency, in_millions=worst.mean_sales_bn < _SHOWN_IN_MILLIONS_BELOW_BN)
    remedy = "Give a `severity_cutoffs` table from a severe run"
    if p.price_impact.cutoffs == "own" and "losses" not in inputs.tables:
        remedy += ", or compare shocks with `price_impact.cutoffs` set to `unshocked`"
    yield (
        f"Small sales meet the worst price falls{when}: sales that average "
        f"{money(worst.mean_sales_bn)}, under {_SMALL_SHARE_SOLD:.0%} of what firms could sell, "
        f"take {worst.fall:.1%} off the price of what is sold. Severity is a rank, not an amount, "
        f"so fire-sale losses are probably overstated. {remedy}."
    )


def _thin_tail(results: SimulatedResults, when: str) -> Iterator[str]:
    """Warn if screening ran too few of the worst simulations, which happens if its score fails."""
    sample = results.sample
    fewest = {99.0: tails.FEWEST_IN_A_TAIL}
    if sample.draws >= risk_measures.FEWEST_FOR_CCAR999:
        fewest[99.9] = _FEWEST_IN_THE_FAR_TAIL
    pnl_bn = results.pnl_bn.sum(axis=1)
    for percentile, least in fewest.items():
        size = tails.tail(pnl_bn, sample, percentile).effective_size
        if size < least:
            yield (
                f"After screening, the worst {100 - percentile:g}%{when} is only as precise as a "
                f"mean of {size:.1f} simulations, which is too few to rely on it or on its "
                "standard error. Raise `simulations`, or set `sampling` to `plain`."
            )


def _unseen_defaults(results: SimulatedResults, currency: str, when: str) -> Iterator[str]:
    """Warn of rare, large losses that a screened run probably has too few of, or none."""
    sample = results.sample
    pnl_bn = results.pnl_bn.sum(axis=1)
    gap_bn = sample.median(pnl_bn) - sample.quantile(pnl_bn, 0.01)
    unseen_bn = unseen_loss_bn(results.system, sample.draws, gap_bn)
    if unseen_bn > tails.tail_standard_error(pnl_bn, sample, 99) / 2:
        yield (
            f"Screening may miss rare defaults of large obligors{when}, since it scores only "
            f"{LARGE_OBLIGORS} of them. They could add about {Money(currency)(unseen_bn)} to the "
            "loss in the worst 1%, which its standard error does not show. Raise `simulations`, "
            "or set `sampling` to `plain`."
        )


def result_warnings(
    inputs: Inputs[Parameters], results: SimulatedResults, date: str
) -> Iterator[str]:
    """Yield the warnings about one date's simulations, which no check of the input could give."""
    when = f" at {date}" if date else ""
    if results.unsolved:
        yield (
            f"Contagion did not settle in {results.unsolved:,} of the simulations{when}, so the "
            "totals are empty. Raise `contagion.max_iterations`."
        )
    elif len(results.sample.numbers) < results.sample.draws:
        yield from _thin_tail(results, when)
        yield from _unseen_defaults(results, inputs.currency, when)
    yield from _small_sales(inputs, results, when)
