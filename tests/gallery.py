"""Draws the gallery's charts, each by running the command that stands above it on the page.

`make docs` stores them in docs/. `make docs-site` draws them afresh, into the folder that it names.
"""

import contextlib
import io
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

from stresssim.cli.app import app

PAGE = Path(__file__).resolve().parent.parent / "docs/gallery.md"


def draw(command: str, target: Path) -> None:
    """Run a command as typed, and keep the chart that leads its report."""
    _, *arguments = shlex.split(command.replace("\\\n", " "))
    with tempfile.TemporaryDirectory() as results, contextlib.redirect_stdout(io.StringIO()):
        code = app([*arguments, "--out", results], standalone_mode=False)
        charts = list(Path(results).glob("chart-1-*.svg"))
        if code or not charts:
            sys.exit(f"{PAGE}: this failed, or drew no chart: {command}")
        shutil.copy(charts[0], target)


def main(folder: str | None = None) -> None:
    text = PAGE.read_text(encoding="utf-8")
    examples = re.findall(r"```sh\n([^`]+)```\s+!\[.*\]\((.+)\)", text)
    if not len(examples) == text.count("```sh") == text.count("!["):
        sys.exit(f"{PAGE}: each command needs one chart, straight after it.")
    for command, chart in examples:
        draw(command, Path(folder, Path(chart).name) if folder else PAGE.parent / chart)


if __name__ == "__main__":
    main(*sys.argv[1:])
