import json

import numpy as np
import pytest
from scipy.signal import lfilter

from erp.measurement.steady_state import best_batch_size, estimate, mser5_cut, variance_of_mean


def test_cuts_and_variances_agree_with_an_independent_implementation(outside_data):
    cases = json.loads((outside_data / "cases/steady_state.json").read_text())
    assert cases
    for case in cases:
        cut = mser5_cut(case["series"])
        assert cut == case["mser5_cut"]
        for size, variance in case["obm_variance_of_mean_after_cut_by_batch_size"].items():
            assert variance_of_mean(case["series"][cut:], int(size)) == pytest.approx(variance)


@pytest.mark.parametrize("correlation", [0, 0.5, 0.8])
def test_intervals_cover_the_true_mean_nine_times_in_ten(correlation):
    noise = np.random.default_rng(1).normal(size=(1000, 1100))
    intervals = map(estimate, lfilter([1], [1, -correlation], noise)[:, 100:])
    assert 0.85 <= np.mean([low <= 0 <= high for _, low, high in intervals]) <= 0.95


def test_the_cut_is_the_first_after_which_the_series_is_constant():
    assert mser5_cut([9.0] * 12 + [0.1] * 88) == 15
    assert mser5_cut([0.1] * 100) == 0


def test_a_cut_leaves_six_batches():
    assert mser5_cut(range(100)) == 70


def test_uncorrelated_values_get_the_textbook_interval():
    series = [1.0, 3.0] * 6
    assert best_batch_size(series) == 1
    # s / sqrt(n) is 0.3015, and t(0.95) with 16.5 degrees of freedom is 1.7426.
    assert estimate(series) == pytest.approx((2, 2 - 0.5254, 2 + 0.5254), abs=1e-4)


def test_a_short_series_gets_no_interval_and_a_constant_one_no_width():
    assert estimate([1, 2, 3]) == (2, None, None)
    assert estimate([0.1] * 30) == (0.1, 0.1, 0.1)
