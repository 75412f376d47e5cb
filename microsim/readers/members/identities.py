"""Ids. Each row has its own, except that a survivor may also have rights of their own."""

from collections.abc import Collection

import numpy as np
import polars as pl

from microsim.readers.members.schemes import own
from microsim.readers.tables.table import Table
from microsim.vocabulary import SURVIVOR

AS_SURVIVOR = "/survivor"
"""Ends the id, in the results, of the survivor's pension of someone who has two rows."""

_OF_THE_PERSON = ("category", "children", "income_rank")
is_survivor = pl.col("status") == SURVIVOR


def are_plainly_sound(ids: pl.Series) -> bool:
    """A quick look, which spares most files `check_ids`."""
    hashes = np.sort(ids.hash().to_numpy())
    is_odd = ids.str.starts_with("entrant-") | ids.str.contains("#", literal=True)
    return not ((hashes[1:] == hashes[:-1]).any() or is_odd.any())


def check_ids(table: Table, members: pl.DataFrame, start: int) -> None:
    """Refuse an id that is there twice, unless as one person's own and survivor's pensions."""
    ids = members["id"]

    def twice(row: int) -> str:
        first = table.account.lines_named(table.lines.filter(ids == ids[row])[:1])
        return f"is there twice: see {first}. Give each member their own id."

    is_again = members.select(~pl.struct("id", is_survivor).is_first_distinct()).to_series()
    table.refuse(is_again & ids.is_not_null(), "id", twice)
    same = (pl.col(name) == pl.col(name).first().over("id") for name in ("sex", "age", "weight"))
    is_other = members.select(~pl.all_horizontal(same)).to_series()
    table.refuse(is_other & ~is_again & ids.is_not_null(), "id", twice)
    entry_year = ids.str.extract(r"^entrant-([0-9]{4})-[0-9]+$").cast(pl.Int64)
    table.refuse(entry_year > start, "id", "is how the results name an entrant. Rename it.")
    is_copy = ids.str.extract(r"^(.*)#[0-9]+$").is_in(ids.implode())
    table.refuse(is_copy, "id", "is how the results name a copy of another member. Rename it.")


def with_survivors_rows(members: pl.DataFrame, schemes: Collection[str]) -> pl.DataFrame:
    """A second row for each member whose own row gives a survivor's pension too."""
    pensions = {
        own("pension", scheme): own("survivor_pension", scheme)
        for scheme in schemes
        if own("survivor_pension", scheme) in members
    }
    if not pensions:
        return members
    second = members.filter(pl.any_horizontal(pl.col(*pensions.values()) > 0)).select(
        *("id", "sex", "age", "weight", "category"),
        *(pl.lit(0.0).alias(own("points", scheme)) for scheme in schemes if scheme),
        **pensions,
    )
    second = second.with_columns(status=pl.lit(SURVIVOR, members["status"].dtype))
    return pl.concat([members.drop(pensions.values()), second], how="diagonal")


def as_people(members: pl.DataFrame) -> pl.DataFrame:
    """With an id for each row, and the `person` whose life it follows. The widowed are single."""
    has_two = pl.col("id").is_duplicated()
    if not members.select(has_two.any()).item():
        return members
    firsts = (pl.col(name).filter(~is_survivor).first().over("id") for name in _OF_THE_PERSON)
    return members.with_columns(
        *(
            pl.when(has_two).then(theirs).otherwise(name).alias(name)
            for name, theirs in zip(_OF_THE_PERSON, firsts, strict=True)
        ),
        has_spouse=pl.when(has_two).then(pl.col("has_spouse").fill_null(0)).otherwise("has_spouse"),
        id=pl.when(has_two & is_survivor).then(pl.col("id") + AS_SURVIVOR).otherwise("id"),
        person="id",
    )
