"""Finished blocks of a long job, kept on disk so that memory stays flat and it can be resumed."""

import contextlib
import hashlib
import json
import shutil
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stresssim.errors import InputError
from stresssim.models.contract import Evaluation
from stresssim.outputs.files.safe_writing import HIDDEN_PREFIX, write_errors

FOLDER = f"{HIDDEN_PREFIX}parts"
_JOB = "job.json"
_METRICS = ""  # The table name under which the summary metrics are stored.


@dataclass(frozen=True)
class Checkpoints:
    """A NumPy archive for each block. Text is kept as codes and JSON, so nothing is unpickled."""

    folder: Path
    stamp: str
    """A hash of the job. Each checkpoint carries it, so that another job's is never used."""

    def _path(self, number: int) -> Path:
        return self.folder / f"{number}.npz"

    def __contains__(self, number: int) -> bool:
        if not self._path(number).exists():
            return False
        with self._opened(number) as (about, _):
            return bool(about.get("job") == self.stamp)

    @contextlib.contextmanager
    def _opened(self, number: int) -> Iterator[tuple[Any, Any]]:
        """A checkpoint's description, and its arrays."""
        try:
            with self._path(number).open("rb") as file, np.load(file) as archive:
                yield json.loads(archive["about"].tobytes()), archive
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            remedy = "Delete it and resume, or run again without --resume."
            raise InputError.at(
                str(self._path(number)), "This checkpoint is damaged.", remedy
            ) from None

    def __setitem__(self, number: int, evaluation: Evaluation) -> None:
        layout, arrays = [], []
        for table, columns in {_METRICS: evaluation.metrics, **evaluation.details}.items():
            for name, values in columns.items():
                codes, labels = pd.factorize(values) if values.dtype == object else (values, None)
                layout.append([table, name, None if labels is None else labels.tolist()])
                arrays.append(codes)
        warnings = list(evaluation.warnings)
        about = json.dumps({"job": self.stamp, "layout": layout, "warnings": warnings})
        unfinished = self.folder / "unfinished.npz"
        with write_errors(self.folder.parent):
            np.savez(unfinished, *arrays, about=np.frombuffer(about.encode(), np.uint8))
            unfinished.replace(self._path(number))

    def __getitem__(self, number: int) -> Evaluation:
        tables: dict[str, dict[str, Any]] = {}
        with self._opened(number) as (about, archive):
            for position, (table, name, labels) in enumerate(about["layout"]):
                values = archive[f"arr_{position}"]
                # A missing label has the code -1.
                decoded = values if labels is None else np.array([*labels, None], object)[values]
                tables.setdefault(table, {})[name] = decoded
        if about.get("job") != self.stamp:
            remedy = "Run again when no other job is using the folder."
            raise InputError.at(
                str(self._path(number)), "Another job wrote this checkpoint.", remedy
            )
        return Evaluation(tables.pop(_METRICS), tables, about["warnings"])


def _digests(job: Mapping[str, Any]) -> dict[str, str]:
    texts = {key: json.dumps(value) for key, value in job.items()}
    return {key: hashlib.sha256(text.encode()).hexdigest() for key, text in texts.items()}


def _check_unchanged(folder: Path, digests: Mapping[str, str]) -> None:
    earlier = {}
    with contextlib.suppress(ValueError):
        earlier = json.loads((folder / _JOB).read_bytes())
    if changed := [key.replace("_", " ") for key in digests if earlier.get(key) != digests[key]]:
        raise InputError.at(
            "--resume",
            f"The unfinished job in {folder.parent} differs in: {', '.join(changed)}.",
            "Restore its inputs and flags, or leave out --resume to start again.",
        )


@contextlib.contextmanager
def open_checkpoints(out: Path, job: Mapping[str, Any], resume: bool) -> Iterator[Checkpoints]:
    """Yield the job's checkpoints, which are removed on success and kept on failure.

    `job` holds everything that decides the results. Resuming is refused if it has changed.
    """
    folder = out / FOLDER
    digests = _digests(job)
    with write_errors(out):
        if resume and (folder / _JOB).exists():
            _check_unchanged(folder, digests)
        else:
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
            (folder / _JOB).write_text(json.dumps(digests), encoding="utf-8")
    yield Checkpoints(folder, hashlib.sha256(json.dumps(digests).encode()).hexdigest())
    shutil.rmtree(folder, ignore_errors=True)
