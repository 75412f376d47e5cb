"""Each person's salary: median × exp(z + tail × max(z, 0)²), where z follows an AR(1)."""

import numpy as np

from microsim.careers.spells import UNEMPLOYED
from microsim.careers.statuses import share_of_year
from microsim.engine.compiling import kernel, rule
from microsim.engine.draws import blend_normals
from microsim.engine.elementary import exp, f32
from microsim.engine.steps import Bytes, Column, Feature, Keys, Rows, Selection, Stream, Yearly
from microsim.vocabulary import CONTRIBUTOR, Floats, Singles

PAY = Feature(
    salary_gap=Column(np.float32),  # z: the log of their salary over the median of their age.
    salary=Yearly(np.float64),  # Of a whole year at work, whether or not they are at work.
    share=Yearly(np.float32),  # The part of the year that they spend as a contributor.
)
KNOWN_PAY = Feature(
    lambda run: run.member_file,
    # What z, in single precision, misses of a member's known salary.
    salary_trim=Column(np.float32, otherwise=0),
)
EARNINGS = Feature(
    lambda run: run.features.trial_rates,  # Only a comparison needs them.
    earnings_pv=Column(np.float64),
    indexed_pay=Column(np.float32),  # All their pay, in wages of `start`.
    years_worked=Column(np.float32),
    years_unemployed=Column(np.float32),
)


@rule
def relative_salary(gap: np.float32, tail: float) -> np.float32:
    """A full-time salary over the median of their age."""
    above = max(gap, f32(0))
    return exp(gap + f32(tail) * above * above)


@kernel
def fill_relative_salaries(relative: Floats, gaps: Singles, tails: Floats) -> None:
    """The same for people who each have their own tail."""
    for i in range(len(gaps)):
        relative[i] = relative_salary(gaps[i], tails[i])


@PAY.step
def move_salaries(
    salary_gap: Singles,
    gap_kept: float,
    gap_shock: float,
    yearly_salary_stream: Stream,
    key: Keys,
    spare_singles: Singles,
    found: Selection,
) -> None:
    """z = gap_kept × last year's z + gap_shock × a normal draw. Deferred members' moves too."""
    if gap_shock > 0:
        blend_normals(
            salary_gap, gap_kept, gap_shock, yearly_salary_stream, key, spare_singles, found
        )
    elif gap_kept != 1:
        for i in range(len(key)):
            salary_gap[i] *= f32(gap_kept)


draw_first_salaries = move_salaries.on(
    gap_kept=0, gap_shock="last_dispersion", yearly_salary_stream="first_salary_stream"
)


@PAY.step
def earn(
    salary: Floats,
    share: Singles,
    salary_gap: Singles,
    median_salary: float,
    tail: float,
    status: Bytes,
    dying: Rows,
    spare_singles: Singles,
) -> None:
    """Each one's salary for a full year, and the part of the year for which they earn it."""
    for i in range(len(salary)):
        spare_singles[i] = relative_salary(salary_gap[i], tail)
    for i in range(len(salary)):
        salary[i] = median_salary * np.float64(spare_singles[i])
        share[i] = f32(1) if status[i] == CONTRIBUTOR else f32(0)
    for i in dying:
        share[i] = share_of_year(status[i], CONTRIBUTOR)


@KNOWN_PAY.step
def trim_salaries(salary: Floats, salary_trim: Singles) -> None:
    """A member's salary is then the one that their file gives, to the cent."""
    for i in range(len(salary)):
        salary[i] *= 1.0 + np.float64(salary_trim[i])


@EARNINGS.step
def note_earnings(
    earnings_pv: Floats,
    indexed_pay: Singles,
    years_worked: Singles,
    years_unemployed: Singles,
    salary: Floats,
    share: Singles,
    paid_share: Singles,
    activity: Bytes,
    discount: float,
    wage_index: float,
) -> None:
    """Add the year's pay to their earnings, and its time to that at work or unemployed."""
    for i in range(len(salary)):
        pay = paid_share[i] * salary[i]
        earnings_pv[i] += pay * discount
        indexed_pay[i] += f32(pay * (1 / wage_index))
        years_worked[i] += f32(paid_share[i] * (salary[i] > 0))
        years_unemployed[i] += share[i] * f32(activity[i] == UNEMPLOYED)
