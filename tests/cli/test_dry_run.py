"""What a dry run prints. The service's state is in memory here; `test_kafka_commands.py` reads it from a broker."""

from types import SimpleNamespace

import pytest

from cellverdict.cli.print_dry_run import print_dry_run
from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.workflows.observer import Observer
from cellverdict.workflows.reading.verdicts import VerdictFiles
from cellverdict.workflows.sending.dry_run import dry_run
from cellverdict.workflows.sending.service_state import ServiceState
from tests.made_up import encoded, factors, plus, result, values

# With a Ki of +15, T99 has 70 + 15 = 85 of 80. The twelve others have 40 + 15 = 55.
JUDGED = [
    factors(),
    *(result(test_id=f"T{n}") for n in range(10, 22)),
    result(test_id="T99", combined=values(nox_mg_km=70)),
]
CORRECTION = factors(revision=2, ki={"nox": plus(15)})


class Key:
    def __call__(self, _):
        return {"key_id": "0" * 64, "value": "AAAA"}


def records(messages):
    return [Record(encoded(message), {"file": "f", "line": line}) for line, message in enumerate(messages, 1)]


@pytest.fixture
def printed(tmp_path, capsys):
    def run(*messages, details=False):
        ledger, saved = MemoryLedger(), tmp_path / "verdicts.jsonl"
        saved.write_bytes(b"\n".join(output.payload for output in judge_all(records(JUDGED), ledger, Key())))
        assert b'"signature"' in saved.read_bytes()
        issued = VerdictFiles([saved], Observer())
        site = SimpleNamespace(observer=Observer(), ask_index=lambda question: issued.ask((), question))
        print_dry_run(dry_run(site, ServiceState(ledger, []), records(messages)), details, as_json=False)
        return capsys.readouterr().out

    return run


def test_it_leads_with_what_is_overturned_and_says_a_changed_factor_once(printed):
    said = printed(CORRECTION)
    heading, first, *_ = said.splitlines()
    assert (heading, first.partition(":")[0]) == ("Would get another outcome: 1", "FAIL (was pass) F T99")
    assert said.count("Ki NOx") == 1
    assert (said.count("PASS F"), "and 2 more" in said) == (10, True)
    assert "0 new verdicts, 13 re-issued, 1 of them with another outcome" in said


def test_details_give_every_figure_and_no_lost_signature(printed):
    said = printed(CORRECTION, details=True)
    assert said.count("NOx 40.0 mg/km → 55.0 mg/km") == 12
    assert "Signing key" not in said


def test_a_new_failure_is_not_hidden_behind_new_passes(printed):
    passing = [result(test_id=f"N{n}") for n in range(11)]
    said = printed(*passing, result(test_id="Z", combined=values(nox_mg_km=95)))
    assert said.startswith("Would get a first verdict: 12\nFAIL F Z")
