"""The driven speed within its band. The rules that judged the trace also say where its excursions are.

Places are in per cent of the picture, and lines are stretched to fill it. So one drawing serves any width and zoom.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from cellverdict.messages.inputs.drive import SAMPLES_A_SECOND, Drive
from cellverdict.messages.outputs import Verdict
from cellverdict.report.model.figures import name
from cellverdict.report.model.pictures.tolerances import Gauge, gauge
from cellverdict.report.model.plots import Scale, Ticks
from cellverdict.rules.wltp.drive import following, samples
from cellverdict.rules.wltp.drive.following import IWR, MOST_EXCURSIONS, RMSSE, DrivenCycle, in_seconds, when
from cellverdict.rules.wltp.drive.samples import PER_KM_H, SampledTarget, Samples, Span
from cellverdict.rules.wltp.target import Target, target_of

_DRAWN_FIELDS = ("speeds_km_h", "full_throttle_s", "downscaling_factor", "speed_cap_km_h")
_PER_UNIT = 20
"""A line's unit of height is this many thousandths of km/h."""
_AROUND = 5 * SAMPLES_A_SECOND
_WORST_STRETCH = 30 * SAMPLES_A_SECOND
_MOST_CLOSE_UPS, _MOST_MARKS = 6, 200
_SECONDS_BETWEEN_LABELS = {"whole": 300, "closer": 60, "closest": 20}
"""By zoom."""


class Mark(NamedTuple):
    kind: str
    x: float
    width: float
    says: str


class Drawing(NamedTuple):
    """Of the whole trace, or of a part."""

    title: str
    view_box: str
    driven: str
    band: str
    """Empty where the target is not known."""
    marks: list[Mark]
    x_ticks: list[tuple[float, str, str]]
    """Place, label, and the zoom from which it is shown."""
    y_ticks: Ticks


class SpeedPicture(NamedTuple):
    whole: Drawing
    phases: Ticks
    """Where each starts."""
    close_ups: list[Drawing]
    left_out: int
    """Places that have no close-up."""
    gauges: list[Gauge]


class _Place(NamedTuple):
    kind: str
    span: Span
    says: str


def speed_picture(verdict: Verdict) -> SpeedPicture | None:
    """With no factor set there is only the driven speed; with the wrong number of samples, nothing is marked."""
    result, factors = verdict["result"], verdict["factors"]
    if result["type"] != "wltp" or "drive" not in result:
        return None
    try:
        drive = Drive.model_validate({field: result["drive"].get(field) for field in _DRAWN_FIELDS})
    except ValidationError:  # of a later release; the result's own fields are still listed
        return None
    if len(drive.speeds_km_h) < 2:
        return None
    speeds = samples.from_texts(drive.speeds_km_h)
    if factors is None or factors["type"] != "wltp_factors":
        return SpeedPicture(_whole(speeds, None, []), [], [], 0, [])

    target = target_of(factors["cycle"], factors["extra_high"], drive.downscaling_factor, drive.speed_cap_km_h)
    band = samples.sampled(target)
    phases = _phase_starts(target, max(len(speeds), len(band.speeds)) - 1)
    if len(speeds) != len(band.speeds):
        return SpeedPicture(_whole(speeds, band, []), phases, [], 0, [])

    cycle = DrivenCycle(drive, target)
    throttle = [
        _Place("throttle", span, f"Full throttle, {when(span)}") for span in samples.runs(cycle.at_full_throttle)
    ]
    places = sorted(_places_to_look_at(cycle), key=lambda place: place.kind != "fault")
    marked = [*throttle[:_MOST_MARKS], *places[:_MOST_MARKS]]
    close_ups = [_close_up(speeds, band, place, marked) for place in places[:_MOST_CLOSE_UPS]]
    return SpeedPicture(_whole(speeds, band, marked), phases, close_ups, len(places) - len(close_ups), _gauges(cycle))


def _phase_starts(target: Target, last_sample: int) -> Ticks:
    x = Scale(0, last_sample / SAMPLES_A_SECOND, 0, 100)
    return [(x.at(first), name(phase)) for phase, (first, _) in target.phases.items()]


def _places_to_look_at(cycle: DrivenCycle) -> Iterator[_Place]:
    """A `fault` is a reason why the test is invalid."""
    if not (cycle.is_within("iwr") and cycle.is_within("rmsse")):
        error = np.where(cycle.at_full_throttle, 0, cycle.speeds - cycle.sampled_target.speeds)
        first = int(np.convolve(error * error, np.ones(_WORST_STRETCH, np.int64), "valid").argmax())
        span = Span(first, first + _WORST_STRETCH - 1)
        yield _Place("fault", span, f"Furthest from the target, {when(span)}")
    for span in cycle.standstills_at_full_throttle:
        yield _Place("fault", span, f"Full throttle at a standstill, {when(span)}")
    for number, span in enumerate(cycle.excursions, 1):
        is_fault = span.samples > following.LONGEST_EXCURSION or number > MOST_EXCURSIONS
        says = f"Excursion {number}, {when(span)}, lasts {in_seconds(span.samples)} s"
        yield _Place("fault" if is_fault else "excursion", span, says)


