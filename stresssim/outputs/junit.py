"""Checks as JUnit XML: a suite a scenario, a test case a check."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from stresssim.analysis.run import Refusal, Run
from stresssim.outputs.screen import visible


def _add(parent: Element, tag: str, **attributes: str) -> Element:
    """XML has no way to hold control characters, so they are spelled out."""
    return SubElement(parent, tag, {key: visible(value) for key, value in attributes.items()})


def junit_xml(runs: Sequence[Run], refusals: Sequence[Refusal]) -> bytes:
    root = Element("testsuites", name="stresssim")
    for run in runs:
        name = run.scenario.name
        suite = _add(root, "testsuite", name=name)
        for verdict in run.verdicts:
            case = _add(suite, "testcase", classname=name, name=verdict.condition.text)
            if not verdict.passed:
                _add(case, "failure", message=verdict.evidence)
        if not run.verdicts:
            _add(suite, "testcase", classname=name, name="runs")
    for refusal in refusals:
        suite = _add(root, "testsuite", name=refusal.source)
        lines = str(refusal.error).splitlines()
        case = _add(suite, "testcase", classname=refusal.source, name="runs")
        _add(case, "error", message=lines[0]).text = "\n".join(map(visible, lines))
    for group in (root, *root):
        for count, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            group.set(count, str(len(group.findall(f".//{tag}"))))
    indent(root)
    document: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return document + b"\n"
