"""One car from its build to its values, in the order of the interpolation method's steps."""

from decimal import Decimal
from typing import Literal

from cellverdict.messages.inputs.vehicles import Build, Vehicle
from cellverdict.messages.outputs import Figures, Note
from cellverdict.rules.assessment import Workings, note
from cellverdict.rules.exact import quotient
from cellverdict.rules.tables import CARS
from cellverdict.rules.traced import Traced, formula, given, kept
from cellverdict.rules.wltp.cars import formulas
from cellverdict.rules.wltp.cars.approval import CYCLE, ELECTRIC, LOAD_ROUNDING, Approval, ApprovedVehicle, TracedLoad

CarOutcome = Literal["issued", "held", "invalid", "withdrawn"]

_MOST_BEYOND: int = CARS["extrapolation"]["most_g_km"]
_WITHDRAWN = note("withdrawn", "The vehicle is withdrawn. A higher revision without withdrawn brings it back.")


class CarAssessment(Workings):
    """A car's outcome. Unless it is issued, it has one reason, and no figures, warnings or trace."""

    def __init__(self, outcome: CarOutcome, *reasons: Note) -> None:
        super().__init__()
        self.outcome = outcome
        self.reasons = list(reasons)
        self.warnings: list[Note] = []
        self.electric: Figures = {}
        self.road_load: Figures = {}

    def add_value(self, approval: Approval, part: str, quantity: str, value: Traced) -> None:
        figures = self.values if part == CYCLE else self.electric if part == ELECTRIC else self.phases[part]
        figures[quantity] = self.figure(_key(part, quantity), value, approval.roundings[part, quantity])

    def add_load(self, name: str, value: Traced) -> Traced:
        """Gives it back as rounded."""
        figure = self.road_load[name] = self.figure(name, value, LOAD_ROUNDING[name])
        return given(Decimal(figure["value"]))


def assess_car(vehicle: Vehicle, approval: Approval | None) -> CarAssessment:
    """`approval` is that of the factor set which is valid on the day that the car was built, if it has one."""
    if vehicle.withdrawn:
        return CarAssessment("withdrawn", _WITHDRAWN)
    if approval is None:
        message = (
            f"No factor set of family {vehicle.family_id} with an interpolation is valid on {vehicle.built_on}. "
            "Publish the approved vehicles H and L."
        )
        return CarAssessment("held", note("no_interpolation", message))
    return assess_build(vehicle.build, approval)


def assess_build(build: Build | None, approval: Approval) -> CarAssessment:
    """Only a family with no vehicle L needs no build."""
    car = CarAssessment("issued")
    car.phases = {name: {} for name in approval.target.phases}
    high, low = approval.high, approval.low
    if low is None:
        return _as_high(car, approval)
    assert build, "the caller has none to assess"
    if approval.disordered:
        return CarAssessment("invalid", not_computable(approval.disordered[0], high, low))

    car.trace = dict(approval.trace)
    load = _own_load(car, build, approval, low)
    energies = load.energies(approval.target, approval.energy.by_phase(load.exact))
    car.add_load("cycle_energy", energies[CYCLE])
    k = {}
    for part, e in energies.items():
        own = formula("car.k", formulas.coefficient, e=e, e_l=low.energies[part], e_h=high.energies[part])
        k[part] = kept(car.show(_key(part, "k"), own))
    k[ELECTRIC] = k[CYCLE]
    for place in approval.roundings:
        ends = {"low": low.values[place], "high": high.values[place]}
        car.add_value(approval, *place, formula("car.value", formulas.interpolated, k=k[place[0]], **ends))
    return _within_its_family(car, high.values[CYCLE, "co2"], low.values[CYCLE, "co2"])


def _as_high(car: CarAssessment, approval: Approval) -> CarAssessment:
    high = approval.high
    for name, value in {"f0": high.load.f0, "f1": high.load.f1, "f2": high.load.f2}.items():
        car.add_load(name, given(value.value, "vehicle H", "car.as_high"))
    car.add_load("cycle_energy", high.energies[CYCLE])
    for place, value in high.values.items():
        car.add_value(approval, *place, given(value.value, "vehicle H", "car.as_high"))
    return car


def _own_load(car: CarAssessment, build: Build, approval: Approval, low: ApprovedVehicle) -> TracedLoad:
    high = approval.high
    tm = _shared(car, "test_mass", high.load.tm, low.load.tm) or given(build.test_mass_kg)
    rr = _shared(car, "rolling_resistance", high.rr, low.rr) or _rolling_resistance(car, build)
    ends = {"tm_h": high.load.tm, "rr_h": high.rr, "tm_l": low.load.tm, "rr_l": low.rr}
    f0 = formula("car.f0", formulas.own_f0, f0_h=high.load.f0, f0_l=low.load.f0, **ends, tm=tm, rr=rr)
    drag = {"cda_h": approval.delta_cda, "cda": given(build.delta_cda_m2)}
    f2 = formula("car.f2", formulas.own_f2, f2_h=high.load.f2, f2_l=low.load.f2, **drag)
    rounded_f0 = car.add_load("f0", f0)
    car.add_load("f1", given(high.load.f1.value, "vehicle H", "car.f1"))
    return TracedLoad(rounded_f0, high.load.f1, car.add_load("f2", f2), tm)


def _shared(car: CarAssessment, name: str, of_high: Traced, of_low: Traced) -> Traced | None:
    return car.show(name, given(of_high.value, "vehicle H", "car.shared")) if of_high.value == of_low.value else None


def _rolling_resistance(car: CarAssessment, build: Build) -> Traced:
    if build.rolling_resistance_kg_t is not None:
        return given(build.rolling_resistance_kg_t)
    assert build.tyre_class, "a build has one of the two"
    tyres = _of_class(build.tyre_class)
    if build.rear_tyre_class and build.front_mass_share is not None:
        rear, share = _of_class(build.rear_tyre_class), given(build.front_mass_share)
        tyres = formula("car.tyres", formulas.rolling_resistance, front=tyres, rear=rear, share=share)
    return car.show("rolling_resistance", tyres)


def _of_class(tyre_class: str) -> Traced:
    kind, letter = tyre_class.split("-")
    return given(CARS["tyres"][kind][letter], f"tyre class {tyre_class}", "car.tyres")


def _within_its_family(car: CarAssessment, high: Traced, low: Traced) -> CarAssessment:
    co2 = car.unrounded["co2"].exact
    beyond, end = max((co2 - high.exact, f"over H's {high.text}"), (low.exact - co2, f"under L's {low.text}"))
    if beyond <= 0:
        return car
    where = f"CO2 is {quotient(co2):.2f} g/km, which is {end}"
    if beyond > _MOST_BEYOND:
        message = f"{where} by more than {_MOST_BEYOND} g/km. Check the build and its units, or extend the approval."
        return CarAssessment("invalid", note("out_of_family", message, "co2"))
    message = f"{where}. Up to {_MOST_BEYOND} g/km is allowed, if the authority has agreed to it."
    car.warnings.append(note("extrapolated", message, "co2"))
    return car


def not_computable(part: str, high: ApprovedVehicle, low: ApprovedVehicle) -> Note:
    where = f"in phase {part}" if part else "over the cycle"
    message = (
        f"Vehicle H needs {high.energies[part].value:,.0f} Ws {where}, which is not more than L's "
        f"{low.energies[part].value:,.0f} Ws. Check their test masses and road loads in the interpolation."
    )
    return note("not_computable", message)


def _key(part: str, name: str) -> str:
    return f"{part}.{name}" if part else name
