"""Which factor set `derive` works with, and which kind of factor it puts there."""

from collections.abc import Sequence
from pathlib import Path
from typing import get_args

from cellverdict.cli.inputs import SheetOptions, records_in
from cellverdict.cli.printing import fail, progress
from cellverdict.messages.engine import EngineFactors
from cellverdict.messages.factors import FactorSet, Kind
from cellverdict.messages.reading import AnyFactors, read_message
from cellverdict.messages.refusal import Refusal
from cellverdict.messages.spelling import documented
from cellverdict.messages.studies import AnyStudy
from cellverdict.messages.withdrawals import FactorWithdrawal
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.studies.revising import KEEP, WITH_TWO_KINDS, Target

_CYCLES = ("whtc", "whsc")


def target_in(path: Path, sheets: SheetOptions, study: AnyStudy, family: str | None, cycle: str | None) -> Target:
    """The family's highest revision that is not withdrawn. Exits if the file leaves doubt."""
    if family and study.family_id and family != study.family_id:
        fail(f"the study is for family {study.family_id}, and --family names {family}", 2)
    held = _of_one_family(path, _factor_messages(path, sheets), family or study.family_id)
    withdrawn = {message.revision for message in held if isinstance(message, FactorWithdrawal)}
    sets = [message for message in held if isinstance(message, FactorSet) and message.revision not in withdrawn]
    if not sets:
        fail(f"{path}: every factor set of family {held[0].family_id} is withdrawn")
    newest = max(sets, key=lambda factors: factors.revision)
    if any(other.revision == newest.revision and other != newest for other in sets):
        fail(f"{path} has two different sets with revision {newest.revision}; keep the one that was published")
    if isinstance(newest, EngineFactors) != study.is_engine:
        whose = "an engine's" if study.is_engine else "a vehicle's"
        fail(f"the study is {whose}, and family {newest.family_id} in {path} has {newest.type}")
    return Target(newest, _block(newest, cycle), max(message.revision for message in held) + 1)


def _factor_messages(path: Path, sheets: SheetOptions) -> list[AnyFactors | FactorWithdrawal]:
    """A refused message might have been the newest set, so there may be none."""
    found = []
    for record in records_in([path], sheets, progress(False)):
        try:
            if record.refusal:
                raise record.refusal
            message = read_message(record.payload)
        except Refusal as refusal:
            fail(f"{path}, line {record.origin['line']}: {refusal.message}")
        if isinstance(message, AnyFactors | FactorWithdrawal):
            found.append(message)
    return found


def _of_one_family(
    path: Path, messages: list[AnyFactors | FactorWithdrawal], family: str | None
) -> list[AnyFactors | FactorWithdrawal]:
    families = list(dict.fromkeys(message.family_id for message in messages))
    if not families:
        fail(f"{path} holds no factor set")
    if family is None and len(families) > 1:
        fail(f"{path} has sets of several families; choose with --family: {', '.join(families)}", 2)
    if family is not None and family not in families:
        fail(f"{path} has no set of family {family}, only of {', '.join(families)}")
    return [message for message in messages if message.family_id == (family or families[0])]


def _block(factors: AnyFactors, cycle: str | None) -> str | None:
    if not isinstance(factors, EngineFactors):
        return fail("--cycle is for engines, and this is a vehicle's study", 2) if cycle else None
    blocks = [cycle] if cycle else [name for name in _CYCLES if getattr(factors, name)]
    if len(blocks) != 1:
        fail("say which cycle the study was run on: --cycle whtc or --cycle whsc", 2)
    return blocks[0]


def kinds_of(flags: Sequence[str], study: AnyStudy, quantities: Sequence[str]) -> dict[str, str]:
    """By quantity, from flags such as `additive` and `co2=multiplicative`. Exits with 2 if they leave doubt."""
    allowed = (*get_args(Kind), KEEP)
    chosen: dict[str | None, str] = {}
    for flag in flags:
        named, _, word = flag.rpartition("=")
        quantity = documented(named, quantities) or next((q for q in quantities if NAMES[q] == named.upper()), None)
        if named and quantity is None:
            fail(f"--kind {flag}: the study has no factor for {named}, only for {', '.join(quantities)}", 2)
        if (kind := documented(word, allowed)) is None:
            fail(f"--kind {flag}: the kind must be one of {', '.join(allowed)}", 2)
        if kind == "additive" and study.type not in WITH_TWO_KINDS:
            fail(f"--kind {flag}: the factor of a {study.type} always multiplies", 2)
        if chosen.setdefault(quantity, kind) != kind:
            fail(f"--kind {flag} contradicts an earlier --kind; keep one", 2)
    others = chosen.get(None, "" if study.type in WITH_TWO_KINDS else "multiplicative")
    kinds = {quantity: chosen.get(quantity, others) for quantity in quantities}
    if unsaid := [quantity for quantity, kind in kinds.items() if not kind]:
        fail(f"say which kind to take for {', '.join(unsaid)}: --kind additive or --kind multiplicative", 2)
    if set(kinds.values()) == {KEEP}:
        fail("--kind keeps every factor as it is, so there is no new revision to write", 2)
    return kinds
