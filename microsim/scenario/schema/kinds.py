"""Which keys belong to which kinds of scheme. Any other key serves them all."""

from collections.abc import Collection

from microsim.vocabulary import SCHEME_KINDS

_OWNERS = {
    **dict.fromkeys(
        (
            *("scheme.purchase_value", "scheme.service_value", "scheme.merged_service_value"),
            *("scheme.minimum_points", "scheme.purchase_multiplier", "scheme.points_rule"),
            *("scheme.mean_salary", "scheme.lump_sum", "scheme.child_bonus.cap", "scheme.merged"),
            *("steering.purchase_value", "steering.service_value"),
        ),
        ("points",),
    ),
    **dict.fromkeys(
        ("scheme.advance_rate", "scheme.divisor", "scheme.inheritance_gains"), ("notional",)
    ),
    **dict.fromkeys(
        (
            *("scheme.annuity", "scheme.minimum"),
            *("scheme.survivors.minimum", "scheme.survivors.minimum_quarters"),
        ),
        ("annuity",),
    ),
    "scheme.coefficients": ("points", "annuity"),
    "scheme.flat_contribution": ("points", "notional"),
    "steering.horizon": ("points", "notional"),
    "steering.accounts": ("notional", "annuity"),
}

NEEDED = (
    *("scheme.purchase_value", "scheme.service_value"),
    *("steering.purchase_value", "steering.service_value"),
    *("steering.accounts", "scheme.annuity.rate"),
)
"""The keys that their kinds cannot do without."""


def kinds_of(key: str) -> tuple[str, ...]:
    """The kinds of scheme that a dotted key belongs to."""
    owners = (kinds for name, kinds in _OWNERS.items() if f"{key}.".startswith(f"{name}."))
    return next(owners, SCHEME_KINDS)


def is_foreign(key: str, kinds: Collection[str]) -> bool:
    """Whether a key belongs to none of these kinds."""
    return not any(kind in kinds for kind in kinds_of(key))
