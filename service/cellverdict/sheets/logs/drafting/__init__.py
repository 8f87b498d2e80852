"""A profile's [log], drafted from a sample log for a person to confirm."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from cellverdict.messages.fields import InField
from cellverdict.messages.inputs.logs import DriveLog, EngineLog, Log
from cellverdict.messages.refusal import Refusal, excerpt
from cellverdict.rules.logs.engine_run import GASES
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.logs.channels import OF_A_VEHICLE, OF_AN_ENGINE, TIME, Channel
from cellverdict.sheets.logs.drafting.fitting import best_shift_s, drive_fit, engine_start
from cellverdict.sheets.logs.drafting.guessing import is_read_dry, likely
from cellverdict.sheets.logs.formats import on_offer
from cellverdict.sheets.logs.formats.header import CLOCK
from cellverdict.sheets.logs.formats.recording import Recording
from cellverdict.sheets.logs.naming import Offered, Wanted
from cellverdict.sheets.logs.recognising import may_be_time, settings_of
from cellverdict.sheets.logs.summing import opened_log, read_log
from cellverdict.sheets.notices import listed
from cellverdict.sheets.profiles.drafting import TO_DO, Drafted
from cellverdict.sheets.profiles.profile import GUESS

_ADVICE = """\
# A log is no test by itself. A result names it, as in "log": {"file": "run-12.csv"}, or in a column log_file.
# These settings hold for every log. One that a result gives wins, so put there what differs from test to test.
# Check each line marked GUESS, then delete the mark.
# A line marked TO DO is switched off: complete it, and remove the # in front.
# Try the result: cellverdict evaluate RESULTS --profile THIS-FILE"""


def drafted_for_logs(path: Path, choices: Choices) -> Drafted:
    """Raises Refusal."""
    settings = settings_of(choices)
    try:
        with opened_log(path) as file:
            offered, header = on_offer(file, settings, may_be_time)
    except InField as fault:
        raise Refusal("unreadable", str(fault)) from None
    is_vehicle = any(column.has_unit_of(OF_A_VEHICLE["speed"]) for column in offered)
    is_vehicle = is_vehicle or not likely(OF_AN_ENGINE["torque"], offered)
    channels = OF_A_VEHICLE if is_vehicle else OF_AN_ENGINE
    options = {name: _options(channel, offered) for name, channel in channels.items()}
    has_clock = False
    if header:
        channels, options = {"time": TIME} | channels, {"time": [offered[header.time]]} | options
        has_clock = CLOCK.fullmatch(header.samples[0][1][header.time]) is not None
        settings = settings.model_copy(update={"worksheet": header.rows.worksheet or None})
    chosen = {name: columns[0] for name, columns in options.items() if len(columns) == 1}
    unitless = [n for n, c in chosen.items() if not c.has_unit_of(channels[n]) and not (n == "time" and has_clock)]
    unused = [column.title for column in offered if column.title and column not in chosen.values()]

    whose = "a vehicle" if is_vehicle else "an engine"
    sections = [
        [f"# Drafted from {excerpt(path.name, 100)}, which seems to be the log of {whose}.", _ADVICE],
        [
            "[log]",
            *(f"{name} = {_quoted(text)}" for name, text in _reading(settings).items()),
            *_suggestions(path, settings, chosen, is_vehicle=is_vehicle),
            *(() if is_vehicle else _of_the_engine(chosen)),
        ],
        ["[log.channels]", *filter(None, (_channel_line(channels[name], options[name]) for name in options))],
        ["[log.units]", *(_unit_line(channels[name], chosen[name]) for name in unitless)] if unitless else [],
        [] if is_vehicle else list(_of_the_gases(chosen)),
        [f"# Not read: {listed([excerpt(title) for title in unused])}"] if unused else [],
    ]
    text = "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"
    return Drafted(text, text.count(GUESS), text.count(TO_DO), len(unused), doubtful=0)


def _options(channel: Channel, offered: Sequence[Offered]) -> list[Offered]:
    ours = [offered[position] for position in Wanted({}, {}, {}).candidates(channel, offered)]
    return [column for column in ours if column.has_unit_of(channel)] or likely(channel, offered)


def _reading(settings: Log) -> dict[str, str]:
    return settings.model_dump(exclude_none=True, exclude={"file"})


