"""The names of months, weekdays and currencies, from the Unicode CLDR data in Babel.

Babel is imported at the first such word, so a plant with ISO dates and `Mon-Fri` never loads it.
"""

import unicodedata
from functools import cache

LANGUAGES = ("en", "de", "de_AT", "fr", "es", "it", "nl")


def _plain(word: str) -> str:
    """Put a word in lower case, with no accent or full stop."""
    return "".join(filter(str.isalpha, unicodedata.normalize("NFD", word.lower())))


@cache
def _beginnings(language: str, what: str) -> dict[str, set[int]]:
    """The months or days whose names begin so. An abbreviation counts as a name."""
    from babel import Locale

    numbers: dict[str, set[int]] = {}
    for width in ("wide", "abbreviated"):
        for number, name in getattr(Locale.parse(language), what)["format"][width].items():
            for length in range(1, len(name) + 1):
                numbers.setdefault(_plain(name)[:length], set()).add(number)
    return numbers


def _number(word: str, language: str, what: str) -> int | None:
    numbers = _beginnings(language, what).get(_plain(word), ()) if word.isalpha() else ()
    return next(iter(numbers)) if len(numbers) == 1 else None


def month_number(word: str, languages: tuple[str, ...] = LANGUAGES) -> int:
    """Give a month's number from its name, or three letters or more of it, or else 0."""
    if len(word) < 3:
        return 0
    if word == "mrz":  # as Excel, unlike the CLDR, abbreviates März
        return 3
    return next(filter(None, (_number(word, language, "months") for language in languages)), 0)


def weekday(word: str, language: str) -> int | None:
    """Give a weekday's number, 0 for Monday, from as much of its name as only one day has."""
    return _number(word, language, "days")


def is_currency(sign: str) -> bool:
    """Whether a text is a currency's symbol or code, such as `€` or `SEK`."""
    return (len(sign) == 1 and unicodedata.category(sign) == "Sc") or sign in _currencies()


@cache
def _currencies() -> frozenset[str]:
    from babel import Locale

    english = Locale.parse("en")
    return frozenset({*english.currencies, *english.currency_symbols.values()})
