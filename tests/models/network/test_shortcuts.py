"""Threads and the reuse of draws save time, and change no result."""

import threading
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import stresssim
from stresssim.models.contract import Batch
from stresssim.models.kinds import Number
from stresssim.models.network.economics.defaults import DefaultSampler
from stresssim.models.network.economics.shortcuts import in_threads
from stresssim.models.network.model import MODEL
from stresssim.models.parameters import with_values
from tests.models.network.systems import SMALL, inputs_of, scenario, starter
from tests.samples import quietly, run


@pytest.fixture
def drawn(monkeypatch):
    """For every stream of defaults that is drawn, the thread that drew it."""
    threads, draw_stream = [], DefaultSampler._draw_stream

    def recorded(*arguments):
        threads.append(threading.current_thread())
        return draw_stream(*arguments)

    monkeypatch.setattr(DefaultSampler, "_draw_stream", recorded)
    # That look draws a hundred simulations of its own, once the results are in.
    monkeypatch.setattr("stresssim.analysis.domain.idle_settings", lambda jobs: ())
    return threads


@pytest.mark.parametrize(("sampling", "simulations"), [("plain", 2_300), ("screened", 30_000)])
def test_workers_split_one_run_and_give_identical_tables(sampling, simulations, drawn):
    settings = SMALL | {"sampling": sampling, "list_simulations": "firms"}
    given = scenario(settings=settings, simulations=simulations)
    split = run(given, table="all", workers=3)
    assert drawn
    assert threading.current_thread() not in drawn
    for name, table in run(given, table="all").items():
        pd.testing.assert_frame_equal(split[name], table, check_exact=True)


def test_an_interruption_while_pieces_are_handed_out_does_not_wait_for_them_all():
    def pieces():
        yield from range(200)
        raise KeyboardInterrupt

    begun = []
    with pytest.raises(KeyboardInterrupt):
        in_threads(lambda piece: (begun.append(piece), time.sleep(0.05)), pieces(), 2)
    assert len(begun) < 200


@pytest.mark.parametrize("synthetic", [True, False])
def test_after_a_change_in_any_parameter_the_result_is_that_of_a_fresh_start(synthetic):
    inputs = inputs_of(scenario(*((None, SMALL) if synthetic else (starter(),)), simulations=100))
    changes = [{"sampling": "screened"}, {"simulations": 101}, {"fire_sales.strategy": "none"}]
    changes += [{"synthetic.seed": 2}, {"synthetic.households.correlation": 0.3}]
    for path, kind in MODEL.parameter_kinds.items():
        if isinstance(kind, Number) and not kind.whole and not path.startswith("synthetic"):
            changes.append({path: min(0.3, kind.most)})
    MODEL.evaluate(inputs, Batch(1, {}), details=False)
    for change in changes:
        changed = inputs.with_parameters(with_values(inputs.parameters, change))
        reused, fresh = (
            MODEL.evaluate(one, Batch(1, {}), details=False).metrics
            for one in (changed, replace(changed, memo={}))
        )
        np.testing.assert_equal(reused, fresh, err_msg=str(change))


def test_a_sensitivity_draws_defaults_twice_a_draw_and_keeps_each_result_with_its_values(drawn):
    vary = {"banks.sale_trigger": "1%:9%", "defaults.correlation": "10%:50%"}
    given = scenario(settings=SMALL, simulations=250)
    found = quietly(stresssim.sensitivity, given, samples=8, vary=vary, table="all")
    assert len(drawn) == 1 + 2 * 8  # The central values, then draws A and B.
    row = found["draws"].iloc[5]
    alone = run(given, set={path: row[path] for path in vary})
    assert row.ccar99_bn == alone.ccar99_bn[0]
    sobol = found["sobol"].set_index(["metric", "parameter"]).total_order
    assert sobol["mean_credit_loss_bn", "banks.sale_trigger"] == 0  # Sales come after defaults.
    assert sobol["mean_credit_loss_bn", "defaults.correlation"] > 0


def test_a_search_along_a_parameter_that_leaves_defaults_alone_draws_them_once(drawn):
    given = scenario(settings=SMALL, simulations=250)
    until = f"ccar99_bn < {run(given).ccar99_bn[0] - 1}"
    drawn.clear()
    vary = {"price_impact.equity.worst_fall": "10%:50%"}
    assert quietly(stresssim.reverse, given, until=until, vary=vary).found[0]
    assert len(drawn) == 1
