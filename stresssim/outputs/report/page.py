"""The report on a results folder: one HTML page, its charts as files, and a Markdown summary."""

import base64
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.resources import files
from typing import Any

import jinja2
from pydantic import TypeAdapter

from stresssim.analysis.domain import OUTSIDE_THE_DOMAIN
from stresssim.analysis.results import FORMAT_VERSION, MANIFEST
from stresssim.errors import InputError, first_few
from stresssim.models.briefing import MOST_FRONT_CAVEATS, Briefing, Figure, Panel
from stresssim.names import slug
from stresssim.outputs.briefings.front_page import failed_checks
from stresssim.outputs.files.folder import (
    REPORT_MARK,
    REPORT_PAGE,
    REPORT_SUMMARY,
    ResultsFolder,
    SetAside,
)
from stresssim.outputs.files.safe_writing import write_errors
from stresssim.outputs.files.saved_briefing import from_json
from stresssim.outputs.formatting import counted, formatted, numeric_columns, visible
from stresssim.outputs.report.drawing import images

_COLUMNS_ON_A_PAGE = 4
_ROWS_ON_THE_FRONT, _ALERTS_ON_TOP = 8, 3
_WORDS_IN_A_FILE_NAME = 5
_MARKDOWN_SIGNS = re.compile(r"[\\`*_\[\]<>|$#~&@]")
_RUN_AGAIN = "Run the analysis again, with --report."


@dataclass(frozen=True)
class _SavedCheck:
    check: str
    passed: bool


@dataclass(frozen=True)
class _SavedRefusal:
    scenario: str
    error: str


@dataclass(frozen=True)
class _SavedManifest:
    """The part of a manifest that a report shows."""

    format_version: int
    stresssim_version: str
    created: str
    command: list[str]
    briefing: Briefing
    assumptions: dict[str, Panel]
    caveats: list[str]
    warnings: list[str]
    checks: list[_SavedCheck]
    refused: list[_SavedRefusal]
    notices: list[str] = field(default_factory=list)
    """Those of `warnings` that only report what the user asked for."""

    def alerts(self) -> list[str]:
        return [
            *failed_checks([(one.check, one.passed) for one in self.checks]),
            *(f"{one.scenario} did not run. {one.error}" for one in self.refused),
            *(f"Warning: {text}" for text in self.warnings if text not in self.notices),
        ]

    def passes(self) -> list[str]:
        if not self.checks or not all(one.passed for one in self.checks):
            return []
        named = dict.fromkeys(one.check for one in self.checks)
        return [f"{counted(len(self.checks), 'check')} passed: {first_few(named, len(named))}."]

    def front_lines(self) -> list[str]:
        """Return the front page below its verdict, as plain text."""
        rows = (f"{label}: {text}" for label, text in self.briefing.front_rows())
        return [*filter(None, [self.briefing.explanation]), *self.alerts(), *rows]

    def remarks(self) -> list[str]:
        return [*self.briefing.other_caveats, *(f"Note: {notice}" for notice in self.notices)]

    def panels(self) -> list[Panel]:
        return [part for panel in self.briefing.panels for part in panel.parts(_COLUMNS_ON_A_PAGE)]

    def as_run(self) -> dict[str, str]:
        """Return each column of the table of what was run, such as `scenario`, in a few words."""
        ran = self.assumptions.get("run", Panel("", [], []))
        columns = (dict.fromkeys(map(formatted, cells)) for cells in zip(*ran.rows, strict=False))
        texts = (first_few(column, len(column)) for column in columns)
        return dict(zip(ran.headings, texts, strict=False))

    def with_front_page(self) -> "_SavedManifest":
        """Build a front page for the results of a release that stored none."""
        if self.briefing.modelled or self.briefing.caveats:
            return self
        ranked = sorted(self.caveats, key=lambda caveat: OUTSIDE_THE_DOMAIN not in caveat)
        briefing = replace(
            self.briefing.with_a_short_verdict(),
            modelled={name: text for name, text in self.as_run().items() if name != "seed"},
            caveats=ranked[:MOST_FRONT_CAVEATS],
            other_caveats=ranked[MOST_FRONT_CAVEATS:],
        )
        return replace(self, briefing=briefing)


def read_manifest(folder: ResultsFolder) -> dict[str, Any]:
    with write_errors(folder.path):
        manifest = folder.earlier_manifest()
    if not manifest:
        remedy = "Name the folder that a run wrote, such as results/credit-60."
        raise InputError.at(str(folder.path), f"There is no {MANIFEST} here.", remedy)
    return manifest


