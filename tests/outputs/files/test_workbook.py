"""Workbooks are read back by openpyxl, and compared with the Parquet tables."""

import errno
import json
import os
import time
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter.workbook
from python_calamine import CalamineWorkbook

from stresssim.models.briefing import Figure, Panel
from stresssim.models.dealer.model import DealerModel
from stresssim.outputs.files import workbook_contents
from stresssim.outputs.files.tables import schemas
from stresssim.outputs.files.workbook import workbook
from stresssim.outputs.files.workbook_contents import Contents, unusable_names
from tests.samples import CREDIT_60

BOOK = Path("out/results.xlsx")
RUN = "run credit-60 --out out --format xlsx"
AWKWARD = [
    "Société Générale 保险 🙂",
    "=1+1",
    "{=SUM(A1:A2)}",
    "+44",
    "@desk",
    "https://example.org/fund",
    "007",
    "2024-03-31",
    "TRUE",
    "#N/A",
    " padded ",
    'A & B <"C">',
    "<r>fund & co</r>",
    "two\nlines",
]


def finding():
    with CalamineWorkbook.from_path(str(BOOK)) as book:
        return [row[:2] for row in book.get_sheet_by_name("finding").to_python()]


def said(label):
    return [text for own, text in finding() if own == label]


def files():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


def written(**columns):
    """The cells below the header, when these columns are written as a table."""
    frame = pd.DataFrame(columns)
    contents = Contents("Yes.", [], [], {}, ["as_of"])
    with workbook(Path("one.xlsx"), schemas([{"t": frame}]), contents) as appenders:
        appenders["t"](frame)
    return list(openpyxl.load_workbook("one.xlsx")["t"].iter_cols(min_row=2))


@pytest.mark.parametrize(
    ("command", "dates"),
    [
        ("run lash-over-time", {"date", "previous_date"}),
        ("sweep --shock credit --range 0:150:150", set()),
        ("fit credit-60 --vary dealer.equity_bn=440:500 --target amplification_bp=24:26", set()),
        (
            "history --series credit=s.csv --window 1 --moves outside",
            {"date", "window_start", "first_date", "last_date", "peak_date"},
        ),
    ],
)
def test_each_sheet_holds_what_its_parquet_file_does(cli, write, command, dates):
    write("s.csv", "date,spread\n2020-01-06,1.0\n2020-01-07,1.1\n2020-01-08,2.6\n2020-01-09,2.5\n")
    outcome = cli(f"{command} --out out --format xlsx --format parquet")
    assert outcome.code == 0, outcome.err
    manifest = json.loads(Path("out/manifest.json").read_text())
    assert {*manifest["files"], "manifest.json"} == files().keys()
    assert finding()[0] == ["Finding", manifest["briefing"]["answer"]]
    assert {*said("Caveat")} >= {*manifest["caveats"]}
    assert said("Data") == [manifest["briefing"]["modelled"]["Data"]]
    book = openpyxl.load_workbook(BOOK)
    assert book.sheetnames[:2] == ["finding", "summary"]
    assert set(book.sheetnames[1:]) == {path.stem for path in Path("out").glob("*.parquet")}
    dated = set()
    for sheet in book.worksheets[1:]:
        table = pd.read_parquet(f"out/{sheet.title}.parquet")
        assert sheet.freeze_panes == "A2"
        assert [cell.value for cell in sheet[1]] == list(table)
        for name, *cells in sheet.iter_cols(values_only=True):
            if any(isinstance(cell, datetime) for cell in cells):
                dated.add(name)
                cells = [cell and cell.date().isoformat() for cell in cells]
            expected = [None if pd.isna(v) or v == "" else v for v in table[name].tolist()]
            expected = [float(f"{v:.16g}") if isinstance(v, float) else v for v in expected]
            assert cells == expected, (sheet.title, name)
    assert dated == dates


def test_text_stays_text():
    (cells,) = written(holder=AWKWARD)
    assert [(c.value, c.data_type, c.hyperlink) for c in cells] == [(t, "s", None) for t in AWKWARD]


