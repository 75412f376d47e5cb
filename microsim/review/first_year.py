"""A break between the opening position and the first projected year."""

from collections.abc import Iterator

import polars as pl

from microsim.language import phrase, warning

_JUMP = 0.25  # Of the contributors, in one year.
_TIMES_THE_USUAL, _LARGE = 3, 0.05
_USUAL_YEARS = 5

# The entrants come last, since they replace the others.
_FLOWS = {
    "new_retirees": (phrase("new retirees"), "careers.liquidation_age, scheme.legal_age"),
    "leavers": (phrase("leavers"), "careers.exit_age, careers.leaving"),
    "deaths": (phrase("deaths"), "mortality.table"),
    "entrants": (phrase("entrants"), "population.target, population.growth"),
}


def breaks_in(years: pl.DataFrame, opening_contributors: float) -> Iterator[str]:
    """A warning if the head count jumps, or if a flow of people is far above the next years'."""
    first, later = years.row(0, named=True), years[1 : 1 + _USUAL_YEARS]
    if opening_contributors and first["contributors"] > (1 + _JUMP) * opening_contributors:
        yield warning(
            "The scheme opens with {opening:,.0f} contributors, and has {count:,.0f} in {year}: it "
            "recruits {entrants:,.0f} people at once. Check the opening population and its weights "
            "against population.target and population.entrants.",
            opening=opening_contributors,
            count=first["contributors"],
            **first,
        )
        return
    if len(later) < 2:
        return
    everybody = first["contributors"] + first["deferred"] + first["retirees"] + first["survivors"]
    for name, (words, keys) in _FLOWS.items():
        usual = later.select(pl.col(name).median()).item()
        is_noise = first[name] < usual + 4 * max(usual, 1) ** 0.5
        if not is_noise and first[name] > max(_TIMES_THE_USUAL * usual, _LARGE * everybody):
            yield warning(
                "The first year breaks with the opening position: it has {count:,.0f} {people}, "
                "against {usual:,.0f} a year after it. "
                "Check the opening population against {keys}.",
                count=first[name],
                people=words,
                usual=usual,
                keys=keys,
            )
            return
