"""Setting a year's values, each by its rule, and writing down what acted."""

from collections.abc import Mapping
from typing import NamedTuple

from microsim.scenario.functions import Function, Functions
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.rules import GIVEN_VALUES
from microsim.scenario.schema.steering import LEVERS, order_of
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.steering_rule import SteeringRule, following
from microsim.scheme import accounts, steering
from microsim.scheme.books import Books
from microsim.scheme.history import growth_from
from microsim.scheme.kinds import Kinds
from microsim.scheme.rulebook import Rulebook
from microsim.scheme.vintages import advance_in, vintages_of

_ON_SERVICE_VALUE = following("service_value")


class Item(NamedTuple):
    """One value on a year's agenda."""

    name: str
    rule: SteeringRule
    fact: float | None
    function: Function | None


class Board:
    """The scenario's rules. It remembers nothing: all that it knows is in the books."""

    def __init__(
        self, scenario: Assumptions, functions: Functions, rulebook: Rulebook, kinds: Kinds
    ) -> None:
        self._kinds = kinds
        self._scenario, self._functions, self._rulebook = scenario, functions, rulebook
        self._agendas: dict[int, list[Item]] = {}
        self._firsts = {name: scenario.first_year_of(f"scheme.{name}") for name in GIVEN_VALUES}
        self._orders: dict[tuple[int, ...], list[str]] = {}

    def set_values(self, books: Books, corrections: Mapping[str, float]) -> None:
        """Set each value, with its part of the horizon rule's correction."""
        for item in (agenda := self._agenda(books.year)):
            self._set(item, books, corrections.get(item.name, 0.0))
        books.now["vintages"] = vintages_of(books, any(map(_is_by_default, agenda)))

    def close(self, books: Books, counts: accounts.Counts) -> None:
        """Set any value that was waiting for the year's points and dues, and close the year."""
        for name, rule, _, _ in self._agenda(books.year):
            if books.now[f"{name}_rule"] == "balance":
                factor = steering.to_balance(name, books, counts)
                _write(books, name, "balance", factor or 1.0, factor or 1.0, rule)
                if factor is None:
                    books.now[f"{name}_bound"] = "no_solution"
                if name == "service_value":
                    _follow_service_value(books)
        accounts.close(books, counts)
        accounts.measure(books, counts)

    def _set(self, item: Item, books: Books, correction: float) -> None:
        name, rule, fact, function = item
        implied = self._kinds.implied(name, books)
        if name == "purchase_value" and not implied:
            implied = self._rulebook.implied_purchase_value(
                books.year, books.now["ceiling"], books.level
            )
        if level := implied or fact:
            _impose(books, name, "implied" if implied else "given", level)
        elif rule.rule == "balance" and not function:
            books.now[f"{name}_rule"] = "balance"
        elif _is_by_default(item):
            _follow_the_scheme(books)
        else:
            if function:
                rule, factor = SteeringRule("python"), 1 + growth_from(function, name, books)
            else:
                factor = steering.RULES[rule.rule](name, rule, books)
            _correct(books, name, rule, factor, correction)

    def _agenda(self, year: int) -> list[Item]:
        if year not in self._agendas:
            scenario, rules = self._scenario, self._scenario.steering.rules_in(year)
            which = tuple(map(id, rules.values()))
            if which not in self._orders:
                self._orders[which] = order_of(rules)
            facts = {name: self._fact(name, year) for name in GIVEN_VALUES}
            functions = {
                name: dated.at(year)
                for name, dated in self._functions.items()
                if year > scenario.start
            }
            self._agendas[year] = [
                Item(name, rules[name], facts.get(name), functions.get(name))
                for name in self._orders[which]
            ]
        return self._agendas[year]

    def _fact(self, name: str, year: int) -> float | None:
        """The value that is given for a year. Until a scheme opens, it waits at its first one."""
        given: Dated[float] = getattr(self._scenario.scheme, name)
        if year < min(given.years[0], self._scenario.opening_year):
            return given.values[0]
        return given.fact(year, self._firsts[name])


def _is_by_default(item: Item) -> bool:
    """Whether it is the pensions in payment, with no rule of their own."""
    return item.name == "pensions" and not item.function and item.rule == _ON_SERVICE_VALUE


def _correct(books: Books, name: str, rule: SteeringRule, plain: float, correction: float) -> None:
    """Apply the rule's correctors and the horizon's correction to its plain factor."""
    factor, acted = plain, rule.rule
    for corrector in steering.CORRECTORS:
        if getattr(rule, corrector.__name__):
            factor, before = corrector(factor, name, rule, books), factor
            acted += f"+{corrector.__name__}" if abs(factor - before) > 1e-14 else ""
    corrected = factor
    if correction:
        corrected *= 1 + LEVERS[name] * correction
        acted += "+horizon"
    _write(books, name, acted, plain, corrected, rule)
    # What the horizon rule has taken so far. A bound spares what it stops, unless it is caught up.
    taken = corrected / factor
    if correction and not rule.catch_up:
        taken = steering.bounded(corrected, 1, rule)[0] / steering.bounded(factor, 1, rule)[0]
    if rule.rule != "yield":  # That rule undoes each correction by itself.
        books.now[f"{name}_taken"] = books.last.get(f"{name}_taken", 1.0) * taken


def _write(
    books: Books, name: str, acted: str, plain: float, wanted: float, rule: SteeringRule
) -> None:
    arrears = books.last.get(f"{name}_arrears", 1.0)
    factor, bound = steering.bounded(wanted, arrears, rule)
    now = books.now
    now[name] = books.last[name] * factor
    now[f"{name}_rule"], now[f"{name}_bound"] = acted, bound
    now[f"{name}_correction"] = factor - plain
    if rule.catch_up:
        now[f"{name}_arrears"] = arrears * factor / wanted


def _impose(books: Books, name: str, acted: str, level: float) -> None:
    """Write a value that no rule chose. What a rule has yet to catch up is carried over."""
    now = books.now
    now[name], now[f"{name}_rule"] = level, acted
    now[f"{name}_bound"], now[f"{name}_correction"] = None, 0.0
    for memory in (f"{name}_arrears", f"{name}_brake"):
        now[memory] = books.last.get(memory, 1.0)


def _follow_the_scheme(books: Books) -> None:
    """With no points, pensions follow the accounts, less the advance that the divisor gave."""
    if books.continues_points(books.year):
        _follow_service_value(books)
        return
    factor = books.now["accounts"] / books.last["accounts"] / (1 + advance_in(books, books.year))
    _impose(books, "pensions", "index", books.last["pensions"] * factor)


def _follow_service_value(books: Books) -> None:
    """Pensions keep their ratio to VS, to the last bit."""
    ratio = books.last["pensions"] / books.last["service_value"]
    _impose(books, "pensions", "index", books.now["service_value"] * ratio)
