"""How release_0_1/ was made. Its files must never be made anew by a later release.

PYTHONPATH=<a checkout of release 0.1> python tests/compat/record.py <outside data>
"""

import gzip
import json
import shutil
import signal
import subprocess
import sys
import tempfile
import zipfile
from contextlib import chdir
from pathlib import Path

import digests
import program

import erp

KEPT = Path(__file__).resolve().parent / "release_0_1"
KILLED = f"""
import os, erp
stop = lambda now: now.week == 2 and os.kill(os.getpid(), {signal.SIGKILL:d})
erp.run("shop", db="killed.db", progress=stop)
"""


def stop_study(progress):
    raise KeyboardInterrupt


def record_files():
    shutil.copytree(program.SHOP, "shop")
    with erp.run("shop", db="run.db") as run:
        assert run.database.query("PRAGMA user_version") == [(1,)], "this is not release 0.1"
        erp.export(run, "export")
        erp.export(run, "export.xlsx")
    erp.plan("shop", db="plan.db").close()
    study = {"vary": program.VARY, "days": 14, "max_tardiness": 1000, "jobs": 1}
    erp.study("shop", db="study.db", **study).close()
    try:
        erp.study("shop", db="unfinished-study.db", replications=9, progress=stop_study, **study)
    except KeyboardInterrupt:
        subprocess.run([sys.executable, "-c", KILLED], check=False)
    shutil.rmtree("shop")
    with zipfile.ZipFile(KEPT / "files.zip", "w", zipfile.ZIP_LZMA) as archive:
        for path in sorted(Path().rglob("*.*")):
            archive.write(path)


def main(outside_data):
    KEPT.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        record_files()
    answers = {}
    for part in program.PARTS:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            if part is program.stored_files:
                shutil.unpack_archive(KEPT / "files.zip")
            answers[part.__name__] = program.answers_of(part)
    (KEPT / "answers.json.gz").write_bytes(gzip.compress(json.dumps(answers).encode(), mtime=0))
    runs = (
        (name, digests.run_of(name, outside_data)) for name in digests.SHIPPED | digests.OUTSIDE
    )
    found = {name: digests.digests(run, digests.columns_of(run)) for name, run in runs}
    (KEPT / "digests.json").write_text(json.dumps(found) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
