"""The same projection as a capable user would write it in NumPy, and in plain Mesa.

They cover scenarios like `workload.toml`: two opening groups, one tranche, constant laws and a
constant number of contributors. Like the product, they keep each person's present values.
"""

import math
from dataclasses import dataclass, field
from itertools import accumulate

import mesa
import numpy as np

from microsim.economy import EconomicYear
from microsim.readers.inputs import prepare
from microsim.vocabulary import AGES


@dataclass
class Totals:
    """What a baseline gives back: its work, and its yearly flows for the real population."""

    affiliate_years: int = 0
    contributions: list = field(default_factory=list)
    benefits: list = field(default_factory=list)


class Workload:
    """A scenario's laws as plain arrays and numbers."""

    def __init__(self, path, scale):
        inputs = prepare(path, None, {}, None)
        self.scenario = scenario = inputs.assumptions
        start, salary = scenario.start, scenario.careers.salary
        self.scale, self.rng = scale, np.random.default_rng(scenario.seed)
        self.death = inputs.life_tables.at(start)[0].in_year(start)
        self.entry = scenario.careers.entry_age.at(start).only
        law = scenario.careers.liquidation_age.at(start).only
        remaining = law[::-1].cumsum()[::-1]
        self.liquidation = np.divide(law, remaining, out=np.ones(len(law)), where=remaining > 0)
        self.sd, self.rho = salary.dispersion.at(start).only, salary.persistence.at(start).only
        self.shock = self.sd * math.sqrt(1 - self.rho**2)
        mean = salary.level.at(start).only * salary.by_age.at(start).only
        self.median = mean * math.exp(-(self.sd**2) / 2)
        ((_, top, self.rate, *_),) = scenario.scheme.tranches.at(start).only
        self.cap = top * scenario.scheme.ceiling.at(start)
        self.va = scenario.scheme.purchase_value.at(start)
        self.vs = scenario.scheme.service_value.at(start)

    def opening(self, group):
        """The ages and the points of an opening group."""
        ages = self.rng.choice(AGES, round(group.count * self.scale), p=group.age.only)
        return ages, group.points.only[ages]

    def wage_indices(self):
        """Everything follows wages, so the baselines count in euros of the start."""
        first, economy = EconomicYear(self.scenario.start), self.scenario.economy
        years = accumulate(self.scenario.horizon, lambda y, _: y.following(economy), initial=first)
        return [year.wage_index for year in years][1:]


def numpy_baseline(path, scale):
    """Contributors keep their slots, which entrants take over. Retirees are a list that is cut."""
    w, totals = Workload(path, scale), Totals()
    rng, population = w.rng, w.scenario.population
    age, points = w.opening(population.contributors)
    retiree_age, retiree_points = w.opening(population.retirees)
    count = len(age)
    z, value, retiree_value = (
        rng.normal(0, w.sd, count),
        np.zeros(count),
        np.zeros(len(retiree_age)),
    )
    died = np.zeros(count, bool)
    for index in w.wage_indices():
        retires = np.flatnonzero((rng.random(count) < w.liquidation[age]) & ~died)
        retiree_age = np.concatenate([retiree_age, age[retires]])
        retiree_points = np.concatenate([retiree_points, points[retires]])
        retiree_value = np.concatenate([retiree_value, value[retires]])

        vacant = np.concatenate([retires, np.flatnonzero(died)])
        age[vacant] = rng.choice(AGES, len(vacant), p=w.entry)
        z[vacant] = rng.normal(0, w.sd, len(vacant))
        points[vacant] = value[vacant] = 0

        z = w.rho * z + w.shock * rng.standard_normal(count)
        died = rng.random(count) < w.death[age]
        paid = w.rate * np.minimum(w.median[age] * np.exp(z), w.cap) * np.where(died, 0.5, 1)
        points += paid / w.va
        value -= paid
        age += 1

        lives = rng.random(len(retiree_age)) >= w.death[retiree_age]
        received = retiree_points * w.vs * np.where(lives, 1, 0.5)
        retiree_value += received
        retiree_age, retiree_points = retiree_age[lives] + 1, retiree_points[lives]
        retiree_value = retiree_value[lives]

        totals.affiliate_years += count + len(lives)
        totals.contributions.append(paid.sum() * index / scale)
        totals.benefits.append(received.sum() * index / scale)
    return totals


class Person(mesa.Agent):
    def __init__(self, model, age, points, is_retired):
        super().__init__(model)
        self.age, self.points, self.is_retired = age, points, is_retired
        self.z, self.value = model.random.gauss(0, model.w.sd), 0.0

    def maybe_retire(self):
        model = self.model
        if model.random.random() < model.liquidation[self.age]:
            self.is_retired = True
            model.vacancies += 1

    def step(self):
        model = self.model
        w, random = model.w, model.random
        dies = random.random() < model.death[self.age]
        share = 0.5 if dies else 1.0
        if self.is_retired:
            received = self.points * w.vs * share
            self.value += received
            model.benefits += received
        else:
            self.z = w.rho * self.z + random.gauss(0, w.shock)
            paid = w.rate * min(model.median[self.age] * math.exp(self.z), w.cap) * share
            self.points += paid / w.va
            self.value -= paid
            model.contributions += paid
        self.age += 1
        if dies:
            model.vacancies += not self.is_retired
            self.remove()
        elif not self.is_retired:
            self.maybe_retire()


def mesa_baseline(path, scale):
    """A Python object for each person."""
    w, totals, model = Workload(path, scale), Totals(), mesa.Model(rng=1)
    model.w, model.vacancies = w, 0
    model.death, model.median = w.death.tolist(), w.median.tolist()
    model.liquidation = w.liquidation.tolist()
    population = w.scenario.population
    for group in (population.contributors, population.retirees):
        ages, points = w.opening(group)
        for age, held in zip(ages.tolist(), points.tolist(), strict=True):
            person = Person(model, age, held, group is population.retirees)
            if not person.is_retired:
                person.maybe_retire()
    for index in w.wage_indices():
        for age in w.rng.choice(AGES, model.vacancies, p=w.entry).tolist():
            Person(model, age, 0.0, False)
        model.vacancies, model.contributions, model.benefits = 0, 0.0, 0.0
        totals.affiliate_years += len(model.agents)
        model.agents.do("step")
        totals.contributions.append(model.contributions * index / scale)
        totals.benefits.append(model.benefits * index / scale)
    return totals
