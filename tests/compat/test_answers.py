"""Each release's answers hold. Keys and columns may be added; old ones keep their values."""

import gzip
import json
import re
from functools import cache
from pathlib import Path

import pytest

from tests.compat import digests, program_0_1, program_0_2

PROGRAMS = {"0_1": program_0_1, "0_2": program_0_2}
SLOW = ("tune", "finite", "reports")
SENTENCES = re.compile(
    r"/(message|notes|answer|sentences|statements|words|reason)(/|$)"
)  # may be reworded
# The objective holds the tie-break, which no longer depends on units. Settings count as rows.
CORRECTED = re.compile(r"/(objective|tables/settings)$")
FOLDER = re.compile(r"\S*/(?=(shop|works) )")
# Where only the shape holds, a list may have any length, but these always have entries.
NEVER_EMPTY = re.compile(r"/(promises|master_schedule|planned_orders|load|work_log|trials|rows)$")


def shape_differences(old, new, place):
    """Numbers are of one type, and null may stand in for any value."""
    kinds = {float if type(value) is int else type(value) for value in (old, new)}
    if old is None or new is None:
        return
    if len(kinds) > 1 or (place.endswith("/exit") and old != new):
        yield f"{place}: was {old!r}, is {new!r}"
    elif isinstance(old, dict):
        for key, value in old.items():
            if key in new:
                yield from shape_differences(value, new[key], f"{place}/{key}")
            else:
                yield f"{place}/{key}: is gone"
    elif isinstance(old, list) and old:
        if not new and NEVER_EMPTY.search(place):
            yield f"{place}: is empty"
        for index, pair in enumerate(zip(old, new, strict=False)):
            yield from shape_differences(*pair, f"{place}/{index}")


def less_repairs(old, place):
    """A load's hours now leave out breakdowns. The shop's saw works 30 hours of 33."""
    planned = re.match(r"(/load|/plan .*/load|/check .*/segments)/\d+$", place)
    if old.get("segment") != "cutting" or not planned:
        return old
    hours = ("regular_hours", "overtime_limit_hours", "capacity_hours", "max_overtime_hours")
    factors = dict.fromkeys(hours, 30 / 33) | {"utilization": 33 / 30}
    return old | {k: pytest.approx(old[k] * f, abs=1e-6) for k, f in factors.items() if k in old}


def differences(old, new, place=""):
    if place == "/shape":
        yield from shape_differences(old, new, place)
    elif SENTENCES.search(place) or CORRECTED.search(place):
        if type(old) is not type(new):
            yield f"{place}: was {old!r}, is {new!r}"
    elif place.endswith("/steady") and old and not new:
        pass  # it is now judged for each product, too
    elif place.endswith("/command") and isinstance(new, str):
        yield from differences(*(FOLDER.sub("", text) for text in (old, new)), f"{place}/text")
    elif place.endswith("/exceptions"):  # a late release counts only if something waits for it
        moot = {"late_release"}
        if "plan shop --model fat" in place:  # its saw is overloaded once repairs count
            moot.add("overload")
        kept = ([e for e in found if e["kind"] not in moot] for found in (old, new))
        yield from differences(*kept, f"{place}/others")
    elif isinstance(old, dict) and isinstance(new, dict):
        for key, value in less_repairs(old, place).items():
            if key in new:
                yield from differences(value, new[key], f"{place}/{key}")
            else:
                yield f"{place}/{key}: is gone"
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield f"{place}: had {len(old)} entries, has {len(new)}"
        else:
            for index, pair in enumerate(zip(old, new, strict=True)):
                yield from differences(*pair, f"{place}/{index}")
    elif new != (pytest.approx(old, rel=1e-9, abs=1e-9) if isinstance(old, float) else old):
        yield f"{place}: was {old!r}, is {new!r}"


