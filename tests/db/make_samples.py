"""Make the samples of the current format: python -m tests.db.make_samples

Run it until that format is released, and never afterwards.
"""

import gzip
import tempfile
from contextlib import suppress
from pathlib import Path

import erp
from db.storage.schema import FORMAT_VERSION


def stop_in_week_three(progress):
    if progress.week == 3:
        raise KeyboardInterrupt


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        erp.run("starter", days=35, model="fat", iterations=1, db=folder / "run.db").close()
        with suppress(KeyboardInterrupt):
            erp.run(
                "starter",
                days=35,
                model="finite",
                db=folder / "finite-unfinished.db",
                progress=stop_in_week_three,
            )
        with suppress(KeyboardInterrupt):
            erp.run("starter", days=35, db=folder / "unfinished.db", progress=stop_in_week_three)
        finite = {"model": "finite", "days": 14}
        erp.plan("starter", finite, db=folder / "plan.db").close()
        erp.run("starter", finite, db=folder / "finite-run.db").close()
        vary = {"correction_factor": [0.7, 0.8]}
        erp.study("starter", days=35, vary=vary, jobs=1, db=folder / "study.db").close()
        chance = {"days": 21, "forecast_error": 0.2}
        erp.risk("starter", chance, replications=2, jobs=1, db=folder / "risk.db").close()
        erp.tune("starter", days=35, runs=40, jobs=1, db=folder / "tuning.db").close()
        for file in sorted(folder.glob("*.db")):
            sample = Path(__file__).parent / "formats" / f"{FORMAT_VERSION}-{file.name}.gz"
            sample.write_bytes(gzip.compress(file.read_bytes(), mtime=0))
            print(sample)


if __name__ == "__main__":
    main()
