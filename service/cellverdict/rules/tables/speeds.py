"""The WLTC's speed at every second, from `wltc.csv`. The file is read when a rule first needs it.

Source: [related: two open copies of SA1, Tables A1/1 to A1/12]. Each phase's sum is the regulation's checksum [law].
"""

from functools import cache
from importlib.resources import files


@cache
def speeds_of(wltc_class: str) -> tuple[int, ...]:
    """In tenths of km/h, from second 0 to the end of the cycle."""
    header, *rows = files(__package__).joinpath("wltc.csv").read_text("utf-8").splitlines()
    column = header.split(",").index(wltc_class)
    # Every speed is written with one place. The cycle of class 1 is shorter, and its last cells are empty.
    return tuple(int(speed.replace(".", "")) for row in rows if (speed := row.split(",")[column]))
