"""LASH over time: why it changed (eq. 4), and its panel by institution and bond (eqs. 5 to 10)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stresssim.models.arrays import ratio, stacked
from stresssim.models.kinds import BP_PER_UNIT, Array, Index
from stresssim.models.lash.economics.pricing.contracts import Contracts, lash_by_institution_bn
from stresssim.models.lash.economics.pricing.dates import Dates
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.parameters import InducedTrading

MOST_PANEL_ROWS = 1_000_000


@dataclass(frozen=True)
class LashOverTime:
    """LASH on each date, and why it changed. Arrays are (instrument, date, institution)."""

    dates: Dates
    instruments: Sequence[str]
    position_bn: Array
    lash_bn: Array
    before_repricing_bn: Array
    """The LASH of each date's positions at the previous date's quotes; NaN on the first date."""

    @property
    def change_bn(self) -> Array:
        """Return the rise since the previous date, which is NaN on the first."""
        return np.diff(self.lash_bn, axis=1, prepend=np.nan)

    @property
    def mechanical_bn(self) -> Array:
        """Return the part of that rise that is due to yields and the passing of time."""
        return self.lash_bn - self.before_repricing_bn

    @property
    def behavioural_bn(self) -> Array:
        """Return the part that is due to changed positions."""
        return self.before_repricing_bn - np.roll(self.lash_bn, 1, axis=1)

    @property
    def behavioural_lash_bn(self) -> Array:
        """Return the first date's LASH plus all behavioural changes since (Figures 7 to 9)."""
        level_bn: Array = self.lash_bn[:, :1] + np.nancumsum(self.behavioural_bn, axis=1)
        return level_bn

    def netted(self) -> "LashOverTime":
        """Return the totals over instruments, as if they were one instrument."""
        amounts = (self.position_bn, self.lash_bn, self.before_repricing_bn)
        return LashOverTime(self.dates, ["all"], *(a.sum(axis=0, keepdims=True) for a in amounts))


def lash_over_time(positions: Positions) -> LashOverTime:
    """Return each institution's LASH on each date, with its changes split into their two causes.

    With L(p, m) the LASH of date p's positions at date m's quotes (Alfaro et al. (2024), eq. 4):

        behavioural = L(later, earlier) - L(earlier, earlier)
        mechanical  = L(later, later) - L(later, earlier)

    No ids are matched, so a repo that is rolled under a new id is no change in behaviour. Undated
    positions have one date, which is the valuation date.
    """
    dates = positions.dates if positions.dates.size else np.array([positions.today])
    count = len(positions.institutions)
    # For each instrument: the position, the LASH, and the LASH before repricing.
    amounts_bn: dict[str, Array] = defaultdict(lambda: np.zeros((3, len(dates), count)))
    for step, date in enumerate(dates):
        for held in positions.contracts(date, date):
            position_bn = np.bincount(held.institution, held.position_bn, count)
            amounts_bn[held.instrument][:2, step] = position_bn, lash_by_institution_bn([held])
        if step > 0:
            for held in positions.contracts(date, dates[step - 1]):
                amounts_bn[held.instrument][2, step] = lash_by_institution_bn([held])
    position_bn, lash_bn, before_repricing_bn = np.stack(list(amounts_bn.values()), axis=1)
    before_repricing_bn[:, 0] = np.nan
    return LashOverTime(dates, list(amounts_bn), position_bn, lash_bn, before_repricing_bn)


def induced_trading(repos: Contracts, lash_bn: Array, outstanding_bn: Array) -> Array:
    """Return the LASH that bears on each bond, as a fraction of its amount in issue; (bond,).

    With w the bond's share of what an institution has borrowed against:

        trading = sum of LASH * w / amount outstanding          Alfaro et al. (2024), eq. 9

    Args:
        lash_bn: Each institution's whole LASH, from swaps as well as repos; (institution,).
        outstanding_bn: The amount in issue, or NaN if it is not given; (bond,).
    """
    pledged_bn = repos.netted_bn[:, : len(outstanding_bn)].maximum(0)
    total_bn = np.asarray(pledged_bn.sum(axis=1), float)
    lash_per_bn = ratio(lash_bn, total_bn)
    share: Array = pledged_bn.T @ lash_per_bn / outstanding_bn
    return share


