"""The channels of an ASAM MDF file, version 3 or 4. Each has its own times and its own unit."""

import gc
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from decimal import Decimal
from functools import partial
from io import BufferedIOBase, StringIO
from typing import Any, BinaryIO

from cellverdict.messages.fields import InField
from cellverdict.messages.refusal import Refusal, excerpt
from cellverdict.rules.logs.digits import working_digits
from cellverdict.rules.logs.sampling import SECOND
from cellverdict.sheets.logs.formats.recording import Recording, Timeline
from cellverdict.sheets.logs.limits import MAX_SAMPLES, too_many_samples
from cellverdict.sheets.logs.naming import Offered, Wanted

_NO_EXTRA = "this is an ASAM MDF file. To read it, run pip install 'cellverdict[mdf]'; or export it as CSV"
_SYNCHRONISED_BY_TIME = 1


def mdf_channels(file: BinaryIO) -> list[Offered]:
    with _opened(file) as mdf:
        return list(_offered(mdf).values())


def mdf_recordings(file: BinaryIO, wanted: Wanted) -> dict[str, Recording]:
    """Raises Refusal and InField."""
    wanted = Wanted(
        {name: each for name, each in wanted.channels.items() if name != "time"}, wanted.names, wanted.units
    )
    with _opened(file) as mdf:
        offered = _offered(mdf)
        places, columns = list(offered), list(offered.values())
        timelines: dict[int, Timeline] = {}
        found = {}
        for name, position in wanted.positions(columns).items():
            (group, index), column = places[position], columns[position]
            values, times = _samples(mdf, group, index, column.title)
            if group not in timelines:
                timelines[group] = _timeline(times, column.title)
            size = partial(wanted.size, wanted.channels[name], column)
            found[name] = Recording(
                column.title, timelines[group], partial(_decimals, values), size, partial(_written, values)
            )
        return found


@contextmanager
def _opened(file: BinaryIO) -> Iterator[Any]:
    try:
        from asammdf import MDF
    except ImportError:
        raise Refusal("unreadable", _NO_EXTRA) from None
    # asammdf reports a damaged file by any exception, and also prints it, which would spoil our own output.
    logging.getLogger("asammdf").disabled = True
    try:
        with redirect_stdout(StringIO()):
            mdf = MDF(_Borrowed(file), use_display_names=False, process_bus_logging=False)
            try:
                yield mdf
            finally:
                mdf.close()
    except (Refusal, InField):
        raise
    except Exception as error:
        cause = f"this MDF file is damaged or not finished ({type(error).__name__}); copy or export it again"
    else:
        return
    _drop_half_built_readers()
    raise Refusal("unreadable", cause)


def _drop_half_built_readers() -> None:
    """Each would print a traceback when it is collected later."""
    hook, sys.unraisablehook = sys.unraisablehook, lambda _error: None
    try:
        gc.collect()
    finally:
        sys.unraisablehook = hook


class _Borrowed(BufferedIOBase):
    """A file that asammdf may read, and cannot close. Its hash is still to be taken."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def read(self, size: int | None = -1) -> bytes:
        return self._file.read(-1 if size is None else size)

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)

    def tell(self) -> int:
        return self._file.tell()


def _offered(mdf: Any) -> dict[tuple[int, int], Offered]:
    """By group and index."""
    return {
        (group, index): Offered(" ".join(channel.name.split()), (_unit(channel),))
        for group, each in enumerate(mdf.groups)
        if each.channel_group.cycles_nr
        for index, channel in enumerate(each.channels)
        if index != mdf.masters_db.get(group)
    }


def _unit(channel: Any) -> str:
    """In MDF 4, the channel's own unit overrules that of its conversion."""
    return str(getattr(channel, "unit", "") or getattr(channel.conversion, "unit", "") or "").strip()


def _samples(mdf: Any, group: int, index: int, title: str) -> tuple[Any, Any]:
    """Arrays of the values, in which one that is marked as invalid is NaN, and of the times in seconds."""
    import numpy as np

    if mdf.groups[group].channel_group.cycles_nr > MAX_SAMPLES:
        raise too_many_samples()
    master = mdf.masters_db.get(group)
    kind = None if master is None else getattr(mdf.groups[group].channels[master], "sync_type", _SYNCHRONISED_BY_TIME)
    if kind != _SYNCHRONISED_BY_TIME:
        raise Refusal("invalid", f'"{excerpt(title)}" is not recorded against time; export it with its times')
    signal = mdf.get(group=group, index=index, ignore_invalidation_bits=True)
    if signal.samples.dtype.kind not in "iuf" or signal.samples.ndim != 1:
        raise Refusal("invalid", f'"{excerpt(title)}" holds text or arrays, and must hold one number a sample')
    values = signal.samples.astype(np.float64)
    if signal.invalidation_bits is not None:
        values[np.asarray(signal.invalidation_bits, dtype=bool)] = np.nan
    return values, signal.timestamps


def _timeline(seconds: Any, title: str) -> Timeline:
    times = _decimals(seconds, slice(None))
    if not all(map(Decimal.is_finite, times)):
        raise Refusal("invalid", f'a time of "{excerpt(title)}" is no number')
    with working_digits():
        return Timeline([round(time * SECOND) for time in times], lambda i: f'sample {i + 1} of "{excerpt(title)}"')


def _decimals(values: Any, part: slice) -> list[Decimal]:
    """Each as the shortest decimal that stands for it: 0.1, and not the binary fraction next to it."""
    return list(map(Decimal, map(repr, values[part].tolist())))


def _written(values: Any, sample: int) -> str:
    value = float(values[sample])
    return "" if value != value else repr(value).removesuffix(".0")
