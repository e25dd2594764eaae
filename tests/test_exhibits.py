"""The commands that the manual gives for the papers' tables and figures."""

import re
import shlex

import pandas as pd
import pytest

from tests.models.network.systems import SMALL
from tests.test_docs import ROOT

PAGE = (ROOT / "docs/exhibits.md").read_text(encoding="utf-8")
EXHIBITS = [
    (section.split()[0], command, re.findall(r"`(\w+)`", tables))
    for section in PAGE.split("\n## ")[1:]
    for command, tables in re.findall(r"\| `stresssim ([^`]+)` \| (.+) \|", section)
]
# These two run on less data. That can bring a warning, which the others must not get.
SMALLER = {"downgrade": {"universe.bonds": 200}, "network": SMALL | {"simulations": 200}}


def test_every_command_on_the_page_is_found():
    assert len(EXHIBITS) == PAGE.count("`stresssim ") > 0


@pytest.mark.parametrize(("model", "command", "tables"), EXHIBITS)
def test_each_command_writes_its_tables(cli, model, command, tables):
    smaller = [f"--set={path}={value}" for path, value in SMALLER.get(model, {}).items()]
    outcome = cli("", *shlex.split(command), *smaller, "--out", "exhibit")
    assert outcome.code == 0
    assert smaller or "Warning" not in outcome.err
    assert tables
    for table in tables:
        assert len(pd.read_csv(f"exhibit/{table}.csv"))
