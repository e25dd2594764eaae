"""What `init --from` says: the table that it chose, what is left, and the next command."""

import shlex
import textwrap
from collections.abc import Sequence
from pathlib import Path

from stresssim.analysis.drafting.draft import Draft
from stresssim.outputs.terminal.screen import Screen


def _left_to_decide(draft: Draft) -> list[str]:
    titles = [decision.title for decision in draft.decisions]
    if draft.currency:
        titles.append(draft.currency.decision.title)
    titles += [f"The table `{other.name}`" for other in draft.related if other.is_required]
    return titles + [f"`{path}`" for path in draft.own_settings]


def _show_list(screen: Screen, title: str, items: Sequence[str]) -> None:
    if items:
        screen.line()
        screen.say(title, "bold")
    for item in items:
        lines = textwrap.wrap(item, screen.width, initial_indent="  - ", subsequent_indent="    ")
        for line in lines:
            screen.line(line)


def show_draft(screen: Screen, draft: Draft, written: Sequence[Path]) -> None:
    """Say what was chosen and written, and what the user has still to do."""
    model = draft.model
    chosen = f"{draft.path.name} is read as the `{draft.table}` table of the {model.name} model."
    screen.say(chosen, "bold")
    screen.say(f"{model.tables[draft.table].description}.")
    for flags in draft.alternatives:
        screen.say(f"It fits another as well. For that one, add {flags}.")
    required = {other.name for other in draft.related if other.is_required}
    if inherited := [t for t in draft.calibration.tables if t not in {draft.table, *required}]:
        screen.say(f"From {draft.calibration.name}, unless replaced: {', '.join(inherited)}.")
    if optional := [other.name for other in draft.related if not other.is_required]:
        screen.say(f"Other tables that you can give: {', '.join(optional)}.")
    screen.line(f"Wrote {', '.join(map(str, written))}.")

    left = _left_to_decide(draft)
    _show_list(screen, "Left to decide, at the lines marked DECIDE:", left)
    _show_list(screen, "To check:", draft.remarks)
    screen.line()
    scenario = shlex.quote(written[0].as_posix())
    if left or draft.remarks:
        screen.line(f"Next: edit it, then stresssim validate {scenario}")
    else:
        screen.line(f"Next: stresssim run {scenario}")
