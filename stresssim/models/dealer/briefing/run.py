"""The briefing on one run, put together from its parts."""

from collections.abc import Mapping, Sequence

import numpy as np

from stresssim.models.briefing import Briefing, billions
from stresssim.models.charts import Chart
from stresssim.models.contract import Columns, Inputs, Row
from stresssim.models.dealer.briefing.answer import answer, what_would_break_it
from stresssim.models.dealer.briefing.capacity import Capacity, headroom_chart, headroom_panel
from stresssim.models.dealer.briefing.curves import curves
from stresssim.models.dealer.briefing.direction import ShockDirection, yield_shocks_bp
from stresssim.models.dealer.briefing.traders import market_trades, traders_chart, traders_panel
from stresssim.models.dealer.economics.holders import Holders
from stresssim.models.dealer.parameters import Parameters


def brief(
    inputs: Inputs[Parameters],
    groups: Sequence[Holders],
    summary: Row,
    details: Mapping[str, Columns],
) -> Briefing:
    direction = ShockDirection(inputs.parameters, groups, summary)
    named_by, trades = market_trades(details, summary)
    unit = billions(inputs.currency)
    intermediaries = details["intermediaries"]
    capacity = Capacity.from_table(intermediaries, inputs.parameters.market.share_of_global)
    panels = [traders_panel(named_by, trades, unit), capacity.panel(summary["vix"], unit)]
    charts: list[Chart] = [traders_chart(trades, unit), capacity.chart(unit)]
    notes: list[str] = []
    if not np.isnan(summary["search_limit_bp"]):
        panels.append(headroom_panel(summary))
        charts = [*curves(direction, unit), *charts, headroom_chart(summary)]
        notes += what_would_break_it(direction, inputs.currency)
    elif not any(yield_shocks_bp(summary).values()):
        notes.append("Breaking points are found along a yield shock, and this scenario has none.")
    return Briefing(answer(direction, intermediaries, inputs.currency), panels, notes, charts)
