"""From a scenario with risks to the inputs of one of its runs."""

from microsim.language import joined, phrase
from microsim.limits import MAX_RUNS
from microsim.readers.inputs import Inputs, Shelf, ShelfOfOne
from microsim.risk.shocks import economic_shocks, hazard_multiples, uniforms
from microsim.scenario.factors import factors_of_laws, with_values
from microsim.scenario.values.correlations import SHOCKED
from microsim.scenario.values.surprise import RATES, Surprise

_KNOWN_TO_THE_SCHEME = ("scheme.", "schemes.", "steering.", "valuation.")


class Runs:
    """The runs of a scenario, numbered from 1. Each depends on its number alone."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.factors = inputs.with_values(), factors_of_laws(inputs.scenario)
        # Runs that have the same people go on from one past of whole lives.
        self._pasts = ShelfOfOne(is_kept=not inputs.assumptions.risk.luck)

    def values(self, run: int) -> dict[str, float]:
        """What a run draws from each of the scenario's laws."""
        scenario = self.inputs.assumptions
        return {
            factor.law.name: factor.value(uniforms(scenario, run, factor.law.key, 1)[0])
            for factor in self.factors
        }

    def inputs_of(self, run: int, other_people: bool = False) -> Inputs:
        """A run's inputs. With `other_people`, only the individual luck is drawn anew."""
        scenario, values = self.inputs.assumptions, self.values(run)
        number = run * (scenario.risk.luck or other_people) + MAX_RUNS * other_people
        drawn = self._with(values, ("",)).with_values(
            replication=scenario.replication * (2 * MAX_RUNS + 1) + number
        )
        drawn.pasts = Shelf() if other_people else self._pasts
        drawn.central = self._with(values, _KNOWN_TO_THE_SCHEME)
        drawn.surprises = _surprises(drawn.with_values(replication=scenario.replication), run)
        return drawn

    def sources(self, expected: bool) -> list[str]:
        """The sources of risk that are switched on."""
        risk, given = self.inputs.assumptions.risk, self.inputs.paths
        shocked = zip(SHOCKED, RATES, risk.shocks, strict=True)
        is_on = {
            "luck": risk.luck and not expected,
            **{
                name: any(shock.sd.values) and not (given and rate in given.rates)
                for name, rate, shock in shocked
            },
            "mortality": any(risk.mortality.sd.values),
            "paths": given is not None,
        }
        return [name for name in is_on if is_on[name]] + [each.law.key for each in self.factors]

    def notes(self) -> list[str]:
        """What a file of paths replaces."""
        paths = self.inputs.paths
        if paths is None:
            return []
        given = ", ".join(paths.rates)
        return [
            phrase(
                "{source} gives {given}, in place of any value or shock.",
                source=paths.account.source,
                given=given,
            )
        ]

    def _with(self, values: dict[str, float], prefixes: tuple[str, ...]) -> Inputs:
        factors = [each for each in self.factors if each.law.key.startswith(prefixes)]
        theirs = [values[each.law.name] for each in factors]
        return self.inputs.read_again(with_values(self.inputs.scenario, factors, theirs))


def replayed(inputs: Inputs) -> Inputs:
    """The inputs of the run that `risk.run` names, if it names one."""
    run = inputs.assumptions.risk.run
    if run is None:
        return inputs
    runs = Runs(inputs.read_again(inputs.scenario.without("risk.run")))
    drawn, values = runs.inputs_of(run), runs.values(run)
    which = [phrase("This is run {run} of a stochastic study, with its risks.", run=run)]
    which += [phrase("It draws {values}.", values=described(values))] if values else []
    drawn.notes = [joined(" ", which), *drawn.notes]
    return drawn


def described(values: dict[str, float]) -> str:
    """Some keys and their values, as `--vary` would name them."""
    return ", ".join(f"{name}={value:.6g}" for name, value in values.items())


def _surprises(inputs: Inputs, run: int) -> dict[int, Surprise]:
    scenario, trend = inputs.assumptions, inputs.assumptions.risk.mortality
    shocks = economic_shocks(scenario, run)
    has_trend = any(trend.sd.values + trend.drift.values)
    hazards = hazard_multiples(scenario, run) if has_trend else [None] * scenario.years
    path = inputs.paths.of_run(run) if inputs.paths else {}
    return {
        year: Surprise(
            dict(zip(RATES, shocks[n].tolist(), strict=True)),
            {name: float(rates[n]) for name, rates in path.items()},
            hazards[n],
        )
        for n, year in enumerate(scenario.horizon)
    }
