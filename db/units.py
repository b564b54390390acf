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
    """Turn units into grains as they were written: 0.1 is a tenth, and not the nearest float."""
    whole = int(units)
    if whole == units:
        return whole * UNIT
    return round(Decimal(repr(float(units))).scaleb(12))


def as_meant(number: float) -> Fraction:
    """Give a number as an exact fraction. 0.333333333333333 is the third that it was cut from."""
    written = Fraction(str(number))
    if written.denominator <= 10**9:
        return written
    simple = written.limit_denominator(10**4)
    return simple if abs(simple - written) <= abs(written) / 10**11 else written


def round_up(quantity: Grains, multiple: Grains) -> Grains:
    """Round a quantity up to a whole multiple of another."""
    return -(-quantity // multiple) * multiple


def week_of(day: int) -> int:
    """Give the week of the run that a day lies in. Days 1 to 7 are week 1."""
    return (day + 6) // 7
