"""Stores our own value beside each published figure that is not fitted. `make evidence` runs it."""

import re
import sys

from stresssim.analysis.replicate import FITTED, Calculator, read_figures
from stresssim.inputs.bundled import published_figures
from stresssim.models.registry import MODEL_NAMES

SEEDS = (None, 2, 3, 4, 5, 6)
"""The defaults, then five others. Never change them to suit a figure."""
STORED = re.compile(r"^    ours: .*\n", re.MULTILINE)
OPENING = re.compile(r"^  - quantity: .*\n(    published: .*\n)?", re.MULTILINE)


def line(figure, calculators):
    if figure.standing == FITTED:
        return ""
    values = [f"{round(calculator.computed(figure), 6):z.5g}" for calculator in calculators]
    return f"    ours: [{', '.join(values if len(set(values)) > 1 else values[:1])}]\n"


def store(model):
    """Edit the file as text, since loading and dumping it would lose its comments and anchors."""
    if not (figures := read_figures(model)):
        return
    file = published_figures(model)
    text = STORED.sub("", file.read_text(encoding="utf-8"))
    if len(OPENING.findall(text)) != len(figures):
        sys.exit(f"{file}: start each figure with a line `  - quantity: ...`.")
    calculators = [Calculator(model, seed) for seed in SEEDS]
    lines = (line(figure, calculators) for figure in figures)
    file.write_text(OPENING.sub(lambda found: found[0] + next(lines), text), encoding="utf-8")


if __name__ == "__main__":
    for name in sys.argv[1:] or MODEL_NAMES:
        store(name)
