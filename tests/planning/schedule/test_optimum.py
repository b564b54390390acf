"""On tiny shops, the plan is as good as the best schedule that a full search finds.

Each job is one unit, so no lot can be split. Times are working hours, 8 to a day.
"""

import math
import random
from typing import NamedTuple

import pytest

import erp
from tests.planning.schedule.shops import WORKDAYS, lateness, machine, order
from tests.plants import small_plant, step


class Job(NamedTuple):
    family: str
    supplier_days: int  # at most 5, so these are working days
    due: int  # in working days
    steps: list  # each with its hours by machine


def tiny_shop(seed):
    """The jobs, and the hours that M0 takes from one family to another."""
    rng = random.Random(seed)
    names, jobs = ["M0", "M1", "M2"][: rng.randint(2, 3)], []
    for _ in range(rng.randint(4, 5)):
        steps = [{name: rng.randint(2, 14)} for name in rng.sample(names, 2)]
        if rng.random() < 0.3:
            rng.choice(steps).setdefault(rng.choice(names), rng.randint(2, 20))
        jobs.append(Job(rng.choice("ab"), rng.choice([0, 0, 0, 1, 2]), rng.randint(1, 4), steps))
    return jobs, {"aa": 0, "bb": 0, "ab": rng.choice([0, 1, 3]), "ba": rng.choice([0, 2, 6])}


def as_plant(jobs, changes):
    named = {f"J{n}": job for n, job in enumerate(jobs)}
    routings = [
        step(name, hours, number=number, segment="S" if own == "M0" else own, family=job.family)
        for name, job in named.items()
        for number, ways in enumerate(job.steps, 1)
        for own, hours in ways.items()
    ]
    families = {row.family for row in routings if row.segment == "S"}
    return small_plant(
        ", ".join(f"{name}>X{name}*1" for name, job in named.items() if job.supplier_days),
        [order(name, 1, WORKDAYS[job.due - 1], name) for name, job in named.items()],
        items={f"X{name}": {"lead_time_days": job.supplier_days} for name, job in named.items()},
        routings=routings,
        machines=[machine("M0", segment="S"), machine("M1"), machine("M2")],
        changeovers=[(*pair, hours) for pair, hours in changes.items() if set(pair) <= families],
        model="finite",
    )


def least_lateness(jobs, changes):
    """Days late, then late jobs, by branch and bound over the operations, by their starts."""
    best = math.inf, 0

    def extend(done, ready, machines, now):
        nonlocal best
        ends = (
            max(hour, now) + sum(min(ways.values()) for ways in job.steps[count:])
            if count < len(job.steps)
            else hour
            for job, count, hour in zip(jobs, done, ready, strict=True)
        )
        days = [max(math.ceil(end / 8) - job.due, 0) for job, end in zip(jobs, ends, strict=True)]
        if (bound := (sum(days), sum(map(bool, days)))) >= best:
            return
        waiting = [(n, job) for n, job in enumerate(jobs) if done[n] < len(job.steps)]
        if not waiting:
            best = bound
        for n, job in waiting:
            for name, hours in job.steps[done[n]].items():
                free, family = machines.get(name, (0, job.family))
                if (start := max(free, ready[n])) >= now:
                    end = start + hours + (changes[family + job.family] if name == "M0" else 0)
                    extend(
                        [*done[:n], done[n] + 1, *done[n + 1 :]],
                        [*ready[:n], end, *ready[n + 1 :]],
                        machines | {name: (end, job.family)},
                        start,
                    )

    extend([0] * len(jobs), [8 * job.supplier_days for job in jobs], {}, 0)
    return best


def test_the_full_search_puts_a_hopeless_job_last():
    jobs = [Job("a", 0, 1, [{"M1": 24}]), *[Job("a", 0, 1, [{"M1": 4}])] * 2]
    assert least_lateness(jobs, {}) == (3, 1)


@pytest.mark.parametrize(
    "seeds", [range(4), pytest.param(range(4, 40), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_the_days_late_and_the_late_lines_are_the_fewest_possible(seeds):
    shops = {seed: tiny_shop(seed) for seed in seeds}
    found = {seed: lateness(erp.plan(as_plant(*shop))) for seed, shop in shops.items()}
    assert found == {seed: least_lateness(*shop) for seed, shop in shops.items()}
