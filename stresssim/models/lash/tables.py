"""The tables that a user can give. With none of them, the positions are synthetic."""

import re
from collections.abc import Container, Mapping
from dataclasses import replace

import numpy as np

from stresssim.models.kinds import (
    BP,
    DAYS,
    MOST_BN,
    PERCENT,
    TERM,
    YEARS,
    Choice,
    Date,
    Flag,
    Mask,
    Number,
    Text,
    amount,
    share,
)
from stresssim.models.lash.parameters import LONGEST_LAG_DAYS, LONGEST_YEARS
from stresssim.models.tables import InputTable, TableSchema, Wide

POSITIONS = ("repos", "swaps")
QUOTES_FOR = {"repos": "bonds", "swaps": "curve"}
"""The table of quotes that values each table of positions."""
DAILY_COLUMNS = ("purchases", "relief", "extra_target_bp")
BALANCE_SHEET = ("assets", "liabilities", "asset_duration_years", "liability_duration_years")
RATE_LIMITS_PCT = (-10.0, 50.0)
PAYMENTS_PER_YEAR = {"zero_coupon": 0, "annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
_WORDS_MEET = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")


def _choice(description: str, spellings: Mapping[str, str]) -> Choice:
    """Return an optional choice, given each option with its other spellings between spaces."""
    aliases = {alias: option for option, others in spellings.items() for alias in others.split()}
    return Choice(description, tuple(spellings), optional=True, aliases=aliases)


def _rate(description: str, optional: bool = False) -> Number:
    least, most = RATE_LIMITS_PCT
    return Number(description, PERCENT, least=least, most=most, optional=optional)


def _duration(description: str) -> Number:
    return Number(description, YEARS, least=0, most=LONGEST_YEARS, optional=True)


def _term_date(description: str, blank_words: tuple[str, ...] = ()) -> Date:
    return Date(description, optional=True, blank_words=blank_words, may_be_ambiguous=True)


def _start_date(description: str) -> Date:
    return replace(_term_date(description), last_year=2_075)


_DATE = Date("The day that this row describes, if the table covers several", optional=True)
_CONTRACT = {"id": Text("The contract's name"), "institution": Text("Who holds it")}
_CURRENCY = Text("Its currency. All that is valued must share one", optional=True)
_CURRENCY_ALIASES = {"currency": ("ccy", "currency_code")}
_REPO_SIDE = _choice(
    "Whether it borrows cash or lends it, in place of a sign",
    {
        "repo": "rp borrow borrowing borrower borrowed borrow_cash cash_borrowed cash_borrower",
        "reverse_repo": "reverse rev rev_repo reverserepo rr rrp lend_cash cash_lent cash_lender",
    },
)
LENDS = "lend"
"""A repo's `direction` that could speak of the cash or of the gilts, so its sign must agree."""
_LENDING = dict.fromkeys((LENDS, "lending", "lender", "lent"), LENDS)
_HOLDER = {"institution": ("institutions", "id")}

TABLES = {
    "bonds": TableSchema(
        "The gilts behind the repos",
        {
            "id": Text("The bond's name or ISIN"),
            "coupon_pct": Number("Annual coupon", PERCENT, least=0, most=RATE_LIMITS_PCT[1]),
            "maturity": Date("Redemption date"),
            "yield_pct": _rate("Yield to maturity; real if index-linked", optional=True),
            "price": Number(
                "Clean price per 100, if there is no yield", positive=True, most=1e4, optional=True
            ),
            "amount_outstanding": amount(
                "Amount in issue, for induced trading", least=1e-9, optional=True
            ),
            "issue_date": _start_date("The day from which its first coupon accrues"),
            "first_coupon_date": _start_date("The day on which that coupon is paid"),
            "index_linked": _choice(
                "Whether its coupon and yield are real",
                {
                    "yes": "true t y on 1 1.0 index_linked inflation_linked linker il real "
                    "index_linked_gilt index_linked_3_months index_linked_8_months",
                    "no": "false f n off 0 0.0 conventional conventional_gilt nominal fixed",
                },
            ),
            "name": Text("Read only for signs of what kind of bond it is", optional=True),
            "type": Text("Read only for signs of what kind of bond it is", optional=True),
            "currency": _CURRENCY,
            "date": _DATE,
        },
        label="id",
        key=("id", "date"),
        aliases={
            "maturity": ("maturity_date", "redemption_date"),
            "id": ("isin",),
            "price": ("clean_price",),
            "issue_date": ("first_issue_date", "dated_date"),
            "first_coupon_date": ("first_coupon", "first_dividend_date"),
            "name": ("gilt_name", "bond_name", "security_name"),
            **_CURRENCY_ALIASES,
            "index_linked": ("linker", "inflation_linked"),
        },
        usual_total_bn=(0, 5_000_000),
        is_lookup=True,
        cross_checks={
            "accrued": ("accrued", "accrued_interest", "accrued_int", "accrued_coupon"),
            "dirty_price": ("dirty_price", "dirty", "full_price"),
        },
        optional=True,
    ),
    "repos": TableSchema(
        "Cash borrowed against gilts, one row a contract",
        {
            **_CONTRACT,
            "bond": Text("The collateral's `id` in `bonds`"),
            "amount": amount("Cash borrowed; negative if lent", -MOST_BN),
            "direction": replace(_REPO_SIDE, aliases={**_REPO_SIDE.aliases, **_LENDING}),
            "type": Text("Read only for signs of a reverse repo", optional=True),
            "start_date": _start_date("It is left out before this day"),
            "end_date": _term_date(
                "It is left out from this day; blank or `open` if it has no end",
                blank_words=("open", "open-ended", "open ended", "on demand", "evergreen"),
            ),
            "haircut_pct": Number(
                "The share of the gilts' value not lent", PERCENT, least=0, most=50, optional=True
            ),
            "currency": _CURRENCY,
            "date": _DATE,
        },
        label="id",
        key=("id", "date"),
        references={**_HOLDER, "bond": ("bonds", "id")},
        model_checks_references=True,
        aliases={
            "direction": ("repo/reverse", "repo/reverse_repo"),
            "type": ("trade_type", "transaction_type", "repo_type"),
            "start_date": ("purchase_date", "effective_date"),
            "end_date": ("maturity_date", "maturity", "termination_date", "repurchase_date"),
            **_CURRENCY_ALIASES,
        },
        optional=True,
    ),
    "swaps": TableSchema(
        "Interest rate and inflation swaps, one row a contract",
        {
            **_CONTRACT,
            "notional": amount("Positive when receiving fixed", -MOST_BN),
            "direction": Choice(
                "Its side of the fixed leg, in place of a sign",
                ("receive", "pay"),
                optional=True,
                aliases={
                    f"{side}{end}": side for side in ("receive", "pay") for end in ("_fixed", "s")
                }
                | dict.fromkeys(("receiver", "rec", "r", "pay_float", "pay_floating"), "receive")
                | dict.fromkeys(("payer", "p", "receive_float", "receive_floating"), "pay"),
            ),
            "fixed_rate_pct": _rate("The fixed rate"),
            "maturity_years": Number(
                "Years left to run", TERM, least=-LONGEST_YEARS, most=LONGEST_YEARS, optional=True
            ),
            "maturity": _term_date("The last payment date, in place of the years"),
            "start_date": _start_date("The day from which interest accrues"),
            "fixed_frequency": _choice(
                "How often the fixed leg pays, in place of the calibration's rule",
                {
                    "annual": "annually yearly a 1y 12m p1y p12m 1 1.0",
                    "semiannual": "semi_annual semi_annually semiannually semi half_yearly s sa "
                    "s/a 6m p6m 2 2.0",
                    "quarterly": "q 3m p3m 4 4.0",
                    "monthly": "m 1m p1m",
                    "zero_coupon": "zero zc z at_maturity maturity bullet once term 1t 0 0.0",
                },
            ),
            "type": Text("`interest_rate`, `inflation`, or words that say which", optional=True),
            "index_ratio": Number(
                "Inflation swaps: the price index now over that at the start",
                positive=True,
                most=20,
                optional=True,
            ),
            "currency": _CURRENCY,
            "date": _DATE,
        },
        label="id",
        key=("id", "date"),
        references=_HOLDER,
        model_checks_references=True,
        aliases={
            "maturity": ("maturity_date", "termination_date", "end_date"),
            "start_date": ("effective_date", "start", "effective", "forward_start_date"),
            "fixed_frequency": (
                *("frequency", "payment_frequency", "pay_frequency", "fixed_leg_frequency"),
                *("freq", "pay_freq", "fixed_freq", "payments_per_year"),
            ),
            "type": ("product", "product_type", "instrument_type", "swap_type"),
            **_CURRENCY_ALIASES,
            "direction": ("pay/receive", "pay_receive", "pay/rec", "receive/pay", "side"),
        },
        optional=True,
    ),
    "curve": TableSchema(
        "The zero curve on which swaps are valued",
        {
            "tenor_years": Number("Time to payment", TERM, least=0, most=LONGEST_YEARS),
            "zero_rate_pct": _rate("Zero rate, continuously compounded"),
            "inflation_pct": _rate("Zero-coupon inflation swap rate, annual", optional=True),
            "curve_kind": Choice(
                "What the rates are: zero, annual par swap rates, or discount factors",
                ("zero", "par", "discount"),
                optional=True,
                aliases={"spot": "zero"},
            ),
            "currency": _CURRENCY,
            "date": replace(_DATE, periods=True),
        },
        label="tenor_years",
        key=("tenor_years", "date"),
        wide=Wide("tenor_years", "zero_rate_pct"),
        quote="zero_rate_pct",
        aliases=_CURRENCY_ALIASES,
        optional=True,
    ),
    "yields": TableSchema(
        "A path of yields, to be run day by day",
        {
            "date": Date("The day. Moves are measured from the first", periods=True),
            "tenor_years": Number("Time to maturity", TERM, least=0, most=LONGEST_YEARS),
            "yield_pct": _rate("The nominal yield"),
            "purchases": amount("Gilts that the central bank buys that day", optional=True),
            "relief": share("Share of the amplification that news removes that day", optional=True),
            "extra_target_bp": Number(
                "Added to the buffer that funds defend", BP, least=0, most=1_000, optional=True
            ),
            "curve_kind": Choice(
                "What the yields are. The moves of any of these stand for those of zero rates",
                ("zero", "par", "real"),
                optional=True,
                aliases={"spot": "zero"},
            ),
        },
        label="tenor_years",
        key=("tenor_years", "date"),
        aliases={"yield_pct": ("zero_rate_pct",)},
        wide=Wide("tenor_years", "yield_pct", kinds=("zero", "par")),
        quote="yield_pct",
        optional=True,
    ),
    "institutions": TableSchema(
        "What each holder can meet a call with",
        {
            "id": Text("The institution's name"),
            "sector": Text("Any grouping of yours"),
            "cash": amount("Cash and equivalents"),
            "repo_access": Flag("Whether it can borrow more by repo", optional=True),
            "repo_capacity": amount("How much, in place of the calibration's rule", optional=True),
            "pooled": Flag(
                "Whether it is a pooled fund, which cannot borrow by repo", optional=True
            ),
            "recapitalisation": amount("New capital that would arrive in time", optional=True),
            "recapitalisation_days": Number(
                "Day by day: business days until that capital arrives",
                DAYS,
                least=0,
                most=LONGEST_LAG_DAYS,
                whole=True,
                optional=True,
            ),
            "free_gilts": amount(
                "Day by day: other gilts that it can sell for cash", optional=True
            ),
            "eligible_gilts": amount("Gilts that it can post in place of cash", optional=True),
            "eligible_gilts_duration_years": _duration("Of those gilts"),
            "assets": amount("Assets, net of repo borrowing", optional=True),
            "liabilities": amount(
                "Present value of what it owes its members", least=1e-9, optional=True
            ),
            "asset_duration_years": _duration(
                "Of those assets, without swaps and repo-funded gilts"
            ),
            "liability_duration_years": _duration("Of those liabilities"),
        },
        label="id",
        key=("id",),
        aliases={"id": ("institution",)},
        usual_total_bn=(0, 200_000),
        optional=True,
    ),
}


def is_synthetic(given: Container[str]) -> bool:
    """Return whether the user's tables hold no contracts, so that synthetic ones are stressed."""
    return not any(name in given for name in POSITIONS)


def is_yes(table: InputTable, column: str) -> Mask:
    """Return where a yes-or-no column says yes. A blank counts as no."""
    return table[column].astype(bool)


def is_blank(table: InputTable, column: str) -> Mask:
    """Return where a column of words is blank."""
    return has_option(table, column, None)


def has_option(table: InputTable, column: str, option: str | None) -> Mask:
    """Return where a column of words holds one option."""
    words = table.coded(column)
    return np.array([label == option for label in words.labels], bool)[words.codes]


def split_camel_case(label: str) -> str:
    """Return a label with spaces between words that are run together, as in `IRSwap:FixedFloat`."""
    return _WORDS_MEET.sub(" ", label)


def mentions(table: InputTable, column: str, pattern: re.Pattern[str]) -> Mask:
    """Return where a column of text matches a pattern, with its words run together or apart."""
    text = table.coded(column)
    labels = [label or "" for label in text.labels]
    if column == "type":
        labels = [f"{label}\n{split_camel_case(label)}" for label in labels]
    return np.array([bool(pattern.search(label)) for label in labels])[text.codes]
