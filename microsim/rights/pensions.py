"""The points that are served. The scheme turns them into euros once they are counted."""

from microsim.affiliates.cells import Ledger, add_points, close, note, points_left, toll, total_of
from microsim.careers.statuses import (
    BONUSES,
    WIDOWED,
    People,
    Rows,
    Scratch,
    in_payment,
    share_of_year,
)
from microsim.engine.compiling import compiled
from microsim.engine.finding import rows_within
from microsim.scheme import measures
from microsim.vocabulary import DEFERRED, RETIREE, Floats

_NEVER = 2**15 - 1


@compiled
def keep_deferred(people: People, dying: Rows, ledger: Ledger) -> None:
    """Deferred members only keep their points."""
    deaths, extinguished = toll(people, dying, DEFERRED, people.points)
    add_points(ledger, DEFERRED, total_of(people, DEFERRED, people.points), extinguished)
    close(people, ledger, DEFERRED, deaths)


@compiled
def _serve(people: People, dying: Rows, pension: int, points: Floats, ledger: Ledger) -> float:
    """Serve a kind of pension, and return its deaths. Whoever dies has half of it."""
    status = RETIREE if pension == BONUSES else pension
    measure = measures.BONUS_POINTS if pension == BONUSES else measures.PENSION_POINTS
    deaths, extinguished = toll(people, dying, status, points)
    outstanding = points_left(people, status, points, ledger.held[pension], extinguished)
    ledger.held[pension] = outstanding
    add_points(ledger, status, outstanding, extinguished)
    ledger.sums[status, measure] += outstanding + extinguished / 2
    note(people, ledger, status, measure, points, 1.0)
    return deaths


@compiled
def serve_pensions(people: People, dying: Rows, status: int, ledger: Ledger) -> None:
    """Serve the pensions of one status."""
    points = in_payment(people)
    if status == WIDOWED:
        points = people.survivor_points
    close(people, ledger, status, _serve(people, dying, status, points, ledger))


@compiled
def serve_supplements(
    people: People, dying: Rows, scratch: Scratch, year: int, ledger: Ledger
) -> None:
    """Serve retirees' child bonuses, and apply the temporary coefficients that still run."""
    if len(people.bonus_points):
        _serve(people, dying, BONUSES, people.bonus_points, ledger)
    if len(people.temporary_points):
        for i in rows_within(people.temporary_end, year + 1, _NEVER, scratch.found):
            points = people.temporary_points[i] * share_of_year(people.status[i], RETIREE)
            ledger.sums[RETIREE, measures.PENSION_POINTS] += people.weight[i] * points
            if ledger.panel.shape[1]:
                ledger.panel[measures.PENSION_POINTS, i] += points
