"""The shocks, which act in `economics.books.shocked_books`."""

from stresssim.models.kinds import PERCENT, Number
from stresssim.models.series import FromSeries

SHOCKS = {
    "price": Number(
        "Fall in each security's price, times its `shock_weight`", PERCENT, least=-100, most=100
    ),
    "loans": Number("Share of every firm's loans written off", PERCENT, least=0, most=100),
    "losses": Number("Multiple of the `loss` column of `firms`", least=0, most=1_000),
}
SEARCH_LIMITS = {"price": 50.0, "loans": 20.0, "losses": 10.0}
SERIES = {"price": FromSeries("fall", amplification="further_fall_pct")}
