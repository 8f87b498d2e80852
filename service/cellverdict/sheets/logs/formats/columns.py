"""The wanted columns of a log that is a sheet."""

import decimal
import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial
from itertools import compress, dropwhile, islice
from operator import itemgetter

from cellverdict.messages.fields import InField
from cellverdict.messages.inputs.logs import DecimalSign
from cellverdict.messages.refusal import excerpt
from cellverdict.rules.logs.digits import working_digits
from cellverdict.rules.logs.sampling import SECOND
from cellverdict.sheets.formats.number_texts import readings_of
from cellverdict.sheets.logs.channels import TIME
from cellverdict.sheets.logs.formats.header import CLOCK, Header, headers_among, is_a_time
from cellverdict.sheets.logs.formats.recording import NOT_A_NUMBER, Recording, Timeline
from cellverdict.sheets.logs.formats.rows import Rows
from cellverdict.sheets.logs.limits import HEAD_LINES, MAX_CELL_CHARACTERS, MAX_SAMPLES, too_many_samples
from cellverdict.sheets.logs.naming import Offered, Wanted, way_to_name

# With no traps, a text that is no number gives NaN, and one that is too large gives infinity.
_number = decimal.Context(prec=38, Emax=30, Emin=-60, traps=[]).create_decimal
_SIGNS: dict[DecimalSign, str] = {"point": ".", "comma": ","}
# A sign between digits that cannot be one of thousands.
_SHOWS_SIGN = {
    name: (sign, re.compile(rf"[{sign}](?=[0-9])(?:(?![0-9]{{3}}(?![0-9eE]))|(?<=[0-9]{{4}}.)|(?<=(?<![0-9])0.))"))
    for name, sign in _SIGNS.items()
}
_BATCH = 500
_DAY = 24 * 3600


def recordings_in(readings: Sequence[Rows], wanted: Wanted, sign: DecimalSign | None) -> dict[str, Recording]:
    """Raises Refusal and InField."""
    header, positions = _chosen(readings, wanted)
    cells = _Cells(header, positions)
    is_clock = CLOCK.fullmatch(cells.texts("time")[0].strip()) is not None if cells.lines else False
    if header.rows.worksheet is not None:
        sign = "point"
    sign = sign or cells.sign(name for name in positions if name != "time" or not is_clock)
    if is_clock:
        times, size = _times_of_day(cells.texts("time")), Decimal(1)
    else:
        times, size = _numbers(cells.texts("time"), sign), wanted.size(TIME, header.columns[positions["time"]])
    timeline = cells.timeline(times, size)

    def recording(name: str, column: Offered) -> Recording:
        return Recording(
            column.title,
            timeline,
            values=lambda part: _numbers(cells.texts(name)[part], sign),
            size=partial(wanted.size, wanted.channels[name], column),
            written=lambda sample: cells.texts(name)[sample].strip(),
        )

    return {name: recording(name, header.columns[position]) for name, position in positions.items() if name != "time"}


def _chosen(readings: Sequence[Rows], wanted: Wanted) -> tuple[Header, dict[str, int]]:
    """The first delimiter that gives the wanted channels, or the only worksheet that has them."""
    found, faults = [], []
    for header in headers_among(readings, lambda column: bool(wanted.candidates(TIME, [column]))):
        try:
            found.append((header, wanted.positions(header.columns)))
        except InField as fault:
            faults.append(fault)
        if found and header.rows.worksheet is None:
            break
    if len(found) > 1:
        names = " and ".join(f"'{excerpt(str(header.rows.worksheet))}'" for header, _ in found[:3])
        raise InField("worksheet", f"the worksheets {names} each hold a log; name one in log.worksheet")
    if found:
        return found[0]
    if faults:
        raise faults[0]
    title = excerpt(wanted.names.get("time", TIME.header))
    cause = f'in its first {HEAD_LINES:,} lines, it has no column "{title}" with samples under it'
    raise InField("channels.time", f"{cause}. {way_to_name(TIME)}")


