import pandas as pd
import yaml

from stresssim.inputs.bundled import DATA
from tests.models.lash.books import random_book, scenario, summary
from tests.samples import run


def test_the_terminal_shows_a_small_dated_book(cli, write):
    book = random_book(0)
    book["repos"]["amount"] /= 1_000
    tables = {
        name: pd.concat([book[name].assign(date=date) for date in ("2022-06-30", "2022-09-22")])
        for name in ("bonds", "repos")
    }
    outcome = cli("run", write("s.yaml", yaml.safe_dump(scenario(-50, **tables))))
    receipt_m = -1_000 * summary(-50, **tables).margin_call_bn
    assert f"A 50 bp fall in yields brings in a net £{receipt_m:.2f}m" in outcome.words
    assert "Latest changes in LASH, £m" in outcome.words
    assert "only a ranking, unless this is the whole market" in outcome.words


def test_a_path_with_no_replay_shock_is_shown_as_replayed_in_full():
    path = {"model": "lash", "tables": {"yields": str(DATA / "scenarios/lash/ten-days.csv")}}
    unlisted = path | {"shock": {"type": "rate", "size": 0}, "set": {"daily.moves": "outside"}}
    rows = run([unlisted, "ten-days", "lash-100"])
    assert rows.shock_replay.tolist() == [1, 1, 0]
    assert rows.gilt_sales_bn[0] == rows.gilt_sales_bn[1] > 0
