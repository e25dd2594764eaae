"""What the guide to another market says can be had."""

import re
from pathlib import Path

import pytest

import stresssim
from tests.samples import sweep

DOCS = Path(__file__).parents[3] / "docs"


@pytest.fixture
def guide(write):
    guide = (DOCS / "your-own-market.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"```\w+ (\S+)\n(.*?)```", guide, re.DOTALL):
        write(name, text)
    return guide


def test_the_guide_gives_the_result_that_it_quotes_with_no_warning(guide):
    row = stresssim.run("study/scenario.yaml").iloc[0]
    assert (
        f"amplified by {row.amplification_bp:.1f} bp, the desk is exhausted at "
        f"{row.desk_breaking_point_bp} bp, and the market breaks at\n{row.market_breaking_point_bp}"
    ) in guide
    rates = stresssim.run("study/rates.yaml").iloc[0]
    assert f"The rate shock is amplified by {rates.amplification_bp:.1f} bp" in guide


def test_following_the_guide_gives_a_sound_us_market(guide, write):
    """Made-up holdings of 9,000 in all, so the guide's H / 25,000, H / 16 and H / 240."""
    table = (
        "holder,kind,market_ig,other_ig,high_yield,equity,government,cash,other\n"
        "Bond funds,corporate_bond_fund,2000,300,600,0,1500,200,900\n"
        "Mixed funds,allocation_fund,400,50,80,1500,300,80,100\n"
        "Life insurers,passive_holder,2600,500,200,0,700,0,0\n"
        "Pension funds,strong_pension,1000,150,80,2200,600,0,0\n"
        "Overseas,passive_holder,3000,0,0,0,0,0,0\n"
    )
    write("study/holdings.csv", table)
    market = {
        "market.daily_depth_bn": 0.36,
        "dealer": {"equity_bn": 562.5, "balance_sheet_bn": 10_575},
        "hedge_fund.liquid_assets_bn": 37.5,
    }
    rows = stresssim.run(["study/scenario.yaml", "study/rates.yaml"], set=market, strict=True)
    assert rows.amplification_bp.between(10, 60).all()


def test_insurers_outside_europe_are_said_to_follow_solvency_ii(guide, write):
    def said():
        return " ".join(stresssim.run("study/scenario.yaml").attrs["caveats"])

    assert "Solvency II" not in said()
    write("study/market.yaml", Path("study/market.yaml").read_text().replace("EUR", "USD"))
    assert "Solvency II" in said()


def test_reconciled_lies_in_the_papers_intervals():
    """A guard, and not evidence: the regime was chosen with these figures in view."""
    curve = sweep(shock="credit", range="60,70", regime="reconciled")
    assert curve.amplification_bp[0] == pytest.approx(26.3, abs=2)
    assert 70 < curve.desk_breaking_point_bp[0] < 80
    assert 100 < curve.market_breaking_point_bp[0] < 110
    assert (curve.slow_sales_bn_per_day < 0).tolist() == [False, True]


def test_the_starter_lists_the_values_that_describe_a_market(cli):
    cli("init study")
    path = Path("study/scenario.yaml")
    before = stresssim.run(path)
    text, count = re.subn(r"(?m)^# (set:|  \S+_(bn|global): )", r"\1", path.read_text())
    path.write_text(text)
    assert count == 5
    assert stresssim.run(path).equals(before)
