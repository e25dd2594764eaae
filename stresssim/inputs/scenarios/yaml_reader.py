"""The one YAML reader.

Every scalar except null is kept as the text that was typed, and is parsed later, once its kind is
known. YAML's own rules would turn the country `NO` into false, `060` into 48 and the range `10:50`
into 650.
"""

import datetime
import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeAlias

import yaml

from stresssim.errors import Errors, InputError, quoted
from stresssim.inputs.files import MEGABYTE, InputFile, as_utf8, read_bytes
from stresssim.names import canonical

MAX_BYTES = MEGABYTE
MAX_DEPTH = 30
MAX_VALUES = 50_000

Keys: TypeAlias = tuple[str | int, ...]
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_PLAIN_TAGS = re.compile(r"tag:yaml\.org,2002:(str|int|float|bool|null|seq|map)|!")


@dataclass(frozen=True)
class _Node:
    """A YAML value and its line. `size` and `depth` count what is in it, with aliases expanded."""

    line: int
    content: "str | list[_Node] | dict[str, _Node] | None"
    size: int = 1
    depth: int = 0

    def data(self) -> Any:
        if isinstance(self.content, dict):
            return {key: node.data() for key, node in self.content.items()}
        if isinstance(self.content, list):
            return [node.data() for node in self.content]
        return self.content

    def child(self, key: str | int) -> "_Node | None":
        if isinstance(self.content, list) and isinstance(key, int) and key < len(self.content):
            return self.content[key]
        if isinstance(self.content, dict):
            if str(key) in self.content:
                return self.content[str(key)]
            wanted = canonical(key)
            return next((n for name, n in self.content.items() if canonical(name) == wanted), None)
        return None


@dataclass(frozen=True)
class Document:
    """A mapping from a file or from Python, which can say where each of its values is."""

    source: str
    data: Mapping[str, Any]
    file: InputFile | None = None
    _root: _Node | None = field(default=None, repr=False)

    @property
    def folder(self) -> Path:
        return self.file.path.parent if self.file else Path()

    def place(self, *keys: str | int) -> str:
        """Describe where the value under these keys is, as in `a.yaml, line 3 (shock.size)`."""
        path = ".".join(key for key in keys if isinstance(key, str))
        node = self._root
        if node is None or not keys:
            return f"{self.source} ({path})" if path else self.source
        for key in keys:
            # A key is missing where a lone value was written in place of a list of one.
            node = node.child(key) or node
        return f"{self.source}, line {node.line} ({path})"


