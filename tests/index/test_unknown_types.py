"""A later release may write types of output that this one does not know. They are skipped, and that is said once."""

import json

import pytest
from confluent_kafka import Producer
from typer.testing import CliRunner

from cellverdict.cli import app
from cellverdict.index.selection import Selection
from tests.index.made_up_indexes import indexed, key_of, resealed
from tests.lab import PATIENCE
from tests.made_up import encoded, factors, judged, plus, result

HELD, PASSED = judged(result(), factors())
UNKNOWN = [resealed({"type": "noise_verdict", "family_id": "F", "test_id": f"N{n}"}) for n in range(3)]


def test_each_unknown_type_is_named_once_and_is_no_bad_record():
    index = indexed([HELD, *UNKNOWN, PASSED, {"type": "audit", "family_id": None}])
    assert [(row.id, row.outcome) for row in index.each_current(Selection())] == [("T1", "pass")]
    assert [notice.split("'")[1] for notice in index.skipped()] == ["audit", "noise_verdict"]
    assert index.first_bad_record() is None


def test_a_verdict_whose_type_is_damaged_is_not_skipped_since_an_older_pass_would_stand():
    passed, failed = judged(factors(), result(), factors(revision=2, ki={"nox": plus(45)}))
    assert (passed["outcome"], failed["outcome"]) == ("pass", "fail")  # 40 + 45 is over 80
    index = indexed([passed, failed | {"type": "verdixt"}])
    assert (index.skipped(), index.first_bad_record(["F"])[:22]) == ([], "t/0/1 is not a verdict")


@pytest.mark.parametrize("command", ["list verdicts", "list --family F", "status", "explain F T1"])
def test_a_command_skips_them_in_saved_files(command, tmp_path):
    def run(outputs):
        (file := tmp_path / "saved.jsonl").write_text("".join(f"{json.dumps(output)}\n" for output in outputs))
        return CliRunner().invoke(app, [*command.split(), "--from", str(file)])

    ran = run([HELD, *UNKNOWN, PASSED])
    assert (ran.exit_code, ran.stdout) == (0, run([HELD, PASSED]).stdout)
    assert ran.stderr.count("noise_verdict") == 1


def test_a_command_skips_them_on_both_topics_and_says_so_again_from_a_kept_index(labs, broker):
    lab = labs(broker.address, partitions=1).create_topics()
    producer = Producer(lab.client)
    for output in (HELD, *UNKNOWN, PASSED):
        producer.produce(lab.topic("verdicts"), encoded(output), key_of(output))
    producer.produce(lab.topic("dead-letters"), encoded({"type": "apology"}))
    assert producer.flush(PATIENCE) == 0
    for _ in range(2):
        done = lab.run("list", "verdicts", "--json")
        assert (done.returncode, json.loads(done.stdout)["verdict_id"]) == (0, PASSED["verdict_id"])
        assert (done.stderr.count("noise_verdict"), done.stderr.count("apology")) == (1, 1)
