import html
import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from stresssim.models.briefing import Briefing
from stresssim.models.charts import Curves, Line
from stresssim.outputs.files.saved_briefing import saved
from stresssim.outputs.report.page import Page
from tests.samples import CREDIT_60, holdings

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
NO_BACKGROUND_TRAFFIC = [
    f"--disable-{what}" for what in ("background-networking", "component-update", "quic", "sync")
]
NAMES = ["<script>alert(1)</script>", "=SUM(A1)", "[/x]", "$5 and $6", "_a|b*", "日本生命"]


def manifest():
    return json.loads(Path("out/manifest.json").read_text())


def charts():
    return manifest()["briefing"]["charts"]


def words_in(svg):
    return ["".join(text.itertext()) for text in ElementTree.parse(svg).iterfind(".//{*}text")]


@pytest.fixture
def awkward_names(write):
    table = holdings()
    table.loc[: len(NAMES) - 1, "holder"] = NAMES
    table.to_csv("h.csv", index=False)
    return write("s.yaml", f"{CREDIT_60}name: '{NAMES[0]}'\ntables: {{holdings: h.csv}}")


@pytest.mark.parametrize(
    ("command", "kinds", "synthetic"),
    [
        ("run corporate-stress-3", "bars bars bars", False),
        ("run insurer-spiral", "", False),
        ("run fallen-angels-2", "waterfall bars matrix bars", True),
        ("run ldi-2022", "bars bars bars", True),
        ("run capital-at-risk --set simulations=200", "waterfall curves bars bars", True),
        ("run credit-60 october-2008", "bars", False),
        ("sweep credit-60 --regime baseline,as_printed", "bars", False),
        ("sweep --shock credit --range 120:150", "", False),
        ("reverse --shock credit --until vix>30", "curves curves bars bars bars", False),
        (
            "reverse --shock credit --range 0:150 --shock rate --range 0:40:20 --until vix>30",
            "curves",
            False,
        ),
        (
            "sensitivity credit-60 --samples 16 --vary market.daily_depth_bn=0.2:0.4",
            "bands",
            False,
        ),
    ],
)
def test_a_report_opens_with_the_finding_and_has_no_empty_chart(cli, command, kinds, synthetic):
    outcome = cli(f"{command} --out out --report")
    page = html.unescape(Path("out/report.html").read_text(encoding="utf-8"))
    assert outcome.words.startswith(re.search("<h1>(.*)</h1>", page)[1])
    assert [chart["kind"] for chart in charts()] == kinds.split()
    svgs = list(Path("out").glob("chart-*.svg"))
    assert len(svgs) == page.count("<img") == len(kinds.split())
    for svg in svgs:
        assert svg.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        assert ("data: synthetic" in " ".join(words_in(svg))) == synthetic
    assert all(caveat in page for caveat in manifest()["caveats"])


def test_the_curve_is_the_summary_dashed_once_the_desk_is_exhausted(cli):
    cli("sweep --shock credit --range 0:150 --out out")
    ((orderly, exhausted, *rest),) = [chart["lines"] for chart in charts()]
    amplification_bp = pd.read_csv("out/summary.csv").amplification_bp
    assert orderly["y"] == pytest.approx([*amplification_bp[:66], *[None] * 85])
    assert exhausted["y"] == pytest.approx([*[None] * 66, *amplification_bp[66:100], *[None] * 51])
    assert (orderly["dashed"], exhausted["dashed"]) == (False, True)
    assert not any(any(line["y"]) for line in rest)


def test_a_curve_among_several_says_why_it_stops(cli):
    cli("sweep --shock credit --range 0:150:25 --vary dealer.min_leverage_ratio=3%,4% --out out")
    assert [(line["name"], line["stops"]) for line in charts()[0]["lines"]] == [
        ("dealer.min_leverage_ratio 3%", False),
        ("dealer.min_leverage_ratio 4% (then broken)", True),
    ]


def test_slow_trades_and_unsold_bonds_are_not_drawn_as_purchases(cli, write):
    cli("run --out out", write("s.yaml", "shock: {type: credit, size: 150}"))
    bars = pd.DataFrame(charts()[2]["series"], dtype=float).sum()
    summary = pd.read_csv("out/summary.csv").iloc[0]
    assert bars["finds no buyer"] == pytest.approx(summary.unabsorbed_bn)
    assert bars["sells now"] - bars["buys now"] == pytest.approx(summary.unabsorbed_bn)
    assert bars["buys slowly"] > 0


def test_each_chart_carries_its_own_basis_and_currency(cli):
    cli("run credit-60 rate-60 fallen-angels-1 fallen-angels-2 --out out")
    labels = [("synthetic" in chart["title"], chart["axis_label"]) for chart in charts()]
    assert labels == [(False, "amplification, bp"), (True, "initial loss, €bn")]


