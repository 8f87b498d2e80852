import pytest

from cellverdict.ledger import entries, series
from cellverdict.ledger import judge as judging
from cellverdict.ledger.judge import judge
from cellverdict.ledger.records import Record
from cellverdict.ledger.stores.store import LedgerError
from tests.made_up import encoded, factor_withdrawal, factors, judged, result, times, values, withdrawal

OVER = values(nox_mg_km=81)
TRIPLED = {"nox": times(3)}  # 40 × 3 = 120, over 80
ENGINE_SET = {
    "type": "engine_factors",
    "family_id": "F",
    "standard": "euro_vi",
    "ignition": "compression",
    "fuel": "diesel",
}

HISTORIES = {
    "a held test is released": ([result(), factors()], "held pass"),
    "a repeat in another spelling is a repeat": (
        [factors(), result(), result(odometer_km="5.0e1", revision=1)],
        "pass",
    ),
    "other content is a conflict, and the first stays": ([factors(), result(), result(combined=OVER)], "pass conflict"),
    "labels are content": ([factors(), result(), result(labels={"a": "b"})], "pass conflict"),
    "a higher revision replaces": ([factors(), result(), result(revision=2, combined=OVER)], "pass fail"),
    "a lower revision is ignored, whatever it says": ([factors(), result(revision=2), result(combined=OVER)], "pass"),
    "a factor conflict changes nothing": ([factors(), result(), factors(ki=TRIPLED)], "pass conflict"),
    "a revision is unique over both kinds of set": ([factors(), ENGINE_SET], "conflict"),
    "a withdrawn set is still held": ([factor_withdrawal(), factors(), factors(ki=TRIPLED)], "conflict"),
    "corrected factors overturn": ([factors(), result(), factors(revision=2, ki=TRIPLED)], "pass fail"),
    "revision 10 is higher than 9": ([factors(revision=10), result(), factors(revision=9, ki=TRIPLED)], "pass"),
    "validity starts on its first day": (
        [result(), factors(valid_from="2026-03-03"), factors(revision=2, valid_from="2026-03-02")],
        "held pass",
    ),
    "and ends on its last": (
        [result(), factors(valid_until="2026-03-01"), factors(revision=2, valid_until="2026-03-02")],
        "held pass",
    ),
    "the date as written counts": (
        [factors(valid_from="2026-03-02"), result(tested_at="2026-03-02T00:30:00+09:00")],
        "pass",
    ),
    "a withdrawn set gives way": (
        [factors(), factors(revision=2, ki=TRIPLED), result(), factor_withdrawal(revision=2)],
        "fail pass",
    ),
    "withdrawing an unused set does nothing": ([factors(), factors(revision=2), result(), factor_withdrawal()], "pass"),
    "factors leave an invalid mileage alone": ([result(odometer_km=500), factors()], "invalid"),
    "a withdrawal voids, and a higher revision revives": (
        [factors(), result(), withdrawal(), result(revision=2)],
        "pass withdrawn pass",
    ),
    "a withdrawal may come first": (
        [withdrawal(revision=2), factors(), result(), result(revision=2)],
        "withdrawn withdrawn",
    ),
    "a withdrawal of an older revision does nothing": ([factors(), result(revision=2), withdrawal()], "pass"),
    "only a higher withdrawal re-issues": (
        [result(), withdrawal(revision=2), withdrawal(), withdrawal(revision=3)],
        "held withdrawn withdrawn",
    ),
    "every withdrawal is held": ([withdrawal(), withdrawal(revision=2), withdrawal(reason="other")], "conflict"),
    "factor withdrawals conflict too": ([factor_withdrawal(), factor_withdrawal(reason="other")], "conflict"),
    "a family's name may begin another's": ([factors(family_id="F 2"), result(), factors(family_id="F2")], "held"),
}


def story(outputs):
    return " ".join(output.get("outcome") or output["code"] for output in outputs)


@pytest.mark.parametrize(("messages", "expected"), HISTORIES.values(), ids=HISTORIES)
def test_history(ledger, messages, expected):
    assert story(judged(*messages, ledger=ledger)) == expected


def test_each_verdict_names_the_one_before(ledger):
    first, second = judged(result(), factors(), ledger=ledger)
    assert (first["revision"], first["supersedes"], first["previous_outcome"], first["factors"]) == (
        1,
        None,
        None,
        None,
    )
    assert (second["revision"], second["supersedes"], second["previous_outcome"]) == (2, first["verdict_id"], "held")


def test_a_bad_record_forwarded_twice_has_one_dead_letter_but_one_sent_twice_has_two(ledger):
    counts = []
    for offset in (0, 0, 1):
        effect = judge(Record(b"{", {"topic": "t", "partition": 0, "offset": offset}), ledger)
        ledger.apply(effect.changes)
        counts.append(len(effect.outputs))
    assert counts == [1, 0, 1]


def test_a_correction_comes_in_bounded_parts_and_its_series_last(ledger):
    tests = [result(test_id=f"T{n:03}", vehicle_id=f"V{n}", series_id=f"S{n % 7}") for n in range(100)]
    judged(factors(declared_co2_g_km=140), *tests, ledger=ledger)
    correction = Record(encoded(factors(revision=2, ki=TRIPLED, declared_co2_g_km=140)), {"file": "f", "line": 1})
    parts = []
    while not (parts and parts[-1].finished):
        parts.append(judge(correction, ledger))
        ledger.apply(parts[-1].changes)
    assert max(len(part.outputs) for part in parts) < 50
    issued = [(output.type, output.outcome) for part in parts for output in part.outputs]
    assert issued == [("verdict", "fail")] * 100 + [("series_verdict", "fail")] * 7
    assert not judge(correction, ledger).changes


def test_a_defect_in_the_rules_holds_that_test_alone(ledger, monkeypatch):
    assess = entries.assess
    monkeypatch.setattr(
        entries, "assess", lambda r, family, w: 1 / 0 if family and r.test_id == "T1" else assess(r, family, w)
    )
    outputs = judged(result(), result(test_id="T2"), factors(), ledger=ledger)
    assert story(outputs) == "held held held pass"
    assert outputs[2]["reasons"][0]["code"] == "internal_error"
    monkeypatch.undo()
    assert story(judged(factors(revision=2), ledger=ledger)) == "pass pass"


def test_a_defect_in_a_series_rule_holds_that_series_alone(ledger, monkeypatch):
    monkeypatch.setattr(series, "assess_roll", lambda purpose, roll: [next(roll.listed("sample/wltp")), 1 / 0])
    outputs = judged(factors(), result(series_id="S"), ledger=ledger)
    assert (story(outputs), outputs[1]["reasons"][0]["code"]) == ("pass held", "internal_error")


def test_any_other_defect_is_a_dead_letter_and_is_undone(ledger, monkeypatch):
    monkeypatch.setattr(judging, "judge_series", lambda *_: 1 / 0)
    assert story(judged(result(series_id="S"), ledger=ledger)) == "internal_error"
    monkeypatch.undo()
    assert [output["revision"] for output in judged(factors(), result(series_id="S"), ledger=ledger)] == [1, 1]


def test_a_failing_disk_is_never_a_dead_letter(ledger, monkeypatch):
    def fail(*_):
        raise LedgerError

    monkeypatch.setattr(ledger, "page", fail)
    with pytest.raises(LedgerError):
        judged(result(), ledger=ledger)
