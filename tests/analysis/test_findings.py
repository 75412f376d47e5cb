import polars as pl

from microsim.analysis.findings import findings_of
from microsim.studies.run.findings import sentences


def years_of(results, reserves, equilibrium=0.04):
    return pl.DataFrame(
        {
            "year": range(2001, 2001 + len(results)),
            "technical_result": [float(result) for result in results],
            "reserves": [float(amount) for amount in reserves],
            "overall_result": [float(result) for result in results],
            "transfers": 0.0,
            "reserve_return": 0.0,
            "contributions": 100.0,
            "benefits": 100.0,
            "real_yield": 0.05,
            "price_index": 1.0,
            "reserve_years": None,
        }
    ).with_columns(equilibrium_yield=pl.lit(equilibrium, pl.Float64))


def test_the_first_years_below_zero_are_found_even_if_things_improve():
    years = years_of([2, -1, -9, 2e6], [5, 4, -5, 2e6])
    assert sentences(findings_of(years), years) == [
        "The first deficit comes in 2002.",
        "The reserves run out in 2003. They are back to €2.0M in 2004.",
        "Over 2003-2004, the real yield is 5.00%, against an equilibrium yield of 4.00%.",
    ]


def test_rounding_is_no_deficit_and_an_undefined_yield_is_said():
    years = years_of([-1e-12], [-1e-12], equilibrium=None)
    findings = findings_of(years)
    assert findings.first_deficit is findings.reserves_exhausted is None
    assert "no equilibrium yield" in sentences(findings, years)[2]


def test_reserves_that_last_are_also_given_in_years():
    years = years_of([5], [30]).with_columns(reserve_years=0.3)
    assert sentences(findings_of(years), years)[1].endswith(
        "€30 in 2001, or 0.3 years of benefits."
    )


def test_a_scheme_that_opens_with_no_reserves_is_told_by_its_balance_and_its_debt():
    years = years_of([-20, -30], [-20, -50])
    assert sentences(findings_of(years), years)[1] == (
        "The scheme opens with no reserves. Its yearly balance goes from -€20 in 2001 to -€30 in "
        "2002. With interest, it builds a debt of €50 in 2002."
    )
