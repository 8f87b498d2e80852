from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cellverdict.ledger.judge import judge_all, read_ahead
from cellverdict.ledger.keys import SEP
from cellverdict.ledger.records import Record
from cellverdict.ledger.stores.buffered import BufferedLedger
from cellverdict.ledger.stores.sqlite import SqliteLedger
from cellverdict.ledger.stores.store import DELETED, MemoryLedger
from cellverdict.messages.parsing.document import too_large
from tests.faults.workload import Workload
from tests.made_up import encoded

keys = st.lists(st.sampled_from("ab"), min_size=1, max_size=3).map(SEP.join)
prefixes = st.sampled_from(["a", f"a{SEP}", f"a{SEP}b{SEP}", f"b{SEP}"])
calls = st.one_of(
    st.tuples(st.just("apply"), st.dictionaries(keys, st.sampled_from([b"1", b"2", DELETED]), max_size=3)),
    st.tuples(st.just("get"), keys),
    st.tuples(st.just("page"), prefixes, st.sampled_from(["", "a"]), st.sampled_from([1, 9])),
    st.tuples(st.just("prefetch"), st.lists(keys, max_size=4)),
    st.tuples(st.just("commit")),
)


@given(st.lists(calls, min_size=20, max_size=60))
def test_it_answers_as_a_plain_ledger_does_whatever_came_before(history):
    with closing(SqliteLedger(":memory:")) as store:
        buffered, plain = BufferedLedger(store), MemoryLedger()
        for name, *arguments in history * 2:
            answer = getattr(buffered, name)(*arguments)
            if hasattr(plain, name):
                assert answer == getattr(plain, name)(*arguments)
        buffered.commit()
        assert all(store.page(first, "", 99) == plain.page(first, "", 99) for first in "ab")


def test_reading_ahead_changes_no_output():
    sent = Workload(seed=5).take(600)

    def records():
        return [Record(encoded(message), {"file": "test", "line": line}) for line, message in enumerate(sent)] * 2

    with closing(SqliteLedger(":memory:")) as store:
        buffered, outputs, waiting = BufferedLedger(store), [], records()
        for start in range(0, len(waiting), 24):
            buffered.prefetch(read_ahead(waiting[start : start + 24]))
            outputs += judge_all(waiting[start : start + 24], buffered)
    assert outputs == list(judge_all(records(), MemoryLedger()))


@pytest.mark.parametrize(
    ("payload", "refusal", "code"),
    [(b"{", None, "unreadable"), (b'{"type": "wltp"}', None, "invalid"), (b" ", too_large(900_000), "too_large")],
)
def test_a_refused_record_keeps_its_cause_and_no_traceback_that_would_keep_it_alive(payload, refusal, code):
    record = Record(payload, {"file": "test", "line": 1}, refusal=refusal)
    read_ahead([record])
    assert [output.outcome for output in judge_all([record], MemoryLedger())] == [code]
    assert (record.refusal.code, record.refusal.__traceback__, record.refusal.__context__) == (code, None, None)
