"""`replicate`, and the rule for each standing in docs/evidence.md.

Every figure is recomputed on the default seed, and each independent one on the last seed too. The
values for the other seeds are read as `make evidence` stored them.
"""

import math
import re
from pathlib import Path

import pytest

from stresssim.analysis import replicate
from stresssim.analysis.replicate import Calculator, Tally, read_figures
from stresssim.inputs.scenarios.scenario import Overrides, load_scenario, open_scenario
from stresssim.models.registry import MODEL_NAMES
from tests.evidence import SEEDS

ROOT = Path(__file__).parents[2]
STALE = "If the change is meant, run `make evidence` and judge the figure again."
each_model = pytest.mark.parametrize("model", MODEL_NAMES)


def stored(value):
    return pytest.approx(value, rel=1e-3, abs=1e-6)


def with_standing(model, standing):
    return [figure for figure in read_figures(model) if figure.standing == standing]


@pytest.fixture
def answer_with(monkeypatch):
    """Put a function of the figure in place of the models, which are slow."""

    def answer_with(value):
        monkeypatch.setattr(Calculator, "computed", lambda _, figure: value(figure))

    return answer_with


@pytest.fixture
def as_stored(answer_with):
    """The first test shows that the models give these values, or meet those that are fitted."""
    answer_with(lambda figure: figure.ours[0] if figure.ours else figure.published)


@pytest.fixture
def own_figures(write, monkeypatch):
    def own_figures(text):
        file = Path(write("figures.yaml", text))
        monkeypatch.setattr(replicate, "published_figures", lambda _: file)

    return own_figures


@each_model
def test_only_the_known_misses_miss_and_each_value_is_as_stored(cli, model):
    outcome = cli(f"replicate {model} --json")
    for row, figure in zip(outcome.rows, read_figures(model), strict=True):
        assert row["model"] == model
        assert row["within_tolerance"] == (row["standing"] != "known_miss"), row["quantity"]
        if row["standing"] != "fitted":
            assert len(figure.ours) in (1, len(SEEDS)), (row["quantity"], STALE)
            assert row["computed"] == stored(figure.ours[0]), (row["quantity"], STALE)
        assert row["gap"] == row["computed"] - row["published"]
    assert outcome.code == 0


@each_model
def test_independent_figures_are_as_stored_on_the_last_seed_too(model):
    """So one that is simulated cannot escape the rule on seeds by storing a single value."""
    calculator = Calculator(model, SEEDS[-1])
    for figure in with_standing(model, "independent"):
        assert calculator.computed(figure) == stored(figure.ours[-1]), (figure.quantity, STALE)


@each_model
def test_an_independent_figure_has_a_tight_tolerance_and_passes_on_five_seeds(model):
    for figure in with_standing(model, "independent"):
        # The first value on a grid is known only to a step.
        step = float(figure.first.range.split(":")[2]) if figure.first else 0
        assert figure.published, figure.quantity
        assert max(figure.allowed_gap, step) <= abs(figure.published) / 4, figure.quantity
        assert figure.seeds_met is None or figure.seeds_met >= 5, figure.quantity


@each_model
def test_a_figure_from_a_fitted_regime_is_not_in_the_pass_rate(model):
    untuned = [one for one in read_figures(model) if one.standing != "fitted" and not one.tuned]
    for figure in {repr(one.scenario): one for one in untuned}.values():
        document = open_scenario(figure.scenario)
        scenario = load_scenario(document, Overrides(model=model), needs_shock=False)
        for regime in scenario.regimes:
            settings = scenario.calibration.regimes[regime].settings.values()
            assert all(one.provenance[0] != "fitted" for one in settings), figure.quantity


@each_model
def test_every_other_standing_gives_its_reason(model):
    for figure in read_figures(model):
        assert figure.note or figure.standing == "independent", figure.quantity
        assert figure.standing == "known_miss" or not figure.tuned, figure.quantity
        if said := re.search(r"(\d) of 6 seeds", figure.note):
            assert int(said[1]) == figure.seeds_met, figure.quantity


