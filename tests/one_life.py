"""One member's life in plain Python, written from the manual and sharing no code with the engine.

It reads a scenario as a mapping, and makes the same keyed draws in double precision.
"""

import hashlib
import math
from decimal import ROUND_HALF_UP, Decimal
from functools import cache
from statistics import NormalDist

import numpy as np

SPELLS = ("inactivity", "unemployment", "sickness", "part_time")


def _mix(bits):
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ bits >> shift) * factor % 2**64
    return bits ^ bits >> 31


def _murmur(bits):
    bits = (bits ^ bits >> 16) * 0x85EBCA6B % 2**32
    bits = (bits ^ bits >> 13) * 0xC2B2AE35 % 2**32
    return bits ^ bits >> 16


def _key_of(name):
    bits = _mix(len(name.encode()))
    for byte in [*name.encode(), 0]:
        bits = _mix((bits + byte * 0x9E3779B97F4A7C15) % 2**64)
    return bits


def _along(table, x):
    """A number, or a table that is linear between its keys."""
    if not isinstance(table, dict):
        return table
    return float(np.interp(x, [int(key) for key in table], list(table.values())))


def _up_to(law, age):
    """The share of a table of shares at this age or below. Between whole ages, it is linear."""
    below = math.floor(age)
    return sum(law.get(str(a), 0) for a in range(below + 1)) + (age - below) * law.get(
        str(below + 1), 0
    )


def _outcome(law, draw):
    return next(int(outcome) for outcome in law if _up_to(law, int(outcome)) >= draw)


@cache
def _mean_over_median(dispersion, tail):
    x = np.linspace(-12, 12, 48_001)
    terms = np.exp(dispersion * x + tail * np.maximum(x, 0) ** 2 - x * x / 2)
    return np.trapezoid(terms, x) / math.sqrt(2 * math.pi)


