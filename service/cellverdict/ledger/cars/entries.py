"""What the ledger holds of one car, and how its values are issued."""

from functools import lru_cache
from typing import NotRequired, TypedDict, cast

import orjson

from cellverdict.ledger.cars.approvals import block_of
from cellverdict.ledger.records import Effect, Output
from cellverdict.ledger.stores.draft import Draft
from cellverdict.ledger.verdicts import Head, defect_note, issue
from cellverdict.messages.contents import ApprovalContent, VehicleContent
from cellverdict.messages.inputs.vehicles import Vehicle
from cellverdict.messages.outputs import VehicleBody
from cellverdict.rules.wltp.cars.approval import Approval, resolve_approval
from cellverdict.rules.wltp.cars.outcome import CarAssessment, assess_car


class CarEntry(TypedDict):
    vehicle: VehicleContent
    """The highest revision."""
    factor_revision: int | None
    """Of a set that has the approval which the newest values embed."""
    changes: int
    """How many of its family's changes had been made when this was written."""
    head: NotRequired[Head]
    values: NotRequired[dict[str, str]]
    """CO2 and consumption as issued, so that a dry run can say how far they would move."""


@lru_cache(maxsize=128)
def _approval(canonical_block: bytes) -> Approval:
    return resolve_approval(orjson.loads(canonical_block))


def assessed(vehicle: Vehicle, canonical_block: bytes | None) -> CarAssessment:
    return assess_car(vehicle, _approval(canonical_block) if canonical_block else None)


def vehicle_fields(
    car: CarAssessment, vehicle: VehicleContent, approval: ApprovalContent | orjson.Fragment | None
) -> VehicleBody:
    """All of a car's values that follows from its inputs. An approval that is serialised is only fit for `issue`."""
    return {
        "electric": car.electric,
        "family_id": vehicle["family_id"],
        "interpolation": None if car.outcome == "withdrawn" else cast("ApprovalContent | None", approval),
        "outcome": car.outcome,
        "phases": car.phases,
        "reasons": car.reasons,
        "road_load": car.road_load,
        "trace": car.trace,
        "type": "vehicle_values",
        "values": car.values,
        "vehicle": vehicle,
        "vehicle_id": vehicle["vehicle_id"],
        "warnings": car.warnings,
    }


def issue_car(draft: Draft, entry: CarEntry, effect: Effect, vehicle: Vehicle | None = None) -> Output:
    """Issues the next values, and notes them in `entry`. A defect in the rules holds this car alone."""
    content = entry["vehicle"]
    block = block_of(draft, content["family_id"], entry["factor_revision"])
    try:
        car = assessed(vehicle or Vehicle.model_validate(content), block.canonical if block else None)
    except MemoryError:
        raise
    except Exception as defect:
        effect.defects.append(defect)
        car = CarAssessment("held", defect_note(defect))

    summary: dict[str, object] = {"family_id": content["family_id"], "vehicle_id": content["vehicle_id"]}
    summary["previous_values"] = entry.get("values", {})
    summary["values"] = entry["values"] = {quantity: figure["value"] for quantity, figure in car.values.items()}
    fields = vehicle_fields(car, content, block.embedded if block else None)
    output, entry["head"] = issue(fields, entry.get("head"), summary, draft.signer)
    effect.outputs.append(output)
    return output
