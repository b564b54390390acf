"""How release_0_2/ was made. Its files must never be made anew by a later release.

python -m tests.compat.record <a checkout of release 0.2> <outside data>

release_0_1/ was made in the same way, by this file as release 0.2 has it.
"""

import gzip
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import zipfile
from contextlib import chdir, suppress
from pathlib import Path

HERE = Path(__file__).resolve().parent
KEPT = HERE / "release_0_2"
KILLED = f"""
import os, sys, erp
stop = lambda now: now.week == 2 and os.kill(os.getpid(), {signal.SIGKILL:d})
erp.run("works", db=sys.argv[1], model=sys.argv[2], time_cv=0.3, progress=stop)
"""


def stop_early(progress):
    if progress.done >= 2:
        raise KeyboardInterrupt


def record_files():
    import erp
    from tests.compat.program_0_2 import UNCERTAIN, WORKS

    shutil.copytree(WORKS, "works")
    with erp.run("works", UNCERTAIN, db="run.db") as run:
        assert run.database.query("PRAGMA user_version") == [(2,)], "this is not release 0.2"
        erp.export(run, "export")
        erp.export(run, "export.xlsx")
    erp.run("works", model="finite", db="finite-run.db").close()
    erp.run("works", model="fat", iterations=1, days=14, db="fat-run.db").close()
    erp.plan("works", db="plan.db").close()
    erp.plan("works", model="finite", db="finite-plan.db").close()
    short = {"days": 14, "time_cv": 0.3, "jobs": 1}
    batches = {
        "study": (erp.study, {"vary": {"items.seal.lot_days": [3, 7]}, "service": 0.3}),
        "risk": (erp.risk, {"replications": 3}),
        "tuning": (erp.tune, {"runs": 12, "time_cv": 0}),
    }
    for name, (begin, asked) in batches.items():
        begin("works", db=f"{name}.db", **short | asked).close()
        more = {} if name == "tuning" else {"replications": 9}
        with suppress(KeyboardInterrupt):
            begin("works", db=f"unfinished-{name}.db", progress=stop_early, **short | asked | more)
    for file, model in (("killed.db", "static"), ("finite-killed.db", "finite")):
        subprocess.run([sys.executable, "-c", KILLED, file, model], check=False)
    erp.init("odoo", odoo=True)
    erp.import_plant(["odoo"], "imported", settings={"start_date": "2027-01-04"})
    shutil.rmtree("works")
    with zipfile.ZipFile(KEPT / "files.zip", "w", zipfile.ZIP_LZMA) as archive:
        for path in sorted(filter(Path.is_file, Path().rglob("*"))):
            archive.write(path)


def main(release, outside_data):
    sys.modules[__package__].__path__ = [str(HERE)]  # the release has tests of its own
    sys.path.insert(0, str(release))
    os.environ["PYTHONPATH"] = str(release)
    from tests.compat import digests, program_0_1, program_0_2

    KEPT.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        record_files()
    answers = {}
    for part in program_0_2.PARTS:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            if part in program_0_2.READERS:
                shutil.unpack_archive(KEPT / "files.zip")
            answers[part.__name__] = program_0_1.answers_of(part)
    (KEPT / "answers.json.gz").write_bytes(gzip.compress(json.dumps(answers).encode(), mtime=0))
    runs = ((name, digests.run_of(name, outside_data)) for name in digests.RUNS)
    found = {name: digests.digests(run, digests.columns_of(run)) for name, run in runs}
    (KEPT / "digests.json").write_text(json.dumps(found) + "\n")


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
