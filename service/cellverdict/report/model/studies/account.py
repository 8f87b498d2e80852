"""What there is to say about a study, whatever it is said on."""

from collections.abc import Mapping
from typing import NamedTuple

from cellverdict.messages.canonical import Json
from cellverdict.messages.contents import FactorContent
from cellverdict.messages.numbers import plain
from cellverdict.messages.studies import DfStudy, FcfStudy, KiStudy, KrStudy
from cellverdict.report.model.figures import Listed, factor_text, message, name, number
from cellverdict.report.model.steps import Working, lines
from cellverdict.report.model.steps.settings import Setting
from cellverdict.rules import RULES_VERSION
from cellverdict.rules.studies.derivation import FACTOR_NAMES, Derivation
from cellverdict.rules.studies.deterioration import age_unit
from cellverdict.rules.studies.readings import name_of, readings, role_of
from cellverdict.rules.traced import Traced

_TITLES = {
    "ki_study": "Ki, the regeneration factor",
    "fcf_study": "FCF, the family correction factor",
    "df_study": "DF, the deterioration factor",
    "evc_study": "EvC, the evolution coefficient",
    "kr_study": "k_r, the regeneration factors",
}
_SYMBOLS = {
    "S": "S, without regeneration",
    "P": "P, over a whole period",
    "e": "e, without regeneration",
    "e_r": "e_r, with regeneration",
    "w": "w, over a whole period",
    "mean_x": "Mean x",
    "mean_y": "Mean y",
    "slope": "Slope",
    "intercept": "Intercept",
    "start": "Line at the start",
    "end": "Line at the end",
    "at_23c": "Mean at 23 °C",
    "new": "New",
}
_KINDS = ("multiplicative", "additive")
_NONE = "–"


class Account(NamedTuple):
    file: str
    sha256: str
    """Of the file's bytes."""
    derivation: Derivation
    limits: Mapping[str, Traced] | None = None

    @property
    def title(self) -> str:
        return _TITLES[self.derivation.study.type]

    @property
    def notes(self) -> list[str]:
        return [message(note) for note in self.derivation.notes]

    def as_json(self) -> Json:
        derivation, study = self.derivation, self.derivation.study
        told: Json = {"notes": derivation.notes, "trace": derivation.trace}
        told["study"] = study.model_dump(mode="json", exclude_none=True)
        return {"type": study.type, **derivation.factors, **told, "sha256": self.sha256, "rules_version": RULES_VERSION}

    def basis(self) -> list[str]:
        """What the study states apart from its tests."""
        match study := self.derivation.study:
            case KiStudy():
                return [
                    f"System {system.name or k}: D = {system.cycles_between} cycles between regenerations, "
                    f"d = {len(system.regenerating)} with one."
                    for k, system in enumerate(study.systems, 1)
                ]
            case KrStudy():
                n, n_r = study.normal_per_period, study.regenerating_per_period
                return [f"In a period, n = {n} tests without a regeneration and n_r = {n_r} with one."]
            case DfStudy():
                start, end = (f"{age:,} {age_unit(study)}" for age in study.span)
                return [f"The line is read at {start} and {end}."]
            case FcfStudy():
                return [f"The worst-case cool-down approach was {'' if study.worst_case_cool_down else 'not '}used."]
        return []

    def factors(self) -> Listed:
        """A quantity a row, and a factor of one kind a column."""
        derivation = self.derivation
        if "fcf" in derivation.factors:
            return Listed(["Quantity", "FCF"], [["CO2", f"×{derivation.factors['fcf']}"]])
        if (evc := derivation.factors.get("evc")) is not None:
            rows = [[name(q), f"×{evc[q]}" if q in evc else _NONE] for q in derivation.quantities]
            return Listed(["Quantity", "EvC"], rows)
        columns = [(field, kind) for field in derivation.factors for kind in _KINDS]
        return Listed(
            ["Quantity", *(f"{FACTOR_NAMES[field]}, {kind}" for field, kind in columns)],
            [
                [name(q), *(_factor(derivation.factors[field][q].get(kind)) for field, kind in columns)]
                for q in derivation.quantities
            ],
        )

    def tests(self) -> Listed:
        """A test a row, with each quantity that any of them has."""
        study = self.derivation.study
        if isinstance(study, FcfStudy):
            at_23c = ([f"at 23 °C, test {n}", str(co2)] for n, co2 in enumerate(study.co2_23c_g_km, 1))
            return Listed(["Test", "CO2 [g/km]"], [["at 14 °C", str(study.co2_14c_g_km)], *at_23c])
        read = list(zip(self.labels(), (readings(test) for _, test in study.placed_tests()), strict=True))
        units = {q: unit for q, unit in self.derivation.units.items() if any(q in found for _, found in read)}
        return Listed(
            ["Test", *(f"{name(q)} [{unit}]" for q, unit in units.items())],
            [[label, *(number(plain(found[q])) if q in found else _NONE for q in units)] for label, found in read],
        )

    def labels(self) -> list[str]:
        """Each test's name, with what it is where the name does not say so."""
        study = self.derivation.study
        names = [(name_of(place, test), role_of(place)) for place, test in study.placed_tests()]
        if isinstance(study, DfStudy):
            return [
                f"{own}, at {test.at:,} {age_unit(study)}" for (own, _), test in zip(names, study.tests, strict=True)
            ]
        return [own if own == role else f"{own}, {role}" for own, role in names]

    def workings(self) -> dict[str, list[Working]]:
        """Under a heading for each quantity, in the order in which they were worked out."""
        found: dict[str, list[Working]] = {}
        for key, steps in self.derivation.trace.items():
            quantity, _, symbol = key.partition(".")
            heading = f"{name(quantity)}, in {self.derivation.units[quantity]}" if symbol else "All quantities"
            written = lines(steps, self._setting(quantity, symbol), _symbol)
            found.setdefault(heading, []).append(Working(key, _title(symbol or key), None, written))
        return found

    def _setting(self, quantity: str, symbol: str) -> Setting:
        study, unit = self.derivation.study, self.derivation.units.get(quantity, "")
        age = age_unit(study) if isinstance(study, DfStudy) else ""
        if symbol in ("fcf", "evc") or symbol.endswith(".multiplicative"):
            return Setting("", unit)
        return Setting({"": age, "slope": f"{unit} per {age}"}.get(symbol, unit), unit, age=age)


def _factor(factor: FactorContent | None) -> str:
    return factor_text(factor) if factor else _NONE


def _symbol(key: str) -> str:
    return key.partition(".")[2]


def _title(symbol: str) -> str:
    field, _, kind = symbol.partition(".")
    if field in FACTOR_NAMES:
        return f"{FACTOR_NAMES[field]}, {kind}".rstrip(", ")
    return _SYMBOLS.get(symbol) or f"{symbol}, {'normal tests' if symbol.startswith('S') else 'regenerating'}"
