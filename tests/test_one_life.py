"""The compiled engine against a life in plain Python, person by person."""

import random
from pathlib import Path

import pytest

import microsim
from microsim.vocabulary import STATUSES
from tests.one_life import Life
from tests.rulebooks import random_rulebook
from tests.support import members

DEATH_RATES = {
    sex: [min(0.002 + level * 1.1**age, 0.6) for age in range(105)] + [1]
    for sex, level in (("F", 2e-5), ("M", 5e-5))
}
COMPARED = """liquidation_year death_year survivor_year points first_pension lump_sum last_salary
contributions_pv third_party_pv benefits_pv survivor_benefits_pv quarters"""


@pytest.mark.parametrize("seed", range(25))
def test_each_life_is_the_same(seed):
    rows = (f"{sex},{age},{q}\n" for sex in "FM" for age, q in enumerate(DEATH_RATES[sex]))
    Path("q.csv").write_text("sex,age,qx\n" + "".join(rows))
    scenario = random_rulebook(seed) | {"mortality": {"table": "q.csv"}}
    scenario["population"]["entrants"] = 0
    rng, count = random.Random(seed), 40
    frame = members(
        count,
        sex=rng.choices("FM", k=count),
        age=rng.choices(range(20, 68), k=count),
        status=rng.choices(STATUSES, (6, 2, 1, 1), k=count),
        category=rng.choices(["cadre", "other"], k=count),
        salary=[rng.lognormvariate(10.5, 0.6) for _ in range(count)],
        points=[rng.uniform(0, 2000) for _ in range(count)],
    )
    people = microsim.run(scenario, members=frame).people.rows_by_key("id", named=True, unique=True)
    for member in frame.iter_rows(named=True):
        life, person = Life(scenario, member, DEATH_RATES), people[member["id"]]
        for name in COMPARED.split():
            expected = getattr(life, name)
            is_exact = expected is None or isinstance(expected, int)
            wanted = expected if is_exact else pytest.approx(expected, rel=1e-5)
            assert person[name] == wanted, (name, member)
