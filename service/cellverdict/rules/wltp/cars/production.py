"""In conformity of production, a car's declared CO2 is its own value."""

import json
from decimal import Decimal
from functools import lru_cache

from cellverdict.messages.inputs.vehicles import Build, Interpolation
from cellverdict.messages.inputs.wltp import WltpFactors
from cellverdict.rules.assessment import Assessment, note
from cellverdict.rules.wltp.cars.approval import Approval
from cellverdict.rules.wltp.cars.outcome import CarAssessment, assess_build

_STEPS_TO_CO2 = (
    *("refit.f0", "refit.f2", "energy_l", "energy_h", "test_mass", "rolling_resistance"),
    *("f0", "f1", "f2", "cycle_energy", "k", "co2"),
)


class OwnCo2:
    def __init__(self, car: CarAssessment) -> None:
        self._car = car
        self.declared = (Decimal(car.values["co2"]["value"]) or None) if car.outcome == "issued" else None
        """As rounded for the certificate. None for a car that is outside its family."""

    def add_to(self, test: Assessment) -> None:
        car = self._car
        if car.outcome == "issued":
            test.individual = {"co2": car.values["co2"]}
            test.trace |= {f"individual.{key}": car.trace[key] for key in _STEPS_TO_CO2 if key in car.trace}
        else:
            message = f"The car has no declared CO2 of its own. {car.reasons[0]['message']}"
            test.warnings.append(note("out_of_family", message, "co2"))


class Production:
    """The cars of a family whose factor set has an interpolation."""

    def __init__(self, factors: WltpFactors) -> None:
        assert factors.interpolation, "the caller has looked"
        approved = factors.interpolation.model_dump_json(exclude_none=True)
        self._approval = _approval(approved, factors.cycle, factors.extra_high, factors.fuel)

    def own_co2(self, build: Build | None) -> OwnCo2 | None:
        """None where it depends on a build that is not given."""
        return _own_co2(build, self._approval) if build or self._approval.low is None else None


@lru_cache(maxsize=128)  # it takes as long as 30 tests, and a family's dated sets mostly have the same
def _approval(approved: str, wltc_class: str, has_extra_high: bool, fuel: str | None) -> Approval:
    return Approval(Interpolation.model_validate(json.loads(approved)), wltc_class, has_extra_high, fuel)


@lru_cache(maxsize=32)  # a series asks for each member's again with every new member
def _own_co2(build: Build | None, approval: Approval) -> OwnCo2:
    return OwnCo2(assess_build(build, approval))
