"""Numbers written as text, with a decimal point or comma and any thousands separator."""

import re
from collections.abc import Iterable
from decimal import Decimal

from erp.importing.cells.grid import BadValueError, quoted
from erp.importing.cells.locales import is_currency
from erp.importing.cells.notation import AmbiguousError, Notation, is_ambiguous, proven

# Unicode's own folding would also turn 10² into 102.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u00a0\u202f\u2009\u2019\u2212", "   '-"
)
_SIGN = r"[^\d\s.,+()%-]{1,4}"
_MONEY = re.compile(rf"(?P<before>{_SIGN}) ?(?P<first>.+)|(?P<last>.+?) ?(?P<after>{_SIGN})")


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{separator} '])\d{{3}}(?:(?P=by)\d{{3}})*(?:[{mark}]\d*)?"
    plain = rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,4}})?"
    return re.compile(rf"[+-]?(?:{plain}|{grouped})", re.ASCII)


_MARKS = {"point": (".", _pattern(".", ",")), "comma": (",", _pattern(",", "."))}


def readings(text: str, *, percent: bool = False, money: bool = False) -> dict[str, float]:
    """The number under each decimal mark that fits."""
    if len(text) >= 400:
        return {}
    text = text.translate(_PLAIN)
    signed = _MONEY.fullmatch(text) if money else None
    if signed and is_currency(signed["before"] or signed["after"]):
        text = (signed["first"] or signed["last"]).removesuffix(",-").removesuffix(".-")
    # As SAP and accountants write a minus.
    if text.endswith("-"):
        text = f"-{text[:-1].rstrip()}"
    elif text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    in_percent = percent and text.endswith("%")
    if in_percent:
        text = text[:-1].rstrip()
    result = {}
    for name, (mark, pattern) in _MARKS.items():
        if match := pattern.fullmatch(text):
            digits = (text.replace(match["by"], "") if match["by"] else text).replace(mark, ".")
            result[name] = float(Decimal(digits).scaleb(-2) if in_percent else digits)
    return result


class NumberColumn:
    """Reads a column's numbers by one decimal mark: its cells' own, the setting or the plant's."""

    def __init__(
        self, texts: Iterable[str], notation: Notation, *, percent: bool, money: bool, whole: bool
    ) -> None:
        self._ways = {text: readings(text, percent=percent, money=money) for text in texts}
        self._percent = percent
        marks = proven(self._ways.values())
        self._mark = marks[0] if marks else notation.reading.decimal_mark
        unsure = [] if marks else [text for text, ways in self._ways.items() if is_ambiguous(ways)]
        if not unsure:
            return
        dotted = [text for text in unsure if "." in text]
        if self._mark is not None:
            if self._mark == "comma" and notation.point_is_usual and dotted:
                doubt = (
                    f"is read as {self._ways[dotted[0]]['comma']:.15g}, since decimal_mark is "
                    "comma, though a point is the usual decimal mark here. If it is a fraction, "
                    "add a 0 at its end."
                )
                notation.doubts.append((dotted[0], doubt))
            return
        hint = notation.hint()
        if hint:
            self._mark = hint.mark
        elif notation.point_is_usual and dotted and not whole:
            self._mark = "point"
        else:
            return
        # A free format drops a fraction's last zeros, so 1.000 looks like thousands.
        doubtful = [text for text in dotted if self._mark == "point" and text.endswith("0")]
        if hint and not hint.is_near and not (hint.mark == "point" and notation.point_is_usual):
            doubtful = unsure
        if doubtful:
            ways = self._ways[doubtful[0]]
            other = "comma" if self._mark == "point" else "point"
            doubt = (
                f"is read as {ways[self._mark]:.15g}. If it means {ways[other]:.15g}, set "
                f"decimal_mark to {other}; if not, to {self._mark}."
            )
            notation.doubts.append((doubtful[0], doubt))

    def read(self, text: str) -> float:
        """Give the number in one of the column's cells, or raise `BadValueError`."""
        ways = self._ways[text]
        if not ways:
            raise BadValueError(self._why_not(text))
        if self._mark in ways:
            return ways[self._mark]
        if self._mark is not None:
            example = next(t for t, w in self._ways.items() if list(w) == [self._mark])
            raise BadValueError(
                f"does not fit the decimal {self._mark} of {quoted(example)} in the same column. "
                "Use one decimal mark in the whole column."
            )
        if is_ambiguous(ways):
            raise AmbiguousError(
                f"can mean {ways['point']:.15g} or {ways['comma']:.15g}. Set decimal_mark to "
                "point for the first or to comma for the second, as in --set decimal_mark=comma."
            )
        return ways["point"]

    def _why_not(self, text: str) -> str:
        word = text.lower().lstrip("+-")
        if word == "nan":
            return "is NaN, not a number. Write a number."
        if word in ("inf", "infinity", "∞"):
            return "is infinity. Write a finite number."
        if text.endswith("%") and not self._percent:
            return "is a percentage, but this is no share. Write a plain number."
        return "is not a number. Write digits alone, with no unit or remark."
