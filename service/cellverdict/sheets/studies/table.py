"""A study's table, as the values of its rows. One test less is another factor, so no faulty row is skipped."""

from cellverdict.messages.refusal import Refusal
from cellverdict.messages.spelling import documented
from cellverdict.sheets.columns.fields import Column
from cellverdict.sheets.formats.grid import Row
from cellverdict.sheets.settings import Settings
from cellverdict.sheets.strict_table import StrictTable, headers_in, refuse
from cellverdict.sheets.studies.columns import (
    ENGINE_VALUES,
    OWN_COLUMNS,
    VEHICLE_VALUES,
    study_column,
    study_columns,
)

MEASURED = {column.name for column in (*VEHICLE_VALUES, *ENGINE_VALUES)}
_TEMPLATE = "`cellverdict derive FILE.xlsx --template NAME` writes a workbook to start from"


def study_table(data: bytes, name: str, settings: Settings) -> "StudyTable":
    """Raises Refusal."""
    found = headers_in(data, name, settings, study_column)
    if not found:
        raise Refusal("unreadable", f"no row names a study's columns; {_TEMPLATE}")
    filled = [(grid, header) for grid, header in found if grid.rows[-1] is not header]
    if not filled:
        raise Refusal("invalid", "the study has no tests; fill in a row for each, under the header")
    if len(filled) > 1:
        names = ", ".join(f"'{grid.worksheet}'" for grid, _ in filled)
        raise Refusal("invalid", f"the worksheets {names} each hold a study; choose one with --worksheet")
    return StudyTable(*filled[0], settings, study_column)


class StudyTable(StrictTable):
    _READINGS = MEASURED
    _OF_ONE_ROW = frozenset({*MEASURED, "test_id", "co2_23c_g_km"})

    def _kind(self, rows: list[Row]) -> tuple[str, dict[str, Column]]:
        study_type = self._type(rows)
        return study_type, study_columns(study_type)

    def _type(self, rows: list[Row]) -> str:
        """As the `type` column says, or else that study which has most of the columns."""
        for index in (i for i, column in self._columns.items() if column.name == "type"):
            for row in (row for row in rows if index in row.cells):
                if name := documented(str(row.cells[index]), OWN_COLUMNS):
                    return name
                refuse([f"{self._at(index, row.line)}: must be one of {', '.join(OWN_COLUMNS)}"])
        columns = set(self._columns.values())
        fitting = [name for name, own in OWN_COLUMNS.items() if columns.intersection(own)]
        if not fitting:
            needed = "cycles_between, co2_14c_g_km, at, run_in or normal_per_period"
            raise Refusal("invalid", f"no column says which study this is, as {needed} would; {_TEMPLATE}")
        return max(fitting, key=lambda name: len(columns.intersection(study_columns(name).values())))
