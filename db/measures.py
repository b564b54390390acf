"""Units of measure, and the conversion between those of one kind."""

from fractions import Fraction

# By kind, the size of each unit with its spellings.
_SIZES = {
    "mass": {"1/1000": "mg", "1": "g", "1000": "kg", "1000000": "t", "453.59237": "lb"},
    "length": {"1": "mm", "10": "cm", "1000": "m", "25.4": "in", "304.8": "ft"},
    "volume": {"1": "ml", "10": "cl", "1000": "l", "1000000": "m3"},
    "count": {"1": "piece pcs each", "2": "pair", "12": "dozen"},
}
_UNITS = {
    name: (kind, Fraction(size))
    for kind, sizes in _SIZES.items()
    for size, names in sizes.items()
    for name in names.split()
}


def conversion(given: str | None, wanted: str | None) -> Fraction | None:
    """How many of `wanted` one of `given` is, or `None` if they cannot be converted."""
    if not given or not wanted or given.casefold() == wanted.casefold():
        return Fraction(1)
    source, target = _UNITS.get(given.casefold()), _UNITS.get(wanted.casefold())
    if source is None or target is None or source[0] != target[0]:
        return None
    return source[1] / target[1]
