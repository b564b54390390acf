"""`ppc plan`."""

from pathlib import Path
from typing import Annotated

import typer

from erp.cli import options
from erp.cli.commands.given_plant import given_plant
from erp.cli.terminal import print_json


def plan(
    plant: options.PlantArgument = "reference",
    db: Annotated[
        Path | None,
        typer.Option(
            "--db", metavar="FILE", help="Keep the plan, with its lists, in this database."
        ),
    ] = None,
    model: options.ModelOption = None,
    cf: options.CfOption = None,
    scenarios: options.ScenariosOption = None,
    assignments: options.SetOption = None,
    as_json: options.JsonOption = False,
    force: options.ForceOption = False,
    ask: Annotated[
        tuple[str, str] | None,
        typer.Option(
            "--ask",
            metavar="ITEM QUANTITY",
            help="Find the first day on which a new order could ship without making another one "
            "later. This plans with the model finite.",
        ),
    ] = None,
    after: Annotated[
        Path | None,
        typer.Option(
            "--after",
            metavar="FILE",
            help="Go on from the plan in this file: keep its promises, and list what has changed.",
        ),
    ] = None,
) -> None:
    """Plan what to make and buy, and say what to do today.

    The plan starts on the morning of the plant's start_date, from its stock and open orders. It has
    a master schedule and proposes orders, but releases none. Under the model finite it also
    schedules each machine, and promises each customer order a day.

    Example: ppc plan starter --model finite --db plan.db
    """
    from erp.importing.protection import check_output

    check_output(db, force=force, inputs=[plant, scenarios])
    settings = options.overrides(assignments, model=model, correction_factor=cf)
    if ask:
        from erp.proposals.new_order import for_ask

        settings = for_ask(settings)
    if after:
        from erp.proposals.plan_before import opened, with_model_of

        with opened(after) as before:
            settings = dict(with_model_of(before, settings))
    loaded = given_plant(plant, settings, ends_with_run=False)

    from erp.cli.screens.overview import print_blind_spots_beside_json
    from erp.cli.screens.plan import print_plan
    from erp.cli.screens.progress import show_search
    from erp.proposals import planning

    with show_search() as progress:
        result = planning.plan(
            loaded,
            {"model": settings["model"]} if "model" in settings else None,
            db=db,
            force=force,
            scenarios=scenarios,
            ask=ask,
            after=after,
            progress=progress,
        )
    with result:
        if as_json:
            print_json(result.as_dict())
            print_blind_spots_beside_json(result.plant)
        else:
            print_plan(result)
