"""Open-ended and unit-linked funds: investors leave after losses, and the fund sells at once."""

import numpy as np

from stresssim.models.dealer.holders import CASH, CORPORATE, EQUITY, GOVERNMENT, Holders
from stresssim.models.dealer.trading import Response, loss_share, ratio, switch, total
from stresssim.models.kinds import Array, Value

_RISKY = [*CORPORATE, EQUITY]
_SAFE = [GOVERNMENT, CASH]


def _outflow_share(funds: Holders, falls: Array, flow_sensitivity: Value) -> Array:
    own = funds.column("flow_sensitivity")
    return np.where(np.isnan(own), flow_sensitivity, own) * loss_share(funds.held_bn, falls)


def open_ended(
    funds: Holders, falls: Array, flow_sensitivity: Value, redemption_pct: Array
) -> Response:
    """Sell the same slice of every asset to meet redemptions (eq. 1). Inflows buy one."""
    outflow = np.minimum(_outflow_share(funds, falls, flow_sensitivity) + redemption_pct / 100, 1)
    sales_bn = funds.held_bn * (1 - falls) * outflow
    return Response(sales_bn, fast=True, measures={"outflow_pct": 100 * outflow})


def unit_linked(funds: Holders, falls: Array, flow_sensitivity: Value) -> Response:
    """Switch from equity and corporate bonds into government bonds and cash (eq. 4)."""
    values_bn = funds.held_bn * (1 - falls)
    risky_bn = total(values_bn, _RISKY)
    wanted_bn = risky_bn * _outflow_share(funds, falls, flow_sensitivity)
    switched_bn = np.clip(wanted_bn, -total(values_bn, _SAFE), risky_bn)
    return Response(
        switch(values_bn, switched_bn, _RISKY, _SAFE),
        fast=True,
        measures={"outflow_pct": 100 * ratio(switched_bn, risky_bn)},
    )