@cache
def kept(release, file):
    """What a release answered. `record.py` says how it was asked."""
    content = (Path(__file__).parent / f"release_{release}" / file).read_bytes()
    return json.loads(gzip.decompress(content) if file.endswith(".gz") else content)


def case(*values, name, slow):
    return pytest.param(*values, id=name, marks=[pytest.mark.slow] if slow else [])


@pytest.mark.parametrize(
    ("release", "part"),
    [
        case(release, part, name=f"{release}-{part.__name__}", slow=part.__name__ in SLOW)
        for release, program in PROGRAMS.items()
        for part in program.PARTS
    ],
)
def test_a_program_for_an_earlier_release_gets_its_answers(
    release, part, unpack_files, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    if part in PROGRAMS[release].READERS:
        unpack_files(release)
    old = kept(release, "answers.json.gz")[part.__name__]
    found = list(differences(old, program_0_1.answers_of(part)))
    assert not found, "\n".join([f"{len(found)} answers differ:", *found[:40]])


def test_an_added_key_is_no_difference_but_a_lost_or_changed_one_is():
    old = {"rows": [{"a": 1.0, "b": "x"}]}
    assert not list(differences(old, {"rows": [{"a": 1.0, "b": "x", "c": 2}], "more": 3}))
    assert list(differences(old, {"rows": [{"a": 1.001}]})) == [
        "/rows/0/a: was 1.0, is 1.001",
        "/rows/0/b: is gone",
    ]


def test_a_shape_holds_with_other_values_but_not_with_other_keys_or_types():
    old = {"shape": {"promises": [{"day": 3, "why": None}], "exit": 0}}
    better = {"promises": [{"day": 2.5, "why": "saw"}, {"day": 1, "why": None}], "exit": 0}
    assert not list(differences(old, {"shape": better}))
    assert list(differences(old, {"shape": {"promises": [{"day": "3"}], "exit": 1}})) == [
        "/shape/promises/0/day: was 3, is '3'",
        "/shape/promises/0/why: is gone",
        "/shape/exit: was 0, is 1",
    ]


# These plants have products that cost nothing to hold, so several master schedules cost the same.
# The solver now sees costs in neutral units, and picks another one. Release 0.1's figures were:
TIED = {
    "bikes": {
        "tardiness": 6.313,
        "inventory": 12.698,
        "customer_backlog": 1.702,
        "total_cost": 2982.806,
    },
    "order-book": {
        "tardiness": 0.006,
        "inventory": 1.827,
        "customer_backlog": 0.006,
        "total_cost": 0.0,
    },
}
# The master schedule does not reach these. In `starter`, load now steps over Good Friday.
UNPLANNED = (
    "job", "segments", "machines", "items", "bom", "routings", "demand", "calendar", "open_orders",
    "daily_demand", "mps_solves",
)  # fmt: skip


QUICK = ("reference", "starter", "starter-uncertain", "starter-fat", "works")


@pytest.mark.parametrize("name", [case(n, name=n, slow=n not in QUICK) for n in digests.RUNS])
def test_a_whole_run_gives_the_rows_of_earlier_releases(name, request):
    outside_data = request.getfixturevalue("outside_data") if digests.is_outside(name) else None
    run = digests.run_of(name, outside_data)
    check_rows(run, kept("0_2", "digests.json")[name])
    if old := kept("0_1", "digests.json").get(name):
        check_rows(run, {t: old[t] for t in UNPLANNED} if name in (*TIED, "starter") else old)
    for figure, mean in TIED.get(name, {}).items():
        assert run.summary[figure].mean == pytest.approx(mean, rel=0.01, abs=0.01), figure


def check_rows(run, old):
    new = digests.digests(run, old)
    changed = {table: [c for c in old[table] if old[table][c] != new[table][c]] for table in old}
    lines = [f"{table}: {', '.join(columns)}" for table, columns in changed.items() if columns]
    assert not lines, "\n".join(["these columns differ:", *lines])
