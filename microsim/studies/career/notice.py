"""What a person checks on the notice of their pension. It needs the record of a whole life."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from microsim.careers.whole.claims import BY_QUARTERS, LONG_CAREER, ROUTES
from microsim.engine.compiling import on_arrays
from microsim.rights.annuity import years_in_reference
from microsim.rights.whole.limits import in_euros
from microsim.scheme.terms import Terms

RECORD = (
    *("quarters", "route", "coefficient"),
    *("service_years", "salary_total", "paid_years", "top_up"),
)
"""The columns that it reads."""
OF_AN_ANNUITY = ("rate", "scheme_quarters", "proration_quarters", "reference_salary")


def notice_of(theirs: Mapping[str, float], terms: Terms, kind: int, age: int) -> dict[str, Any]:
    """From the record of someone who has just liquidated, and the terms of that day."""
    rules, coefficient = terms.rules[kind, age], theirs["coefficient"]
    route = int(theirs["route"])
    if route == LONG_CAREER and age >= rules.legal_age:  # It would have served a few months sooner.
        route = BY_QUARTERS
    notice = {
        "quarters": int(theirs["quarters"]),
        "required_quarters": int(rules.required_quarters),
        "route": ROUTES[route],
        "coefficient": coefficient,
        **dict.fromkeys(OF_AN_ANNUITY, np.nan),
        "minimum_top_up": theirs.get("top_up", 0.0),
        "child_bonus": theirs["bonus_points"] * rules.euros_per_point,
    }
    if not rules.is_annuity:
        return notice
    years = on_arrays(years_in_reference)(
        theirs["paid_years"], rules.best_years, terms.on_last_salary
    )
    salary = theirs["salary_total"] / years
    return notice | {
        "rate": rules.annuity_rate * coefficient,
        "scheme_quarters": 4 * theirs["service_years"],
        "proration_quarters": rules.proration_quarters,
        "reference_salary": on_arrays(in_euros)(salary, terms.conversion, rules),
    }
