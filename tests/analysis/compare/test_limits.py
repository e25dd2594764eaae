"""A condition's limit is never read in a unit that its writer did not mean."""

import pytest

from tests.samples import CREDIT_60

COMPARE = "compare credit-60 rate-60 --check"


@pytest.mark.parametrize(
    ("condition", "said"),
    [
        ("change(amplification_bp) < 5%", "`change_pct(amplification_bp)`"),
        ("abs_change(amplification_bp) < 5 %", "`abs_change_pct(amplification_bp)`"),
        ("change(net_sales_bn) < 5%", "`change_pct(net_sales_bn)`"),
        ("change(vix) < 5%", "`change_pct(vix)`"),
        ("change_pct(amplification_bp) > 5bp", "`change(amplification_bp)`"),
        ("change(net_sales_bn) < $5bn", "results are in GBP"),
        ("change(net_sales_bn) < £5,000,000", "that many billions"),
    ],
)
def test_a_limit_on_a_change_in_another_unit_is_refused(cli, condition, said):
    outcome = cli(COMPARE, condition)
    assert (outcome.code, said in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("condition", "said"),
    [
        ("abs_change(amplification_bp) < 500bp", "pass"),
        ("abs_change_pct(amplification_bp) < 500%", "pass"),
        ("abs_change(net_sales_bn) < £50000m", "pass"),
        ("abs_change(desk_utilisation_pct) < 100%", "percentage points"),
        ("abs_change(desk_utilisation_pct) < 10000bp", "percentage points"),
    ],
)
def test_a_limit_in_its_own_unit_stands(cli, condition, said):
    outcome = cli(COMPARE, condition)
    assert (outcome.code, said in outcome.words) == (0, True)


@pytest.mark.parametrize(("limit", "code"), [("£50bn", 0), ("€50bn", 2), ("£500000", 2)])
def test_a_limit_on_a_level_is_in_the_billions_of_the_results(cli, write, limit, code):
    assert cli("run", write("s.yaml", f"{CREDIT_60}checks: [net_sales_bn < {limit}]")).code == code
    assert cli("reverse --shock credit --until", f"net_sales_bn < {limit}").code == code


def test_a_limit_on_a_level_says_how_it_was_converted(cli, write):
    outcome = cli("run", write("s.yaml", f"{CREDIT_60}checks: [amplification_bp < 5%]"))
    assert "5% is read as 500 bp" in outcome.words
