"""A sheet as a study: its rows are sorted into the study's lists of tests."""

from collections.abc import Callable, Sequence
from typing import Any

from cellverdict.messages.refusal import FieldError, Refusal
from cellverdict.messages.studies import AnyStudy, validated_study
from cellverdict.sheets.settings import Settings
from cellverdict.sheets.strict_table import ValueRow, refuse
from cellverdict.sheets.studies.table import MEASURED, StudyTable, study_table

Document = dict[str, Any]
_NO_ROW = {
    "normal": "no row has regeneration_occurred false",
    "regenerating": "no row has regeneration_occurred true",
}


def study_in_sheet(data: bytes, name: str, settings: Settings) -> AnyStudy:
    """Raises Refusal, whose errors name cells."""
    sorter = _Sorter(study_table(data, name, settings))
    document = sorter.document()
    try:
        return validated_study(document)
    except Refusal as refusal:
        raise Refusal.invalid([sorter.placed(error) for error in refusal.errors], len(refusal.errors)) from None


class _Sorter:
    """Builds the document, and remembers from which row each of its fields came."""

    def __init__(self, table: StudyTable) -> None:
        self._table, self._rows = table, table.rows
        self._lines: dict[str, int] = {}

    def document(self) -> Document:
        by_type: dict[str, Callable[[], Document]] = {
            "ki_study": self._ki,
            "fcf_study": self._fcf,
            "df_study": self._df,
            "evc_study": self._evc,
            "kr_study": self._kr,
        }
        return (
            self._once(self._rows, "", "type", "family_id") | {"type": self._table.type} | by_type[self._table.type]()
        )

    def placed(self, error: FieldError) -> FieldError:
        path = error.field.split(".")
        column = next((step for step in reversed(path) if not step.isdigit()), "")
        line = self._lines.get(error.field) or self._lines.get(".".join(path[:-1]))
        if line is None:
            return FieldError("", f"{column}: {error.message}")
        is_whole_row = column in ("tests", "normal", "regenerating", "new", "run_in")
        return FieldError("", f"{f'row {line}' if is_whole_row else self._table.place(column, line)}: {error.message}")

    def _ki(self) -> Document:
        systems: dict[object, list[ValueRow]] = {}
        for row in self._rows:
            systems.setdefault(row.values.get("system"), []).append(row)
        if len(systems) > 1:
            refuse(f"{self._table.place('system', row.line)}: say which system" for row in systems.get(None, ()))
        return {
            "systems": [
                {"name": name}
                | self._once(rows, f"systems.{k}.", "cycles_between")
                | self._by_regeneration(rows, f"systems.{k}.", f" in system {name}" if name else "")
                for k, (name, rows) in enumerate(systems.items())
            ]
        }

    def _kr(self) -> Document:
        counts = self._once(self._rows, "", "normal_per_period", "regenerating_per_period")
        return counts | self._by_regeneration(self._rows, "", "")

    def _fcf(self) -> Document:
        rows = [row for row in self._rows if "co2_23c_g_km" in row.values]
        self._lines |= {f"co2_23c_g_km.{index}": row.line for index, row in enumerate(rows)}
        at_23c = {"co2_23c_g_km": [row.values["co2_23c_g_km"] for row in rows]}
        return at_23c | self._once(self._rows, "", "co2_14c_g_km", "worst_case_cool_down")

    def _df(self) -> Document:
        rows = [row for row in self._rows if row.values.keys() & {"at", *MEASURED}]
        tests = [self._test(row, f"tests.{index}") for index, row in enumerate(rows)]
        return {"tests": tests} | self._once(self._rows, "", "start", "end")

    def _evc(self) -> Document:
        groups = dict(zip(("new", "run_in"), self._split(self._rows, "run_in"), strict=True))
        refuse(
            f"run_in must be {str(field == 'run_in').lower()} in one row, and is in {len(rows)}"
            for field, rows in groups.items()
            if len(rows) != 1
        )
        return {field: self._test(rows[0], field) for field, rows in groups.items()}

    def _by_regeneration(self, rows: Sequence[ValueRow], prefix: str, where: str) -> Document:
        groups = dict(zip(_NO_ROW, self._split(rows, "regeneration_occurred"), strict=True))
        refuse(f"{field}: {_NO_ROW[field]}{where}; a study needs both kinds" for field in groups if not groups[field])
        return {
            field: [self._test(row, f"{prefix}{field}.{index}") for index, row in enumerate(group)]
            for field, group in groups.items()
        }

    def _split(self, rows: Sequence[ValueRow], flag: str) -> list[list[ValueRow]]:
        """The tests whose `flag` is false, and those where it is true. A forgotten mark must not count as either."""
        unmarked = (row for row in rows if flag not in row.values and row.values.keys() & MEASURED)
        refuse(f"{self._table.place(flag, row.line)}: must be true or false" for row in unmarked)
        return [[row for row in rows if row.values.get(flag) is truth] for truth in (False, True)]

    def _test(self, row: ValueRow, path: str) -> Document:
        self._lines[path] = row.line
        values = {name: value for name, value in row.values.items() if name in MEASURED or name in ("at", "test_id")}
        return {"test_id": f"row {row.line}"} | values

    def _once(self, rows: Sequence[ValueRow], prefix: str, *names: str) -> Document:
        """Values that hold for all of `rows`, whichever of them give them."""
        found = {}
        for name in names:
            if giving := [row for row in rows if name in row.values]:
                first, found[name] = giving[0], giving[0].values[name]
                self._lines[prefix + name] = first.line
                refuse(
                    f"{self._table.place(name, row.line)}: differs from row {first.line}; a study has one {name}"
                    for row in giving
                    if row.values[name] != found[name]
                )
        return found
