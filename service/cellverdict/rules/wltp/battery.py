"""The correction of CO2 for the battery's energy balance (RCB)."""

from collections.abc import Mapping
from decimal import Decimal

from cellverdict.messages.inputs.wltp import WltpResult
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import Assessment, note
from cellverdict.rules.exact import Exact, exact
from cellverdict.rules.tables import RAW
from cellverdict.rules.traced import Traced, formula, given, total
from cellverdict.rules.wltp.consumption import fuel_of
from cellverdict.rules.wltp.family import VehicleFamily
from cellverdict.rules.wltp.readings import CycleReadings

_THRESHOLDS = RAW["battery_threshold"]
_NOTHING = given(Decimal(0))


def criterion(change_wh: Exact, heating_value: Exact, fc: Exact, km: Exact) -> Exact:
    """c: the battery's energy change as a share of the fuel's energy."""
    return abs(change_wh) / (10 * heating_value * fc * km)


def willans_coefficient(w: Exact) -> Exact:
    """K, from the Willans factor in g/MJ and the alternator's efficiency."""
    return Exact("0.0036") * w / Exact("0.67")


def co2_of_the_battery(k: Exact, change_wh: Exact, km: Exact) -> Exact:
    return k * change_wh / km


class Balance:
    """The energy balance of a raw result, whose family or which itself names a fuel."""

    def __init__(self, result: WltpResult, family: VehicleFamily, test: Assessment) -> None:
        self._result, self._family, self._test = result, family, test
        self._fuel = str(family.fuel(result))
        self._phases = {name: result.phases[name] for name in family.cycle.phases}
        self._changes = {
            name: given(p.battery_change_wh) for name, p in self._phases.items() if p.battery_change_wh is not None
        }
        self._driven = {name: given(p.distance_km) for name, p in self._phases.items() if p.distance_km}

    @property
    def has_changes(self) -> bool:
        return bool(self._changes)

    def is_due(self, measured: Mapping[str, Traced]) -> bool:
        if not self._changes:
            message = "CO2 is not corrected for the battery. Give battery_change_wh for every phase."
            self._test.warn(note("no_battery_balance", message, "co2"))
            return False
        change = self._test.show("battery.change", total(list(self._changes.values()), "battery.balance"))
        c, threshold = self._criterion(change, measured), self._threshold()
        is_over = c is None or c.exact > exact(threshold)
        mode = self._family.factors.rcb_correction or "required"
        is_due = (is_over and change.exact < 0) if mode == "required" else (is_over or self._family.is_hybrid)

        operand = {"c": c.text if c else "unknown", "change_wh": change.text, "mode": mode, "threshold": str(threshold)}
        self._test.choose("battery.correction", operand, "corrected" if is_due else "not corrected", "battery.due")
        return is_due

    def _criterion(self, change: Traced, measured: Mapping[str, Traced]) -> Traced | None:
        """None where the fuel has no heating value or no density: c then counts as over its threshold."""
        fuel, heating_value = fuel_of(self._result, self._fuel), RAW["heating_value_kwh_l"].get(self._fuel)
        if fuel is None or heating_value is None:
            return None
        show = self._test.show
        show("m", fuel.molar_mass)
        hc, co, co2 = (measured.get(quantity, _NOTHING).floored() for quantity in ("thc", "co", "co2"))
        fc = show("battery.fc", fuel.consumption(hc, co)(co2))
        km = show("battery.distance", total(list(self._driven.values()), "battery.balance"))
        c = formula("battery.criterion", criterion, change_wh=change, heating_value=given(heating_value), fc=fc, km=km)
        return show("battery.c", c)

    def _threshold(self) -> Decimal:
        fastest = next((phase for phase in ("extra_high", "high") if phase in self._phases), "medium")
        return Decimal(_THRESHOLDS[fastest])

    def coefficient(self) -> Traced | Note:
        """K in g/km per Wh/km, or what the factor set lacks for it."""
        factors, willans = self._family.factors, RAW["willans_g_mj"][self._fuel]
        if self._family.is_hybrid:
            if factors.k_co2 is not None:
                return given(factors.k_co2, "k_co2", "battery.k_co2")
        elif factors.pressure_charged is not None or willans["naturally_aspirated"] == willans["pressure_charged"]:
            w = willans["pressure_charged" if factors.pressure_charged else "naturally_aspirated"]
            return formula("battery.willans", willans_coefficient, w=given(Decimal(w)))
        lacking = "k_co2" if self._family.is_hybrid else "pressure_charged"
        message = (
            f"CO2 must be corrected for the battery, but factor set {factors.revision} has no {lacking}. "
            "Publish a higher revision that has it."
        )
        return note("missing_factor", message, "co2")

    def correct(self, cycle: CycleReadings, k: Traced, as_driven: bool) -> None:
        """Each phase's CO2 becomes CO2 − K × ΔE / D, floored, with D the distance that weights it."""
        test, its_cycle = self._test, self._family.cycle_of(self._result)
        for name, phase in self._phases.items():
            km = self._driven[name] if as_driven else its_cycle.theoretical_km(name, phase)
            share = formula("battery.correction", co2_of_the_battery, k=k, change_wh=self._changes[name], km=km)
            corrected = cycle.phases[name]["co2"].minus(test.show(f"{name}.co2.battery", share), "battery.correction")
            cycle.phases[name]["co2"] = test.carried(f"{name}.co2.corrected", test.floor("co2", corrected))
