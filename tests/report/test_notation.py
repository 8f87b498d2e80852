"""An auditor needs only the page: each printed formula is worked out here from its text, and must give its step."""

import re
from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from cellverdict.report.model.figures import figures_of
from cellverdict.report.model.rule_sources import Citations
from cellverdict.report.model.steps import forms, stages
from cellverdict.report.model.steps.notation import form_of, notation
from cellverdict.report.model.steps.settings import UNITS, setting_of
from cellverdict.report.model.studies.account import Account
from cellverdict.report.model.trace_keys import parts_of
from cellverdict.rules.tables import CATALOGUE
from tests.made_up import factors, judged
from tests.made_up_drives import ROAD_LOAD, at_10_hz, its_target, traced
from tests.report.scenes import last
from tests.rules.test_trace import verdicts
from tests.rules.wltp.test_cars import build, car, drawn_cars
from tests.rules.wltp.test_drive import USUAL
from tests.studies import test_arithmetic as studies

POWERS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
FUNCTIONS = {"Σ": np.sum, "mean": np.mean, "max": np.maximum, "min": np.minimum, "exp": np.exp, "√": np.sqrt}
WITH_A_FORMULA = {"formula", "sum_of_samples", "mean_of_samples", "slope", "intercept"}
BY_ONE_NUMBER = {"add", "subtract", "multiply", "divide", "quotient"}


def worked_out(formula, symbols):
    """As a reader would. A symbol that the page does not define is a NameError."""
    known = FUNCTIONS | symbols
    for equation in formula.split("; "):
        name, text = equation.split(" = ")
        text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: f"**{power[0].translate(POWERS)}", text)
        text = re.sub(r"(?<=\d) (?=[A-Za-z])", " × ", re.sub(r"\|(.*?)\|", r"abs(\1)", text))
        names = "|".join(map(re.escape, sorted(known, key=len, reverse=True)))
        text = re.sub(rf"(?<![A-Za-z_])({names})(?![A-Za-z0-9_])", r"known['\1']", text)
        known[name] = eval(text.translate(str.maketrans("×÷−", "*/-")), {"known": known})
    return known[name]


class Shown(NamedTuple):
    verdict: dict
    key: str
    step: dict
    form: object
    line: object


@cache
def all_verdicts():
    """Those of the drawn ones that take a way which fewer than two before them took."""
    kept, taken = [], Counter()
    for verdict in drawn_verdicts():
        ways = {
            (parts_of(key)[1], *((s["rule"], s["operation"]) for s in steps)) for key, steps in verdict["trace"].items()
        }
        if any(taken[way] < 2 for way in ways):
            kept.append(verdict)
            taken.update(ways)
    return kept


def drawn_verdicts():
    cars = [
        judged(family, car(build=build(**{"rolling_resistance_kg_t": None} | own)))[-1]
        for family, own, _ in drawn_cars()
    ]
    return [
        *verdicts(),
        *cars,
        last([factors(pressure_charged=True), traced(USUAL, phase={"battery_change_wh": -60})], "verdict"),
    ]


def all_studies():
    return [
        studies.ki((9, studies.nox(40, 42), studies.nox(90)), (20, studies.nox(38, 39), studies.nox(70, 75))),
        studies.kr((200, 210), (400,)),
        studies.df(*studies.RISING),
        studies.fcf(130, 140, 141, worst_case_cool_down=True),
        studies.evc({"nox_mg_km": 40}, {"nox_mg_km": 38}),
    ]


@cache
def shown():
    found = []
    for verdict in all_verdicts():
        for working in (working for workings in stages(verdict).values() for working in workings):
            steps = verdict["trace"][working.key]
            its_forms = forms(steps, setting_of(verdict, working.key, working.figure))
            found += [Shown(verdict, working.key, *each) for each in zip(steps, its_forms, working.lines, strict=True)]
    for derivation in map(studies.derived, all_studies()):
        for workings in Account("study.json", "", derivation).workings().values():
            for working in workings:
                for step, line in zip(derivation.trace[working.key], working.lines, strict=True):
                    found.append(Shown({}, working.key, step, form_of(step["rule"], step["operation"], ()), line))
    return found


def smoothed(speeds):
    for _ in range(2):
        speeds = np.pad(np.convolve(speeds, np.ones(5) / 5, "valid"), 2)
    return np.where(speeds <= 0.108 + 1e-12, 0, speeds)


def from_the_inputs(one, symbols):
    """The symbols that are no operand, as the legend describes them."""
    target, (phase, _) = its_target(), parts_of(one.key)
    driven, asked = np.array(USUAL), np.array(at_10_hz(target))
    match one.step["rule"], one.step["operation"]:
        case "drive.inertial_work", _:
            v = smoothed(asked if "target" in one.key else driven)
            return {"v": v[1:-1], "v_next": v[2:], "v_former": v[:-2]}
        case "drive.rmsse", "sum_of_samples":
            return {"v_driven": smoothed(driven), "v_target": smoothed(asked)}
        case "speed.power", _:
            first, end = target.phases[phase]
            v = (asked if "target" in one.key else driven)[first * 10 : end * 10 + 1]
            load = {
                f: float(ROAD_LOAD[field]) for f, field in {"f0": "f0_n", "f1": "f1_n_km_h", "f2": "f2_n_km_h2"}.items()
            }
            mass = float(ROAD_LOAD["test_mass_kg"]) + float(ROAD_LOAD["rotating_mass_kg"])
            return load | {"m": mass, "u": (v[1:] + v[:-1]) / 2, "a": np.diff(v) / 0.36}
        case "car.refit", _:
            return {"v": np.array([v for v in range(20, 131, 10) if v - 10 <= symbols["v_top"]], float)}
        case "car.energy", _:
            block = one.verdict["interpolation"]
            changes = (block.get(name) for name in ("downscaling_factor", "speed_cap_km_h"))
            v = np.array(its_target(block["cycle"], block["extra_high"], *changes).speeds) / 10
            return {"u": (v[1:] + v[:-1]) / 2, "a": np.diff(v) / 3.6}
    return {}


