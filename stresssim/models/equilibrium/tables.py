"""The schema of the input table `balance_sheets`, with its sectors and securities."""

from stresssim.models.kinds import Choice, amount
from stresssim.models.tables import TableSchema

# Each is also the name of its section of the calibration.
SECTORS = (
    "insurer",
    "pension",
    "mixed_fund",
    "single_funds",
    "hedge_fund",
    "money_market_fund",
    "bank",
    "dealer",
)
_SPELLINGS = {
    "life_insurer": "insurer",
    "pension_fund": "pension",
    "single_asset_funds": "single_funds",
    "mmf": "money_market_fund",
    "commercial_bank": "bank",
    "broker_dealer": "dealer",
}
SECURITIES = ("gilts", "corporate_bonds", "equities", "other_assets")
# Positions along the first axis of an array of securities.
GILTS, CORPORATE, EQUITIES, OTHER = range(len(SECURITIES))
ALL = slice(None)
TRADED = slice(GILTS, OTHER)  # The three whose prices the model sets.
RISKY = slice(CORPORATE, None)  # Everything but gilts.
MARKETS = SECURITIES[TRADED]

ASSETS = {
    "cash": "Deposits, or the bank's reserves",
    "short_reverse_repo": "Lent against gilts, due within the month",
    "long_reverse_repo": "Lent against gilts for longer",
    "gilts": "Government bonds of the modelled market",
    "corporate_bonds": "Corporate bonds of the modelled market",
    "equities": "Equities of the modelled market",
    "other_assets": "Assets that can be sold at a price set elsewhere",
    "loans": "The bank's loans, which cannot be sold",
}
LIABILITIES = {
    "short_repo": "Borrowed against gilts, due within the month",
    "long_repo": "Borrowed against gilts for longer",
    "other_liabilities": "Other debts, which do not change",
    "obligations": "Policies, pensions, the bank's deposits or the dealer's bonds",
}
BALANCE_SHEETS = TableSchema(
    "Balance sheets before the shock, one row a sector. Equity is what is left over",
    {
        "sector": Choice("The sector", SECTORS, aliases=_SPELLINGS),
        **{
            name: amount(text, most=1e9, optional=name == "obligations")
            for name, text in (ASSETS | LIABILITIES).items()
        },
    },
    label="sector",
    key=("sector",),
    aliases={"gilts": ("government_bonds",), "other_assets": ("other",)},
    usual_total_bn=(100, 1_000_000),
)
TABLES = {"balance_sheets": BALANCE_SHEETS}
