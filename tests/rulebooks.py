"""Random scenarios that use the optional features."""

import random

from tests.support import small


def random_rulebook(seed, chance=0.7):
    """A scenario in which each optional feature is on with this chance."""
    rng = random.Random(seed)

    def between(low, high):
        return round(rng.uniform(low, high), 4)

    def dated(make):
        return (
            {"2000": make(), str(rng.randint(2003, 2020)): make()} if rng.random() < 0.4 else make()
        )

    def personal(make, ways=("sex", "category", "born")):
        forms = {
            "sex": lambda: {"F": make(), "M": make()},
            "category": lambda: {"category": {"cadre": make(), "other": make()}},
            "born": lambda: {"born": {"1940": make(), "1958": make(), "1971": make()}},
        }
        return rng.choice([make, *(forms[way] for way in ways)])()

    def varied(make, ways=("sex", "category", "born")):
        return dated(lambda: personal(make, ways))

    def profile(low, high):
        return lambda: {"25": between(low, high), "65": between(low, high)}

    def ages(first):
        return lambda: dict(
            zip(
                map(str, sorted(rng.sample(range(first, first + 9), 3))),
                (0.5, 0.25, 0.25),
                strict=True,
            )
        )

    rule = rng.choice(["contributions"] * 3 + ["mean_salary", "top_contribution"])

    def tranches():
        bounds = [(0, 1), (1, rng.choice([3, 8]))]
        points = {"points": rng.randint(50, 400)} if rule == "top_contribution" else {}
        return [{"from": a, "to": b, "rate": between(0.02, 0.2)} | points for a, b in bounds]

    always = {
        "seed": seed,
        "years": 75,
        "population__categories": {"cadre": 0.3, "other": 0.7},
        "careers__liquidation": {"age_law": 0.5, "legal_age": 0.2, "full_rate": 0.3},
        "careers__liquidation_age": personal(ages(58)),
        "careers__first_job_age": personal(ages(17), ("sex", "category")),
        "careers__salary": {
            "level": personal(lambda: between(25_000, 60_000)),
            "by_age": personal(profile(0.6, 1.4)),
            "dispersion": personal(lambda: between(0.1, 0.6)),
            "persistence": personal(lambda: between(0.7, 1)),
            "tail": personal(lambda: between(0, 0.1)),
        },
        "family": {
            "children": personal(lambda: {"0": 0.25, "2": 0.25, "3": 0.25, "5": 0.25}),
            "spouse": personal(profile(0.3, 0.9)),
            "husband_older_by": rng.randint(-3, 6),
        },
        "scheme__tranches": varied(tranches, ["category"]),
        "scheme__points_rule": rule,
        "scheme__call_rate": dated(lambda: between(0.9, 1.4)),
        "scheme__legal_age": varied(lambda: between(60, 65)),
        "scheme__required_quarters": varied(lambda: rng.randint(150, 180)),
    } | ({"scheme__mean_salary": dated(lambda: between(300, 500))} if rule == "mean_salary" else {})

    def spell():
        return {"rate": varied(profile(0.02, 0.3)), "persistence": varied(lambda: between(0, 0.9))}

    coefficients = rng.choice(
        [
            {"by_age": varied(lambda: {"57": between(0.4, 0.7), "65": 1, "70": between(1, 1.2)})},
            {"pivot_age": varied(lambda: between(62, 65)), "early": 0.05, "late": 0.03},
        ]
    )
    optional = {
        "careers__liquidation_shift": {"2000": 0, "2006": personal(lambda: between(-1, 3))},
        "careers__exit_age": personal(ages(54)),
        "careers__leaving": varied(profile(0, 0.1)),
        "careers__returning": varied(profile(0, 0.3)),
        "careers__deferred_quarters": varied(lambda: rng.randint(0, 4)),
        "careers__inactivity": spell(),
        "careers__unemployment": spell(),
        "careers__sickness": spell(),
        "careers__part_time": spell() | {"pay": varied(lambda: between(0.3, 0.8))},
        "scheme__called_rate_decimals": 4,
        "scheme__extra_tranches": [
            {"from": 0, "to": 1, "rate": between(0, 0.03)},
            {"from": 0, "to": 8, "rate": between(0, 0.01), "above": 1},
        ],
        "scheme__flat_contribution": varied(lambda: between(0, 500)),
        "scheme__minimum_points": varied(lambda: between(0, 150)),
        "scheme__purchase_multiplier": varied(profile(0.7, 1.5)),
        "scheme__full_rate_age": varied(lambda: between(65, 68)),
        "scheme__service_month": dated(lambda: rng.randint(1, 12)),
        "scheme__levy": dated(lambda: between(0, 0.1)),
        "scheme__transfers": dated(lambda: between(-1e5, 1e5)),
        "scheme__costs": {"management": 0.02, "social_action": 0.005, "fixed": 10_000},
        "scheme__free_points": {
            f"{spell}{funded}": dated(lambda: between(0, 1))
            for spell in ("unemployment", "sickness")
            for funded in ("", "_funded")
        },
        "scheme__coefficients": coefficients
        | {"temporary": varied(profile(0.8, 1.2)), "temporary_years": rng.randint(1, 4)},
        "scheme__coefficients__by_missing_quarters": dated(
            lambda: {"12": between(0.85, 0.9), "20": between(0.7, 0.8)}
        ),
        "scheme__child_bonus": {
            "rates": dated(lambda: {"3": between(0, 0.1), "4": between(0.1, 0.3)}),
            "cap": dated(lambda: between(100, 900)),
        },
        "scheme__survivors": {
            "rate": dated(lambda: between(0.3, 0.7)),
            "minimum_age": dated(lambda: rng.randint(45, 65)),
        },
        "scheme__lump_sum": {
            "up_to_points": dated(lambda: between(500, 2000)),
            "years": varied(profile(20, 30)),
        },
    }
    return small(**always, **{key: raw for key, raw in optional.items() if rng.random() < chance})
