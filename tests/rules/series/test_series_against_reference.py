"""Series agree with the plain reference, which looks at every member, and do not depend on the order of arrival."""

from random import Random

import pytest

from cellverdict.ledger.verify import faults_of
from tests.made_up import judged, newest, withdrawal
from tests.rules import drawn_series
from tests.rules.reference.series import judge_series
from tests.rules.test_against_reference import assert_all_figures, assert_close, assert_figures


def compare(outputs, tests, purpose, seed):
    """Returns the outcome, the warnings and the optional fields that were seen."""
    expected, issued = judge_series(purpose, tests), [output for output in outputs if output["type"] != "verdict"]
    if not issued:
        assert (expected.outcome, expected.tests) == ("continue", []), seed
        return set()
    found = issued[-1]
    assert_all_figures(found, "phases", expected, seed)
    assert_figures(found.get("electric", {}), expected.electric, expected, seed)
    assert (found["tests"], found["decisions"]) == (expected.tests, expected.decisions), seed
    assert found.get("parts", {}) == expected.by_part, seed
    assert {note["code"] for note in found.get("warnings", [])} == expected.warnings, seed
    assert found["declared_co2_accepted"] == expected.accepted, seed
    assert found["adjustment_factors"].keys() == expected.adjustment.keys(), seed
    for name, factor in expected.adjustment.items():
        assert_close(found["adjustment_factors"][name], factor, seed)
    assert not faults_of(found), seed
    return {found["outcome"], *expected.warnings, *found.keys() & {"parts", "electric"}}


def compare_near_the_lines(seed, kind):
    rng = Random(seed)
    sets, tests = drawn_series.engine_series(rng) if kind == "engines" else drawn_series.series(rng, kind)
    messages = [*sets, *(result for result, _ in tests)]
    outputs = judged(*messages)
    if seed % 5 == 0:
        assert newest(judged(*rng.sample(messages, len(messages)))) == newest(outputs), seed
    return compare(outputs, tests, tests[0][0]["purpose"], seed)


def compare_untidy(seed, purpose):
    """In any order, with one test withdrawn and one corrected."""
    rng = Random(seed)
    (family,), tests = drawn_series.untidy_series(rng, purpose)
    _, others = drawn_series.untidy_series(Random(seed), purpose)
    gone = rng.choice(others)[0] | {"test_id": "gone", "tested_at": f"2026-03-02T09:{rng.randrange(40):02}:30Z"}
    mistaken = rng.choice(others)[0] | {"test_id": tests[0][0]["test_id"]}
    tests[0][0]["revision"] = 2
    messages = [family, gone, mistaken, *(result for result, _ in tests), withdrawal(test_id="gone")]
    outputs = judged(*messages)
    assert newest(judged(*rng.sample(messages, len(messages)))) == newest(outputs), seed
    return compare(outputs, tests, purpose, seed)


OUTCOMES = {"pass", "fail", "continue", "held"}


@pytest.mark.parametrize(("kind", "count"), [("type_approval", 200), ("cop", 50), ("isc", 50), ("engines", 24)])
def test_series_near_their_decision_lines_equal_the_reference(kind, count):
    seen = set().union(*(compare_near_the_lines(seed, kind) for seed in range(count)))
    assert seen >= OUTCOMES | ({"parts", "part_missing"} if kind == "engines" else set())


@pytest.mark.parametrize(
    ("purpose", "also"),
    [("type_approval", {"electric"}), ("cop", {"uncounted_failure"}), ("isc", {"uncounted_failure", "parts"})],
)
def test_untidy_series_equal_the_reference(purpose, also):
    seen = set().union(*(compare_untidy(seed, purpose) for seed in range(80)))
    assert seen >= {"pass", "continue", "held"} | also
