"""`cellverdict collect` as a process, on real Kafka."""

import json
import os

import pytest
from confluent_kafka.admin import AclBinding, AclOperation, AclPermissionType, ResourcePatternType, ResourceType

from cellverdict.broker.process import LocalBroker, free_port
from tests.backup.sites import command, delete, destroy
from tests.collect.cell import lines, sheet
from tests.lab import CELLVERDICT, Service, until
from tests.logs.cases import steady
from tests.made_up import encoded, factors, result
from tests.made_up_cars import car


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "Prüfstand 3").mkdir()
    return tmp_path / "Prüfstand 3"


def drop(path, text):
    """At once, since a loaded machine may pause any writer for longer than the tests wait for stillness."""
    path.with_suffix(".tmp").write_bytes(text.encode() if isinstance(text, str) else text)
    path.with_suffix(".tmp").replace(path)


def collecting(lab, folder, **settings):
    command = [*CELLVERDICT, "collect", str(folder), "--still-seconds=0.2"]
    lab.services.append(Service(command, lab.environment(**settings)))
    return lab.services[-1]


def letters(lab):
    found = lab.settled().outputs("dead-letters")
    return sorted((d["source"]["file"].rpartition("/")[2], d["source"]["line"], d["code"], d["test_id"]) for d in found)


def test_files_become_verdicts_once_and_what_goes_wrong_becomes_a_dead_letter(lab, folder):
    lab.create_topics().send(factors())
    lab.serve()
    drop(folder / "bad.csv", sheet(T2=40, T3="high"))
    drop(folder / "day.csv", sheet(T1=40))
    drop(folder / "~$day.csv", sheet(T9=40))
    collector = collecting(lab, folder).ready()
    collector.wait_for("file_published", "day.csv")
    collector.wait_for("refusal_reported", "bad.csv")
    assert letters(lab) == [("bad.csv", 3, "invalid", "T3")]
    until(lambda: collector.metric("collect_refused_files") == 1, collector.tail)
    assert "already publishing" in lab.run("collect", folder, "--once", status=1).stderr

    collector.kill()
    os.utime(folder / "day.csv")
    collector = collecting(lab, folder)
    collector.wait_for("file_read", "day.csv")
    drop(folder / "bad.csv", sheet(T2=40, T3=95))
    drop(folder / "day.csv", sheet(T1=41, T4=40))
    collector.wait_for("revision_not_raised", "combined.nox_mg_km")
    until(lambda: collector.metric("collect_files_total", outcome="published") == 2, collector.tail)
    until(lambda: collector.metric("collect_refused_files") == 0, collector.tail)
    assert letters(lab) == [("bad.csv", 3, "invalid", "T3"), ("day.csv", 2, "conflict", "T1")]

    # Once an engineer has raised the test, the cell's file is a lower revision, which alone would do nothing.
    lab.run("publish", folder / "day.csv", "--raise-revision", "--wait")
    drop(folder / "day.csv", sheet(T1=99, T4=40))
    until(lambda: collector.metric("collect_files_total", outcome="published") == 3, collector.tail)
    assert letters(lab).count(("day.csv", 2, "conflict", "T1")) == 2

    files = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}
    folder.rename(away := folder.with_name("away"))
    until(lambda: "cannot list" in collector.get("/readyz")[1], collector.tail)
    away.rename(folder)
    assert collector.ready().stop() == 0
    lab.run("collect", folder, "--once")
    assert files == {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}
    outcomes = sorted((verdict["test_id"], verdict["outcome"]) for verdict in lab.settled().outputs())
    assert outcomes == [("T1", "pass"), ("T1", "pass"), ("T2", "pass"), ("T3", "fail"), ("T4", "pass")]
    # The report, T1; T2, T3, the resolution, T1, T4; `publish`'s two; T1.
    assert len(lab.outputs("results")) == 10
    assert "published" in [status["resolved"] for status in lab.outputs("refusals")]


