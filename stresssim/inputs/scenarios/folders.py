"""The YAML files under a folder: those to read, and those left alone with the reason."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from stresssim.errors import Diagnostic, InputError
from stresssim.inputs import bundled
from stresssim.inputs.scenarios.calibration import is_calibration
from stresssim.inputs.scenarios.shapes import ScenarioShape
from stresssim.inputs.scenarios.yaml_reader import read_yaml
from stresssim.names import canonical

_HIDDEN, _LINKED, _BROKEN_LINK = "hidden", "in a linked folder", "a broken link"
_COPIES = {".ipynb_checkpoints", "site-packages"}
"""Folders in which other programs keep copies of scenarios."""


@dataclass(frozen=True)
class Listing:
    files: list[Path]
    """The files to read, and any folder that cannot be opened: reading it gives the error."""
    unread: dict[str, list[Path]]
    """The files that are left alone, grouped by the reason, such as `hidden`."""


def _walk(folder: Path) -> Iterator[tuple[Path, bool]]:
    """Yield each file, and each folder that cannot be opened, with whether a link leads to it."""
    waiting, seen = [(folder, False)], set()
    for top, is_linked in waiting:
        closed: list[OSError] = []
        for parent, folders, files in os.walk(top, onerror=closed.append):
            if (real := os.path.realpath(parent)) in seen:
                folders.clear()
                continue
            seen.add(real)
            yield from ((Path(parent, name), is_linked) for name in files)
            paths = (Path(parent, name) for name in folders)
            waiting += [(path, True) for path in paths if path.is_symlink()]
        yield from ((Path(error.filename), is_linked) for error in closed)


def list_folder(folder: Path) -> Listing:
    """Find the YAML files at any depth. Hidden ones and those in linked folders are not read."""
    to_read, unread = [], defaultdict(list)
    for path, is_linked in sorted(_walk(folder)):
        name = path.name.lower()
        is_broken = os.path.islink(path) and not os.path.exists(path) and not path.suffix  # noqa: PTH110, PTH114
        is_yaml = name.removesuffix(".txt").endswith(bundled.YAML_SUFFIXES)
        if not (is_yaml or is_broken or os.path.isdir(path)):
            continue
        if any(part.startswith(".") for part in path.relative_to(folder).parts):
            unread[_HIDDEN].append(path)
        elif is_broken or is_linked:
            unread[_BROKEN_LINK if is_broken else _LINKED].append(path)
        elif name.endswith(".txt"):  # As Notepad saves it, and Windows hides that ending.
            unread["ends in .txt"].append(path)
        else:
            to_read.append(path)
    return Listing(to_read, dict(unread))


def _may_be_scenario(path: Path, reason: str) -> bool:
    """Whether most of a file's keys are a scenario's. One that cannot be read may be anything."""
    try:
        document = read_yaml(path)
    except InputError:
        return reason != _HIDDEN
    keys = {canonical(key) for key in document.data} - {"name", "description"}
    mostly = 2 * len(keys.intersection(ScenarioShape.known_keys())) >= max(len(keys), 1)
    return mostly and not is_calibration(document) and _COPIES.isdisjoint(path.parts)


def unrun_scenarios(
    given: Iterable[str | os.PathLike[str] | Mapping[str, object]],
) -> list[Diagnostic]:
    """Name the scenarios that lie under these folders and are not run, as `strict` must refuse."""
    run: list[Path] = []
    left_out: dict[Path, str] = {}
    for name in (os.fspath(entry) for entry in given if not isinstance(entry, Mapping)):
        if not os.path.isdir(name):
            run.append(Path(name))
            continue
        listing = list_folder(Path(name))
        if name in bundled.scenarios():
            reason = f"`{name}` means the bundled scenario, and `./{name}` the folder"
            left_out |= dict.fromkeys(listing.files, reason)
        else:
            run += listing.files
            left_out |= {path: why for why, paths in listing.unread.items() for path in paths}
    really_run = set(map(os.path.realpath, run))
    remedy = "Give its path as well, or move it out of the folder."
    return [
        Diagnostic(str(path), f"This scenario is not run ({reason}).", remedy)
        for path, reason in left_out.items()
        if os.path.realpath(path) not in really_run and _may_be_scenario(path, reason)
    ]
