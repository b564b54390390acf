"""Release 0.1's answers hold. Keys and columns may be added; old ones keep their values."""

import gzip
import json
import re

import pytest

from tests.compat import digests, program

SLOW = (program.study,)
SENTENCES = re.compile(r"/(message|notes|answer|sentences)(/|$)")  # may be reworded
# The objective holds the tie-break, which no longer depends on units. Settings count as rows.
CORRECTED = re.compile(r"/(objective|tables/settings)$")
FOLDER = re.compile(r"\S*/(?=shop )")


def differences(old, new, place=""):
    if SENTENCES.search(place) or CORRECTED.search(place):
        if type(old) is not type(new):
            yield f"{place}: was {old!r}, is {new!r}"
    elif place.endswith("/steady") and old and not new:
        pass  # it is now judged for each product, too
    elif place.endswith("/command") and isinstance(new, str):
        yield from differences(*(FOLDER.sub("", text) for text in (old, new)), f"{place}/text")
    elif place.endswith("/exceptions"):  # a late release counts only if something waits for it
        kept = ([e for e in found if e["kind"] != "late_release"] for found in (old, new))
        yield from differences(*kept, f"{place}/others")
    elif isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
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


@pytest.fixture(scope="module")
def answers(kept):
    return json.loads(gzip.decompress((kept / "answers.json.gz").read_bytes()))


@pytest.mark.parametrize(
    "part", [pytest.param(p, marks=[pytest.mark.slow] * (p in SLOW)) for p in program.PARTS]
)
def test_a_program_for_release_0_1_gets_its_answers(part, answers, request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if part is program.stored_files:
        request.getfixturevalue("old_files")
    found = list(differences(answers[part.__name__], program.answers_of(part)))
    assert not found, "\n".join([f"{len(found)} answers differ:", *found[:40]])


def test_an_added_key_is_no_difference_but_a_lost_or_changed_one_is():
    old = {"rows": [{"a": 1.0, "b": "x"}]}
    assert not list(differences(old, {"rows": [{"a": 1.0, "b": "x", "c": 2}], "more": 3}))
    assert list(differences(old, {"rows": [{"a": 1.001}]})) == [
        "/rows/0/a: was 1.0, is 1.001",
        "/rows/0/b: is gone",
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


@pytest.mark.slow
@pytest.mark.parametrize("name", digests.SHIPPED | digests.OUTSIDE)
def test_a_whole_run_gives_the_rows_of_release_0_1(name, kept, request):
    outside_data = request.getfixturevalue("outside_data") if name in digests.OUTSIDE else None
    old = json.loads((kept / "digests.json").read_text())[name]
    if name in (*TIED, "starter"):
        old = {table: old[table] for table in UNPLANNED}
    run = digests.run_of(name, outside_data)
    new = digests.digests(run, old)
    changed = {table: [c for c in old[table] if old[table][c] != new[table][c]] for table in old}
    lines = [f"{table}: {', '.join(columns)}" for table, columns in changed.items() if columns]
    assert not lines, "\n".join(["these columns differ:", *lines])
    for figure, mean in TIED.get(name, {}).items():
        assert run.summary[figure].mean == pytest.approx(mean, rel=0.01, abs=0.01), figure
