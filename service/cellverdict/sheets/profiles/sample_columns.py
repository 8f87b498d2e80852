"""Where a sample seems to hold our columns: under the headers of a table, or beside the labels of a form."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from cellverdict.sheets.columns.headers import PHASE
from cellverdict.sheets.columns.phases import RUNS, phase_named
from cellverdict.sheets.formats.grid import Cell, Grid, Row, header_text
from cellverdict.sheets.layout.multirow_headers import holds_figures, is_units, units_in
from cellverdict.sheets.layout.roles import SUMMARY
from cellverdict.sheets.layout.tables import foreign_header, is_rule
from cellverdict.sheets.profiles.candidates import Candidate
from cellverdict.sheets.profiles.form_labels import in_form
from cellverdict.sheets.profiles.guessing import Guess, guess, is_figure, is_no_reading, phase_in
from cellverdict.sheets.values.units import stem_and_unit

_ROWS_TO_LOOK_AT = 500
_FEWEST_LABELS = 2
_MOST_CANDIDATES = 8


def candidates_in(grid: Grid) -> list[Candidate]:
    """One for each header and label, whether it is understood or not."""
    header = _header(grid)
    if header is None:
        return in_form(grid)
    at = grid.rows.index(header)
    beside = [row for row in grid.rows[max(at - 1, 0) : at + 2] if is_units(row, header)]
    rows = [row for row in grid.rows[at + 1 : at + _ROWS_TO_LOOK_AT] if row not in beside and not is_rule(row)]
    rows = [row for row in rows if row.cells != header.cells]
    columns = _columns(header, units_in(beside[-1], header) if beside else {}, rows)
    if not _is_a_table(columns, rows):
        return in_form(grid)
    # A title block may give what all rows share, such as the family.
    titles = replace(grid, rows=[row for row in grid.rows[:at] if row not in beside])
    return [*(found._replace(is_title=True) for found in in_form(titles)), *columns]


def _header(grid: Grid) -> Row | None:
    """A line of a title block may be as wide as the header below it, but it names fewer readings."""
    candidates: list[Row] = []
    rest = grid
    while len(candidates) < _MOST_CANDIDATES and (row := foreign_header(rest)):
        candidates.append(row)
        rest = replace(rest, rows=rest.rows[rest.rows.index(row) + 1 :])
    # No form starts all its rows with a figure, so the first is a header even if it is narrow or has numbers in it.
    starts = [is_figure(row.cells[min(row.cells)]) for row in grid.rows[:_ROWS_TO_LOOK_AT]]
    if not candidates and len(starts) > _FEWEST_LABELS and not starts[0] and all(starts[2:]):
        return grid.rows[0]
    return max(candidates, key=lambda row: len(_readings(map(header_text, row.cells.values()))), default=None)


def _readings(labels: Iterable[str]) -> set[str]:
    """The different figures that these labels name."""
    guesses = filter(None, (guess(label, "", "") for label in labels))
    return {found.stem for found in guesses if stem_and_unit(found.names[0])[1]}


def _columns(header: Row, units: dict[int, str], rows: list[Row]) -> list[Candidate]:
    labels = {index: header_text(cell) for index, cell in header.cells.items()}
    counts = Counter(labels.values())
    found = []
    for index, label in labels.items():
        if label:
            samples = [row.cells[index] for row in rows if index in row.cells]
            name, unit = label.replace("{", "(").replace("}", ")").lstrip("@"), units.get(index, "")
            guessed = guess(label, unit, samples[0] if samples else "")
            if _names_phases(samples):
                guessed = Guess(PHASE, (PHASE,), is_certain=bool(guessed and guessed.is_certain))
            elif guessed and guessed.stem == PHASE:
                guessed = guessed if any(phase_named(header_text(cell), numbers=True) for cell in samples) else None
            found.append(Candidate(f"{{{name}}}", label, unit, samples, guessed, is_repeated=counts[label] > 1))
    return found


def _names_phases(cells: list[Cell]) -> bool:
    """Two words such as "low" and "high" may be anything."""
    phases = [phase_in(header_text(cell)) for cell in cells]
    return None not in phases and ({"low", "medium", "high"} <= set(phases) or set(RUNS) <= set(phases))


def _is_a_table(columns: list[Candidate], rows: list[Row]) -> bool:
    """A form has headers too, but its rows are the quantities or the parts of one test.

    In doubt it is a table: read as a form, it would lose every test but the first.
    """
    stems = {column.guess.stem for column in columns if column.guess}
    firsts = [header_text(row.cells[min(row.cells)]) for row in rows]
    readings = _readings(firsts)
    if len(readings) >= _FEWEST_LABELS and len(readings) > len(stems) / 2:
        return False
    tests = [text for text, row in zip(firsts, rows, strict=True) if holds_figures(row) and not _is_no_test(text)]
    if stems & {"test_id", "built_on"} or len(tests) > 1:
        return bool(stems) or not readings
    # One row of figures: what else stands below the header decides.
    return bool(stems and tests) and all(SUMMARY.fullmatch(text) for text in firsts if text not in tests)


def _is_no_test(label: str) -> bool:
    """The label of a row in a form: a phase, a limit, a date."""
    return label.endswith(":") or phase_in(label) is not None or is_no_reading(label) or bool(guess(label, "", ""))
