import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from microsim.scenario.values.ages import age_law, profile
from microsim.scenario.values.indices import index_on
from microsim.scenario.values.numbers import number
from microsim.vocabulary import AGES
from tests.support import assert_close


@given(st.integers(0, 70), st.integers(6, 50), st.floats(0.1, 0.9), st.floats(0.05, 0.95))
def test_a_law_from_moments_has_them_and_is_of_maximum_entropy(low, width, place, spread):
    mean = low + place * width
    sd = 0.51 + spread * (np.sqrt(place * (1 - place)) * width - 0.51)
    shares = age_law({"mean": mean, "sd": sd, "min": low, "max": low + width})
    assert_close([shares.sum(), shares @ AGES, shares @ (AGES - mean) ** 2], [1, mean, sd**2], 1e-8)
    assert not shares[:low].any()
    assert not shares[low + width + 1 :].any()
    # With two moments fixed, entropy is largest when the log of the shares is a parabola.
    assert_close(np.diff(np.log(shares[shares > 1e-200]), 3), 0, atol=1e-8)


def test_a_fractional_age_is_shared_between_two_whole_ones():
    assert age_law(62.75)[61:65].tolist() == [0, 0.25, 0.75, 0]


def test_rounded_shares_are_brought_to_one():
    assert_close(age_law({"60": 0.333, "61": 0.333, "62": 0.333})[60:63], 1 / 3)


def test_a_profile_is_linear_between_its_ages_and_flat_beyond_in_any_order():
    by_age = profile({"40": 3, "20": 1}, number())
    assert by_age[[0, 20, 25, 40, 90]].tolist() == [1, 1, 1.5, 3, 3]


@pytest.mark.parametrize(
    ("index", "growth"),
    [
        (0.03, 0.03),
        ("wages", 0.02),
        ("prices - 0.004", 0.006),
        ("wages+.01", 0.03),
        ("prices − 1e-3", 0.009),
    ],
)
def test_indices(index, growth):
    parsed = index_on("prices", "wages")(index)
    assert parsed.growth({"prices": 0.01, "wages": 0.02}) == pytest.approx(growth)
