"""The sliders, and the model that they set."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import polars as pl

from microsim.analysis.schemes import by_scheme
from microsim.language import tr
from microsim.model import PensionModel
from microsim.readers.inputs import Inputs
from microsim.report.columns import label_of, titled_for
from microsim.scenario.levers import Lever, all_applied
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.schemes import Naming
from microsim.scenario.values.varying import is_ever_used
from microsim.studies.run.projection import Options, project


class Slider(NamedTuple):
    """It sets some keys, or adds to them, by its position × `unit`. At `rest` it does nothing."""

    keys: tuple[str, ...]
    label: Callable[..., str]
    low: float
    high: float
    step: float
    unit: float = 1
    rest: float = 0
    adds: bool = True


@dataclass(frozen=True)
class Exploration:
    """A scenario, and the year from which the sliders act."""

    inputs: Inputs
    first: int
    expected: bool
    lang: str

    @cached_property
    def base(self) -> pl.DataFrame:
        """The years of the scenario as it is."""
        return project(self.inputs, Options(expected=self.expected, people=False)).years

    def sliders(self) -> dict[str, Slider]:
        """Those of each scheme, then the age of liquidation, which is the same in all."""
        sliders: dict[str, Slider] = {}
        has_law = is_ever_used(self.inputs.assumptions.careers.liquidation_age, None)
        ages = ["careers.liquidation_shift"] if has_law else []
        for name, view in self.inputs.scenario.schemes.items():
            sliders |= self._sliders_of(name, view.assumptions)
            if is_ever_used(view.assumptions.scheme.legal_age, None):
                ages.append(Naming(name).key("scheme.legal_age"))
        return sliders | {"age": Slider(tuple(ages), _age, -3, 5, 0.5)}

    def _sliders_of(self, scheme: str, scenario: Assumptions) -> dict[str, Slider]:
        """The indexation of a scheme's rights and of its pensions, and its call rate."""
        if "points" in scenario.kinds_in(scenario.horizon[-1]):
            indexed = {"purchase_value": tr("Growth of VA"), "service_value": tr("Growth of VS")}
        else:
            indexed = {
                "accounts": tr("Growth of the accounts"),
                "pensions": tr("Growth of pensions"),
            }
        real, sliders = Naming(scheme).key, {}
        for name, words in indexed.items():
            label = partial(_margin, titled_for(words, scheme))
            sliders[name] = Slider((real(f"steering.{name}"),), label, -2, 2, 0.1, 0.01)
        rate = round(100 * by_scheme(self.base)[scheme].filter(year=self.first)["call_rate"].item())
        label = partial(_rate, titled_for(label_of("call_rate"), scheme))
        sliders["call_rate"] = Slider(
            (real("scheme.call_rate"),), label, rate // 2, 2 * rate, 1, 0.01, rate, False
        )
        return {f"{scheme}-{name}" if scheme else name: each for name, each in sliders.items()}

    def moved(self, positions: Mapping[str, float]) -> list[tuple[Slider, float]]:
        """The sliders that are not at rest, and their positions."""
        every = ((each, positions.get(name, each.rest)) for name, each in self.sliders().items())
        return [(each, position) for each, position in every if position != each.rest]

    def settings_at(self, positions: Mapping[str, float]) -> list[tuple[Lever, float]]:
        """What they do to each key."""
        return [
            (
                Lever(key, each.adds, 0, 1, self.first, source="slider"),
                round(position * each.unit, 9),
            )
            for each, position in self.moved(positions)
            for key in each.keys
        ]

    def inputs_at(self, positions: Mapping[str, float]) -> Inputs:
        """The scenario with each slider that has been moved."""
        return self.inputs.read_again(
            all_applied(self.inputs.scenario, self.settings_at(positions))
        )


def _margin(label: str, value: float) -> str:
    return tr("{label}: {value:+.1f} points a year", label=label, value=value)


def _rate(label: str, value: float) -> str:
    return tr("{label}: {value:g}%", label=label, value=value)


def _age(value: float) -> str:
    return tr("{label}: {value:+g|year|years}", label=tr("Age of liquidation"), value=value)


class ExploredModel(PensionModel):
    """SolaraViz makes one at each reset, and may ask it for a step after the last."""

    def __init__(
        self, exploration: Exploration, positions: Callable[[], Mapping[str, float]]
    ) -> None:
        inputs = exploration.inputs_at(positions())
        super().__init__(inputs, expected=exploration.expected, people=False, threads=1)

    def step(self) -> None:
        """Project one year, if there is one left."""
        if self.running:
            super().step()