class _Builder:
    """Builds the tree from parser events, so that limits apply before anything is expanded."""

    def __init__(self, source: str, text: str, errors: Errors) -> None:
        self.source = source
        self.events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self.errors = errors
        self.anchors: dict[str, _Node] = {}

    def at(self, line: int) -> str:
        return f"{self.source}, line {line}"

    def document(self) -> _Node | None:
        starts = (event for event in self.events if isinstance(event, yaml.NodeEvent))
        roots = (node for event in starts if (node := self.node(event, 0)).content is not None)
        first = next(roots, None)
        if second := next(roots, None):
            message = "A second YAML document starts here."
            raise InputError.at(self.at(second.line), message, "Put each in a file of its own.")
        return first

    def node(self, event: Any, depth: int) -> _Node:
        line = event.start_mark.line + 1
        self.validate_limits(line, 1, depth)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                message = f"The alias *{event.anchor} refers to no complete anchor above it."
                remedy = "Define the anchor earlier, or put the text in quotes."
                raise InputError.at(self.at(line), message, remedy)
            return self.anchors[event.anchor]
        if event.tag and not _PLAIN_TAGS.fullmatch(event.tag):
            message = f"The tag {quoted(event.tag)} is not supported."
            self.errors.add(self.at(line), message, "Remove it, or put the text in quotes.")
        if isinstance(event, yaml.ScalarEvent):
            node = _Node(line, self.scalar(event, line))
        else:
            node = self.collection(event, line, depth)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def scalar(self, event: Any, line: int) -> str | None:
        text: str = event.value
        if event.style:
            return text
        if _ISO_DATE.fullmatch(text):
            try:
                datetime.date.fromisoformat(text)
            except ValueError:
                remedy = "Correct it, or put it in quotes if it is not meant as a date."
                self.errors.add(self.at(line), f"There is no such date as {text}.", remedy)
        return None if text in _NULLS else text

    def collection(self, start: Any, line: int, depth: int) -> _Node:
        children = []
        size = 1
        below = 0
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            children.append(child := self.node(event, depth + 1))
            size += child.size
            below = max(below, child.depth + 1)
            self.validate_limits(event.start_mark.line + 1, size, below)
        is_list = isinstance(start, yaml.SequenceStartEvent)
        return _Node(line, children if is_list else self.mapping(children), size, below)

    def mapping(self, children: list[_Node]) -> dict[str, _Node]:
        own: dict[str, tuple[str, _Node]] = {}
        merged: dict[str, tuple[str, _Node]] = {}
        for key, value in zip(children[::2], children[1::2], strict=True):
            if key.content is None:
                message = "YAML reads this key as no value, as it does `NULL` and `~`."
                remedy = 'Put a word in quotes, as in "NULL". Under `recode`, a blank cell is "".'
                self.errors.add(self.at(key.line), message, remedy)
            elif not isinstance(key.content, str):
                message = "This key is not a name."
                self.errors.add(self.at(key.line), message, "Write `name: value`.")
            elif key.content == "<<":
                merged = self.merged(value) | merged
            elif earlier := own.get(canonical(key.content)):
                lines = f"on lines {earlier[1].line} and {key.line}"
                message = f"The key {quoted(key.content)} is given twice, {lines}."
                self.errors.add(self.at(key.line), message, "Keep one of them.")
            else:
                own[canonical(key.content)] = (key.content, _Node(key.line, value.content))
        return dict((merged | own).values())

    def merged(self, value: _Node) -> dict[str, tuple[str, _Node]]:
        """Return the entries that a `<<` key brings in. Of several mappings, the earlier wins."""
        entries: dict[str, tuple[str, _Node]] = {}
        for part in reversed(value.content if isinstance(value.content, list) else [value]):
            if isinstance(part.content, dict):
                entries |= {canonical(key): (key, node) for key, node in part.content.items()}
            else:
                message = "`<<` can only merge mappings."
                self.errors.add(self.at(value.line), message, "Point it at an anchored mapping.")
        return entries

    def validate_limits(self, line: int, size: int, depth: int) -> None:
        if depth > MAX_DEPTH:
            message = f"The nesting is deeper than the limit of {MAX_DEPTH} levels."
            raise InputError.at(self.at(line), message, "Flatten it.")
        if size > MAX_VALUES:
            message = f"With aliases expanded there are over {MAX_VALUES:,} values, the limit."
            raise InputError.at(self.at(line), message, "Use fewer aliases, or a table.")


def _syntax_error(source: str, text: str, error: yaml.YAMLError) -> InputError:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        bad = re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]", text)
        place = source
        if bad:
            line_number = text.count("\n", 0, bad.start()) + 1
            place = f"{source}, line {line_number}"
        return InputError.at(place, "There is a control character here.", "Remove it.")
    lines = text.split("\n")
    line = lines[min(mark.line, len(lines) - 1)]
    place = f"{source}, line {mark.line + 1}"
    if re.match(r" *\t", line):
        return InputError.at(place, "This line is indented with a tab.", "Indent with spaces.")
    return InputError.at(
        place,
        f"This is not valid YAML ({getattr(error, 'problem', error)}) at {quoted(line.strip())}.",
        "Check the indentation, brackets and quotes, and put text that has `: ` in it in quotes.",
    )


# Scenarios that run together usually share a calibration. The text is part of the key, so a file
# that has been edited is parsed again.
@lru_cache(maxsize=16)
def _parse(source: str, text: str) -> _Node | None:
    with Errors() as errors:
        try:
            root = _Builder(source, text, errors).document()
        except yaml.YAMLError as error:
            raise _syntax_error(source, text, error) from None
    return root


def read_yaml(path: Path) -> Document:
    """Read a YAML file that holds one mapping."""
    source = str(path)
    content = read_bytes(path, MAX_BYTES)
    utf8, warnings = as_utf8(content, source)
    file = InputFile(path, hashlib.sha256(content).hexdigest(), warnings)
    # Text pasted from a web page or a word processor is often spaced with no-break spaces.
    text = utf8.decode().replace("\u00a0", " ")
    root = _parse(source, text)
    if root is None:
        raise InputError.at(source, "The file is empty.", "`stresssim init` writes a starter.")
    if not isinstance(root.content, dict):
        raise InputError.at(
            f"{source}, line {root.line}",
            "The file does not hold `key: value` pairs.",
            "Check that it is a scenario or calibration; `stresssim init` writes a starter.",
        )
    return Document(source, root.data(), file, root)
