"""The transforms and the learners, against their definitions and against scikit-learn."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge
from sklearn.svm import SVC

from ied._analysis import fitting
from ied._analysis.selection import MIXES, fault_type
from ied._analysis.transforms import ALPHA, hyperbolic, s_transform

SEEDS = st.integers(0, 10**6)
A = np.exp(2j * np.pi / 3)


@given(SEEDS, st.integers(1, 9))
def test_the_s_transform_is_stockwell_s_integral(seed, voice):
    samples, lags = np.random.default_rng(seed).normal(size=20), np.arange(-200, 201)
    deviation = ALPHA * 20 / voice
    window = np.exp(-0.5 * (lags / deviation) ** 2) / (deviation * np.sqrt(2 * np.pi))
    times = np.arange(20)[:, None] + lags
    wanted = 2 * np.sum(samples[times % 20] * window * np.exp(-2j * np.pi * voice * times / 20), axis=1)
    assert s_transform(samples, 20)[voice] == pytest.approx(wanted, abs=1e-6)


def test_the_hyperbolic_window_hardly_shows_a_fault_before_it_begins():
    samples = np.cos(2 * np.pi * np.arange(400) / 20) * (np.arange(400) >= 200)
    sharp, even = (np.abs(s_transform(samples, 20, *window)[20]) for window in ([hyperbolic], []))
    assert sharp[300] == pytest.approx(1, abs=0.01)
    assert sharp[180] < even[180] / 2


@given(st.sampled_from(range(3)), st.floats(0.5, 4), st.floats(-0.3, 0.3))
def test_the_type_follows_from_the_sequence_networks(turn, ratio, angle):
    zero = ratio * np.exp(1j * angle)  # the zero sequence's impedance over the positive's
    sequences = {"G": (1, 1, 1), "": (0, 1, -1), "two": (-1 / (1 + zero), 1, -zero / (1 + zero)), "three": (0, 1, 0)}
    one, pair = "ABC"[turn], ("BC", "CA", "AB")[turn]
    for kind, (i0, i1, i2) in zip((one + "G", pair, pair + "G", "ABC"), sequences.values(), strict=True):
        amps, volts = (np.roll(x + i1 * A ** -np.arange(3) + i2 * A ** np.arange(3), turn) for x in (i0, i0 * zero))
        assert fault_type(np.abs(np.array([volts, amps]) @ MIXES) ** 2, np.zeros((2, 7))) == kind


def test_a_stored_machine_answers_as_scikit_learn_s():
    rows, others = np.random.default_rng(1).normal(size=(2, 200, 4)).round(fitting.DECIMALS)
    wanted = rows[:, 0] * rows[:, 1]
    ours = fitting.support_vectors(rows, wanted)
    theirs = SVC(C=fitting.PENALTY, gamma=ours.gamma).fit(rows, wanted > 0)
    assert ours(others) == pytest.approx(theirs.decision_function(others), abs=1e-8)


@given(SEEDS, st.integers(1, 300))
def test_recursive_least_squares_ends_at_the_ridge_solution(seed, count):
    rng = np.random.default_rng(seed)
    rows, wanted = rng.normal(size=(count, 6)), rng.normal(size=count)
    theirs = Ridge(1 / fitting.PRIOR, fit_intercept=False).fit(rows, wanted).coef_
    assert fitting.recursive_least_squares(rows, wanted) == pytest.approx(theirs, abs=1e-6)


@pytest.mark.parametrize("fit", [fitting.network, fitting.polynomial])
def test_a_smooth_function_is_learned(fit):
    rows, others = np.random.default_rng(2).uniform(-1, 1, (2, 400, 2))
    learned = fit(rows, np.sin(2 * rows[:, 0]) * rows[:, 1])
    assert learned(0.9 * others) == pytest.approx(np.sin(1.8 * others[:, 0]) * 0.9 * others[:, 1], abs=0.03)
