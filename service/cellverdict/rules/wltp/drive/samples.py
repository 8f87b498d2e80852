"""The sums over a trace's 18,001 samples, on arrays of whole numbers.

A speed is held in thousandths of km/h, so it is at most 200,000, and a cycle has under 35,000 samples. Each sum says
why it fits 64 bits. All results are exact: `tests/rules/reference/drive.py` has the same formulas in plain fractions,
and a test holds the two equal. Only a result with a drive imports this module, and with it NumPy.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import orjson
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cellverdict.messages.inputs.drive import SAMPLES_A_SECOND
from cellverdict.rules.exact import Exact, exact
from cellverdict.rules.tables import DRIVE
from cellverdict.rules.wltp.target import Target

Samples = NDArray[np.int64]
Marks = NDArray[np.bool_]
PER_KM_H = 1000
_SMOOTHED_PER_KM_H = PER_KM_H * 5 * 5
_STANDSTILL = int(exact(DRIVE["smoothing"]["standstill_km_h"]) * _SMOOTHED_PER_KM_H)
_BAND = DRIVE["excursions"]["band_km_h"] * PER_KM_H
_EITHER_SIDE = DRIVE["excursions"]["samples_either_side"]


class Span(NamedTuple):
    """Samples, both ends included."""

    first: int
    last: int

    @property
    def samples(self) -> int:
        return self.last - self.first + 1


class SampledTarget(NamedTuple):
    """Shared by all tests of one target, so its arrays are never changed."""

    speeds: Samples
    lowest: Samples
    highest: Samples
    """With `lowest`, the band that the driver must keep to."""
    smoothed: Samples


@lru_cache(maxsize=16)
def sampled(target: Target) -> SampledTarget:
    """The target at 10 Hz, interpolated linearly. Tenths of km/h over ten steps give whole hundredths."""
    hundredths_a_step = np.repeat(np.diff(np.array(target.speeds, np.int64)), SAMPLES_A_SECOND)
    speeds = 10 * np.cumsum(np.concatenate(([10 * target.speeds[0]], hundredths_a_step)))
    nearby = sliding_window_view(np.pad(speeds, _EITHER_SIDE, "edge"), 2 * _EITHER_SIDE + 1)
    return SampledTarget(speeds, nearby.min(axis=1) - _BAND, nearby.max(axis=1) + _BAND, smoothed(speeds))


def from_texts(speeds: Sequence[str]) -> Samples:
    """A float is within 1e-13 of a speed that has three places, so the nearest thousandth is that speed."""
    floats = np.array(orjson.loads(f"[{','.join(speeds)}]"), np.float64)
    return np.rint(floats * PER_KM_H).astype(np.int64)


def marked(spans: Iterable[Span], count: int) -> Marks:
    """Which of `count` samples lie in a span."""
    marks = np.zeros(count, np.bool_)
    for first, last in spans:
        marks[min(first, count) : min(last + 1, count)] = True
    return marks


def runs(marks: Marks) -> list[Span]:
    """Each unbroken run of marked samples."""
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False)).tolist()
    return [Span(first, after - 1) for first, after in zip(edges[::2], edges[1::2], strict=True)]


def replaced(speeds: Samples, by: Samples, where: Marks) -> Samples:
    return np.where(where, by, speeds)


def smoothed(v: Samples) -> Samples:
    """Twice, each sample becomes the mean of the five around it; the first and last two become 0.

    The sums are not divided by 5, so the result is in 25,000ths of km/h, and at most 5e6.
    """
    for _ in range(2):
        v = np.pad(v[:-4] + v[1:-3] + v[2:-2] + v[3:-1] + v[4:], 2)
    return np.where(v <= _STANDSTILL, 0, v)


def inertial_work(v: Samples) -> Exact:
    """W = Σ v_i × (v_(i+1) − v_(i−1)) where that difference is above 0, of smoothed speeds. At most 35,000 × 5e6²."""
    rise = np.maximum(v[2:] - v[:-2], 0)
    return Exact(int(v[1:-1] @ rise), _SMOOTHED_PER_KM_H**2)


def squared_error(driven: Samples, target: Samples) -> Exact:
    """Σ (driven − target)², of smoothed speeds. At most 35,000 × 5e6²."""
    error = driven - target
    return Exact(int(error @ error), _SMOOTHED_PER_KM_H**2)


def distance_km(v: Samples) -> Exact:
    """The sum of the steps' mean speeds, over 36,000."""
    return Exact(int((v[:-1] + v[1:]).sum()), 2 * PER_KM_H) / 36_000
