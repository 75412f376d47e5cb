"""Where the numbers of the candidates go on a chart, clear of the points and of each other."""

from collections.abc import Sequence
from typing import TypeAlias

Point: TypeAlias = tuple[float, float]
"""In pixels, from the bottom left."""
Box: TypeAlias = tuple[float, float, float, float]
"""Its centre, then half its width and half its height."""

_HALF_A_DIGIT, _HALF_A_LINE, _HALF_A_POINT = 3.5, 6, 5
_WAYS = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
_GAP = 9


def places_of(
    labels: Sequence[tuple[str, Point]], points: Sequence[Point], size: Point
) -> list[Point | None]:
    """The centre of each label, beside its point. The first choose first, and some find no room."""
    taken: list[Box] = [(x, y, _HALF_A_POINT, _HALF_A_POINT) for x, y in points]
    places: list[Point | None] = []
    for text, (x, y) in labels:
        half = _HALF_A_DIGIT * len(text)
        around = (
            (x + dx * (half + _GAP - 2 * abs(dy)), y + dy * (_HALF_A_LINE + _GAP - 2 * abs(dx)))
            for dx, dy in _WAYS
        )
        boxes = ((*centre, half, _HALF_A_LINE) for centre in around)
        box = next((each for each in boxes if _is_free(each, taken, size)), None)
        taken += [box] if box else []
        places.append(box[:2] if box else None)
    return places


def _is_free(box: Box, taken: Sequence[Box], size: Point) -> bool:
    x, y, across, up = box
    is_inside = across <= x <= size[0] - across and up <= y <= size[1] - up
    return is_inside and not any(
        abs(x - other_x) < across + wide and abs(y - other_y) < up + high
        for other_x, other_y, wide, high in taken
    )
