"""What a comparison needs to know of each life: its earnings, and when it paid."""

from microsim.careers.statuses import People, Scratch
from microsim.engine.compiling import compiled
from microsim.engine.elementary import f32


@compiled
def open_records(people: People) -> None:
    """For newcomers, once their opening points are known."""
    for i in range(len(people.opening_points)):
        people.opening_points[i] = people.points[i]
        people.earnings_pv[i] = people.indexed_pay[i] = people.years_worked[i] = 0
        people.noted_pv[i] = people.paid_low[i] = people.paid_middle[i] = people.paid_high[i] = 0


@compiled
def note_earnings(people: People, scratch: Scratch, discount: float, wage_index: float) -> None:
    """Add the year's pay to their earnings."""
    for i in range(len(people.earnings_pv)):
        share, salary = scratch.share[i], scratch.salary[i]
        people.earnings_pv[i] += share * salary * discount
        people.indexed_pay[i] += f32(share * salary * (1 / wage_index))
        people.years_worked[i] += f32(share * (salary > 0))


@compiled
def note_payments(people: People, factors: tuple[float, float, float]) -> None:
    """Add the year's contributions at each trial rate. `factors` convert their present value."""
    for i in range(len(people.noted_pv)):
        paid = people.contributions_pv[i] - people.noted_pv[i]
        people.noted_pv[i] = people.contributions_pv[i]
        people.paid_low[i] += paid * factors[0]
        people.paid_middle[i] += paid * factors[1]
        people.paid_high[i] += paid * factors[2]