def _channel_line(channel: Channel, options: Sequence[Offered]) -> str | None:
    if len(options) == 1:
        is_ours = bool(Wanted({}, {}, {}).candidates(channel, options))
        units = options[0].parts(channel)[1]
        note = f"in {excerpt(units[0])}" if units else "no unit stated"
        return f"{channel.name} = {_quoted(options[0].title)}  {'#' if is_ours else f'{GUESS}:'} {note}"
    if options:
        return f'# {channel.name} = "?"  {TO_DO}: one of {listed([excerpt(column.title) for column in options])}'
    if channel.is_required or channel.name.startswith("reference_"):
        why = "required" if channel.is_required else "needed to show that the engine followed the cycle"
        return f'# {channel.name} = "?"  {TO_DO}: {why}, and not found'
    return None


def _unit_line(channel: Channel, column: Offered) -> str:
    return f'# {channel.name} = "?"  {TO_DO}: the unit of {excerpt(column.title)}, such as {channel.unit}'


def _suggestions(path: Path, settings: Log, chosen: Mapping[str, Offered], *, is_vehicle: bool) -> Iterator[str]:
    needed = ("time", "speed") if is_vehicle else ("time", "speed", "torque", "reference_speed", "reference_torque")
    fields = {"file": "log", "channels": {name: chosen[name].title for name in needed if name in chosen}}
    try:
        found, _ = read_log(
            path, (DriveLog if is_vehicle else EngineLog).model_validate(fields | _reading(settings)), needed
        )
        yield from _of_a_drive(found) if is_vehicle else _of_a_run(found)
    except (Refusal, InField) as fault:
        yield f"# start_s = 0  {TO_DO}: when the cycle starts. None was fitted, since {excerpt(str(fault), 300)}"


def _of_a_drive(found: Mapping[str, Recording]) -> Iterator[str]:
    if (fit := drive_fit(found["speed"])) is None:
        yield f"# start_s = 0  {TO_DO}: when the cycle starts. No whole WLTC fits this log"
        return
    yield f"start_s = {_seconds(fit.start_s)}  {GUESS}: fits best, with an RMS error of {fit.error_km_h:.2f} km/h"
    if fit.cycle != "3b":
        yield f'cycle = "{fit.cycle}"  {GUESS}: fits best'
    if not fit.extra_high:
        yield f"extra_high = false  {GUESS}: fits best"


def _of_a_run(found: Mapping[str, Recording]) -> Iterator[str]:
    if not {"reference_speed", "reference_torque"} <= found.keys():
        yield f"# start_s = 0  {TO_DO}: when the cycle starts. With no reference channels, none can be fitted"
        return
    if start := engine_start(found):
        yield (
            f"start_s = {_seconds(start.earliest_s)}  {GUESS}: the earliest that fits a {start.cycle.upper()}. The "
            f"latest is {_seconds(start.latest_s)}, and the reference leaves idle at {_seconds(start.leaves_idle_s)}"
        )
    else:
        yield f"# start_s = 0  {TO_DO}: when the cycle starts. The reference of this log fits no whole cycle"
    yield f"shift_s = {_seconds(best_shift_s(found))}  {GUESS}: with it, speed and torque fit their reference best"


def _of_the_engine(chosen: Mapping[str, Offered]) -> Iterator[str]:
    if "reference_speed" in chosen:
        for name in ("idle_speed_rpm", "max_torque_nm", "max_power_kw"):
            yield f'# {name} = "?"  {TO_DO}: of the engine; here, or in each result'
    if gases := [gas for gas in GASES if gas in chosen]:
        yield f'# intake_humidity_g_kg = "?"  {TO_DO}: usually in each result'
        if dry := [gas for gas in gases if is_read_dry(chosen[gas])]:
            yield f"dry = [{', '.join(map(_quoted, dry))}]  {GUESS}: by their names"
        else:
            yield f'# dry = ["?"]  {TO_DO}: the gases that are read dry, if any'
        yield f'# fuel_hydrogen_percent = "?"  {TO_DO}: by mass; needed with dry gases'
        yield f'# fuel_oxygen_percent = "?"  {TO_DO}: by mass, unless it is 0'


def _of_the_gases(chosen: Mapping[str, Offered]) -> Iterator[str]:
    if gases := [gas for gas in (*GASES, "nh3") if gas in chosen]:
        yield "[log.delays_s]"
        yield from (f'# {gas} = "?"  {TO_DO}: the analyser\'s delay, unless the bench has removed it' for gas in gases)


def _seconds(time: float) -> str:
    return f"{time:.6f}".rstrip("0").rstrip(".")


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())
