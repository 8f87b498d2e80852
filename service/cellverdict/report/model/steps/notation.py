"""The formula, symbols and constants of each rule's steps. The texts are in rules/tables/notation.toml."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from cellverdict.rules.tables import PRODUCTION, SAMPLING


class Symbol(NamedTuple):
    name: str
    unit: str
    meaning: str = ""


class Form(NamedTuple):
    """How one kind of step is written. The head of notation.toml explains the fields."""

    formula: str = ""
    symbols: Mapping[str, Symbol] = {}
    others: Sequence[Symbol] = ()
    by: Symbol = Symbol("", "")
    takes: str = "{unit}"
    of: Symbol = Symbol("", "{unit}")
    weights: Symbol = Symbol("", "")


def _form(written: dict[str, Any]) -> Form:
    fields: dict[str, Any] = written | {
        field: Symbol(*written[field]) for field in ("by", "of", "weights") if field in written
    }
    fields["symbols"] = {name: Symbol(*symbol) for name, symbol in written.get("symbols", {}).items()}
    fields["others"] = [Symbol(*symbol) for symbol in written.get("others", ())]
    return Form(**fields)


@cache
def notation() -> dict[str, dict[str, Form]]:
    """By rule, and then by the name of the form."""
    rules = tomllib.loads(files("cellverdict.rules.tables").joinpath("notation.toml").read_text("utf-8"))
    return {rule: {name: _form(form) for name, form in forms.items()} for rule, forms in rules.items()}


def form_of(rule: str, operation: str, cases: Sequence[str]) -> Form:
    """`cases` are words that are true of the step, such as `dry` or `again`. A step with no form is written plainly."""
    forms = notation().get(rule, {})
    names = (*(f"{operation} {case}" for case in cases), operation)
    return next((forms[name] for name in names if name in forms), Form())


def legend(rule: str) -> list[str]:
    """What each symbol of the rule means, and any constants that its steps do not show."""
    meanings: dict[str, str] = {}
    for form in notation().get(rule, {}).values():
        for name, unit, meaning in (*form.symbols.values(), *form.others):
            # A unit that depends on the quantity stands in each step.
            meanings.setdefault(
                name, f"{name}: {meaning}, in {unit}" if unit and "{" not in unit else f"{name}: {meaning}"
            )
    return [*meanings.values(), *_constants(rule)]


def _constants(rule: str) -> Iterator[str]:
    """Of the sampling plans, from the tables by which they decide."""
    cop, isc, plan = SAMPLING["cop"], SAMPLING["isc"], PRODUCTION["plan_1"]
    match rule:
        case "cop.variance":
            yield f"A: {cop['a_pollutant']} for a pollutant, and {cop['a_co2']} for CO2"
        case "cop.t_table":
            yield f"A: {cop['a_co2']}"
            yield from _columns(SAMPLING["cop_co2_r154"], "N", t_p1="tP1", t_p2="tP2", t_f1="tF1")
        case "isc.plan":
            for kind in ("intermediate", "extreme"):
                outlier = isc[f"{kind}_outlier"]
                yield (
                    f"{kind} outlier: at least {outlier['share_of_limit']} × the limit; "
                    f"the pollutant fails with {outlier['fail_from']}"
                )
        case "production.plan_1":
            fall = f"− {plan['slope']} × (n − {plan['first']})"
            yield f"pass line: {plan['pass_line']} {fall}"
            yield f"fail line: {plan['fail_line']} {fall}, with {plan['late_fail_line']} from n = {plan['late_from']}"
            yield f"both lines at n = {plan['last']}: {plan['last_line']}"
        case "production.plan_2":
            yield from _columns(PRODUCTION["plan_2"], "n", a="A", b="B")


def _columns(table: Mapping[str, Any], count: str, **symbols: str) -> Iterator[str]:
    rows = {int(n): row for n, row in table.items() if n.isdigit()}
    for field, symbol in symbols.items():
        values = ", ".join(str(row[field]) for row in rows.values())
        yield f"{symbol} for {count} = {min(rows)} to {max(rows)}: {values}"
