import pandas as pd
import pytest

import stresssim
from stresssim.analysis.review import review
from stresssim.inputs.scenarios.scenario import Overrides
from tests.samples import AMOUNTS, CREDIT_60, HOLDINGS_CSV, holdings, run


def metrics(summary):
    return summary.loc[:, "amplification_bp":]


def test_spelling_does_not_matter(write):
    write("s.yaml", "Shock: {Type: Credit, Size: 0.6%}\nregime: No-Hedge-Fund\nchecks:\nset:\n")
    expected = run("credit-60", regime="no_hedge_fund").assign(scenario="s")
    pd.testing.assert_frame_equal(run("s.yaml"), expected)


def test_all_of_a_files_problems_come_together(write):
    write(
        "s.yaml",
        """
        nme: x
        shock: [{type: credti, size: 60}, {type: rate, size: true}]
        regime: slow_insurer
        set:
          dealer.min_leverage_ratio: 4
          dealer: {min_levrage_ratio: 4%}
        checks: [vix < high]
        seed: -1
        tables: {holdings: nowhere.csv}
        """,
    )
    with pytest.raises(stresssim.InputError) as refusal:
        run("s.yaml")
    expected = [
        "line 1 (nme): Unknown key 'nme'. Did you mean 'name'?",
        "line 2 (shock.type): Unknown shock type 'credti'. Did you mean 'credit'?",
        "line 2 (shock.size): 'true' is not a number.",
        "line 3 (regime): Unknown regime 'slow_insurer'. Did you mean 'slow_insurers'?",
        "did you mean 4%?",
        "line 6 (set.dealer.min_levrage_ratio): Unknown parameter",
        "line 7 (checks): 'high' is not a number.",
        "line 8 (seed): '-1' is out of range",
        "nowhere.csv: There is no such file.",
    ]
    for line, part in zip(str(refusal.value).splitlines(), expected, strict=True):
        assert part in line


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("shok: {type: credit, size: 60}", "Did you mean 'shock'"),
        ("name: x", "has no `shock`"),
        ("shock: credit", "Write `key: value` for: type, size"),
        ("shock: {type: credit}", "`size` is missing"),
        ("shock: {type: credit, size: }", "`size` is missing"),
        ("shock: {type: credit, sise: 1, size: 1}", "Did you mean 'size'"),
        ("shock: [{type: rate, size: 1}, {type: rate, size: 2}]", "`rate` shock already"),
        (CREDIT_60 + "model: deeler", "line 2 .*Did you mean 'dealer'"),
        (CREDIT_60 + "calibration: uk-2105", "Did you mean 'uk-2015'"),
        (CREDIT_60 + "set: [a]", "does not fit here"),
        (CREDIT_60 + "set: {dealer: 4}", "is a section"),
        (CREDIT_60 + "set: {dealer.tax_rate: 0, dealer: {tax_rate: 0}}", "given twice"),
        (CREDIT_60 + "tables: {holding: x.csv}", "Did you mean 'holdings'"),
        (CREDIT_60 + "tables: {holdings: {path: x.csv, shet: a}}", "Did you mean 'sheet'"),
        (CREDIT_60 + "tables: {holdings: {path: x.csv, scale: 0}}", "above 0"),
        (CREDIT_60 + "tables: {holdings: {path: x, columns: {Fund: holder}}}", "ours goes on"),
        (CREDIT_60 + "tables: {holdings: {path: x, rows: 9-15}}", "not a range of rows"),
        (CREDIT_60 + "format_version: 2", "Upgrade stresssim"),
        ("extends: uk-2015", "a calibration, not a scenario"),
    ],
)
def test_refusals(write, content, expected):
    with pytest.raises(stresssim.InputError, match=f"^s.yaml.*{expected}"):
        run(write("s.yaml", content))


@pytest.fixture
def own_calibration(write):
    write(
        "study/base/mine.yaml",
        """
        extends: uk-2015
        dealer:
          basis: derived
          source: Our survey
          equity_bn: 500
          tax_rate: {value: 25%, basis: printed, range: [20%, 30%]}
        market.daily_depth_bn: 0.4
        regimes:
          Thin Market: {market.daily_depth_bn: 0.1, dealer: {equity_bn: 480}}
          thin_too: {market.daily_depth_bn: 100m}
          deep: {market.daily_depth_bn: 1}
        """,
    )
    return lambda more="": write("study/s.yaml", f"{CREDIT_60}calibration: base/mine.yaml\n{more}")


def test_provenance_comes_from_the_value_its_section_or_its_place(own_calibration):
    settings = review(own_calibration(), Overrides()).resolved.settings
    assert settings["dealer.equity_bn"].provenance == ("derived", "Our survey")
    assert settings["dealer.tax_rate"].provenance == ("printed", "Our survey")
    assert settings["dealer.tax_rate"].plausible_range == (0.2, 0.3)
    assert settings["dealer.desk_share"].provenance == ("printed", "BDS (2019), Annex 2")
    basis, source = settings["market.daily_depth_bn"].provenance
    assert (basis, "mine.yaml, line 7" in source) == ("assumed", True)


