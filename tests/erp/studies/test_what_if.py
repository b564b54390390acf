"""Studies that go by service, and that vary a plant's cells."""

import gzip
import math
import shlex
from dataclasses import replace
from pathlib import Path

import pytest

import erp
from db.plant import Machine
from db.storage.studies import new_study
from erp.studies import Study
from erp.studies.batches.tasks import Simulator
from erp.studies.comparison import comparison_rows
from erp.studies.recording import Recorder
from tests.commands import ppc
from tests.erp.measurement.test_service import CASES, early_peak, late_purchase
from tests.erp.studies.made_up import made_up_study, outcome, prepared
from tests.plants import small_plant, step


def real_study(*given, **options):
    """Each task as a worker would do it, but in this process."""
    plant, design, _ = prepared(*given, **options)
    database = new_study(plant, design)
    recorder = Recorder(database)
    for run, task in recorder.missing.items():
        recorder.record(run, Simulator(recorder.plant).simulate(task))
    study = Study(database)
    assert not study.failures
    return study


def notes(study):
    return " ".join(study.as_dict()["notes"])


def test_the_case_whose_warm_up_swallows_a_peak_needs_a_correction_factor_of_08():
    vary = {"correction_factor": "1,0.9,0.8,0.7"}
    study = real_study(CASES / "warmup-swallows-peak", vary=vary, max_tardiness=1)
    rates = [entry["service"]["fill_rate"] for entry in study.as_dict()["results"]]
    assert rates == pytest.approx([0.714, 0.956, 1, 1], abs=5e-4)
    assert study.recommendation.varied == {"correction_factor": 0.8}
    assert study.recommend(service=0.99) is study.recommendation


def test_the_case_whose_average_hides_a_product_needs_a_correction_factor_of_07():
    vary = {"correction_factor": "0.7:1:0.1"}
    study = real_study(CASES / "average-hides-product", vary=vary, service=0.95)
    hidden = study.results[2].summary
    assert (hidden.steady, hidden.service.worst_item) == (False, "press")
    assert hidden.service.worst_fill_rate == pytest.approx(0.06, abs=0.005)
    assert study.recommendation.varied == {"correction_factor": 0.7}


@pytest.mark.parametrize(
    ("plant", "key", "values", "rates"),
    [
        (early_peak(), "machines.M.hours_per_day", [8, 12], [0.75, 1]),
        (late_purchase(), "items.B.on_hand", [0, 3, 8], [0.84, 0.9, 1]),
    ],
)
def test_lateness_in_the_first_weeks_rules_a_setting_out(plant, key, values, rates):
    study = real_study(plant, vary={key: values}, service=0.99)
    assert list(study.table("results").unit_fill_rate) == pytest.approx(rates)
    assert study.recommendation.varied == {key: values[-1]}
    assert study.recommend(0.01) is study.recommendation


def test_a_point_gives_the_figures_of_its_printed_command(tmp_path):
    fixed, vary = {"days": 28, "demand.*.quantity": "x2"}, {"machines.*.count": "x1:2:1"}
    study = real_study("starter", fixed, vary=vary)
    for result, side in zip(study.results, study.comparison, strict=True):
        file = tmp_path / f"{result.number}.db"
        alone = ppc(*shlex.split(study.command(result))[1:], "--json", "--db", file).json
        assert (alone["service"], alone["cost"]) == (
            side.as_dict()["service"],
            side.as_dict()["cost"],
        )
        with erp.open_run(file) as run:
            assert side.bottleneck == run.findings()["bottleneck"]
    assert study.results[0].summary != study.results[1].summary


def test_a_crew_is_named_as_the_bottleneck():
    routings = [replace(step("A", 1), crew="fitters")]
    machines = [Machine("M", "S", 8, count=2)]
    plant = small_plant(demand=80, routings=routings, machines=machines, crews={"fitters": 1})
    study = real_study(plant, {"days": 21}, vary={"machines.M.count": [2, 3]})
    assert ["bottleneck, or busiest", "fitters", "fitters"] in comparison_rows(study.comparison, [])