def test_control_characters_and_their_escapes_survive():
    written(holder=["a\x1bb", "a_x0041_b"])
    with zipfile.ZipFile("one.xlsx") as archive:
        xml = archive.read("xl/worksheets/sheet2.xml").decode()
    assert "a_x001B_b" in xml  # ECMA-376, part 1, 22.9.2.19
    assert "a_x005F_x0041_b" in xml


def test_only_a_date_column_holds_dates():
    days = ["2024-03-31", None, "1850-01-01", "2024-02-31"]
    bond, date, declared = (
        [c.value for c in cs] for cs in written(bond=days, date=days, as_of=days)
    )
    assert bond == days
    assert date == declared == [datetime(2024, 3, 31), *days[1:]]


def test_numbers_flags_and_empty_values():
    numbers, flags = written(x=[np.nan, 1e-300, np.inf], found=[True, None, False])
    assert [cell.value for cell in numbers] == [None, 1e-300, "inf"]
    assert [(cell.value, cell.data_type) for cell in flags] == [
        (True, "b"),
        (None, "n"),
        (False, "b"),
    ]


def test_failures_refusals_and_warnings_come_first(cli, write):
    gate = write("gate.yaml", CREDIT_60 + "checks: [vix < 30, vix < 40]")
    write("euro.yaml", "{calibration: in-euros.yaml, shock: {type: credit, size: 400}}")
    write("in-euros.yaml", "{model: dealer, extends: uk-2015, currency: EUR, exchange_rate: 1.2}")
    assert cli(f"run {gate} missing.yaml euro.yaml --out out --format xlsx").code == 2
    labels = [label for label, _ in finding()]
    assert list(dict.fromkeys(labels))[:5] == ["Finding", "Failed", "Not run", "Warning", "Why"]
    assert said("Failed") == ["gate: `vix < 30` failed; vix is 31.2."]
    assert said("Checks") == ["1 of 2 passed."]
    assert "EUR and GBP" in said("Units")[0]


def test_a_long_caveat_is_all_there_in_rows_tall_enough_to_read():
    caveat = " ".join(["extrapolation"] * 3_000)
    with workbook(Path("one.xlsx"), {}, Contents("Yes.", [], [("Caveat", caveat)], {}, [])):
        pass
    sheet = openpyxl.load_workbook("one.xlsx")["finding"]
    cells = sheet["B"][1:-2]
    assert " ".join(cell.value for cell in cells) == caveat
    for cell in cells:
        assert len(cell.value) / 100 * 15 < sheet.row_dimensions[cell.row].height <= 409


def test_the_briefings_tables_are_on_the_first_sheet_as_text_and_rounded_numbers():
    rows = [[name, Figure(1 / 3, 2), Figure(np.nan)] for name in AWKWARD if "\n" not in name]
    panel = Panel("=Title", ["", "loss", "unknown"], rows)
    with workbook(Path("one.xlsx"), {}, Contents("Yes.", [], [], {}, [], [panel])):
        pass
    _, _, title, _, *found = openpyxl.load_workbook("one.xlsx")["finding"].iter_rows(max_col=3)
    assert (title[0].value, title[0].data_type) == ("=Title", "s")
    for (name, loss, unknown), row in zip(found[: len(rows)], rows, strict=True):
        assert (name.value, name.data_type) == (row[0], "s")
        assert (loss.value, loss.number_format) == (pytest.approx(1 / 3), "#,##0.00")
        assert unknown.value is None


def test_a_rerun_gives_the_same_bytes_and_sets_nothing_aside(cli):
    cli(RUN)
    first = BOOK.read_bytes()
    with zipfile.ZipFile(BOOK) as archive:
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}
        assert time.strftime("%Y-") not in archive.read("docProps/core.xml").decode()
    assert "set aside" not in cli(f"{RUN} --format csv").out
    assert BOOK.read_bytes() == first
    with_workbook = files()["summary.csv"]
    assert "set aside" not in cli("run credit-60 --out out").out
    assert (files()["summary.csv"], BOOK.exists()) == (with_workbook, False)


