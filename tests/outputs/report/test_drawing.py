import io
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import pytest
from pydantic import TypeAdapter

from stresssim.models.briefing import Briefing
from stresssim.models.charts import Curves, Flow, Flows, Line
from stresssim.outputs.files.saved_briefing import saved
from stresssim.outputs.report import drawing

FLOWS = Flows(
    "Who sells",
    ("Why", "Who", "Where"),
    ("£", "bn"),
    [
        Flow("Margin", "Oak", "Gilts", 9.0),
        Flow("Margin", "Ash", "Credit", 3.0),
        Flow("Outflows", "Ash", "Gilts", 0.5),
        Flow("Fees", "Elm", "Credit", 0.01),
    ],
    {"Gilts": "Dealers fill.", "Credit": "", "Shares": ""},
    "A footnote.",
)


def words_in(chart):
    svg = ElementTree.parse(io.BytesIO(drawing.images(chart)["svg"]))
    return ["".join(text.itertext()) for text in svg.iterfind(".//{*}text")]


def overlapping_labels(chart):
    with drawing.mpl.rc_context(drawing._STYLE):
        figure = drawing._drawn(chart)
        figure.draw_without_rendering()
        boxes = {text: text.get_window_extent() for text in figure.axes[0].texts if text.get_text()}
    return [(a, b) for a, b in combinations(boxes, 2) if boxes[a].overlaps(boxes[b])]


def test_each_node_of_a_flow_chart_has_its_name_and_total():
    words = " | ".join(words_in(FLOWS))
    for label in (
        "Margin | £12.0bn",
        "Ash  £3.5bn",
        "Elm  under £0.1bn",
        "Gilts | £9.5bn | Dealers fill.",
        "Shares | none",
        "A footnote.",
    ):
        assert label in words


def test_the_labels_of_many_thin_flows_with_long_names_keep_apart():
    thin = [
        Flow(f"Cause number {n % 6} of a great many", f"{'Very ' * n}long name", "Credit", 0.01)
        for n in range(12)
    ]
    assert not overlapping_labels(replace(FLOWS, flows=[*FLOWS.flows, *thin]))


def test_a_flow_chart_is_saved_whole_and_left_out_if_empty():
    briefing = Briefing("", charts=[FLOWS, replace(FLOWS, flows=[])])
    assert TypeAdapter(Briefing).validate_python(saved(briefing)).charts == [FLOWS]


def test_a_negative_flow_is_not_drawn():
    with pytest.raises(ValueError, match="positive"):
        drawing.images(replace(FLOWS, flows=[Flow("Margin", "Oak", "Gilts", -1.0)]))


def test_lines_that_end_together_are_named_apart_with_no_legend():
    lines = [Line(name, [start, 0]) for start, name in enumerate(("Oak", "Ash", "Elm"), 50)]
    chart = Curves(
        "", "day", "bp", [0, 9], lines, [("Full", 3)], levels=[("Floor", 1)], dashed_are_limits=True
    )
    assert {"Oak", "Ash", "Elm", "Full", "Floor"} <= set(words_in(chart))
    assert not overlapping_labels(chart)
