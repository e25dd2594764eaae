"""What a reader must know about the data behind any result, and the rows that play no part."""

from collections.abc import Iterator

import numpy as np

from stresssim.models.briefing import Scope
from stresssim.models.contract import Covered, Inputs, LeftOut
from stresssim.models.downgrade.economics.bond_holdings import BondHoldings
from stresssim.models.downgrade.economics.money_market_funds import HAS_FALLEN_ANGELS
from stresssim.models.downgrade.economics.ratings import UNRATED
from stresssim.models.downgrade.economics.transitions import MatrixRows
from stresssim.models.downgrade.parameters import Parameters
from stresssim.models.downgrade.tables import INVESTMENT_FUND, SECTORS
from stresssim.models.kinds import Mask
from stresssim.models.tables import InputTable

SCOPE = Scope(
    market="corporate bond market",
    covers="Corporate bonds. Some are downgraded to high yield (fallen angels), and holders sell "
    "them.",
    limit="The fire-sale loss depends on an assumed price impact, and is best read as a range. "
    "The model has not been tested on a real wave of downgrades.",
    made_up="bonds",
)
DOMAIN = {
    "shock_downgrade": Covered(0, 2, "ESRB (2020) has two scenarios, in Table 5"),
    "shock_credit": Covered(0, 0, "ESRB (2020) adds nothing to the rises in yield of Table 7"),
}


def data_basis(inputs: Inputs[Parameters]) -> str | None:
    return None if "holdings" in inputs.tables else "synthetic"


def _blank_ratings(table: InputTable) -> Iterator[str]:
    rating = table.coded("rating")
    labels = rating.labels.tolist()
    if None in labels:
        blanks, rows = np.count_nonzero(rating.codes == labels.index(None)), len(rating.codes)
        yield f"The rating is blank in {blanks:,} of {rows:,} rows, and is read as unrated."


def _is_empty(matrix: InputTable) -> Mask:
    """Return whether each cell is in a row of the matrix that has no transitions."""
    from_a_grade = ~np.isin(matrix["from_rating"], ["D", "NR"])
    return np.asarray(from_a_grade & ~MatrixRows.from_table(matrix).is_used)


def matrix_caveats(inputs: Inputs[Parameters]) -> Iterator[str]:
    settings = inputs.parameters.migration
    matrix = inputs.tables[settings.matrices]
    if empty := dict.fromkeys(matrix["from_rating"][_is_empty(matrix)]):
        yield (
            f"The transition matrix has empty rows from {', '.join(empty)}, which are left out. "
            "A notch with no row takes that of its grade."
        )
    if settings.shortfall == "withdrawn":
        yield (
            "What a row of the transition matrix leaves of 100% is taken as withdrawn ratings, "
            "which fare like the rest of the row."
        )


def synthetic_caveats(totals: InputTable, p: Parameters) -> Iterator[str]:
    yield (
        f"The {p.universe.bonds:,} bonds are synthetic. Fire-sale losses, the overlap and all "
        "results by bond rest on assumed sizes and depths, not on market data."
    )
    if "fitted" in totals.coded("basis").labels:
        yield (
            "Some sector totals are fitted to published results, so agreeing with those results "
            "is not evidence."
        )
    yield from _blank_ratings(totals)


def _has_notches(ratings: list[str | None]) -> bool:
    return any(rating.endswith(("+", "-")) for rating in ratings if rating)


def _bond_caveats(inputs: Inputs[Parameters]) -> Iterator[str]:
    p = inputs.parameters
    holdings = inputs.tables["holdings"]
    if None in holdings.coded("region").labels.tolist():
        yield f"Bonds with no `region` are treated as {p.bonds.region}."
    if None in holdings.coded("issuer_type").labels.tolist():
        yield f"Bonds with no `issuer_type` are treated as {p.bonds.financial_share:.0%} financial."
    matrix = inputs.tables[p.migration.matrices]
    with_rows = matrix["from_rating"][MatrixRows.from_table(matrix).is_used].tolist()
    if _has_notches(holdings.coded("rating").labels.tolist()) and not _has_notches(with_rows):
        yield "The transition matrix has no notches, so BBB- is no likelier to fall than BBB+."
    yield from _blank_ratings(holdings)


def _non_sellers(holdings: BondHoldings, p: Parameters) -> Iterator[str]:
    """Name the sectors that hold bonds but sell none, because their `selling` share is zero."""
    held_bn = np.bincount(holdings.holder_sector, holdings.repriced.by_holder_bn, len(SECTORS))
    could_sell = np.flatnonzero(HAS_FALLEN_ANGELS & (held_bn > 0))
    non_sellers = [sector for sector in could_sell if not getattr(p.selling, SECTORS[sector])]
    if non_sellers:
        names = " or ".join(f"`{SECTORS[sector]}`" for sector in non_sellers)
        share = held_bn[non_sellers].sum() / held_bn.sum()
        text = (
            f"Holders that are {names} have {share:.0%} of the value held, and sell no fallen "
            "angels, because their share under `selling` is zero."
        )
        if INVESTMENT_FUND in non_sellers:
            text += " Funds sell if they are classed as `passive_fund` or `active_fund`."
        yield text


def own_caveats(holdings: BondHoldings, inputs: Inputs[Parameters]) -> Iterator[str]:
    p = inputs.parameters
    yield "Only the holders in the table sell. Sales by the rest of the market would add to losses."
    yield from _non_sellers(holdings, p)
    if assumed := int(np.isnan(holdings.given_depth_bn).sum()):
        yield (
            f"{assumed:,} of {len(holdings.bonds):,} bonds have no depth or volume in the table. "
            "Their depth is assumed from the amount held, so their fire-sale loss is only a rough "
            "guide."
        )
    yield from _bond_caveats(inputs)
    held_bn = holdings.repriced.by_line_bn
    unrated_bn = held_bn[holdings.profiles.stated_grade == UNRATED].sum()
    if unrated_bn:
        yield (
            f"Unrated bonds, {unrated_bn / held_bn.sum():.1%} of the value held, "
            f"are treated as {p.bonds.unrated_as}."
        )


def rows_left_out(inputs: Inputs[Parameters]) -> Iterator[LeftOut]:
    """Yield the tables that the settings pass over, and the matrix's rows that move no bond."""
    settings = inputs.parameters.migration
    passed_over = {
        name: f"`{settings.matrices}` is used"
        for name in ("transitions", "historical_maxima")
        if name != settings.matrices
    }
    if "holdings" in inputs.tables:
        passed_over["sector_totals"] = "replaced by `holdings`"
    if settings.bbb_row != "regression":
        passed_over["regressions"] = "the regression is not used"
    for name, reason in passed_over.items():
        yield LeftOut(name, np.arange(inputs.tables[name].row_count), reason)
    matrix = inputs.tables[settings.matrices]
    empty = _is_empty(matrix)
    from_no_grade = ~empty & ~MatrixRows.from_table(matrix).is_used
    for cells, reason in ((empty, "empty"), (from_no_grade, "from default or unrated")):
        if cells.any():
            yield LeftOut(settings.matrices, np.flatnonzero(cells), reason)
