"""Many outputs at a glance: a table of the newest verdicts, and one line for each output as it comes."""

from collections import Counter
from collections.abc import Iterable, Iterator

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from cellverdict.ledger.verify import name_of
from cellverdict.messages.canonical import Json
from cellverdict.messages.refusal import FieldError
from cellverdict.report.model.contests import Contests, in_words
from cellverdict.report.model.figures import (
    Listed,
    amount,
    in_order,
    limited_figures,
    message,
    name,
    number,
    part_name,
    share_of_limit,
)
from cellverdict.report.terminal.style import contested, harmless, outcome
from cellverdict.rules.quantities import NAMES

PURPOSES = {"type_approval": "type approval", "cop": "CoP", "isc": "ISC"}
_BULKY = ("trace", "result", "factors", "members", "runs", "payload_base64")


def plain_table(*columns: str, title: str | None = None) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, title_justify="left")
    table.title = harmless(title, "bold") if title else None
    for column in columns:
        table.add_column(harmless(column), overflow="fold")
    return table


def table_of(listed: Listed) -> Table:
    table = plain_table(*listed.header)
    for column in table.columns[1:]:
        column.justify = "right"
    for row in listed.rows:
        table.add_row(*map(harmless, row))
    return table


def subject(verdict: Json) -> str:
    """The test or the series, within its family."""
    return str(verdict["test_id"]) if verdict["type"] == "verdict" else f"series {verdict['series_id']}"


def specimen(verdict: Json) -> str:
    """A test's vehicle or engine."""
    return str(verdict["result"].get("vehicle_id") or verdict["result"]["engine_id"])


def kind(verdict: Json) -> str:
    """The purpose; for an engine's test, after its cycle."""
    cycle, purpose = verdict.get("test_type", "").upper(), PURPOSES.get(verdict["purpose"])
    if purpose is None:
        return str(cycle)
    return purpose if cycle in ("", "WLTP") else f"{cycle} {purpose}"


def signed(verdict: Json) -> str:
    """Showing a signature is not checking it."""
    return f"It bears a signature of key {verdict['signature']['key_id']}, which `cellverdict verify --trust` checks."


def place(origin: Json) -> str:
    if "file" in origin:
        return f"{origin['file']}, line {origin['line']}"
    return f"{origin['topic']}/{origin['partition']}/{origin['offset']}"


def nearest_limit(verdict: Json) -> str:
    """The figure that uses most of its limit."""
    nearest = max(limited_figures(verdict), key=lambda placed: share_of_limit(placed.figure), default=None)
    if nearest is None:
        return ""
    part, quantity, figure = nearest
    where = f" in {name(part)}" if part else ""
    return f"{name(quantity)} {figure['value']} of {number(figure['limit'])} {figure['unit']}{where}"


def _co2(verdict: Json) -> Text:
    weighted = verdict.get("electric", {}).get("co2_weighted")
    lines = [amount(verdict["values"]["co2"])] if "co2" in verdict["values"] else []
    return Text("\n").join(map(harmless, [*lines, f"{weighted['value']} weighted"] if weighted else lines))


def _outcome_and_former(verdict: Json) -> Text:
    former, now = verdict["previous_outcome"], verdict["outcome"]
    return Text.assemble(outcome(now), harmless("" if former in (None, now) else f" (was {former})"))


def _reasons(verdict: Json) -> list[str]:
    """The quantities that keep a sample open share a line, or one for each of its parts."""
    waiting = [note for note in verdict["reasons"] if note["code"] == "more_tests_needed" and "quantity" in note]
    if len(waiting) < 2:
        return [message(note) for note in verdict["reasons"]]
    parts = {f" for {part_name(part)}": of["decisions"] for part, of in verdict.get("parts", {}).items()}
    lines = [
        f"Still open{part}: {', '.join(still_open)}. Run another test."
        for part, decisions in (parts or {"": verdict["decisions"]}).items()
        if (still_open := [name(q) for q in in_order(decisions) if decisions[q] == "continue"])
    ]
    return lines + [message(note) for note in verdict["reasons"] if note not in waiting]


def _parts(series: Json) -> list[str]:
    outcomes = ", ".join(f"{part_name(part)}: {of['outcome']}" for part, of in series.get("parts", {}).items())
    return [f"Each part is decided by itself. {outcomes}."] if outcomes else []


