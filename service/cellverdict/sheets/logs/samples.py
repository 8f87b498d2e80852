"""A log's channels at the instants of the cycle. The part of the log that they rest on must be whole and plausible."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from itertools import pairwise

from cellverdict.messages.refusal import Refusal, excerpt
from cellverdict.rules.logs.digits import working_digits
from cellverdict.rules.logs.sampling import Instants, interpolated, used
from cellverdict.sheets.formats.number_texts import is_number
from cellverdict.sheets.logs.channels import Channel
from cellverdict.sheets.logs.formats.recording import Recording, seconds

_LONGEST_GAP = 5
"""In median steps."""


class CheckedSamples:
    """A channel is read when it is asked for. So one that no sum needs cannot refuse the result."""

    def __init__(
        self,
        recordings: Mapping[str, Recording],
        channels: Mapping[str, Channel],
        instants: Callable[[str], Instants],
        least_hz: int,
    ) -> None:
        self._recordings, self._channels, self._instants, self._least_hz = recordings, channels, instants, least_hz
        self._checked: dict[tuple[int, Instants], slice] = {}

    def __contains__(self, channel: str) -> bool:
        return channel in self._recordings

    def __getitem__(self, name: str) -> list[Decimal]:
        """In our unit. Raises Refusal and InField."""
        recording, instants = self._recordings[name], self._instants(name)
        title = f'{name} ("{excerpt(recording.title)}")'
        if (key := (id(recording.timeline), instants)) not in self._checked:
            check_rate(recording, self._least_hz)
            self._checked[key] = _whole_part(recording, instants, title)
        part = self._checked[key]
        values = _plausible_values(recording, part, self._channels[name], title)
        return interpolated(recording.timeline.times[part], values, instants)


def check_rate(recording: Recording, least_hz: int) -> None:
    """A clock may be 1 % slow."""
    if recording.timeline.step * least_hz > 1_010_000:
        cause = f"has a sample every {seconds(recording.timeline.step)}, and at least {least_hz} Hz are needed"
        raise Refusal("invalid", f'"{excerpt(recording.title)}" {cause}')


def _whole_part(recording: Recording, instants: Instants, title: str) -> slice:
    timeline = recording.timeline
    times = timeline.times
    if (part := used(times, instants)) is None:
        flaw = timeline.flaws.get(0 if instants.start < times[0] else len(times))
        raise Refusal(
            "invalid",
            f"it does not cover the cycle: {title} is needed from {seconds(instants.start)} to "
            f"{seconds(instants.end)}, and runs from {seconds(times[0])} to {seconds(times[-1])}"
            f"{f' ({flaw})' if flaw else ''}. Check start_s and any shift or delay, and that the log is whole",
        )
    for sample, flaw in timeline.flaws.items():
        if part.start < sample < part.stop:
            raise Refusal("invalid", f"after {seconds(times[sample - 1])}, {flaw}")
    longest = int(_LONGEST_GAP * timeline.step)
    for earlier, later in pairwise(times[part]):
        if later - earlier > longest:
            raise Refusal(
                "invalid",
                f"{title} has a gap from {seconds(earlier)} to {seconds(later)}, which is over {_LONGEST_GAP} times "
                f"its usual step of {seconds(timeline.step)}",
            )
    return part


def _plausible_values(recording: Recording, part: slice, channel: Channel, title: str) -> list[Decimal]:
    size, values = recording.size(), recording.values(part)
    is_whole = all(map(Decimal.is_finite, values))
    if size != 1:
        with working_digits():
            values = [value * size if value.is_finite() else value for value in values]
    if is_whole and channel.least <= min(values) and max(values) <= channel.most:
        return values

    sample, value = next(
        (sample, value)
        for sample, value in enumerate(values, part.start)
        if not (value.is_finite() and channel.least <= value <= channel.most)
    )
    written = excerpt(recording.written(sample))
    if value.is_finite():
        converted = "" if size == 1 else f" ({value:.6g} {channel.unit})"
        cause = f"is {written}{converted}, outside the plausible {channel.least} to {channel.most} {channel.unit}"
    elif value.is_nan() and is_number(written):
        cause = f"is '{written}', and the decimal sign is in doubt or does not fit; give log.decimal"
    else:
        cause = f"is '{written}', which is no number" if written else "is missing"
    at = f"at {seconds(recording.timeline.times[sample])} ({recording.timeline.place(sample)})"
    raise Refusal("invalid", f"{at}, {title} {cause}")
