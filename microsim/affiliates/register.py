"""Who each serial number is: their id, their status at the start and their entry year."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from microsim.errors import InputError
from microsim.limits import MAX_AGENTS
from microsim.vocabulary import RETIREE, STATUSES, Integers

ENTRANT = "entrant"


class Register:
    """Serial numbers are given out in families, so a person's identity takes no memory.

    A family is an opening group (`retiree-1`, `retiree-2`...), a year's entrants
    (`entrant-2030-1`...), or the copies of a member (`M001`, `M001#2`...).
    """

    def __init__(self) -> None:
        self.size = self.members = 0
        self._member_ends = np.zeros(0, np.int64)
        self._members: pl.DataFrame | None = None
        self._groups: list[tuple[str, str, int | None, int]] = []
        self._families: pl.DataFrame | None = None

    def __copy__(self) -> "Register":
        other = Register()
        vars(other).update(vars(self), _groups=[*self._groups])
        return other

    def add_members(self, ids: pl.Series, statuses: pl.Series, copies: Integers) -> None:
        """Register the members, before anybody else."""
        self._members = pl.DataFrame(
            {
                "name": ids,
                "status_at_start": pl.Series(STATUSES).gather(statuses),
                "first": copies.cumsum() - copies,
                "is_member": True,
            }
        ).filter(copies > 0)
        self.size, self.members, self._member_ends = int(copies.sum()), len(ids), copies.cumsum()

    def member_of(self, serials: NDArray[np.integer]) -> Integers:
        """Their positions among the members. Anybody else has the one after the last."""
        return np.searchsorted(self._member_ends, serials, side="right")

    def add_group(self, status: int, count: int) -> None:
        """Register an opening group."""
        self._add(STATUSES[status], STATUSES[status], None, count)

    def add_entrants(self, year: int, count: int, name: str = "") -> None:
        """Register a year's entrants, or some of them under a name of their own."""
        self._add(name or f"{ENTRANT}-{year}", ENTRANT, year, count)

    def identify(self, serials: NDArray[np.integer]) -> pl.DataFrame:
        """The `id`, `status_at_start` and `entry_year` of these people."""
        rank = pl.lit(pl.Series(serials)) - pl.col("first") + 1
        return self._all_families()[self._family_of(serials)].select(
            id=pl.when(~pl.col("is_member"))
            .then(pl.format("{}-{}", "name", rank))
            .when(rank > 1)
            .then(pl.format("{}#{}", "name", rank))
            .otherwise("name"),
            status_at_start="status_at_start",
            entry_year="entry_year",
        )

    def were_in_payment(self, serials: NDArray[np.integer]) -> NDArray[np.bool_]:
        """Whether these people drew a pension at the start."""
        statuses = self._all_families()["status_at_start"].gather(self._family_of(serials))
        return statuses.is_in(STATUSES[RETIREE:]).to_numpy()

    def _family_of(self, serials: NDArray[np.integer]) -> Integers:
        return np.searchsorted(self._all_families()["first"].to_numpy(), serials, side="right") - 1

    def _add(self, name: str, status: str, year: int | None, count: int) -> None:
        if self.size + count > MAX_AGENTS:
            raise InputError(f"Over {MAX_AGENTS:,} agents would live in the run. Lower the scale.")
        if count:
            self._groups.append((name, status, year, self.size))
            self.size += count
            self._families = None

    def _all_families(self) -> pl.DataFrame:
        if self._families is None:
            schema = {
                "name": pl.String,
                "status_at_start": pl.String,
                "entry_year": pl.Int64,
                "first": pl.Int64,
            }
            groups = pl.DataFrame(self._groups, schema, orient="row").with_columns(is_member=False)
            members = [] if self._members is None else [self._members]
            self._families = pl.concat([*members, groups], how="diagonal", rechunk=True)
        return self._families
