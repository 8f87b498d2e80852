"""Fuel consumption by carbon balance."""

from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache

from cellverdict.messages.inputs.wltp import WltpResult
from cellverdict.messages.outputs import Figures, Note
from cellverdict.rules.assessment import Workings, note
from cellverdict.rules.exact import ONE, ZERO, Exact, exact, in_full
from cellverdict.rules.rounding import Rounding
from cellverdict.rules.tables import VEHICLES
from cellverdict.rules.traced import Traced, derived, given, traced
from cellverdict.rules.wltp.family import ROUNDING

M_C, M_H, M_O, M_CO, M_CO2 = (exact(VEHICLES["molar_mass"][of]) for of in ("carbon", "hydrogen", "oxygen", "co", "co2"))
_HUNDRED = Decimal(100)
_FE = ROUNDING["fe"]


def molar_mass(h_c: Exact, o_c: Exact) -> Exact:
    return M_C + M_H * h_c + M_O * o_c


def carbon_balance(hc: Exact, co: Exact, co2: Exact, m: Exact, density: Exact) -> Exact:
    """The gases are in g/km."""
    return (hc + m * co / M_CO + m * co2 / M_CO2) / (10 * density)


def other_unit(consumption: Traced) -> Traced:
    """km/l from l/100km, or the reverse."""
    return consumption.reciprocal(_HUNDRED, "wltp.fuel_economy")


class BurntFuel:
    """The fuel of one test: its molar mass M, its density, and the units of its consumption."""

    def __init__(self, name: str, density: Decimal, hydrogen: Decimal | None, oxygen: Decimal | None) -> None:
        row = VEHICLES["fuels"][name]
        h_c = given(Decimal(row["hydrogen"]) if hydrogen is None else hydrogen)
        o_c = given(Decimal(row["oxygen"]) if oxygen is None else oxygen)
        operands = {"h_c": h_c.text, "o_c": o_c.text}
        self.molar_mass = traced(in_full(molar_mass(h_c.exact, o_c.exact)), ONE, "formula", operands, "wltp.molar_mass")
        self._density = given(density)
        self._m, self._kg_l = self.molar_mass.exact, self._density.exact
        self.is_liquid = "unit" not in row
        self.rounding = ROUNDING["fc"]
        if not self.is_liquid:
            table = VEHICLES["rounding"]
            self.rounding = Rounding(table["ties"], self.rounding.rule, row["unit"], table["fc"]["places"])

    def consumption(self, hc: Traced, co: Traced) -> Callable[[Traced], Traced]:
        """The carbon balance as a function of CO2, which alone differs between a cycle and its phases."""
        hc_g_km, co_g_km = hc.exact / 1000, co.exact / 1000
        shared = {"co_mg_km": co.text, "density": self._density.text, "hc_mg_km": hc.text, "m": self.molar_mass.text}

        def of(co2: Traced) -> Traced:
            fc = carbon_balance(hc_g_km, co_g_km, co2.exact, self._m, self._kg_l)
            return derived(fc, "formula", {"co2_g_km": co2.text, **shared}, "wltp.carbon_balance")

        return of

    def figures(self, workings: Workings, prefix: str, value: Traced, in_km_l: bool = False) -> Figures:
        """`fc` and `fe` from either. A gas has no `fe`, nor has a phase that burnt nothing."""
        fc = workings.figure(prefix + "fc", other_unit(value) if in_km_l else value, self.rounding)
        if self.is_liquid and workings.unrounded[prefix + "co2"].value > ZERO and value.value > ZERO:
            return {"fc": fc, "fe": workings.figure(prefix + "fe", value if in_km_l else other_unit(value), _FE)}
        return {"fc": fc}

    def add_figures(self, workings: Workings) -> None:
        """The consumption of the cycle and of each phase, from the HC, CO and CO2 that `workings` has."""
        final = workings.unrounded
        workings.show("m", self.molar_mass)
        consumption = self.consumption(final["thc"], final["co"])
        for prefix, figures in workings.parts():
            figures |= self.figures(workings, prefix, consumption(final[prefix + "co2"]))


_burnt_fuel = lru_cache(maxsize=256)(BurntFuel)


def fuel_of(result: WltpResult, name: str | None) -> BurntFuel | None:
    """None where no fuel is named, or its density is not known."""
    density = name and VEHICLES["fuels"][name].get("density", result.fuel_density_kg_l)
    if not name or not density:
        return None
    return _burnt_fuel(name, density, result.fuel_hydrogen_carbon_ratio, result.fuel_oxygen_carbon_ratio)


def density_warnings(result: WltpResult, name: str | None) -> list[Note]:
    stated, fixed = result.fuel_density_kg_l, name and VEHICLES["fuels"][name].get("density")
    if not (stated and fixed) or stated == fixed:
        return []
    message = (
        f"{name} always has the density {fixed}, so {stated} was not used. If the test ran on another fuel, "
        "name it in fuel, in a higher revision."
    )
    return [note("density_ignored", message)]
