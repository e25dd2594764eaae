import pytest

from stresssim.errors import BadValueError
from stresssim.names import canonical, match, slug


def test_case_and_joiners_do_not_matter_but_a_ratings_sign_does():
    assert match(" No-Hedge Fund ", ["baseline", "no_hedge_fund"], "regime") == "no_hedge_fund"
    assert canonical("BBB-") != canonical("BBB")


def test_a_path_without_its_section_is_suggested():
    with pytest.raises(BadValueError, match=r"Did you mean 'dealer\.tax_rate'"):
        match("tax_rate", ["dealer.tax_rate", "max_rate"], "parameter")


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        ("Credit widens by 60 bp", "credit-widens-by-60-bp"),
        ("../../etc", "etc"),
        ("..", "scenario"),
        ("<script>\x1b$5", "script-5"),
        ("NUL", "nul-scenario"),
        ("x" * 500, "x" * 60),
    ],
)
def test_slug(name, folder):
    assert slug(name) == folder
