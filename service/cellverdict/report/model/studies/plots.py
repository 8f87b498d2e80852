"""A plot for each quantity of a study, and their legend."""

from collections.abc import Iterator
from decimal import Decimal

from cellverdict.messages.numbers import plain
from cellverdict.messages.studies import DfStudy, FcfStudy, KiStudy, KrStudy
from cellverdict.report.model.figures import name, number
from cellverdict.report.model.plots import LEFT, RIGHT, Column, Plot, Point, Scale, Stroke, bar_plot
from cellverdict.report.model.studies.account import Account
from cellverdict.rules.studies.deterioration import age_unit, lowest_limit
from cellverdict.rules.studies.readings import readings

_REGENERATION = {
    "plain": "a test without regeneration",
    "marked": "a cycle with it",
    "base": "the mean without",
    "fitted": "the mean over a whole period",
}
_LEGENDS = {
    "ki_study": _REGENERATION,
    "kr_study": _REGENERATION | {"marked": "a test with it"},
    "evc_study": {"plain": "new", "marked": "after the run-in"},
    "fcf_study": {"plain": "at 23 °C", "marked": "at 14 °C", "base": "the mean at 23 °C"},
    "df_study": {
        "dot": "a test",
        "single": "too new, not fitted",
        "fitted": "the line, from start to end",
        "limit": "the family's limit",
    },
}
_LEVELS = {KiStudy: {"base": "S", "fitted": "P"}, KrStudy: {"base": "e", "fitted": "w"}}


def legend_of(account: Account) -> dict[str, str]:
    legend = _LEGENDS[account.derivation.study.type]
    if "limit" in legend and account.limits is None:
        return legend | {"limit": "the lowest limit of any standard; --factors gives the family's own"}
    return legend


def plots_of(account: Account) -> Iterator[Plot]:
    study = account.derivation.study
    for quantity in account.derivation.quantities:
        if isinstance(study, DfStudy):
            yield _over_the_life(account, study, quantity)
        elif isinstance(study, FcfStudy):
            columns = [Column("plain", float(co2), f"{co2} at 23 °C") for co2 in study.co2_23c_g_km]
            columns.append(Column("marked", float(study.co2_14c_g_km), f"{study.co2_14c_g_km} at 14 °C"))
            yield bar_plot("CO2", "g/km", "test", columns, {"base": _worked_out(account, "co2.at_23c")})
        else:
            yield _side_by_side(account, quantity)


def _worked_out(account: Account, key: str) -> float:
    return float(account.derivation.trace[key][-1]["result"])


def _says(label: str, value: Decimal) -> str:
    return f"{label}: {number(plain(value))}"


def _side_by_side(account: Account, quantity: str) -> Plot:
    study, columns = account.derivation.study, []
    for (place, test), label in zip(study.placed_tests(), account.labels(), strict=True):
        value, is_marked = readings(test)[quantity], "regenerating" in place or place == "run_in"
        columns.append(Column("marked" if is_marked else "plain", float(value), _says(label, value)))
    symbols = _LEVELS.get(type(study), {})
    levels = {kind: _worked_out(account, f"{quantity}.{symbol}") for kind, symbol in symbols.items()}
    x_title = "cycle" if isinstance(study, KiStudy) else "test"
    return bar_plot(name(quantity), account.derivation.units[quantity], x_title, columns, levels)


def _over_the_life(account: Account, study: DfStudy, quantity: str) -> Plot:
    tests = [
        (test.at, value, label)
        for test, label in zip(study.tests, account.labels(), strict=True)
        if (value := readings(test).get(quantity)) is not None
    ]
    ends = [_worked_out(account, f"{quantity}.{end}") for end in ("start", "end")]
    known = lowest_limit(quantity, study.is_engine) if account.limits is None else account.limits.get(quantity)
    limit = [float(known.text)] if known else []
    oldest = float(max(study.span[1], *(at for at, _, _ in tests)))
    x = Scale(-0.03 * oldest, 1.08 * oldest, LEFT, RIGHT)
    y = Scale.around([0, *ends, *limit, *(float(value) for _, value, _ in tests)])
    strokes = [Stroke("fitted", [(x.at(float(age)), y.at(level)) for age, level in zip(study.span, ends, strict=True)])]
    strokes += [Stroke("limit", [(LEFT, y.at(level)), (RIGHT, y.at(level))]) for level in limit]
    fitted = {test.at for test in study.fitted.values()}
    points = [
        Point("dot" if at in fitted else "single", x.at(float(at)), y.at(float(value)), _says(label, value))
        for at, value, label in tests
    ]
    unit = account.derivation.units[quantity]
    return Plot(name(quantity), unit, age_unit(study), x.ticks(), y.ticks(), (), strokes, points)
