"""The correction of NOx for the humidity of the intake air."""

from cellverdict.messages.inputs.factors import Ignition
from cellverdict.rules.exact import exact
from cellverdict.rules.tables import ENGINES
from cellverdict.rules.traced import Traced, formula


def k_h(ignition: Ignition, ha: Traced) -> Traced:
    a, b, c = map(exact, ENGINES["k_h"][ignition])
    return formula("r49.k_h", lambda ha: a + b * ha + c * ha**2, ha=ha)
