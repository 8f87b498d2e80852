"""What the judge and a collector say of refusals, as the index shows it."""

import pytest

from cellverdict.ledger.refusals.refused_messages import refusal_id
from cellverdict.ledger.refusals.sources import Awaited, report_of, resolution_of
from cellverdict.messages.kinds import ChainName
from cellverdict.report.model.contests import Contests
from cellverdict.report.model.refusals import sent_from, what_was_sent
from tests.index.made_up_topics import TOPICS, MadeUpTopics
from tests.made_up import factor_withdrawal, factors, judged, result, withdrawal
from tests.made_up_cars import car

MISSPELT, CHANGED = result(nox=1), result(odometer_km=51)
T1 = ChainName("verdict", "F", "", "T1")
(LETTER,) = judged(MISSPELT)


def state(topics):
    """How each refusal ended, the oldest first, and what contests T1. The order of reading must not matter."""
    found = []
    for order in (TOPICS, TOPICS[::-1]):
        index = topics.index(order)
        refusals, test = index.refused(999, resolved_too=True).items[::-1], index.find(T1)
        assert index.open_refusals() == len(index.refused(999).items) == sum(one.is_open for one in refusals)
        found.append(([one.how_resolved for one in refusals], [note["code"] for note in test.contests] if test else []))
    assert found[0] == found[1]
    return found[0]


@pytest.mark.parametrize(
    ("messages", "ending"),
    [
        ([MISSPELT], None),
        ([MISSPELT, result()], "corrected"),
        ([MISSPELT, result(test_id="T2"), result(family_id="G")], None),
        ([MISSPELT, result(), MISSPELT], None),
        ([MISSPELT, MISSPELT, result(), MISSPELT, result(revision=2)], "corrected"),
        ([result(), MISSPELT, result(), factors()], None),
        ([MISSPELT | {"revision": 2}, result()], None),
        ([result(revision=3), MISSPELT | {"revision": 2}], "superseded"),
        ([result(revision=3), MISSPELT], None),  # its sender may have forgotten the revision
        ([result(revision="x"), result()], "corrected"),
        ([result(), CHANGED, result()], None),  # nothing says that the repeat has the same sender
        ([result(), CHANGED, CHANGED | {"revision": 2}], "corrected"),
        ([result(), CHANGED, withdrawal()], "corrected"),
        ([withdrawal(reason=None), result()], None),
        ([withdrawal(reason=None), result(revision=2)], "corrected"),
        ([result(), withdrawal(reason=None), withdrawal()], "corrected"),
        ([factors(fcf=None), factors()], "corrected"),  # though no test uses it
        ([factors(fcf=None, revision=2), factors(), result()], None),
        ([factors(), factors(fcf=1.1), factors(fcf=1.1, revision=2)], "corrected"),
        ([factors(fcf=None), factor_withdrawal()], None),
        ([factor_withdrawal(reason=None), factor_withdrawal()], "corrected"),
        ([car(built_on="x"), car()], "corrected"),
        ([car(built_on="x"), car(vehicle_id="another")], None),
        ([b"{", result()], None),
        ([result(family_id=""), result()], None),
    ],
)
def test_the_judge_resolves_a_refusal_when_its_message_comes(messages, ending):
    topics = MadeUpTopics(*messages)
    assert state(topics)[0] == [ending]
    assert [output["verdict_id"] for output in topics.outputs("verdicts")] == [
        output["verdict_id"] for output in judged(*messages) if output["type"] == "verdict"
    ]
    if ending:
        assert not [key for key, _ in topics.ledger.page("F\x1f", "", 99) if "refusal" in key or "awaiting" in key]


@pytest.mark.parametrize(("edited", "contest"), [(CHANGED, "conflict"), (MISSPELT, "refused_correction")])
def test_only_a_later_repeat_from_the_same_file_takes_an_edit_back(edited, contest):
    topics = MadeUpTopics(factors()).send(result(), edited, file="a.csv")
    assert state(topics.forward(1).forward(2).send(result(), file="b.csv")) == ([None], [contest])
    assert state(topics.send(result(), file="a.csv")) == (["restored"], [])
    assert state(topics.send(edited, file="a.csv").forward(-2)) == ([None], [contest])


def test_another_test_under_the_same_id_is_not_taken_back_by_the_first():
    other = result(vehicle_id="V2", tested_at="2026-03-03T08:00:00Z")
    assert state(MadeUpTopics().send(result(), other, result(), file="latest.csv")) == ([None], ["conflict"])


