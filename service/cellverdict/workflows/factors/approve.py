"""Writes a family's next factor set, with vehicles H and L from their passed type approvals."""

import io
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from cellverdict.messages.canonical import Json, content_of
from cellverdict.messages.inputs.road_loads import RoadLoads
from cellverdict.messages.inputs.vehicles import End, RoadLoad
from cellverdict.messages.inputs.wltp import WltpFactors
from cellverdict.messages.parsing.document import read_document
from cellverdict.messages.reading import stored_factors, validated_as
from cellverdict.messages.refusal import Refusal
from cellverdict.report.model.chains import Family
from cellverdict.rules.studies.revising import revised
from cellverdict.rules.wltp.cars.requirements import energy_faults, span_faults, unusual_figures
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.detect import sniff
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.factors.approved_series import ApprovedSeries, approved_series
from cellverdict.workflows.factors.newest_set import NewestSet, newest_set
from cellverdict.workflows.factors.set_file import NextSet, refused_file, warn_of_validity
from cellverdict.workflows.files.inputs import MessageReader
from cellverdict.workflows.files.opening import bytes_of, name_of_file
from cellverdict.workflows.reading.history import family_history
from cellverdict.workflows.reading.verdicts import Verdicts


@dataclass(frozen=True)
class Request:
    family_id: str
    high: str
    low: str | None
    """These two are ids of series."""
    road_loads: Path
    into: Path | None = None
    """The file with the family's factor sets. Without it, the newest set that a verdict has used is taken."""
    save_as: Path | None = None
    force: bool = False


class _Vehicle(NamedTuple):
    series: ApprovedSeries
    load: RoadLoad


def approve_family(request: Request, verdicts: Verdicts, reader: MessageReader) -> NextSet:
    """Raises Failed, with every requirement that is not met. Nothing is written then."""
    if request.high == request.low:
        raise WrongCall("--high and --low name the same series; for a family with no vehicle L, leave out --low")
    loads = _road_loads(request, reader.choices)
    family = family_history(verdicts, request.family_id)
    vehicles = {"high": _Vehicle(approved_series(family, "H", request.high), loads.high)}
    if request.low and loads.low:
        vehicles["low"] = _Vehicle(approved_series(family, "L", request.low), loads.low)
    former, revision = _newest_set(request, family, reader)
    if not isinstance(former, WltpFactors):
        raise Failed(f"the newest factor set of family {family.id} is an engine's")

    content = _next_revision(former, revision, vehicles, loads)
    for series, load in vehicles.values():
        for doubt in series.doubts(former, load):
            reader.observer.warn(doubt)
        for figure in unusual_figures(load):
            reader.observer.warn(f"vehicle {series.letter}: {figure}. Check its unit")
    warn_of_validity(former, reader.observer)

    name = re.sub(r"[^\w.-]+", "_", family.id).lstrip(".-")
    next_set = NextSet(former, content, request.save_as or Path(f"{name}-factors-{revision}.json"))
    next_set.file([request.road_loads, *filter(None, [request.into])], request.force).write(next_set.encoded())
    return next_set


def _road_loads(request: Request, choices: Choices) -> RoadLoads:
    path = request.road_loads
    data, name = bytes_of(path), name_of_file(path)
    try:
        if sniff(io.BytesIO(data), path.suffix)[0]:
            from cellverdict.sheets.road_loads import road_loads_in

            loads = road_loads_in(data, path.name, choices)
        else:
            loads = validated_as(RoadLoads, read_document(data))
    except Refusal as refusal:
        raise refused_file(name, refusal) from None
    if loads.family_id not in (None, request.family_id):
        raise Failed(f"{name} is for family {loads.family_id}, not for {request.family_id}")
    if loads.low and not request.low:
        raise WrongCall(f"{name} has a vehicle L; name its series with --low")
    if request.low and not loads.low:
        raise Failed(f"{name} has no vehicle L; add its mass and road load, or leave out --low")
    if loads.low and loads.delta_cda_m2 is None:
        raise Failed(f"{name} has no delta_cda_m2; give H's drag area less L's, or 0 where they are the same")
    return loads


def _newest_set(request: Request, family: Family, reader: MessageReader) -> NewestSet:
    """A revision that a verdict has ever used is taken, even if it was withdrawn since."""
    used = family.factor_sets()
    if not used:
        raise Failed("the verdicts of the family's tests are missing; give them with those of the series")
    highest = used[0].content["revision"]
    if request.into is None:
        return NewestSet(stored_factors(next((s for s in used if s.tests), used[0]).content), highest + 1)
    # A worksheet that was named is one of the road loads' workbook.
    found = newest_set(replace(reader, choices=replace(reader.choices, worksheets=())), request.into, family.id)
    if found.next_revision <= highest:
        raise Failed(f"{request.into} is out of date: verdicts have used revision {highest}, which it does not hold")
    return found


def _next_revision(former: WltpFactors, revision: int, vehicles: dict[str, _Vehicle], loads: RoadLoads) -> Json:
    all_series = [vehicle.series for vehicle in vehicles.values()]
    _require(fault for series in all_series for fault in series.faults(former, loads))
    block = loads.model_dump(mode="json", exclude={"family_id"})
    block |= {name: series.end(load) for name, (series, load) in vehicles.items()}
    try:
        if "low" in vehicles:
            high, low = (validated_as(End, block[name]) for name in ("high", "low"))
            _require(span_faults(high, low, is_hybrid=former.powertrain in ("novc_hev", "ovc_hev")))
        block["source"] = "; ".join(series.source for series in all_series)
        names = " and ".join(series.verdict["series_id"] for series in all_series)
        content = revised(content_of(former) | {"interpolation": block}, revision, f"interpolation from {names}")
    except Refusal as refusal:
        raise refused_file("the new revision would be refused, so none was written", refusal) from None
    _require(energy_faults(validated_as(WltpFactors, content)))
    if content["interpolation"] | {"source": ""} == former.content.get("interpolation", {}) | {"source": ""}:
        raise Failed(f"factor set revision {former.revision} has these values already, so none was written")
    return content


def _require(faults: Iterable[str]) -> None:
    if found := list(dict.fromkeys(faults)):
        raise Failed(*found)
