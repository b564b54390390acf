"""Measure ppc's speed and memory, and print the rows of docs/performance.md."""

from argparse import ArgumentParser

from benchmarks import (
    finite,
    floor,
    imports,
    promises,
    reading,
    releases,
    runs,
    solves,
    timing,
    uncertainty,
)

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        releases.release_run,
        releases.release_study,
        releases.release_risk,
        releases.release_grid,
        runs.static,
        runs.with_scenarios,
        runs.scaling,
        runs.start_up,
        uncertainty.risk_memory,
        reading.reading,
        imports.imports,
        floor.floor,
        floor.long_queues,
        uncertainty.uncertainty,
        finite.finite_plants,
        finite.finite_generated,
        finite.finite_overload,
        finite.finite_random_times,
        finite.finite_effort,
        finite.finite_speed,
        finite.finite_scaling,
        promises.promises,
        promises.planning_again,
        promises.board,
        solves.fat,
        solves.chance,
        runs.real_plants,
        runs.large,
        solves.discard_against_exact,
    )
}


def main() -> None:
    parser = ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"all, if none of: {', '.join(BENCHMARKS)}")
    parser.add_argument("--write", action="store_true", help="put the rows into the page too")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"no benchmark {', '.join(unknown)}. Choose from: {', '.join(BENCHMARKS)}")
    print(timing.HEADER)
    for name in arguments.names or BENCHMARKS:
        results = []
        for result in BENCHMARKS[name]():
            print(timing.row(name, result), flush=True)
            results.append(result)
        if arguments.write:
            text = timing.refreshed(timing.PAGE.read_text("utf-8"), name, results)
            timing.PAGE.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
