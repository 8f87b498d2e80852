"""CO2 at the target's speed and distance.

A line through the phases says how much CO2 a kilowatt costs this car. Each phase then gets the CO2 of the power
that the target asks for, in place of the power that was driven.
"""

from collections.abc import Mapping
from decimal import Decimal

from cellverdict.messages.inputs.drive import Dynamometer
from cellverdict.messages.inputs.values import PhaseName
from cellverdict.messages.inputs.wltp import WltpResult
from cellverdict.rules.assessment import Assessment, NotComputable
from cellverdict.rules.exact import Exact, exact, least_squares
from cellverdict.rules.tables import DRIVE
from cellverdict.rules.traced import Traced, derived, formula, given
from cellverdict.rules.wltp.drive.following import DrivenCycle
from cellverdict.rules.wltp.drive.power import Load, PhasePower
from cellverdict.rules.wltp.readings import CycleReadings

_FIRST_OVERRUN_SHARE = given(DRIVE["correction"]["first_overrun_share_of_rated_power"])
_NOTHING = given(Decimal(0))
_ByPhase = Mapping[PhaseName, Traced]


def co2_flow(co2: Exact, km: Exact, k: Exact, change_wh: Exact, seconds: Exact) -> Exact:
    """y in g/s, without the share of the battery."""
    return (co2 * km - k * change_wh) / seconds


def overrun_power(k: Exact, b: Exact) -> Exact:
    """x: the power at which the line gives no CO2."""
    return -b / k


def at_target(
    co2: Exact, km: Exact, k: Exact, target_kw: Exact, driven_kw: Exact, seconds: Exact, target_km: Exact
) -> Exact:
    return (co2 * km + k * (target_kw - driven_kw) * seconds) / target_km


def correct_for_speed(
    test: Assessment, result: WltpResult, cycle: CycleReadings, drive: DrivenCycle, k_battery: Traced | None
) -> None:
    """Replaces each phase's CO2 as driven. `k_battery` is None where no phase has a change. Raises NotComputable."""
    assert result.drive, "the caller has looked"
    assert result.drive.road_load, "the caller has looked"
    road_load, target = result.drive.road_load, drive.target
    load = _load(road_load)
    co2 = {name: cycle.phases[name]["co2"] for name in target.phases}
    km = {name: given(result.phases[name].distance_km or Decimal(0)) for name in target.phases}
    seconds = {name: given(Decimal(target.seconds(name))) for name in target.phases}

    flows = {}
    for name in target.phases:
        change_wh = given(result.phases[name].battery_change_wh or Decimal(0))
        flow = formula(
            "speed.flow",
            co2_flow,
            co2=co2[name],
            km=km[name],
            k=k_battery or _NOTHING,
            change_wh=change_wh,
            seconds=seconds[name],
        )
        flows[name] = test.show(f"{name}.speed.flow", flow)

    driven = {name: PhasePower(load, drive.driven_in(name)) for name in target.phases}
    rated = given(road_load.rated_power_kw, "drive.road_load")
    x = test.show("speed.first_overrun", rated.times(_FIRST_OVERRUN_SHARE, "speed.overrun"))
    k, b = _line(_mean_powers(test, "first_power", driven, x), flows)
    k, b = test.show("speed.first_k", k), test.show("speed.first_b", b)
    x = test.show("speed.overrun", formula("speed.overrun", overrun_power, k=k, b=b))

    driven_kw = _mean_powers(test, "driven_power", driven, x)
    k = test.show("speed.k", _line(driven_kw, flows)[0])
    asked = {name: PhasePower(load, drive.target_in(name)) for name in target.phases}
    target_kw = _mean_powers(test, "target_power", asked, x)

    for name in target.phases:
        corrected = formula(
            "speed.correction",
            at_target,
            co2=co2[name],
            km=km[name],
            k=k,
            target_kw=target_kw[name],
            driven_kw=driven_kw[name],
            seconds=seconds[name],
            target_km=derived(target.distance_km(name), "read", "", "reading"),
        )
        if corrected.exact <= 0:
            raise NotComputable(f"it leaves no CO2 in phases.{name}")
        cycle.phases[name]["co2"] = test.carried(f"{name}.co2.at_target", corrected)


def _load(road_load: Dynamometer) -> Load:
    mass = exact(road_load.test_mass_kg) + exact(road_load.rotating_mass_kg)
    return Load(exact(road_load.f0_n), exact(road_load.f1_n_km_h), exact(road_load.f2_n_km_h2), mass)


def _mean_powers(test: Assessment, what: str, phases: Mapping[PhaseName, PhasePower], overrun: Traced) -> _ByPhase:
    operand, x = {"overrun_kw": overrun.text}, overrun.exact
    return {
        name: test.show(f"{name}.speed.{what}", derived(power.mean(x), "mean_of_samples", operand, "speed.power"))
        for name, power in phases.items()
    }


def _line(powers: _ByPhase, flows: _ByPhase) -> tuple[Traced, Traced]:
    """k and b of y = k P + b."""
    x, y = [power.exact for power in powers.values()], [flow.exact for flow in flows.values()]
    if len(set(x)) == 1:
        raise NotComputable("all phases have the same mean power")
    k, b = least_squares(x, y)
    if k <= 0:
        raise NotComputable("the phases with more power do not give more CO2 a second")
    operand = {"P": [power.text for power in powers.values()], "y": [flow.text for flow in flows.values()]}
    return derived(k, "slope", operand, "speed.fit"), derived(b, "intercept", operand, "speed.fit")
