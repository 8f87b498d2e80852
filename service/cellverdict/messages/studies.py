"""The studies from which a family's factors are derived. They are read from files, and never sent to the service."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from cellverdict.messages.fields import Boolean, Id, InField, Labels, Model
from cellverdict.messages.inputs.values import Values
from cellverdict.messages.numbers import NotNegative, Number, Positive
from cellverdict.messages.reading import validated_among

MAX_LISTED = 1000
VEHICLE_START_KM, VEHICLE_END_KM = Decimal(5_000), Decimal(160_000)
NEW_VEHICLE_UNDER_KM = 200


def _at_least_one(noun: str) -> BeforeValidator:
    def read(value: object) -> object:
        if not isinstance(value, list):
            raise ValueError(f"must be a list [...] with at least one {noun}")
        if not value:
            raise ValueError(f"is empty; give at least one {noun}")
        if len(value) > MAX_LISTED:
            raise ValueError(f"has {len(value):,} entries, and the limit is {MAX_LISTED:,}")
        return value

    return BeforeValidator(read)


class EngineValues(Model):
    """An engine's specific emissions over the cycle, before any factor."""

    co_mg_kwh: Number | None = None
    thc_mg_kwh: Number | None = None
    nmhc_mg_kwh: Number | None = None
    ch4_mg_kwh: Number | None = None
    nox_mg_kwh: Number | None = None
    nh3_ppm: Number | None = None
    pm_mg_kwh: Number | None = None
    pn_per_kwh: Number | None = None
    co2_g_kwh: Number | None = None


class StudyTest(Model):
    """One test of a study."""

    test_id: Id | None = None
    """Names the test on the page and in notes."""

    def given(self, values: type[Model]) -> dict[str, Decimal]:
        """Those fields of `values` that this test has."""
        return {name: value for name in values.field_names if (value := getattr(self, name, None)) is not None}

    @property
    def is_engine(self) -> bool:
        return bool(self.given(EngineValues))

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        vehicle, engine = self.given(Values), self.given(EngineValues)
        if not vehicle and not engine:
            raise ValueError("has no measured value; give one, or leave the test out")
        if vehicle and engine:
            raise InField(next(iter(engine)), f"is an engine's, and {next(iter(vehicle))} a vehicle's; keep one kind")
        return self


class VehicleTest(Values, StudyTest):
    """A vehicle's whole-cycle values."""


class EngineTest(EngineValues, StudyTest):
    """An engine's whole-cycle values."""


class EitherTest(EngineValues, Values, StudyTest):
    """A vehicle's or an engine's whole-cycle values."""


class AgedTest(EitherTest):
    """A test of a durability run."""

    at: NotNegative
    """The vehicle's km, or the engine's hours."""


class Study(Model):
    """What every study has."""

    type: str
    family_id: Id | None = None
    """The family that the study is for. Its factors are then put into no other's set."""
    labels: Labels = Field(default_factory=dict)

    def placed_tests(self) -> Iterator[tuple[str, StudyTest]]:
        """Each test, with the path of its field."""
        return iter(())

    @property
    def is_engine(self) -> bool:
        return any(test.is_engine for _, test in self.placed_tests())

    @model_validator(mode="after")
    def _has_tests_of_one_kind(self) -> Self:
        kinds = {test.is_engine: place for place, test in self.placed_tests()}
        if len(kinds) > 1:
            raise InField(kinds[True], "has an engine's values, and other tests a vehicle's; keep one kind")
        return self


def _placed(field: str, tests: list[Any]) -> Iterator[tuple[str, StudyTest]]:
    return ((f"{field}.{index}", test) for index, test in enumerate(tests))


class RegeneratingSystem(Model):
    """One system that regenerates periodically, such as a particle filter."""

    name: Id | None = None
    cycles_between: Positive
    """D: the cycles between two regenerations."""
    normal: Annotated[list[VehicleTest], _at_least_one("test without a regeneration")]
    regenerating: Annotated[list[VehicleTest], _at_least_one("cycle with a regeneration")]
    """Each of the d cycles that one regeneration takes."""


class KiStudy(Study):
    """A vehicle's tests with and without regeneration."""

    type: Literal["ki_study"]
    systems: Annotated[list[RegeneratingSystem], _at_least_one("regenerating system")]

    def placed_tests(self) -> Iterator[tuple[str, StudyTest]]:
        for index, system in enumerate(self.systems):
            yield from _placed(f"systems.{index}.normal", system.normal)
            yield from _placed(f"systems.{index}.regenerating", system.regenerating)


