"""The program: its list of commands, its `--help`, and how a failure becomes an exit code.

Nothing heavy is imported here, which keeps `--help` quick, and matters when memory has run out.
"""

import atexit
import contextlib
import errno
import gc
import os
import sys
import traceback
from itertools import pairwise
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperGroup

from stresssim.cli import analyse, flags, prepare
from stresssim.cli.flags import ExitCode
from stresssim.errors import Diagnostic, InputError
from stresssim.outputs.terminal import activity

ANALYSE = "Ask a question"
PREPARE = "Prepare your input"
REVIEW = "Review results"

# Typer rewraps a paragraph unless it starts with \b.
EXIT_CODES = """\b
Exit codes:
  0  It ran. A broken market is a result.
  1  A bug in stresssim.
  2  Bad input, or a failure of the machine or the cluster.
  3  A check failed, or a target of `fit` is out of reach.
"""
_NO_MEMORY = Diagnostic(
    "memory",
    "The machine has too little free memory for this job.",
    "Close other programs, or use fewer --workers, points, draws or simulations.",
)
# What the loader and the threading module say when they are refused memory.
_WORDS_FOR_NO_MEMORY = ("failed to map segment", "paging file is too small", "start new thread")
_DISK_REMEDY = "Free some space, there or in the temporary folder, or set TMPDIR to another folder."


class GroupedCommands(TyperGroup):
    """Lists each command under its `rich_help_panel`, with its whole first paragraph.

    Typer's plain help has one list, and cuts descriptions short. Its Rich help is slow to import.
    """

    # `Any`, since Click's classes are Typer's own in some of the versions that we support.
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        name_width = max(map(len, self.commands))
        groups: dict[str, list[tuple[str, str]]] = {}
        for name, command in self.commands.items():
            heading = getattr(command, "rich_help_panel", None) or "Other commands"
            description = (command.help or "").partition("\n\n")[0]
            groups.setdefault(heading, []).append((name.ljust(name_width), description))
        for heading, rows in groups.items():
            with formatter.section(heading):
                formatter.write_dl(rows)


app = typer.Typer(
    cls=GroupedCommands,
    epilog=EXIT_CODES,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback()
def _program(version: flags.Version = False) -> None:
    """How far the financial system amplifies a shock, and where it breaks.

    Start with `stresssim run credit-60`, then `stresssim init` for a scenario of your own.
    """


# In the order of `--help`.
app.command(rich_help_panel=ANALYSE)(analyse.run)
app.command(rich_help_panel=ANALYSE)(analyse.sweep)
app.command(rich_help_panel=ANALYSE)(analyse.reverse)
app.command(rich_help_panel=ANALYSE)(analyse.history)
app.command(rich_help_panel=ANALYSE)(analyse.sensitivity)
app.command(rich_help_panel=ANALYSE)(analyse.fit)
app.command(rich_help_panel=ANALYSE)(analyse.compare)
app.command("list", rich_help_panel=PREPARE)(prepare.list_bundled)
app.command(rich_help_panel=PREPARE)(prepare.init)
app.command(rich_help_panel=PREPARE)(prepare.validate)
app.command(rich_help_panel=PREPARE)(prepare.show)
app.command(rich_help_panel=PREPARE)(prepare.schema)
app.command(rich_help_panel=REVIEW)(prepare.report)
app.command(rich_help_panel=REVIEW)(prepare.replicate)


def _invalidating_earlier_junit(arguments: list[str]) -> contextlib.AbstractContextManager[None]:
    """Invalidate the `--junit` file before the arguments are parsed, since that may fail too."""
    is_run = arguments[:1] == ["run"] and not {"-h", "--help"} & {*arguments}
    paths = [
        argument.removeprefix("--junit=")
        for previous, argument in pairwise(arguments)
        if previous == "--junit" or argument.startswith("--junit=")
    ]
    if not (is_run and paths):
        return contextlib.nullcontext()
    from stresssim.outputs.files.junit import invalidating_junit

    return invalidating_junit(Path(paths[-1]))


def _shortage(error: BaseException) -> Diagnostic | None:
    if isinstance(error, MemoryError) or any(words in str(error) for words in _WORDS_FOR_NO_MEMORY):
        return _NO_MEMORY
    if not isinstance(error, OSError):
        return None
    place = str(error.filename or "disk")
    if error.errno == errno.ENOMEM:
        return _NO_MEMORY
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return Diagnostic(place, f"There is no room to write ({error.strerror}).", _DISK_REMEDY)
    if "No usable temporary directory" in str(error):
        remedy = "Free some space in it, or set TMPDIR to another folder."
        return Diagnostic("temporary folder", "It is full, or cannot be written to.", remedy)
    if error.errno in (errno.EMFILE, errno.ENFILE):
        remedy = "Use fewer --workers, or raise the limit (ulimit -n)."
        return Diagnostic("open files", "The machine allows no more to be open.", remedy)
    return None


def _shortage_behind(error: BaseException | None) -> Diagnostic | None:
    """What the machine ran out of, if that caused the error. A library may have wrapped it."""
    if error is None:
        return None
    return _shortage(error) or _shortage_behind(error.__cause__ or error.__context__)


def main() -> None:
    # Imports and table cells make many objects and no garbage. Left to its defaults the collector
    # spends a fifth of a run searching them, much of it as the process exits.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Charts go only to files. Jupyter names a backend here that Matplotlib may fail to import.
    os.environ.pop("MPLBACKEND", None)
    # As in a worker. On arrays of our size, BLAS's threads keep other cores busy and gain nothing.
    for library in ("OPENBLAS", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    try:
        with _invalidating_earlier_junit(sys.argv[1:]), activity.shown(sys.stderr):
            app(prog_name="stresssim")
    except InputError as error:
        from stresssim.cli.delivery import show_error

        show_error(error)
        sys.exit(ExitCode.CANNOT_RUN)
    except Exception as error:
        if shortage := _shortage_behind(error):
            sys.stderr.write(f"Error: {shortage}\n")
            sys.exit(ExitCode.CANNOT_RUN)
        traceback.print_exc()
        sys.stderr.write("\nThis is a bug in stresssim. Please report it with the text above.\n")
        sys.exit(ExitCode.OUR_BUG)
