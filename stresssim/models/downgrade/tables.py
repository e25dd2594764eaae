"""The input tables: who holds what, bond by bond or as totals, and how ratings move."""

from dataclasses import replace

import numpy as np

from stresssim.models.kinds import (
    FRACTION,
    PERCENT,
    YEARS,
    Choice,
    Index,
    Kind,
    Number,
    Rating,
    Text,
    amount,
    count,
    loss_given_default,
)
from stresssim.models.tables import Coded, Matrix, TableSchema
from stresssim.names import canonical

SECTORS = (
    "passive_fund",
    "active_fund",
    "investment_fund",
    "insurer",
    "pension_fund",
    "bank",
    "money_market_fund",
    "other",
)
ACTIVE_FUND, INVESTMENT_FUND, MONEY_MARKET_FUND = (
    SECTORS.index(name) for name in ("active_fund", "investment_fund", "money_market_fund")
)
REGIONS = ("eu_eea", "uk", "us_row")
ISSUER_TYPES = ("financial", "non_financial")
USES = ("initial_loss", "fallen_angels", "fire_sale")
REGRESSION_TERMS = ("constant", "gdp", "pmi")

# The ESRB's region for each country, by English name or ISO 3166 code. A country that is not listed
# is refused, since it could be a misspelling of a European one. Slashes separate its spellings.
_COUNTRIES = {
    "eu_eea": """
        Austria/AT/AUT, Belgium/BE/BEL, Bulgaria/BG/BGR, Croatia/HR/HRV, Cyprus/CY/CYP,
        Czechia/Czech Republic/CZ/CZE, Denmark/DK/DNK, Estonia/EE/EST, Finland/FI/FIN,
        France/FR/FRA, Germany/DE/DEU, Greece/GR/EL/GRC, Hungary/HU/HUN, Iceland/IS/ISL,
        Ireland/IE/IRL, Italy/IT/ITA, Latvia/LV/LVA, Liechtenstein/LI/LIE, Lithuania/LT/LTU,
        Luxembourg/LU/LUX, Malta/MT/MLT, Netherlands/The Netherlands/NL/NLD, Norway/NO/NOR,
        Poland/PL/POL, Portugal/PT/PRT, Romania/RO/ROU, Slovakia/Slovak Republic/SK/SVK,
        Slovenia/SI/SVN, Spain/ES/ESP, Sweden/SE/SWE
    """,
    "uk": "United Kingdom/Great Britain/Britain/England/Scotland/Wales/U.K./GB/GBR",
    "us_row": """
        United States/United States of America/U.S./US/USA, Argentina/AR/ARG, Australia/AU/AUS,
        Bahrain/BH/BHR, Bermuda/BM/BMU, Brazil/BR/BRA, British Virgin Islands/VG/VGB,
        Canada/CA/CAN, Cayman Islands/KY/CYM, Chile/CL/CHL, China/CN/CHN, Colombia/CO/COL,
        Egypt/EG/EGY, Guernsey/GG/GGY, Hong Kong/HK/HKG, India/IN/IND, Indonesia/ID/IDN,
        Isle of Man/IM/IMN, Israel/IL/ISR, Japan/JP/JPN, Jersey/JE/JEY, Kazakhstan/KZ/KAZ,
        Kuwait/KW/KWT, Macao/Macau/MO/MAC, Malaysia/MY/MYS, Mexico/MX/MEX, Morocco/MA/MAR,
        New Zealand/NZ/NZL, Nigeria/NG/NGA, Oman/OM/OMN, Panama/PA/PAN, Peru/PE/PER,
        Philippines/PH/PHL, Qatar/QA/QAT, Russia/Russian Federation/RU/RUS, Saudi Arabia/SA/SAU,
        Serbia/RS/SRB, Singapore/SG/SGP, South Africa/ZA/ZAF,
        South Korea/Korea/Korea (South)/KR/KOR, Switzerland/CH/CHE, Taiwan/TW/TWN,
        Thailand/TH/THA, Turkey/Türkiye/TR/TUR, Ukraine/UA/UKR, United Arab Emirates/UAE/AE/ARE
    """,
}
_REGION_OF_COUNTRY = {
    canonical(spelling): region
    for region, countries in _COUNTRIES.items()
    for country in countries.split(",")
    for spelling in country.split("/")
}
_REGION_SPELLINGS = {
    **dict.fromkeys(("eu", "eea", "eu/eea", "euro_area", "eurozone", "european_union"), "eu_eea"),
    **dict.fromkeys(("gb", "united_kingdom"), "uk"),
    **dict.fromkeys(("us", "usa", "united_states", "row", "us/row", "rest_of_world"), "us_row"),
}
_SECTOR_SPELLINGS = {
    **{f"{sector}s": sector for sector in SECTORS},
    **dict.fromkeys(("passive", "index_fund", "etf"), "passive_fund"),
    "active": "active_fund",
    "insurance": "insurer",
    "pension": "pension_fund",
    "mmf": "money_market_fund",
}
_ISSUER_SPELLINGS = {f"{kind}s": kind for kind in ISSUER_TYPES} | {"nonfinancial": "non_financial"}

