"""An engine family's factor set, resolved once for all of its tests."""

from cellverdict.messages.inputs.engine import CycleFactors, EngineFactors
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import note
from cellverdict.rules.exact import Exact, exact
from cellverdict.rules.factors import adjustments, deterioration, limits_in_force, missing_df
from cellverdict.rules.plausibility import Plausibility
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.rounding import roundings
from cellverdict.rules.tables import ENGINES, figures
from cellverdict.rules.traced import Traced, given

ROUNDING = roundings(ENGINES["rounding"], "r49.rounding")


class EngineCycle:
    """The family's factors and limits for one cycle."""

    def __init__(self, factors: EngineFactors, cycle: str) -> None:
        block = getattr(factors, cycle) or CycleFactors(kr_up={})
        standard = figures(ENGINES["limits"][cycle][factors.ignition])
        self._revision = factors.revision
        self.limits, self.relaxed = limits_in_force(standard, block.limits, ROUNDING)
        self.df = deterioration(block.df, ENGINES["assigned_df"], ROUNDING)
        self.kr = {"kr_up": adjustments(block.kr_up, ROUNDING), "kr_down": adjustments(block.kr_down, ROUNDING)}
        self.evc: dict[str, Traced] = {quantity: given(value) for quantity, value in (block.evc or {}).items()}
        self.log_deviation: dict[str, Exact] = {q: exact(value) for q, value in (block.log_deviation or {}).items()}
        self.plausibility = Plausibility(self.limits)
        self.implausible_kr = self.plausibility.implausible_factors(self.kr["kr_up"], f"{cycle} kr_up", self._revision)
        self.missing_factors = {kr_name: self._missing_factors(kr_name) for kr_name in self.kr}

    def _missing_factors(self, kr_name: str) -> list[Note]:
        """One note for each quantity that lacks its DF, or has a k_r only for the other kind of test."""
        notes = []
        for quantity, name in NAMES.items():
            lacks_df = quantity in self.limits and quantity not in self.df
            if quantity not in self.kr[kr_name] and any(quantity in factors for factors in self.kr.values()):
                lacking = f"{kr_name} and no DF" if lacks_df else kr_name
                message = (
                    f"Factor set {self._revision} has no {lacking} for {name}. "
                    "Publish a higher revision that is complete."
                )
                notes.append(note("missing_factor", message, quantity))
            elif lacks_df:
                notes.append(missing_df(quantity, self._revision))
        return notes


class EngineFamily:
    def __init__(self, factors: EngineFactors) -> None:
        self.factors = factors
        self.cop_plan = factors.cop_plan or "2"
        self.cycles = {cycle: EngineCycle(factors, cycle) for cycle in ("whtc", "whsc")}
