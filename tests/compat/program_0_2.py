"""A program written against release 0.2: each name, flag and JSON key that 0.1 did not have.

Like that for 0.1, it must run unchanged on the release itself. Answers under the key `shape` come
from `finite` or from a tuning's search. Those may get better, so only their keys and types hold.
"""

import shutil
from pathlib import Path

import erp
from tests.compat.program_0_1 import commands, frames, interface, raised, sql

WORKS = Path(__file__).parent / "works"
UNCERTAIN = {
    "forecast_error": 0.2, "forecast_weeks": 2, "forecast_bias": 0.05, "time_cv": 0.3,
    "random_scrap": True, "late_share": 0.3, "late_days": 2,
}  # fmt: skip
UNCERTAIN_FLAGS = " ".join(f"--set {key}={value}" for key, value in UNCERTAIN.items())
MAPPING = """
[items]
file = "parts.csv"
item = "Part No"
safety_stock = "Buffer"

[demand]
file = "orders.csv"
item = "Part No"
quantity = { column = "Dozens", factor = 12 }
date = "Due"
"""


def plants():
    plant = erp.load_plant("works", {"items.seal.safety_stock": 20, "demand.*.quantity": "x2"})
    built = erp.build_plant(
        segments=[{"segment": "ovens"}],
        machines=[{"machine": "oven", "segment": "ovens", "hours_per_day": 8, "count": 2}],
        items=[{"item": "loaf", "unit_cost": 2}],
        routings=[
            {"item": "loaf", "step": 1, "segment": "ovens", "unit_minutes": 3, "crew": "men"}
        ],
        demand=[{"item": "loaf", "month": "2027-02", "quantity": 560}],
        changeovers=[
            {"segment": "ovens", "from_family": "*", "to_family": "loaf", "setup_minutes": 5}
        ],
        crews=[{"crew": "men", "people": 1}],
    )
    shutil.make_archive("packed", "zip", "works")
    return {
        "loaded": plant,
        "built": built,
        "zipped": erp.load_plant("packed.zip").items,
        "random": [plant.is_random, erp.load_plant("works", UNCERTAIN).is_uncertain],
        "error": raised(erp.load_plant, "works", {"items.nothing.on_hand": 1}),
    } | commands("check works --set machines.lathe.count=3 --json")


def imports():
    """`odoo` is the sample export of release 0.2."""
    Path("lists").mkdir()
    Path("lists/parts.csv").write_text("Part No,Buffer\nbolt,5\n")
    Path("lists/orders.csv").write_text("Part No,Dozens,Due\nbolt,3,2027-01-15\n")
    Path("map.toml").write_text(MAPPING)
    day = {"start_date": "2027-01-04"}
    made = erp.import_plant(["lists"], "mapped", mapping="map.toml", settings=day, force=True)
    assert isinstance(made, erp.Import)
    mapped = erp.load_plant(made.path)
    return {
        "mapped": [mapped.items, mapped.demand],
        "stored": erp.load_plant("imported"),
        "shape": {
            "import": [made.as_dict(), made.rows, made.notes],
            "init": erp.init("sample", odoo=True),
        }
        | commands(
            "init other --odoo",
            "import lists --output again --map map.toml --set start_date=2027-01-04 --json",
            "import odoo -o imported --set start_date=2027-01-04 --force --json",
        ),
    }


def run():
    seen = []

    def least_changeover(operation, now):
        seen.append(operation)
        return operation.changeover_hours

    written = []
    with erp.run("works", UNCERTAIN, db="run.db") as stored:
        erp.export(stored, "out", progress=lambda *step: written.append(step))
        return {
            "as_dict": stored.as_dict(),
            "summary": stored.summary,
            "verdict": stored.verdict(),
            "findings": stored.findings(),
            "trace": stored.trace(customer_order="SO-1"),
            "tables": frames(stored),
            "own_rule": [erp.run("works", dispatch=least_changeover).summary, seen[0]],
            "export_tells": bool(written),
        }


def run_commands():
    return commands(
        "run works --db run.db --set dispatch=least_setup --set routings.turning.setup_minutes=x2 "
        "--json",
        "show run.db --json",
        "show run.db --late --json",
        "show run.db deliveries --json",
        "trace run.db --customer-order SO-1 --json",
        "plan works --json",
    )


