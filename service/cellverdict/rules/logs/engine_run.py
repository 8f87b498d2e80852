"""The fields of a run that follow from an engine bench's samples."""

from collections.abc import Sequence
from decimal import Decimal
from operator import add, mul, sub
from typing import Protocol, get_args

from cellverdict.messages.canonical import Json
from cellverdict.messages.fields import InField
from cellverdict.messages.inputs.logs import EngineLog, Gas
from cellverdict.messages.numbers import plain
from cellverdict.rules.assessment import NotComputable
from cellverdict.rules.exact import ZERO
from cellverdict.rules.logs.digits import kept, working_digits
from cellverdict.rules.logs.gases import drift_correction, dry_to_wet, weighted_sum
from cellverdict.rules.logs.regression import Point, lines
from cellverdict.rules.logs.work import work_kwh

CYCLE_SECONDS = {"whtc": 1800, "whsc": 1895}
GASES: tuple[Gas, ...] = get_args(Gas)
_PPM_IN_A_PERCENT = 10_000


class Samples(Protocol):
    """By channel: its value at each sample of the cycle, after its delay. A dict will do."""

    def __contains__(self, channel: str, /) -> bool: ...

    def __getitem__(self, channel: str, /) -> Sequence[Decimal]: ...


def delay_s(channel: str, log: EngineLog) -> Decimal:
    if channel in ("speed", "torque"):
        return log.shift_s or ZERO
    return next((delay for name, delay in (log.delays_s or {}).items() if name == channel), ZERO)


def run_fields(samples: Samples, f: int, log: EngineLog) -> Json:
    """Raises NotComputable, and InField for a setting that these channels need."""
    with working_digits():
        fields = _work_and_validation(samples, f, log)
        if gases := [gas for gas in GASES if gas in samples]:
            fields["raw"] = _raw_exhaust(samples, f, log, gases)
        if "nh3" in samples:
            nh3 = samples["nh3"]
            fields["nh3_ppm"] = kept(sum(nh3, ZERO) / len(nh3))
    return fields


def _needed(log: EngineLog, field: str, why: str) -> Decimal:
    value: Decimal | None = getattr(log, field)
    if value is None:
        raise InField(field, f"log.{field} is required, since {why}")
    return value


def _work_and_validation(samples: Samples, f: int, log: EngineLog) -> Json:
    n, m = samples["speed"], samples["torque"]
    if not (work := work_kwh(n, m, f)):
        raise NotComputable("the power is never above 0, so the engine did no work")
    if "reference_speed" not in samples:
        return {"work_kwh": kept(work)}

    names = "idle_speed_rpm", "max_torque_nm", "max_power_kw"
    engine = {name: _needed(log, name, "it has reference channels") for name in names}
    n_ref, m_ref = samples["reference_speed"], samples["reference_torque"]
    demand = samples["demand"] if "demand" in samples else [None] * len(n)
    points = list(map(Point, n[::f], m[::f], n_ref[::f], m_ref[::f], demand[::f]))
    validation: Json = {name: plain(value) for name, value in engine.items()} | {"max_speed_rpm": kept(max(n_ref))}
    for name, fit in lines(points, engine["idle_speed_rpm"], engine["max_torque_nm"]).items():
        validation[name] = {figure: kept(value) for figure, value in fit._asdict().items()}
    return {"work_kwh": kept(work), "reference_work_kwh": kept(work_kwh(n_ref, m_ref, f)), "validation": validation}


def _raw_exhaust(samples: Samples, f: int, log: EngineLog, gases: Sequence[Gas]) -> Json:
    ha = _needed(log, "intake_humidity_g_kg", "it has gases")
    dry = set(log.dry or ()).intersection(gases)
    q, q_of_dry = _flows(samples, log, ha, has_dry_gases=bool(dry))
    if (total := sum(q, ZERO)) <= 0:
        raise NotComputable("the exhaust flow adds up to 0 or less")

    means, before_drift = {}, {}
    for gas in gases:
        c, weights = samples[gas], q_of_dry if gas in dry else q
        to_ppm = _PPM_IN_A_PERCENT if gas == "co2" else 1
        means[gas] = kept(weighted_sum(c, weights) / total * to_ppm)
        if check := (log.drift or {}).get(gas):
            before_drift[gas] = means[gas]
            means[gas] = kept(weighted_sum(map(drift_correction(gas, check), c), weights) / total * to_ppm)
    raw = {"exhaust_mass_kg": kept(total / f / 3600), "intake_humidity_g_kg": plain(ha), "mean_ppm": means}
    return raw | ({"before_drift_ppm": before_drift} if before_drift else {})


def _flows(
    samples: Samples, log: EngineLog, ha: Decimal, *, has_dry_gases: bool
) -> tuple[Sequence[Decimal], Sequence[Decimal]]:
    """The exhaust flow q of each sample; and q times the factor that makes a dry gas wet."""
    if "exhaust" not in samples and not ("air" in samples and "fuel" in samples):
        raise NotComputable("it has gases, which need the channel exhaust, or the channels air and fuel")
    q = samples["exhaust"] if "exhaust" in samples else list(map(add, samples["air"], samples["fuel"]))
    if not has_dry_gases:
        return q, ()
    if "fuel" not in samples:
        raise NotComputable("it has no channel fuel, which is needed to make the dry gases wet")
    fuel = samples["fuel"]
    air = samples["air"] if "air" in samples else map(sub, q, fuel)
    factor = dry_to_wet(
        ha, _needed(log, "fuel_hydrogen_percent", "gases are read dry"), log.fuel_oxygen_percent or ZERO
    )
    return q, list(map(mul, q, map(factor, fuel, air)))
