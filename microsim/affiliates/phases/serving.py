"""The points that are served. The scheme turns them into euros once they are counted."""

from microsim.affiliates.compiling import compiled
from microsim.affiliates.finding import rows_within
from microsim.affiliates.state import WIDOWED, People, Scratch, share_of_year
from microsim.affiliates.tally import Ledger, add_points, close, note, served, take_stock
from microsim.scheme import measures
from microsim.vocabulary import RETIREE

_NEVER = 2**15 - 1


@compiled
def serve_pensions(people: People, status: int, ledger: Ledger) -> None:
    """Serve the pensions of one status."""
    points = people.pension_points if len(people.pension_points) else people.points
    if status == WIDOWED:
        points = people.survivor_points
    stock = take_stock(people.status, people.weight, status, points)
    close(ledger, status, stock)
    ledger.sums[status, measures.PENSION_POINTS] += served(stock)
    note(people, ledger, status, measures.PENSION_POINTS, points, 1.0)


@compiled
def serve_supplements(people: People, scratch: Scratch, year: int, ledger: Ledger) -> None:
    """Serve retirees' child bonuses, and apply the temporary coefficients that still run."""
    if len(people.bonus_points):
        stock = take_stock(people.status, people.weight, RETIREE, people.bonus_points)
        add_points(ledger, RETIREE, stock)
        ledger.sums[RETIREE, measures.BONUS_POINTS] += served(stock)
        note(people, ledger, RETIREE, measures.BONUS_POINTS, people.bonus_points, 1.0)
    if len(people.temporary_points):
        for i in rows_within(people.temporary_end, year + 1, _NEVER, scratch.found):
            points = people.temporary_points[i] * share_of_year(people.status[i], RETIREE)
            ledger.sums[RETIREE, measures.PENSION_POINTS] += people.weight[i] * points
            if ledger.panel.shape[1]:
                ledger.panel[measures.PENSION_POINTS, i] += points
