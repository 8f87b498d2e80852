import pytest
from hypothesis import given
from hypothesis import strategies as st

from cellverdict.ledger.stores.draft import Draft
from cellverdict.ledger.stores.sqlite import SqliteLedger
from cellverdict.ledger.stores.store import DELETED, LedgerError, MemoryLedger


def test_a_page_is_in_the_order_of_code_points_and_keeps_to_its_prefix(ledger):
    ledger.apply(dict.fromkeys(["a/😀", "a/ｚ", "a/b", "a/B", "a/gone", "a0", "a.", "b/a"], b"1"))  # noqa: RUF001
    ledger.apply({"a/gone": DELETED, "never there": DELETED})
    assert [key for key, _ in ledger.page("a/", "", 9)] == ["a/B", "a/b", "a/ｚ", "a/😀"]  # noqa: RUF001
    assert ledger.page("a/", "B", 1) == [("a/b", b"1")]
    assert ledger.get("a/gone") is None


@given(st.sets(st.integers(10, 60)), st.lists(st.tuples(st.integers(10, 60), st.booleans())), st.integers(10, 60))
def test_a_draft_reads_as_the_ledger_will_once_it_is_applied(stored, edits, after):
    ledger = MemoryLedger()
    ledger.apply({f"k/{number}": b"0" for number in stored})
    draft, expected = Draft(ledger), {str(number): b"0" for number in stored}
    for number, keep in edits:
        if keep:
            draft.save(f"k/{number}", 1)
            expected[str(number)] = b"1"
        else:
            draft.delete(f"k/{number}")
            expected.pop(str(number), None)
    assert list(draft.scan("k/", str(after))) == sorted(item for item in expected.items() if int(item[0]) > after)
    ledger.apply(draft.changes)
    assert dict(Draft(ledger).scan("k/")) == expected


def saved(path, changes):
    ledger = SqliteLedger(path)
    ledger.apply(changes)
    ledger.commit()
    ledger.apply({"uncommitted": b"1"})
    ledger.close()


def test_only_what_was_committed_is_kept(tmp_path):
    saved(tmp_path / "db", {"committed": b"1"})
    ledger = SqliteLedger(tmp_path / "db")
    assert (ledger.get("committed"), ledger.get("uncommitted")) == (b"1", None)


def test_a_changed_digit_on_disk_is_noticed(tmp_path):
    saved(path := tmp_path / "db", {"key": b"ki=1.05"})
    path.write_bytes(path.read_bytes().replace(b"ki=1.05", b"ki=1.06"))
    with pytest.raises(LedgerError, match="checksum"):
        SqliteLedger(path).get("key")


def test_a_changed_key_on_disk_is_noticed(tmp_path):
    saved(path := tmp_path / "db", {"family-1": b"1"})
    path.write_bytes(path.read_bytes().replace(b"family-1", b"family-2", 1))
    with pytest.raises(LedgerError):
        SqliteLedger(path).check()
