"""The two bundled sets of buffers on paths of yields, and what is said of each."""

import numpy as np
import pandas as pd
import pytest

import stresssim
from stresssim.inputs import bundled
from stresssim.inputs.scenarios.calibration import load_calibration
from tests.samples import quietly

FALSE_ALARMS = "sell on almost any rise in yields"
FITTED = "The buffers of `uk-2022-paths` are fitted"
ONLY_POOLED = "only pooled funds ever sell"


def path(rise_bp, days, calibration="uk-2022", **keys):
    """Run an even rise in all yields, as observed."""
    yields = pd.DataFrame(
        {
            "date": pd.bdate_range("2025-06-02", periods=days + 1),
            "tenor_years": 30,
            "yield_pct": 3 + np.linspace(0, rise_bp, days + 1) / 100,
        }
    )
    scenario = {
        "model": "lash",
        "calibration": calibration,
        "shock": {"type": "replay", "size": 1},
        "set": {"daily.moves": "observed"},
        "tables": {"yields": yields},
    }
    return quietly(stresssim.run, scenario, strict=True, **keys)


def said(summary):
    return " ".join(summary.attrs["caveats"])


def test_the_calibration_for_paths_changes_four_values_and_marks_each_fitted():
    old, new = (
        load_calibration(bundled.calibrations()[name], "lash").settings
        for name in ("uk-2022", "uk-2022-paths")
    )
    changed = [name for name in old if old[name].value != new[name].value]
    assert [new[name].provenance[0] for name in changed] == ["fitted"] * 4


def test_only_the_calibration_for_paths_tells_a_slow_rise_from_a_sudden_one():
    # Cash covers 110 bp and is defended at 45, so sales start once 65 bp of calls await capital.
    # The slow rise is 36 bp in the pooled funds' ten days.
    slow, sudden = path(145, 40, "uk-2022-paths"), path(145, 5, "uk-2022-paths")
    assert slow.gilt_sales_bn[0] == 0
    assert sudden.gilt_sales_bn[0] > 10
    assert path(145, 40).gilt_sales_bn[0] > 10
    assert FITTED in said(slow)
    assert FALSE_ALARMS not in said(slow)
    assert "capital is limited" not in said(slow)


def test_a_path_on_the_default_buffers_has_a_caveat_that_names_the_other_calibration():
    summary = path(5, 2)
    assert summary.gilt_sales_bn[0] > 0
    (caveat,) = (text for text in summary.attrs["caveats"] if FALSE_ALARMS in text)
    assert "`uk-2022-paths`" in caveat


@pytest.mark.parametrize(
    "keys", [{"regime": "buffer_250"}, {"set": {"synthetic.buffer_dispersion": 0.4}}], ids=str
)
def test_other_buffers_have_neither_caveat(keys):
    assert "The buffers of" not in said(path(5, 2, **keys))


def test_a_users_own_institutions_have_neither_caveat(cli):
    cli("init own --model lash")
    tables = {name: f"own/{name}.csv" for name in bundled.starter_tables("lash")}
    scenario = {
        "model": "lash",
        "shock": {"type": "replay", "size": 1},
        "set": {"daily.moves": "outside", "valuation_date": "2022-09-22"},
        "tables": {**tables, "yields": bundled.DATA / "scenarios/lash/ten-days.csv"},
    }
    assert "The buffers of" not in said(quietly(stresssim.run, scenario))


def test_one_sudden_rise_is_warned_off_the_calibration_for_paths_alone():
    assert "The buffers of" not in said(stresssim.run("ldi-2022"))
    assert ONLY_POOLED not in said(stresssim.run("ldi-2022"))
    scenario = {"calibration": "uk-2022-paths", "shock": {"type": "rate", "size": 200}}
    rows = stresssim.run(scenario, table="institutions")
    assert ONLY_POOLED in said(rows)
    assert rows[rows.gilt_sales_bn > 0].institution.str.contains("pooled").all()
    assert rows.gilt_sales_bn.sum() > 0


@pytest.mark.parametrize("calibration", ["uk-2022", "uk-2022-paths"])
@pytest.mark.parametrize("moves", ["observed", "outside"])
def test_moves_from_a_series_have_the_caveat_of_their_buffers(cli, write, calibration, moves):
    write("gilts.csv", "date,yield\n2025-06-02,4.00\n2025-06-03,4.05\n2025-06-04,4.08\n")
    scenario = f"calibration: {calibration}\nseries: {{rate: gilts.csv}}\n"
    write("history.yaml", scenario)
    write("between.yaml", f"{scenario}moves: {moves}\nbetween: [2025-06-02, 2025-06-04]\n")
    history = cli(f"history history.yaml --window 1 --moves {moves} --strict")
    between = cli("run between.yaml --strict")
    assert (history.code, between.code) == (0, 0)
    is_default = calibration == "uk-2022"
    assert history.words.count(FALSE_ALARMS) == between.words.count(FALSE_ALARMS) == is_default
    assert (ONLY_POOLED in history.words) == (FITTED in between.words) == (not is_default)
