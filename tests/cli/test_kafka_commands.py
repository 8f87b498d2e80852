"""The lab's commands against a running service."""

import json
import socket
import subprocess

import pytest

from cellverdict.broker.process import free_port
from tests.lab import CELLVERDICT
from tests.made_up import encoded, factors, plus, result, values, withdrawal


@pytest.fixture
def file(tmp_path):
    def write(*messages):
        path = tmp_path / "messages.jsonl"
        path.write_bytes(b"".join(encoded(message) + b"\n" for message in messages))
        return path

    return write


def lines(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_publish_routes_each_message_and_sends_nothing_if_one_is_refused(lab, file):
    assert "run `cellverdict topics create`" in lab.run("publish", file(result()), status=1).stderr
    lab.create_topics()
    done = lab.run("publish", file(factors(), result(), result(odometer_km=51), result(test_id="T2", nox=1)), status=1)
    assert "line 3: revision: test T1 was already received" in done.stdout
    assert "line 4: nox: is not a known field" in done.stdout
    assert "2 messages refused; nothing was published" in done.stderr
    assert lab.outputs("factors") == lab.outputs("results") == []

    lab.run("publish", file(result(), factors()))
    assert (lab.outputs("factors"), lab.outputs("results")) == ([factors()], [result()])


def test_a_dry_run_shows_what_a_correction_overturns_and_changes_nothing(lab, file):
    tests = [
        result(test_id=f"T{n}", vehicle_id=f"V{n}", series_id="S", combined=values(nox_mg_km=70)) for n in (1, 2, 3)
    ]
    lab.create_topics().send(factors(declared_co2_g_km=140), *tests, result(test_id="T4"))
    lab.serve()
    before = lab.settled().outputs()

    # 70 + 15 = 85 is over 80, and 85 / 80 is over 1.05; T4 has 40 + 15 = 55.
    correction = file(factors(revision=2, declared_co2_g_km=140, ki={"nox": plus(15)}))
    found = {
        c.get("test_id", "S"): (c["previous_outcome"], c["outcome"])
        for c in lines(lab.run("publish", "--dry-run", "--json", correction))
    }
    assert found == dict.fromkeys(["T1", "T2", "T3", "S"], ("pass", "fail")) | {"T4": ("pass", "pass")}
    said = lab.run("publish", "--dry-run", correction).stdout
    assert "FAIL (was pass) F T1: NOx is 85.0 mg/km" in said
    assert "0 new verdicts, 5 re-issued, 4 of them with another outcome" in said
    assert "needs a higher revision" in lab.run("publish", "--dry-run", file(factors()), status=1).stdout
    assert lab.settled().outputs() == before


def test_a_change_at_the_same_revision_is_not_sent_whether_or_not_the_first_is_judged(lab, file):
    lab.create_topics()
    assert "no service is judging" in lab.run("publish", file(factors(), result())).stderr
    over = file(result(test_id="T2"), result(combined=values(nox_mg_km=95)))

    def is_stopped():
        done = lab.run("publish", over, status=1)
        assert "line 2: combined.nox_mg_km: was 40, and is now 95" in done.stdout
        assert "nothing was published" in done.stderr
        assert "--raise-revision" in done.stderr
        return lab.outputs("results") == [result()]

    assert is_stopped()
    assert "FAIL (was pass) F T1" in lab.run("publish", over, "--dry-run", "--raise-revision").stdout
    lab.serve()
    lab.settled()
    assert is_stopped()

    done = lab.run("publish", over, "--raise-revision", "--wait")
    assert [line.partition(":")[0] for line in done.stdout.splitlines()[1:]] == ["PASS F T2", "FAIL (was pass) F T1"]
    assert "test T1 is raised to revision 2" in done.stderr
    assert "no service" not in done.stderr
    assert "no new verdict" in lab.run("publish", over, "--raise-revision", "--wait").stdout

    # The file still says 1, and the service passes over a lower revision without a word.
    assert "revision 2 replaced it" in lab.run("publish", file(result())).stderr
    assert "higher revision than 2" in lab.run("publish", file(result(odometer_km=51)), status=1).stdout

    done = lab.run("publish", file(result(revision=2)), "--no-compare", "--wait", "--json", status=1)
    (letter,) = lines(done)[1:]
    assert (letter["code"], letter["source"]) == ("conflict", {"file": str(over), "line": 1})


def test_withdraw_voids_the_newest_revision_and_never_passes_over_a_wrong_name(lab):
    lab.create_topics().send(factors(), result(revision=3), result(test_id="T2"))
    assert "has no test T9" in lab.run("withdraw", "F", "T9", "--reason=leak", status=1).stderr
    assert "at revision 3, not 1" in lab.run("withdraw", "F", "T1", "--reason=leak", "--revision=1", status=1).stderr
    assert "--reason" in lab.run("withdraw", "F", "T1", "--reason= ", status=2).stderr
    unjudged = lab.run("withdraw", "F", "T1", "--reason=leak", "--wait", "--timeout=0", status=1)
    assert "published, but the service has not judged them" in unjudged.stderr
    assert "withdrawn already" in lab.run("withdraw", "F", "T1", "--reason=another").stderr
    assert [message for message in lab.outputs("results") if "reason" in message] == [withdrawal(revision=3)]

    lab.serve()
    lab.settled()
    done = lab.run("withdraw", "F", "--factors", "--revision=1", "--reason=typo", "--wait", "--json")
    assert [(v["test_id"], v["previous_outcome"], v["outcome"]) for v in lines(done)[1:]] == [("T2", "pass", "held")]


def test_status_explain_report_verify_and_watch_read_the_topic(lab, tmp_path):
    lab.create_topics().send(factors(df={}), factors(family_id="G"))
    lab.send(result(), result(family_id="G", vehicle_id="V2"), result(family_id="H/1", vehicle_id="V3"))
    lab.serve()
    lab.settled()
    waiting = {
        v["family_id"]: [n.get("quantity", n["code"]) for n in v["reasons"]] for v in lines(lab.run("status", "--json"))
    }
    assert waiting == {"F": ["co", "nox", "thc_nox", "pm", "pn"], "H/1": ["no_factor_set"]}
    assert "has no DF for NOx" in lab.run("status", "--family", "F").stdout
    assert "137.20" in lab.run("explain", "G", "T1").stdout  # 140 × 0.98
    lab.run("report", "G", "--output", tmp_path / "G.html")
    assert "137.20" in (tmp_path / "G.html").read_text()
    assert "Checked 3 verdicts: every figure, id and chain holds" in lab.run("verify").stdout
    assert [v["family_id"] for v in lines(lab.run("watch", "--no-follow", "--json", "--outcome", "PASS"))] == ["G"]

    command = [*CELLVERDICT, "watch", "--family", "H/1", "--count", "1"]
    with subprocess.Popen(
        command, env=lab.environment(), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as watch:
        try:
            assert "Watching" in watch.stderr.readline()
            lab.send(factors(revision=2), factors(family_id="H/1"))
            assert watch.communicate(timeout=120)[0].startswith("PASS (was held) H/1 T1")
        finally:
            watch.kill()
    lab.settled()
    assert lab.run("status").stdout == "Nothing is held.\n"

    lab.send(next(lab.read("verdicts")).value(), topic="verdicts")
    assert "it is there twice" in lab.run("verify", status=1).stdout


def test_dead_letters_are_listed_and_chosen_ones_sent_again(lab):
    lab.serve().ready()
    lab.send(factors(), b"{" * 300_000, topic="results")
    lab.send(result())
    lab.settled()
    assert "wltp_factors belongs on the" in lab.run("dead-letters", "list").stdout
    (letter,) = lines(lab.run("dead-letters", "list", "--code", "invalid", "--json"))
    origin = "{topic}/{partition}/{offset}".format(**letter["origin"])

    lab.run("dead-letters", "redrive", status=2)
    assert "no dead letter has the origin" in lab.run("dead-letters", "redrive", "a/0/0", status=1).stderr
    assert "cut short" in lab.run("dead-letters", "redrive", "--code", "too_large", status=1).stderr
    lab.run("dead-letters", "redrive", origin, "--dry-run")
    lab.run("dead-letters", "redrive", origin)
    assert len(lab.settled().outputs("dead-letters")) == 3  # as faulty as before
    lab.run("dead-letters", "redrive", origin, "--to", "factors")
    assert [verdict["outcome"] for verdict in lab.settled().outputs()] == ["held", "pass"]


def test_with_no_broker_a_command_says_so_in_one_line(labs):
    lab = labs(f"127.0.0.1:{free_port()}")
    (line,) = lab.run("status", status=1).stderr.splitlines()
    assert line.startswith(f"error: cannot reach Kafka at {lab.address} (connection refused)")


def test_a_broker_without_a_folder_says_first_that_its_data_will_go(jars):
    with socket.create_server(("127.0.0.1", 0)) as taken:  # so that no Kafka has to start
        command = [*CELLVERDICT, "broker", "--port", str(taken.getsockname()[1])]
        said = subprocess.run(command, capture_output=True, text=True, timeout=120).stderr
    assert "will be deleted when this broker stops; --data-dir keeps them" in said.splitlines()[0]