class Life:
    def __init__(self, scenario, member, death_rates):
        self.scenario, self.member, self.death_rates = scenario, member, death_rates
        self.year = self.start = scenario["start"]
        self.born, self.key = self.start - member["age"], _key_of(member["id"])
        self.age, self.status, self.points = member["age"], member["status"], member["points"]
        self.levels = {self.start: {"wages": 1.0} | self.opening_values()}
        self.contributions_pv = self.third_party_pv = self.own_pv = self.survivor_benefits_pv = 0.0
        self.liquidation_year = self.death_year = self.survivor_year = None
        self.first_pension = self.lump_sum = self.last_salary = None
        self.pension, self.temporary, self.temporary_end = self.points, 0.0, 0
        self.draw_traits()
        for year in range(self.start + 1, self.start + scenario["years"] + 1):
            self.year, self.age = year, year - 1 - self.born
            self.live_a_year()
        self.benefits_pv = self.own_pv + self.survivor_benefits_pv
        was_in_payment = member["status"] in ("retiree", "survivor")
        self.quarters = None if was_in_payment else max(self.quarters, 0)

    def get(self, key, default=None, category=None):
        """The value of a dotted key for this person, this year."""
        return self.dated(key, default, category)[1]

    def dated(self, key, default=None, category=None):
        value, since = self.scenario, self.start
        for name in key.split("."):
            if name not in value:
                return since, default
            value = value[name]
        while isinstance(value, dict):
            if "F" in value:
                value = value[self.member["sex"]]
            elif "category" in value:
                value = value["category"][category or self.member["category"]]
            elif "born" in value:
                firsts = sorted(value["born"])
                value = value["born"][
                    max(b for b in firsts if b == firsts[0] or int(b) <= self.born)
                ]
            elif len(min(value)) == 4 and min(value).isdigit():
                since = max(int(date) for date in value if int(date) <= self.year)
                value = value[str(since)]
            else:
                break
        return since, value

    def by_age(self, key, default=0.0):
        return _along(self.get(key, default), self.age)

    def euros(self, key, follows, default=0.0):
        since, amount = self.dated(key, default)
        return amount * self.levels[self.year][follows] / self.levels[since][follows]

    def bits(self, decision, year):
        text = f"{self.scenario['seed']}/0/{decision}/{year}".encode()
        stream = int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), "little")
        return _murmur(sum(divmod(stream ^ self.key, 2**32)) % 2**32)

    def draw(self, decision, year=None):
        return (self.bits(decision, year) + 0.5) / 2**32

    def normal(self, decision, year):
        return NormalDist().inv_cdf(self.draw(decision, year))

    def opening_values(self):
        return {n: self.get(f"scheme.{n}") for n in ("ceiling", "purchase_value", "service_value")}

    def draw_traits(self):
        past = self.liquidated_by(self.age - 1)
        if self.status == "contributor":
            past = max(past, _up_to(self.get("careers.exit_age") or {}, self.age - 1))
        self.quantile = past + self.draw("liquidation") * (1 - past)
        self.hazard_left = -math.log(self.draw("death"))
        self.children = _outcome(self.get("family.children"), self.draw("children"))
        self.draw_plans()
        self.spouse_lives = self.status != "survivor" and self.draw("spouse") < self.by_age(
            "family.spouse"
        )
        self.spouse_hazard_left = -math.log(self.draw("spouse_death"))
        self.places = {spell: self.draw(f"first_{spell}") for spell in SPELLS}
        self.salary = self.member["salary"]
        low, high = -5.0, 5.0
        for _ in range(60):
            self.z = (low + high) / 2
            low, high = (self.z, high) if self.full_salary() < self.salary else (low, self.z)

    def draw_plans(self):
        """They draw again while their draws say that they would have gone a year ago."""
        own, birthday = self.key, self.draw("birthday")
        for attempt in range(50):
            self.key = _mix((own + attempt * 0x9E3779B97F4A7C15) % 2**64) if attempt else own
            self.behaviour, still_there = self.draw("behaviour"), self.draw("still_there")
            first_job = _outcome(self.get("careers.first_job_age"), self.draw("first_job"))
            quarters = math.floor(4 * (self.age + birthday - first_job))
            self.key, self.age, self.quarters = own, self.age - 1, quarters - 4
            by_law = self.behaviour < self.get("careers.liquidation")["age_law"]
            has_gone = still_there <= self.liquidated_by(self.age) if by_law else self.is_due()
            self.age, self.quarters = self.age + 1, quarters
            if not has_gone:
                return

    def exact_age(self):
        return self.age + self.draw("birthday")

    def liquidated_by(self, age):
        shift = self.get("careers.liquidation_shift", 0)
        return _up_to(self.get("careers.liquidation_age"), age - shift)

    def full_salary(self):
        sd, tail = self.get("careers.salary.dispersion"), self.get("careers.salary.tail", 0)
        mean = self.get("careers.salary.level") * self.by_age("careers.salary.by_age", 1)
        relative = math.exp(self.z + tail * (max(self.z, 0) / sd) ** 2)
        return mean * self.levels[self.year]["wages"] * relative / _mean_over_median(sd, tail)

    def live_a_year(self):
        self.set_values()
        if self.status in ("contributor", "deferred") and self.is_due():
            self.liquidate()
        self.turn_over()
        if self.status == "waiting" and self.spouse_age() >= self.get(
            "scheme.survivors.minimum_age"
        ):
            self.status, self.survivor_year = "widowed", self.year
            self.pension = self.points * self.get("scheme.survivors.rate")
        self.face_death()

    def set_values(self):
        growth = {name: self.get(f"economy.{name}") for name in ("prices", "wages")}
        last = self.levels[self.year - 1]
        self.levels[self.year] = now = {"wages": last["wages"] * (1 + growth["wages"])}
        for name in ("ceiling", "purchase_value", "service_value"):
            now[name] = last[name] * (1 + growth[self.get(f"steering.{name}")])
        if self.get("scheme.points_rule", "contributions") != "contributions":
            first = self.get("scheme.tranches", category=min(self.get("population.categories")))[0]
            now["purchase_value"] = first["rate"] / self.points_per_euro_earned(first)
        new_months = 13 - self.get("scheme.service_month", 1)
        self.paid_value = (
            new_months * now["service_value"] + (12 - new_months) * last["service_value"]
        ) / 12
        self.point_pv = self.paid_value * (1 - self.get("scheme.levy", 0)) / now["wages"]

    def points_per_euro_earned(self, tranche):
        now = self.levels[self.year]
        match self.get("scheme.points_rule", "contributions"):
            case "mean_salary":
                return 1 / self.euros("scheme.mean_salary", "wages")
            case "top_contribution":
                return tranche["points"] / (tranche["to"] - tranche["from"]) / now["ceiling"]
        return tranche["rate"] / now["purchase_value"]

    def missing_quarters(self):
        by_age = math.ceil(4 * (self.get("scheme.full_rate_age", 67) - self.exact_age()))
        return max(min(self.get("scheme.required_quarters") - self.quarters, by_age), 0)

    def is_due(self):
        shares, draw = self.get("careers.liquidation"), self.behaviour
        if draw < shares["age_law"]:
            return self.quantile <= self.liquidated_by(self.age)
        waits = draw >= shares["age_law"] + shares["legal_age"] and self.missing_quarters() > 0
        return self.exact_age() >= self.get("scheme.legal_age") and not waits

    def coefficient(self):
        by_age = self.by_age("scheme.coefficients.by_age", 1)
        if pivot := self.get("scheme.coefficients.pivot_age"):
            slope = self.get(f"scheme.coefficients.{'early' if self.age < pivot else 'late'}")
            by_age = max(1 + slope * (self.age - pivot), 0)
        table, missing = (
            self.get("scheme.coefficients.by_missing_quarters"),
            self.missing_quarters(),
        )
        if table is None:
            return by_age
        by_quarters = _along({"0": 1} | table, missing)
        if by_age >= 1 or self.get("scheme.coefficients.combine") == "both":
            return by_age * by_quarters
        return by_age if missing > max(map(int, table)) else max(by_age, by_quarters)

    def liquidate(self):
        own = self.points * self.coefficient()
        rates = self.get("scheme.child_bonus.rates", {"0": 0})
        rate = max((rate for n, rate in rates.items() if int(n) <= self.children), default=0)
        cap = self.euros("scheme.child_bonus.cap", "service_value", math.inf)
        self.pension = own + min(self.points * rate, cap / self.levels[self.year]["service_value"])
        self.liquidation_year = self.year
        if self.pension <= self.get("scheme.lump_sum.up_to_points", -1):
            points = self.pension * self.by_age("scheme.lump_sum.years")
            self.status, self.lump_sum = "paid_off", points * self.paid_value
            self.own_pv += points * self.point_pv
            return
        self.temporary = own * (self.by_age("scheme.coefficients.temporary", 1) - 1)
        self.temporary_end = self.year + self.get("scheme.coefficients.temporary_years", 0)
        self.first_pension = (self.pension + self.temporary) * self.paid_value
        self.last_salary = self.salary if self.status == "contributor" else None
        self.status = "retiree"

    def turn_over(self):
        has_stopped = self.quantile <= _up_to(self.get("careers.exit_age") or {}, self.age)
        if self.status == "contributor":
            if has_stopped or self.draw("turnover", self.year) < self.by_age("careers.leaving"):
                self.status = "deferred"
        elif self.status == "deferred" and not has_stopped:
            returns = self.draw("turnover", self.year) < self.by_age("careers.returning")
            self.status = "contributor" if returns else "deferred"

    def spouse_age(self):
        gap = self.get("family.husband_older_by", 0)
        return self.age + (gap if self.member["sex"] == "F" else -gap)

    def hazard(self, sex, age):
        q = self.death_rates[sex][age] if age < len(self.death_rates[sex]) else 1
        return math.inf if q == 1 else -math.log(1 - q)

    def face_death(self):
        if self.status in ("dead", "paid_off"):
            return
        if self.spouse_lives:
            other = "M" if self.member["sex"] == "F" else "F"
            self.spouse_hazard_left -= self.hazard(other, self.spouse_age())
            self.spouse_lives = self.spouse_hazard_left >= 0
        if self.status in ("waiting", "widowed"):
            if self.status == "widowed":
                share = 1 if self.spouse_lives else 0.5
                self.survivor_benefits_pv += share * self.pension * self.point_pv
            self.status = self.status if self.spouse_lives else "dead"
            return
        self.hazard_left -= self.hazard(self.member["sex"], self.age)
        dies = self.hazard_left < 0
        share = 0.5 if dies else 1
        if self.status in ("retiree", "survivor"):
            points = self.pension + self.temporary * (self.year < self.temporary_end)
            self.own_pv += share * points * self.point_pv
        else:
            self.follow_career(share, dies)
        if dies:
            has_heir = self.spouse_lives and self.points > 0 and self.get("scheme.survivors.rate")
            self.status, self.death_year = "waiting" if has_heir else "dead", self.year

    def follow_career(self, share, dies):
        kept, sd = self.get("careers.salary.persistence"), self.get("careers.salary.dispersion")
        self.z = kept * self.z + sd * math.sqrt(1 - kept**2) * self.normal("salary", self.year)
        self.salary = self.full_salary()
        for spell in SPELLS:
            kept, draw = self.get(f"careers.{spell}.persistence", 0), self.draw(spell, self.year)
            if draw >= kept:
                self.places[spell] = (draw - kept) / (1 - kept)
        spells = [s for s in SPELLS if self.places[s] <= self.by_age(f"careers.{s}.rate")]
        if self.status == "deferred":
            self.quarters += self.get("careers.deferred_quarters", 4) * (not dies)
        elif "inactivity" not in spells:
            self.quarters += 4 * (not dies)
            self.contribute(share, spells)

    def contribute(self, share, spells):
        now, call = self.levels[self.year], self.get("scheme.call_rate", 1)
        worked = self.get("careers.part_time.pay", 0.5) if "part_time" in spells else 1
        pay, multiplier = self.salary * worked, self.by_age("scheme.purchase_multiplier", 1)

        def part(tranche):
            return max(
                min(pay, tranche["to"] * now["ceiling"]) - tranche["from"] * now["ceiling"], 0
            )

        price, flat = (
            now["purchase_value"] * multiplier,
            self.euros("scheme.flat_contribution", "ceiling"),
        )
        points, paid = flat / price, flat * call
        for tranche in self.get("scheme.tranches"):
            points += part(tranche) * self.points_per_euro_earned(tranche) / multiplier
            called = Decimal(str(tranche["rate"])) * Decimal(str(call))
            if decimals := self.get("scheme.called_rate_decimals"):
                called = called.quantize(Decimal(10) ** -decimals, ROUND_HALF_UP)
            paid += part(tranche) * float(called)
        lacking = max(self.get("scheme.minimum_points", 0) * worked - points, 0)
        points, paid = points + lacking, paid + lacking * price * call
        for tranche in self.get("scheme.extra_tranches", []):
            paid += (
                tranche["rate"] * part(tranche) * (pay > tranche.get("above", 0) * now["ceiling"])
            )

        idle = next((spell for spell in ("unemployment", "sickness") if spell in spells), None)
        if idle:
            points *= self.get(f"scheme.free_points.{idle}", 0)
            funded = self.get(f"scheme.free_points.{idle}_funded", 0)
            self.third_party_pv += share * points * price * call * funded / now["wages"]
        else:
            self.contributions_pv += share * paid / now["wages"]
        self.points += share * points
