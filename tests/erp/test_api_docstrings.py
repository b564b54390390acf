"""The docstrings of the API reference name all that there is, and their examples run."""

import doctest
import inspect
import pkgutil
import re
from functools import cached_property
from pathlib import Path

import pytest

import erp

PAGE = (Path(__file__).parents[2] / "docs/api.md").read_text("utf-8")
NAMED = [getattr(erp, name) for name in erp.__all__]
RETURNED = list(map(pkgutil.resolve_name, re.findall(r"`((?:db|erp)(?:\.\w+){2,})`", PAGE)))
FUNCTIONS = [own for own in NAMED if not inspect.isclass(own)]
CLASSES = list(dict.fromkeys(own for own in NAMED + RETURNED if inspect.isclass(own)))


def entries(documented, section):
    """The names that one section of a Google-style docstring explains, in their order."""
    found = re.search(rf"^{section}:\n((?: {{4}}.*\n?)+)", inspect.getdoc(documented), re.M)
    return re.findall(r"^ {4}\*{0,2}(\w+): \S", found[1], re.M) if found else []


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]


def members(own):
    """The public methods and properties, with those inherited from ppc's other classes."""
    for name in dir(own):
        member = inspect.getattr_static(own, name)
        if isinstance(member, property | cached_property | staticmethod | classmethod):
            member = next(
                filter(None, (getattr(member, a, None) for a in ("fget", "func", "__func__")))
            )
        if inspect.isfunction(member) and not name.startswith("_"):
            yield member


def test_each_function_explains_its_parameters_its_result_and_its_errors():
    for function in FUNCTIONS:
        assert entries(function, "Args") == parameters(function), function
        assert "\nReturns:\n" in inspect.getdoc(function), function
        errors = entries(function, "Raises")
        assert errors or function is erp.check, function
        assert all(issubclass(getattr(erp, name), erp.PpcError) for name in errors), function


def test_each_record_explains_its_fields():
    for own in CLASSES:
        fields = list(inspect.get_annotations(own))
        assert not fields or entries(own, "Attributes") == fields, own


def test_the_reference_has_each_record_that_a_field_holds():
    for own in CLASSES:
        for hint in inspect.get_annotations(own).values():
            for path in re.findall(r"\b(?:db|erp)\.[\w.]+", str(hint)):
                assert pkgutil.resolve_name(path) in CLASSES, own


def test_each_method_and_property_says_what_it_does_and_explains_its_parameters():
    for own in CLASSES:
        for member in members(own):
            assert member.__doc__, member
            assert entries(member, "Args") == parameters(member), member


@pytest.mark.slow
@pytest.mark.parametrize(
    "documented", [own for own in NAMED if ">>>" in own.__doc__], ids=lambda own: own.__name__
)
def test_an_example_prints_what_it_shows(documented, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, name = documented.__doc__, documented.__name__
    example = doctest.DocTestParser().get_doctest(text, {"erp": erp}, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0
