"""Why a slip can give a pass: the slipped input could be a true one. docs/rules.md prints this list.

Each file in `inputs/` names its own slips under these causes.
"""

from enum import Enum

SMALLER = "/10, /1000, 0, -1"


class Cause(Enum):
    SMALL_READING = (
        "A pollutant's reading is too small",
        "The value, mass, concentration or count is a tenth or a thousandth of the true one, 0 or −1, or grams are "
        "named milligrams. A clean vehicle or engine gives such readings, and no other figure contradicts this one.",
        "Send the phases and the whole cycle, or THC, NOx and HC+NOx. Look at `zero_reading` and "
        "`negative_set_to_zero`.",
    )
    SAMPLING_FIGURE = (
        "A figure of the sampling is wrong",
        "A counter's reduction or calibration factor is too small, a filter's volume or a gas's background is too "
        "large, or an engine's intake humidity is too small. The rules tie these to no other figure.",
        "Send the cell's own whole-cycle PN beside the counts. Take these figures from the instrument.",
    )
    SMALL_ENGINE_WORK = (
        "A small engine's work is ten times too large",
        "A WHSC's work stays within 150 kWh, and the run has no CO2 or reference work to compare it with.",
        "Send the run's CO2 or its reference work. The verdict warns `work_unchecked`.",
    )
    BATTERY_CHANGE = (
        "The battery's change is wrong",
        "A discharge is too small, or a charge too large (9999 too), so CO2 is corrected too little. The rules give "
        "it no range.",
        "Read the battery's balance in the trace.",
    )
    HYBRID_CO2 = (
        "A hybrid's CO2 is too small in one phase",
        "A hybrid may drive a phase with its engine off. The whole cycle still has at least 70 % of the declared CO2.",
        "Compare the phases with the family's earlier tests.",
    )
    FACTOR = (
        "A factor is too favourable",
        "An additive Ki or DF, or `k_co2`, is too small; a Ki is −1; or a limit of the set's own is too large. "
        "Another family could have that figure.",
        "Have a second person check each factor set against the approval. Look at `limit_relaxed`.",
    )
    MILEAGE = (
        "The mileage changes the purpose",
        "A CoP car states no purpose, and its mileage is a thousand times too large. It is judged as ISC, with no DF.",
        "Always send `purpose`.",
    )
    LEFT_OUT = (
        "An optional field is left out",
        "A Ki, an EvC, a limit of the set's own, `valid`, a test condition or a depleting test is lost or empty. "
        "A true message may lack it.",
        "Let the cell always write these fields.",
    )
    MEANINGLESS_HEADER = (
        "An optional column gets a meaningless name",
        "The header of `valid`, a test condition or the battery's change becomes one such as `Channel 7`. It is "
        "skipped with a notice, like any column of the lab's own.",
        "Use a profile: it refuses a file that lacks a column that it names.",
    )
    SWAPPED = (
        "Two entries change places",
        "Two cells, two headers, two gases, two factors or two depleting cycles are swapped, and each is possible in "
        "its new place. The usual case is the same cell of two tests.",
        "Let the cell write its own files, and do not edit them.",
    )
    LOST_CYCLE = (
        "A whole depleting cycle is lost from JSON",
        "The list's items have no numbers, and the other cycles still make a whole test.",
        "Compare `cycle_range` with the distance that was driven.",
    )
    LAST_CELL_CUT = (
        "A row is cut inside its last cell",
        "`74.6` becomes `7`. The row still has all of its cells, and a CSV file needs no final line end. In a form or "
        "a transposed sheet, each value of the last test is such a cell.",
        "End each row with a harmless column, such as a label. Or send a workbook or JSON.",
    )
    LOST_MEMBER = (
        "A failing test never reaches its series",
        "Its row is lost, its `series_id` is empty, or its family is wrong. The other tests are enough to pass.",
        "Compare the series' `tests` with the test plan.",
    )
    REFUSED_MEMBER = (
        "A failing test of a series is refused or invalid",
        "The slip is reported for that test, which is then no member. The other tests are enough to pass. Only an "
        "`implausible_reading` keeps a test in its series.",
        "Resolve every refusal and invalid test before you accept a series.",
    )

    def __init__(self, title, reason, advice):
        self.title, self.reason, self.advice = title, reason, advice
