import pytest

from microsim.report.words import significant


@pytest.mark.parametrize(
    ("value", "digits", "shown"),
    [
        (2017, 4, "2017"),
        (-106e6, 2, "-110M"),
        (6815.6, 2, "6800"),
        (243_030, 4, "243,000"),
        (9.3e-5, 2, "0.000093"),
        (92.4e9, 4, "92.4bn"),
        (-0.0, 2, "0"),
    ],
)
def test_a_figure_has_a_few_digits_and_no_exponent(value, digits, shown):
    assert significant(value, digits) == shown
