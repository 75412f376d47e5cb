"""The file of targets: a scenario, the figures to meet, and the parameters that may move."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from microsim.actuary.opening import OPENING_MEASURES
from microsim.analysis import schemes
from microsim.analysis.indicators import COLUMNS, OF_PEOPLE, OF_THE_COUNTRY, OF_THE_WORLD, WORDS
from microsim.errors import InputError, all_at_once, suggest
from microsim.scenario.loading import Scenario, load, load_unfinished
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.schemes import TOTAL
from microsim.scenario.sources import files
from microsim.scenario.values.dated import FIRST_YEAR, LAST_YEAR
from microsim.scenario.values.numbers import (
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
from microsim.studies.calibrate.lives import OF_A_GENERATION, OF_RETIREES
from microsim.studies.calibrate.past import IMPLIED, Past, read_past
from microsim.vocabulary import GROUPS, MAX_AGE, SEXES

RETIRED_BY = 73
"""The age by which a generation is taken to have liquidated."""
DATES = ("first_deficit", "reserves_exhausted", "maturity")
LONG_RUN = ("long_run_real_yield", "long_run_equilibrium_yield")
_OF_THE_LAWS = ("life_expectancy", "wage_percentile")
_YEARLY = [name for name in COLUMNS if name not in WORDS]
_OF_WHOLE_LIVES = (*OF_THE_COUNTRY, *OF_A_GENERATION, "mean_pension")
_OF_NO_SCHEME = (
    *(*OF_THE_WORLD, *OF_PEOPLE, *_OF_THE_LAWS, *IMPLIED, *OF_THE_COUNTRY, *OF_A_GENERATION),
    *("deferred_mean_age", "mean_salary"),
)
OF_THE_TOTAL = (*_OF_NO_SCHEME, *schemes.OF_THE_TOTAL)
"""The measures that several schemes have together."""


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
    born: int | None = None
    over: int | None = None
    """A year whose figure divides that of `year`."""
    reform: Path | None = None
    set: Mapping[str, Any] = field(default_factory=dict)
    scheme: str = ""
    """With `[schemes]`, one of them or the total."""

    @property
    def name(self) -> str:
        """What a message calls it."""
        return f"{self.label}, {self.scheme}" if self.scheme else self.label

    def variant_of(self, scenario: Scenario) -> Scenario:
        """The scenario that it is read on."""
        return load(scenario.with_file(self.reform) if self.reform else scenario, self.set)


@dataclass(frozen=True)
class Parameter:
    """A number that the fit may move. Its key is `plus` + `times` × it, and both may be tables."""

    key: str
    prior: float
    sd: float
    min: float
    max: float
    times: Any = 1
    plus: Any = 0

    @property
    def is_of_the_past(self) -> bool:
        """Whether it is a number of `[past]`, and no key of the scenario."""
        return self.key.startswith("past.")

    def applied(self, value: float) -> Any:
        """What its key is given."""
        return _scaled(self.times, value, self.plus)


def _scaled(times: Any, value: float, plus: Any = 0) -> Any:
    """Where one of the two is a table, a number in the other stands for each of its parts."""
    tables = [each for each in (plus, times) if isinstance(each, Mapping)]
    if not tables:
        return float(f"{finite(plus) + finite(times) * value:.12g}")

    def part(whole: Any, name: str) -> Any:
        return whole.get(name, 0) if isinstance(whole, Mapping) else whole

    names = dict.fromkeys(name for each in tables for name in each)
    return {name: _scaled(part(times, name), value, part(plus, name)) for name in names}


@dataclass(frozen=True)
class Problem:
    """A whole file. `past` says how opening groups are derived, as the file writes it."""

    path: Path
    scenario: Scenario
    past: Mapping[str, Any]
    targets: list[Target]
    parameters: list[Parameter]


def read_problem(name: str | Path) -> Problem:
    """Read and check a file of targets, or a bundled one. Its faults are reported all at once."""
    path = files.find(name, Path(), "calibration")
    document, faults = files.read_toml(path), _Faults(path)
    scenario, past = None, Past()
    with faults.noted():
        table(document, ("scenario", "targets"), ("parameters", "past"))
    with faults.noted(), inside(".past"):
        past = read_past(document.get("past", {}))
    parameters = _each(document, "parameters", _parameter, faults)
    keys = [each.key for each in parameters]
    for key in keys:
        with faults.noted():
            if sum(f"{other}.".startswith(f"{key}.") for other in keys) > 1:
                raise BadValueError(f"set {key} twice. Keep one.", ".parameters")
    if "scenario" in document:
        with faults.noted():
            scenario = _scenario(document, path, past, parameters)
    if scenario and not faults.found:
        with faults.noted(), inside(".past"):
            read_past(document.get("past", {}), scenario)
    for each in parameters:
        if scenario and not each.is_of_the_past:
            with faults.noted():
                load(scenario, options=[(str(path), each.key, each.applied(each.prior))])
    targets = _each(document, "targets", lambda raw: _target(raw, scenario, path.parent), faults)
    if faults.found or scenario is None:
        raise all_at_once(_first_causes(faults.found, document.get("parameters")))
    return Problem(path, scenario, document.get("past", {}), targets, parameters)


def _first_causes(faults: list[str], parameters: object) -> list[str]:
    """A faulty parameter gives its key no value, which is no second fault."""
    tables = parameters if isinstance(parameters, list) else []
    effects = [f": {each.get('key')} is missing" for each in tables if isinstance(each, Mapping)]
    return [fault for fault in faults if not any(each in fault for each in effects)] or faults


@dataclass
class _Faults:
    path: Path
    found: list[str] = field(default_factory=list)

    @contextmanager
    def noted(self) -> Iterator[None]:
        """A fault ends the block, and is kept for later."""
        try:
            yield
        except BadValueError as error:
            self.found.append(f"{self.path}: {error.inside.lstrip('.')} {error.problem}")
        except InputError as error:
            self.found += str(error).splitlines()


def _scenario(
    document: Mapping[str, Any], path: Path, past: Past, parameters: list[Parameter]
) -> Scenario:
    """The keys that the fit will set need not be given."""

    def stand_ins(schemes: Collection[str]) -> Iterator[tuple[str, Any]]:
        points = {"scheme": dict.fromkeys(schemes, 0)} if schemes else 0
        until_derived = {"count": 1, "age": 60, "points": points}
        for status, group in past.groups.items():
            yield from ((f"population.{GROUPS[status]}.{k}", until_derived[k]) for k in group.keys)
        yield from ((p.key, p.applied(p.prior)) for p in parameters if not p.is_of_the_past)

    if isinstance(document["scenario"], Mapping):
        return load_unfinished(document["scenario"], path, stand_ins)
    named = files.find(entry(document, "scenario", text), path.parent)
    return load_unfinished(named, path, stand_ins)


def _each(
    document: Mapping[str, Any], key: str, parse: Callable[[Any], Any], faults: _Faults
) -> list[Any]:
    items, parsed = document.get(key, []), []
    with faults.noted():
        if not isinstance(items, list):
            raise BadValueError(f"is {shown(items)}. Write each one under [[{key}]].", f".{key}")
        for position, item in enumerate(items):
            with faults.noted(), inside(f".{key}[{position}]"):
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


MEASURES = dict.fromkeys(
    [*_YEARLY, *OPENING_MEASURES, *IMPLIED, *DATES, *LONG_RUN, *_OF_THE_LAWS, *_OF_WHOLE_LIVES]
)
_TARGET: dict[str, Callable[[object], Any]] = {
    "measure": one_of(*MEASURES),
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
    "born": whole(FIRST_YEAR, LAST_YEAR),
    "over": whole(FIRST_YEAR, LAST_YEAR),
    "reform": text,
    "set": _settings,
    "scheme": text,
}
_ONLY_FOR: dict[str, Collection[str]] = {
    "sex": (*_OF_THE_LAWS, *OF_A_GENERATION),
    "age": _OF_THE_LAWS[:1],
    "percentile": _OF_THE_LAWS[1:],
    "born": OF_A_GENERATION,
    "over": (*_YEARLY, *OF_THE_COUNTRY, "mean_pension"),
}


def _target(raw: Any, scenario: Scenario | None, folder: Path) -> Target:
    required = ("measure", "value", "tolerance", "source")
    table(raw, required, [key for key in _TARGET if key not in required])
    given = {key: entry(raw, key, _TARGET[key]) for key in raw}
    measure = given["measure"]
    for key, measures in _ONLY_FOR.items():
        if key in given and measure not in measures:
            raise BadValueError(f"does not apply to {measure}. Remove it.", f".{key}")
    if measure == "wage_percentile" and "percentile" not in given:
        raise BadValueError("is missing. The ninth decile is 90.", ".percentile")
    start = scenario.assumptions.start if scenario else 0
    if scenario and scenario.assumptions.lives:
        _check_on_lives(given, scenario.assumptions)
    elif scenario and measure in _OF_WHOLE_LIVES:
        raise BadValueError(f"is {measure}, which needs a scenario with [lives].", ".measure")
    elif scenario:
        for key in ("year", "over")[: 1 + ("over" in given)]:
            _check_year(measure, key, given.get(key), scenario.assumptions)
    if ("reform" in given or "set" in given) and not given.get("check"):
        raise BadValueError("is on another scenario, so it cannot be fitted. Add check = true.")
    details = [
        given.get("sex"),
        *(f"{key} {given[key]:g}" for key in ("age", "percentile", "born") if key in given),
    ]
    parts = [given.get("reform"), measure, *details, given.get("year")]
    parts += [f"over {given['over']}"] if "over" in given else []
    given.setdefault("label", ", ".join(str(part) for part in parts if part))
    if "reform" in given:
        given["reform"] = files.find(given["reform"], folder)
    given.setdefault("year", start)
    target = Target(**given)
    if scenario and (scenario.has_schemes or "scheme" in given):
        with inside(".scheme"):  # A reform may add a scheme.
            scheme = _scheme(measure, given.get("scheme"), target.variant_of(scenario))
        return replace(target, scheme=scheme)
    return target


def _scheme(measure: str, given: str | None, scenario: Scenario) -> str:
    """The scheme that a target is read on. People are by default those of all the schemes."""
    if not scenario.has_schemes:
        raise BadValueError("needs several schemes, each under [schemes.NAME]. Remove it.")
    names = [*scenario.schemes] * (measure not in IMPLIED) + [TOTAL] * (measure in OF_THE_TOTAL)
    choose = f"Choose from: {', '.join(names)}."
    if given is None and measure in _OF_NO_SCHEME:
        return TOTAL
    if given is None and len(scenario.schemes) > 1:
        raise BadValueError(f"is missing, and {measure} differs by scheme. {choose}")
    if given in (None, *names):
        return given or names[0]
    if given in (*scenario.schemes, TOTAL):
        raise BadValueError(f'is "{given}", which has no {measure}. {choose}')
    raise BadValueError(f'is "{given}", and there is no such scheme. {suggest(str(given), names)}')


def _check_on_lives(given: Mapping[str, Any], scenario: Assumptions) -> None:
    """Whole lives have no opening position: any year that they simulate has its figures."""
    measure, span = given["measure"], scenario.span
    assert scenario.lives is not None
    if measure in OF_A_GENERATION:
        if "year" in given:
            raise BadValueError(f"does not apply to {measure}. Give born.", ".year")
        first, last = scenario.lives.first_born, span[-1] - RETIRED_BY
        if not first <= given.get("born", 0) <= last:
            problem = f"The generations of {first} to {last} have retired by {span[-1]}."
            raise BadValueError(f"is {given.get('born', 'missing')}. {problem}", ".born")
    elif measure in (*_YEARLY, *OF_THE_COUNTRY, *OF_RETIREES, "life_expectancy"):
        for key in (key for key in ("year", "over") if given.get(key, span[0]) not in span):
            problem = f"The scenario gives {measure} from {span[0]} to {span[-1]}."
            raise BadValueError(f"is {given[key]}. {problem}", f".{key}")
    elif measure in (*DATES, *LONG_RUN):
        _check_year(measure, "year", given.get("year"), scenario)
    else:
        problem = "is of an opening population, which whole lives do not have."
        raise BadValueError(f"{measure} {problem} Name a yearly column.", ".measure")


def _check_year(measure: str, key: str, year: int | None, scenario: Assumptions) -> None:
    start, last = scenario.start, scenario.horizon[-1]
    if measure in (*DATES, *LONG_RUN, *IMPLIED, "wage_percentile"):
        if year is not None:
            raise BadValueError(f"does not apply to {measure}. Remove it.", ".year")
        return
    first = start if measure in (*OPENING_MEASURES, "life_expectancy") else start + 1
    last = last if measure in _YEARLY else start
    if not first <= (year or start) <= last:
        problem = f"is {year or 'missing'}. The scenario gives {measure} from {first} to {last}."
        raise BadValueError(problem, f".{key}")


def _parameter(raw: Any) -> Parameter:
    given = table(raw, ("key", "prior", "min", "max"), ("sd", "times", "plus"))
    low, high = entry(given, "min", finite), entry(given, "max", finite)
    if low >= high:
        raise BadValueError(f"has a min of {low:g}, which is not below its max.")
    sd = entry(given, "sd", positive) if "sd" in given else (high - low) / math.sqrt(12)
    with inside(".times"):
        _scaled(given.get("times", 1), 1)
    with inside(".plus"):
        _scaled(0, 1, given.get("plus", 0))
    prior = entry(given, "prior", number(low, high, "A prior lies between min and max."))
    times, plus = given.get("times", 1), given.get("plus", 0)
    return Parameter(entry(given, "key", text), prior, sd, low, high, times, plus)
