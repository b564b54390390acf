from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from erp.measurement.pegging import Pegging

QUANTITIES = st.lists(st.integers(0, 6), max_size=6)


def unit_by_unit(quantities):
    return [place for place, quantity in enumerate(quantities) for _ in range(quantity)]


@given(QUANTITIES, QUANTITIES)
def test_the_nth_unit_supplied_serves_the_nth_unit_needed(supplies, needs):
    sources, takers = unit_by_unit(supplies), unit_by_unit(needs)
    expected = Counter(zip(sources, takers, strict=False))
    for scale in (0.1, 10**24 + 1):  # units with rounding in their sums, and exact grains
        pegging = Pegging([scale * need for need in needs])
        pairs = pegging.pairs([scale * supply for supply in supplies])
        assert {(source, taker): round(units / scale) for source, taker, units in pairs} == expected
    assert Pegging(needs).first_unmet(len(sources)) == next(iter(takers[len(sources) :]), None)