def _validated(manifest: Mapping[str, Any], place: str) -> _SavedManifest:
    if manifest.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise InputError.at(place, "These results are in a later format.", "Upgrade stresssim.")
    try:
        saved = TypeAdapter(_SavedManifest).validate_python(from_json(manifest))
        return saved.with_front_page()
    except (ValueError, RecursionError):
        raise InputError.at(place, "Its `briefing` is missing or damaged.", _RUN_AGAIN) from None


def _markdown_text(cell: str | Figure) -> str:
    return _MARKDOWN_SIGNS.sub(r"\\\g<0>", formatted(cell))


def _markdown_table(panel: Panel) -> str:
    rule = ["---:" if numeric else "---" for numeric in numeric_columns(panel)]
    headings, *rows = ([*map(_markdown_text, row)] for row in (panel.headings, *panel.rows))
    lines = [f"| {' | '.join(row)} |" for row in (headings, rule, *rows)]
    return "\n".join([f"**{_markdown_text(panel.title)}**", "", *lines])


def _markdown(saved: _SavedManifest) -> str:
    changed = saved.assumptions.get("changed")
    paragraphs = [
        f"<!-- {REPORT_MARK} -->",
        f"### {_markdown_text(saved.briefing.answer)}",
        *(f"> {_markdown_text(text)}" for text in saved.front_lines()),
        *map(_markdown_table, saved.panels()),
        *([_markdown_table(changed)] if changed and changed.rows else []),
        *map(_markdown_text, [*saved.briefing.notes, *saved.remarks()]),
    ]
    return "\n\n".join(paragraphs) + "\n"


def _html(saved: _SavedManifest, svgs: Sequence[bytes], inline: bool) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"text": formatted, "numeric_columns": numeric_columns}
    template = files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8")
    # As an image, an SVG runs no script and shares no ids with its neighbours.
    encoded = [base64.b64encode(svg).decode() for svg in svgs]
    panels, lead = saved.panels(), None
    if panels and (saved.briefing.table_first or not svgs):
        lead = panels[0]
        if len(lead.rows) > _ROWS_ON_THE_FRONT:
            title = f"{lead.title} (the first {_ROWS_ON_THE_FRONT} rows; all follow)"
            lead = replace(lead, title=title, rows=lead.rows[:_ROWS_ON_THE_FRONT])
        else:
            del panels[0]
    return environment.from_string(template).render(
        lead_panel=lead,
        panels=panels,
        most_alerts=_ALERTS_ON_TOP,
        saved=saved,
        inline=inline,
        mark=REPORT_MARK,
        charts=list(zip(saved.briefing.charts, encoded, strict=True)),
        command=visible(shlex.join(saved.command)),
    )


@dataclass(frozen=True)
class Page:
    """A report whose charts have been drawn."""

    saved: _SavedManifest
    images: Sequence[Mapping[str, bytes]]
    """Each chart's files, by suffix."""

    @classmethod
    def from_manifest(cls, manifest: Mapping[str, Any], place: str) -> "Page":
        saved = _validated(manifest, place)
        drawn = []
        for number, chart in enumerate(saved.briefing.charts, 1):
            try:
                drawn.append(images(chart))
            except (ValueError, IndexError):
                message = f"Chart {number} of its `briefing` is damaged."
                raise InputError.at(place, message, _RUN_AGAIN) from None
        return cls(saved, drawn)

    def html(self, inline: bool = False) -> str:
        """Return the whole page, or with `inline` a part that can stand in a notebook's page."""
        return _html(self.saved, [drawn["svg"] for drawn in self.images], inline)

    def files(self) -> dict[str, bytes]:
        contents: dict[str, bytes] = {}
        charts = zip(self.saved.briefing.charts, self.images, strict=True)
        for number, (chart, drawn) in enumerate(charts, 1):
            words = slug(chart.title).split("-")[:_WORDS_IN_A_FILE_NAME]
            stem = f"chart-{number}-" + "-".join(words)
            contents |= {f"{stem}.{suffix}": content for suffix, content in drawn.items()}
        return contents | {
            REPORT_PAGE: self.html().encode(),
            REPORT_SUMMARY: _markdown(self.saved).encode(),
        }


def write_report(folder: ResultsFolder) -> SetAside | None:
    """Write the report on a folder's results. The caller holds the folder's lock."""
    page = Page.from_manifest(read_manifest(folder), str(folder.path / MANIFEST))
    return folder.write_report(page.files())
