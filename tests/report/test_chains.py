from cellverdict.report.model.chains import Family
from tests.made_up import factors, judged, result


def three_revisions():
    return judged(factors(), result(), factors(revision=2, fcf=1.1), factors(revision=3, fcf=1.2))


def test_a_verdict_read_twice_counts_once():
    (test,) = Family("F", three_revisions() * 2).tests
    assert [entry.revision for entry in test.history()] == [1, 2, 3]


def test_a_history_that_starts_late_does_not_call_its_start_the_first():
    (test,) = Family("F", three_revisions()[2:]).tests
    assert test.history()[0].changes == ["Earlier revisions are not among the verdicts read; the last was pass"]


def test_a_gap_in_a_history_is_said():
    (test,) = Family("F", three_revisions()[::2]).tests
    gap, *differences = test.history()[1].changes
    assert gap.startswith("Does not follow directly")
    assert "FCF 1 → 1.2" in differences


def test_tests_are_ordered_by_the_instant_and_not_by_the_clock_shown():
    late = result(test_id="A", tested_at="2026-03-02T09:00:00")  # taken as UTC
    early = result(test_id="B", tested_at="2026-03-02T10:00:00+02:00")  # 08:00 UTC
    assert [test.id for test in Family("F", judged(late, early)).tests] == ["B", "A"]


def test_a_replaced_factor_set_is_kept_but_used_by_no_test():
    used = Family("F", three_revisions()).factor_sets()
    assert [(content["revision"], tests) for content, tests in used] == [(3, 1), (2, 0), (1, 0)]
