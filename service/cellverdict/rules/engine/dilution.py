"""Gas masses from full-flow dilution readings."""

from decimal import Decimal
from typing import NamedTuple

from cellverdict.messages.inputs.engine import Cvs, EngineFactors
from cellverdict.rules.assessment import NotComputable, Workings
from cellverdict.rules.engine.humidity import k_h
from cellverdict.rules.exact import Exact, in_full, scaled
from cellverdict.rules.factors import converted
from cellverdict.rules.tables import ENGINES, figures
from cellverdict.rules.traced import Traced, formula, given

MAX_ROUNDS = 100
_STEADY = Exact(1, 10**20)
_CARRIED = 10**40
"""Between rounds k_w,e is cut to 40 places; as an exact fraction it would double in length each time."""


class Gas(NamedTuple):
    """Sample and background in ppm."""

    sample: Decimal
    background: Decimal
    dry: bool


def water(humidity: Exact) -> Exact:
    return Exact("1.608") * humidity / (1000 + Exact("1.608") * humidity)


def k_wd(k_w3: Exact) -> Exact:
    return (1 - k_w3) * Exact("1.008")


def k_w2(ha: Exact, hd: Exact, d: Exact) -> Exact:
    return water(hd * (1 - 1 / d) + ha / d)


def k_we_from_wet_co2(alpha: Exact, co2_percent: Exact, k_w2: Exact) -> Exact:
    return (1 - alpha * co2_percent / 200 - k_w2) * Exact("1.008")


def k_we_from_dry_co2(alpha: Exact, co2_percent: Exact, k_w2: Exact) -> Exact:
    return (1 - k_w2) / (1 + alpha * co2_percent / 200) * Exact("1.008")


def stoichiometric_factor(alpha: Exact) -> Exact:
    return 100 / (1 + alpha / 2 + Exact("3.76") * (1 + alpha / 4))


def dilution(f_s: Exact, co2_ppm: Exact, hc_ppm: Exact, co_ppm: Exact) -> Exact:
    """From wet samples."""
    carbon_percent = (co2_ppm + hc_ppm + co_ppm) / 10000
    if not 0 < carbon_percent < f_s:
        raise NotComputable("the dilution factor D is not above 1")
    return f_s / carbon_percent


def diluent_share(background: Exact, d: Exact) -> Exact:
    return background * (1 - 1 / d)


class Dilution:
    """One run's readings, with the factors that its gases share. Raises NotComputable."""

    def __init__(self, cvs: Cvs, family: EngineFactors, workings: Workings, run: str) -> None:
        self._cvs, self._family, self._workings, self._run = cvs, family, workings, run
        co2 = cvs.co2
        self.gases = {"co2": Gas(scaled(co2.sample_percent, 4), scaled(co2.background_percent, 4), co2.basis == "dry")}
        for name in ("co", "thc", "nmhc", "ch4", "nox"):
            if reading := getattr(cvs, name):
                self.gases[name] = Gas(reading.sample_ppm, reading.background_ppm, reading.basis == "dry")

        self._alpha = given(cvs.hydrogen_carbon_ratio)
        self._ha, self._hd = given(cvs.intake_humidity_g_kg), given(cvs.diluent_humidity_g_kg)
        k_w3 = self._show("k_w3", formula("r49.water", water, humidity=self._hd))
        self._k_wd = self._show("k_w,d", formula("r49.k_wd", k_wd, k_w3=k_w3))
        self._f_s = self._show("F_S", formula("r49.f_s", stoichiometric_factor, alpha=self._alpha))
        self._d, self._k_we = self._steady()
        self._k_h = self._show("k_h", k_h(family.ignition, self._ha))

    def _show(self, name: str, value: Traced) -> Traced:
        return self._workings.show(f"{self._run}.{name}", value)

    def _wet_sample(self, name: str, k_we: Traced) -> Traced:
        gas = self.gases.get(name, Gas(Decimal(0), Decimal(0), dry=False))
        sample = given(gas.sample, f"{self._run}.cvs.{name}, sample in ppm")
        return sample.times(k_we, "r49.k_we") if gas.dry else sample

    def _steady(self) -> tuple[Traced, Traced]:
        """D and k_w,e depend on each other. The trace keeps the last round."""
        hydrocarbons = "nmhc" if self._family.fuel == "NG" else "thc"
        from_co2 = k_we_from_dry_co2 if self.gases["co2"].dry else k_we_from_wet_co2
        guess, last_d = given(Decimal(1)), Exact(0)
        for _ in range(MAX_ROUNDS):
            co2, hc, co = (self._wet_sample(name, guess) for name in ("co2", hydrocarbons, "co"))
            d = self._show("D", formula("r49.dilution", dilution, f_s=self._f_s, co2_ppm=co2, hc_ppm=hc, co_ppm=co))
            water_share = self._show("k_w2", formula("r49.water", k_w2, ha=self._ha, hd=self._hd, d=d))
            as_read = given(self._cvs.co2.sample_percent)
            k_we = self._show(
                "k_w,e", formula("r49.k_we", from_co2, alpha=self._alpha, co2_percent=as_read, k_w2=water_share)
            )
            if k_we.exact <= 0:
                raise NotComputable("the dry-to-wet factor k_w,e is not above 0")
            if abs(k_we.exact - guess.exact) <= _STEADY * k_we.exact and abs(d.exact - last_d) <= _STEADY * d.exact:
                return d, k_we
            guess, last_d = given(in_full(Exact(round(k_we.exact * _CARRIED), _CARRIED))), d.exact
        raise NotComputable(f"D and k_w,e are not steady after {MAX_ROUNDS} rounds")

    def mass(self, name: str, unit: str) -> Traced:
        """In the g or mg of `unit`."""
        gas = self.gases[name]
        background = given(gas.background, f"{self._run}.cvs.{name}, background in ppm")
        if gas.dry:
            background = self._show(f"{name}.wet_background", background.times(self._k_wd, "r49.k_wd"))
        share = formula("r49.background", diluent_share, background=background, d=self._d)
        net = self._wet_sample(name, self._k_we).minus(self._show(f"{name}.background", share), "r49.background")

        u = figures(ENGINES["u"]["any_fuel"] | ENGINES["u"][self._family.fuel])[name]
        mass = net.times(given(converted(u, "g", unit)), "r49.mass").times(given(self._cvs.diluted_mass_kg), "r49.mass")
        return mass.times(self._k_h, "r49.k_h") if name == "nox" else mass
