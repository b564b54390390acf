"""Run one plant to a file in a process of its own, so that its peak memory can be read."""

import json
import sys
import tempfile
from pathlib import Path

from benchmarks import plants
from benchmarks.probe import peak_megabytes
from benchmarks.timing import side_by_side
from erp.importing import load_plant
from erp.loop.running import run


def main(name: str, rounds: int) -> None:
    made = {"wider": plants.wider, "longer": plants.longer, "large": plants.large}
    plant = made[name]() if name in made else load_plant(name)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "run.db")

        def once() -> dict[str, float]:
            with run(plant, db=file, force=True) as result:
                orders, hours = result.database.query(
                    "SELECT count(*), (SELECT total(end_hour - start_hour) FROM work_log "
                    "WHERE kind = 'run') FROM orders"
                )[0]
                return {"orders": orders, "run_hours": hours}

        ((seconds, facts),) = side_by_side(once, rounds=rounds)
        sizes = {"megabytes": peak_megabytes(), "file_megabytes": file.stat().st_size / 1e6}
    print(json.dumps({"seconds": seconds} | facts | sizes))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
