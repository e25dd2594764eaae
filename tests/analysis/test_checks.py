"""Conditions on lists and other text never give a false all-clear."""

import numpy as np
import pytest

import stresssim
from stresssim.models.equilibrium.economics.balance_sheets import read_sheets
from stresssim.models.equilibrium.economics.sectors import ShockedSectors
from stresssim.models.equilibrium.metrics import METRICS
from tests.models.network import systems
from tests.samples import job_of, quietly, sweep

STRESS = "model: equilibrium\nshock: [{type: credit, size: 50}, {type: dividend, size: -50}]\n"
ORDERLY = ""
TWO_BIND = "regime: dealer_constrained"  # hedge_fund_cash, dealer_leverage
FOUR_BIND = "regime: [dealer_constrained, bank_constrained]"  # bank_capital among them
RUNAWAY = "set: {insurer.min_solvency_ratio: 150%}"
UNSOLVED = "set: {insurer.min_solvency_ratio: 150%, solver.max_steps: 2}"


@pytest.mark.parametrize(
    ("setting", "condition", "code"),
    [
        (FOUR_BIND, "!= bank_capital", 3),
        (FOUR_BIND, "excludes Bank Capital", 3),
        (FOUR_BIND, "excludes insurer_solvency, bank_capital", 3),
        (FOUR_BIND, "== bank_capital", 3),
        (FOUR_BIND, "includes bank_capital", 0),
        (FOUR_BIND, "includes bank_capital, insurer_solvency", 3),
        (TWO_BIND, "!= bank_capital", 0),
        (TWO_BIND, "excludes bank_capital", 0),
        (TWO_BIND, "== hedge_fund_cash, dealer_leverage", 0),
        (TWO_BIND, "== dealer_leverage,hedge_fund_cash", 0),
        (TWO_BIND, "!= none", 0),
        (TWO_BIND, "== none", 3),
        (ORDERLY, "== none", 0),
        (ORDERLY, "!= None", 3),
        (RUNAWAY, "== insurer_solvency", 0),
        (RUNAWAY, "excludes bank_default", 3),
        (UNSOLVED, "== none", 3),
        (UNSOLVED, "excludes bank_capital", 3),
        (ORDERLY, "!= bank_captial", 2),
        (ORDERLY, "excludes none", 2),
        (ORDERLY, "< bank_capital", 2),
    ],
)
def test_checks_on_a_list(cli, write, setting, condition, code):
    write("s.yaml", f"{STRESS}{setting}\nchecks: binding_constraints {condition}")
    assert cli("run s.yaml").code == code


def test_no_text_passes_at_an_unsolved_point(cli, write):
    checks = "checks: [failed_market == none, market_state == unsolved]"
    outcome = cli("run", write("s.yaml", f"{STRESS}{UNSOLVED}\n{checks}"))
    assert "1 of 2 failed" in outcome.words
    assert "failed_market is none, but market_state is unsolved" in outcome.words


def test_only_a_list_takes_includes():
    with pytest.raises(stresssim.InputError, match="not a list"):
        stresssim.reverse(shock="credit", until="market_state includes broken")


@pytest.mark.parametrize("operator", ["includes", "=="])
def test_reverse_finds_where_a_constraint_first_binds_among_others(operator):
    question = {"scenario": "corporate-stress-3", "shock": "credit"}
    until = f"binding_constraints {operator} hedge_fund_cash"
    found = quietly(stresssim.reverse, **question, range="-100:100", precision=5, until=until)
    swept = sweep(**question, range="-100:100:5")
    first = swept[swept.binding_constraints.str.contains("hedge_fund_cash")].iloc[0]
    assert found.shock_credit.item() == first.shock_credit


def test_the_members_are_the_constraints_that_the_model_watches():
    job = job_of("corporate-stress-1")
    inputs = job.resolved.inputs
    system = ShockedSectors.from_batch(
        inputs.parameters, read_sheets(inputs.tables["balance_sheets"]), job.batch
    )
    watched = tuple("_".join(names) for names in system.respond(np.ones((3, 1))).binding)
    assert watched == METRICS["binding_constraints"].members


def test_a_date_is_compared_as_a_date():
    tables = systems.starter()
    tables["firms"]["date"] = "2023-12-31"
    given = systems.scenario(tables, simulations=200)
    with pytest.warns(stresssim.StresssimWarning) as caught:
        stresssim.run(given | {"checks": "date != 31/12/2023"})
    assert any("failed; date is 2023-12-31" in str(warning.message) for warning in caught)
    with pytest.raises(stresssim.InputError, match="no such date"):
        stresssim.run(given | {"checks": "date != 2023-13-31"})
