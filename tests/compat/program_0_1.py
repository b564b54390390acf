"""A program written against release 0.1. It uses every public name, every flag and all JSON.

Each part works in the current folder and gives its answers as plain data. It must run unchanged on
release 0.1 itself, which is how `record.py` got the answers, so it imports nothing but `erp`.
"""

import dataclasses
import datetime as dt
import inspect
import io
import json
import shutil
import sqlite3
from contextlib import closing, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import erp

SHOP = Path(__file__).parent / "shop"
VARY = {"correction_factor": [0.7, 0.95]}


def plain(value):
    """As JSON would hold it. A record gives its public fields."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(v) for key, v in value.items() if not str(key).startswith("_")}
    if isinstance(value, list | tuple | range):
        return [plain(part) for part in value]
    return str(value) if isinstance(value, dt.date | Path) else value


def frames(stored):
    return {
        name: json.loads(stored.table(name).to_json(orient="records", double_precision=12))
        for name in stored.tables
        if name != "settings"
    }


def ppc(line):
    from erp.cli import main

    out, code = io.StringIO(), 0
    with patch("sys.argv", ["ppc", *line.split()]), redirect_stdout(out):
        try:
            with redirect_stderr(io.StringIO()):
                main()
        except SystemExit as stop:
            code = stop.code or 0
    answer = json.loads(out.getvalue()) if "--json" in line and out.getvalue() else None
    return {"exit": code, "json": answer}


def commands(*lines):
    return {line: ppc(line) for line in lines}


def raised(function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except erp.PpcError as error:
        return {kind.__name__: True for kind in type(error).__mro__} | {"exit": error.exit_code}
    return None


def interface():
    """Every name with its arguments and attributes, and every flag."""
    import typer

    from erp.cli.app import app

    def arguments(function):
        found = {}
        for place, p in enumerate(inspect.signature(function).parameters.values()):
            found[p.name] = {"kind": p.kind.name}
            if p.kind == p.POSITIONAL_OR_KEYWORD:
                found[p.name]["place"] = place
            if p.default is not p.empty:
                found[p.name]["default"] = repr(p.default)
        return found

    names = {}
    for name in erp.__all__:
        value = getattr(erp, name)
        if not inspect.isclass(value):
            names[name] = arguments(value)
        elif issubclass(value, Exception):
            names[name] = {kind.__name__: True for kind in value.__mro__}
        else:
            names[name] = {attribute: True for attribute in dir(value) if attribute[0] != "_"}
            if name not in ("Run", "Plan", "Study"):  # only ppc makes these
                names[name]["()"] = arguments(value)
    flags = {
        name: {flag: p.multiple for p in command.params for flag in p.opts}
        for name, command in typer.main.get_command(app).commands.items()
    }
    return {"names": names, "flags": flags}


def plants():
    plant = erp.load_plant("shop", {"days": 14})
    built = erp.build_plant(
        segments=[{"segment": "lathes", "overtime_cost": 60}],
        machines=[{"machine": "lathe", "segment": "lathes", "hours_per_day": 8}],
        items=[{"item": "shaft", "holding_cost": 1}],
        routings=[{"item": "shaft", "step": 10, "segment": "lathes", "unit_minutes": 30}],
        demand=[{"item": "shaft", "week": 2, "quantity": 140}],
        settings={"days": 21, "correction_factor": 1},
        name="lathes",
    )
    copied = erp.Plant(
        built.segments, built.machines, built.items, built.routings, built.demand, (), (), (),
        erp.Settings(days=21, correction_factor=1), "copy",
    )  # fmt: skip
    Path("faulty").mkdir()
    Path("faulty/items.csv").write_text("item,on_hand\nA,many\n")
    fault = next(f for f in erp.check("faulty").faults if "many" in str(f))
    return {
        "loaded": plant,
        "dates": [plant.start_date, plant.date_of(9), plant.day_of(dt.date(2027, 2, 1))],
        "built": built,
        "copied": erp.plan(copied).as_dict(),
        "ok": [erp.check("shop").ok, erp.check("faulty").ok],
        "fault": fault,
        "init": [erp.init("first"), erp.init("first", force=True), erp.load_plant("first").name],
        "errors": [
            raised(erp.load_plant, "faulty"),
            raised(erp.run, "shop", correction_factor=2),
            raised(erp.open_run, "nothing.db"),
            raised(erp.init, "first"),
        ],
        "commands": commands("init new.xlsx", "init new.xlsx", "init new.xlsx --force"),
    }


def check():
    return commands("check shop --set days=14 --json", "check nothing")


def run():
    seen, operations, needs_seen = [], [], []

    def shortest_setup(operation: erp.WaitingOperation, now):
        operations.append(operation)
        return operation.setup_hours

    def next_two_needs(needs: erp.Needs):
        needs_seen.append(needs)
        return sum(needs.quantities[:2])

    own = erp.run("shop", {"days": 14}, dispatch=shortest_setup, lot_rule=next_two_needs)
    with erp.run("shop", db="run.db", force=True, progress=seen.append) as stored:
        assert isinstance(stored, erp.Run)
        assert all(isinstance(progress, erp.Progress) for progress in seen)
        return {
            "as_dict": stored.as_dict(),
            "summary": stored.summary,
            "job": stored.job,
            "progress": seen,
            "tables": frames(stored),
            "findings": stored.findings(),
            "trace": [stored.trace(order=30), stored.trace(item="desk", week=2)],
            "mrp_record": stored.mrp_record("panel"),
            "own_rules": [own.summary, operations[0], needs_seen[0]],
            "files": [erp.export(stored, "out"), erp.report("run.db", "run.html", force=True)],
            "exported": {f.name: f.read_text("utf-8-sig")[:4] for f in Path("out").glob("*.csv")},
        }


def run_commands():
    return commands(
        "run shop --db run.db --cf 1 --days 21 --set dispatch=spt --json",
        "run shop --db run.db",
        "run shop --db fat.db --model fat --iterations 1 --days 14 --force --json",
        "run shop --db given.db --model chance --scenarios fat.db --days 14 --json",
        "resume run.db --json",
        "show run.db --json",
        "show run.db --late --limit 3 --json",
        "show run.db --item panel --json",
        "show run.db --week 2 --json",
        "show run.db work_log --item desk --week 2 --json",
        "show run.db lateness --where queue_hours>1 --sort -queue_hours --limit 4 --json",
        "trace run.db --order 30 --json",
        "trace run.db --item desk --week 2 --depth 1 --json",
        "export run.db run.xlsx",
        "export run.db run.xlsx --force",
        "report run.db --output run.html",
        "report run.db -o run.html",
    )


def plan():
    with erp.plan("shop", {"correction_factor": 1}, db="api.db", force=True) as made:
        assert isinstance(made, erp.Plan)
        answers = {"tables": frames(made), "load": made.load, "exceptions": made.exceptions}
    erp.run("shop", model="fat", iterations=1, days=14, db="fat.db").close()
    return answers | commands(
        "plan shop --cf 0.9 --set frozen_weeks=2 --db plan.db --force --json",
        "plan shop --model fat --scenarios fat.db --json",
        "show plan.db --json",
        "show plan.db planned_orders --json",
    )


def study():
    seen = []
    Path("grid.toml").write_text('[[block]]\ndispatch = ["edd", "spt"]\n')
    with erp.study(
        "shop", {"days": 14}, vary=VARY, replications=2, max_tardiness=1000, db="study.db", jobs=1,
        progress=seen.append,
    ) as made:  # fmt: skip
        assert isinstance(made, erp.Study)
        assert isinstance(seen[-1], erp.StudyProgress)
        answers = {
            "results": made.results,
            "frontier": [result.varied for result in made.frontier],
            "command": made.command(made.results[0]),
            "state": [made.finished, made.failures, made.recommend(-1)],
            "progress": [seen[-1].done, seen[-1].runs, seen[-1].failed, seen[-1].workers],
            "tables": frames(made),
        }
    with erp.open_study("study.db") as opened, erp.resume("study.db") as resumed:
        answers["same"] = opened.as_dict() == resumed.as_dict()
    return answers | commands(
        "study shop --db cli.db --grid grid.toml --model static --cf 0.7 --vary seed=1 --days 14 "
        "--iterations 1 --set frozen_weeks=2 --replications 1 --max-tardiness 1000 --jobs 1 "
        "--force --json",
        "resume cli.db --jobs 1 --json",
        "show cli.db results --json",
        "study shop --jobs 1 --scheduler unused",
    )


def stored_files():
    """Reads the databases that release 0.1 wrote, which are in the current folder."""
    return commands(
        "show run.db --json",
        "show run.db --late --json",
        "show run.db --item panel --json",
        "trace run.db --order 30 --json",
        "resume run.db --json",
        "show plan.db --json",
        "resume study.db --json",
        "show study.db results --json",
        "show killed.db daily_kpis --json",
        "report run.db -o run.html",
        "report study.db -o study.html",
        "export plan.db plan.xlsx",
        "export study.db study",
    )


def sql():
    """What a query sees: each table's rows, and its columns in their order."""
    erp.run("shop", db="run.db").close()
    with closing(sqlite3.connect("run.db")) as connection:
        connection.row_factory = sqlite3.Row
        names = connection.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
        tables = {name: connection.execute(f"SELECT * FROM {name}") for (name,) in names.fetchall()}
        return {
            name: {
                "places": {column[0]: place for place, column in enumerate(rows.description)},
                "rows": dict(map(tuple, rows)) if name == "settings" else [*map(dict, rows)],
            }
            for name, rows in tables.items()
            if not name.startswith("state_")
        }


PARTS = (interface, plants, check, run, run_commands, plan, study, stored_files, sql)
READERS = (stored_files,)  # of the release's files


def answers_of(part):
    for plant in ("shop", "works"):
        shutil.copytree(SHOP.with_name(plant), plant)
    return json.loads(json.dumps(plain(part())))
