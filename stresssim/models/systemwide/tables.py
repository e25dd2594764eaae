"""The three tables that describe a system."""

from collections.abc import Mapping

from stresssim.models.kinds import (
    DAYS,
    MOST_BN,
    YEARS,
    Choice,
    Flag,
    Number,
    Text,
    amount,
    between,
    share,
)
from stresssim.models.systemwide.parameters import MOST_DAYS
from stresssim.models.tables import InputTable, TableSchema

BOND_MARKETS = ("government", "corporate")
MARKETS = (*BOND_MARKETS, "other")
USUAL_CAPITAL_LAG_DAYS = 5
_INSTITUTION = ("institutions", "institution")


def _duration(description: str) -> Number:
    return Number(description, YEARS, least=0, most=100, optional=True)


TABLES = {
    "assets": TableSchema(
        "One row a kind of asset or swap. A blank number is 0",
        {
            "asset": Text("A name"),
            "role": Choice(
                "Whether it is pledged for repo and margin, sold to top up a buffer, a swap, or "
                "kept. An open fund sells a slice of all that it has",
                ("collateral", "for_sale", "swap", "held"),
            ),
            "market": Choice(
                "Whose dealers take its sales. Blank is `other`, where sales move no price",
                MARKETS,
                optional=True,
            ),
            "rate_duration": _duration("Per cent of its value lost when yields rise by 100 bp"),
            "spread_duration": _duration("The same when credit spreads do"),
            "equity_beta": between(
                "Per cent of its value lost when equities fall by 1%", -10, 10, optional=True
            ),
            "haircut": share("The share of collateral that cannot be borrowed", optional=True),
        },
        "asset",
        key=("asset",),
    ),
    "institutions": TableSchema(
        "One row a fund, pension scheme, insurer or group of them. A blank number is 0",
        {
            "institution": Text("A name"),
            "sector": Text("Any grouping, by which results are added up"),
            "open_fund": Flag("Whether its investors can redeem; blank is no", optional=True),
            "cash": amount("Its cash", -MOST_BN, optional=True),
            "repo": amount("What it has borrowed against its collateral", optional=True),
            "sponsor": Text(
                "The institution that sells assets to top up its buffer; blank is itself",
                optional=True,
            ),
            "capital_lag_days": Number(
                f"Days from asking for capital to having it; blank is {USUAL_CAPITAL_LAG_DAYS}",
                DAYS,
                least=1,
                most=MOST_DAYS,
                whole=True,
                optional=True,
            ),
            "flow_sensitivity": between(
                "Per cent of an open fund that the public redeems for each 1% that its price falls",
                0,
                10,
                optional=True,
            ),
        },
        "institution",
        key=("institution",),
        references={"sponsor": _INSTITUTION},
    ),
    "holdings": TableSchema(
        "Who holds what. Rows for one holder and asset are added up",
        {
            "holder": Text("An institution"),
            "asset": Text("An asset, or the name of an open fund whose shares are held"),
            "amount": amount(
                "Market value. For a swap, the notional: positive if it receives fixed", -MOST_BN
            ),
        },
        "asset",
        added_by=("asset", "holder"),
        references={"holder": _INSTITUTION},
        aliases={"holder": ("institution",)},
        usual_total_bn=(0.01, 100_000),
    ),
}


def bundled_tables(tables: Mapping[str, InputTable]) -> list[str]:
    """Return the names of the tables that are the stylised ones which ship with the model."""
    return [name for name, table in tables.items() if table.bundled]
