"""People's columns as polars frames, and the table of their lives."""

from collections.abc import Sequence

import polars as pl

from microsim.affiliates.columns import own_column
from microsim.affiliates.population import Population
from microsim.affiliates.register import ENTRANT
from microsim.affiliates.revaluing import vintage_of
from microsim.careers.quarters import UNKNOWN_QUARTERS
from microsim.careers.statuses import DEAD, DYING, PAID_OFF, WAITING, WIDOWED
from microsim.careers.whole.claims import ROUTES
from microsim.readers.inputs import Inputs
from microsim.rights.levers.by_size import WITHHELD_COLUMNS
from microsim.rights.lifetimes import TRIAL_COLUMNS
from microsim.scenario.features import Features
from microsim.scenario.processes import name_taken
from microsim.scheme.books import Row
from microsim.scheme.present_values import Annuities, real_index, trial_indices
from microsim.vocabulary import SEXES, STATUSES, Integers

col = pl.col

STATUS_NAMES = (*STATUSES, "dead", "dead", "dead", "paid_off", "dead")
"""What the affiliate of a row is, by its status. Any code beyond is that of the last."""

RECEIVED_COLUMNS = ("received_low", "received_middle", "received_high")
"""Each life's benefits, discounted at each trial rate."""

_REPORTED = (
    *("serial", "weight", "status", "dies_before", "liquidation_year", "last_salary", "twentieth"),
    *("quarters", "children", "has_spouse", "spouse_dies_before"),
    *("points", "contributions_pv", "third_party_pv", "pension_points", "bonus_points"),
    *("temporary_points", "temporary_end", "is_paid_off", "lump_sum_points"),
    *("spouse_status", "survivor_year", "survivor_points"),
    *("held_back", "held_back_before", "withheld", "levied", "taxed"),
    *("first_deductions", "withheld_pv", "taxes_pv"),
)
_ADDED_LATER = ("scheme", "contributions", "third_party_contributions", "benefits")
_OF_LIFETIMES = (
    "key",
    "opening_points",
    "earnings_pv",
    "indexed_pay",
    "years_worked",
    "years_unemployed",
    "employers_pv",
    *TRIAL_COLUMNS,
    *WITHHELD_COLUMNS,
)


def named(codes: pl.Expr, names: Sequence[str]) -> pl.Expr:
    """The name of each code."""
    return pl.lit(pl.Series(names)).gather(codes)


