"""What `status` and `dead-letters` say of a real service."""

import json
from datetime import datetime

from confluent_kafka import TopicPartition

from cellverdict.ledger.refusals.sources import HEADER, Source, report_of
from tests.lab import PATIENCE
from tests.made_up import factors, judged, result, values, withdrawal


def test_status_warns_of_a_missing_service_and_of_lost_input_and_refusals_go_once_mended(labs, broker, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    lab = labs(broker.address, partitions=1).create_topics()
    lab.send(result(test_id="lost"))
    for deletion in lab.admin.delete_records([TopicPartition(lab.topic("results"), 0, 1)]).values():
        deletion.result(PATIENCE)
    done = lab.run("status")
    assert done.stdout == "Nothing is held.\n"
    assert "no service is judging" in done.stderr
    assert f"offsets 0 to 0 of {lab.topic('results')}, partition 0, were removed" in done.stderr

    def sent_from(file, *messages):
        lab.send(*messages, headers=[(HEADER, Source(file=file, line=7).encoded())])

    lab.serve()
    began = datetime.now().replace(second=0, microsecond=0)
    sent_from("cell-3:/out/a.csv", result(nox=1), result(test_id="T2", nox=1), result(test_id="T2", nox=1))
    sent_from("b.csv", report_of(judged(b"{")[0]))
    lab.settled()
    sent_from("b.csv", result())
    letters = lab.settled().outputs("dead-letters")

    _, _, row, below, *_, path, _, last = lab.run("dead-letters", "list").stdout.splitlines()
    day, time, origin, code, family, test, *_ = row.split()
    assert (origin, code, family, test) == (f"{lab.topic('results')}/0/3", "invalid", "F", "T2")
    assert began <= datetime.fromisoformat(f"{day} {time}") <= datetime.now()
    assert " ".join(below.split()) == "2 times since a.csv, line 7 [1]"
    assert path == "[1] cell-3:/out/a.csv"
    assert last == "Resolved or acknowledged since, and shown with --all: 2."
    assert lab.run("dead-letters", "list", "--all").stdout.count("resolved") == 2
    assert list(map(json.loads, lab.run("dead-letters", "list", "--json").stdout.splitlines())) == letters

    sent_from("c.csv", report_of(judged(b"[")[0]))
    done = lab.settled().run("dead-letters", "redrive", "--all")  # T2 twice, and not T1, which is resolved
    assert (done.stdout.count("Sent"), "only reports what its sender refused" in done.stderr) == (2, True)
    assert [letter["source"]["file"] for letter in lab.settled().outputs("dead-letters")[5:]] == [
        "cell-3:/out/a.csv"
    ] * 2


def test_commands_show_a_contest_from_the_topics_until_it_is_settled(labs, broker, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    lab = labs(broker.address, partitions=2).create_topics()
    lab.send(factors(), result(), result(family_id="G"))
    lab.serve()
    lab.settled()
    lab.send(result(combined=values(nox_mg_km=95)))
    lab.settled()
    (row,) = map(json.loads, lab.run("list", "--family", "F", "--json").stdout.splitlines())
    assert (row["outcome"], [note["code"] for note in row["contests"]]) == ("pass", ["conflict", "other_family"])
    assert "combined.nox_mg_km was 40, and is now 95" in lab.run("explain", "F", "T1").stdout

    lab.send(result(combined=values(nox_mg_km=95), revision=2), withdrawal(family_id="G"))
    lab.settled()
    assert lab.run("status").stdout == "Nothing is held.\n"
