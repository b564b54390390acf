"""`ppc plan`."""

from erp.cli import options
from erp.cli.commands.given_plant import given_plant
from erp.cli.terminal import print_json


def plan(
    plant: options.PlantArgument = "reference",
    db: options.DbOption = None,
    model: options.ModelOption = None,
    cf: options.CfOption = None,
    scenarios: options.ScenariosOption = None,
    assignments: options.SetOption = None,
    as_json: options.JsonOption = False,
    force: options.ForceOption = False,
) -> None:
    """Make today's master schedule and order proposals, without simulating."""
    from erp.importing.protection import check_output

    check_output(db, force=force, inputs=[plant, scenarios])
    settings = options.overrides(assignments, model=model, correction_factor=cf)
    loaded = given_plant(plant, settings)

    from erp.cli.screens.plan import print_plan
    from erp.proposals import planning

    with planning.plan(loaded, db=db, force=force, scenarios=scenarios) as result:
        if as_json:
            print_json(result.as_dict())
        else:
            print_plan(result)