def finite():
    with erp.plan("works", model="finite", ask=("pump", 5), db="plan.db") as plan:
        assert all(isinstance(one, erp.Promise) for one in [plan.ask, *plan.promises])
        planned = {
            "as_dict": plan.as_dict(),
            "promises": plan.promises,
            "ask": plan.ask,
            "load": plan.load,
            "exceptions": plan.exceptions,
            "tables": frames(plan),
        }
    with erp.run("works", model="finite", reserve=0.05, days=14) as done:
        ran = {"summary": done.summary, "tables": frames(done)}
    return {
        "shape": {"plan": planned, "run": ran}
        | commands(
            "plan works --ask valve 4 --json",
            "show plan.db promises --json",
            "run works --model finite --days 14 --db run.db --json",
        )
    }


def study():
    vary = {"machines.bench.hours_per_day": [8, 10]}
    asked = {"replications": 2, "service": 0.3, "jobs": 1}
    with erp.study("works", {"days": 14, "time_cv": 0.3}, vary=vary, **asked) as made:
        answers = {
            "as_dict": made.as_dict(),
            "comparison": [side.as_dict() for side in made.comparison],
            "recommended": [made.recommend(service=0.3).varied, made.service, made.is_scored],
            "tables": frames(made),
        }
    return answers | commands(
        "study works --vary demand.*.quantity=x1:1.5:0.5 --days 14 --service 0.1 --jobs 1 "
        "--db cli.db --json"
    )


def risk():
    seen = []
    asked = {"replications": 3, "db": "api.db", "force": True, "jobs": 1, "progress": seen.append}
    with erp.risk("works", UNCERTAIN, days=21, **asked) as made:
        assert isinstance(made, erp.Risk)
        answers = {
            "as_dict": made.as_dict(),
            "odds": [made.orders, made.at_risk, made.products, made.weakest_products, made.days],
            "spreads": [made.fill_rate_spread, made.cost_spread],
            "runs": [made.runs_done, made.unit_fill_rates, made.total_costs, made.summaries],
            "progress": [seen[-1].done, seen[-1].runs],
            "tables": frames(made),
        }
    return answers | commands(
        "risk works --db cli.db --replications 2 --model fat --cf 1 --days 14 --iterations 1 "
        "--set time_cv=0.3 --jobs 1 --force --json",
        "resume api.db --json",
        "risk works --jobs 1 --scheduler unused",
    )


def tune():
    asked = {"service": 0.5, "runs": 12, "keep": ["dispatch"], "output": "tuned", "jobs": 1}
    with erp.tune("works", days=14, db="api.db", force=True, **asked) as made:
        assert isinstance(made, erp.Tuning)
        assert erp.run(made.tuned).summary.cost == erp.run("tuned").summary.cost == made.after.cost
        assert erp.run(made.plant, made.assignments).summary.cost == made.after.cost
        before = made.before
        found = {
            "as_dict": made.as_dict(),
            "parts": [made.after, made.met, made.differences, made.changes, made.advice],
            "limits": made.limits,
            "tables": frames(made),
        }
    with erp.open_tuning("api.db") as opened:
        found["opened"] = opened.as_dict()
    lines = commands(
        "tune works --service 0.99 --runs 6 --output cli.xlsx --keep items.seal --db cli.db "
        "--model static --days 14 --set frozen_weeks=2 --jobs 1 --force --json",
        "resume cli.db --json",
        "tune works -o other --jobs 1 --scheduler unused",
    )
    return {"before": before, "shape": found | lines}


def stored_files():
    """Reads the databases that release 0.2 wrote, which are in the current folder."""
    kinds = {"run": erp.open_run, "finite-run": erp.open_run, "fat-run": erp.open_run}
    kinds |= {"plan": erp.open_run, "finite-plan": erp.open_run, "tuning": erp.open_tuning}
    kinds |= {"study": erp.open_study, "risk": erp.open_study}
    answers = {}
    for name, opener in kinds.items():
        with opener(f"{name}.db") as stored:
            answers[name] = {"tables": frames(stored), "plant": stored.plant}
        answers[name] |= commands(f"show {name}.db --json", f"export {name}.db {name}")
    return answers | commands(
        "trace finite-run.db --customer-order SO-1 --json",
        "resume tuning.db --json",
        "resume risk.db --json",
        "show killed.db daily_kpis --json",
        "show unfinished-risk.db runs --json",
        "show unfinished-tuning.db trials --json",
    )


def reports():
    names = ("run", "finite-run", "finite-plan", "study", "risk", "tuning")
    return commands(*(f"report {name}.db -o {name}.html" for name in names))


PARTS = (
    interface, plants, imports, run, run_commands, finite, study, risk, tune, stored_files, reports,
    sql,
)  # fmt: skip
READERS = (imports, stored_files, reports)  # of the release's files
