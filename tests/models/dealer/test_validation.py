import pytest

import stresssim
from tests.samples import AMOUNTS, holdings, scenario, sweep


@pytest.mark.parametrize(
    ("row", "column", "value", "expected"),
    [
        (5, "risk_margin", None, "row 7, column 'risk_margin': Every non_profit_insurer needs"),
        (8, "pension_liabilities", None, "row 10, column 'pension_liabilities': Every weak"),
        (0, "matching_liabilities", 28, "row 2, .*no equity_fund uses it"),
        (5, "matching_liabilities", 350_000, "row 7: This insurer's liabilities are at least"),
        (5, "transitional", 22, "row 7, column 'transitional': '22.0' is out of range"),
        (1, "uk_ig", -1, "row 3, column 'uk_ig': '-1.0' is out of range"),
    ],
)
def test_a_bad_holder_is_refused_by_row(row, column, value, expected):
    table = holdings()
    table.loc[row, column] = value
    with pytest.raises(stresssim.InputError, match=f"holdings.csv, {expected}"):
        stresssim.run(scenario(table, credit=60))


def test_funds_alone_need_no_liability_columns():
    summary = stresssim.run(scenario(holdings().iloc[:5, :9], credit=60))
    assert summary.net_sales_bn.item() == pytest.approx(1.7186, abs=5e-5)  # The funds' trial value.


def test_correlations_that_leave_no_capital_requirement_are_refused():
    with pytest.raises(stresssim.InputError, match=r"row 8: .*no capital requirement"):
        stresssim.run("credit-60", set={"insurers.with_profits.liability_correlation": -0.99})


def test_assets_that_the_model_treats_as_riskless_are_pointed_out():
    table = holdings()
    table.loc[5, "equity"] = 10
    with pytest.warns(stresssim.StresssimWarning, match="`equity` of a non_profit_insurer no risk"):
        stresssim.run(scenario(table, credit=60))


def test_a_table_with_none_of_the_modelled_market_is_pointed_out():
    with pytest.warns(stresssim.StresssimWarning, match="column 'uk_ig': Nobody holds"):
        stresssim.run(scenario(holdings().iloc[:5].assign(uk_ig=0), credit=60))


def test_a_shock_that_takes_a_price_below_zero_is_refused():
    # Government bonds have the longest duration: 10,000 / 8.4 = 1,190 bp.
    with pytest.raises(stresssim.InputError, match=r"shock.size.*`government`.*under 1190 bp"):
        stresssim.run(scenario(rate=1200))


def test_an_insurer_that_starts_below_its_requirement_is_pointed_out():
    table = holdings()
    table.loc[5, "government"] -= 60  # Of own funds of 122, against a requirement of 86.
    with pytest.warns(stresssim.StresssimWarning, match=r"row 7: .*under 100% before any shock"):
        stresssim.run(scenario(table, credit=10))


def test_a_column_of_assets_that_is_not_read_is_pointed_out():
    table = holdings().assign(linkers=5, note="x", **{"Total assets": 9})
    with pytest.warns(stresssim.StresssimWarning, match="are not read: 'linkers'"):
        stresssim.run(scenario(table, credit=10))


@pytest.mark.parametrize(
    ("ratio", "problem"), [("5%", "has no spare capacity"), ("6%", "is in breach of its minimum")]
)
def test_a_dealer_with_no_room_before_any_shock_is_pointed_out(ratio, problem):
    # Its equity is 467 / 8760 = 5.3% of its assets.
    with pytest.warns(stresssim.StresssimWarning, match=f"Before any shock the dealer {problem}"):
        stresssim.run("credit-60", set={"dealer.min_leverage_ratio": ratio})
    meant = {"dealer.min_leverage_ratio": ratio, "accept.opening_breach": True}
    assert stresssim.run("credit-60", set=meant, strict=True).market_state.item() == "broken"


def test_a_calm_vix_below_the_intercept_is_pointed_out():
    with pytest.warns(stresssim.StresssimWarning, match="VIX jumps"):
        stresssim.run("credit-60", set={"stress.calm_vix": 15})
    stresssim.run("credit-60", set={"stress.calm_vix": 15, "accept.vix_jump": True}, strict=True)


@pytest.mark.parametrize(("times", "size"), [(30, "30 times"), (0.1, "1/10 of")])
def test_holdings_far_from_the_bundled_market_need_that_markets_values(times, size):
    table = holdings()
    table[AMOUNTS] *= times
    with pytest.warns(stresssim.StresssimWarning, match=f"about {size} the size.*daily_depth_bn"):
        stresssim.run(scenario(table, credit=60))
    # Stating the values settles it, even if they are the bundled ones.
    stated = {"market.daily_depth_bn": 0.3, "dealer": {"equity_bn": 467, "balance_sheet_bn": 8760}}
    stresssim.run(scenario(table, credit=60), set=stated)


TODAY = {"market.long_yield": "4.5%"}


def test_a_long_yield_far_from_the_fitted_one_is_a_warning_only_where_it_matters():
    def run(name, **settings):
        return stresssim.run(name, calibration="one-market", set=TODAY | settings, strict=True)

    with pytest.raises(stresssim.InputError, match=r"long_yield: .*rate shock is unsound"):
        run("rate-60")
    run("credit-60")
    assert run("rate-60", **{"accept.long_yield": True}).market_state.item() == "broken"
    stresssim.run("rate-60", set={"market.long_yield": "2.6%"}, strict=True)  # 43 bp against 38.


def test_insurers_who_keep_a_surplus_leave_a_rate_rise_to_the_funds():
    keeping = {"insurers.trade_above_target": False}
    curve = sweep("rate-60", vary={"market.long_yield": [0.01, 0.045]}, set=keeping, strict=True)
    funds_alone = stresssim.run(scenario(holdings().iloc[:5, :9], rate=60)).amplification_bp.item()
    assert curve.amplification_bp.tolist() == pytest.approx([funds_alone] * 2)


@pytest.mark.parametrize(
    ("depth_bn", "result"),
    [(0.1, "leaves the dealer 201 days"), (30, "is amplified by only 0.3 bp")],
)
def test_a_users_market_that_is_not_believable_is_pointed_out(depth_bn, result):
    # At a depth of 0.3 the dealer buys 20.061, and the amplification is 25.3 bp.
    own, depth = scenario(holdings(), credit=10), {"market.daily_depth_bn": f"{depth_bn}bn"}
    with pytest.raises(stresssim.InputError, match=f"not believable: .* 60 bp credit {result}"):
        stresssim.run(own, set=depth, strict=True)
    stresssim.run(own, set=depth | {"accept.unusual_market": True}, strict=True)
    stresssim.run("credit-60", set=depth, strict=True)  # A what-if on the bundled market.


def test_an_insurer_far_from_its_reported_ratio_is_pointed_out():
    table = holdings()
    table.loc[[5, 6], "reported_solvency_ratio"] = [1.4, 4.0]  # The model's are 142% and 109%.
    with pytest.warns(stresssim.StresssimWarning, match=r"row 8, .*one that it reports") as caught:
        stresssim.run(scenario(table, credit=10))
    assert len(caught) == 1
    stresssim.run(scenario(table, credit=10), set={"accept.solvency_gap": True}, strict=True)
