"""Studies with made-up results, which need no worker."""

from db.figures import FIGURES, Cost, Estimate, Iteration, Service, Summary
from db.storage.files import move_to_file
from db.storage.studies import new_study
from erp.studies import Study
from erp.studies.batches.tasks import RunOutcome
from erp.studies.design import Varied, prepare_study
from erp.studies.recording import Recorder
from tests.plants import small_plant


def summary(
    cost=0.0,
    tardiness=0.0,
    high="mean",
    *,
    steady=True,
    fill=1.0,
    worst="A",
    overload=0.0,
    **others,
):
    high = tardiness if high == "mean" else high
    figures = {name: Estimate(*[others.get(name, 0.0)] * 3) for name in FIGURES}
    figures["total_cost"] = Estimate(cost, cost, cost)
    figures["tardiness"] = Estimate(tardiness, None if high is None else 2 * tardiness - high, high)
    service = Service(fill, fill, fill, worst, fill, 0.0, 0.0)
    costs = Cost(cost, 0.0, 0.0, 0.0, cost)
    return Summary(figures, 0, steady, 0.0, service, costs, figures["tardiness"], overload)


def outcome(*figures, **more):
    return RunOutcome([Iteration(0, None, summary(*figures, **more))])


def prepared(plant=None, settings=None, *, vary=None, **options):
    varied = [Varied(key, values, "vary") for key, values in (vary or {}).items()]
    return prepare_study(plant or small_plant(), settings or {}, varied, **options)


def made_up_study(outcomes, *given, db=None, order=sorted, **options):
    """`outcomes` lists one for each run, or makes it from the settings. None leaves it pending."""
    plant, design, _ = prepared(*given, **options)
    database = new_study(plant, design)
    if db:
        database = move_to_file(database, db)
    recorder = Recorder(database)
    for run in order(recorder.missing):
        found = (
            outcomes(recorder.missing[run].settings) if callable(outcomes) else outcomes[run - 1]
        )
        if found:
            recorder.record(run, found)
    return Study(database)
