import gc

import pytest

import erp
from tests.plants import small_plant


@pytest.mark.parametrize("enabled", [True, False])
def test_the_collector_rests_within_a_week_and_is_left_as_it_was_found(enabled):
    within, between = set(), set()

    def rule(operation, now):
        within.add(gc.isenabled())
        return operation.due_day

    def broken(operation, now):
        raise KeyboardInterrupt

    (gc.enable if enabled else gc.disable)()
    try:
        erp.run(small_plant(), dispatch=rule, progress=lambda _: between.add(gc.isenabled()))
        erp.plan(small_plant())
        with pytest.raises(KeyboardInterrupt):
            erp.run(small_plant(), dispatch=broken)
        assert (within, between, gc.isenabled()) == ({False}, {enabled}, enabled)
    finally:
        gc.enable()