def kinds_named(kind: pl.Expr, categories: Sequence[str]) -> dict[str, pl.Expr]:
    """The sex and the category of each kind."""
    return {
        "sex": named(kind % len(SEXES), SEXES),
        "category": named(kind // len(SEXES), categories),
    }


def _if_set(column: str) -> pl.Expr:
    return pl.when(col(column) > 0).then(col(column))


def state_frame(population: Population, blocks: Integers, scheme: int) -> pl.DataFrame:
    """Some blocks' people as a scheme knows them, with a value in the columns that are not in use.

    Their `status` is that of their spouse once they have left one a claim.
    """
    store, vintages = population.store, population.vintages[scheme]
    own = map(own_column, population.inputs.behaviour.columns)
    rows = store.copy_rows(blocks, (*_REPORTED, *own), population.accounts[scheme])
    for name in ("birth_year", "kind"):
        rows[name] = getattr(store.blocks, name)[blocks].repeat(store.blocks.size[blocks])
    unknown, vintage = pl.lit(None, pl.Int64), pl.lit(0, pl.Int64)
    if len(vintages) > 1:
        vintage = pl.lit(pl.Series(vintage_of(population, vintages, rows)))
    stand_ins = dict.fromkeys(("twentieth", "quarters", "children"), unknown)
    stand_ins |= {"pension_points": col("points"), "spouse_status": pl.lit(0, pl.UInt8)}
    stays, has_claim = col("is_paid_off") == 0, col("spouse_status") > 0
    death = ((col("status") >= DEAD) & stays) * (col("birth_year") + col("dies_before"))
    # A spouse's death is known if it comes while the member is in the scheme, or after a claim.
    spouses = col("birth_year") + col("spouse_dies_before")
    last_known = pl.when(stays).then(
        pl.when(has_claim | (death == 0)).then(population.laws.year).otherwise(death)
    )
    is_known = (col("spouse_dies_before") > 0) & (
        spouses <= last_known.otherwise(col("liquidation_year") - 1)
    )
    return (
        pl.DataFrame(rows)
        .hstack(population.register.identify(rows["serial"]))
        .with_columns(stand_ins.get(n, pl.lit(0.0)).alias(n) for n in _REPORTED if n not in rows)
        .with_columns(
            own_status="status",
            dies_in_year=stays & (col("status") >= DYING),
            status=pl.when(has_claim)
            .then("spouse_status")
            .when(stays)
            .then("status")
            .otherwise(PAID_OFF),
            death_year=death,
            spouse_death_year=is_known * spouses,
            last_salary=col("last_salary").cast(pl.Float64) * stays,
            vintage=vintage,
        )
        .with_columns(col(*_WHOLE_NUMBERS).cast(pl.Int64))
    )


_WHOLE_NUMBERS = (
    *("liquidation_year", "death_year", "temporary_end", "survivor_year", "spouse_death_year"),
    *("twentieth", "quarters", "children"),
)
_IS_PAID_OFF = col("status") == PAID_OFF
_FIRST_POINTS = col("pension_points") + col("bonus_points") + col("temporary_points")


_WAS_IN_PAYMENT = col("status_at_start").is_in(["retiree", "survivor"])


def _paid_since(first_year: int) -> pl.Expr:
    """Whole lives all come as entrants, so each has a year of liquidation."""
    return pl.when(_WAS_IN_PAYMENT).then(first_year).otherwise(_if_set("liquidation_year"))


def _benefits(annuities: Annuities, first_year: int, features: Features) -> tuple[pl.Expr, pl.Expr]:
    """The present value of what they were paid, and of what their spouse was."""
    since, death, survivor = _paid_since(first_year), _if_set("death_year"), pl.lit(0.0)
    own = (col("pension_points") + col("bonus_points")) * annuities.value(since, death)
    if features.temporary:
        own += col("temporary_points") * annuities.value(since, death, col("temporary_end"))
    if features.lump_sums:
        lump_sum = col("lump_sum_points") * annuities.value(since, None, since + 1)
        own = pl.when(_IS_PAID_OFF).then(lump_sum).otherwise(own)
    if features.spouses:
        years = (_if_set("survivor_year"), _if_set("spouse_death_year"))
        survivor = col("survivor_points") * annuities.value(*years)
    return own, survivor


def _lifetimes(books: list[Row], inputs: Inputs) -> dict[str, pl.Expr]:
    """The further columns of a comparison."""
    first, since, features = books[0]["year"], _paid_since(books[0]["year"]), inputs.features
    wages = pl.lit(pl.Series([year["wage_index"] for year in books])).gather(since - first)
    finished = (col("death_year") > 0) | _IS_PAID_OFF
    finished &= ~col("status").is_in([WIDOWED, WAITING])
    end = pl.coalesce(_if_set("death_year") + 0.5, books[-1]["year"] + 1)
    columns = {name: col(name) for name in _OF_LIFETIMES if name not in WITHHELD_COLUMNS}
    trials = zip(*(trial_indices(year, inputs) for year in books), strict=True)
    for name, index, withheld in zip(RECEIVED_COLUMNS, trials, WITHHELD_COLUMNS, strict=False):
        theirs, spouses = _benefits(Annuities(books, index), first, features)
        columns[name] = theirs + spouses - col(withheld)
    real, _ = _benefits(
        Annuities(books, [real_index(year, inputs) for year in books]), first, features
    )
    ahead = (end - since.clip(inputs.assumptions.start + 1)).clip(0)
    return columns | {
        "indexed_pension": pl.when(~_IS_PAID_OFF, col("status_at_start") != "survivor").then(
            _FIRST_POINTS * Annuities(books).paid_value(since) / wages
        ),
        "years_retired": pl.when(~_IS_PAID_OFF).then(end - since).fill_null(0.0),
        # These two are of their own pension in the projected years, in euros of `start`.
        "years_ahead": pl.when(~_IS_PAID_OFF).then(ahead).fill_null(0.0),
        "pensions_ahead": pl.when(~_IS_PAID_OFF).then(real - col("withheld_real")).fill_null(0.0),
        "career_end": pl.min_horizontal(since, end),
        "finished": finished,
    }


def _net_of_bands(books: list[Row], first_pension: pl.Expr) -> dict[str, pl.Expr]:
    """The further columns of a run in which some rule goes by the size of a pension."""
    levies = pl.lit(pl.Series([year["levy_rate"] for year in books]))
    levy = levies.gather(_if_set("liquidation_year") - books[0]["year"])
    return {
        "first_net_pension": first_pension * (1 - levy) * (1 - col("first_deductions")),
        "taxes_pv": col("taxes_pv"),
    }


def _of_whole_lives(population: Population, blocks: Integers, scheme: int) -> dict[str, pl.Expr]:
    """The further columns of whole lives."""
    names = ("first_job", "is_affiliated", "route", "top_up")
    rows = population.store.copy_rows(blocks, names, population.accounts[scheme])
    first_job, is_affiliated, route, top_up = (pl.lit(rows.get(name, 0.0)) for name in names)
    has_claimed = col("liquidation_year") > 0
    return {
        "first_job_year": pl.max_horizontal(col("birth_year") + 1 + first_job, "entry_year"),
        "affiliated": is_affiliated > 0,
        "route": pl.when(has_claimed).then(named(route, ROUTES)),
        "minimum_top_up": pl.when(has_claimed).then(top_up.cast(pl.Float64)),
    }


def _status_at_start(population: Population, blocks: Integers) -> pl.Expr:
    """Those who had not started work by then are entrants."""
    codes = pl.lit(population.store.copy_rows(blocks, ["opening_status"])["opening_status"])
    is_dead = (
        col("birth_year")
        + pl.lit(population.store.copy_rows(blocks, ["dies_before"])["dies_before"])
        <= population.inputs.assumptions.start
    )
    noted = named(codes.clip(upper_bound=DYING + 1), (ENTRANT, *STATUS_NAMES))
    return pl.when(is_dead).then(pl.lit("dead")).otherwise(noted)


def lives_frame(
    population: Population, blocks: Integers, scheme: int, books: list[Row]
) -> pl.DataFrame:
    """A row for each person of some blocks, as one scheme knows them: a lone one's `people`."""
    annuities, people = Annuities(books), state_frame(population, blocks, scheme)
    liquidated, death = _if_set("liquidation_year"), _if_set("death_year")
    inputs = population.accounts[scheme].inputs
    features = inputs.features
    own, survivor = _benefits(annuities, books[0]["year"], features)
    if features.trial_rates:
        more = population.store.copy_rows(blocks, _OF_LIFETIMES, population.accounts[scheme])
        people = people.with_columns(**dict.fromkeys(_OF_LIFETIMES, 0.0) | more)
    kinds = kinds_named(col("kind"), population.inputs.assumptions.categories)
    paid_value = annuities.paid_value(liquidated)
    first_pension = pl.when(~_IS_PAID_OFF).then(_FIRST_POINTS * paid_value)
    lives = people.lazy().select(
        "id",
        "weight",
        sex=kinds["sex"],
        birth_year="birth_year",
        status_at_start="status_at_start",
        entry_year="entry_year",
        liquidation_year=liquidated,
        death_year=death,
        points="points",
        first_pension=first_pension,
        contributions_pv="contributions_pv",
        benefits_pv=own + survivor - col("withheld_pv"),
        status_at_end=named(col("status").clip(upper_bound=DYING), STATUS_NAMES),
        category=kinds["category"],
        last_salary=_if_set("last_salary"),
        lump_sum=pl.when(_IS_PAID_OFF).then(col("lump_sum_points") * paid_value),
        third_party_pv="third_party_pv",
        survivor_benefits_pv=survivor,
        survivor_year=_if_set("survivor_year"),
        spouse_death_year=_if_set("spouse_death_year"),
        has_spouse=col("has_spouse") > 0,
        children="children",
        quarters=pl.when(col("quarters") != UNKNOWN_QUARTERS).then(col("quarters").clip(0)),
        income_twentieth=col("twentieth") + 1,
        **_of_whole_lives(population, blocks, scheme) if features.whole_lives else {},
        **_net_of_bands(books, first_pension) if population.inputs.features.by_size else {},
        **_lifetimes(books, inputs) if features.trial_rates else {},
    )
    if features.whole_lives:
        lives = lives.with_columns(status_at_start=_status_at_start(population, blocks))
    return with_own_columns(lives.collect(engine="in-memory"), people, population)


def with_own_columns(
    table: pl.DataFrame, state: pl.DataFrame, population: Population
) -> pl.DataFrame:
    """A table, followed by the columns of the processes from the same people's `state_frame`."""
    names = population.inputs.behaviour.columns
    for name in names.keys() & {*table.columns, *_ADDED_LATER}:
        raise name_taken(name)
    return table.hstack([state[own_column(name)].alias(name) for name in names])
