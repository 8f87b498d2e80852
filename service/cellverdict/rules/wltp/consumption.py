"""Fuel consumption by carbon balance."""

from decimal import Decimal
from functools import lru_cache

from cellverdict.messages.wltp import WltpResult
from cellverdict.rules.assessment import Figure, Workings
from cellverdict.rules.exact import ONE, multiply, multiply_add, scaled
from cellverdict.rules.rounding import Rounding
from cellverdict.rules.tables import VEHICLES, figures
from cellverdict.rules.traced import Traced, given
from cellverdict.rules.wltp.family import ROUNDING

_MOLAR = figures(VEHICLES["molar_mass"])
_HUNDRED = Decimal(100)


class BurntFuel:
    """The fuel of one test: its molar mass M, its density, and the units of its consumption."""

    def __init__(self, name: str, density: Decimal, hydrogen: Decimal | None, oxygen: Decimal | None) -> None:
        row = VEHICLES["fuels"][name]
        h_c = given(Decimal(row["hydrogen"]) if hydrogen is None else hydrogen)
        o_c = given(Decimal(row["oxygen"]) if oxygen is None else oxygen)
        mass = multiply_add(_MOLAR["oxygen"], o_c.top, multiply_add(_MOLAR["hydrogen"], h_c.top, _MOLAR["carbon"]))
        self.molar_mass = Traced(mass, ONE, "formula", {"h_c": h_c.text, "o_c": o_c.text}, "wltp.molar_mass")
        self.density = given(density)
        self.is_liquid = "unit" not in row
        self.rounding = ROUNDING["fc"]
        if not self.is_liquid:
            table = VEHICLES["rounding"]
            self.rounding = Rounding(table["ties"], self.rounding.rule, row["unit"], table["fc"]["places"])

    def figures(self, workings: Workings, prefix: str, fc: Traced, fe: Traced | None = None) -> dict[str, Figure]:
        """`fc`, and `fe` unless the fuel is a gas."""
        found = {"fc": workings.figure(f"{prefix}fc", fc, self.rounding)}
        if self.is_liquid:
            found["fe"] = workings.figure(f"{prefix}fe", fe or other_unit(fc), ROUNDING["fe"])
        return found


_burnt_fuel = lru_cache(maxsize=256)(BurntFuel)


def fuel_of(result: WltpResult, name: str | None) -> BurntFuel | None:
    """None where the family names no fuel, or its density is not known."""
    density = name and VEHICLES["fuels"][name].get("density", result.fuel_density_kg_l)
    if not name or not density:
        return None
    return _burnt_fuel(name, density, result.fuel_hydrogen_carbon_ratio, result.fuel_oxygen_carbon_ratio)


def other_unit(consumption: Traced) -> Traced:
    """km/l from l/100km, or the reverse."""
    return consumption.reciprocal(_HUNDRED, "wltp.fuel_economy")


class CarbonBalance:
    """fc = (HC + M × CO / 28.010 + M × CO2 / 44.009) / (10 × density), with the gases in g/km.

    Only CO2 differs between the cycle and its phases, so the formula is kept as fc = (rest + slope × CO2) / bottom.
    """

    def __init__(self, fuel: BurntFuel, hc_mg_km: Traced, co_mg_km: Traced) -> None:
        hc, co, m = hc_mg_km, co_mg_km, fuel.molar_mass.top
        # HC + M × CO / 28.010 in mg/km, as top / bottom
        co_bottom = multiply(co.bottom, _MOLAR["co"])
        top = multiply_add(hc.top, co_bottom, multiply(multiply(m, co.top), hc.bottom))
        bottom = multiply(hc.bottom, co_bottom)

        self._rest = multiply(scaled(top, -3), _MOLAR["co2"])
        self._slope = multiply(m, bottom)
        self._bottom = multiply(multiply(bottom, _MOLAR["co2"]), scaled(fuel.density.top, 1))
        self._operands = {
            "co_mg_km": co.text,
            "density": fuel.density.text,
            "hc_mg_km": hc.text,
            "m": fuel.molar_mass.text,
        }

    def __call__(self, co2: Traced) -> Traced:
        top = multiply_add(self._rest, co2.bottom, multiply(self._slope, co2.top))
        operands = {"co2_g_km": co2.text, **self._operands}
        return Traced(top, multiply(self._bottom, co2.bottom), "formula", operands, "wltp.carbon_balance")
