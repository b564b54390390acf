"""What holds for the finite model on any plant."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import erp
from tests.invariants import all_tables, check_run
from tests.plants import detailed_plants, in_other_money, random_plants
from tests.proposals import overtime

QUICK = {"model": "finite", "effort": 0.01}
# Each example is a whole run, so shrinking one would take minutes.
FEW = settings(max_examples=max(settings().max_examples // 10, 1), phases=[Phase.generate])


@pytest.mark.parametrize("follow", ["schedule", "rule"])
@settings(FEW, max_examples=2 * FEW.max_examples)
@given(st.one_of(random_plants(), detailed_plants()), st.sampled_from([0, 0.02, 0.3]))
def test_the_floor_obeys_its_laws(follow, plant, reserve):
    check_run(erp.run(plant, QUICK, follow=follow, reserve=reserve))


class Killed(Exception):
    pass


@FEW
@given(plant=detailed_plants(), week=st.integers(1, 3))
def test_a_resumed_run_equals_an_unbroken_one(tmp_path_factory, plant, week):
    def kill(progress):
        if progress.week == week:
            raise Killed

    file = tmp_path_factory.mktemp("finite") / "run.db"
    with pytest.raises(Killed):
        erp.run(plant, **QUICK, db=file, progress=kill)
    with erp.resume(file) as resumed:
        assert all_tables(resumed) == all_tables(erp.run(plant, **QUICK))


@FEW
@given(random_plants(), st.sampled_from([2.0**-20, 2.0**20]))
def test_the_plan_does_not_depend_on_the_unit_of_money(plant, rate):
    exchanged = in_other_money(plant, rate)
    runs = [erp.run(each, **QUICK) for each in (plant, exchanged)]
    assert runs[0].table("deliveries").equals(runs[1].table("deliveries"))
    assert overtime(runs[0]) == pytest.approx(overtime(runs[1]))
