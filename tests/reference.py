"""Writes the parts of the manual that come from the code. `make docs` runs it."""

import math
from pathlib import Path

from stresssim.analysis.domain import covered_in_words
from stresssim.models.kinds import Choice, Number, shown, unit_label
from stresssim.models.registry import MODEL_NAMES, get_model

DOCS = Path(__file__).parent.parent / "docs"


def listed(names):
    return ", ".join(f"`{name}`" for name in names)


def allowed(kind):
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


def table(title, headings, rows):
    lines = [headings, ["---"] * len(headings), *([f"`{name}`", *rest] for name, *rest in rows)]
    cells = ([cell.replace("|", r"\|") for cell in line] for line in lines)
    return f"{title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in cells)


def kinds(title, heading, named):
    rows = [(name, kind.description, allowed(kind)) for name, kind in named.items()]
    return table(title, [heading, "meaning", "takes"], rows)


def meaning(metric):
    if metric.members:
        return f"{metric.description}. `none`, or a list of: {listed(metric.members)}"
    return f"{metric.description}: {listed(metric.states)}" if metric.states else metric.description


def page(name):
    model = get_model(name)
    every_metric = {**model.metrics, **model.observed_metrics}
    metrics = [(column, meaning(metric)) for column, metric in every_metric.items()]
    domain = [
        (column, covered_in_words(model, column), covered.source)
        for column, covered in model.domain.items()
    ]
    sections = [
        f"# Reference: {name}\n\nGenerated from the model by `make docs`. [Its page](../models/"
        f"{name}.md) explains it, and\n`stresssim show --model {name}` gives each value with its "
        "source.\n",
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


def main():
    (DOCS / "reference").mkdir(exist_ok=True)
    for name in MODEL_NAMES:
        (DOCS / f"reference/{name}.md").write_text(page(name), encoding="utf-8")


if __name__ == "__main__":
    main()