class _Cells:
    """The texts of the wanted columns. Each column is held in a few long strings, which takes little memory."""

    def __init__(self, header: Header, positions: dict[str, int]) -> None:
        self.lines: list[int] = []
        self._flaws: dict[int, str] = {}
        """By line."""
        self._batches: dict[str, list[str]] = {name: [] for name in positions}
        self._has_time: list[bool] | None = None
        rows = self._whole_rows(header, positions)
        while batch := list(islice(rows, _BATCH)):
            for batches, texts in zip(self._batches.values(), zip(*batch, strict=True), strict=True):
                if len(joined := "\n".join(texts)) > _BATCH * MAX_CELL_CHARACTERS:
                    joined = "\n".join(excerpt(text.strip(), MAX_CELL_CHARACTERS) for text in texts)
                batches.append(joined)

    def _whole_rows(self, header: Header, positions: dict[str, int]) -> Iterator[tuple[str, ...]]:
        """In a row with too few or too many cells, any cell may have shifted."""
        width, first_line, picked = len(header.columns), header.samples[0][0], itemgetter(*positions.values())
        for count, (line, cells) in enumerate(dropwhile(lambda row: row[0] < first_line, header.rows.read())):
            if len(self.lines) + len(self._flaws) > MAX_SAMPLES or count > 3 * MAX_SAMPLES:
                raise too_many_samples()
            if len(cells) == width or (len(cells) > width and not "".join(cells[width:]).strip()):
                self.lines.append(line)
                yield picked(cells)
            elif (filled := [cell for cell in cells if cell.strip()]) and (len(filled) > 1 or is_a_time(filled[0])):
                self._flaws[line] = f"line {line} has {len(cells)} cells, and the header has {width}"

    def texts(self, name: str) -> list[str]:
        texts = "\n".join(self._batches[name]).split("\n") if self.lines else []
        return texts if self._has_time is None else list(compress(texts, self._has_time))

    def sign(self, names: Iterable[str]) -> DecimalSign | None:
        """The decimal sign, if these columns show one and not the other."""
        batches = [batch for name in names for batch in self._batches[name]]
        shown = [
            name for name, (sign, shows) in _SHOWS_SIGN.items() if any(sign in b and shows.search(b) for b in batches)
        ]
        return shown[0] if len(shown) == 1 else None

    def timeline(self, times: list[Decimal], size: Decimal) -> Timeline:
        """From here on, the rows that have no time are left out. Raises Refusal."""
        if not all(has_time := list(map(Decimal.is_finite, times))):
            self._note_rows_without_time(has_time)
            self._has_time, self.lines = has_time, list(compress(self.lines, has_time))
        with working_digits():
            size *= SECOND
            rounded = [round(time * size) for time in compress(times, has_time)]
        lines, flaws = self.lines, dict[int, str]()
        for line, flaw in sorted(self._flaws.items()):
            flaws.setdefault(bisect_left(lines, line), flaw)
        return Timeline(rounded, lambda sample: f"line {lines[sample]}", flaws)

    def _note_rows_without_time(self, has_time: list[bool]) -> None:
        """A row with nothing in any channel is a blank line or a remark, and no sample."""
        untimed = [not timed for timed in has_time]
        columns = {name: list(compress(self.texts(name), untimed)) for name in self._batches}
        times = columns.pop("time")
        for line, time, *others in zip(compress(self.lines, untimed), times, *columns.values(), strict=True):
            if "".join(others).strip():
                held = f"'{excerpt(time.strip())}', which is no time" if time.strip() else "missing"
                self._flaws[line] = f"on line {line}, the time is {held}"


def _numbers(texts: list[str], sign: DecimalSign | None) -> list[Decimal]:
    """With no sign, a number that depends on it is not read."""
    joined = "\n".join(texts)
    if sign == "comma" and "." not in joined:
        numbers = list(map(_number, joined.replace(",", ".").split("\n") if texts else ()))
    elif sign == "point" or "." not in joined:
        numbers = list(map(_number, texts))
    else:
        numbers = [NOT_A_NUMBER] * len(texts)
    if all(map(Decimal.is_finite, numbers)):
        return numbers
    unusual = {text: _unusual(text, sign) for text in set(compress(texts, map(Decimal.is_nan, numbers)))}
    return list(map(unusual.get, texts, numbers))


def _unusual(text: str, sign: DecimalSign | None) -> Decimal:
    """With spaces around it, thousands separators or a typographic minus."""
    with suppress(ValueError):
        [reading] = {number for each, number in readings_of(text.strip()).items() if sign in (None, each)}
        return _number(reading)
    return NOT_A_NUMBER


def _times_of_day(texts: list[str]) -> list[Decimal]:
    """In seconds since the midnight before the first."""
    times, midnight, last = [], 0, Decimal(0)
    with working_digits():
        for text in texts:
            if clock := CLOCK.fullmatch(text.strip()):
                time = int(clock[1]) * 3600 + int(clock[2]) * 60 + Decimal(clock[3].replace(",", "."))
                if time < last - _DAY * 23 // 24:
                    midnight += _DAY
                last = time
            times.append(midnight + last if clock else NOT_A_NUMBER)
    return times
