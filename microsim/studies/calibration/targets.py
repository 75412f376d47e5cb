"""The file of targets: a scenario, the figures to meet, and the parameters that may move."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from microsim.analysis.indicators import COLUMNS, WORDS
from microsim.errors import InputError
from microsim.scenario import files
from microsim.scenario.dated import FIRST_YEAR, LAST_YEAR
from microsim.scenario.loading import Scenario, load
from microsim.scenario.numbers import (
    BadValueError,
    entry,
    finite,
    inside,
    number,
    one_of,
    positive,
    shown,
    table,
    text,
    whole,
)
from microsim.studies.calibration.opening import OPENING_MEASURES
from microsim.studies.calibration.past import IMPLIED, read_past
from microsim.vocabulary import MAX_AGE, SEXES

DATES = ("first_deficit", "reserves_exhausted", "maturity")
LONG_RUN = ("long_run_real_yield", "long_run_equilibrium_yield")
_OF_THE_LAWS = ("life_expectancy", "wage_percentile")
_YEARLY = [name for name in COLUMNS if name not in WORDS]


@dataclass(frozen=True)
class Target:
    """A published figure. A `check` is reported and never fitted."""

    measure: str
    value: float
    tolerance: float
    source: str
    year: int
    label: str
    check: bool = False
    at_least: bool = False
    sex: str | None = None
    age: int = 60
    percentile: float = 50
    reform: Path | None = None
    set: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Parameter:
    """A number that the fit may move. With `times`, its key is that table × the number."""

    key: str
    prior: float
    sd: float
    min: float
    max: float
    times: Any = 1

    def applied(self, value: float) -> Any:
        """What its key is given."""
        return _scaled(self.times, value)


def _scaled(times: Any, value: float) -> Any:
    if isinstance(times, Mapping):
        return {name: _scaled(part, value) for name, part in times.items()}
    return float(f"{finite(times) * value:.12g}")


@dataclass(frozen=True)
class Problem:
    """A whole file. `past` says how opening groups are derived, as the file writes it."""

    path: Path
    scenario: Scenario
    past: Mapping[str, Any]
    targets: list[Target]
    parameters: list[Parameter]


def read_problem(name: str | Path) -> Problem:
    """Read and check a file of targets, or a bundled one."""
    path = files.find(name, Path(), "calibration")
    document = files.read_toml(path)
    try:
        table(document, ("scenario", "targets"), ("parameters", "past"))
        scenario = load(files.find(entry(document, "scenario", text), path.parent))
        with inside(".past"):
            read_past(document.get("past", {}))
        targets = _each(document, "targets", lambda raw: _target(raw, scenario, path.parent))
        parameters = _each(document, "parameters", _parameter)
        keys = [each.key for each in parameters]
        for key in keys:
            if sum(f"{other}.".startswith(f"{key}.") for other in keys) > 1:
                raise BadValueError(f"set {key} twice. Keep one.", ".parameters")
    except BadValueError as error:
        raise InputError(f"{path}: {error.inside.lstrip('.')} {error.problem}") from None
    return Problem(path, scenario, document.get("past", {}), targets, parameters)


def _each(document: Mapping[str, Any], key: str, parse: Callable[[Any], Any]) -> list[Any]:
    items, parsed = document.get(key, []), []
    if not isinstance(items, list):
        raise BadValueError(f"is {shown(items)}. Write each one under [[{key}]].", f".{key}")
    for position, item in enumerate(items):
        with inside(f".{key}[{position}]"):
            parsed.append(parse(item))
    return parsed


def _flag(raw: object) -> bool:
    if not isinstance(raw, bool):
        raise BadValueError(f"is {shown(raw)}. Write true or false, with no quotes.")
    return raw


def _settings(raw: object) -> Mapping[str, Any]:
    if not isinstance(raw, Mapping):
        raise BadValueError(f'is {shown(raw)}. Write keys and values: {{ "scheme.levy" = 0.1 }}.')
    return raw


_MEASURES = dict.fromkeys([*_YEARLY, *OPENING_MEASURES, *IMPLIED, *DATES, *LONG_RUN, *_OF_THE_LAWS])
_TARGET: dict[str, Callable[[object], Any]] = {
    "measure": one_of(*_MEASURES),
    "value": finite,
    "tolerance": positive,
    "source": text,
    "year": whole(FIRST_YEAR, LAST_YEAR),
    "label": text,
    "check": _flag,
    "at_least": _flag,
    "sex": one_of(*SEXES),
    "age": whole(0, MAX_AGE),
    "percentile": number(1, 99.9, "The ninth decile is 90."),
    "reform": text,
    "set": _settings,
}
_ONLY_FOR = {"sex": _OF_THE_LAWS, "age": _OF_THE_LAWS[:1], "percentile": _OF_THE_LAWS[1:]}


def _target(raw: Any, scenario: Scenario, folder: Path) -> Target:
    required = ("measure", "value", "tolerance", "source")
    table(raw, required, [key for key in _TARGET if key not in required])
    given = {key: entry(raw, key, _TARGET[key]) for key in raw}
    measure, start = given["measure"], scenario.assumptions.start
    for key, measures in _ONLY_FOR.items():
        if key in given and measure not in measures:
            raise BadValueError(f"does not apply to {measure}. Remove it.", f".{key}")
    if measure == "wage_percentile" and "percentile" not in given:
        raise BadValueError("is missing. The ninth decile is 90.", ".percentile")
    _check_year(measure, given.get("year"), start, scenario.assumptions.horizon[-1])
    if ("reform" in given or "set" in given) and not given.get("check"):
        raise BadValueError("is on another scenario, so it cannot be fitted. Add check = true.")
    details = [
        given.get("sex"),
        *(f"{key} {given[key]:g}" for key in ("age", "percentile") if key in given),
    ]
    parts = [given.get("reform"), measure, *details, given.get("year")]
    given.setdefault("label", ", ".join(str(part) for part in parts if part))
    if "reform" in given:
        given["reform"] = files.find(given["reform"], folder)
    given.setdefault("year", start)
    return Target(**given)


def _check_year(measure: str, year: int | None, start: int, last: int) -> None:
    if measure in (*DATES, *LONG_RUN, *IMPLIED, "wage_percentile"):
        if year is not None:
            raise BadValueError(f"does not apply to {measure}. Remove it.", ".year")
        return
    first = start if measure in (*OPENING_MEASURES, "life_expectancy") else start + 1
    last = last if measure in _YEARLY else start
    if not first <= (year or start) <= last:
        problem = f"is {year or 'missing'}. The scenario gives {measure} from {first} to {last}."
        raise BadValueError(problem, ".year")


def _parameter(raw: Any) -> Parameter:
    given = table(raw, ("key", "prior", "min", "max"), ("sd", "times"))
    low, high = entry(given, "min", finite), entry(given, "max", finite)
    if low >= high:
        raise BadValueError(f"has a min of {low:g}, which is not below its max.")
    sd = entry(given, "sd", positive) if "sd" in given else (high - low) / math.sqrt(12)
    with inside(".times"):
        _scaled(given.get("times", 1), 1)
    prior = entry(given, "prior", number(low, high, "A prior lies between min and max."))
    return Parameter(entry(given, "key", text), prior, sd, low, high, given.get("times", 1))
