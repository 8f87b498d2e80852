"""A family's report as one HTML page that needs no script and no network."""

from cellverdict.messages.outputs import (
    Chained,
)
from cellverdict.report.html.environment import environment
from cellverdict.report.model.chains import Chain, Family, most_urgent
from cellverdict.report.model.columns import columns, highest
from cellverdict.report.model.rule_sources import Citations
from cellverdict.report.model.summaries import description


def page(family: Family, details: int, *, with_steps: bool = True) -> str:
    """Every test and series gets a row. At most `details` of each get a section, those that need attention first."""
    tests, series = most_urgent(family.tests, details), most_urgent(family.series, details)
    factor_sets = family.factor_sets()
    in_use = [used.content for used in factor_sets if used.tests]
    # Anchors are numbered, so that no id of a user's has to be fit for an address.
    anchors: dict[Chain[Chained], str] = {chain: f"test-{n}" for n, chain in enumerate(tests, 1)}
    anchors |= {chain: f"series-{n}" for n, chain in enumerate(series, 1)}
    addresses = {chain: f"#{anchor}" for chain, anchor in anchors.items()}
    return (
        environment()
        .get_template("page.html")
        .render(
            family=family,
            description=description(in_use[0]) if in_use else [],
            detailed_tests=tests,
            detailed_series=series,
            anchors=anchors,
            address=addresses.get,
            address_of_test={test.id: addresses[test] for test in tests}.get,
            columns=columns(family.tests, judged_only=True),
            highest=highest(family.tests),
            factor_sets=factor_sets,
            with_steps=with_steps,
            citations=Citations(),
            rules_versions=sorted({chain.newest["rules_version"] for chain in family.chains}),
        )
    )