def test_the_loss_distribution_averages_to_the_summary(cli):
    cli("run capital-at-risk --set simulations=250 --out out")
    summary, (waterfall, distribution, *_) = pd.read_csv("out/summary.csv").iloc[0], charts()
    total, *channels = (np.array(line["y"]) for line in distribution["lines"])
    assert sum(channels) == pytest.approx(total)
    assert total.mean() == pytest.approx(summary.mean_pnl_bn)
    assert total[-5:].mean() == pytest.approx(summary.ccar95_bn)
    assert sum(waterfall["steps"].values()) == pytest.approx(summary.ccar99_bn)


def test_a_long_curve_is_thinned_but_keeps_its_peak_and_its_end():
    y = np.zeros(50_000)
    y[1_234], y[40_001:] = 7, np.nan
    chart = Curves("", "", "", list(range(len(y))), [Line("", y.tolist())])
    (kept,) = saved(Briefing("", charts=[chart]))["charts"]
    points = dict(zip(kept["x"], kept["lines"][0]["y"], strict=True))
    assert len(points) < 510
    assert (points[1_234], points[40_000], points[40_001]) == (7, 0, None)


def test_saved_results_are_enough_and_faults_come_first(cli, write):
    scenario = CREDIT_60 + "set: {dealer.min_leverage_ratio: 3.5%}\nchecks: [vix < 1]"
    write("s.yaml", scenario)
    assert cli("run s.yaml missing.yaml --out out").code == 2
    Path("s.yaml").unlink()
    assert cli("report out").code == 0
    page, summary = (Path("out", f"report.{kind}").read_text("utf-8") for kind in ("html", "md"))
    assert "dealer.min_leverage_ratio</td><td>4%</td><td>3.5%" in page
    assert "| 4% | 3.5% |" in summary
    assert "insurers.with_profits.rate_elasticity" in page
    assert "stresssim run s.yaml missing.yaml --out out" in page
    for text in (page.partition("<img")[0], summary.partition("|")[0]):
        assert "1 of 1 checks failed" in text
        assert "missing.yaml did not run" in text


def test_a_rerun_removes_the_old_report_and_spares_your_files(cli, write):
    assert cli("run credit-60 rate-60 --out out --report --json").rows
    write("out/chart-mine.svg", "mine")
    cli("run rate-60 --out out")
    assert [path.name for path in Path("out").glob("[!.]*.[hmps][tdnv]*")] == ["chart-mine.svg"]
    write("out/report.md", "mine")
    before = manifest()
    for command in ("report out", "run credit-60 --out out --report"):
        assert "report.md: This is in the way" in cli(command).err
    assert (manifest(), Path("out/report.md").read_text()) == (before, "mine")


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"briefing": None}, "missing or damaged"),
        ({"briefing": {"answer": "", "charts": [{"kind": "pie"}]}}, "missing or damaged"),
        ({"format_version": 99}, "Upgrade"),
    ],
)
def test_results_that_cannot_be_reported(cli, change, said):
    assert "no manifest.json" in cli("report out").err
    cli("run credit-60 --out out")
    Path("out/manifest.json").write_text(json.dumps(manifest() | change))
    outcome = cli("report out")
    assert (outcome.code, said in outcome.err) == (2, True)


def test_names_stay_text_in_charts_and_markdown(cli, awkward_names):
    assert cli(f"run {awkward_names} --out out --report").code == 0
    assert {*NAMES} <= {*words_in(next(Path("out").glob("chart-*-who-sells*.svg")))}
    summary = Path("out/report.md").read_text(encoding="utf-8")
    for escaped in (r"\<script\>", r"\[/x\]", r"\$5 and \$6", r"\_a\|b\*"):
        assert f"| {escaped}" in summary
    assert "<script" not in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.skipif(not BROWSER, reason="there is no Chromium on PATH to open a report in")
def test_a_browser_shows_every_chart_and_name_and_fetches_nothing(cli, awkward_names):
    cli(f"run {awkward_names} --out out --report")
    address, requests, complaints = Path("out/report.html").absolute().as_uri(), [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=NO_BACKGROUND_TRAFFIC)
        page = browser.new_page(offline=True, viewport={"width": 700, "height": 900})
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(address)
        widths = page.eval_on_selector_all("img", "all => all.map(one => one.naturalWidth)")
        cells = page.locator("td").all_inner_texts()
        page_width = page.evaluate("document.documentElement.scrollWidth")
        browser.close()
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert complaints == []
    assert [width > 0 for width in widths] == [True] * 5
    assert {*NAMES} <= {*cells}
    assert page_width <= 700


def test_what_the_user_asked_for_is_a_note_and_no_warning(cli, write):
    holdings().to_csv("h.csv", index=False)
    where = f"holder != {holdings().holder[0]}"
    write("s.yaml", f"{CREDIT_60}tables: {{holdings: {{path: h.csv, where: {where}}}}}")
    outcome = cli("run s.yaml --out out")
    (notice,) = manifest()["notices"]
    assert f"Note: {notice}" in outcome.err
    without_charts = manifest() | {"briefing": {"answer": "An answer."}}
    page = html.unescape(Page.from_manifest(without_charts, "out").html())
    assert f'<p class="caveat">Note: {notice}</p>' in page
    assert f"Warning: {notice}" not in page
