"""The size of a reform: its total cost to the people who are there by the horizon."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import polars as pl

from microsim.affiliates.tables.totals import in_scheme
from microsim.analysis.costs import FOR_A_TOTAL, paired_cost, with_accounts
from microsim.errors import InputError
from microsim.language import joined, phrase, warning
from microsim.language.money import in_euros
from microsim.readers.inputs import Inputs
from microsim.scenario.schema.schemes import TOTAL
from microsim.studies.pairing import extended, refuse_other_people
from microsim.studies.run.noise import small_scale
from microsim.studies.run.projection import Options, project

_OPENING_AGENTS = 20_000
_ALIKE = 0.8  # The smallest cost over the largest, for reforms of about the same size.


@dataclass
class Costing:
    """Gives what `compare` would on its `paired` line. The base's lives are kept between calls."""

    base: Inputs
    threads: int | None = None
    on_run: Callable[[], None] = lambda: None
    scheme: str = ""
    """The cost is that in one of `[schemes]`, if this names one."""
    _lives: dict[int, pl.DataFrame] = field(default_factory=dict)

    def __call__(self, reform: Inputs) -> float:
        """The present value of their extra contributions and lost benefits, over whole lives."""
        refuse_other_people(self.base, reform)
        (before, after), _ = extended([self.base, reform])
        years = before.assumptions.years
        if years not in self._lives:
            self._lives = {years: self._lives_of(before)}
        horizon = self.base.assumptions.horizon[-1]
        return paired_cost(self._lives[years], self._lives_of(after), horizon)

    def _lives_of(self, inputs: Inputs) -> pl.DataFrame:
        lives = project(inputs, Options(self.threads))._lives
        self.on_run()
        if self.scheme not in ("", TOTAL):
            flows = {
                each: in_scheme(each, self.scheme)
                for each in ("contributions_pv", "benefits_pv", "employers_pv")
            }
            lives = with_accounts(lives, [self.scheme]).with_columns(**flows)
        return lives.select(FOR_A_TOTAL)


def unequal_sizes(base: Inputs, reforms: Mapping[str, Inputs], scheme: str) -> list[str]:
    """A warning if reforms that save the same do not cost people about the same."""
    scale = small_scale(base, _OPENING_AGENTS)
    costing = Costing(base.with_values(scale=scale), scheme=scheme)
    try:
        costs = {name: costing(each.with_values(scale=scale)) for name, each in reforms.items()}
    except InputError:  # A saving needs no pairing, so they may have other people.
        return []
    smallest, *_, largest = sorted(costs.values(), key=abs)
    if not largest or smallest / largest >= _ALIKE:
        return []
    each = (
        phrase("{amount} for {who}", amount=in_euros(cost), who=name)
        for name, cost in costs.items()
    )
    note = warning(
        "These reforms save the same up to {end}, but are not of the same size: some go on "
        "growing after it. Over whole lives, on a sample, they cost people {costs}. "
        "To compare like with like, use --same-cost-as.",
        end=base.assumptions.horizon[-1],
        costs=joined(", ", each),
    )
    return [note]