def _gauges(cycle: DrivenCycle) -> list[Gauge]:
    def of(figure: str, title: str, tolerance: str, least: Decimal | None, most: Decimal) -> Gauge:
        rounding = following.ROUNDING[figure]
        value = rounding.of(cycle.steps[figure].value)[1]
        its_unit = rounding.unit.removeprefix("1")
        return gauge(
            title, value, its_unit, is_met=cycle.is_within(figure), tolerance=tolerance, least=least, most=most
        )

    longest = in_seconds(max((span.samples for span in cycle.excursions), default=0))
    allowed = Decimal(in_seconds(following.LONGEST_EXCURSION))
    return [
        of("iwr", "IWR", f"{IWR['least']} to {IWR['most']}", IWR["least"], IWR["most"]),
        of("rmsse", "RMSSE", f"under {RMSSE['under']}", None, RMSSE["under"]),
        of("excursions", "Excursions", f"at most {MOST_EXCURSIONS}", None, MOST_EXCURSIONS),
        gauge(
            "Longest excursion",
            longest,
            "s",
            is_met=not cycle.long_excursions,
            tolerance=f"at most {allowed}",
            least=None,
            most=allowed,
        ),
    ]


def _whole(speeds: Samples, band: SampledTarget | None, places: list[_Place]) -> Drawing:
    """Of each second, only the two samples that are furthest over and under the target are drawn."""
    last = max(len(speeds), len(band.speeds) if band else 0) - 1
    deviation = speeds - band.speeds if band and len(band.speeds) == len(speeds) else speeds
    starts = np.arange(0, len(speeds) - SAMPLES_A_SECOND + 1, SAMPLES_A_SECOND)
    by_second = deviation[: len(starts) * SAMPLES_A_SECOND].reshape(-1, SAMPLES_A_SECOND)
    drawn = np.unique(
        np.concatenate(([0, len(speeds) - 1], starts + by_second.argmin(1), starts + by_second.argmax(1)))
    )
    top = max(speeds.max(), band.highest.max() if band else 0) / PER_KM_H
    y = Scale(-4, top * 1.12 + 1, 100, 0)
    x = Scale(0, last / SAMPLES_A_SECOND, 0, 100)
    ticks = [
        (
            x.at(second),
            str(second),
            next(zoom for zoom, every in _SECONDS_BETWEEN_LABELS.items() if second % every == 0),
        )
        for second in range(_SECONDS_BETWEEN_LABELS["closest"], int(x.high) - 10, _SECONDS_BETWEEN_LABELS["closest"])
    ]
    outline = _band(band, np.arange(0, len(band.speeds), SAMPLES_A_SECOND)) if band else ""
    y_ticks = [(y.at(speed), str(speed)) for speed in range(0, int(y.high), 20)]
    return Drawing("", _view_box(x, y), _line(drawn, speeds[drawn]), outline, _marks(places, x), ticks, y_ticks)


def _close_up(speeds: Samples, band: SampledTarget, place: _Place, all_places: list[_Place]) -> Drawing:
    """Every sample around the place; of a long one, around its start."""
    first = max(place.span.first - _AROUND, 0)
    last = min(min(place.span.last, place.span.first + _WORST_STRETCH) + _AROUND, len(speeds) - 1)
    drawn = np.arange(first, last + 1)
    lowest, highest = (
        min(speeds[drawn].min(), band.lowest[drawn].min()),
        max(speeds[drawn].max(), band.highest[drawn].max()),
    )
    y = Scale(lowest / PER_KM_H - 1, highest / PER_KM_H + 1, 100, 0)
    x = Scale(first / SAMPLES_A_SECOND, last / SAMPLES_A_SECOND, 0, 100)
    ticks = [(at, label, "whole") for at, label in x.ticks() if 4 < at < 96]
    marks = _marks([other for other in all_places if other.span.last >= first and other.span.first <= last], x)
    return Drawing(
        place.says, _view_box(x, y), _line(drawn, speeds[drawn]), _band(band, drawn), marks, ticks, y.ticks()
    )


def _marks(places: list[_Place], x: Scale) -> list[Mark]:
    """A sample reaches half a step to either side."""
    per_sample = 100 / (x.high - x.low) / SAMPLES_A_SECOND
    return [
        Mark(
            kind,
            round((span.first - 0.5 - x.low * SAMPLES_A_SECOND) * per_sample, 4),
            round(span.samples * per_sample, 4),
            says,
        )
        for kind, span, says in places
    ]


def _view_box(x: Scale, y: Scale) -> str:
    """A line's x is the sample's number, and its y the speed, upwards."""
    units = PER_KM_H / _PER_UNIT
    box = x.low * SAMPLES_A_SECOND, -y.high * units, (x.high - x.low) * SAMPLES_A_SECOND, (y.high - y.low) * units
    return " ".join(f"{number:.1f}" for number in box)


def _line(drawn: Samples, speeds: Samples) -> str:
    """An SVG path. Each point is given from the one before it, which takes a third of the room."""
    points = np.column_stack((drawn, -np.rint(speeds / _PER_UNIT).astype(np.int64)))
    steps = np.diff(points, axis=0, prepend=0).ravel().tolist()
    return "m" + " ".join(map(str, steps)).replace(" -", "-")


def _band(band: SampledTarget, drawn: Samples) -> str:
    back = drawn[::-1]
    return _line(np.concatenate((drawn, back)), np.concatenate((band.highest[drawn], band.lowest[back]))) + "z"
