"""Quantities and times as whole numbers, so that sums are exact and equal things compare equal.

Planning and the floor count quantities in *grains* and time in *ticks*. Tables and the public
API use units and hours.
"""

from decimal import Decimal
from fractions import Fraction

Grains = int
UNIT: Grains = 10**12

Ticks = int
SECOND: Ticks = 10**6
HOUR: Ticks = 3600 * SECOND
DAY: Ticks = 24 * HOUR


def grains(units: float) -> Grains:
    """The quantity as it was written: 0.1 is a tenth, not the binary fraction nearest to it."""
    whole = int(units)
    if whole == units:
        return whole * UNIT
    return round(Decimal(repr(float(units))).scaleb(12))


def as_meant(number: float) -> Fraction:
    """The number as it was written, but 0.333333333333333 is the third that it was cut from."""
    written = Fraction(str(number))
    if written.denominator <= 10**9:
        return written
    simple = written.limit_denominator(10**4)
    return simple if abs(simple - written) <= abs(written) / 10**11 else written


def round_up(quantity: Grains, multiple: Grains) -> Grains:
    return -(-quantity // multiple) * multiple


def week_of(day: int) -> int:
    return (day + 6) // 7