def test_a_cells_own_form_is_read_by_its_profile(lab, folder, tmp_path):
    (folder / "1001.txt").write_text("Protokoll;\nFamilie;F\nCO2;138,4\n")
    (tmp_path / "form.toml").write_text(
        '[columns]\nfamily_id = "{@B2}"\ntest_id = "{@file}"\nco2_g_km = "{@B3}"\n'
        'vehicle_id = "V1"\nodometer_km = 50\ntested_at = "2026-03-02T09:30Z"\n'
    )
    lab.create_topics().run("collect", folder, "--once", "--still-seconds=0", "--profile", tmp_path / "form.toml")
    (record,) = lab.read("results")
    message = json.loads(record.value())
    assert (message["test_id"], str(message["combined"]["co2_g_km"])) == ("1001", "138.4")
    assert json.loads(dict(record.headers())["cellverdict-source"])["file"].endswith("Prüfstand 3/1001.txt")


def broker_with_a_cell(jars, folder):
    """Not yet started. Returns it, and the settings with which the user `cell` logs in."""
    ports = {name: free_port() for name in ("OPEN", "CONTROLLER", "CELL")}
    settings = {
        "listeners": ",".join(f"{name}://127.0.0.1:{port}" for name, port in ports.items()),
        "listener.security.protocol.map": "OPEN:PLAINTEXT,CONTROLLER:PLAINTEXT,CELL:SASL_PLAINTEXT",
        "controller.quorum.voters": f"1@127.0.0.1:{ports['CONTROLLER']}",
        "inter.broker.listener.name": "OPEN",
        "listener.name.cell.sasl.enabled.mechanisms": "PLAIN",
        "listener.name.cell.plain.sasl.jaas.config": (
            'org.apache.kafka.common.security.plain.PlainLoginModule required user_cell="made-up";'
        ),
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS",
    }
    login = {"security_protocol": "SASL_PLAINTEXT", "sasl_mechanism": "PLAIN", "sasl_username": "cell"}
    login |= {"sasl_password": "made-up", "bootstrap_servers": f"127.0.0.1:{ports['CELL']}"}
    return LocalBroker(jars, folder, ports["OPEN"], settings), login


def allow(lab, topic, operation):
    resource = ResourceType.TOPIC, lab.topic(topic), ResourcePatternType.LITERAL
    binding = AclBinding(*resource, "User:cell", "*", operation, AclPermissionType.ALLOW)
    lab.admin.create_acls([binding])[binding].result(60)


def test_a_cell_that_may_only_write_loses_nothing_to_an_outage_and_a_kill(jars, labs, folder, tmp_path):
    broker, cell = broker_with_a_cell(jars, tmp_path / "kafka")
    lab = labs(broker.address, partitions=1)
    collector = collecting(lab, folder, **cell)
    drop(folder / "mixed.jsonl", encoded(factors(revision=2)) + b"\n" + encoded(result(test_id="T9")))
    collector.wait_for("file_read", "mixed.jsonl")
    for waiting, test in enumerate(("T1", "T2"), 2):
        drop(folder / "last.csv", sheet(**{test: 40}))
        until(lambda waiting=waiting, c=collector: c.metric("collect_outbox_files") == waiting, collector.tail)
    collector.wait_for("retrying", "cannot reach")
    assert (collector.get("/healthz")[0], collector.get("/readyz")[0]) == (200, 503)
    collector.kill()
    (folder / "last.csv").unlink()
    drop(folder / "torn.xlsx", b"PK\x03\x04")
    collector = collecting(lab, folder, **cell)
    collector.wait_for("file_refused", "torn.xlsx")

    with broker:
        lab.create_topics().send(factors())
        allow(lab, "results", AclOperation.WRITE)
        lab.serve()
        collector.wait_for("refusal_reported", "mixed.jsonl")
        assert letters(lab) == [("mixed.jsonl", 1, "invalid", None), ("torn.xlsx", 1, "unreadable", None)]
        assert [(verdict["test_id"], verdict["outcome"]) for verdict in lab.outputs()] == [
            ("T1", "pass"),
            ("T2", "pass"),
        ]
        collector.ready()

        (tmp_path / "changed.csv").write_text(sheet(T1=95))
        done = lab.run("publish", tmp_path / "changed.csv", "--json", **cell)
        assert json.loads(done.stdout)["messages"] == 1
        assert "not checked for changes" in done.stderr
        assert "give --revision" in lab.run("withdraw", "F", "T2", "--reason=leak", status=1, **cell).stderr
        lab.run("withdraw", "F", "T2", "--reason=leak", "--revision=1", **cell)
        assert ("changed.csv", 2, "conflict", "T1") in letters(lab)
        assert lab.outputs()[-1]["outcome"] == "withdrawn"

        allow(lab, "state", AclOperation.READ)
        done = lab.run("publish", tmp_path / "changed.csv", status=1, **cell)
        assert "was 40, and is now 95" in done.stdout
        assert "no permission to see messages that still wait" in done.stderr
        broker.kill()


