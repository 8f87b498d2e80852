"""Whether the driver followed the cycle: excursions from the band, IWR and RMSSE."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from math import ceil, floor

from cellverdict.messages.inputs.drive import SAMPLES_A_SECOND, Drive
from cellverdict.messages.inputs.values import PhaseName
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import Assessment, note
from cellverdict.rules.exact import Exact, exact, root
from cellverdict.rules.rounding import roundings
from cellverdict.rules.tables import DRIVE, VEHICLES
from cellverdict.rules.traced import Traced, derived, formula, given
from cellverdict.rules.wltp.drive import samples
from cellverdict.rules.wltp.drive.samples import Samples, Span
from cellverdict.rules.wltp.target import Target

ROUNDING = roundings(DRIVE["rounding"], "drive.rounding")
IWR, RMSSE = VEHICLES["conditions"]["iwr_percent"], VEHICLES["conditions"]["rmsse_km_h"]
MOST_EXCURSIONS, LONGEST_EXCURSION = DRIVE["excursions"]["most"], DRIVE["excursions"]["most_samples"]
_MOST_AT_FULL_THROTTLE = DRIVE["full_throttle"]["most_samples"]
_SPANS_NAMED = 12


def iwr(driven: Exact, target: Exact) -> Exact:
    return 100 * (driven - target) / target


def rmsse(squared_error: Exact, samples: Exact) -> Exact:
    return root(squared_error / samples)


def in_seconds(sample_count: int) -> str:
    return "{}.{}".format(*divmod(sample_count, SAMPLES_A_SECOND))


def when(span: Span) -> str:
    first, last = map(in_seconds, span)
    return f"{first} s" if first == last else f"{first} to {last} s"


def _listed(spans: Sequence[Span]) -> str:
    named = ", ".join(map(when, spans[:_SPANS_NAMED]))
    return named if len(spans) <= _SPANS_NAMED else f"{named} and {len(spans) - _SPANS_NAMED} more"


def _of_phase(speeds: Samples, target: Target, phase: PhaseName) -> Samples:
    first, last = target.phases[phase]
    return speeds[first * SAMPLES_A_SECOND : last * SAMPLES_A_SECOND + 1]


class DrivenCycle:
    """A drive that has one sample for each of its target's."""

    def __init__(self, drive: Drive, target: Target) -> None:
        self.target, self.sampled_target = target, samples.sampled(target)
        self.speeds = samples.from_texts(drive.speeds_km_h)
        """As given."""
        spans = (
            Span(ceil(exact(start) * SAMPLES_A_SECOND), floor(exact(end) * SAMPLES_A_SECOND))
            for start, end in drive.full_throttle_s or ()
        )
        self.at_full_throttle = samples.marked(spans, len(self.speeds))
        self._checked = samples.replaced(self.speeds, self.sampled_target.speeds, self.at_full_throttle)

    def driven_in(self, phase: PhaseName) -> Samples:
        return _of_phase(self.speeds, self.target, phase)

    def target_in(self, phase: PhaseName) -> Samples:
        return _of_phase(self.sampled_target.speeds, self.target, phase)

    def distance_km(self, phase: PhaseName) -> Exact:
        return samples.distance_km(self.driven_in(phase))

    @cached_property
    def excursions(self) -> list[Span]:
        band = self.sampled_target
        return samples.runs((self._checked > band.highest) | (self._checked < band.lowest))

    @cached_property
    def long_excursions(self) -> list[Span]:
        return [span for span in self.excursions if span.samples > LONGEST_EXCURSION]

    @property
    def standstills_at_full_throttle(self) -> list[Span]:
        return samples.runs(self.at_full_throttle & (self.sampled_target.speeds == 0))

    @cached_property
    def steps(self) -> dict[str, Traced]:
        """The figures of `ROUNDING`, and the sums that they come from. A sum over samples is one step."""
        driven, target = samples.smoothed(self._checked), self.sampled_target.smoothed
        count = given(Decimal(len(driven)))
        over = {"samples": count.text, "at_full_throttle": str(self.at_full_throttle.sum())}
        w_driven = derived(samples.inertial_work(driven), "sum_of_samples", over, "drive.inertial_work")
        w_target = derived(samples.inertial_work(target), "sum_of_samples", over, "drive.inertial_work")
        error = derived(samples.squared_error(driven, target), "sum_of_samples", over, "drive.rmsse")
        times = [*map(when, self.excursions[:MOST_EXCURSIONS])]
        return {
            "excursions": derived(Exact(len(self.excursions)), "count", times, "drive.excursions"),
            "w_driven": w_driven,
            "w_target": w_target,
            "iwr": formula("drive.iwr", iwr, driven=w_driven, target=w_target),
            "squared_error": error,
            "rmsse": formula("drive.rmsse", rmsse, squared_error=error, samples=count),
        }

    def add_figures(self, test: Assessment) -> None:
        for name, value in self.steps.items():
            if name in ROUNDING:
                test.drive[name] = test.figure(f"drive.{name}", value, ROUNDING[name])
            else:
                test.show(f"drive.{name}", value)

    def is_within(self, figure: str) -> bool:
        """The unrounded figure is judged. A root that was cut short is under a bound just when the whole root is."""
        value = self.steps[figure].exact
        if figure == "iwr":
            return exact(IWR["least"]) <= value <= exact(IWR["most"])
        if figure == "rmsse":
            return value < exact(RMSSE["under"])
        return value <= exact(MOST_EXCURSIONS)

    def faults(self) -> list[Note]:
        if not (found := [*self._index_faults(), *self._excursion_faults(), *self._full_throttle_faults()]):
            return []
        message = (
            f"The drive did not follow the cycle: {'; '.join(found)}. Repeat the test. "
            "If the trace is shifted in time, or had another target, correct drive in a higher revision."
        )
        return [note("drive_out_of_tolerance", message)]

    def _index_faults(self) -> Iterator[str]:
        if not self.is_within("iwr"):
            yield f"IWR is {self._amount('iwr')}, outside {IWR['least']} to +{IWR['most']} %"
        if not self.is_within("rmsse"):
            yield f"RMSSE is {self._amount('rmsse')}, and must be under {RMSSE['under']} km/h"

    def _amount(self, figure: str) -> str:
        """With more places where the rounded figure would seem to be on its bound."""
        value, rounding = self.steps[figure], ROUNDING[figure]
        rounded, text = rounding.of(value.value)
        is_on_bound = rounded in (IWR["least"], IWR["most"]) if figure == "iwr" else rounded == RMSSE["under"]
        return f"{text} {rounding.unit} (unrounded {value.text})" if is_on_bound else f"{text} {rounding.unit}"

    def _excursion_faults(self) -> Iterator[str]:
        if not self.is_within("excursions"):
            yield (
                f"there are {len(self.excursions)} excursions from the band, and {MOST_EXCURSIONS} are allowed "
                f"(at {_listed(self.excursions)})"
            )
        if too_long := self.long_excursions:
            longest = in_seconds(max(span.samples for span in too_long))
            lasts = "an excursion lasts" if len(too_long) == 1 else f"{len(too_long)} excursions last up to"
            yield f"{lasts} {longest} s, and {in_seconds(LONGEST_EXCURSION)} s is allowed (at {_listed(too_long)})"

    def _full_throttle_faults(self) -> Iterator[str]:
        if (count := int(self.at_full_throttle.sum())) > _MOST_AT_FULL_THROTTLE:
            yield (
                f"full_throttle_s covers {in_seconds(count)} s, and {in_seconds(_MOST_AT_FULL_THROTTLE)} s is allowed "
                f"(at {_listed(samples.runs(self.at_full_throttle))})"
            )
        if standing := self.standstills_at_full_throttle:
            yield f"full_throttle_s includes a standstill of the target (at {_listed(standing)})"
