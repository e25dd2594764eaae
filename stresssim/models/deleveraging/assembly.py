"""Turning the tables and a batch of points into the arrays that the economics takes."""

from collections.abc import Mapping

import numpy as np
from scipy.sparse import csr_array

from stresssim.models.arrays import fill_blanks
from stresssim.models.contract import Batch, Inputs
from stresssim.models.deleveraging.economics.price_impact import market_depth_bn
from stresssim.models.deleveraging.economics.stress import Shock, Stress, terms_at
from stresssim.models.deleveraging.economics.system import (
    Claims,
    Firms,
    Names,
    Securities,
    System,
    lots_in_order,
)
from stresssim.models.deleveraging.parameters import Parameters
from stresssim.models.kinds import Array, Index
from stresssim.models.parameters import with_values
from stresssim.models.tables import InputTable


def _column(table: InputTable, name: str, blank: float = np.nan) -> Array:
    return fill_blanks(table[name], blank)[:, np.newaxis]


def _firms(table: InputTable, bank_rule: str) -> Firms:
    usual = {"bank": bank_rule, "insurer": "passive", "unit_linked_insurer": "fund", "fund": "fund"}
    rules = [own or usual[kind] for own, kind in zip(table["rule"], table["kind"], strict=True)]
    return Firms(
        name=table["firm"],
        kind=table["kind"],
        rule=np.array(rules, object),
        assets_bn=_column(table, "total_assets"),
        capital_bn=_column(table, "capital"),
        cash_bn=_column(table, "cash", blank=0),
        given_loss_bn=_column(table, "loss", blank=0),
    )


def _claims(table: InputTable | None, firms: Names) -> Claims:
    shape = (len(firms), len(firms))
    if table is None:
        return Claims(csr_array(shape), csr_array(shape), csr_array(shape))
    pairs = (table.positions("lender", firms), table.positions("borrower", firms))
    amount_bn, lgd = table["amount"], table["lgd"]
    return Claims(
        csr_array((amount_bn, pairs), shape),
        csr_array((np.where(np.isnan(lgd), amount_bn, 0), pairs), shape),
        csr_array((amount_bn * np.nan_to_num(lgd), pairs), shape),
    )


def _system(tables: Mapping[str, InputTable], bank_rule: str) -> System:
    firms = _firms(tables["firms"], bank_rule)
    listed, held = tables["securities"], tables["holdings"]
    securities = Securities(
        name=listed["security"],
        depth_bn=_column(listed, "depth"),
        daily_volume_bn=_column(listed, "daily_volume"),
        volatility=_column(listed, "volatility"),
        shock_weight=_column(listed, "shock_weight", blank=1),
    )
    pairs = (held.positions("firm", firms.name), held.positions("security", securities.name))
    # A sparse array adds up the rows that repeat a pair.
    holdings_bn = csr_array((held["amount"], pairs), (len(firms.name), len(securities.name)))
    return System(firms, securities, holdings_bn, _claims(tables.get("interfirm"), firms.name))


def system_of(inputs: Inputs[Parameters]) -> System:
    """Return the system, which is built once for all the blocks of a sweep."""
    bank_rule = inputs.parameters.selling.banks
    return inputs.cached("system", lambda: _system(inputs.tables, bank_rule))


def parameters_at(inputs: Inputs[Parameters], batch: Batch) -> Parameters:
    """Return the parameters, with an array by (point,) for each one that the batch varies."""
    return with_values(inputs.parameters, batch.varied)


def shock_at(batch: Batch) -> Shock:
    return Shock(batch.shock("price") / 100, batch.shock("loans") / 100, batch.shock("losses"))


def order_of_sale(inputs: Inputs[Parameters], batch: Batch) -> Index | None:
    """Return each security's place in the order of sale, or None if the points disagree on it.

    They can disagree if some depths are given, and others come from a parameter that is varied.
    """
    p, securities = parameters_at(inputs, batch), system_of(inputs).securities
    if p.selling.order == "pro_rata":
        return np.zeros(len(securities.name), np.intp)
    depths_bn = market_depth_bn(securities, p.impact).T
    first, *rest = (np.unique(-depth_bn, return_inverse=True)[1] for depth_bn in depths_bn)
    return first if all(np.array_equal(first, other) for other in rest) else None


def stress_at(inputs: Inputs[Parameters], batch: Batch, order: Index) -> Stress:
    system = system_of(inputs)
    lots = inputs.cached(order.tobytes(), lambda: lots_in_order(system.holdings_bn, order))
    return Stress(system, lots, terms_at(system, parameters_at(inputs, batch), shock_at(batch)))
