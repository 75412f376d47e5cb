import numba
import numpy as np
import pytest
from scipy import stats

from microsim.affiliates import draws, elementary

COUNT = 400_000
KEYS = draws.keys_in(draws.word("entrant", 2030), np.arange(COUNT))
STREAM = draws.stream(1, 0, "salary", 2030)


@numba.njit
def _normals(stream, keys):
    values, spare = np.empty(len(keys), np.float32), np.empty(len(keys), np.float32)
    draws.fill_normals(values, spare, stream, keys)
    return values.astype(np.float64)


@numba.njit
def _exponentials(stream, keys):
    values = np.empty(len(keys), np.float32)
    draws.fill_exponentials(values, stream, keys)
    return values


@numba.njit
def _series(x):
    values = np.empty((3, len(x)))
    for i in range(len(x)):
        values[0, i] = elementary.exp(x[i])
        values[1, i] = elementary.log(x[i])
        values[2, i] = elementary.sin(x[i])
    return values


@pytest.mark.parametrize(
    ("row", "exact", "x"),
    [
        (0, np.exp, np.linspace(-10, 10, 100_001)),
        (1, np.log, np.geomspace(1e-17, 1, 100_001)),
        (1, np.log, np.linspace(0.5, 1, 100_001)),
        (2, np.sin, np.linspace(-np.pi / 2, np.pi / 2, 100_001)),
    ],
)
def test_the_series_are_within_a_millionth(row, exact, x):
    x = x.astype(np.float32)
    np.testing.assert_allclose(_series(x)[row], exact(x.astype(float)), rtol=1e-6, atol=1e-30)


def test_the_hash_is_splitmix64():
    # The generator's first outputs for the seed 1234567, as listed on Rosetta Code.
    expected = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert draws.keys_in(np.uint64(1234567), np.arange(1, 4)).tolist() == expected


@pytest.mark.parametrize(
    ("draw", "law"), [(draws.uniforms, "uniform"), (_normals, "norm"), (_exponentials, "expon")]
)
def test_each_draw_follows_its_law(draw, law):
    assert stats.kstest(draw(STREAM, KEYS), law).pvalue > 0.001


def test_the_normal_law_keeps_its_tails():
    sample = np.concatenate([_normals(draws.word(year), KEYS) for year in range(25)])
    for beyond in (3, 4, 4.5):
        expected = 2 * stats.norm.sf(beyond) * len(sample)
        assert (abs(sample) > beyond).sum() == pytest.approx(expected, abs=4 * expected**0.5)


@pytest.mark.parametrize(
    ("stream", "keys"),
    [
        pytest.param(STREAM, np.roll(KEYS, 1), id="next person"),
        pytest.param(
            STREAM, draws.keys_in(draws.word("entrant", 2031), np.arange(COUNT)), id="next cohort"
        ),
        pytest.param(draws.stream(1, 0, "salary", 2031), KEYS, id="next year"),
        pytest.param(draws.stream(1, 0, "death"), KEYS, id="another decision"),
        pytest.param(draws.stream(2, 0, "salary", 2030), KEYS, id="next seed"),
        pytest.param(draws.stream(1, 1, "salary", 2030), KEYS, id="next replication"),
    ],
)
def test_neighbouring_streams_are_independent(stream, keys):
    pairs = draws.uniforms(STREAM, KEYS), draws.uniforms(stream, keys)
    assert stats.chisquare(np.histogram2d(*pairs, bins=32)[0].ravel()).pvalue > 0.001
    first, second = _normals(STREAM, KEYS), _normals(stream, keys)
    for power in (1, 2):
        assert abs(np.corrcoef(first**power, second**power)[0, 1]) < 4 / COUNT**0.5
