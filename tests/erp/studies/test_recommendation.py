import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from erp.studies.batches.tasks import RunOutcome
from erp.studies.recommendation import Goal, frontier
from tests.erp.studies.made_up import made_up_study, outcome, summary


def study_of(*outcomes, seeds=1, bound=1):
    vary = {"lot_days": range(1, len(outcomes) // seeds + 1)}
    return made_up_study(
        outcomes, None, {"demand_cv": 0.1}, vary=vary, replications=seeds, max_tardiness=bound
    )


def notes(study):
    return " ".join(study.as_dict()["notes"])


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=12))
def test_the_frontier_holds_the_points_that_none_beats_from_the_cheapest_on(places):
    unbeaten = [
        n
        for n, (cost, late) in enumerate(places)
        if not any(c <= cost and t <= late and (c, t) != (cost, late) for c, t in places)
    ]
    found = frontier({n: summary(*place) for n, place in enumerate(places)}, Goal())
    assert found == sorted(unbeaten, key=places.__getitem__)


def test_the_cheapest_steady_setting_whose_upper_bound_is_within_is_recommended():
    study = study_of(
        outcome(90, 0),
        outcome(50, 0.5, 1.0),
        outcome(40, 0.5, 1.1),
        outcome(30, 0.2, steady=False),
        outcome(20, 0, None),
        outcome(10, 8),
    )
    assert study.recommendation.varied == {"lot_days": 2}
    assert study.recommend(1.1).varied == {"lot_days": 3}
    passed = [
        note for note in study.as_dict()["notes"] if note.startswith("Passed over: 1 cheaper")
    ]
    assert [note.partition(", as ")[2] for note in passed] == [
        "the floor keeps falling behind.",
        "too few days are measured for an interval.",
        "the upper end of the interval is above it.",
    ]


def test_of_equally_cheap_settings_the_least_tardy_is_recommended():
    assert study_of(outcome(5, 0.5), outcome(5, 0.1), outcome(5, 0.1)).recommendation.number == 2


def test_a_recommendation_warns_of_any_overload_that_its_run_would_report():
    assert "capacity by 0.5 hours in all" in notes(study_of(outcome(5, overload=0.5)))
    assert "capacity" not in notes(study_of(outcome(5)))


def test_a_bound_of_zero_is_a_bound():
    assert study_of(outcome(5, 0.1), outcome(9, 0), bound=0).recommendation.number == 2


def test_a_study_says_so_when_no_setting_meets_the_bound():
    study = study_of(outcome(5, 7), outcome(9, 3))
    assert study.as_dict()["recommendation"] is None
    assert "No setting is steady and keeps tardiness within 1" in notes(study)
    assert "The least mean is 3, with lot_days=2." in notes(study)


def test_without_a_bound_there_is_a_frontier_and_no_recommendation():
    found = study_of(outcome(9, 0), outcome(5, 3), outcome(9, 3), bound=None).as_dict()
    assert ([entry["point"] for entry in found["frontier"]], found["recommendation"]) == (
        [2, 1],
        None,
    )


def test_a_setting_with_a_failed_or_missing_seed_is_left_out_aloud():
    cheap, dear = outcome(1), outcome(9)
    study = study_of(cheap, RunOutcome(cause="no plan"), cheap, None, dear, dear, seeds=2)
    assert [result.number for result in study.results] == [3]
    assert study.recommendation.number == 3
    assert [(f.number, f.settings["seed"], f.cause) for f in study.failures] == [(1, 1, "no plan")]
    assert "Left out, as a run failed: 1 setting." in notes(study)
    assert "Still to run: 1 setting." in notes(study)


def test_replications_give_a_90_percent_t_interval_across_the_seeds_means():
    study = study_of(outcome(0, 1, 50), outcome(0, 2, 50), outcome(0, 6, 50), seeds=3)
    [entry] = study.as_dict()["results"]
    half_width = 2.919986 * math.sqrt(7 / 3)  # from a table of t with 2 degrees of freedom
    expected = {"mean": 3, "low": 3 - half_width, "high": 3 + half_width}
    assert entry["tardiness"] == pytest.approx(expected, rel=1e-6)
    assert [(own["seed"], own["tardiness"]["mean"]) for own in entry["replications"]] == [
        (0, 1), (1, 2), (2, 6),
    ]  # fmt: skip


def test_one_unsteady_seed_makes_its_setting_unsteady():
    study = study_of(outcome(1), outcome(1, steady=False), seeds=2)
    assert (study.results[0].summary.steady, study.recommendation) == (False, None)
