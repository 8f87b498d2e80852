"""What the rules make of one study, and the steps that all five share."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

from cellverdict.messages.outputs import Note
from cellverdict.messages.refusal import FieldError, Refusal
from cellverdict.messages.studies import AnyStudy, StudyTest
from cellverdict.rules.assessment import Workings, note
from cellverdict.rules.engine.family import ROUNDING as ENGINE_ROUNDING
from cellverdict.rules.exact import Exact
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.rounding import Rounding
from cellverdict.rules.studies.readings import readings, shared_quantities
from cellverdict.rules.tables import ENGINES, STUDIES, VEHICLES
from cellverdict.rules.traced import Traced, derived, given, mean
from cellverdict.rules.wltp.family import ROUNDING as VEHICLE_ROUNDING

FACTOR_NAMES = {"ki": "Ki", "fcf": "FCF", "df": "DF", "evc": "EvC", "kr_up": "k_r up", "kr_down": "k_r down"}
WEAK = STUDIES["weak"]


def sigma(terms: Iterable[Exact]) -> Exact:
    return sum(terms, Exact(0))


def formula_over(rule: str, function: Callable[..., Exact], **lists: Sequence[Traced]) -> Traced:
    """Like `formula`, where each operand is a list to sum over."""
    value = function(**{name: [number.exact for number in numbers] for name, numbers in lists.items()})
    operand = {name: [number.text for number in numbers] for name, numbers in lists.items()}
    return derived(value, "formula", operand, rule)


def at_least(value: Traced, least: int, rule: str) -> Traced:
    return value if value.exact >= least else derived(Exact(least), "raise_to", str(least), rule, value.steps)


class Derivation(Workings):
    """One study's factors, notes and trace. A quantity's steps stand under `nox.S`, `nox.ki.additive` and so on."""

    def __init__(self, study: AnyStudy) -> None:
        super().__init__()
        self.study = study
        self.factors: dict[str, Any] = {}
        """Under the names that a factor set gives them."""
        self.quantities: list[str] = []
        self.notes: list[Note] = []
        table, units = (ENGINES, ENGINE_ROUNDING) if study.is_engine else (VEHICLES, VEHICLE_ROUNDING)
        self.units = {quantity: rounding.unit for quantity, rounding in units.items()}
        self._rounding = Rounding(table["rounding"]["ties"], "study.rounding", "", STUDIES["places"][study.type])

    def remark(self, code: str, message: str, quantity: str | None = None) -> None:
        self.notes.append(note(code, message, quantity))

    def derivable(self, field: str, tests: Mapping[str, StudyTest], never: Collection[str] = ()) -> list[str]:
        """The quantities to derive. Raises Refusal, naming `field`, if there are none."""
        self.quantities, notes = shared_quantities(tests, never)
        self.notes += notes
        if not self.quantities:
            cause = "no quantity is in every test"
            if never:
                cause += f", apart from {' and '.join(NAMES[quantity] for quantity in never)}, for which there is none"
            raise Refusal.invalid([FieldError(field, f"no factor can be derived: {cause}")])
        return self.quantities

    def mean(self, quantity: str, symbol: str, tests: Sequence[StudyTest]) -> Traced:
        return self.show(f"{quantity}.{symbol}", mean([given(readings(t)[quantity]) for t in tests], "study.mean"))

    def rounded(self, name: str, value: Traced) -> str:
        return self.figure(name, value, self._rounding)["value"]

    def can_divide(self, quantity: str, factor: str, divisor: Traced, what: str) -> bool:
        if divisor.exact <= 0:
            self.remark(
                "no_ratio",
                f"{NAMES[quantity]} gets no {factor}: its divisor, {what}, is {divisor.text} {self.units[quantity]}.",
                quantity,
            )
        return divisor.exact > 0

    def both_kinds(self, field: str, quantity: str, top: Traced, bottom: Traced, divisor: str, rule: str) -> None:
        """`top` ÷ `bottom` and `top` − `bottom`. `divisor` says in words what `bottom` is."""
        kinds = {}
        if self.can_divide(quantity, f"multiplicative {FACTOR_NAMES[field]}", bottom, divisor):
            kinds["multiplicative"] = top.over(bottom, rule)
        kinds["additive"] = top.minus(bottom, rule)
        factors = self.factors.setdefault(field, {})[quantity] = {}
        for kind, value in kinds.items():
            is_additive = kind == "additive"
            bounded = at_least(value, 0 if is_additive else 1, rule) if field == "df" else value
            factors[kind] = {"kind": kind, "value": self.rounded(f"{quantity}.{field}.{kind}", bounded)}
            if is_additive:
                factors[kind]["unit"] = self.units[quantity]
