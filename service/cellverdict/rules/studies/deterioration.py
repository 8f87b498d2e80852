"""DF: how far a straight line through a durability run rises over the useful life."""

from collections.abc import Collection, Mapping
from decimal import Decimal

from cellverdict.messages.studies import DfStudy
from cellverdict.rules.exact import Exact, average, exact
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.studies.derivation import WEAK, Derivation, formula_over, sigma
from cellverdict.rules.studies.readings import name_of, readings
from cellverdict.rules.tables import ENGINES, VEHICLES
from cellverdict.rules.traced import Traced, formula, given, mean


def least_squares_slope(x: list[Exact], y: list[Exact]) -> Exact:
    mean_x, mean_y = average(x), average(y)
    return sigma((a - mean_x) * (b - mean_y) for a, b in zip(x, y, strict=True)) / sigma((a - mean_x) ** 2 for a in x)


def line_at_0(mean_x: Exact, mean_y: Exact, slope: Exact) -> Exact:
    return mean_y - slope * mean_x


def line(intercept: Exact, slope: Exact, x: Exact) -> Exact:
    return intercept + slope * x


def derive_df(study: DfStudy, limits: Mapping[str, Traced] | None = None) -> Derivation:
    """`limits`, the family's, serve the notes alone."""
    df = Derivation(study)
    fitted = study.fitted
    if left_out := [name_of(place, test) for place, test in study.placed_tests() if place not in fitted]:
        df.remark("tests_left_out", f"The line leaves out every test {study.too_new}: {', '.join(left_out)}.")
    _check_run(df, study, {test.at for test in fitted.values()})
    x = [given(test.at) for test in fitted.values()]
    mean_x, (first, last) = df.show("mean_x", mean(x, "study.mean")), map(given, study.span)
    for q in df.derivable("tests", fitted, never=("co2",)):
        y = [given(readings(test)[q]) for test in fitted.values()]
        mean_y = df.show(f"{q}.mean_y", mean(y, "study.mean"))
        slope = df.show(f"{q}.slope", formula_over("df.slope", least_squares_slope, x=x, y=y))
        intercept = formula("df.intercept", line_at_0, mean_x=mean_x, mean_y=mean_y, slope=slope)
        df.show(f"{q}.intercept", intercept)
        start = df.show(f"{q}.start", formula("df.line", line, intercept=intercept, slope=slope, x=first))
        end = df.show(f"{q}.end", formula("df.line", line, intercept=intercept, slope=slope, x=last))
        df.both_kinds("df", q, end.taken(f"{q}.end", "df.line"), start, "the line at the start", "df.factor")
        if slope.exact < 0:
            message = f"The line of {NAMES[q]} falls, so its DF is held at ×1 and +0. Look for an early outlier."
            df.remark("falling_line", message, q)
        _check_limit(df, study, q, start.exact, end.exact, limits)
    return df


def age_unit(study: DfStudy) -> str:
    return "h" if study.is_engine else "km"


def _check_run(df: Derivation, study: DfStudy, ages: Collection[Decimal]) -> None:
    end, unit = study.span[1], age_unit(study)
    if len(ages) < WEAK["fewest_ages"]:
        message = "The tests stand at only two points, so nothing shows whether a line fits them. Test at a third."
        df.remark("too_few_tests", message)
    if max(ages) - min(ages) < WEAK["least_share_of_life_run"] * end:
        message = (
            f"The tests cover {max(ages) - min(ages):,} {unit} of a life of {end:,} {unit}, so small errors in them "
            "grow large at its end. Run further."
        )
        df.remark("short_run", message)


def _check_limit(
    df: Derivation, study: DfStudy, quantity: str, start: Exact, end: Exact, limits: Mapping[str, Traced] | None
) -> None:
    """With no family to ask, the standards' lowest limit says whether asking matters."""
    limit = lowest_limit(quantity, study.is_engine) if limits is None else limits.get(quantity)
    if limit is None or max(start, end) <= limit.exact:
        return
    first, last = map(exact, study.span)
    if start > limit.exact:
        what = "starts above"
    else:
        crossing = first + (last - first) * (limit.exact - start) / (end - start)
        what = f"crosses, at {int(crossing):,} {age_unit(study)} and so before the end of life,"
    amount = f"{limit.text} {df.units[quantity]}"
    if limits is None:
        advice = f"the lowest limit that a standard sets, {amount}. Give the family's factor set to check its own."
        df.remark("may_cross_limit", f"The line of {NAMES[quantity]} {what} {advice}", quantity)
    else:
        advice = f"its limit of {amount}. Ask the authority whether the study stands."
        df.remark("crosses_limit", f"The line of {NAMES[quantity]} {what} {advice}", quantity)


def lowest_limit(quantity: str, is_engine: bool) -> Traced | None:
    """Among all standards, categories and cycles."""
    found, tables = [], [(ENGINES if is_engine else VEHICLES)["limits"]]
    for table in tables:
        tables += [inner for inner in table.values() if isinstance(inner, dict)]
        if quantity in table:
            found.append(Decimal(table[quantity]))
    return given(min(found)) if found else None
