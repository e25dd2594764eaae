"""The references for commands and Python are current, and the examples in them run."""

import doctest
import inspect

import pytest

import stresssim
from tests import reference

FUNCTIONS = [name for name in stresssim.__all__ if inspect.isfunction(getattr(stresssim, name))]


@pytest.mark.parametrize("name", ["commands", "python"])
def test_the_reference_is_current(name):
    stored = (reference.FOLDER / f"{name}.md").read_text(encoding="utf-8")
    assert stored == reference.page(name), "Run `make docs`."


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_has_an_example_that_gives_what_it_shows(name):
    text = getattr(stresssim, name).__doc__
    example = doctest.DocTestParser().get_doctest(text, {"stresssim": stresssim}, name, None, 0)
    outcome = doctest.DocTestRunner(verbose=False).run(example)
    assert outcome.attempted
    assert not outcome.failed
