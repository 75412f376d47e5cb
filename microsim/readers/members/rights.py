"""Members' rights, which a file gives in points or as a pension in euros."""

import re

import polars as pl

from microsim.language import labelled, warning
from microsim.readers.members.schemes import RIGHTS, own
from microsim.readers.tables.numbers import readings_of
from microsim.readers.tables.table import Table
from microsim.scenario.loading import Scenario
from microsim.vocabulary import RETIREE, SURVIVOR

LARGEST = 1e12
IN_POINTS = ["pt", "point"]

_IN_EUROS = ["€", "eur"]
_AGREE = 0.03  # A pension may have been paid at last year's VS for most of the year.


def read_rights(
    table: Table, statuses: pl.Series, view: Scenario, has_careers: bool
) -> dict[str, pl.Series]:
    """One scheme's columns as they are given. A pension is read only where there are no points.

    Where careers can build them, only pensioners need have rights.
    """
    scenario = view.assumptions
    of_points, of_pension, of_survivor, of_merged = (
        own(column, view.scheme_name) for column in (*RIGHTS, "merged_points")
    )
    if "points" in scenario.kinds_in(scenario.start):
        problem = f'is in euros, not in points. Put a yearly pension in a column "{of_pension}".'
        table.refuse_unit(of_points, _IN_EUROS, problem)
        if re.search(r"€|\beur", table.headers.get(of_points, ""), re.IGNORECASE):
            table.account.fault(f'column "{table.headers[of_points]}" {problem}')
    has_pensions = of_pension in table or of_survivor in table
    points = table.numbers(of_points, 0, LARGEST, optional=has_pensions or has_careers)
    merged = table.numbers(of_merged, 0, LARGEST, optional=True)
    if not scenario.merger_ratio:
        problem = "cannot be converted. Give the scenario scheme.merged_service_value."
        table.refuse(merged > 0, of_merged, view.renamed(problem))
    rights = {of_points: points} | ({of_merged: merged} if of_merged in table else {})
    if not (has_pensions or has_careers):
        return rights

    has_points = points.fill_null(0) + merged.fill_null(0) > 0
    if of_pension in table:
        is_checked = (statuses >= RETIREE) & has_points
        is_checked |= (statuses < RETIREE) & points.is_not_null() & ~has_points
        _compare(table, is_checked, points_of(pl.DataFrame(rights), view), view)
    is_read = ~has_points & ((statuses >= RETIREE) | points.is_null())
    pension = _euros(table, of_pension, of_points, is_read)
    second = _euros(table, of_survivor, of_points, (statuses != SURVIVOR) | ~has_points)
    pension = pension.zip_with((statuses != SURVIVOR) | (pension.fill_null(0) > 0), second)
    is_missing = points.is_null() & pension.is_null() & ~has_points & statuses.is_not_null()
    if has_careers:
        is_to_build = (is_missing & (statuses < RETIREE)).fill_null(False)
        rights[of_points], is_missing = points.set(is_to_build, 0.0), is_missing & ~is_to_build
    where = f" in {view.scheme_name}" * view.has_schemes
    problem = f"has no rights{where}. Give {of_points}, or a yearly pension."
    table.refuse(is_missing, "status", problem)
    if not has_pensions:
        return rights
    second = second.set((statuses == SURVIVOR).fill_null(False), None)
    if count := (second > 0).sum():
        table.account.note(
            warning(
                "{count:,} of the members are paid a survivor's pension beside their own rights. "
                "If that column is what their spouse would get later, set "
                'files.members.columns.{column} = "none".',
                count=count,
                column=of_survivor,
            )
        )
    return rights | {of_pension: pension, of_survivor: second}


def points_of(rights: pl.DataFrame, view: Scenario) -> pl.Series:
    """In one scheme: points + merged points × the ratio of the two VS + pension / VS."""
    scenario, scheme = view.assumptions, view.scheme_name
    worth = {
        own("points", scheme): 1.0,
        own("merged_points", scheme): scenario.merger_ratio,
        own("pension", scheme): 1 / scenario.opening_service_value,
    }
    given = [rights[name].fill_null(0) * worth[name] for name in worth if name in rights]
    return sum(given[1:], given[0]).alias(own("points", scheme))


def check_pensioners_are_paid(table: Table, members: pl.DataFrame, is_a_file: bool) -> None:
    """In a file, pensioners with no rights at all are most often pensions in another column."""
    is_pensioner = members["status"] >= RETIREE
    unpaid = members["salary"].filter(is_pensioner & (members["points"] == 0))
    is_misplaced = len(unpaid) == is_pensioner.sum() and (unpaid > 0).any()
    if is_a_file and is_misplaced and (members["points"] > 0).any():
        table.account.fault(
            "its pensioners have a salary and no points, so they would be paid nothing. "
            'Give their points, or their yearly pension in a column "pension".'
        )
    elif len(unpaid):
        table.account.note(
            warning(
                "{count:,} of the pensioners have no points, so they are paid nothing. "
                'If you have their pension in euros, give it in a column "pension".',
                count=len(unpaid),
            )
        )


def _euros(table: Table, column: str, of_points: str, is_read: pl.Series) -> pl.Series:
    if column in table:
        table.cells = table.cells.with_columns(pl.when(is_read).then(column).alias(column))
    table.refuse_unit(
        column, IN_POINTS, f'is in points, not in euros. Use the column "{of_points}".'
    )
    return table.numbers(column, 0, LARGEST, optional=True)


def _compare(table: Table, rows: pl.Series, points: pl.Series, view: Scenario) -> None:
    """Where a row has both, the points are read and the pension is a check on them."""
    cells = table.cells[own("pension", view.scheme_name)].filter(rows)
    given = readings_of(cells).under("comma") if cells.dtype == pl.String else cells
    held, pensions = float(points.filter(rows).filter(given.is_not_null()).sum()), given.sum()
    implied = held * view.assumptions.opening_service_value
    if abs(float(pensions) - implied) > _AGREE * implied:
        note = warning(
            "some rows have both a pension and points. The pensions add up to €{pensions:,.0f} "
            "and points × VS to €{implied:,.0f}, and it is the points that are read. They must "
            "include coefficients and bonuses. To read the pensions, empty those points.",
            pensions=pensions,
            implied=implied,
        )
        table.account.note(labelled(view.scheme_name, note) if view.has_schemes else note)
