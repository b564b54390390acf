"""The docstrings of the API reference name all that there is, and their examples run."""

import dataclasses
import doctest
import inspect
import re
from functools import cached_property

import pytest

import erp
from db import figures, jobs, odds, planner_records, plans, plant, tunings
from db.storage.studies import Design
from erp.importing import CheckResult, Fault, Load
from erp.importing.exports.notes import Note
from erp.outputs.export import ExportProgress
from erp.results.mrp_record import MrpRecord
from erp.studies import points
from erp.studies.comparison import Side
from erp.studies.recommendation import Goal
from erp.studies.tuning.stored_tuning import Figures

NAMED = [getattr(erp, name) for name in erp.__all__]
RETURNED = [
    *(own for own in vars(plant).values() if dataclasses.is_dataclass(own)),
    *(figures.Summary, figures.Estimate, figures.Service, figures.Cost, figures.Flow),
    *(figures.Iteration, jobs.Job, jobs.StudyRun, plans.Quote, MrpRecord),
    *(planner_records.WeekLoad, planner_records.PlanException, planner_records.PlanChange),
    *(odds.OrderOdds, odds.ProductOdds, odds.Spread, odds.DayBand),
    *(points.Point, points.Result, points.Replication, points.Failure, Side, Goal, Design),
    *(tunings.Aim, tunings.CellChange, tunings.Advice, tunings.ServiceLimit, Figures),
    *(tunings.Confirmation, tunings.TuningRun, tunings.Measured),
    *(CheckResult, Fault, Load, Note, ExportProgress),
]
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
