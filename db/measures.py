"""Units of measure, and the conversion between those of one kind.

Pint takes longer to load than a plant does, and knows neither `Stk` nor `Nos`. Names with two
sizes in common use, such as `ton` and `gallon`, are left out: they are refused, not guessed.
"""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache

# By kind, the size of each unit with its spellings, as `_key` gives them.
_SIZES = {
    "mass": {
        "1/1000000": "μg ug mcg microgram mikrogramm",
        "1/1000": "mg milligram milligramm milligramme",
        "1": "g gm gr grm gram gramm gramme gramo grammo",
        "1000": "kg kgm kilo kilogram kilogramm kilogramme kilogramo",
        "1000000": "t to tne tonne tonnen metricton",
        "28.349523125": "oz ounce unze",
        "453.59237": "lb lbr pound",
    },
    "length": {
        "1/1000": "μm um micron micrometer micrometre mikrometer",
        "1": "mm mmt millimeter millimetre",
        "10": "cm cmt centimeter centimetre zentimeter",
        "100": "dm decimeter decimetre dezimeter",
        "1000": "m mtr meter metre metro lfm laufmeter",
        "1000000": "km kilometer kilometre",
        "25.4": 'in " inch inches zoll',
        "304.8": "ft ' foot feet fuss",
        "914.4": "yd yard",
        "1609344": "mi mile",
    },
    "volume": {
        "1/1000": "μl ul microliter microlitre mikroliter mm3 cubicmillimeter",
        "1": "ml mlt milliliter millilitre cm3 cc ccm cubiccentimeter kubikzentimeter",
        "10": "cl centiliter centilitre zentiliter",
        "100": "dl deciliter decilitre deziliter",
        "1000": "l lt ltr liter litre litro dm3 cubicdecimeter",
        "100000": "hl hectoliter hectolitre hektoliter",
        "1000000": "m3 cbm mtq cubicmeter cubicmetre kubikmeter",
        "16.387064": "in3 cubicinch",
        "28316.846592": "ft3 cubicfoot cubicfeet",
        "29.5735295625": "flozus usfloz fluidounceus",
        "946.352946": "qtus usqt quartliquidus",
        "3785.411784": "galus usgal usgallon gallonus gallonliquidus",
        "4546.09": "galuk ukgal gallonuk imperialgallon",
    },
    "count": {
        "1": "piece pc pce each ea unit u un no nos number item c62 h87 "
        "st stk stck stück stueck einheit einheiten unite unité pièce "
        "unidad unidades ud pieza pz pezzo pezzi stuk",
        "2": "pair pr paar paire",
        "12": "dozen doz dz dzn dutzend dtz douzaine docena",
        "100": "hundred hundert",
        "144": "gross",
        "1000": "thousand tausend tsd",
    },
    # Spellings of one unit, with no other of its kind to convert to.
    "square metres": {"1": "m2 qm sqm mtk squaremeter squaremetre quadratmeter"},
    "square feet": {"1": "ft2 sqft squarefoot squarefeet"},
    "hours": {"1": "h hr hour std stunde stunden"},
}
_UNITS = {
    name: (kind, Fraction(size))
    for kind, sizes in _SIZES.items()
    for size, names in sizes.items()
    for name in names.split()
}


def _key(unit: str) -> str:
    """Reduce a unit's name, so that `Unit(s)` and `UNITS.` are the same, as are `m³` and `m^3`."""
    text = unicodedata.normalize("NFKC", unit).casefold()
    return re.sub(r"\((?:s|e?n)\)|[\s.()^_-]", "", text)


def _measure(unit: str) -> tuple[str, Fraction] | None:
    key = _key(unit)
    # No plural of one letter: `ms` is not metres.
    return _UNITS.get(key) or (_UNITS.get(key.removesuffix("s")) if len(key) > 2 else None)


def kind_of(unit: str) -> str | None:
    """What a known unit measures, such as `mass` or `count`."""
    measure = _measure(unit)
    return measure[0] if measure else None


@lru_cache(maxsize=1024)
def conversion(given: str | None, wanted: str | None) -> Fraction | None:
    """How many of `wanted` one of `given` is, or `None` if they cannot be converted."""
    if not given or not wanted or _key(given) == _key(wanted):
        return Fraction(1)
    source, target = _measure(given), _measure(wanted)
    if source is None or target is None or source[0] != target[0]:
        return None
    return source[1] / target[1]
