"""One log as the fields that follow from it."""

import hashlib
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

from cellverdict.messages.canonical import Json
from cellverdict.messages.fields import InField
from cellverdict.messages.inputs.drive import SAMPLES_A_SECOND
from cellverdict.messages.inputs.logs import DriveLog, EngineLog
from cellverdict.messages.refusal import Refusal
from cellverdict.rules.assessment import NotComputable
from cellverdict.rules.logs.engine_run import CYCLE_SECONDS, GASES, delay_s, run_fields
from cellverdict.rules.logs.sampling import Instants, frequency, microseconds, to_three_places
from cellverdict.rules.wltp.target import target_of
from cellverdict.sheets.logs.channels import OF_A_VEHICLE, OF_AN_ENGINE, TIME, Channel
from cellverdict.sheets.logs.formats import recordings
from cellverdict.sheets.logs.formats.recording import Recording
from cellverdict.sheets.logs.limits import MAX_LOG_BYTES, MAX_SAMPLES, past_limit, too_many_samples
from cellverdict.sheets.logs.naming import Wanted
from cellverdict.sheets.logs.samples import CheckedSamples, check_rate

_NO_REFERENCE = (
    "has no reference speed and torque, so there is no reference work, and nothing shows that the engine followed "
    "the cycle. If the log has them under other names, give those in channels"
)
_STARTS_UNDER_LOAD = "has a reference torque at the start of the cycle, where the engine should idle; check start_s"


class Summed(NamedTuple):
    fields: Json
    sha256: str
    remarks: list[str]
    """Each follows the log's name."""
    instants: Instants
    """Of the cycle, before any delay."""
    speed_title: str
    """The log's name for the channel of speed."""


def summed_run(path: Path, log: EngineLog, cycle: str) -> Summed:
    """`cycle` is "whtc" or "whsc". Raises Refusal, and InField for a setting of the log."""
    found, sha256 = read_log(path, log)
    remarks = _check_channels(found, log)
    # Where channels have their own times, those of the speed set the samples of all.
    check_rate(found["speed"], 1)
    f = frequency(found["speed"].timeline.step)
    if CYCLE_SECONDS[cycle] * f > MAX_SAMPLES:
        raise too_many_samples()
    instants = Instants(_start(log, found["speed"]), f, CYCLE_SECONDS[cycle] * f)
    samples = CheckedSamples(found, OF_AN_ENGINE, lambda channel: instants.later(delay_s(channel, log)), least_hz=1)
    try:
        fields = run_fields(samples, f, log)
    except NotComputable as cause:
        raise Refusal("invalid", str(cause)) from None
    first_sample = CheckedSamples(found, OF_AN_ENGINE, lambda _channel: instants._replace(samples=1), least_hz=1)
    if "validation" in fields and first_sample["reference_torque"][0]:
        remarks.append(_STARTS_UNDER_LOAD)
    return Summed(fields, sha256, remarks, instants, found["speed"].title)


def summed_drive(path: Path, log: DriveLog, downscaling_factor: Decimal | None, cap_km_h: Decimal | None) -> Summed:
    """Raises Refusal, and InField for a setting of the log."""
    found, sha256 = read_log(path, log)
    target = target_of(log.cycle or "3b", log.extra_high is not False, downscaling_factor, cap_km_h)
    instants = Instants(_start(log, found["speed"]), SAMPLES_A_SECOND, (len(target.speeds) - 1) * SAMPLES_A_SECOND + 1)
    samples = CheckedSamples(found, OF_A_VEHICLE, lambda _channel: instants, least_hz=SAMPLES_A_SECOND)
    return Summed({"speeds_km_h": to_three_places(samples["speed"])}, sha256, [], instants, found["speed"].title)


def read_log(path: Path, log: EngineLog | DriveLog, only: Collection[str] = ()) -> tuple[dict[str, Recording], str]:
    """The channels that it has, or `only` some of them, and its hash. Raises Refusal and InField."""
    channels: dict[str, Channel] = {"time": TIME} | (OF_AN_ENGINE if isinstance(log, EngineLog) else OF_A_VEHICLE)
    channels = {name: channel for name, channel in channels.items() if name in only or not only}
    names, units = (cast("Mapping[str, str]", given or {}) for given in (log.channels, log.units))
    with opened_log(path) as file:
        return recordings(file, log, Wanted(channels, names, units)), sha256_of(file)


@contextmanager
def opened_log(path: Path) -> Iterator[BinaryIO]:
    """Raises Refusal, also if the file changes meanwhile: its hash must be that of the bytes that were summed."""
    try:
        with path.open("rb") as file:
            before = os.fstat(file.fileno())
            if before.st_size > MAX_LOG_BYTES:
                raise past_limit(f"a log may have {MAX_LOG_BYTES >> 20} MiB, and this has {before.st_size >> 20:,}")
            yield file
            after = os.fstat(file.fileno())
    except OSError as error:
        raise Refusal("unreadable", f"it cannot be read: {error.strerror}") from None
    if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        raise Refusal("unreadable", "it changed while it was read; send the result again when the log is finished")


def sha256_of(file: BinaryIO) -> str:
    file.seek(0)
    digest = hashlib.sha256()
    while block := file.read(2**20):
        digest.update(block)
    return digest.hexdigest()


def _start(log: EngineLog | DriveLog, speed: Recording) -> int:
    return speed.timeline.times[0] if log.start_s is None else microseconds(log.start_s)


def _check_channels(found: Mapping[str, Recording], log: EngineLog) -> list[str]:
    """Gives remarks. Raises InField where the settings speak of a channel that the log lacks, and that counts."""
    references = {"reference_speed", "reference_torque"}
    if len(lacking := references - found.keys()) == 1:
        [name] = lacking
        cause = f'it has no channel "{OF_AN_ENGINE[name].header}", but has the other reference; see log.channels'
        raise InField(f"channels.{name}", cause)
    remarks = [_NO_REFERENCE] if lacking else []
    delays = {name for name, delay in (log.delays_s or {}).items() if delay}
    if "exhaust" in delays and "exhaust" not in found and not found.keys().isdisjoint(GASES):
        raise InField("delays_s.exhaust", "it has no channel exhaust; give the delays of air and fuel, which are read")
    if absent := sorted({*delays, *(log.dry or ()), *(log.drift or ())} - found.keys()):
        remarks.append(f"has no channel for {', '.join(absent)}, of which dry, drift or delays_s speaks")
    return remarks
