"""The exit codes, and every argument and flag with its help. A command takes one by its type."""

from collections.abc import Callable
from enum import IntEnum, StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from stresssim import __version__
from stresssim.cli import completion

Many = list[str] | None
"""The values of a flag that can be repeated."""
Completer = Callable[..., list[str]]


class ExitCode(IntEnum):
    OUR_BUG = 1
    CANNOT_RUN = 2
    CHECK_FAILED = 3


class Format(StrEnum):
    CSV = "csv"
    PARQUET = "parquet"
    XLSX = "xlsx"


class FileKind(StrEnum):
    SCENARIO = "scenario"
    CALIBRATION = "calibration"


def _option(flag: str, metavar: str | None, text: str, complete: Completer | None = None) -> Any:
    return typer.Option(
        flag,
        metavar=metavar,
        help=text,
        show_default=False,
        case_sensitive=False,
        autocompletion=complete,
    )


def _argument(metavar: str, text: str, complete: Completer | None = None) -> Any:
    return typer.Argument(metavar=metavar, help=text, show_default=False, autocompletion=complete)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"stresssim {__version__}")
        raise typer.Exit


Version = Annotated[
    bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
]

# What a command works on.
_SCENARIO = _argument("SCENARIO", "A file or a bundled name.", completion.scenarios)
Scenario = Annotated[str, _SCENARIO]
OptionalScenario = Annotated[str | None, _SCENARIO]
Scenarios = Annotated[
    list[str], _argument("SCENARIO...", "Files, folders or bundled names.", completion.scenarios)
]
ScenarioOrCalibration = Annotated[
    str | None, _argument("SCENARIO", "A scenario or a calibration.", completion.scenarios)
]
Files = Annotated[
    list[str], _argument("FILE...", "Scenarios, calibrations or folders.", completion.scenarios)
]
OneModel = Annotated[str | None, _argument("MODEL", "One model. [default: all]", completion.models)]
OneModelFlag = Annotated[
    str | None, _option("--model", "NAME", "The same as MODEL.", completion.models)
]
ResultsFolder = Annotated[Path, _argument("DIR", "A folder of results.")]
StarterPath = Annotated[Path, _argument("PATH", "A folder or a .yaml file. [default: .]")]
FromFile = Annotated[
    Path | None, _option("--from", "FILE", "Your table. It picks the model, and is not edited.")
]
FromTable = Annotated[str | None, _option("--table", "NAME", "With --from: the table that it is.")]
FromSheet = Annotated[str | None, _option("--sheet", "NAME", "With --from: the workbook's sheet.")]
SchemaKind = Annotated[FileKind, _argument("KIND", "scenario or calibration. [default: scenario]")]

# Changes to the scenario.
Model = Annotated[
    str | None, _option("--model", "NAME", "The model. [default: dealer]", completion.models)
]
Regimes = Annotated[
    Many, _option("--regime", "NAME", "Replace the scenario's regimes; repeat to combine.")
]
Calibration = Annotated[
    str | None,
    _option(
        "--calibration", "NAME|FILE", "Replace the scenario's calibration.", completion.calibrations
    ),
]
Settings = Annotated[
    Many, _option("--set", "PATH=VALUE", "Change a calibration value; repeatable.")
]
Seed = Annotated[str | None, _option("--seed", "N", "Fix any random draws.")]

# Where results go.
Out = Annotated[Path | None, _option("--out", "DIR", "Where results go. [default: results/<name>]")]
Formats = Annotated[
    list[Format] | None,
    _option("--format", "csv|parquet|xlsx", "The tables' format; repeatable. [default: csv]"),
]
Json = Annotated[bool, _option("--json", None, "Print one JSON array, and nothing else.")]
Report = Annotated[bool, _option("--report", None, "Also write report.html, with charts.")]
Bands = Annotated[bool, _option("--bands", None, "Add each result's 5% to 95% range.")]
JUnit = Annotated[Path | None, _option("--junit", "FILE", "Write the checks as JUnit XML.")]

# Large jobs.
Workers = Annotated[
    int | None, _option("--workers", "N", "Cores to use. [default: all, if the job is long]")
]
Scheduler = Annotated[
    str | None, _option("--scheduler", "ADDRESS", "A Dask cluster: tcp://host:8786.")
]
Resume = Annotated[bool, _option("--resume", None, "Finish an interrupted job in the same folder.")]

