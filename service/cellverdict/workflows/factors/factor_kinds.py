"""Whether each derived factor goes into the set as additive or as multiplicative, or stays out."""

from collections.abc import Sequence
from typing import get_args

from cellverdict.messages.inputs.factors import Kind
from cellverdict.messages.spelling import documented
from cellverdict.messages.studies import AnyStudy
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.studies.revising import KEEP, WITH_TWO_KINDS
from cellverdict.workflows.errors import WrongCall


def kinds_of(flags: Sequence[str], study: AnyStudy, quantities: Sequence[str]) -> dict[str, str]:
    """By quantity, from flags such as `additive` and `co2=multiplicative`. Raises WrongCall if they leave doubt."""
    allowed = (*get_args(Kind), KEEP)
    chosen: dict[str | None, str] = {}
    for flag in flags:
        named, _, word = flag.rpartition("=")
        quantity = documented(named, quantities) or next((q for q in quantities if NAMES[q] == named.upper()), None)
        if named and quantity is None:
            raise WrongCall(f"--kind {flag}: the study has no factor for {named}, only for {', '.join(quantities)}")
        if (kind := documented(word, allowed)) is None:
            raise WrongCall(f"--kind {flag}: the kind must be one of {', '.join(allowed)}")
        if kind == "additive" and study.type not in WITH_TWO_KINDS:
            raise WrongCall(f"--kind {flag}: the factor of a {study.type} always multiplies")
        if chosen.setdefault(quantity, kind) != kind:
            raise WrongCall(f"--kind {flag} contradicts an earlier --kind; keep one")
    others = chosen.get(None, "" if study.type in WITH_TWO_KINDS else "multiplicative")
    kinds = {quantity: chosen.get(quantity, others) for quantity in quantities}
    if unsaid := [quantity for quantity, kind in kinds.items() if not kind]:
        raise WrongCall(f"say which kind to take for {', '.join(unsaid)}: --kind additive or --kind multiplicative")
    if set(kinds.values()) == {KEEP}:
        raise WrongCall("--kind keeps every factor as it is, so there is no new revision to write")
    return kinds
