import pytest

import stresssim
from tests.samples import job_of


def test_the_curve_marks_the_break_that_reverse_finds():
    job = job_of("cascade")
    by_round, by_firm, curve = job.briefing(job.evaluate(details=True)).charts
    found = stresssim.reverse("cascade", shock="price", until="market_state == broken")
    assert dict(curve.marks)["market breaks"] == pytest.approx(found.shock_price[0], abs=0.1)
    loss_bn = stresssim.run("cascade").fire_sale_loss_bn[0]
    for series in (by_round.series["fire-sale loss"], *by_firm.series.values()):
        assert sum(series) == pytest.approx(loss_bn)


def test_solutions_that_are_far_apart_are_a_warning(cli, write):
    write("s.yaml", "model: deleveraging\nshock: {type: price, size: 1}")
    assert "far apart" not in cli("run s.yaml").err
    outcome = cli("run s.yaml --set impact.depth_scale=0.2")
    assert "far apart" in " ".join(outcome.err.split())
    assert "The least and greatest solutions are far apart" in outcome.words


@pytest.mark.parametrize("regime", ["baseline", "breuer", "farmer", "greenwood"])
def test_the_bundled_system_is_labelled_and_needs_no_warning(regime):
    for name in ("cascade", "contagion"):
        job = job_of(name, regimes=[regime])
        assert not job.warnings
        assert job.data_bases == {"synthetic"}


@pytest.mark.parametrize(
    ("size", "settings", "words"),
    [
        (0, {}, "market holds. A zero shock costs £0.00bn. Nobody sells."),
        (-2, {}, "is a gain of"),
        (30, {"selling.timing": "greatest"}, "market breaks, and"),
        (6, {"selling.max_rounds": 1}, "market holds, but"),
        (6, {"selling.max_iterations": 2}, "did not settle"),
    ],
)
def test_the_answer_in_each_state(size, settings, words):
    shock = {"type": "price", "size": size}
    job = job_of({"model": "deleveraging", "shock": shock, "set": settings})
    briefing = job.briefing(job.evaluate(details=True))
    assert words in f"{briefing.answer} {briefing.explanation}"


def test_the_scenarios_and_the_starter_pass_strict(cli):
    assert cli("init --model deleveraging").code == 0
    outcome = cli("run cascade contagion scenario.yaml --strict")
    assert (outcome.code, outcome.err) == (0, "")
