import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stresssim
from stresssim.analysis.sensitivity import _first_and_total_order
from tests.samples import quietly, run, scenario


def sensitivity(*args, **kwargs):
    return quietly(stresssim.sensitivity, *args, **kwargs)


def test_sobol_indices_of_the_ishigami_function(toy_scenario):
    # The variances of Ishigami and Homma (1990), with a = 7 and b = 0.1.
    v1, v2, v13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    table = sensitivity(toy_scenario, samples=16384, table="sobol")
    assert table.metric.tolist() == ["ishigami"] * 3
    for order, parts in (("first_order", [v1, v2, 0]), ("total_order", [v1 + v13, v2, v13])):
        exact = np.array(parts) / (v1 + v2 + v13)
        assert table[order].tolist() == pytest.approx(exact, abs=0.01)
        assert ((table[f"{order}_low"] < exact) & (exact < table[f"{order}_high"])).all()


def test_bands_of_a_uniform_parameter():
    bands = sensitivity("credit-60", samples=256, vary={"stress.fixed_vix": "20:30"}).set_index(
        "metric"
    )
    assert bands.loc["vix", ["p05", "p50", "p95"]].tolist() == pytest.approx(
        [20.5, 25, 29.5], abs=0.1
    )
    assert bands.central["vix"] == pytest.approx(31.2)


def test_broken_draws_are_counted_everywhere(cli, write):
    write("s.yaml", "shock: {type: credit, size: 99}")
    outcome = cli("sensitivity s.yaml --samples 60 --vary dealer.equity_bn=450:480")
    tables = {
        name: pd.read_csv(f"results/s/{name}.csv")
        for name in ("summary", "states", "sobol", "draws")
    }
    broken = (tables["draws"].market_state == "broken").sum()
    assert 0 < broken < 64 == len(tables["draws"]) == tables["states"].draws.sum()
    assert tables["summary"].empty_draws[0] == broken
    assert list(tables["summary"].columns[:4]) == ["metric", "p05", "p50", "p95"]
    assert tables["sobol"].set_index("metric").computed_on["amplification_bp"] == "ranks"
    assert f"the market is broken and there is no amplification in {broken}." in outcome.words
    assert "there are 64 draws" in outcome.err


def test_each_draw_is_the_run_that_it_says_and_the_seed_fixes_them():
    draws = sensitivity("credit-60", samples=8, table="draws")
    row = draws.iloc[5]
    alone = run(scenario(credit=60), set=row.filter(like=".").to_dict())
    assert alone.amplification_bp.item() == pytest.approx(row.amplification_bp)
    pd.testing.assert_frame_equal(sensitivity("credit-60", samples=8, table="draws"), draws)
    assert not sensitivity("credit-60", samples=8, table="draws", seed=2).equals(draws)


def test_a_value_that_is_set_is_not_drawn():
    fixed = sensitivity("credit-60", samples=8, set={"dealer.equity_bn": 467}, table="draws")
    assert "dealer.equity_bn" not in fixed
    assert "dealer.desk_share" in fixed


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"samples": 2}, "at least 8"),
        ({"samples": 1_000_000}, "the limit is"),
        ({"vary": {"hedge_fund.active": "0:1"}}, "is not a continuous number"),
        ({"vary": {"dealer.tax_rate": "20%"}}, "not a range"),
    ],
)
def test_refusals(arguments, expected):
    with pytest.raises(stresssim.InputError, match=expected):
        stresssim.sensitivity("credit-60", **arguments)


def test_no_band_is_given_on_a_few_survivors(cli):
    assert "too few for a band" in cli("sensitivity october-2008 --samples 32").words
    assert pd.read_csv("results/october-2008/summary.csv").loc[0, ["p05", "p95"]].isna().all()


def test_the_indices_are_scipys():
    outputs = np.random.default_rng(1).normal(3, 1, (6, 1, 32))
    ours = _first_and_total_order(outputs[:, 0])
    scipys = stats.sobol_indices(
        func={"f_A": outputs[0], "f_B": outputs[1], "f_AB": outputs[2:]}, n=32
    )
    assert ours == pytest.approx(np.array([scipys.first_order, scipys.total_order]), abs=1e-12)


def test_ranges_that_move_no_metric_give_an_answer_and_no_indices(cli):
    outcome = cli("sensitivity credit-60 --vary policy.purchases_bn=0:0 --samples 8 --out out")
    assert outcome.code == 0, outcome.err
    assert "amplification of 25.3 bp in 90% of draws" in outcome.words  # As `run` gives.
    assert pd.read_csv("out/sobol.csv").empty