_SEVERITY = count("The scenario that the row belongs to", 1, 2)
_REGION = Choice("The issuer's region", REGIONS, optional=True, aliases=_REGION_SPELLINGS)
_WHO: dict[str, Kind] = {
    "holder": Text("The holder's name"),
    "sector": Choice("What kind of seller the holder is", SECTORS, aliases=_SECTOR_SPELLINGS),
}
_WHAT: dict[str, Kind] = {
    "rating": Rating("The rating before the shock; NR or blank if there is none", blanks=True),
    "market_value": amount("The value held"),
    "duration": Number("Modified or spread duration", YEARS, least=0, most=100),
    "region": replace(
        _REGION,
        description="The issuer's region or country",
        aliases=_REGION_OF_COUNTRY | _REGION_SPELLINGS,
    ),
    "issuer_type": Choice(
        "The kind of issuer", ISSUER_TYPES, optional=True, aliases=_ISSUER_SPELLINGS
    ),
    "lgd": loss_given_default("Its loss given default, if not the calibration's", optional=True),
}


HOLDINGS = TableSchema(
    "Your own bonds, one row for each holder and bond. It takes the place of `sector_totals`",
    {
        **_WHO,
        "bond": Text("The bond's identifier, the same for every holder"),
        **_WHAT,
        "depth": amount(
            "A small sale lowers the price by the share sale / depth",
            positive=True,
            optional=True,
        ),
        "daily_volume": amount("The value traded on an average day", positive=True, optional=True),
        "volatility": Number(
            "With `daily_volume`: the standard deviation of daily returns, as in 0.4%",
            FRACTION,
            least=1e-6,
            most=0.1,
            optional=True,
        ),
    },
    label="holder",
    added_by=("holder", "bond"),
    aliases={"bond": ("isin",), "duration": ("modified_duration", "mod._duration")},
    usual_total_bn=(0, 200_000),
    optional=True,
    may_lack_id=("bond",),
)
SECTOR_TOTALS = TableSchema(
    "Holdings by rating, which are spread over synthetic bonds",
    {
        **_WHO,
        **_WHAT,
        "use": Choice("The one step that the row counts in; blank for all", USES, optional=True),
        "basis": Text("Where the amount comes from; `fitted` rows get a caveat", optional=True),
    },
    label="holder",
    usual_total_bn=(0, 200_000),
)
TRANSITIONS = TableSchema(
    "Chances of moving between ratings, as a grid or with one row a cell",
    {
        "from_rating": Rating("The rating before"),
        "to_rating": Rating("The rating after; D for default and NR for withdrawn"),
        "probability": Number(
            "In per cent or as fractions", PERCENT, least=0, most=100, optional=True
        ),
        "region": _REGION,
        "severity": replace(_SEVERITY, optional=True),
    },
    label="from_rating",
    key=("from_rating", "to_rating", "region", "severity"),
    aliases={
        "from_rating": ("from",),
        "to_rating": ("to",),
        "probability": ("probability_pct",),
        "severity": ("scenario",),
    },
    matrix=Matrix("from_rating", "to_rating", "probability"),
)
REGRESSIONS = TableSchema(
    "Regressions of downgrades from BBB, in per cent, on the economy",
    {
        "severity": _SEVERITY,
        "to_rating": Choice("The grade after", ("BB", "B", "CCC", "CC", "C")),
        "term": Choice("What the coefficient multiplies", REGRESSION_TERMS),
        "coefficient": Number("Percentage points for each unit of the term", least=-100, most=100),
        "t_statistic": Number("Its t-statistic"),
    },
    label="to_rating",
    key=("severity", "to_rating", "term"),
)
TABLES = {
    "holdings": HOLDINGS,
    "sector_totals": SECTOR_TOTALS,
    "transitions": TRANSITIONS,
    "historical_maxima": TRANSITIONS,
    "regressions": REGRESSIONS,
}


def first_rows(column: Coded) -> Index:
    """Return the row in which each label first appears."""
    # Labels are in order of appearance, so there is no need to look past the last one's first row.
    end = 1 + int(np.argmax(column.codes == len(column.labels) - 1))
    rows = np.full(len(column.labels), len(column.codes))
    np.minimum.at(rows, column.codes[:end], np.arange(end))
    return rows