def test_another_question_sets_the_workbook_aside(cli):
    cli(RUN)
    first = BOOK.read_bytes()
    cli("run rate-60 --out out --format xlsx")
    assert Path("out/.stresssim-earlier/1/results.xlsx").read_bytes() == first


def test_an_edited_or_open_workbook_is_refused_before_computing(cli, monkeypatch):
    cli(RUN)
    monkeypatch.setattr(DealerModel, "evaluate", None)
    openpyxl.load_workbook(BOOK).save(BOOK)
    assert "has been changed" in " ".join(cli(RUN).err.split())
    plain_open = Path.open

    def as_on_windows(path, mode="r", *more, **keywords):
        if path == BOOK and mode == "r+b":
            raise PermissionError(errno.EACCES, "Permission denied")
        return plain_open(path, mode, *more, **keywords)

    monkeypatch.setattr(Path, "open", as_on_windows)
    assert "open in another program" in " ".join(cli(RUN).err.split())


def test_a_workbook_of_the_users_is_not_replaced(cli, write):
    write(BOOK, b"mine")
    assert (cli(RUN).code, files()) == (2, {"results.xlsx": b"mine"})


def test_a_full_disk_leaves_the_earlier_workbook(cli, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    cli(RUN)
    before = files()
    monkeypatch.setattr(xlsxwriter.workbook, "ZipFile", full)
    outcome = cli("run rate-60 --out out --format xlsx")
    assert (outcome.code, "Cannot write here" in outcome.err, files()) == (2, True, before)


def test_a_sweep_too_long_for_excel_is_refused_before_computing(cli, monkeypatch):
    monkeypatch.setattr(DealerModel, "evaluate", None)
    grid = "--shock credit --range 0:102.3:0.1 --shock rate --range 0:102.3:0.1"
    outcome = cli(f"sweep {grid} --out out --format xlsx")
    assert (outcome.code, Path("out").exists()) == (2, False)
    assert "1,048,576 rows, and a sheet of Excel holds 1,048,575" in " ".join(outcome.err.split())


@pytest.mark.parametrize(("more", "suffix"), [("", "csv"), ("--format parquet", "parquet")])
def test_results_found_too_long_are_kept_in_another_format(cli, monkeypatch, more, suffix):
    monkeypatch.setattr(workbook_contents, "MOST_ROWS", 2)
    outcome = cli(f"{RUN} --junit junit.xml {more}")
    assert (outcome.code, "`trades` has" in " ".join(outcome.err.split())) == (2, True)
    assert {Path(name).suffix for name in files()} == {".json", f".{suffix}"}
    assert Path("junit.xml").exists()


@pytest.mark.parametrize(("name", "fits"), [("x" * 32_767, True), ("🙂" * 16_384, False)], ids=bool)
def test_no_text_is_cut_short(name, fits):
    sizes = workbook_contents.TableSizes()
    sizes.add({"holders": pd.DataFrame({"holder": [name, None]})})
    assert (not list(sizes.past_limits())) == fits


def test_a_table_needs_a_name_that_a_sheet_can_have():
    assert len(list(unusable_names(["trades", "History", "finding", "x" * 32, "a/b"]))) == 4


def test_no_workbook_is_written_if_nothing_ran(cli):
    assert cli("run missing.yaml --out out --format xlsx --report").code == 2
    assert json.loads(files()["manifest.json"])["files"] == []
    assert not BOOK.exists()


@pytest.mark.parametrize(
    "command",
    [
        "sweep --shock credit --range 0.30000000000000004,150 --no-details",
        "history --series credit=s.csv --window 1 --moves outside",
    ],
)
def test_compare_reads_a_workbook_as_it_does_csv(cli, write, command):
    write("s.csv", "date,spread\n2020-01-06,1.0\n2020-01-07,1.1\n2020-01-08,2.6\n")
    assert cli(f"{command} --out out --format xlsx").code == cli(f"{command} --out csv").code == 0
    same, mixed = cli("compare csv csv --json"), cli("compare csv out --json")
    assert (mixed.code, mixed.err) == (0, same.err)
    pd.testing.assert_frame_equal(pd.DataFrame(mixed.rows), pd.DataFrame(same.rows))