# sweep
SweptShocks = Annotated[Many, _option("--shock", "TYPE", "A shock to sweep; repeatable.")]
SweptRanges = Annotated[
    Many, _option("--range", "START:STOP[:STEP]", "One for each --shock; ends included.")
]
SweptParameters = Annotated[
    Many, _option("--vary", "PATH=RANGE", "A parameter to sweep: 0.03:0.05:0.005, or a,b.")
]
SweptRegimes = Annotated[
    Many, _option("--regime", "NAME[,NAME]", "a,b runs each in turn; repeat the flag to combine.")
]
Details = Annotated[
    bool | None,
    _option("--details/--no-details", None, "Write detail tables. [default: if small]"),
]
Strict = Annotated[bool, _option("--strict", None, "Refuse input that gets a warning.")]

# reverse
Until = Annotated[str, _option("--until", "CONDITION", 'Such as "market_state == broken".')]
SearchedShocks = Annotated[
    Many, _option("--shock", "TYPE", "The shock to grow; a second gives the frontier.")
]
SearchedRanges = Annotated[
    Many, _option("--range", "START:STOP[:STEP]", "Where to search: one for each --shock, or none.")
]
SearchedParameters = Annotated[Many, _option("--vary", "PATH=START:STOP", "A parameter to search.")]
Precision = Annotated[
    str | None,
    _option("--precision", "SIZE", "How finely. [default: a thousandth of the range or better]"),
]
Volatilities = Annotated[
    Many, _option("--volatility", "TYPE=SIZE", "One for each shock: find the most plausible mix.")
]
Correlations = Annotated[
    Many, _option("--correlation", "TYPE,TYPE=R", "Between two shocks. [default: 0]")
]

# fit
FittedScenarios = Annotated[
    list[str], _argument("SCENARIO...", "Files or bundled names.", completion.scenarios)
]
FittedParameters = Annotated[
    list[str], _option("--vary", "PATH=LOW:HIGH", "A parameter and its bounds; repeatable.")
]
Targets = Annotated[
    list[str],
    _option("--target", "[SCENARIO:]METRIC=VALUE", "A result to meet, or LOW:HIGH; repeatable."),
]
Write = Annotated[Path | None, _option("--write", "FILE", "Write the fitted calibration here.")]
Starts = Annotated[str | None, _option("--starts", "N", "Places to search from. [default: 4]")]

# compare
Before = Annotated[
    str, _argument("A", "The earlier scenario or results folder.", completion.scenarios)
]
After = Annotated[str, _argument("B", "The later one.", completion.scenarios)]
ChangeChecks = Annotated[
    Many, _option("--check", "CONDITION", 'Such as "change(amplification_bp) < 5"; repeatable.')
]
MostCauses = Annotated[
    str | None, _option("--max-causes", "N", "Group the causes beyond this many. [default: 10]")
]

# history, and the series from which reverse takes its volatilities
SeriesFiles = Annotated[
    Many, _option("--series", "TYPE=FILE", "Dated levels for a shock type; repeatable.")
]
SeriesColumns = Annotated[
    Many, _option("--column", "[TYPE=]HEADING", "A series' column, if its file has several.")
]
SeriesSheets = Annotated[Many, _option("--sheet", "[TYPE=]NAME", "A series' sheet in a workbook.")]
SeriesUnits = Annotated[
    Many, _option("--units", "[TYPE=]UNIT", "A yield's unit: %, bp or fraction. [default: %]")
]
SeriesDates = Annotated[
    Many, _option("--dates", "[TYPE=]dmy|mdy", "Day or month first, if a series leaves it unclear.")
]
_WINDOW = _option("--window", "DAYS", "Trading days in each move: dates that every series has.")
Window = Annotated[str, _WINDOW]
OptionalWindow = Annotated[str | None, _WINDOW]
Moves = Annotated[
    str | None,
    _option(
        "--moves",
        "observed|outside",
        "observed: the moves include amplification. outside: the model adds it.",
    ),
]
EpisodeCondition = Annotated[
    str | None,
    _option("--until", "CONDITION", "What makes an episode. [default: the market is not orderly]"),
]

# sensitivity
Samples = Annotated[str | None, _option("--samples", "N", "Draws, rounded up to a power of two.")]
DrawnParameters = Annotated[
    Many, _option("--vary", "PATH=LOW:HIGH", "Replace the calibration's ranges; repeatable.")
]
