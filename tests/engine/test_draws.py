import numba
import numpy as np
import pytest
from scipy import stats

from microsim.engine import draws, elementary

COUNT = 400_000
KEYS = draws.keys_in(draws.word("entrant", 2030), np.arange(COUNT))
STREAM = draws.stream(1, 0, "salary", 2030)


@numba.njit
def _single_uniforms(stream, keys):
    values = np.empty(len(keys), np.float32)
    for i in range(len(keys)):
        values[i] = draws.single_uniform(stream, keys[i])
    return values


def _normals(stream, keys):
    return draws.normals(stream, keys).astype(float)


def _key_that_draws(bits):
    """Under the stream 0. Each step of the hash is undone, from the last."""
    bits = np.asarray(bits, np.uint32)
    bits = (bits ^ bits >> 16) * np.uint32(pow(0xC2B2AE35, -1, 2**32))
    bits = (bits ^ bits >> 13 ^ bits >> 26) * np.uint32(pow(0x85EBCA6B, -1, 2**32))
    return (bits ^ bits >> 16).astype(np.uint64)


@numba.njit
def _exponentials(stream, keys):
    values = np.empty(len(keys), np.float32)
    for i in range(len(keys)):
        values[i] = draws.exponential(stream, keys[i])
    return values


@numba.njit
def _series(x):
    values = np.empty((2, len(x)))
    for i in range(len(x)):
        values[0, i] = elementary.exp(x[i])
        values[1, i] = elementary.log(x[i])
    return values


@pytest.mark.parametrize(
    ("row", "exact", "x"),
    [
        (0, np.exp, np.linspace(-10, 10, 100_001)),
        (1, np.log, np.geomspace(1e-17, 1, 100_001)),
        (1, np.log, np.linspace(0.5, 1, 100_001)),
    ],
)
def test_the_series_are_within_a_millionth(row, exact, x):
    x = x.astype(np.float32)
    np.testing.assert_allclose(_series(x)[row], exact(x.astype(float)), rtol=1e-6, atol=1e-30)


def test_keys_are_those_of_splitmix64():
    # The generator's first outputs for the seed 1234567, as listed on Rosetta Code.
    expected = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert draws.keys_in(np.uint64(1234567), np.arange(1, 4)).tolist() == expected


def test_a_draw_is_the_finaliser_of_murmurhash3():
    # The published hashes of the empty text are the finaliser of their seeds.
    seeds, hashes = [0, 1, 0xFFFFFFFF], np.array([0, 0x514E28B7, 0x81F16F39])
    drawn = draws.uniforms(np.uint64(0), np.array(seeds, np.uint64))
    assert drawn.tolist() == ((hashes + 0.5) / 2**32).tolist()


def test_a_normal_draw_is_its_quantile_out_to_the_last_draw():
    low = np.unique(np.r_[np.arange(1000), np.geomspace(1, 2**31, 200_000)].astype(np.int64))
    bits = np.r_[low, 2**32 - 1 - low, np.arange(0, 2**32, 2**14)]
    drawn = _normals(np.uint64(0), _key_that_draws(bits))
    np.testing.assert_allclose(drawn, stats.norm.ppf((bits + 0.5) / 2**32), rtol=0, atol=2e-5)
    assert -drawn.min() == drawn.max() > 6.3


@pytest.mark.parametrize("dispersion", [0.4, 1.0])
def test_the_errors_of_the_quantile_leave_the_mean_salary_alone(dispersion):
    bits = np.arange(2**11, 2**32, 2**12)
    exact = stats.norm.ppf((bits + 0.5) / 2**32)
    drawn = _normals(np.uint64(0), _key_that_draws(bits))
    means = [np.exp(dispersion * each).mean() for each in (drawn, exact)]
    assert means[0] == pytest.approx(means[1], rel=1e-6)


def test_a_draw_in_single_precision_is_the_same_draw_and_never_0_or_1():
    keys = np.r_[KEYS, _key_that_draws([0, 2**32 - 1])]
    single = _single_uniforms(np.uint64(0), keys)
    np.testing.assert_allclose(single, draws.uniforms(np.uint64(0), keys), rtol=0, atol=2**-24)
    assert 0 < single.min() < single.max() < 1


def test_a_persons_years_are_independent_of_each_other():
    """Their sum over a career has the variance and the fourth moment of a normal law."""
    years = range(2000, 2045)
    total = sum(_normals(draws.stream(1, 0, "salary", year), KEYS) for year in years)
    total /= len(years) ** 0.5
    assert np.mean(total**2) == pytest.approx(1, abs=4 * (2 / COUNT) ** 0.5)
    assert np.mean(total**4) == pytest.approx(3, abs=4 * (96 / COUNT) ** 0.5)


@pytest.mark.parametrize(
    ("draw", "law"),
    [(draws.uniforms, "uniform"), (_normals, "norm"), (_exponentials, "expon")],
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
