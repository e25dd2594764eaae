"""Invented institutions and contracts that add up to each sector's totals, as input tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stresssim.models.arrays import stacked
from stresssim.models.contract import Columns
from stresssim.models.kinds import Array, Date, Index, Number
from stresssim.models.lash.economics.pricing.dates import months_before
from stresssim.models.lash.economics.pricing.gilts import Gilts
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.economics.pricing.quotes import Quotes
from stresssim.models.lash.economics.pricing.repos import Collateral
from stresssim.models.lash.economics.pricing.swaps import on_ladders
from stresssim.models.lash.parameters import Parameters, SyntheticInstitutions
from stresssim.models.lash.shocks import LASH_BP
from stresssim.models.lash.tables import TABLES
from stresssim.models.tables import Coded, InputTable


def _coded(values: Any) -> Coded:
    codes: dict[Any, int] = {}
    rows = [codes.setdefault(value, len(codes)) for value in values]
    return Coded(np.array(list(codes), dtype=object), np.array(rows, np.intp))


def _as_table(name: str, given: Mapping[str, Any]) -> InputTable:
    """Return these columns as an input table, with the schema's other columns left blank."""
    rows = len(next(iter(given.values())))
    columns: dict[str, Any] = {}
    for column, kind in TABLES[name].columns.items():
        if isinstance(kind, Number):
            columns[column] = np.full(rows, given.get(column, np.nan), float)
        elif isinstance(kind, Date):
            columns[column] = np.full(rows, given.get(column, "NaT"), "M8[D]")
        else:
            columns[column] = _coded(np.full(rows, given.get(column), object).tolist())
    return InputTable(columns)


@dataclass(frozen=True)
class StandardContracts:
    """What synthetic institutions choose from: a gilt and a par swap maturing in each year."""

    years: Array
    """The maturities; (maturity,)."""
    bonds: Columns
    """The gilts, as columns of the `bonds` table."""
    par_rate: Array
    """The swaps' fixed rates, as fractions; (maturity,)."""
    lash: Mapping[str, Array]
    """The LASH of a position of 1, for `repo` and for `swap`; (maturity,)."""

    @classmethod
    def from_quotes(cls, quotes: Quotes) -> "StandardContracts":
        """Return the contracts, priced on the zero curve of the valuation date."""
        p = quotes.parameters
        curve = quotes.curve(quotes.today)
        whole_years = np.arange(1, p.synthetic.longest_years + 1)
        years = whole_years.astype(float)
        ones = np.ones(len(years))
        today = np.full(len(years), quotes.today)
        coupons = p.market.gilt_coupons_per_year
        maturity = months_before(today, -12 * whole_years)
        coupon_pct = np.full(len(years), 100 * p.synthetic.gilt_coupon)
        yields = coupons * (curve.discount(years) ** (-1 / (coupons * years)) - 1)
        gilts = Gilts.from_terms(coupon_pct, maturity, today, p.market)
        collateral = Collateral(gilts, yields, np.zeros(len(years), bool), p.market.real_yield_beta)

        payments = p.market.swap_payments_per_year
        # Whole years all lie on one ladder, whose dates do not depend on the fixed rate.
        ladders, _ = on_ladders(ones, ones, years, payments, curve)
        par_rate = ladders.par_rate[whole_years * payments - 1, 0]
        _, holdings = on_ladders(ones, par_rate, years, payments, curve)
        bonds = {
            "id": np.array([f"synthetic gilt {year}y" for year in whole_years], dtype=object),
            "coupon_pct": coupon_pct,
            "maturity": maturity,
            "yield_pct": 100 * yields,
        }
        lash = {"repo": collateral.lash_by_bond, "swap": holdings @ ladders.lash}
        return cls(years, bonds, par_rate, lash)


@dataclass(frozen=True)
class _InstitutionGroup:
    """The institutions of a sector that have the same sources of cash."""

    sector: str
    name: str
    count: int
    shares: Mapping[str, float]
    """The share that they hold of the sector's `repo` and `swap` positions."""
    notional_bn: float
    lash_bn: float


def _groups(synthetic: SyntheticInstitutions) -> Iterator[_InstitutionGroup]:
    for name, sector in synthetic.sectors.items():
        pooled = sector.pooled_share
        swap_only = (1 - pooled) * synthetic.swap_only_share
        counts = np.diff(np.round(sector.institutions * np.cumsum([0, pooled, swap_only])))
        for group, count, shares in (
            ("pooled", counts[0], {"repo": pooled, "swap": pooled}),
            ("swap-only", counts[1], {"repo": 0.0, "swap": swap_only}),
            (
                "repo-access",
                sector.institutions - counts.sum(),
                {"repo": 1 - pooled, "swap": 1 - pooled - swap_only},
            ),
        ):
            if shares["repo"] * sector.repo_bn + shares["swap"] * sector.swap_bn > 0:
                totals = sector.totals_bn
                held_bn = np.array([shares[kind] for kind in totals]) @ [*totals.values()]
                yield _InstitutionGroup(name, group, max(int(count), 1), shares, *held_bn)


