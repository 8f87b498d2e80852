import random
from contextlib import closing

from hypothesis import given, settings
from hypothesis import strategies as st

from cellverdict.ledger.stores.sqlite import SqliteLedger
from tests.faults.audit import digest
from tests.faults.workload import Workload
from tests.made_up import judged, newest


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(0, 10**6))
def test_the_newest_verdicts_do_not_depend_on_order_or_repeats(workload, order):
    messages = Workload(workload, tests_a_family=1000, families_at_once=2).take(90)
    pick = random.Random(order)
    shuffled = messages + pick.choices(messages, k=30)
    pick.shuffle(shuffled)
    assert newest(judged(*shuffled)) == newest(judged(*messages))


def test_both_ledgers_give_the_same_bytes(tmp_path):
    messages = Workload(seed=1).take(600)
    with closing(SqliteLedger(tmp_path / "ledger.sqlite")) as sqlite:
        outputs = judged(*messages, ledger=sqlite)
    assert outputs == judged(*messages)
    verdicts = [output for output in outputs if output["type"] != "dead_letter"]
    assert {verdict["outcome"] for verdict in verdicts} >= {"pass", "fail", "held", "continue", "invalid", "withdrawn"}
    assert all(verdict["verdict_id"] == digest(verdict, ["verdict_id"]) for verdict in verdicts)