@pytest.mark.parametrize("sign", [math.nan, 1, -1])
def test_a_known_miss_that_moves_or_turns_to_nan_fails(answer_with, sign):
    def moved(figure):
        value = figure.ours[0] if figure.ours else figure.published
        return value + sign * max(abs(value) / 5, figure.allowed_gap)

    answer_with(moved)
    rows = [row for model in MODEL_NAMES for row in replicate.replicate(model)]
    misses = [row for row in rows if row.standing == "known_miss"]
    assert misses
    for row in misses:
        # Only the spread of a simulated figure can excuse such a move.
        assert row.fails or (row.seeds_met is not None and row.computed is not None), row.quantity


# One of each kind, all for an amplification of 25.3 bp.
SIX_FIGURES = """
    figures:
      - &credit {quantity: a, published: 26, standing: independent, tolerance: 2, source: s,
                 scenario: credit-60, metric: amplification_bp}
      - {<<: *credit, quantity: b, standing: weak}
      - {<<: *credit, quantity: c, standing: fitted}
      - {<<: *credit, quantity: d, standing: known_miss, published: 50}
      - {<<: *credit, quantity: e, standing: known_miss, published: 50, ours: [24, 25, 26]}
      - {<<: *credit, quantity: f, standing: known_miss, published: 50, tuned: true, ours: [25.3]}
"""


def test_it_opens_with_the_pass_rate_of_the_figures_that_nothing_was_tuned_to(cli, own_figures):
    own_figures(SIX_FIGURES)
    outcome = cli("replicate dealer")
    assert outcome.code == 0
    assert outcome.words.startswith(
        "Of the published figures that nothing was tuned to, we meet 2 of 4 (50%). "
        "If weak matches count as misses, we meet 1 (25%)."
    )
    assert "dealer 50 1 1 2 1 1 6" in outcome.words
    assert "f 50.0 25.3 -24.7 tuned miss" in outcome.words
    rows = cli("replicate dealer --json").rows
    assert [row["tuned"] for row in rows] == [False, False, True, False, False, True]
    # A mean of 25, three standard deviations of 1, and 1% for rounding.
    assert rows[4]["band"] == pytest.approx([21.75, 28.25])


@pytest.mark.parametrize(
    ("old", "new", "verdict", "counts"),
    [
        ("published: 26", "published: 99", "OUT OF TOLERANCE", "dealer 0 0 0 4 0 2 6"),
        ("[25.3]", "[26]", "DRIFTED", "dealer 50 1 1 2 1 1 6"),
        ("[24, 25, 26]", "[28, 29, 30]", "DRIFTED", "dealer 50 1 1 2 1 1 6"),
    ],
)
def test_a_changed_figure_fails_and_changes_nothing_computed(
    cli, own_figures, old, new, verdict, counts
):
    own_figures(SIX_FIGURES)
    before = cli("replicate dealer --json").rows
    own_figures(SIX_FIGURES.replace(old, new))
    after = cli("replicate dealer --json")
    assert after.code == 3
    assert [row["computed"] for row in after.rows] == [row["computed"] for row in before]
    shown = cli("replicate dealer").words
    assert verdict in shown
    assert counts in shown


def test_a_model_may_have_no_published_figures(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(replicate, "published_figures", lambda _: tmp_path / "absent.yaml")
    assert cli("replicate dealer --json").rows == []
    outcome = cli("replicate dealer")
    assert outcome.code == 0
    assert outcome.words.startswith("There is no pass rate")


def words_of(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    return " ".join(re.sub(r"[|`*]", " ", text).split())


@pytest.mark.usefixtures("as_stored")
def test_the_readme_gives_the_pass_rate_and_the_counts_that_replicate_does(cli):
    opening, table, *_ = cli("replicate").out.split("\n\n")
    readme = words_of("README.md")
    assert " ".join(opening.split()) in readme
    for name in [*MODEL_NAMES, "all"]:
        (row,) = re.findall(rf"^  {name} .*", table, re.MULTILINE)
        assert " ".join(row.split()) in readme


@each_model
@pytest.mark.usefixtures("as_stored")
def test_the_evidence_page_gives_each_models_pass_rate(model):
    sections = words_of("docs/evidence.md").lower().split(" ## ")
    (section,) = (text for text in sections if text.startswith(f"{model} "))
    tally = Tally.of(replicate.replicate(model))
    rate = f"we meet {tally.met} of {tally.untuned}" if tally.untuned else "no pass rate"
    assert re.search(rf"{rate}\b", section)
    for weak in re.findall(r"(\d+) of those are weak", section):
        assert int(weak) == tally.weak
