"""A cell that holds a value, and never a formula."""

import math
from typing import Any

from microsim.language import said

TINT = "#dcebf5"
HEADER = {"bold": True, "text_wrap": True, "valign": "top", "bg_color": TINT, "bottom": 1}


def write_cell(sheet: Any, row: int, column: int, value: object, style: Any = None) -> None:
    """None leaves the cell empty."""
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, value, style)
    elif value is not None:
        sheet.write_string(
            row, column, said(value) if isinstance(value, str) else str(value), style
        )
