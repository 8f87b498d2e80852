from cellverdict.report.model.changes import changes
from tests.made_up import factor_withdrawal, factors, judged, plus, result, times, values, withdrawal


def last_change(*messages, of="verdict"):
    before, after = [output for output in judged(*messages) if output["type"] == of][-2:]
    return changes(before, after)


def member(n, **fields):
    return result(test_id=f"T{n}", vehicle_id=f"V{n}", series_id="S", **fields)


def test_a_first_verdict_says_only_its_outcome():
    assert changes(None, judged(factors(), result())[0]) == ["First verdict: pass"]


def test_a_verdict_does_not_differ_from_itself():
    (verdict,) = judged(factors(), result())
    assert changes(verdict, verdict) == []


def test_a_corrected_ki_is_named_with_the_figures_that_it_moves():
    assert last_change(factors(ki={"nox": plus(2.4)}), result(), factors(revision=2, ki={"nox": plus(45)})) == [
        "Outcome pass → fail",
        "Factor set revision 1 → revision 2",
        "Ki NOx +2.4 mg/km → +45 mg/km",
        "NOx 42.4 mg/km → 85.0 mg/km (pass → fail)",  # 40 + 2.4; 40 + 45, over 80
        "HC+NOx 62.4 mg/km → 105.0 mg/km",  # each plus 20 of THC
    ]


def test_a_factor_that_changes_kind_or_goes_is_named():
    lines = last_change(
        factors(ki={"nox": plus(-1), "co": times(2)}), result(), factors(revision=2, ki={"nox": times(1)})
    )
    assert {"Ki NOx -1 mg/km → ×1", "Ki CO ×2 → none"} <= set(lines)


def test_a_corrected_reading_keeps_the_unit_it_was_given_in():
    corrected = result(revision=2, combined=values(co_mg_km=None, co_g_km=0.11))
    assert last_change(factors(), result(), corrected) == [
        "Result revision 1 → revision 2",
        "Measured CO 100 mg/km → 0.11 g/km",
        "CO 100.0 mg/km → 110.0 mg/km",
    ]


def test_a_tighter_limit_turns_a_figure_that_stays():
    tighter = factors(revision=2, limits={"nox": {"value": 35, "unit": "mg/km"}})
    lines = last_change(factors(), result(), tighter)
    assert lines[-2:] == ["Limit NOx none → 35 mg/km", "NOx stays 40.0 mg/km (pass → fail)"]


def test_factors_that_come_or_go_as_a_whole_are_not_listed():
    assert last_change(result(), factors()) == ["Outcome held → pass", "Factor set none → revision 1"]
    assert last_change(factors(), result(), factor_withdrawal()) == [
        "Outcome pass → held",
        "Factor set revision 1 → none",
    ]


def test_a_withdrawal_gives_its_reason():
    assert last_change(factors(), result(), withdrawal()) == [
        "Outcome pass → withdrawn",
        "Withdrawn up to revision 1: leak",
    ]


def test_a_label_is_never_taken_for_a_factor():
    lines = last_change(factors(), result(labels={"value": "a"}), result(revision=2, labels={"value": "b"}))
    assert lines[1:] == ['Label "value" a → b']


def test_a_series_names_its_new_test_and_its_decisions():
    # Three equal vehicles at half the NOx limit: X = 0.5 < 1.05 − 0.
    lines = last_change(factors(declared_co2_g_km=150), *map(member, (1, 2, 3)), of="series_verdict")
    assert lines[:2] == ["Outcome continue → pass", "Now uses T3"]
    assert "Decision on NOx continue → pass" in lines


def test_a_series_says_once_what_changed_in_its_members_factor_set():
    sets = [factors(declared_co2_g_km=150), factors(declared_co2_g_km=151, revision=2)]
    assert last_change(sets[0], member(1), member(2), sets[1], of="series_verdict") == [
        "Factor set revision 1 → revision 2",
        "Declared CO2 150 g/km → 151 g/km",
    ]


def test_a_series_names_the_test_that_leaves_it_and_the_one_that_holds_it():
    start = factors(declared_co2_g_km=150), member(1), member(2)
    assert last_change(*start, withdrawal(), of="series_verdict") == ["No longer uses T1"]
    lacking = member(3, combined=values(nox_mg_km=None))
    assert last_change(*start, lacking, of="series_verdict") == ["Outcome continue → held", "Waits for T3"]