@pytest.mark.parametrize(
    ("messages", "contested"),
    [
        ([result(), MISSPELT | {"revision": 2}], True),
        ([MISSPELT | {"revision": 2}, result()], True),
        ([result(), MISSPELT, factors(revision=2, fcf=1.1)], True),
        ([result(), withdrawal(reason=None)], True),
        ([MISSPELT, result()], False),
        ([result(), MISSPELT | {"revision": 2}, result(revision=2)], False),
        ([result(), MISSPELT | {"test_id": "T2"}], False),
    ],
)
def test_a_refused_correction_contests_the_pass_here_and_in_evaluate(messages, contested):
    assert state(MadeUpTopics(factors(), *messages))[1] == ["refused_correction"][:contested]
    contests = Contests()
    for output in judged(factors(), *messages):
        contests.add(output)
    assert (T1 in contests.found()) == contested


def test_a_refused_file_is_open_until_each_of_its_tests_has_come():
    awaits = [Awaited("wltp", "T1", None), Awaited("wltp", "T2", 2)]
    topics = MadeUpTopics(factors()).send(report_of(LETTER, report_id="r1", awaits=awaits), file="a.csv")
    assert state(topics.send(result(), result(test_id="T3"), result(test_id="T2"), file="a.csv")) == ([None], [])
    assert state(topics.send(result(test_id="T2", revision=2))) == (["corrected"], [])


@pytest.mark.parametrize("overtakes", [False, True])
def test_a_collector_resolves_its_own_report_alone_and_makes_no_dead_letter(overtakes):
    records = [report_of(LETTER, report_id="r1"), resolution_of("r1", "F", "published")]
    topics = MadeUpTopics(MISSPELT | {"revision": 2}, *records[:: -1 if overtakes else 1], result())
    topics.send(
        report_of(LETTER, report_id="r2"),
        resolution_of(refusal_id(topics.outputs("dead-letters")[0]), "F", "published"),
    )
    assert state(topics)[0] == [None, "published", None]
    assert len(topics.outputs("dead-letters")) == 3


def test_where_the_judge_has_said_nothing_the_verdicts_stand_in_and_are_marked_as_a_guess():
    assert state(MadeUpTopics(report_of(LETTER), result()))[0] == ["guessed"]  # a collector of 0.2.0
    topics = MadeUpTopics(MISSPELT, result())
    assert topics.index(["verdicts", "dead-letters"]).refused(1, resolved_too=True).items[0].how_resolved == "guessed"
    topics.send(MISSPELT).written.pop()  # the service has lost its right to the topic
    assert state(topics.write("refusals", b"{").write("refusals", None))[0] == [None]


def test_the_ledger_follows_a_bounded_number_of_refusals_of_one_test():
    topics = MadeUpTopics(*(result(**{f"field_{number}": 1}) for number in range(102)), result())
    assert state(topics)[0] == ["corrected"] * 100 + [None] * 2


def test_a_refusal_keeps_the_address_that_release_0_2_0_gave_it():
    in_0_2_0 = "3b1be65c01e072983800029362fe7e47a1cfcfe2cfc6c2b7d1c46bd2479ab738"
    assert refusal_id(LETTER | {"message": "m", "errors": []}) == in_0_2_0


def test_a_report_shows_what_the_cell_wrote_and_a_form_its_cell():
    def letter_of(report):
        return MadeUpTopics().send(report, file="form.csv").outputs("dead-letters")[0]

    sent = what_was_sent(letter_of(report_of(LETTER, sent="B4: T1", file=b"whole", awaits=[Awaited("wltp", "T1", 1)])))
    assert (sent.shown, sent.file, sent.unpublished) == (b"B4: T1", b"whole", ["T1"])
    (of_0_2_0,) = judged({"cells": {"A2": "F", "B2": "high"}})
    assert what_was_sent(letter_of(report_of(of_0_2_0))).shown == b"A2: F\nB2: high"
    for cell, place in (("C2", "line 2"), ("G12", "cell G12"), ("'Test 1'!B22", "cell 'Test 1'!B22")):
        faulty = LETTER | {"errors": [{"field": "nox", "message": "no number", "cell": cell}]}
        assert sent_from(letter_of(report_of(faulty))) == f"form.csv, {place}"
