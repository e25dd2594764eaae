import io

import numpy as np
import pytest

from stresssim.models.briefing import Figure, Panel
from stresssim.models.contract import Evaluation, Metric
from stresssim.outputs.terminal import screen
from tests.samples import holdings, split
from tests.toy import Toy


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_run_opens_with_its_answer(cli):
    words = cli("run credit-60").words
    assert words.startswith("The corporate bond market holds, adding 25.3 bp to a shock of 60 bp.")
    assert "Corporate bond funds 1.58 at once" in words
    assert "Market-making desk 1.98 1.58 80.0" in words
    assert "Desk exhausted 65.2 5.2 Market broken 99.9 39.9" in words


@pytest.mark.parametrize(
    ("shock", "flags", "expected"),
    [
        ("{type: credit, size: 80}", "", "desk is exhausted"),
        ("{type: credit, size: 122}", "", "£3.33bn finds no buyer"),
        ("{type: rate, size: -60}", "", "does not amplify a -60 bp rate shock"),
        ("{type: rate, size: 60}", "", "Market broken not within 500"),
        ("{type: credit, size: 0}", "", "a zero shock"),
        ("[{type: sale, size: 1}, {type: redemption, size: 1}]", "", "Sale 1 bn, redemption 1%"),
        ("{type: sale, size: 1}", "", "this scenario has none"),
        (
            "{type: rate, size: -30}",
            "--regime slow_insurers --set market.daily_depth_bn=1m",
            "never",
        ),
    ],
)
def test_each_outcome_has_its_words(cli, write, shock, flags, expected):
    assert expected in cli(f"run {write('s.yaml', f'shock: {shock}')} {flags}").words


def test_many_holders_are_shown_by_kind(cli, write):
    split(holdings(), 50).to_csv("h.csv", index=False)
    write("s.yaml", "shock: {type: credit, size: 60}\ntables: {holdings: h.csv}")
    assert "corporate bond fund 1.58 at once" in cli("run s.yaml").words


def test_several_scenarios_are_side_by_side(cli):
    words = cli("run credit-60 october-2008 rate-60").words
    assert "3 scenarios ran: 2 orderly, 1 broken." in words
    assert "amplification, bp 25.3 - 38.0" in words


def test_a_sweep_is_short_and_marks_both_breaking_points(cli):
    outcome = cli("sweep --shock credit --range 0:150")
    lines = outcome.out.splitlines()
    assert len(lines) <= 55
    assert "1 desk exhausted at 65.2 bp 2 market broken at 99.9 bp" in outcome.words
    tags = next(line for line in lines if line.split() == ["1", "2"])
    axis = next(line for line in lines if "+--" in line)
    start, steps = axis.index("-"), axis.count("-") - 1
    assert [tags.index(tag) - start for tag in "12"] == [
        round(bp / 150 * steps) for bp in (65.2, 99.9)
    ]


@pytest.mark.parametrize(
    "command",
    [
        "sweep --shock rate --range -100:100",
        "sweep --shock credit --range 120:150",
        "sweep --shock rate --range -50:0",
        "sweep --shock sale --range 0:200",
        "sweep --shock credit --range 0:150 --regime baseline,as_printed",
        "sweep --shock credit --range 0:100:20 --shock rate --range -100:100:10",
        "sweep credit-60 --vary stress.fixed_vix=null,30 --vary hedge_fund.active=no",
        "sweep credit-60 --vary insurers.with_profits.target_solvency_ratio=1:2",
        "replicate dealer",
        "list",
        "show october-2008",
    ],
)
def test_output_fits_80_columns(cli, command):
    outcome = cli(command)
    assert outcome.code == 0
    assert max(map(len, outcome.out.splitlines())) <= 80
    assert "nan" not in outcome.words.split()


def test_a_number_is_never_cut(monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    stream = io.StringIO()
    screen.Screen(stream).panel(Panel("", ["name"] * 5, [["x" * 90, *[Figure(123456789.5)] * 4]]))
    assert stream.getvalue().count("123,456,789.5") == 4
    assert stream.getvalue().count("x") == 90


def test_style_only_on_a_terminal_that_wants_it(monkeypatch):
    def styled(stream):
        screen.Screen(stream).say("answer", "bold")
        return "\x1b" in stream.getvalue()

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert styled(Terminal())
    assert not styled(io.StringIO())
    monkeypatch.setenv("NO_COLOR", "1")
    assert not styled(Terminal())


@pytest.mark.parametrize(("name", "label"), [("loss", "loss, bn"), ("loss_bn", "loss")])
def test_a_unit_in_only_the_label_or_only_the_name_is_said(
    cli, monkeypatch, toy_scenario, name, label
):
    def evaluate(self, inputs, batch, details):
        x1 = batch.varied.get("x1", np.zeros(batch.size))
        return Evaluation({name: batch.shock("a") / 1_000 + x1})

    monkeypatch.setattr(Toy, "metrics", {name: Metric("", label)})
    monkeypatch.setattr(Toy, "sweep_metrics", (name,))
    monkeypatch.setattr(Toy, "evaluate", evaluate)
    swept = cli(f"sweep {toy_scenario} --shock a --range 0,2")
    assert "loss of €0bn to €2.00m." in swept.words
    drawn = cli(f"sensitivity {toy_scenario} --samples 8 --vary x1=4.99:5.01")
    assert "draws of 1 parameter, loss has a median of €5.00bn and" in drawn.words