def induced_yield_bp(trading: Array, slope: InducedTrading) -> Array:
    """Return the rise in each bond's yield relative to the average bond; (bond,).

    With z the bond's induced trading in standard deviations above the mean:

        rise = z * daily effect * days                 Alfaro et al. (2024), eq. 10 and Table 5

    It is NaN unless at least two bonds differ in their induced trading.

    Args:
        trading: The result of `induced_trading`; (bond,).
    """
    known = trading[~np.isnan(trading)]
    if known.size < 2 or np.allclose(known, known[0], rtol=1e-9, atol=1e-15):
        return np.full_like(trading, np.nan)
    deviations: Array = (trading - known.mean()) / known.std(ddof=1)
    return deviations * slope.daily_bp_per_deviation * slope.days


@dataclass(frozen=True)
class RepoPanel:
    """One row for each institution, bond and date. Arrays are (row,)."""

    step: Index
    """The date, as a position in `LashOverTime.dates`."""
    institution: Index
    bond_row: Index
    """The row of `bonds` that quotes the bond on that date."""
    maturity_years: Array
    modified_duration_years: Array
    yield_pct: Array
    yield_change_bp: Array
    induced_trading_pct: Array
    repo_bn: Array
    repo_change_bn: Array
    collateral_weight_pct: Array
    lash_bn: Array


def _pair_of_repo(positions: Positions) -> Index:
    """Return one number for each repo's institution and bond together; (repos row,)."""
    bonds = len(positions.tables["bonds"].coded("id").labels)
    return positions.institution_of_row["repos"] * bonds + positions.collateral_codes


def repo_pairs(positions: Positions) -> Index:
    """Return the distinct pairs of institution and bond that have a repo on any date; (pair,)."""
    return np.unique(_pair_of_repo(positions)[positions.in_force["repos"]])


def repo_panel(positions: Positions, over_time: LashOverTime) -> RepoPanel:
    """Return a row for each of `repo_pairs` on each date when its bond is quoted.

    A pair keeps its row on a date when it has no repo, so that leaving a bond shows as a fall to
    zero. With Q the net cash borrowed against the bond:

        weight = max(Q, 0) / its sum over the institution's bonds   Alfaro et al. (2024), eq. 9
    """
    bonds = positions.tables["bonds"]
    quotes = positions.quotes
    pair_of_repo = _pair_of_repo(positions)
    pairs = repo_pairs(positions)
    institution, bond = np.divmod(pairs, len(bonds.coded("id").labels))
    earlier_repo_bn = earlier_yields = np.full(len(pairs), np.nan)
    parts = []
    for step, date in enumerate(over_time.dates):
        repos = positions.repos(date, date)
        collateral = quotes.collateral(date, date)
        pair = np.searchsorted(pairs, pair_of_repo[repos.rows])
        repo_bn = np.bincount(pair, repos.position_bn, len(pairs)).astype(float)
        pledged_bn = np.maximum(repo_bn, 0)
        weight = ratio(pledged_bn, np.bincount(institution, pledged_bn).astype(float)[institution])

        live = quotes.live_bonds(date)
        lash_bn = over_time.lash_bn[:, step].sum(axis=0)
        trading = induced_trading(repos, lash_bn, bonds["amount_outstanding"][live])
        bond_row = quotes.bond_rows(bond, date)
        quoted = bond_row >= 0
        yields = np.where(quoted, quotes.yields[bond_row], np.nan)
        among_live = np.searchsorted(live, bond_row[quoted])
        rows = RepoPanel(
            step=np.full(quoted.sum(), step),
            institution=institution[quoted],
            bond_row=bond_row[quoted],
            maturity_years=collateral.gilts.maturity_years[among_live],
            modified_duration_years=collateral.duration_years[among_live],
            yield_pct=100 * yields[quoted],
            yield_change_bp=BP_PER_UNIT * (yields - earlier_yields)[quoted],
            induced_trading_pct=100 * trading[among_live],
            repo_bn=repo_bn[quoted],
            repo_change_bn=(repo_bn - earlier_repo_bn)[quoted],
            collateral_weight_pct=100 * weight[quoted],
            lash_bn=repo_bn[quoted] * collateral.lash_by_bond[among_live],
        )
        parts.append(vars(rows))
        earlier_repo_bn = repo_bn
        # An undated table has one yield for all dates, which says nothing of its changes.
        if bonds.is_dated:
            earlier_yields = yields
    return RepoPanel(**stacked(parts))
