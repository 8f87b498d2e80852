"""Every difference between the rules versions, on input that the older one could read.

The service judges by the last. A saved verdict is recomputed by its own, so no version is ever changed or removed.
A rule that only acts on a newer field needs no entry: no older verdict holds that field.
"""

from typing import NamedTuple


class Rules(NamedTuple):
    version: int

    doubts_any_reading: bool = False
    """Particle numbers, CO2, and gases that are all near 0 can be implausible. Else only a reading far below 0."""
    stops_at_first_fault: bool = False
    """A test is implausible or not computable, whichever is met first. Else it may be both."""
    warns_of_doubts: bool = False
    """`zero_reading`, `density_ignored` and `pn_cutoff_unstated` are given."""
    has_isc_window: bool = False
    """ISC has a window by standard, outside which a test is in no series. Else over 100,000 km only warns."""
    has_additional_lifetime: bool = False
    """Euro 7's gas limits rise by a fifth past 160,000 km."""
    holds_mixed_series: bool = False
    """CoP and type approval are held at an overruled declared CO2, and at another fuel."""
    composes_ids: bool = False
    """Vehicle ids that differ only in Unicode composition are one vehicle in a sample."""
    figures_must_agree: bool = False
    """Figures that physics ties together are implausible where they disagree."""
    doubts_factors: bool = False
    """A Ki or `kr_up` that would take most of a value away holds its tests."""
    zero_thc_is_absent: bool = False
    """Beside HC+NOx and NOx, a THC of exactly 0 was not measured. Else it is the reading."""
    warns_of_missing_checks: bool = False
    """`work_unchecked` and `no_background` are given."""
    ignores_no_member: bool = False
    """A series has parts, keeps implausible members, and looks at the members after its decision."""
    approves_electric_figures: bool = False
    """A plug-in hybrid's type approval needs a depleting test, and gives its figures."""


VERSION_1 = Rules(1)
VERSION_2 = Rules(
    2,
    doubts_any_reading=True,
    stops_at_first_fault=True,
    warns_of_doubts=True,
    has_isc_window=True,
    has_additional_lifetime=True,
    holds_mixed_series=True,
    composes_ids=True,
)
VERSION_3 = VERSION_2._replace(
    version=3,
    figures_must_agree=True,
    doubts_factors=True,
    zero_thc_is_absent=True,
    warns_of_missing_checks=True,
    ignores_no_member=True,
    approves_electric_figures=True,
)

CURRENT = VERSION_3
BY_NAME = {str(rules.version): rules for rules in (VERSION_1, VERSION_2, VERSION_3)}
"""By a verdict's `rules_version`."""
