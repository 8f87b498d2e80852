import pytest

from cellverdict.ledger.refusals.sources import HEADER, Source
from tests.index.made_up_indexes import indexed, minute
from tests.made_up import factors, judged, result, withdrawal

MISSPELT, CHANGED = result(nox=1), result(odometer_km=51)


@pytest.mark.parametrize("last_topic", ["verdicts", "dead-letters"])
@pytest.mark.parametrize(
    ("messages", "resolved"),
    [
        ([MISSPELT], False),
        ([MISSPELT, result()], True),
        ([MISSPELT, result(test_id="T2"), result(family_id="G")], False),
        ([MISSPELT, result(), MISSPELT], False),
        ([result(), MISSPELT], False),
        ([result(), MISSPELT, factors()], False),  # judged again, on the same result
        ([result(revision=2), MISSPELT], True),
        ([MISSPELT | {"revision": 2}, result()], False),
        ([result(revision="x"), result()], True),
        ([result(), CHANGED], False),
        ([result(), CHANGED, CHANGED | {"revision": 2}], True),
        ([result(), CHANGED, withdrawal()], True),
        ([withdrawal(reason=None), result()], False),
        ([result(), withdrawal(reason=None), withdrawal()], True),
        ([result(), factors(fcf=None)], False),
        ([result(), factors(fcf=None), factors()], True),
        ([factors(), factors(fcf=1.1), result()], False),
        ([result(), factors(), factors(fcf=1.1), factors(fcf=1.1, revision=2)], True),
        ([b"{", result()], False),
    ],
)
def test_a_refusal_is_resolved_by_a_corrected_copy_or_a_higher_revision(messages, resolved, last_topic):
    index = indexed(judged(*messages), last_topic=last_topic)
    (refused,) = index.refused(9, resolved_too=True).items
    assert refused.resolved == resolved
    assert index.open_refusals() == len(index.refused(9).items) == (not resolved)


def test_repeats_are_one_refusal_and_other_messages_are_not():
    letters = judged(MISSPELT, b"{", MISSPELT | {"cell_id": "C"}, b"{ ", b"{", MISSPELT | {"test_id": "T2"})
    index = indexed(letters)
    refusals = index.refused(9).items
    assert [(one.letter, one.times, one.first_at, one.last_at) for one in refusals] == [
        (letters[5], 1, minute(5), minute(5)),
        (letters[4], 2, minute(1), minute(4)),
        (letters[3], 1, minute(3), minute(3)),
        (letters[2], 2, minute(0), minute(2)),
    ]
    assert indexed(letters[:1]).refusal(refusals[3].id).letter == letters[0]
    assert list(index.letters((), (), resolved_too=True)) == letters


@pytest.mark.parametrize("last_topic", ["verdicts", "dead-letters"])
def test_a_later_verdict_from_a_file_resolves_only_what_names_no_test(last_topic):
    *letters, verdict = judged(b"{", b"[", MISSPELT, result(test_id="T2"))
    files = "a.csv", "b.csv", "a.csv"
    letters = [letter | {"source": {"file": file, "line": 1}} for letter, file in zip(letters, files, strict=True)]
    headers = {3: [(HEADER, Source(file="a.csv", line=2).encoded())]}
    index = indexed([*letters, verdict], last_topic=last_topic, headers=headers)
    assert [one.letter for one in index.refused(9).items] == [letters[2], letters[1]]
