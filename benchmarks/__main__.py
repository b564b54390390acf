"""python -m benchmarks [NAME ...] prints the rows of a Markdown table."""

import sys

from benchmarks import floor, runs, solves

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        runs.static,
        runs.with_scenarios,
        runs.scaling,
        runs.start_up,
        floor.floor,
        solves.fat,
        solves.chance,
        runs.real_plants,
        runs.large,
        solves.discard_against_exact,
    )
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        raise SystemExit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(BENCHMARKS)}")
    print("| work | measured | aim | met |\n|---|---|---|---|")
    for name in names or BENCHMARKS:
        for work, measured, aim, met in BENCHMARKS[name]():
            verdict = "" if met is None else "yes" if met else "no"
            print(f"| {work} | {measured} | {aim} | {verdict} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
