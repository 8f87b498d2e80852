"""Why a slip can give a pass: the slipped input could be a true one. docs/rules.md prints this list.

Each file in `inputs/` names its own slips under these causes.
"""

from enum import Enum

SMALLER = "/10, /1000, 0, -1"


class Cause(Enum):
    SMALL_READING = (
        "A pollutant's reading is too small",
        "A value, mass, concentration or count is a tenth or a thousandth of the true one, or it is 0 or −1, or "
        "grams are labelled as milligrams. A clean vehicle or engine can give such readings, and no other figure "
        "contradicts this one.",
        "Send both the phases and the whole cycle, or send all of THC, NOx and HC+NOx. Check the warnings "
        "`zero_reading` and `negative_set_to_zero`.",
    )
    SAMPLING_FIGURE = (
        "A sampling parameter is wrong",
        "A particle counter's reduction factor or calibration factor is too small, a filter's volume or a gas's "
        "background is too large, or an engine's intake humidity is too small. The rules cannot compare these with "
        "any other figure.",
        "Send the test cell's own whole-cycle PN together with the counts. Take these parameters directly from the "
        "instrument.",
    )
    SMALL_ENGINE_WORK = (
        "A small engine's work is ten times too large",
        "The work of the WHSC is still at most 150 kWh, and the run has no CO2 or reference work to compare it with.",
        "Send the run's CO2 or its reference work. Without them, the verdict has the warning `work_unchecked`.",
    )
    VALIDATION = (
        "A figure of an engine's validation is too favourable",
        "An SEE is too small, or the engine's maximum torque or power is too large, which widens the tolerances. The "
        "same figures could be correct for another engine.",
        "Send the log, so that cellverdict fits the lines. Check the engine's figures in the report against its "
        "full-load curve.",
    )
    BATTERY_CHANGE = (
        "The battery's energy change is wrong",
        "A discharge is too small, or a charge is too large (this includes the marker 9999), so CO2 is corrected too "
        "little. The rules set no range for this value.",
        "Check the battery's energy balance in the trace.",
    )
    ROAD_LOAD = (
        "A drive's road load is wrong",
        "The test mass is too small, or a coefficient is too large, so CO2 is corrected too little for the speed "
        "that was driven. The rules set no range for these values.",
        "Compare `road_load` with the settings of the dynamometer.",
    )
    LOST_SAMPLE = (
        "One speed of a trace drops to 0",
        "This is one short excursion, which is allowed. But it counts as a hard acceleration that the target does "
        "not ask for, so the correction lowers CO2.",
        "Look at each excursion in the report or the console.",
    )
    HYBRID_CO2 = (
        "A hybrid's CO2 is too small in one phase",
        "A hybrid may drive a phase with its engine off, so a low CO2 is possible. The whole cycle still has at "
        "least 70 % of the declared CO2.",
        "Compare the phases with those of the family's earlier tests.",
    )
    FACTOR = (
        "A factor is too favourable",
        "An additive Ki, an additive DF or `k_co2` is too small, a Ki is −1, or a limit that the factor set gives is "
        "too large. The same figure could be correct for another family.",
        "Ask a second person to check each factor set against the approval. Check the warning `limit_relaxed`.",
    )
    APPROVED_VEHICLE = (
        "A figure of vehicle H or L is wrong",
        "A mass, a rolling resistance, a road load, a CO2 or the drag area in an `interpolation` is wrong or swapped,"
        " or vehicle L or the whole `interpolation` is left out. Cars then get too little CO2, or CoP cars too high a"
        " declared value. The service takes an approval as it is published.",
        "Write the set with `cellverdict approve`, which checks it. Before you publish a set, look at what `--dry-"
        "run` says of its cars.",
    )
    BUILD = (
        "A car's build is wrong, but inside its family",
        "Its drag area, mass or rolling resistance is that of another possible car, such as a `delta_cda_m2` that is "
        "a tenth of the true one.",
        "Send the build directly from the factory's system. Look at the spread of the cars on the family's page.",
    )
    MILEAGE = (
        "A wrong mileage changes the purpose",
        "The result of a CoP car states no purpose, and its mileage is a thousand times too large. The test is then "
        "judged as ISC, which uses no DF.",
        "Always send `purpose`.",
    )
    LEFT_OUT = (
        "An optional field is left out",
        "A Ki, an EvC, a limit in the factor set, `valid`, a test condition, a speed trace, its road load, an "
        "engine's validation or a depleting test is missing or empty. A correct message may also be without it.",
        "Set up the test cell so that it always writes these fields.",
    )
    MEANINGLESS_HEADER = (
        "An optional column gets a meaningless name",
        "The header of `valid`, of a test condition or of the battery's energy change becomes a name such as "
        "`Channel 7`. The column is skipped with a notice, like any extra column that a lab adds.",
        "Use a profile. It refuses a file if a column that it names is missing.",
    )
    SWAPPED = (
        "Two entries change places",
        "Two cells of a sheet, two headers, two gases, two factors or two depleting cycles are swapped, and each is "
        "possible in its new place. Usually, two tests exchange their values in one column.",
        "Let the test cell write its own files, and do not edit them.",
    )
    LOST_CYCLE = (
        "A whole depleting cycle is missing from a JSON message",
        "The cycles in the list are not numbered, and the remaining cycles still form a complete test.",
        "Compare `cycle_range` with the distance that was driven.",
    )
    LAST_CELL_CUT = (
        "A row is cut off inside its last cell",
        "For example, `74.6` becomes `7`. The row still has all of its cells, and a CSV file does not have to end "
        "with a line break. In a form or a transposed sheet, each value of the last test is the last cell of its "
        "row.",
        "End each row with a column that cannot change a verdict, such as a label. Or send a workbook or JSON.",
    )
    LOST_MEMBER = (
        "A failing test never reaches its series",
        "Its row is lost, its `series_id` is empty, or its family is wrong. The other tests are enough for the "
        "series to pass.",
        "Compare the `tests` in the series verdict with your test plan.",
    )
    REFUSED_MEMBER = (
        "A failing test of a series is refused or invalid",
        "The slip is reported for that test, but the test is then not a member, and the other tests are enough for "
        "the series to pass. An invalid test stays in its series only if the reason is `implausible_reading`.",
        "Resolve every refusal and every invalid test before you accept a series.",
    )

    def __init__(self, title, reason, advice):
        self.title, self.reason, self.advice = title, reason, advice
