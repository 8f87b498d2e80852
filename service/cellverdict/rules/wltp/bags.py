"""A phase's emissions from its bags and particle counter, and the cycle's particulate mass from its filter."""

from collections.abc import Iterator
from decimal import Decimal

from cellverdict.messages.inputs.raw import Bags, PmFilter
from cellverdict.messages.inputs.values import Phase
from cellverdict.rules.assessment import NotComputable, Workings
from cellverdict.rules.engine.dilution import diluent_share
from cellverdict.rules.exact import Exact, scaled
from cellverdict.rules.rounding import Rounding
from cellverdict.rules.tables import RAW, figures
from cellverdict.rules.traced import Traced, formula, given, total

_TWO_PLACES = Rounding("up", "bags.rounding", "1", places=2)
_ZERO, _ONE = Decimal(0), Decimal(1)
_MG_IN_A_G = given(Decimal(1000))


def dilution_factor(x: Exact, co2_percent: Exact, thc_ppm: Exact, co_ppm: Exact) -> Exact:
    carbon_percent = co2_percent + (thc_ppm + co_ppm) / 10000
    if carbon_percent <= 0:
        raise NotComputable("the sample holds no carbon, so there is no dilution factor")
    return x / carbon_percent


def humidity_factor(h: Exact) -> Exact:
    """KH. Its divisor is above 0 at any humidity of a valid test."""
    return 1 / (1 - Exact("0.0329") * (h - Exact("10.71")))


def nmhc(thc_ppm: Exact, response_factor: Exact, ch4_ppm: Exact) -> Exact:
    return thc_ppm - response_factor * ch4_ppm


def particles(volume_m3: Exact, sample_per_cm3: Exact, reduction: Exact, calibration: Exact, km: Exact) -> Exact:
    return volume_m3 * 10**6 * sample_per_cm3 * reduction * calibration / km


def particulate_mass(volume_m3: Exact, mass_mg: Exact, filter_m3: Exact, km: Exact) -> Exact:
    return volume_m3 * mass_mg / filter_m3 / km


class PhaseBags:
    """One phase's bags, with the dilution factor that its gases share. Raises NotComputable."""

    def __init__(self, bags: Bags, distance_km: Decimal, fuel: str, workings: Workings, phase: str) -> None:
        self._bags, self._workings, self._phase = bags, workings, phase
        self._volume, self._distance = given(bags.volume_m3), given(distance_km)
        self._density = figures(RAW["density_g_l"]["any_fuel"] | RAW["density_g_l"][fuel])
        co2 = bags.co2
        self._ppm = {"co2": (scaled(co2.sample_percent, 4), scaled(co2.background_percent or _ZERO, 4))}
        for name in ("co", "thc", "ch4", "nox", "n2o"):
            if gas := getattr(bags, name):
                self._ppm[name] = gas.sample_ppm, gas.background_ppm or _ZERO

        x, co2_percent = given(RAW["dilution_x"][fuel]), given(co2.sample_percent)
        thc, co = (given(gas.sample_ppm if gas else _ZERO) for gas in (bags.thc, bags.co))
        df = formula("bags.dilution", dilution_factor, x=x, co2_percent=co2_percent, thc_ppm=thc, co_ppm=co)
        self._df = self._show("DF", df.rounded(_TWO_PLACES))
        if self._df.exact <= 1:
            raise NotComputable(f"the dilution factor is {self._df.text}, and must be above 1")

    def _show(self, name: str, value: Traced) -> Traced:
        return self._workings.show(f"{self._phase}.{name}", value)

    def quantities(self) -> Iterator[str]:
        yield from self._ppm
        if "thc" in self._ppm and "ch4" in self._ppm:
            yield "nmhc"
        if self._bags.pn:
            yield "pn"

    def emission(self, quantity: str) -> Traced:
        """In mg/km; CO2 in g/km, and particles per km."""
        if quantity == "pn" and (counter := self._bags.pn):
            return formula(
                "bags.particles",
                particles,
                volume_m3=self._volume,
                sample_per_cm3=given(counter.sample_per_cm3),
                reduction=given(counter.reduction_factor),
                calibration=given(counter.calibration_factor or _ONE),
                km=self._distance,
            )
        mass = self._concentration(quantity).times(self._volume, "bags.volume")
        mass = mass.times(given(self._density[quantity]), "bags.density")
        if quantity == "nox":
            kh = formula("bags.humidity", humidity_factor, h=given(self._bags.humidity_g_kg)).rounded(_TWO_PLACES)
            mass = mass.times(self._show("KH", kh), "bags.humidity")
        per_km = mass.over(self._distance, "bags.distance")
        return per_km.over(_MG_IN_A_G, "bags.grams") if quantity == "co2" else per_km

    def _concentration(self, gas: str) -> Traced:
        """In ppm, without what the dilution air brought."""
        if gas == "nmhc":
            thc, ch4 = (self._show(f"{part}.concentration", self._concentration(part)) for part in ("thc", "ch4"))
            factor = given(self._bags.methane_response_factor or _ONE)
            return formula("bags.nmhc", nmhc, thc_ppm=thc, response_factor=factor, ch4_ppm=ch4)
        sample, background = self._ppm[gas]
        share = formula("bags.background", diluent_share, background=given(background), d=self._df)
        read = given(sample, f"phases.{self._phase}.bags.{gas}, sample in ppm")
        return read.minus(self._show(f"{gas}.background", share), "bags.background")


def filter_pm(pm_filter: PmFilter, phases: list[Phase], workings: Workings) -> Traced:
    """Over the whole cycle, in mg/km. Every phase has its bags and distance."""
    through_filter = given(pm_filter.volume_m3)
    volumes = [given(phase.bags.volume_m3) for phase in phases if phase.bags]
    volume = total(volumes if pm_filter.returned else [*volumes, through_filter], "bags.filter")
    distance = total([given(phase.distance_km) for phase in phases if phase.distance_km], "bags.filter")
    return formula(
        "bags.filter",
        particulate_mass,
        volume_m3=workings.show("filter.volume", volume),
        mass_mg=given(pm_filter.mass_mg),
        filter_m3=through_filter,
        km=workings.show("filter.distance", distance),
    )
