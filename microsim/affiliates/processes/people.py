"""What a process is given: many people's columns by name, their draws, and the year's values."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from microsim.affiliates.columns import own_column
from microsim.affiliates.processes.rows import Rows
from microsim.careers.spells import AWAY
from microsim.engine.draws import uniforms
from microsim.errors import InputError, suggest
from microsim.vocabulary import (
    ACTIVITIES,
    CONTRIBUTOR,
    RETIREE,
    SEXES,
    STATUSES,
    Floats,
    Integers,
)

_SET_IN = {
    "liquidates": "before_liquidation",
    **dict.fromkeys(("salary", "activity", "hazard"), "each_year"),
}
_STORED_AS = {
    "liquidates": "is_due",
    "salary": "planned_salary",
    "activity": "planned_activity",
    "hazard": "hazard",
}
BUILT_IN = (
    *("id", "age", "birth_year", "sex", "category", "status", "weight", "quarters", "children"),
    *("points", "pension", *_SET_IN),
)


class People:
    """A column is read when it is first asked for. Those that can be set are written back."""

    def __init__(self, model: Any, rows: Rows, hook: str) -> None:
        self._model, self._rows, self._hook = model, rows, hook
        self._population = rows.population
        self._own = self._population.inputs.behaviour.columns
        self._held: dict[str, NDArray[Any]] = {}
        self._has_hazards = False
        self.year: int = model.year
        self.wage_index: float = model._economy.wage_index
        self.price_index: float = model._economy.price_index
        self.schemes = model.schemes

    @property
    def scheme(self) -> Any:
        """The `Scheme` agent, where there is only one."""
        return self._model.scheme

    def __len__(self) -> int:
        return len(self._rows.numbers)

    def __repr__(self) -> str:
        return f"<{len(self):,} people in {self.year}, with {', '.join(self._readers())}>"

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._held:
            self._held[name] = values = self._reader_of(name)()
            values.flags.writeable = self._can_set(name)
        return self._held[name]

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        if not self._can_set(name):
            if name in _SET_IN:
                raise InputError(f'"{name}" can be set in {_SET_IN[name]} only.')
            if name in self._readers():
                raise InputError(f'"{name}" can be read, but not set.')
            fix = suggest(str(name), [*_SET_IN, *self._own])
            raise InputError(f'"{name}" is not declared in `columns`. {fix}')
        array = np.asarray(values)
        self._check_kind(name, array, (), (len(self),))
        self._held.pop(name, None)
        self._store(name, array if array.ndim else np.full(len(self), array))

    def uniform(self, name: str) -> Floats:
        """A draw between 0 and 1 for each: one for life in `on_arrival`, and else one a year.

        It depends on the seed, the person, the name and the year alone.
        """
        year = None if self._hook == "on_arrival" else self.year
        return uniforms(
            self._population.streams.own(f"process/{name}", year), self._rows.read("key")
        )

    def normal(self, name: str) -> Floats:
        """The same draw, as a standard normal one."""
        return np.asarray(ndtri(self.uniform(name)))

    def _drawn(self, law: str, name: str) -> Floats:
        """The same draws, kept for agents who each ask for their own."""
        if (key := f"{law} {name}") not in self._held:
            self._held[key] = getattr(self, law)(name)
        return self._held[key]

    def _set_one(self, name: str, position: int, value: Any) -> None:
        self._check_kind(name, np.asarray(value), ())
        if name == "activity":
            _codes_of(np.asarray(value))  # A longer word would be cut short.
        self[name][position] = value

    def _check_kind(self, name: str, array: NDArray[Any], *shapes: tuple[int, ...]) -> None:
        kind = self._kind_of(name)
        if array.shape not in shapes:
            raise InputError(f'"{name}" got the shape {array.shape}, and needs {shapes[-1]}.')
        if name != "activity" and not np.can_cast(array.dtype, kind, "same_kind"):
            raise InputError(f'"{name}" holds {kind} values, and got {array.dtype} ones.')

    def _write_back(self) -> None:
        """Store the columns that have been read, since they may have been changed in place."""
        for name in [*filter(self._can_set, self._held)]:
            self._store(name, self._held.pop(name))

    def _store(self, name: str, values: NDArray[Any]) -> None:
        if name == "activity":
            values = _codes_of(values)
        elif self._kind_of(name).kind == "f":
            self._check_numbers(name, values)
        if name == "hazard":
            self._note_hazards()
        self._rows.write(_STORED_AS.get(name) or own_column(name), values)

    def _finish(self) -> None:
        """Once every process has had its turn."""
        if self._has_hazards:
            self._population.take("meeting hazards", self._population.store.in_use())

    def _check_numbers(self, name: str, values: Floats) -> None:
        lowest = -np.finfo(float).max if name in self._own else 0.0
        highest = np.inf if name == "hazard" else np.finfo(float).max
        if values.min(initial=0) >= lowest and (
            highest == np.inf or values.max(initial=0) <= highest
        ):
            return
        wrong = np.flatnonzero(~((values >= lowest) & (values <= highest)))
        wanted = "a finite number" if name in self._own else "a number, at least 0"
        raise InputError(
            f'"{name}" is {values[wrong[0]]} for {self["id"][wrong[0]]}, and wrong for '
            f"{len(wrong):,} in all. It must be {wanted}."
        )

    def _can_set(self, name: str) -> bool:
        return name in self._own or _SET_IN.get(name) == self._hook

    def _kind_of(self, name: str) -> np.dtype[Any]:
        if name in self._own:
            return self._own[name].dtype
        return np.array({"liquidates": True, "activity": ACTIVITIES}.get(name, 0.0)).dtype

    def _reader_of(self, name: str) -> Callable[[], NDArray[Any]]:
        if name in (readers := self._readers()):
            return readers[name]
        if name == "quarters":
            raise InputError('"quarters" are not counted: no rule of the scenario needs them.')
        if name == "points":
            each = ", ".join(f'"{each}"' for each in readers if each.startswith("points_"))
            raise InputError(f'"points" of several schemes do not add up. Read one of {each}.')
        if name in BUILT_IN:
            raise InputError(f'"{name}" is not known at that time of the year.')
        raise InputError(f'there is no column "{name}". {suggest(str(name), readers)}')

    def _readers(self) -> dict[str, Callable[[], NDArray[Any]]]:
        rows, population = self._rows, self._population
        inputs = population.inputs
        readers: dict[str, Callable[[], NDArray[Any]]] = {
            "id": lambda: population.register.identify(rows.read("serial"))["id"].to_numpy(),
            "age": rows.ages,
            "birth_year": rows.birth_years,
            "sex": lambda: _named(rows.kinds() % len(SEXES), SEXES),
            "category": lambda: _named(rows.kinds() // len(SEXES), inputs.assumptions.categories),
            "status": lambda: _named(rows.read("status"), STATUSES),
            "weight": partial(rows.read, "weight"),
            "children": lambda: rows.read("children").astype(np.int64),
            "salary": partial(rows.latest_salaries, self._hook != "on_arrival"),
            **{name: partial(rows.read, own_column(name)) for name in self._own},
        }
        if inputs.features.quarters:
            readers["quarters"] = lambda: rows.read("quarters").astype(np.int64).clip(0)
        for scheme, account in zip(inputs.schemes, population.accounts, strict=True):
            readers[f"points_{scheme}".removesuffix("_")] = partial(rows.read, "points", account)
        if self._hook == "before_liquidation":
            readers["pension"] = rows.pensions_by_claiming
            readers["liquidates"] = lambda: rows.read("is_due").view(np.bool_)
        if self._hook == "each_year":
            readers["pension"] = rows.pensions
            readers["salary"] = lambda: rows.read("planned_salary") * self._have_plans()
            readers["activity"] = lambda: _named(
                np.where(self._have_plans(), rows.read("planned_activity"), AWAY), ACTIVITIES
            )
            readers["hazard"] = self._hazards
        return readers

    def _have_plans(self) -> NDArray[np.bool_]:
        """In whole lives, anybody who has not retired may work."""
        highest = RETIREE - 1 if self._population.inputs.features.whole_lives else CONTRIBUTOR
        return self._rows.read("status") <= highest

    def _hazards(self) -> Floats:
        self._note_hazards()
        return self._rows.read("hazard")

    def _note_hazards(self) -> None:
        if not self._has_hazards:
            self._population.take("noting hazards", self._population.store.in_use())
            self._has_hazards = True


def _named(codes: Integers, names: Iterable[str]) -> NDArray[np.str_]:
    return np.array([*names]).take(codes)


def _codes_of(activities: NDArray[Any]) -> NDArray[np.uint8]:
    codes = np.full(activities.shape, len(ACTIVITIES), np.uint8)
    if activities.dtype.kind in "UO":
        for code, name in enumerate(ACTIVITIES):
            codes[activities == name] = code
    if (wrong := activities[codes == len(ACTIVITIES)]).size:
        raise InputError(f'"activity" got "{wrong[0]}". {suggest(str(wrong[0]), ACTIVITIES)}')
    return codes
