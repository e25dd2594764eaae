"""The caveat on a setting or a regime that changes nothing."""

import re

import pytest

import stresssim
from tests.samples import quietly


def idle(frame):
    return [
        name
        for text in frame.attrs["caveats"]
        if "the same without" in text
        for name in re.findall(r"`(\S+)`", text)
    ]


def test_only_the_settings_that_change_no_number_are_named():
    settings = {
        "market.long_yield": "2.2%",  # Only a rate shock reads it.
        "market.daily_depth_bn": 0.25,
        "dealer.risk_free_rate": "4%",  # It moves the repo rate, in a detail table.
        "dealer.desk_share": "3.1%",  # The value that it has anyway.
        "accept.vix_jump": True,
    }
    frame = stresssim.run("credit-60", regime="stressed_rates", set=settings, strict=True)
    assert idle(frame) == ["market.long_yield", "stressed_rates"]


def test_a_setting_that_matters_at_some_points_of_a_sweep_is_not_named():
    def swept(sizes):
        return stresssim.sweep(shock="rate", range=sizes, set={"policy.swing_pricing": "50%"})

    assert idle(swept("60,-60")) == []
    assert idle(swept("-30,-60")) == ["policy.swing_pricing"]  # Gains bring no redemptions.


def test_a_batch_names_the_scenario_in_which_it_is_idle():
    frame = stresssim.run(["credit-60", "rate-60"], set={"market.long_yield": "2.2%"})
    (caveat,) = frame.attrs["caveats"]
    assert "changes nothing in credit-60" in caveat


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("fallen-angels-1", {"selling.investment_fund": "50%"}),  # The bundled table has none.
        (
            "capital-at-risk",
            {"simulations": 200, "contagion.rule": "none", "contagion.loss_given_default": 0.9},
        ),
    ],
)
def test_it_needs_nothing_of_the_model(name, settings):
    assert idle(quietly(stresssim.run, name, set=settings)) == [list(settings)[-1]]


def test_a_label_is_a_change_and_a_bundled_scenarios_own_choices_are_left_alone():
    # Its regime `no_feedback` has nothing to act on, since the shock is zero.
    assert idle(stresssim.run("lash-over-time", set={"stylised": True})) == []
