"""The start and the shift that fit a log best. They are only suggestions, so floats will do."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellverdict.rules.logs.engine_run import CYCLE_SECONDS
from cellverdict.rules.logs.sampling import SECOND
from cellverdict.rules.wltp.target import TENTHS, target_of
from cellverdict.sheets.logs.formats.recording import Recording

_Array = NDArray[np.float64]
_CYCLES = (("3b", True), ("3a", True), ("2", True), ("1", True), ("3b", False), ("3a", False), ("2", False))
_STEPS_A_SECOND = 10
_LONGEST_S = 6 * 3600
_MOST_SHIFT_S = 10
_WORST_FIT_KM_H = 10


class DriveFit(NamedTuple):
    start_s: float
    cycle: str
    extra_high: bool
    error_km_h: float
    """The root of the mean squared difference from the target."""


class EngineStart(NamedTuple):
    earliest_s: float
    latest_s: float
    """From any start between the two, the cycle holds all of the reference that is not idle."""
    leaves_idle_s: float
    cycle: str


def _evenly(recording: Recording, like: Recording) -> tuple[_Array, _Array]:
    """Times at each 0.1 s of `like`, and the values then. One that is missing is NaN."""
    first, last = like.timeline.times[0] / SECOND, like.timeline.times[-1] / SECOND
    times = first + np.arange(int(min(last - first, _LONGEST_S) * _STEPS_A_SECOND + 1e-6) + 1) / _STEPS_A_SECOND
    values = np.array(recording.values(slice(None)), dtype=float) * float(recording.size())
    values[~np.isfinite(values)] = np.nan
    return times, np.interp(times, np.array(recording.timeline.times, dtype=float) / SECOND, values)


def drive_fit(speed: Recording) -> DriveFit | None:
    """None if no plain cycle fits. Of two that fit equally well, the longer is the one that was driven."""
    times, driven = _evenly(speed, speed)
    fits = [fit for fit in _drive_fits(times, np.nan_to_num(driven).clip(0, 200)) if fit.error_km_h < _WORST_FIT_KM_H]
    return min(fits, key=lambda fit: fit.error_km_h * (1 if fit.extra_high else 2), default=None)


def _drive_fits(times: _Array, driven: _Array) -> Iterator[DriveFit]:
    squares = np.concatenate(([0], np.cumsum(driven**2)))
    for cycle, extra_high in _CYCLES:
        speeds = np.array(target_of(cycle, extra_high).speeds) / TENTHS
        target = np.interp(
            np.arange((len(speeds) - 1) * _STEPS_A_SECOND + 1) / _STEPS_A_SECOND, range(len(speeds)), speeds
        )
        if (count := len(target)) <= len(driven):
            # For each start, Σ(driven − target)² = Σdriven² − 2 Σ(driven × target) + Σtarget².
            errors = squares[count:] - squares[:-count] - 2 * np.correlate(driven, target) + np.sum(target**2)
            best = int(errors.argmin())
            yield DriveFit(float(times[best]), cycle, extra_high, float(np.sqrt(max(errors[best], 0) / count)))


def best_shift_s(found: Mapping[str, Recording]) -> float:
    """At which actual speed and torque are nearest to the reference, each against its own spread."""
    n, m, n_ref, m_ref = (
        _evenly(found[name], found["speed"])[1] for name in ("speed", "torque", "reference_speed", "reference_torque")
    )
    most = _MOST_SHIFT_S * _STEPS_A_SECOND
    at = np.flatnonzero((n_ref > 0) & (m_ref >= 0))
    at = at[(at >= most) & (at < len(n) - most)]
    if not len(at):
        return 0

    def misfit(steps: int) -> float:
        pairs = ((n, n_ref), (m, m_ref))
        return sum(float(np.nansum((y[at + steps] - x[at]) ** 2) / (np.var(x[at]) or 1)) for y, x in pairs)

    return min(sorted(range(-most, most + 1), key=abs), key=misfit) / _STEPS_A_SECOND


def engine_start(found: Mapping[str, Recording]) -> EngineStart | None:
    """The law's cycle is not known here, so the reference only shows between which times the start must be."""
    times, n_ref = _evenly(found["reference_speed"], found["speed"])
    m_ref = _evenly(found["reference_torque"], found["speed"])[1]
    runs = (n_ref > 0) & np.isfinite(m_ref)
    if not len(at_rest := n_ref[runs & (m_ref == 0)]):
        return None
    idle = np.percentile(at_rest, 25)
    if not len(loaded := times[runs & ((n_ref > 1.01 * idle) | (m_ref != 0))]):
        return None
    is_steady = np.mean(np.diff(m_ref[(times >= loaded[0]) & (times <= loaded[-1])]) == 0) > 0.75
    for cycle in ("whsc", "whtc") if is_steady else ("whtc", "whsc"):
        last_sample = CYCLE_SECONDS[cycle] - 1
        running = times[runs & (n_ref >= 0.99 * idle)]
        earliest, latest = max(running[0], loaded[-1] - CYCLE_SECONDS[cycle]), min(loaded[0], running[-1] - last_sample)
        if earliest <= latest:
            return EngineStart(float(earliest), float(latest), float(loaded[0]), cycle)
    return None