def nox_sent(lab):
    return [(message["test_id"], int(message["combined"]["nox_mg_km"])) for message in lab.outputs("results")]


def test_an_emptied_cluster_gets_nothing_until_a_person_says_so_and_then_the_true_result_first(lab, folder):
    lab.create_topics()
    drop(folder / "last.csv", sheet(T1=95))
    collector = collecting(lab, folder)
    collector.wait_for("file_published")
    drop(folder / "last.csv", sheet(T2=40))
    until(lambda: len(collector.events("file_published")) == 2, collector.tail)

    destroy(lab)
    drop(folder / "last.csv", sheet(T1=40))
    collector.wait_for("revision_not_raised")
    lab.create_topics()
    cause = collector.wait_for("retrying", "is new or has been emptied")[0]["cause"]
    assert "cellverdict restore" in collector.get("/readyz")[1]
    assert collector.stop() == 0
    lab.run("collect", folder, "--once", "--accept-cluster=another", status=1)
    assert nox_sent(lab) == []

    lab.run("collect", folder, "--once", f"--accept-cluster={cause.split()[-1]}")
    assert nox_sent(lab) == [("T1", 95), ("T2", 40), ("T1", 40)]


def test_after_a_restore_from_an_older_backup_nothing_is_lost_and_the_edit_is_the_conflict(lab, folder, tmp_path):
    lab.create_topics().send(factors())
    service, collector = lab.serve(), collecting(lab, folder)
    drop(folder / "last.csv", sheet(T0=40))
    collector.wait_for("file_published")
    command(lab.settled(), "backup", tmp_path / "backup")
    for published, nox in enumerate(({"T1": 95}, {"T2": 40}), 2):
        drop(folder / "last.csv", sheet(**nox))
        until(lambda count=published: len(collector.events("file_published")) == count, collector.tail)
    service.stop()
    destroy(lab)
    drop(folder / "last.csv", sheet(T1=40))
    collector.wait_for("revision_not_raised")

    command(lab, "restore", tmp_path / "backup")
    collector.wait_for("new_cluster", "restored from a backup")
    until(lambda: collector.metric("collect_outbox_files") == 0, collector.tail)
    lab.serve()
    assert letters(lab) == [("last.csv", 2, "conflict", "T1")]
    assert [(v["test_id"], v["outcome"]) for v in lab.outputs()] == [("T0", "pass"), ("T1", "fail"), ("T2", "pass")]


def test_once_says_what_waits_or_was_damaged_and_cars_hold_up_no_result(lab, folder):
    def once(status):
        return lab.run("collect", folder, "--once", "--still-seconds=0", status=status).stdout

    delete(lab.create_topics(), "vehicles")
    whsc = {"type": "whsc", "family_id": "E", "test_id": "T2", "engine_id": "E1", "tested_at": "2026-03-02"}
    drop(folder / "a.jsonl", lines(car(), result(), whsc | {"run": {"log": {"file": "T2.dat"}}}))
    drop(folder / "T2.dat", steady())
    assert "vehicles wait in the outbox" in once(1)
    assert sorted(message["test_id"] for message in lab.outputs("results")) == ["T1", "T2"]

    (folder / "a.jsonl").unlink()
    (outbox,) = lab.settings["outbox_dir"].glob("*/*.sqlite")
    with outbox.open("r+b") as file:
        file.write(bytes(512))
    lab.create_topics()
    assert '"lost_unsent":0' in once(1)
    assert (lab.outputs("vehicles"), len(lab.outputs("results"))) == ([car()], 2)
