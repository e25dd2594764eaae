"""A report that shows itself in a notebook, and is saved on request."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from stresssim.analysis.results import MANIFEST
from stresssim.api.delivery import TablesWithManifest
from stresssim.errors import InputError
from stresssim.outputs.files.folder import REPORT_PAGE, ResultsFolder
from stresssim.outputs.files.safe_writing import write_errors


class _Chart:
    """One chart, in the forms that a notebook asks for."""

    def __init__(self, title: str, images: Mapping[str, bytes]) -> None:
        self._title = title
        self._images = images

    def __repr__(self) -> str:
        return f"<Chart: {self._title}>"

    def _repr_png_(self) -> bytes:
        return self._images["png"]

    def _repr_svg_(self) -> str:
        return self._images["svg"].decode()


class Report:
    """What `report` returns. It shows itself in a notebook, as does each of its `charts`."""

    def __init__(self, manifest: Mapping[str, Any], place: str) -> None:
        from stresssim.outputs.report.page import Page  # Matplotlib takes a second to import.

        self._manifest = manifest
        self._page = Page.from_manifest(manifest, place)
        drawn = zip(self._page.saved.briefing.charts, self._page.images, strict=True)
        self.charts = [_Chart(chart.title, images) for chart, images in drawn]

    def __repr__(self) -> str:
        saved = self._page.saved
        return "\n".join([saved.briefing.answer, *saved.front_lines(), *saved.remarks()])

    def _repr_html_(self) -> str:
        return self._page.html(inline=True)

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the page, each chart and `report.md` in a folder, and return the page's path.

        An earlier report there is replaced, unless it has been edited.
        """
        target = ResultsFolder(Path(folder))
        if target.path.suffix.lower() == ".html":
            remedy = f"Name a folder; {REPORT_PAGE} and the charts go in it."
            raise InputError.at(str(folder), "A report is several files.", remedy)
        with target.locked(), write_errors(target.path):
            if target.earlier_manifest() not in ({}, self._manifest):
                message = "This holds results that the report was not made from."
                raise InputError.at(str(folder), message, "Save it in another folder.")
            target.write_report(self._page.files())
        return target.path / REPORT_PAGE


def report(results: Mapping[str, pd.DataFrame] | str | PathLike[str]) -> Report:
    """Return the report on some results, to show in a notebook or to `save`.

    Args:
        results: The dict that a function returned for `table="all"` or a list of tables, or a
            results folder. Nothing is computed again, and edits to the tables are not seen.

    Example:
        >>> report = stresssim.report(stresssim.run("cascade", table="all"))
        >>> report.charts[0]
        <Chart: Losses by round (data: synthetic firms)>
        >>> report.save("for-the-committee").name
        'report.html'
    """
    if isinstance(results, TablesWithManifest):
        return Report(results._manifest, "results")
    if isinstance(results, str | PathLike):
        from stresssim.outputs.report.page import read_manifest

        folder = ResultsFolder(Path(results))
        return Report(read_manifest(folder), str(folder.path / MANIFEST))
    raise InputError.at(
        "results",
        f"A report cannot be made from this {type(results).__name__}.",
        'Give the dict that table="all" returns, as in report(run("credit-60", table="all")), '
        "or a results folder.",
    )