def test_order_is_calibration_regime_set_command_line(own_calibration):
    def equity(more, **settings):
        case = review(own_calibration(more), Overrides(settings=settings)).resolved
        return case.inputs.parameters.dealer.equity_bn

    with_set = "regime: thin_market\nset: {dealer.equity_bn: 490}"
    assert equity("") == 500
    assert equity("regime: thin_market") == 480
    assert equity(with_set) == 490
    assert equity(with_set, dealer={"equity_bn": 495}) == 495


def test_regimes_combine_unless_they_disagree(own_calibration):
    assert (
        run(own_calibration("regime: [thin-market, thin_too]")).regime[0] == "thin_market+thin_too"
    )
    with pytest.raises(stresssim.InputError, match=r"line 3.*`thin_market` and `deep` disagree"):
        run(own_calibration("regime: [thin_market, deep]"))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("extends: b.yaml", "goes in a circle: a.yaml -> b.yaml -> a.yaml"),
        ("currency: GBP", "no value for duration_years.*`extends: uk-2015`"),
        ("extend: uk-2015", "Did you mean 'extends'"),
        ("extends: uk-2015\ndeeler: {tax_rate: 0}", "line 2.*Did you mean 'dealer'"),
        ("extends: uk-2015\ndealer.tax_rate: {value: 0, basis: guess}", "Unknown basis"),
        ("extends: uk-2015\ndealer.tax_rate: {valeu: 0}", "Did you mean 'value'"),
        ("extends: uk-2015\ndealer.tax_rate: {value: 0, range: [0.3, 0.1]}", "not a range"),
        ("extends: uk-2015\nregimes: {x: {dealer.tax: 0}}", r"\(regimes.x.dealer.tax\)"),
    ],
)
def test_bad_calibrations(write, content, expected):
    write("b.yaml", "extends: a.yaml")
    with pytest.raises(stresssim.InputError, match=expected):
        run("credit-60", calibration=write("a.yaml", content))


def test_holdings_saved_from_a_spreadsheet_give_the_clean_result(write):
    table = holdings().rename(columns=lambda name: name.replace("_", " ").title())
    table.to_excel("h.xlsx", index=False, startrow=2, sheet_name="Holdings")
    text = "Holdings, £bn;;;\n" + table.to_csv(sep=";", decimal=",", index=False)
    write("h.csv", text.replace("\n", "\r\n").encode("cp1252"))
    for name in ("h.xlsx", "h.csv"):
        result = run(write("s.yaml", f"{CREDIT_60}tables: {{holdings: {name}}}"))
        pd.testing.assert_frame_equal(metrics(result), metrics(run("credit-60")), check_exact=True)


def test_a_download_loads_without_editing(write):
    table = holdings().drop(columns="other").iloc[5:].assign(Region="UK")
    table[[name for name in AMOUNTS if name != "other"]] *= 1000
    abroad = table.assign(Region="US", kind="unknown")
    pd.concat([table, abroad]).rename(columns={"uk_ig": "Sterling IG"}).to_csv("download.csv")
    write(
        "study/s.yaml",
        """
        shock: {type: credit, size: 60}
        tables:
          holdings:
            path: ..\\download.csv
            columns: {uk_ig: Sterling IG}
            values: {other: 0}
            where: {Region: UK}
            scale: 1e-3
        """,
    )
    # The trial values for the two insurers: 0.966 sold and 1.004 bought.
    with pytest.warns(
        stresssim.StresssimWarning, match="kept 4 of 8 rows, leaving out Region 'US'"
    ):
        summary = stresssim.run("study/s.yaml")
    assert summary.net_sales_bn.item() == pytest.approx(-0.038, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "more", "doubt"),
    [
        (("uk_ig", "uk_ig ($bn)"), "", r"amounts in \$ are taken as GBP"),
        (("Equity funds", "allocation FUNDS"), "", "differ only in case"),
        (("", ""), ", values: {cash: 0}", "not read: 'cash'"),
    ],
)
def test_doubtful_tables_get_a_warning(write, change, more, doubt):
    write("h.csv", HOLDINGS_CSV.read_text().replace(*change, 1))
    with pytest.warns(stresssim.StresssimWarning, match=doubt):
        stresssim.run(write("s.yaml", f"{CREDIT_60}tables: {{holdings: {{path: h.csv{more}}}}}"))


def test_a_parameter_that_may_be_in_millions():
    with pytest.warns(stresssim.StresssimWarning, match="467000 bn was 467 bn"):
        stresssim.run("credit-60", set={"dealer.equity_bn": 467_000})
