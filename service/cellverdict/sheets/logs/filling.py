"""Fills in the fields of a message that follow from its logs."""

from collections.abc import Callable
from pathlib import Path

from cellverdict.messages.canonical import Fields, Json
from cellverdict.messages.fields import InField, Model
from cellverdict.messages.inputs.logs import DriveLog, EngineLog, Log
from cellverdict.messages.inputs.vehicles import DownscalingFactor, SpeedCap
from cellverdict.messages.reading import validated_as
from cellverdict.messages.refusal import FieldError, Refusal, excerpt
from cellverdict.messages.spelling import documented
from cellverdict.sheets.logs.parts import key_in, type_of, unread_logs
from cellverdict.sheets.logs.summing import Summed, summed_drive, summed_run
from cellverdict.sheets.notices import Notice

_LONGEST_NAME = 200
_SAME_SAMPLES = (
    "gives the same samples to the cold and the hot run. Name each run's own log; "
    "or, if one log has both runs, give each its start_s"
)


class _Target(Model):
    """What a drive says of its target, which decides its length."""

    downscaling_factor: DownscalingFactor | None = None
    speed_cap_km_h: SpeedCap | None = None


def filled_in(document: Json, find: Callable[[str], Path], defaults: Fields, warn: Callable[[Notice], None]) -> Json:
    """A copy. `defaults` are a profile's settings for every log. Raises Refusal, with the faults of all the logs."""
    filled, cycle = dict(document), str(type_of(document))
    refusals: list[Refusal] = []
    read: dict[str, tuple[Log, Summed]] = {}
    for name, (key, log_key) in unread_logs(document).items():
        part = document[key]
        try:
            log = log_of(cycle, _with_defaults(part[log_key], defaults), name)
            summed = summed_part(cycle, name, part, log, find)
            _check_not_given(name, part, summed.fields)
        except Refusal as refusal:
            refusals.append(refusal)
            continue
        for remark in summed.remarks:
            warn(Notice("log", f"{excerpt(log.file, _LONGEST_NAME)} {remark}"))
        settings = log.model_dump(mode="json", exclude_none=True) | {"sha256": summed.sha256}
        filled[key] = {k: v for k, v in part.items() if v is not None} | summed.fields | {log_key: settings}
        read[name] = log, summed
    if refusals:
        errors = [error for refusal in refusals for error in refusal.errors]
        raise Refusal(refusals[0].code, Refusal.invalid(errors, len(errors)).message, errors)
    if "cold" in read and "hot" in read and _share_samples(*read["cold"], *read["hot"]):
        warn(Notice("log", f"{excerpt(read['hot'][0].file, _LONGEST_NAME)} {_SAME_SAMPLES}"))
    return filled


def _share_samples(cold_log: Log, cold: Summed, hot_log: Log, hot: Summed) -> bool:
    """One file may hold both runs: one after the other, on two worksheets, or in two sets of channels."""
    if (cold.sha256, cold_log.worksheet, cold.speed_title) != (hot.sha256, hot_log.worksheet, hot.speed_title):
        return False
    return cold.instants.start <= hot.instants.end and hot.instants.start <= cold.instants.end


def log_of(cycle: str, settings: Json, part: str) -> EngineLog | DriveLog:
    """Raises Refusal."""
    if cycle == "wltp":
        return validated_as(DriveLog, settings, (part, "log"))
    return validated_as(EngineLog, settings, (part, "log"))


def summed_part(cycle: str, name: str, part: Fields, log: EngineLog | DriveLog, find: Callable[[str], Path]) -> Summed:
    """Raises Refusal, whose errors name the log."""
    given = {field: part[key] for field in _Target.field_names if (key := key_in(part, field))}
    target = validated_as(_Target, given, (name,))
    field, kind, code = "file", "log", "invalid"
    try:
        if isinstance(log, EngineLog):
            return summed_run(find(log.file), log, cycle)
        return summed_drive(find(log.file), log, target.downscaling_factor, target.speed_cap_km_h)
    except FileNotFoundError as missing:
        kind, cause = "log_missing", str(missing)
    except InField as fault:
        field, cause = fault.field, str(fault)
    except Refusal as refusal:
        code, cause = refusal.code, refusal.message
    error = FieldError(f"{name}.log.{field}", f"{excerpt(log.file, _LONGEST_NAME)}: {cause}", kind)
    raise Refusal("too_large" if code == "too_large" else "invalid", str(error), [error])


def _with_defaults(settings: Json, defaults: Fields) -> Json:
    """The message's own settings win. Maps, such as `channels`, are joined key by key."""
    joined = {key: value for key, value in settings.items() if value is not None}
    for name, default in defaults.items():
        if (key := key_in(joined, name)) is None:
            joined[name] = default
        elif isinstance(default, dict) and isinstance(joined[key], dict):
            joined[key] = {k: v for k, v in default.items() if not key_in(joined[key], k)} | joined[key]
    return joined


def _check_not_given(name: str, part: Fields, summed: Fields) -> None:
    given = [field for key, value in part.items() if value is not None and (field := documented(key, summed))]
    cause = "follows from the log, and is given too; leave out one of the two"
    if errors := [FieldError(f"{name}.{field}", cause) for field in given]:
        raise Refusal.invalid(errors, len(errors))
