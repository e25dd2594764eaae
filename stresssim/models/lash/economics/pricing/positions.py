"""From tables to contracts that can be revalued, on any of the dates that the tables cover."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from stresssim.models.arrays import indicator_matrix
from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.lash.economics.pricing import swap_holdings, terms
from stresssim.models.lash.economics.pricing.contracts import Contracts, lash_by_institution_bn
from stresssim.models.lash.economics.pricing.dates import Dates, Day
from stresssim.models.lash.economics.pricing.quotes import Quotes
from stresssim.models.lash.economics.pricing.repos import repo_holdings
from stresssim.models.lash.parameters import Parameters
from stresssim.models.lash.shocks import Move
from stresssim.models.lash.tables import POSITIONS
from stresssim.models.tables import Coded, InputTable

if TYPE_CHECKING:
    from scipy.sparse import csr_array

QUARTILES = (1, 2, 3, 4)


@dataclass(frozen=True)
class Positions:
    """Every institution's repos and swaps, with the quotes that value them."""

    tables: Mapping[str, InputTable]
    parameters: Parameters

    @cached_property
    def position_tables(self) -> Mapping[str, InputTable]:
        """Return those of the tables that list contracts."""
        return {name: self.tables[name] for name in POSITIONS if name in self.tables}

    @cached_property
    def dates(self) -> Dates:
        """Return the dates on which positions are held, in order. Undated tables have none."""
        dates = [table.dates for table in self.position_tables.values()]
        return np.unique(np.concatenate([np.array([], "M8[D]"), *dates]))

    @cached_property
    def today(self) -> Day:
        """Return `valuation_date`, or else the latest date of the positions, or the fallback."""
        if self.parameters.valuation_date is not None:
            return np.datetime64(self.parameters.valuation_date)
        if self.dates.size:
            return np.datetime64(self.dates[-1])
        return np.datetime64(self.parameters.fallback.valuation_date)

    @cached_property
    def quotes(self) -> Quotes:
        """Return the bond yields and zero curves."""
        return Quotes(self.tables, self.parameters, self.today)

    @cached_property
    def institutions(self) -> Mapping[str, int]:
        """Return each institution's name, with its row in every array by institution."""
        if "institutions" in self.tables:
            names = list(self.tables["institutions"]["id"])
        else:
            tables = self.position_tables.values()
            names = [label for table in tables for label in table.coded("institution").labels]
        return {name: row for row, name in enumerate(dict.fromkeys(names))}

    @cached_property
    def sectors(self) -> Coded:
        """Return each institution's sector, which is `unknown` with no `institutions` table."""
        if "institutions" in self.tables:
            return self.tables["institutions"].coded("sector")
        return Coded(np.array(["unknown"], object), np.zeros(len(self.institutions), np.intp))

    @cached_property
    def institution_of_row(self) -> Mapping[str, Index]:
        """Return, for each table of positions, each row's holder as `institutions` numbers it.

        An unknown holder is `MISSING`, which validation allows only in a contract not in force.
        """
        return {
            name: table.positions("institution", self.institutions)
            for name, table in self.position_tables.items()
        }

    @cached_property
    def collateral_codes(self) -> Index:
        """Return each repo's bond, numbered as the `id` column of `bonds` is; (repos row,)."""
        return self.tables["repos"].positions("bond", self.tables["bonds"].coded("id").labels)

    @cached_property
    def in_force(self) -> Mapping[str, Mask]:
        """Return, for each table of positions, whether each row calls margin on its own date."""
        return {
            name: ~np.logical_or.reduce(list(terms.out_of_force(name, table, self.today).values()))
            for name, table in self.position_tables.items()
        }

    def rows_in_force(self, name: str, date: Day) -> Index:
        """Return the rows of `repos` or `swaps` that call margin on a date."""
        rows = self.tables[name].rows_on(date)
        return rows[self.in_force[name][rows]]

    @cached_property
    def is_inflation_swap(self) -> Mask:
        """Return whether each row of `swaps` is an inflation swap."""
        is_inflation: Mask = terms.swap_kinds(self.tables["swaps"]) == terms.SwapKind.INFLATION
        return is_inflation

    def swap_terms(self, rows: Index, held_on: Day, valued_on: Day) -> terms.SwapTerms:
        """Return the terms of some rows of `swaps`."""
        usual = self.parameters.market.swap_payments_per_year
        return terms.SwapTerms.from_rows(self.tables["swaps"], rows, held_on, valued_on, usual)

    def repos(self, held_on: Day, valued_on: Day) -> Contracts:
        """Return the repos held on one date, at the quotes of that date or an earlier one."""
        table = self.tables["repos"]
        rows = self.rows_in_force("repos", held_on)
        borrowed_bn = terms.borrowed_bn(table)[rows]
        haircut = np.nan_to_num(table["haircut_pct"][rows]) / 100
        live = self.quotes.live_bonds(held_on)
        bond = np.searchsorted(live, self.quotes.bond_rows(self.collateral_codes[rows], held_on))
        return Contracts(
            instrument="repo",
            table=table,
            rows=rows,
            institution=self.institution_of_row["repos"][rows],
            institution_count=len(self.institutions),
            position_bn=borrowed_bn,
            units=self.quotes.collateral(held_on, valued_on),
            holdings_bn=repo_holdings(borrowed_bn, haircut, bond, len(live)),
            value_bn=np.full(len(rows), np.nan),
        )

    def _swaps_of_a_kind(
        self, instrument: str, rows: Index, held_on: Day, valued_on: Day
    ) -> Contracts:
        swaps = self.swap_terms(rows, held_on, valued_on)
        curve = self.quotes.curve(valued_on)
        if instrument == "swap":
            held = swap_holdings.interest_rate_swaps(swaps, curve)
        else:
            inflation = self.quotes.inflation_curve(valued_on)
            held = swap_holdings.inflation_swaps(swaps, curve, inflation)
        return Contracts(
            instrument=instrument,
            table=self.tables["swaps"],
            rows=rows,
            institution=self.institution_of_row["swaps"][rows],
            institution_count=len(self.institutions),
            position_bn=swaps.notional_bn,
            units=held.units,
            holdings_bn=held.holdings_bn,
            value_bn=held.value_bn,
        )

    def _swaps(self, held_on: Day, valued_on: Day) -> Iterator[Contracts]:
        rows = self.rows_in_force("swaps", held_on)
        is_inflation = self.is_inflation_swap[rows]
        yield self._swaps_of_a_kind("swap", rows[~is_inflation], held_on, valued_on)
        if is_inflation.any():
            yield self._swaps_of_a_kind("inflation_swap", rows[is_inflation], held_on, valued_on)

    def contracts(self, held_on: Day, valued_on: Day) -> list[Contracts]:
        """Return the contracts held on one date, with an entry for each instrument.

        Args:
            valued_on: The date whose quotes price them: `held_on`, or an earlier one.
        """
        held = [self.repos(held_on, valued_on)] if "repos" in self.tables else []
        if "swaps" in self.tables:
            held.extend(self._swaps(held_on, valued_on))
        return held

    @cached_property
    def held(self) -> list[Contracts]:
        """Return the contracts of the valuation date, which are the ones that are stressed."""
        return self.contracts(self.today, self.today)

    def with_same_contracts(
        self, tables: Mapping[str, InputTable], parameters: Parameters
    ) -> "Positions":
        """Return positions that differ in nothing that prices a contract, and so share `held`."""
        positions = Positions(tables, parameters)
        vars(positions).update(held=self.held, institutions=self.institutions, lash_bn=self.lash_bn)
        return positions

    @cached_property
    def lash_bn(self) -> Array:
        """Return each institution's LASH on the valuation date; (institution,)."""
        return lash_by_institution_bn(self.held)

    @cached_property
    def lash_quartile(self) -> Index:
        """Return each institution's quartile of LASH, from 1 to 4 (the most); (institution,).

            quartile = ceil(4 * share with no more LASH than it)    Alfaro et al. (2024), Figure 12

        Institutions with the same LASH are in the same quartile.
        """
        rank = np.searchsorted(np.sort(self.lash_bn), self.lash_bn, side="right")
        return np.ceil(len(QUARTILES) * rank / len(rank)).astype(np.intp)

    def by_quartile(self, amounts: Array) -> Array:
        """Return the totals of each quartile of LASH, given an array by institution."""
        totals: Array = indicator_matrix(self.lash_quartile - 1, len(QUARTILES)) @ amounts
        return totals

    def by_sector(self, amounts: Array) -> Array:
        """Return the totals of each of `sectors.labels`, given an array by institution."""
        totals: Array = self._in_sector @ amounts
        return totals

    @cached_property
    def _in_sector(self) -> "csr_array":
        return indicator_matrix(self.sectors.codes, len(self.sectors.labels))

    def calls_bn(self, move: Move, revaluation: str) -> Array:
        """Return each institution's call, netted over all its contracts; (institution, point).

        Args:
            revaluation: `full` or `linear`, as in `PricedUnits.losses`.
        """
        first, *others = (contracts.calls_bn(move, revaluation) for contracts in self.held)
        return sum(others, start=first)
