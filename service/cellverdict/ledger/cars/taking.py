"""A car's message: repeats, conflicts, revisions, and the values that follow."""

from cellverdict.ledger import keys
from cellverdict.ledger.cars import walks
from cellverdict.ledger.cars.approvals import revision_on
from cellverdict.ledger.cars.entries import CarEntry, issue_car
from cellverdict.ledger.records import Effect
from cellverdict.ledger.refusals.dead_letters import conflict
from cellverdict.ledger.stores.draft import Draft
from cellverdict.messages.contents import vehicle_content
from cellverdict.messages.inputs.vehicles import Vehicle


def take_vehicle(draft: Draft, vehicle: Vehicle, effect: Effect) -> None:
    """Raises Refusal on a conflict."""
    family_id, content = vehicle.family_id, vehicle_content(vehicle)
    key = keys.cars(family_id) + vehicle.vehicle_id
    entry: CarEntry | None = draft.load(key)
    if entry and vehicle.revision <= (held := entry["vehicle"])["revision"]:
        if vehicle.revision == held["revision"] and content != held:
            raise conflict(f"vehicle {vehicle.vehicle_id}", vehicle.revision, held, content)
        return

    changes = walks.changes_so_far(draft, family_id)
    revision = None if vehicle.withdrawn else revision_on(draft, family_id, content["built_on"])
    if entry:
        if entry["changes"] < changes:
            walks.catch_up(draft, entry, walks.changes_under_way(draft, family_id), effect)
        entry["vehicle"], entry["factor_revision"], entry["changes"] = content, revision, changes
    else:
        entry = CarEntry(vehicle=content, factor_revision=revision, changes=changes)
    issue_car(draft, entry, effect, vehicle)
    draft.save(key, entry)
