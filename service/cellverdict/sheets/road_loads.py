"""The small sheet that `approve` reads: a row for vehicle H, and one for vehicle L."""

from cellverdict.messages.inputs.road_loads import RoadLoads
from cellverdict.messages.inputs.vehicles import RoadLoad
from cellverdict.messages.reading import validated_as
from cellverdict.messages.refusal import FieldError, Refusal, excerpt
from cellverdict.sheets.columns.fields import Column, Holds
from cellverdict.sheets.columns.headers import header_key
from cellverdict.sheets.formats.grid import Row
from cellverdict.sheets.settings import Settings
from cellverdict.sheets.strict_table import StrictTable, ValueRow, headers_in, refuse


def _column(name: str, description: str, holds: Holds = "number") -> Column:
    return Column(name, (name,), holds, required=name in RoadLoad.field_names, description=description)


_ONCE = "Fill it in once; if it is repeated, it must be the same."
COLUMNS = (
    Column("vehicle", ("vehicle",), "choice", ("H", "L"), required=True),
    _column("test_mass_kg", "The test mass."),
    _column("rolling_resistance_kg_t", "Of the tyres with which the road load was measured."),
    _column("f0_n", "The road load's constant term."),
    _column("f1_n_km_h", "In N/(km/h)."),
    _column("f2_n_km_h2", "In N/(km/h)²."),
    _column("delta_cda_m2", "In the row of H: its drag area, Cd × A, less that of L. Required with L."),
    _column("downscaling_factor", f"Only if the cycle was downscaled. {_ONCE}"),
    _column("speed_cap_km_h", f"Only if the cycle was capped. {_ONCE}"),
    _column("family_id", f"It is checked against the command's. {_ONCE}", "id"),
    _column("remarks", "Your own; not read.", "text"),
)
INSTRUCTIONS = (
    "Fill in one row for vehicle H and, if the family has one, one for vehicle L, on the other worksheet.",
    "Then run: cellverdict approve FAMILY --high SERIES --low SERIES --road-loads FILE",
)
_BY_KEY = {header_key(column.name): column for column in COLUMNS}
_ENDS = {"h": "high", "high": "high", "vh": "high", "l": "low", "low": "low", "vl": "low"}


def _column_named(header: object) -> Column | None:
    return _BY_KEY.get(header_key(header.replace("Δ", "delta"))) if isinstance(header, str) else None


class _Table(StrictTable):
    _READINGS = _OF_ONE_ROW = frozenset(RoadLoad.field_names)

    def _kind(self, rows: list[Row]) -> tuple[str, dict[str, Column]]:
        return "sheet of road loads", {column.name: column for column in COLUMNS}


def road_loads_in(data: bytes, name: str, settings: Settings) -> RoadLoads:
    """Raises Refusal, whose errors name cells."""
    found = headers_in(data, name, settings, _column_named)
    if len(found) != 1:
        cause = "several worksheets have road loads; choose one with --worksheet"
        needed = ", ".join(column.name for column in COLUMNS if column.required)
        raise Refusal("unreadable", cause if found else f"no row names the columns {needed}")
    table = _Table(*found[0], settings, _column_named)
    rows = _by_vehicle(table)

    document: dict[str, object] = {}
    lines: dict[str, int] = {}
    for end, row in rows.items():
        document[end], lines[end] = {n: v for n, v in row.values.items() if n in RoadLoad.field_names}, row.line
        for field in row.values.keys() & RoadLoads.field_names:
            # L's drag area over its own is 0, and people write that.
            if (end, field) == ("low", "delta_cda_m2") and float(row.values[field]) == 0:
                continue
            if document.setdefault(field, row.values[field]) != row.values[field]:
                refuse([f"{table.place(field, row.line)}: differs from row {lines[field]}; a family has one {field}"])
            lines.setdefault(field, row.line)
    try:
        return validated_as(RoadLoads, document)
    except Refusal as refusal:
        paths = ((error, error.field.split(".")) for error in refusal.errors)
        placed = [FieldError("", f"{table.place(path[-1], lines[path[0]])}: {error.message}") for error, path in paths]
        raise Refusal.invalid(placed, len(placed)) from None


def _by_vehicle(table: _Table) -> dict[str, ValueRow]:
    rows: dict[str, ValueRow] = {}
    for row in table.rows:
        said, place = str(row.values.get("vehicle", "")), table.place("vehicle", row.line)
        if (end := _ENDS.get(header_key(said).removeprefix("vehicle"))) is None:
            refuse([f"{place}: must be H or L, not '{excerpt(said)}'"])
        elif rows.setdefault(end, row) is not row:
            refuse([f"{place}: row {rows[end].line} is of the same vehicle; keep one"])
    refuse([] if "high" in rows else ["no row is of vehicle H"])
    return rows