def _barbells(
    standard_lash: Array, target: float, size_bn: Array, rng: np.random.Generator
) -> tuple[Index, Array]:
    """Pick a shorter and a longer contract for each holder, and return them with their amounts.

    The amounts give every holder the `target` LASH per unit, which is its sector's.
    """
    sides = (standard_lash <= target, standard_lash > target)
    short, long = (rng.choice(np.flatnonzero(side), len(size_bn)) for side in sides)
    in_long = (target - standard_lash[short]) / (standard_lash[long] - standard_lash[short])
    amounts_bn = size_bn[:, np.newaxis] * np.column_stack([1 - in_long, in_long])
    return np.column_stack([short, long]).ravel(), amounts_bn.ravel()


def _buffer_multiples(shares: Array, dispersion: float) -> Array:
    """Return each institution's buffers over the average, given its share of the group's LASH.

    The multiples are lognormal with a mean of one. Each institution takes the mean of its own slice
    of that distribution. With independent draws a few large ones, and so the seed, would decide the
    result.
    """
    from scipy.special import ndtr, ndtri

    edges = np.concatenate([[0], np.minimum(np.cumsum(shares[:-1]), 1), [1]])
    multiples: Array = np.diff(ndtr(ndtri(edges) - dispersion)) / shares
    return multiples


def _members(group: _InstitutionGroup, shares: Array, p: Parameters) -> Columns:
    """Return a group's rows of `institutions`, without buffers, given each member's share."""
    count = group.count
    sheets = p.synthetic.pension_balance_sheets
    liabilities_bn = group.notional_bn * shares / sheets.hedged_share
    balance_sheet = {
        "assets": sheets.funding_ratio * liabilities_bn,
        "liabilities": liabilities_bn,
        "asset_duration_years": np.full(count, sheets.asset_duration_years),
        "liability_duration_years": np.full(count, sheets.liability_duration_years),
    }
    # An LDI fund's members are pension funds, and the paper gives nothing on insurers' solvency.
    if group.sector != "pension_fund":
        balance_sheet = dict.fromkeys(balance_sheet, np.full(count, np.nan))
    ids = [f"{group.sector} {group.name} {number}" for number in range(1, count + 1)]
    return {
        "id": np.array(ids, dtype=object),
        "sector": np.full(count, group.sector, object),
        "repo_access": np.full(count, group.name == "repo-access", object),
        "pooled": np.full(count, group.name == "pooled", object),
        **balance_sheet,
    }


@dataclass(frozen=True)
class SyntheticBook:
    """The institutions and their contracts, which are the same whatever their buffers."""

    positions: Positions
    shares: Sequence[tuple[float, Array]]
    """Each group's LASH in bn, and its members' shares of that, in the order of their rows."""

    def with_buffers(self, p: Parameters) -> Positions:
        """Return the positions, with each institution's buffers in proportion to its LASH."""
        dispersion = p.synthetic.buffer_dispersion
        by_group = [bn * each * _buffer_multiples(each, dispersion) for bn, each in self.shares]
        bn_per_bp = np.concatenate(by_group) / LASH_BP
        tables = self.positions.tables
        columns = {
            **tables["institutions"].columns,
            "cash": p.synthetic.cash_bp * bn_per_bp,
            "repo_capacity": p.liquidity.repo_capacity_bp * bn_per_bp,
            "recapitalisation": p.synthetic.recapitalisation_bp * bn_per_bp,
        }
        return self.positions.with_same_contracts(
            {**tables, "institutions": InputTable(columns)}, p
        )


def generate(given: Positions) -> SyntheticBook:
    """Return synthetic positions for a user who has given no table but perhaps a `curve`."""
    p = given.parameters
    standard = StandardContracts.from_quotes(given.quotes)
    rng = np.random.default_rng(p.synthetic.seed)
    parts: dict[str, list[Columns]] = {"institutions": [], "repos": [], "swaps": []}
    lash_shares = []
    for group in _groups(p.synthetic):
        sizes = rng.lognormal(0, p.synthetic.size_dispersion, group.count)
        shares = sizes / sizes.sum()
        lash_shares.append((group.lash_bn, shares))
        members = _members(group, shares, p)
        parts["institutions"].append(members)
        holder = np.repeat(members["id"], 2)
        for kind, (total_bn, lash_bn) in p.synthetic.sectors[group.sector].totals_bn.items():
            if (held_bn := total_bn * group.shares[kind]) <= 0:
                continue
            pick, amount_bn = _barbells(
                standard.lash[kind], lash_bn / total_bn, held_bn * shares, rng
            )
            ids = holder + np.array([f" {kind} a", f" {kind} b"] * group.count, dtype=object)
            repo = {"bond": standard.bonds["id"][pick], "amount": amount_bn}
            swap = {
                "notional": amount_bn,
                "fixed_rate_pct": 100 * standard.par_rate[pick],
                "maturity_years": standard.years[pick],
            }
            terms = repo if kind == "repo" else swap
            parts[f"{kind}s"].append({"id": ids, "institution": holder, **terms})
    tables = {name: _as_table(name, stacked(rows)) for name, rows in parts.items() if rows}
    tables["bonds"] = _as_table("bonds", standard.bonds)
    return SyntheticBook(Positions({**given.tables, **tables}, p), lash_shares)
