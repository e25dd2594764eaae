"""Writes docs/reference from the code: each model, the commands and Python. `make docs` runs it."""

import inspect
import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import typer.main

import stresssim
from stresssim.analysis.domain import covered_in_words
from stresssim.api.reports import Report
from stresssim.cli.app import app
from stresssim.models.contract import Metric
from stresssim.models.kinds import Choice, Kind, Number, shown, unit_label
from stresssim.models.registry import MODEL_NAMES, get_model
from stresssim.outputs.terminal.listings import catalogue

FOLDER = Path(__file__).parent.parent / "docs/reference"
NAMES = [*MODEL_NAMES, "commands", "python"]


def listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def allowed(kind: Kind) -> str:
    if isinstance(kind, Choice):
        words = [listed(kind.options)]
    elif isinstance(kind, Number):
        words = [unit_label(kind) or ("whole number" if kind.whole else "number")]
        words += ["above 0"] * kind.positive
        least = -math.inf if kind.positive and kind.least <= 0 else kind.least
        for side, end in (("least", least), ("most", kind.most)):
            words += [f"at {side} {shown(end, kind)}"] if math.isfinite(end) else []
    else:
        words = [type(kind).__name__.lower()]
    return "; ".join(words + ["may be empty"] * kind.optional)


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *([f"`{name}`", *rest] for name, *rest in rows)]
    cells = ([cell.replace("|", r"\|") for cell in line] for line in lines)
    return f"{title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in cells)


def kinds(title: str, heading: str, named: Mapping[str, Kind]) -> str:
    rows = [(name, kind.description, allowed(kind)) for name, kind in named.items()]
    return table(title, [heading, "meaning", "takes"], rows)


def meaning(metric: Metric) -> str:
    if metric.members:
        return f"{metric.description}. `none`, or a list of: {listed(metric.members)}"
    return f"{metric.description}: {listed(metric.states)}" if metric.states else metric.description


def model_page(name: str) -> str:
    model = get_model(name)
    every_metric = {**model.metrics, **model.observed_metrics}
    metrics = [(column, meaning(metric)) for column, metric in every_metric.items()]
    domain = [
        (column, covered_in_words(model, column), covered.source)
        for column, covered in model.domain.items()
    ]
    bundled = catalogue(model)
    sections = [
        f"# Reference: {name}\n\nGenerated from the model by `make docs`. [Its page](../models/"
        f"{name}.md) explains it, and\n`stresssim show --model {name}` gives each value with its "
        "source.\n",
        *(
            table(
                f"## {kind.capitalize()}s",
                [kind, "description"],
                [(one["name"], one["description"]) for one in bundled if one["kind"] == kind],
            )
            for kind in ("scenario", "calibration", "regime")
        ),
        kinds("## Shocks", "type", model.shocks),
        kinds("## Parameters", "path", model.parameter_kinds),
        "## Input tables\n",
        *(
            kinds(f"### `{key}`\n\n{schema.description}.", "column", schema.columns)
            for key, schema in model.tables.items()
        ),
        table("## Summary columns", ["column", "meaning"], metrics),
        table(
            "## Domain\n\nThe ranges studied. A result outside them carries a caveat.",
            ["column", "covered", "source"],
            domain,
        ),
        "## Detail tables\n",
        *(
            table(f"### `{key}`\n\n{t.description}.", ["column", "meaning"], t.columns.items())
            for key, t in {**model.detail_tables, **model.observed_tables}.items()
        ),
    ]
    return "\n".join(sections)


def command_section(name: str, command: Any) -> str:
    """`command` is Click's, whose classes are Typer's own in some versions."""
    usage, rows = ["stresssim", name], []
    for one in command.params:
        is_flag = one.param_type_name == "option"
        flags = ", ".join(one.opts + one.secondary_opts) if is_flag else ""
        typed = f"{flags} {one.metavar or ''}".strip()
        # Outside code, Markdown would take the <name> of results/<name> for a tag.
        rows.append((typed, re.sub(r"--[\w-]+|\S*<\w+>", r"`\g<0>`", one.help)))
        usage += [typed] if one.required else [] if is_flag else [f"[{typed}]"]
    purpose, _, example = " ".join(command.help.split()).partition(" For example: ")
    title = f"## {name}\n\n`{' '.join(usage)}`\n\n{purpose}"
    title += f" For example:\n\n```console\n{example}\n```" if example else ""
    return table(title, ["argument or flag", "meaning"], rows)


def commands_page() -> str:
    program: Any = typer.main.get_command(app)
    opening = (
        "# Reference: commands\n\nGenerated from the code by `make docs`. Each command's `--help` "
        "says the same, and\n[Commands](../commands.md) has the methods and the exit codes.\n"
    )
    return "\n".join([opening, *(command_section(*named) for named in program.commands.items())])


def python_section(name: str, public: Any) -> str:
    """Its signature, and its docstring with `Args:` as a table and `Example:` as code."""
    parts = [f"## {name}\n"]
    if inspect.isfunction(public):
        given = inspect.signature(public).parameters.values()
        bare = [one.replace(annotation=one.empty) for one in given if one.name != "self"]
        parts.append(f"`{name}{inspect.Signature(bare)}`\n")
    for paragraph in inspect.cleandoc(public.__doc__).split("\n\n"):
        heading, _, indented = paragraph.partition("\n")
        body = textwrap.dedent(indented)
        if heading == "Args:":
            rows = [line.split(": ", 1) for line in re.sub(r"\n +", " ", body).splitlines()]
            parts.append(table("", ["argument", "meaning"], rows).lstrip())
        else:
            parts.append(f"```pycon\n{body}\n```\n" if heading == "Example:" else f"{paragraph}\n")
    return "\n".join(parts)


def python_page() -> str:
    # In the order of the commands, which starts with `run`.
    program: Any = typer.main.get_command(app)
    public = {name: getattr(stresssim, name) for name in program.commands if name in dir(stresssim)}
    public["Report.save"] = Report.save
    public |= {name: getattr(stresssim, name) for name in stresssim.__all__ if name[0] != "_"}
    opening = (
        "# Reference: Python\n\nGenerated from the docstrings by `make docs`. The examples follow "
        "`import stresssim`, and run as\ntests. [Python](../python.md) is the introduction.\n"
    )
    return "\n".join([opening, *(python_section(*named) for named in public.items())])


def page(name: str) -> str:
    if name in MODEL_NAMES:
        return model_page(name)
    return {"commands": commands_page, "python": python_page}[name]()


if __name__ == "__main__":
    for name in NAMES:
        (FOLDER / f"{name}.md").write_text(page(name), encoding="utf-8")
