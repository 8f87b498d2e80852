"""The content of input messages, as outputs embed it and the ledger holds it: plain dicts, with numbers as text.

Each type has the top-level fields of its model, and a test holds the two together. Readings stay untyped,
since readers only walk them.
"""

from typing import Literal, NotRequired, TypedDict, cast

from cellverdict.messages.canonical import Json, content_of
from cellverdict.messages.fields import Result
from cellverdict.messages.inputs import engine, wltp
from cellverdict.messages.inputs.factors import Ignition, Kind, Unit
from cellverdict.messages.inputs.vehicles import Vehicle
from cellverdict.messages.inputs.withdrawals import Withdrawal


class _Revised(TypedDict):
    family_id: str
    revision: int


class _Declaring(TypedDict, total=False):
    declared_co2_g_km: str
    declared_fc_l_100km: str
    declared_fc_km_l: str


class _Result(_Revised):
    test_id: str
    tested_at: str
    valid: NotRequired[bool]
    cell_id: NotRequired[str]
    labels: NotRequired[dict[str, str]]
    """Absent in a member of a series."""
    series_id: NotRequired[str]
    run_in: NotRequired[bool]


class WltpContent(_Result, _Declaring):
    type: Literal["wltp"]
    vehicle_id: str
    odometer_km: str
    purpose: NotRequired[wltp.Purpose]
    drive: NotRequired[Json]
    """In a member of a series, it has `speeds_sha256` in place of the speeds."""
    combined: NotRequired[dict[str, str]]
    phases: dict[str, Json]
    fuel_density_kg_l: NotRequired[str]
    fuel_hydrogen_carbon_ratio: NotRequired[str]
    fuel_oxygen_carbon_ratio: NotRequired[str]
    fuel: NotRequired[wltp.Fuel]
    first_registered_on: NotRequired[str]
    pn_cutoff_nm: NotRequired[wltp.PnCutoff]
    conditions: NotRequired[dict[str, str]]
    pm_filter: NotRequired[Json]
    depleting: NotRequired[Json]
    build: NotRequired[dict[str, str]]


class _EngineResult(_Result):
    engine_id: str
    regeneration_occurred: bool
    purpose: NotRequired[engine.Purpose]


class WhtcContent(_EngineResult):
    type: Literal["whtc"]
    cold: Json
    hot: Json


class WhscContent(_EngineResult):
    type: Literal["whsc"]
    run: Json


class FactorContent(TypedDict):
    kind: Kind
    value: str
    unit: NotRequired[Unit]


class LimitContent(TypedDict):
    value: str
    unit: Unit


class InterpolationContent(TypedDict):
    high: Json
    low: NotRequired[Json]
    delta_cda_m2: NotRequired[str]
    downscaling_factor: NotRequired[str]
    speed_cap_km_h: NotRequired[str]
    source: NotRequired[str]


class ApprovalContent(InterpolationContent):
    """As a car's values embed it: with the fields of its set that they rest on, but not the set's revision."""

    cycle: wltp.Cycle
    extra_high: bool
    fuel: NotRequired[wltp.Fuel]


class _FactorSet(_Revised):
    valid_from: NotRequired[str]
    valid_until: NotRequired[str]
    source: NotRequired[str]
    labels: NotRequired[dict[str, str]]
    """Absent in a member of a series."""
    ignition: Ignition


class WltpFactorsContent(_FactorSet, _Declaring):
    type: Literal["wltp_factors"]
    standard: wltp.Standard
    category: wltp.Category
    direct_injection: NotRequired[bool]
    fuel: NotRequired[wltp.Fuel]
    cycle: wltp.Cycle
    extra_high: bool
    ki: dict[str, FactorContent]
    df: dict[str, FactorContent] | Literal["assigned"]
    evc: dict[str, str]
    fcf: str
    limits: dict[str, LimitContent]
    cop_co2_rule: wltp.CopCo2Rule
    powertrain: NotRequired[wltp.Powertrain]
    utility_distance_km: NotRequired[str]
    rcb_correction: NotRequired[wltp.RcbCorrection]
    pressure_charged: NotRequired[bool]
    k_co2: NotRequired[str]
    interpolation: NotRequired[InterpolationContent]


class CycleFactorsContent(TypedDict):
    kr_up: dict[str, FactorContent]
    kr_down: dict[str, FactorContent]
    df: dict[str, FactorContent] | Literal["assigned"]
    limits: dict[str, LimitContent]
    evc: NotRequired[dict[str, str]]
    log_deviation: NotRequired[dict[str, str]]


class EngineFactorsContent(_FactorSet):
    type: Literal["engine_factors"]
    standard: engine.Standard
    fuel: engine.Fuel
    whtc: NotRequired[CycleFactorsContent]
    whsc: NotRequired[CycleFactorsContent]
    cop_plan: NotRequired[engine.CopPlan]


class WithdrawalContent(_Revised):
    type: Literal["withdrawal"]
    test_id: str
    reason: str


class FactorWithdrawalContent(_Revised):
    type: Literal["factor_withdrawal"]
    reason: str


class RejudgeContent(TypedDict):
    type: Literal["rejudge"]
    family_id: str
    rules_version: int
    reason: str


class VehicleContent(_Revised):
    type: Literal["vehicle"]
    vehicle_id: str
    built_on: str
    build: dict[str, str]
    withdrawn: NotRequired[bool]
    labels: NotRequired[dict[str, str]]


ResultContent = WltpContent | WhtcContent | WhscContent
FactorsContent = WltpFactorsContent | EngineFactorsContent
Content = ResultContent | FactorsContent | WithdrawalContent | FactorWithdrawalContent | RejudgeContent | VehicleContent


def result_content(result: Result) -> ResultContent:
    return cast(ResultContent, content_of(result))


def vehicle_content(vehicle: Vehicle) -> VehicleContent:
    return cast(VehicleContent, content_of(vehicle))


def withdrawal_content(withdrawal: Withdrawal) -> WithdrawalContent:
    return cast(WithdrawalContent, content_of(withdrawal))