class FcfStudy(Study):
    """A vehicle's CO2 at 14 °C and at 23 °C."""

    type: Literal["fcf_study"]
    co2_14c_g_km: Positive
    """CO2 of the test at 14 °C."""
    co2_23c_g_km: Annotated[list[Positive], _at_least_one("value")]
    """CO2 of each test at 23 °C."""
    worst_case_cool_down: Boolean = False
    """Whether the worst-case cool-down approach was used. The FCF is then at least 1."""


class DfStudy(Study):
    """The tests of a durability run."""

    type: Literal["df_study"]
    tests: Annotated[list[AgedTest], _at_least_one("test")]
    start: NotNegative | None = None
    """Where the line is first read. A vehicle's is 5,000 km unless stated; an engine's hours must be stated."""
    end: Positive | None = None
    """The end of life. A vehicle's is 160,000 km unless stated; an engine's hours must be stated."""

    def placed_tests(self) -> Iterator[tuple[str, StudyTest]]:
        return _placed("tests", self.tests)

    @property
    def span(self) -> tuple[Decimal, Decimal]:
        return VEHICLE_START_KM if self.start is None else self.start, self.end or VEHICLE_END_KM

    @cached_property
    def fitted(self) -> dict[str, AgedTest]:
        """The tests that the line goes through, by path. That of a new vehicle or engine is not one of them."""
        least = 0 if self.is_engine else NEW_VEHICLE_UNDER_KM
        return {f"tests.{index}": test for index, test in enumerate(self.tests) if test.at > 0 and test.at >= least}

    @property
    def too_new(self) -> str:
        """Which tests are not fitted, in words."""
        return "at 0 hours" if self.is_engine else f"under {NEW_VEHICLE_UNDER_KM} km"

    @model_validator(mode="after")
    def _gives_a_line(self) -> Self:
        for field in ("start", "end"):
            if self.is_engine and getattr(self, field) is None:
                raise InField(field, "is required for an engine, in hours")
        start, end = self.span
        if end <= start:
            raise InField("end" if self.end else "start", f"the end, {end}, must be after the start, {start}")
        ages = {test.at for test in self.fitted.values()}
        if len(ages) < 2:
            noun = "number of hours" if self.is_engine else "mileage"
            found = f"all that count are at one {noun}, {min(ages)}" if ages else f"all are {self.too_new}"
            advice = f"a line needs tests at two different values of `at`, and those {self.too_new} do not count"
            raise InField("tests", f"{found}; {advice}")
        return self


class EvcStudy(Study):
    """One vehicle or engine, tested new and after its run-in."""

    type: Literal["evc_study"]
    new: EitherTest
    run_in: EitherTest

    def placed_tests(self) -> Iterator[tuple[str, StudyTest]]:
        yield from (("new", self.new), ("run_in", self.run_in))


class KrStudy(Study):
    """An engine's tests with and without regeneration."""

    type: Literal["kr_study"]
    normal: Annotated[list[EngineTest], _at_least_one("test without a regeneration")]
    regenerating: Annotated[list[EngineTest], _at_least_one("test with a regeneration")]
    normal_per_period: NotNegative
    """n: how many tests without a regeneration occur in one period."""
    regenerating_per_period: NotNegative
    """n_r: how many with one occur in that period."""

    def placed_tests(self) -> Iterator[tuple[str, StudyTest]]:
        yield from _placed("normal", self.normal)
        yield from _placed("regenerating", self.regenerating)

    @model_validator(mode="after")
    def _has_a_period(self) -> Self:
        if not (self.normal_per_period or self.regenerating_per_period):
            raise InField("normal_per_period", "is 0, as is regenerating_per_period; a period must hold a test")
        return self


AnyStudy = KiStudy | FcfStudy | DfStudy | EvcStudy | KrStudy
STUDY_MODELS: dict[str, type[AnyStudy]] = {
    "ki_study": KiStudy,
    "fcf_study": FcfStudy,
    "df_study": DfStudy,
    "evc_study": EvcStudy,
    "kr_study": KrStudy,
}


def validated_study(document: dict[str, Any]) -> AnyStudy:
    """Raises Refusal."""
    return validated_among(STUDY_MODELS, document)
