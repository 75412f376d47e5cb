"""Schemes of one or two members, whose accounts can be worked out by hand."""

from pathlib import Path

import polars as pl

from tests.support import certain_death, members, small


def closed(**changes):
    """A scheme with no contributors, points of €1, and no interest."""
    usual = {
        "years": 4,
        "economy": {"prices": 0.0, "wages": 0.0, "reserve_return": 0.0},
        "mortality__table": certain_death(Path(), 99),
        "population": {"entrants": 0},
        "scheme__reserves": 5000,
        "scheme__service_value": 1,
    }
    return small(**usual | changes)


def one_year(**changes):
    """One contributor pays 1,800 × the call rate, and one retiree gets 2,000 × VS, which is 1.35.

    Reserves are 2,700, and earn nothing.
    """
    people = members(2, age=[40, 70], status=["contributor", "retiree"], points=[0.0, 2000.0])
    people.with_columns(salary=pl.Series([30_000.0, None])).write_csv("members.csv")
    return small(
        years=1,
        economy={"prices": 0, "wages": 0, "reserve_return": 0},
        mortality={"table": certain_death(Path(), 100)},
        population={"members": "members.csv", "entrants": 0},
        careers__salary={"level": 30_000, "dispersion": 0},
        **{"scheme__reserves": 2700, "scheme__service_value": 1.35} | changes,
    )
