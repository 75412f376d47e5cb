"""What the scheme hands to its affiliates each year."""

from typing import NamedTuple

from microsim.vocabulary import Floats


class Terms(NamedTuple):
    """The year's rules as plain numbers, in euros. Compiled code knows nothing else of them."""

    purchase_value: float
    service_value: float
    call_rate: float
    tranche_lower: Floats
    tranche_upper: Floats
    tranche_rate: Floats
