"""`ppc run`."""

from pathlib import Path
from typing import TYPE_CHECKING

from erp.cli import options
from erp.cli.commands.given_plant import given_plant
from erp.cli.outputs import new_file, point_to, resumable, written_since_now
from erp.cli.terminal import print_json

if TYPE_CHECKING:
    from erp.results.stored_run import Run


def run(
    plant: options.PlantArgument = "reference",
    db: options.DbOption = None,
    model: options.ModelOption = None,
    cf: options.CfOption = None,
    days: options.DaysOption = None,
    iterations: options.IterationsOption = None,
    scenarios: options.ScenariosOption = None,
    assignments: options.SetOption = None,
    as_json: options.JsonOption = False,
    force: options.ForceOption = False,
) -> None:
    """Simulate a plant, and say what ships on time and what it costs."""
    from erp.importing.protection import check_output

    check_output(db, force=force, inputs=[plant, scenarios])
    settings = options.overrides(
        assignments, model=model, correction_factor=cf, days=days, iterations=iterations
    )
    loaded = given_plant(plant, settings)
    file = db or new_file(loaded.name)
    with resumable(file, is_ours=written_since_now(file)):
        from erp.cli.screens.live import show_progress
        from erp.loop import running

        iterates = loaded.settings.uses_scenarios and scenarios is None
        with show_progress(loaded.settings, iterates=iterates) as progress:
            result = running.run(
                loaded, db=file, force=force, scenarios=scenarios, progress=progress
            )
    print_result(result, file, as_json)


def print_result(result: "Run", file: Path, as_json: bool) -> None:
    from erp.cli.screens.summary import print_summary
    from erp.cli.screens.verdict import print_blind_spots, print_verdict
    from erp.collector import no_collections
    from erp.results.customers.verdict import judge
    from erp.results.history import History

    with result, no_collections():
        if as_json:
            print_json(result.as_dict())
            print_blind_spots(result.plant, as_json=True)
        else:
            print_verdict(result, judge(History(result.database, result.plant)))
            print_summary(result)
    point_to(file, as_json)
