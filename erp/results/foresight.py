"""In words: how well the plans foresaw demand, and how much they changed."""

from collections.abc import Sequence

from db.figures import Summary
from db.plant import Plant
from erp.measurement.nervousness import ForecastAccuracy
from erp.results.answer import Statement
from erp.wording import counted, percent


def foresight(
    plant: Plant, summary: Summary, accuracy: Sequence[ForecastAccuracy]
) -> list[Statement]:
    """Nothing, where the future is known."""
    if not plant.is_uncertain:
        return []
    found = []
    if accuracy:
        near, far = accuracy[0], accuracy[min(plant.settings.frozen_weeks, len(accuracy) - 1)]
        side = "lower" if far.bias < 0 else "higher"
        detail = f"On average demand was {abs(far.bias):.1%} {side}."
        if percent(far.error) != percent(near.error):
            detail += f" As a week began, its error was {percent(near.error)}."
        when = f" {counted(far.weeks_ahead, 'week')} ahead" * bool(far.weeks_ahead)
        headline = f"The forecast{when} had an error of {percent(far.error)}."
        found.append(Statement(headline, detail))
    if summary.nervousness is not None:
        headline = f"The master schedule changed by {summary.nervousness:.1%} from plan to plan."
        found.append(Statement(headline, "That is its nervousness."))
    if plant.is_random:
        headline = f"This is one future, that of seed {plant.settings.seed}."
        found.append(Statement(headline, "ppc risk gives the odds over many."))
    return found
