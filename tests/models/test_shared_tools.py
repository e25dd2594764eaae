"""The builders and validation tools that every model uses. Expected values are written by eye."""

import numpy as np

from stresssim.models.contract import Finding, Inputs, Metric, with_units
from stresssim.models.detail_tables import from_columns, from_rows
from stresssim.models.rankings import names_by_size
from stresssim.models.tables import MISSING, Coded, InputTable
from stresssim.models.validation import dated_throughout, flag_rows, in_stages


def as_lists(table):
    return {name: column.tolist() for name, column in table.items()}


def test_rows_and_columns_give_the_same_table_ordered_by_point():
    expected = {"point": [0, 0, 1, 1], "who": ["a", "b", "a", "b"], "sale_bn": [1, 3, 2, 3]}
    by_column = from_columns({"who": ["a", "b"], "sale_bn": [[1.0, 2.0], [3.0, 3.0]]}, points=2)
    by_row = from_rows(["who", "sale_bn"], [("a", np.array([1.0, 2.0])), ("b", 3.0)], points=2)
    assert as_lists(by_column) == as_lists(by_row) == expected
    assert by_column["who"].dtype == by_row["who"].dtype == object


def test_a_table_may_have_no_rows():
    assert as_lists(from_rows(["who"], [])) == {"point": [], "who": []}


def test_faulty_rows_are_one_error_or_one_warning():
    faulty = np.array([False, True, True])
    assert [error.row for error in flag_rows("t", "c", faulty, "Bad.", "Mend.")] == [1]
    (warning,) = flag_rows("t", "c", np.array([4, 7]), "Odd.", "Look.", fatal=False)
    assert (warning.row, warning.message) == (4, "Odd. The same goes for 1 more.")


def test_a_stage_runs_after_warnings_but_not_after_an_error():
    def finds(message, fatal):
        yield Finding(message, "", fatal=fatal)

    found = in_stages([finds("a", False)], [finds("b", True), finds("c", True)], [finds("d", True)])
    assert [finding.message for finding in found] == ["a", "b", "c"]


def test_an_undated_table_holds_on_every_date_and_a_partly_dated_one_is_refused():
    def table(*dates):
        return InputTable({"date": np.array(dates, "M8[D]")})

    day = np.datetime64("2024-06-30")
    assert table("NaT", "NaT").rows_on(day).tolist() == [0, 1]
    assert table("2024-03-31", "2024-06-30").rows_on(day).tolist() == [1]
    assert [error.row for error in dated_throughout("t", table("2024-06-30", "NaT"))] == [1]


def test_a_label_takes_its_unit_from_the_metrics_name():
    metrics = with_units({"sales_bn_per_day": Metric("", "sales"), "vix": Metric("", "VIX")})
    assert [metric.label for metric in metrics.values()] == ["sales, bn a day", "VIX"]


def test_the_caches_answer_to_their_released_names_too():
    inputs = Inputs("first parameters", {}, "GBP", 0)
    assert inputs.remembered("key", lambda: 1) == inputs.cached("key", lambda: 2) == 1
    assert inputs.recalled("work", "key", lambda: 3) == 3
    changed = inputs.with_parameters("other parameters")
    assert changed.cached("key", lambda: 4) == 4
    assert changed.cached_across_parameters("work", "key", lambda: 5) == 3


def test_names_are_looked_up_and_a_blank_or_unknown_one_is_missing():
    table = InputTable({"who": Coded(np.array(["b", None, "z"], object), np.array([0, 1, 2, 0]))})
    assert table.row_count == 4
    assert table.positions("who", ["a", "b"]).tolist() == [1, MISSING, MISSING, 1]
    assert table.positions("who", ["z"], rows=np.array([2, 3])).tolist() == [0, MISSING]


def test_a_list_of_names_is_ranked_at_each_point():
    sizes = np.array([[1.0, 0.0], [3.0, -1.0], [0.0, 0.0]])
    assert names_by_size(np.array(["a", "b", "c"], object), sizes).tolist() == ["b, a", "none"]
