import pytest

from db.plant import Settings
from erp.cli.screens.progress import progress_line
from erp.studies import StudyProgress
from erp.studies.batches.progress import TimeLeft, longest_first


def test_chance_runs_start_first_then_fat_and_of_each_the_longest():
    runs = [Settings(), Settings(model="fat"), Settings(days=300), Settings(model="chance")]
    assert longest_first(dict(enumerate(runs))) == [3, 1, 2, 0]


def test_time_left_counts_simulations_and_learns_how_early_runs_converge():
    now, fat = 100, Settings(model="fat", iterations=9)
    forecast = TimeLeft({1: fat, 2: fat, 3: Settings()}, clock=lambda: now)
    forecast.start(1)
    assert forecast.seconds() is None
    now += 6
    forecast.advance(1, 2)
    assert forecast.seconds() == pytest.approx((8 + 10 + 1) * 3)
    now += 6
    forecast.close(1, 4)
    assert forecast.seconds() == pytest.approx((4 + 1) * 3)


@pytest.mark.parametrize(
    ("progress", "line"),
    [
        ((0, 118, 0, 0, None), "0 of 118 runs done, waiting for a worker"),
        ((3, 118, 0, 2, 4000), "3 of 118 runs done, about 1 h 6 min left"),
        ((99, 118, 2, 2, 64.5), "99 of 118 runs done (2 failed), about 1:05 left"),
    ],
)
def test_progress_names_the_runs_done_and_the_time_left(progress, line):
    assert progress_line(StudyProgress(*progress)) == line
