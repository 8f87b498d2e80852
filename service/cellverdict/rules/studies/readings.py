"""What a study's tests measured, and which quantities that leaves to derive."""

from collections.abc import Collection, Mapping
from decimal import Decimal

from cellverdict.messages.inputs.values import Values
from cellverdict.messages.outputs import Note
from cellverdict.messages.studies import EngineValues, StudyTest
from cellverdict.rules.assessment import note
from cellverdict.rules.exact import add
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.wltp.readings import by_quantity

_MOST_NAMED = 5


def readings(test: StudyTest) -> dict[str, Decimal]:
    """By quantity, in the unit of its figure. As in a result, a vehicle's HC+NOx is always THC plus NOx."""
    if test.is_engine:
        return {field.partition("_")[0]: value for field, value in test.given(EngineValues).items()}
    assert isinstance(test, Values)
    found = by_quantity(test)
    stated_sum = found.pop("thc_nox", None)
    if "nox" in found and stated_sum is not None and found.get("thc", 0) == 0:
        found["thc"] = add(stated_sum, found["nox"].copy_negate())
    if "nox" in found and "thc" in found:
        found["thc_nox"] = add(found["thc"], found["nox"])
    return found


def name_of(place: str, test: StudyTest) -> str:
    return test.test_id or role_of(place)


def role_of(place: str) -> str:
    """`systems.0.normal.1` is "normal test 2 of system 1"."""
    match place.split("."):
        case ["systems", system, group, index]:
            return f"{group} test {int(index) + 1} of system {int(system) + 1}"
        case [group, index]:
            return f"{group.removeprefix('tests')} test {int(index) + 1}".lstrip()
    return f"the {place.replace('_', '-')} test"


def shared_quantities(tests: Mapping[str, StudyTest], never: Collection[str]) -> tuple[list[str], list[Note]]:
    """Those that all of `tests` have, and a note for each that only some have or that reads below 0."""
    read = [(name_of(place, test), readings(test)) for place, test in tests.items()]
    shared, notes = [], []
    for quantity in (quantity for quantity in NAMES if quantity not in never):
        lacking = [name for name, found in read if quantity not in found]
        if not lacking:
            shared.append(quantity)
            if negative := [name for name, found in read if found[quantity] < 0]:
                message = f"{NAMES[quantity]} is negative in {_listed(negative)}, and was used as it is."
                notes.append(note("negative_reading", f"{message} Check that it is no fault or marker.", quantity))
        elif len(lacking) < len(read):
            message = f"{NAMES[quantity]} is missing from {_listed(lacking)}, so it gets no factor."
            notes.append(note("missing_measurement", f"{message} Give it in every test.", quantity))
    if alone := [name_of(place, test) for place, test in tests.items() if _has_sum_without_nox(test)]:
        notes.append(note("sum_not_used", f"HC+NOx is not used without NOx. Give NOx in {_listed(alone)}.", "thc_nox"))
    return shared, notes


def _has_sum_without_nox(test: StudyTest) -> bool:
    return any(field.startswith("thc_nox") for field in test.given(Values)) and "nox" not in readings(test)


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
