"""The parameters. A `Value` is a number, or an array by (point,) if a batch varies it."""

from dataclasses import dataclass
from typing import Annotated

from stresssim.models.deleveraging.tables import RULES
from stresssim.models.kinds import DAYS, Choice, Flag, Number, Value, amount, between, count, share

MOST_ROUNDS = 100_000
CONTAGION_RULES = (
    "none",
    "threshold",
    "furfine",
    "eisenberg_noe",
    "eisenberg_noe_external_senior",
    "linear_debtrank",
)


@dataclass(frozen=True)
class Selling:
    banks: Annotated[str, Choice("The rule of a bank that has no `rule` of its own", RULES)]
    trigger: Annotated[
        Value, between("Assets over capital above which a `threshold` firm sells", 1, 1_000)
    ]
    target: Annotated[Value, between("Assets over capital down to which it sells", 1, 1_000)]
    opening_breach: Annotated[
        str,
        Choice(
            "Whether a firm that opens above the trigger keeps that leverage, or sells",
            ("keep", "sell"),
        ),
    ]
    speed: Annotated[Value, share("Share of the way to its target that a firm goes in a round")]
    order: Annotated[
        str,
        Choice(
            "Whether firms sell a share of everything, or the deepest market first",
            ("pro_rata", "liquid_first"),
        ),
    ]
    proceeds: Annotated[
        str, Choice("Whether proceeds repay debt at once, or become cash", ("repay", "hold"))
    ]
    flow: Annotated[
        Value, between("Per cent of a fund's shares redeemed for each 1% that they lose", 0, 10)
    ]
    fail_ratio: Annotated[Value, share("Capital over assets below which a firm fails")]
    on_failure: Annotated[
        str, Choice("Whether a failed firm sells everything, or nothing", ("liquidate", "freeze"))
    ]
    timing: Annotated[
        str,
        Choice(
            "Sales in rounds, or all at once at the least or the greatest consistent falls",
            ("rounds", "least", "greatest"),
        ),
    ]
    max_rounds: Annotated[
        int | None,
        Number(
            "Under `rounds`, the round after which selling stops; null runs to the end",
            least=1,
            most=MOST_ROUNDS,
            whole=True,
            optional=True,
        ),
    ]
    max_iterations: Annotated[
        int, count("Rounds or iterations before a result is unsolved", 1, MOST_ROUNDS)
    ]


@dataclass(frozen=True)
class Impact:
    form: Annotated[str, Choice("How prices fall with sales", ("linear", "sqrt", "exponential"))]
    max_fall: Annotated[Value, share("The most that sales can take off a price", positive=True)]
    depth_scale: Annotated[Value, between("Multiplies every market's depth", 1e-6, 1e9)]
    uniform_depth_bn: Annotated[
        Value | None,
        amount("One depth for every security; null uses each one's own", 1e-9, optional=True),
    ]
    depth_factor: Annotated[
        Value, between("Scales a depth made from volume and volatility, except `sqrt`'s", 1e-3, 100)
    ]
    selling_days: Annotated[
        Value, Number("Time over which those sales are spread", DAYS, least=1, most=1_000)
    ]
    kappa: Annotated[
        Value,
        between("Under `sqrt`, the fall in daily volatilities for one day's volume", 1e-3, 1_000),
    ]
    execution: Annotated[Value, share("Share of a round's fall that sellers bear on their sales")]
    revalue: Annotated[
        bool, Flag("Whether the `price` shock moves prices. If not, its loss is charged to loans")
    ]


@dataclass(frozen=True)
class Contagion:
    rule: Annotated[str, Choice("How a claim on another firm loses value", CONTAGION_RULES)]
    loss_given_default: Annotated[
        Value, share("Loss on a claim on a failed firm, under `threshold` and `furfine`")
    ]
    max_iterations: Annotated[int, count("Write-downs in a round before it is unsolved", 1, 1e6)]


@dataclass(frozen=True)
class Accepted:
    """Things that correct inputs can have. Each is a warning until it is accepted here."""

    opening_breach: Annotated[bool, Flag("A firm is meant to be past a limit before any shock")]
    high_volatility: Annotated[bool, Flag("A daily volatility is meant to be over 5%")] = False


@dataclass(frozen=True)
class Parameters:
    selling: Selling
    impact: Impact
    contagion: Contagion
    accept: Accepted
    broken_share: Annotated[
        Value,
        share("Stuck firms' share of opening assets at which the market is broken", positive=True),
    ]
