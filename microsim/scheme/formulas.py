"""The scheme's formulas. Each takes plain numbers, arrays or polars expressions."""

from typing import TypeVar

import polars as pl

from microsim.vocabulary import Floats

Amount = TypeVar("Amount", float, Floats, pl.Expr)


def technical_result(contributions: Amount, benefits: Amount) -> Amount:
    """The year's balance before investment income (résultat technique)."""
    return contributions - benefits


def closing_reserves(opening: Amount, reserve_return: Amount, result: Amount) -> Amount:
    """Reserves on 31 December. The year's result comes in at mid-year."""
    half_year: Amount = (1 + reserve_return) ** 0.5
    return opening * (1 + reserve_return) + result * half_year


def required_return(opening: Amount, closing: Amount, result: Amount) -> Amount:
    """The return that takes reserves from one amount to another: `closing_reserves`, inverted."""
    half_year: Amount = ((result**2 + 4 * opening * closing) ** 0.5 - result) / (2 * opening)
    return half_year**2 - 1


def real_yield(service_value: Amount, purchase_value: Amount, call_rate: Amount) -> Amount:
    """Yearly pension bought by one euro paid in (rendement réel): VS / (VA × call rate)."""
    return service_value / (purchase_value * call_rate)


def overall_result(technical: Amount, costs: Amount, transfers: Amount) -> Amount:
    """The wider balance (solde élargi), which is what goes into the reserves."""
    return technical - costs + transfers


def paid_service_value(last: float, latest: float, month: int) -> float:
    """What a point pays over a year in which VS changes on the first of a month."""
    return latest if month == 1 else ((month - 1) * last + (13 - month) * latest) / 12


def benefits_for(points: Amount, paid_value: Amount, levy: Amount) -> Amount:
    """What is paid for some points served, net of the levy."""
    return points * paid_value * (1 - levy)


def contributions_for(called: Amount, uncalled: Amount, call_rate: Amount) -> Amount:
    """What is paid for some dues."""
    return called * call_rate + uncalled


def pensioners(retirees: Amount, survivors: Amount) -> Amount:
    """The demographic ratio's denominator. A survivor counts as half a retiree."""
    return retirees + 0.5 * survivors


def balance_ratio(
    contributions: Amount, turnover_duration: Amount, reserves: Amount, liabilities: Amount
) -> Amount:
    """Sweden's assets over liabilities. The flow of contributions counts as an asset."""
    return (contributions * turnover_duration + reserves) / liabilities