def notes(verdict: Json) -> list[str]:
    """Reasons, then warnings, then the outcome of each part of a series."""
    reasons = _reasons(verdict)
    if verdict.get("declared_co2_accepted") is not None:
        reasons.append(f"The declared CO2 is {'accepted' if verdict['declared_co2_accepted'] else 'not accepted'}.")
    if verdict["type"] == "series_verdict" and not reasons:
        reasons.append(f"Decided after {len(verdict['tests'])} tests.")
    return reasons + [f"Warning: {message(note)}" for note in verdict.get("warnings", ())] + _parts(verdict)


def one_line(output: Json) -> Text:
    if output["type"] == "dead_letter":
        where = place(output.get("source") or output["origin"])
        return Text.assemble(outcome("refused"), harmless(f" {where}: {output['message']}"))
    says = " ".join(notes(output)) or nearest_limit(output)
    return Text.assemble(_outcome_and_former(output), harmless(f" {output['family_id']} {subject(output)}: {says}"))


def causes(letter: Json) -> list[str]:
    """A sheet's errors name their own column or cell, and its user knows no field."""
    said = [e["message"] if e.get("kind") else str(FieldError(e["field"], e["message"])) for e in letter["errors"]]
    return said or [letter["message"]]


def refusals(letter: Json) -> list[Text]:
    return [one_line(letter | {"message": cause}) for cause in causes(letter)]


def phase_table(verdict: Json) -> Table:
    """A figure a row; a phase a column, then the whole cycle."""
    phases = in_order(verdict["phases"])
    title = f"{verdict['family_id']} {subject(verdict)}: approved values"
    table = plain_table("", *map(name, phases), "cycle", title=title)
    for column in table.columns[1:]:
        column.justify = "right"
    for quantity in ("co2", "fc", "fe"):
        if cycle := verdict["values"].get(quantity):
            figures = [*(verdict["phases"][phase].get(quantity, {}) for phase in phases), cycle]
            table.add_row(
                harmless(f"{NAMES[quantity]}, {cycle['unit']}"), *(harmless(f.get("value", "")) for f in figures)
            )
    return table


class Overview:
    """Keeps the newest verdict of each test and series, and every dead letter."""

    def __init__(self, outputs: Iterable[Json] = ()) -> None:
        self._newest: dict[tuple[str, ...], Json] = {}
        self._refused: list[Json] = []
        contests = Contests()
        for output in outputs:
            contests.add(output)
            brief = {field: value for field, value in output.items() if field not in _BULKY}
            if output["type"] == "dead_letter":
                self._refused.append(brief)
            else:
                self._newest[name_of(output)] = brief
        self._contests = contests.found()

    @property
    def refused(self) -> int:
        return len(self._refused)

    def __rich__(self) -> RenderableType:
        return Group(*self._parts())

    def _parts(self) -> Iterator[RenderableType]:
        verdicts = sorted(self._newest.values(), key=lambda v: (v["family_id"], v["type"] != "verdict"))
        if verdicts:
            table = plain_table("Family", "Test", "Kind", "Outcome", "CO2", "Nearest its limit, or why")
            for verdict in verdicts:
                contests = self._contests.get(name_of(verdict), [])
                said = in_words(contests) + notes(verdict)
                if verdict["outcome"] == "pass" and (figure := nearest_limit(verdict)):
                    said.insert(0, figure)
                table.add_row(
                    harmless(verdict["family_id"]),
                    harmless(subject(verdict)),
                    harmless(kind(verdict)),
                    _outcome_and_former(verdict) + contested(contests),
                    _co2(verdict),
                    Text("\n").join(map(harmless, said)),
                )
            yield from (table, "")
        for verdict in verdicts:
            if verdict["type"] == "series_verdict" and verdict["phases"]:
                yield from (phase_table(verdict), "")
        for letter in self._refused:
            yield from refusals(letter)
        yield self._totals(verdicts)

    def _totals(self, verdicts: list[Json]) -> str:
        parts = []
        for kind_, title in (("verdict", "Tests"), ("series_verdict", "Series")):
            if counts := Counter(v["outcome"] for v in verdicts if v["type"] == kind_):
                parts.append(f"{title}: {', '.join(f'{count:,} {which}' for which, count in counts.most_common())}.")
        if contested_count := sum(name_of(verdict) in self._contests for verdict in verdicts):
            parts.append(f"Contested: {contested_count:,}.")
        if self._refused:
            parts.append(f"Refused: {len(self._refused):,}.")
        return " ".join(parts) or "No verdicts: the files hold no results."
