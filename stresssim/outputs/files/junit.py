"""Checks as JUnit XML: a suite for each scenario, and a test case for each check."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from stresssim.errors import InputError
from stresssim.outputs.files.safe_writing import (
    check_replaceable,
    check_writable,
    real_path,
    write_errors,
    write_files,
)
from stresssim.outputs.formatting import visible

if TYPE_CHECKING:  # Slow to import, and an earlier file must be invalidated at once.
    from stresssim.analysis.results import Refusal
    from stresssim.analysis.run import Run

_OUR_OPENING = re.compile(rb'<\?xml [^>]*>\s*<testsuites name="stresssim"')
_OPENING_BYTES = 200
ANOTHER_NAME = "Give --junit a file of its own, as in --junit junit.xml."


def _add(parent: Element, tag: str, **attributes: str) -> Element:
    """XML has no way to hold control characters, so they are spelled out."""
    return SubElement(parent, tag, {key: visible(value) for key, value in attributes.items()})


def _document(runs: Sequence["Run"], errors: Sequence[tuple[str, str]]) -> bytes:
    root = Element("testsuites", name="stresssim")
    for run in runs:
        name = run.scenario.name
        suite = _add(root, "testsuite", name=name)
        for check in run.checks:
            case = _add(suite, "testcase", classname=name, name=check.text)
            if not check.passed:
                failure = _add(case, "failure", message=check.evidence)
                failure.text = visible(f"{name}: {check.failure}")
        if not run.checks:
            _add(suite, "testcase", classname=name, name="runs")
    for source, error in errors:
        suite = _add(root, "testsuite", name=source)
        lines = error.splitlines()
        case = _add(suite, "testcase", classname=source, name="runs")
        _add(case, "error", message=lines[0]).text = "\n".join(map(visible, lines))
    for group in (root, *root):
        for count, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            group.set(count, str(len(group.findall(f".//{tag}"))))
    indent(root)
    document: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return document + b"\n"


def _is_ours_or_empty(path: Path) -> bool:
    """An empty file, such as `mktemp` makes for the purpose, has nothing to lose."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        opening = file.read(_OPENING_BYTES)
    return not opening or _OUR_OPENING.match(opening) is not None


def _followed(path: Path) -> Path:
    """A link is kept, and the file that it leads to is written."""
    return real_path(path) if path.is_symlink() else path


@contextlib.contextmanager
def invalidating_junit(path: Path) -> Iterator[None]:
    """Replace an earlier JUnit file with an error, which stands unless the block writes its own.

    So however a run ends, even by a kill, an earlier pass cannot be taken for this one's.
    """
    target = _followed(path)
    unfinished = _document([], [("stresssim", "The run did not finish. Its output says why.")])
    with contextlib.suppress(OSError):
        if _is_ours_or_empty(target) and target.stat().st_size:
            with contextlib.suppress(OSError):
                target.unlink()  # First, since on a full disk nothing more may be possible.
            target.write_bytes(unfinished)
    try:
        yield
    except InputError as error:
        with contextlib.suppress(OSError):
            if target.is_file() and target.read_bytes() == unfinished:
                target.write_bytes(_document([], [("stresssim", str(error))]))
        raise


def check_junit(path: Path, inputs: Sequence[Path]) -> None:
    with write_errors(path):
        if path.is_dir():
            raise InputError.at(str(path), "This is a folder.", "Give the name of a file.")
        target = _followed(path)
        ours = _is_ours_or_empty(target)
        check_replaceable(
            target, ours=ours, written_sha256=None, inputs=inputs, remedy=ANOTHER_NAME
        )
        check_writable(target.parent)


def write_junit(
    path: Path, runs: Sequence["Run"], refusals: Sequence["Refusal"], inputs: Sequence[Path]
) -> None:
    check_junit(path, inputs)
    target, errors = _followed(path), [(one.source, str(one.error)) for one in refusals]
    write_files(target.parent, {target.name: _document(runs, errors)})
