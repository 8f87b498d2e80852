"""The columns of a study's sheet, in which a row is one test."""

from functools import cache

from cellverdict.messages.inputs.values import Values
from cellverdict.messages.studies import EngineValues
from cellverdict.sheets.columns.fields import Column, Holds
from cellverdict.sheets.columns.headers import header_key, heading_of, spellings


def _column(name: str, holds: Holds, description: str = "", *, required: bool = False) -> Column:
    return Column(name, (name,), holds, required=required, description=description)


_ONCE = "Fill it in once; if it is repeated, it must be the same."
_REGENERATION = _column("regeneration_occurred", "boolean", "Whether a regeneration took place.", required=True)
_OF_ANY_STUDY = (
    _column("type", "text"),
    _column("family_id", "id", f"The family that the study is for. {_ONCE}"),
    _column("remarks", "text", "Your own; not read."),
)
_TEST_ID = _column("test_id", "id", "Names the test on the page and in notes.")
VEHICLE_VALUES = tuple(
    _column(name, "number", "Over the whole cycle, before any factor.") for name in Values.field_names
)
ENGINE_VALUES = tuple(_column(name, "number", "Before any factor.") for name in EngineValues.field_names)

OWN_COLUMNS = {
    "ki_study": (
        _column("system", "id", "The regenerating system, where there are several: then fill it in on every row."),
        _column("cycles_between", "number", "Cycles between two regenerations. Once for each system.", required=True),
        _REGENERATION,
    ),
    "fcf_study": (
        _column("co2_14c_g_km", "number", f"CO2 of the test at 14 °C. {_ONCE}", required=True),
        _column("co2_23c_g_km", "number", "CO2 at 23 °C: a row for each test.", required=True),
        _column("worst_case_cool_down", "boolean", f"If true, the FCF is at least 1. {_ONCE}"),
    ),
    "df_study": (
        _column("at", "number", "The vehicle's km, or the engine's hours.", required=True),
        _column("start", "number", f"Where the line is first read: 5,000 km if empty. An engine needs it. {_ONCE}"),
        _column("end", "number", f"The end of life: 160,000 km if empty. An engine needs it. {_ONCE}"),
    ),
    "evc_study": (_column("run_in", "boolean", "False for the new test, true for the run-in one.", required=True),),
    "kr_study": (
        _REGENERATION,
        _column("normal_per_period", "number", f"Tests without a regeneration in a period. {_ONCE}", required=True),
        _column("regenerating_per_period", "number", f"Tests with one in that period. {_ONCE}", required=True),
    ),
}
"""They tell the studies apart."""
_TESTS = {
    "ki_study": (_TEST_ID, *VEHICLE_VALUES),
    "fcf_study": (),
    "df_study": (_TEST_ID, *VEHICLE_VALUES, *ENGINE_VALUES),
    "evc_study": (_TEST_ID, *VEHICLE_VALUES, *ENGINE_VALUES),
    "kr_study": (_TEST_ID, *ENGINE_VALUES),
}
_ALSO_CALLED = {"at": ("at_km", "at_h", "odometer_km")}


def study_columns(study_type: str) -> dict[str, Column]:
    return {column.name: column for column in (*OWN_COLUMNS[study_type], *_TESTS[study_type], *_OF_ANY_STUDY)}


def study_column(header: object) -> Column | None:
    """The column, of any study, that a header names."""
    if not isinstance(header, str):
        return None
    heading = heading_of(header)
    # A study converts no unit, and has no place for a cut-off.
    usual = header_key(heading.name) if heading and not heading.says_more else ""
    return _by_key().get(header_key(header)) or _by_key().get(usual)


@cache
def _by_key() -> dict[str, Column]:
    return {
        key: column
        for study_type in OWN_COLUMNS
        for column in study_columns(study_type).values()
        for name in (column.name, *_ALSO_CALLED.get(column.name, ()))
        for key in spellings(name)
    }