def by_seed(*outcomes, seeds=1, **options):
    vary = {"lot_days": range(1, len(outcomes) // seeds + 1)}
    return made_up_study(
        outcomes, None, {"demand_cv": 0.1}, vary=vary, replications=seeds, **options
    )


def test_service_is_that_of_the_worst_product_averaged_over_the_seeds():
    cheap = [outcome(1, fill=1), outcome(3, fill=0.88, worst="B")]
    fair = [outcome(4, fill=0.93), outcome(6, fill=0.97)]
    study = by_seed(*cheap, *fair, outcome(9), outcome(9), seeds=2, service=0.95)
    first = study.as_dict()["results"][0]
    assert (first["service"]["worst_fill_rate"], first["cost"]["total"]) == (0.94, 2)
    assert first["service"]["worst_item"] == "B"
    assert study.recommendation.number == 2


def test_a_study_names_the_nearest_setting_when_none_gives_the_service():
    study = by_seed(outcome(1, fill=0.5), outcome(7, fill=0.9499), service=0.95)
    assert study.recommendation is None
    assert "that of lot_days=2, which costs 7 a week. 94.9% of all units" in notes(study)


def test_both_bounds_must_hold_when_both_are_given():
    runs = outcome(1, 0, fill=0.5), outcome(2, 9), outcome(3, 0)
    assert by_seed(*runs, service=0.9, max_tardiness=1).recommendation.number == 3


@pytest.mark.parametrize("service", [0, 95, math.nan, True])
def test_a_service_is_a_share(service):
    with pytest.raises(erp.InputError, match=r"such as 0\.95"):
        prepared(service=service)


def test_differences_are_paired_so_that_the_luck_of_a_seed_cancels_out():
    study = by_seed(*map(outcome, (100, 900, 500, 101, 902, 506)), seeds=3)
    first, second = study.as_dict()["comparison"]
    half_width = 2.919986 * math.sqrt(7 / 3)  # from a table of t with 2 degrees of freedom
    assert first["difference"] is None
    assert second["difference"]["cost"]["total"] == pytest.approx(
        {"mean": 3, "low": 3 - half_width, "high": 3 + half_width}
    )


def test_one_seed_of_a_random_plant_is_said_to_prove_little():
    assert "may be luck" in notes(by_seed(outcome(1), outcome(2)))
    assert "luck" not in notes(made_up_study([outcome(1), outcome(2)], vary={"lot_days": "1,2"}))


def test_a_setting_that_items_override_is_said_to_make_no_difference():
    study = real_study(
        late_purchase(days=14), {"items.A.lead_time_days": 1}, vary={"lead_time_days": "1,3"}
    )
    assert "try items.*.lead_time_days" in notes(study)
    assert "no difference" not in notes(by_seed(outcome(1), outcome(2)))


def test_a_second_machine_is_not_passed_off_as_free():
    study = made_up_study([outcome(9), outcome(1)], vary={"machines.M.count": "1,2"})
    assert "Cost leaves out machines" in notes(study)


def test_a_users_key_stays_text_in_the_views_and_the_terminal(tmp_path):
    name = """o'Neil "3.5" [red]$saw"""
    plant, key = small_plant(machines=[Machine(name, "S", 8)]), f"machines.{name}.count"
    runs, file = [outcome(1), outcome(2)], tmp_path / "s.db"
    with made_up_study(runs, plant, vary={key: "1,2"}, db=file) as study:
        assert study.table("results")[[key, "cost_total"]].values.tolist() == [[1, 1], [2, 2]]
    assert key in ppc("show", file).out


def test_a_grid_file_changes_cells_once_and_only_in_their_block(tmp_path):
    grid = tmp_path / "grid.toml"
    grid.write_text(
        'service = 0.9\n[settings]\n"demand.*.quantity" = "x2"\n'
        '[[block]]\n[[block]]\nmachines.M.count = 2\ndemand."*".quantity = "x3"\n'
    )
    study = real_study(None, grid=grid)
    assert study.service == 0.9
    assert [result.text("machines.M.count") for result in study.results] == ["as it is", "2"]
    assert [result.varied["demand.*.quantity"] for result in study.results] == ["x2", "x3"]
    assert study.plant.demand == small_plant().demand


def test_a_fixed_change_may_fit_only_with_a_varied_one():
    study = real_study(None, {"items.A.lot_rule": "fixed"}, vary={"items.A.lot_size": "10,20"})
    assert len(study.results) == 2


@pytest.mark.parametrize(
    ("key", "values", "message"),
    [
        ("machines.N.count", "1,2", 'machine or segment "N"'),
        ("machines.M.count", "1,0", "is too small"),
        ("machines.M.count", "x1,x1.5", "not a whole number"),
    ],
)
def test_a_bad_change_is_refused_before_any_run(key, values, message):
    with pytest.raises(erp.InputError, match=message):
        prepared(vary={key: values})


def test_a_varied_breakdown_is_reason_enough_for_replications():
    vary = {"machines.M.mtbf_hours": "20,40"}
    assert prepared(None, {"machines.M.mttr_hours": 2}, vary=vary, replications=2).design.points


def test_a_study_of_release_01_has_no_service_and_says_so(tmp_path):
    packed, file = Path(__file__).parents[2] / "db/formats/1-study.db.gz", tmp_path / "old.db"
    file.write_bytes(gzip.decompress(packed.read_bytes()))
    with erp.open_study(file) as study:
        assert {(r["service"], r["cost"]) for r in study.as_dict()["results"]} == {(None, None)}
        assert study.table("results").cost_total.isna().all()
        cheapest = min(study.results, key=lambda result: result.summary["total_cost"].mean)
        assert study.frontier[0].summary["total_cost"] == cheapest.summary["total_cost"]
        assert "has no service" in notes(study)
        with pytest.raises(erp.DatabaseError, match="measured no service"):
            study.recommend(service=0.9)
    assert ppc("show", file).code == ppc("report", file, "-o", tmp_path / "old.html").code == 0