def test_every_rule_of_the_catalogue_and_every_form_is_tried_here():
    decisions = {
        s["rule"] for v in all_verdicts() for key, steps in v["trace"].items() for s in steps if "decision" in key
    }
    assert {one.step["rule"] for one in shown()} | decisions == CATALOGUE.keys()
    tried = [(one.step["rule"], one.form) for one in {id(one.form): one for one in shown()}.values()]
    untried = [(r, name) for r, its in notation().items() for name, form in its.items() if (r, form) not in tried]
    assert [(rule, name) for rule, name in untried if name != "decide"] == []


def test_every_printed_formula_gives_the_result_of_its_step():
    for one in (one for one in shown() if one.step["operation"] in WITH_A_FORMULA):
        operand, place = one.step["operand"], (one.key, one.step)
        assert one.line.formula, place
        assert one.form.symbols.keys() == operand.keys(), place
        symbols = {one.form.symbols[name].name: np.array(value, float) for name, value in operand.items()}
        others = from_the_inputs(one, symbols)
        assert others.keys() == {symbol.name for symbol in one.form.others}, place
        with np.errstate(invalid="ignore", divide="ignore"):
            value = worked_out(one.line.formula, symbols | others)
        if not np.isfinite(value):  # the catalogue says that a divisor of 0 gives H's figure
            value = symbols[{"car.f0": "f0_H", "car.f2": "f2_H"}[one.step["rule"]]]
        assert value == pytest.approx(float(one.step["result"]), rel=1e-9, abs=1e-12), place


def test_every_number_in_a_step_has_a_name_and_every_symbol_a_meaning():
    for one in shown():
        operation, place = one.step["operation"], (one.key, one.step)
        assert "{" not in one.line.doing + one.line.unit, place
        if operation in BY_ONE_NUMBER:
            assert one.form.by.name, place
            assert one.line.doing.endswith(f"({one.form.by.name})"), place
        elif operation.startswith("weighted"):
            assert one.form.weights.name, place
        elif operation == "choose":
            assert one.form.symbols.keys() == one.step["operand"].keys(), place
    for rule, its_forms in notation().items():
        explained = {said.partition(":")[0] for said in Citations().cite(rule).legend}
        assert {symbol.name for form in its_forms.values() for symbol in form.symbols.values()} <= explained


def test_a_result_lacks_a_unit_only_if_it_is_a_pure_number_and_a_figure_has_its_own():
    for verdict in all_verdicts():
        figures = {f"{p.part}.{p.quantity}".lstrip("."): p.figure["unit"] for p in figures_of(verdict)}
        for working in (working for workings in stages(verdict).values() for working in workings):
            unit = [line for line in working.lines if line.result not in ("pass", "fail")][-1].unit
            if working.key in figures:
                assert (unit.translate(POWERS) or "1") == figures[working.key]
            else:
                assert unit or UNITS[parts_of(working.key)[1]] == ""


def dimension(unit):
    """A number for each unit, so that products and quotients of units can be compared."""
    sizes = {"mg": 2, "g": 3, "km": 5, "kWh": 7, "kg": 11, "ppm": 13, "m³": 17, "l": 19, "Wh": 23, "kW": 29, "#": 31}
    sizes |= {"ml": 13 * 17, "m3": 17, "100km": 37, "g/l": 2 / (13 * 17), "": 1}  # ppm × m³ is ml, and g/l is mg/ml
    if unit in sizes:
        return sizes[unit]
    top, bottom = unit.split("/")
    return sizes[top] / np.prod([sizes[part] for part in bottom.strip("()").split("·")])


def test_the_units_along_a_figure_multiply_and_divide_as_its_numbers_do():
    for before, one in zip(shown(), shown()[1:], strict=False):
        if (operation := one.step["operation"]) in BY_ONE_NUMBER - {"quotient"}:
            by = re.fullmatch(r". \S+ (?:(\S+) )?\(.*\)", one.line.doing)[1] or ""
            if operation in ("add", "subtract"):
                assert before.line.unit == by == one.line.unit, (one.key, one.line)
            else:
                expected = dimension(before.line.unit) * dimension(by) ** (1 if operation == "multiply" else -1)
                assert dimension(one.line.unit) == pytest.approx(expected), (one.key, one.line)


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        ("cop.variance", "A: 1.05 for a pollutant, and 1.01 for CO2"),
        ("cop.t_table", "tP1 for N = 3 to 16: 1.686, 1.125, 0.850"),
        ("isc.plan", "intermediate outlier: at least 1.3 × the limit; the pollutant fails with 2"),
        ("production.plan_1", "pass line: 3.327 − 0.066 × (n − 3)"),
        ("production.plan_2", "B for n = 3 to 32: 16.64743, 7.68627"),
    ],
)
def test_a_sampling_plan_names_its_constants(rule, said):
    assert any(line.startswith(said) for line in Citations().cite(rule).legend)
