"""Clusters that were set up with other things in mind, and `cellverdict doctor`."""

import asyncio
import json
import os
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from cellverdict.broker.process import LocalBroker, free_port
from cellverdict.kafka.client.addresses import address_fault
from cellverdict.kafka.settings import Cluster
from tests.made_up import result

needs_javac = pytest.mark.skipif(not shutil.which("javac"), reason="a topic policy has to be compiled")


@pytest.fixture(scope="module")
def unprepared(jars, tmp_path_factory):
    """One broker with Kafka's default for transactions, a wrongly advertised port, and a policy for topics."""
    folder = tmp_path_factory.mktemp("unprepared")
    at = {name: f"127.0.0.1:{free_port()}" for name in ("PLAINTEXT", "CONTROLLER", "ASTRAY", "closed")}
    listeners = {name: address for name, address in at.items() if name != "closed"}
    advertised = {"PLAINTEXT": at["PLAINTEXT"], "ASTRAY": at["closed"]}
    settings = {
        "listeners": ",".join(f"{name}://{address}" for name, address in listeners.items()),
        "advertised.listeners": ",".join(f"{name}://{address}" for name, address in advertised.items()),
        "listener.security.protocol.map": ",".join(f"{name}:PLAINTEXT" for name in listeners),
        "controller.quorum.voters": f"1@{at['CONTROLLER']}",
        "transaction.state.log.replication.factor": "3",
        "transaction.state.log.min.isr": "2",
    }
    if javac := shutil.which("javac"):
        source = Path(__file__).with_name("StrictPolicy.java")
        path = os.pathsep.join(map(str, jars))
        subprocess.run([javac, "--release", "17", "-proc:none", "-cp", path, "-d", folder, source], check=True)
        settings["create.topic.policy.class.name"] = source.stem
    with LocalBroker([*jars, folder], folder / "kafka", int(at["PLAINTEXT"].partition(":")[2]), settings) as running:
        yield SimpleNamespace(**{name.lower(): address for name, address in at.items()})
        running.kill()


def findings(lab, status=0, **settings):
    lines = lab.run("doctor", "--json", status=status, **settings).stdout.splitlines()
    return [tuple(json.loads(line).values()) for line in lines]


def said(found, outcome):
    return {check: message for check, its_outcome, message in found if its_outcome == outcome}


def test_one_broker_with_the_default_for_transactions_is_named(unprepared, labs):
    lab = labs(unprepared.plaintext)
    cause = "transaction.state.log.replication.factor is 3, and 1 broker is up"
    service = lab.serve()
    assert cause in said(findings(lab, status=1), "failed")["transaction"]
    assert cause in service.wait_for("retrying")[0]["cause"]
    assert cause in service.get("/readyz")[1]


def test_a_wrong_advertised_address_is_named_by_every_command(unprepared, labs):
    lab = labs(unprepared.plaintext, bootstrap_servers=unprepared.astray)
    cause = f"broker 1 advertises the address {unprepared.closed}, which does not work from here (connection refused)"
    service = lab.serve()
    for command in (["topics", "create"], ["status"]):
        assert cause in lab.run(*command, status=1).stderr
    assert cause in service.wait_for("retrying")[0]["cause"]
    found = findings(lab, status=1)
    assert cause in said(found, "failed")["brokers"]
    assert said(found, "skipped")["transaction"] == "fix `brokers` first"


def test_an_address_at_which_another_cluster_answers_is_wrong_too(broker):
    listed = {"node_id": 1, "host": "127.0.0.1", "port": broker.port}
    fault = asyncio.run(address_fault(Cluster(broker.address), {"cluster_id": "not this one"}, listed))
    assert "another cluster answers there" in fault


@needs_javac
def test_settings_that_a_policy_refuses_are_named_and_done_without_unless_records_would_be_lost(unprepared, labs):
    def creating(prefix, status):
        return labs(unprepared.plaintext, prefix=prefix).run("topics", "create", status=status)

    done = creating("no-unclean.leader.election.enable.no-min.insync.replicas", 0)
    assert done.stdout.count("created") == 10
    assert "the cluster refuses min.insync.replicas=1 and unclean.leader.election.enable=false, so" in done.stderr
    assert "the cluster refuses retention.ms=-1 (against the rules)" in creating("no-retention.ms", 1).stderr
    assert "the cluster refuses cleanup.policy=compact (against" in creating("no-cleanup.policy", 1).stderr
    assert "CELLVERDICT_PARTITIONS=3 and CELLVERDICT_REPLICAS=1: against" in creating("no-partitions", 1).stderr


def test_the_doctor_creates_nothing_writes_nothing_and_disturbs_no_instance(lab):
    assert "not there yet" in said(findings(lab), "warning")["topics"]
    assert not [topic for topic in lab.admin.list_topics(timeout=30).topics if topic.startswith(lab.prefix)]

    service = lab.serve().ready()
    lab.send(result())
    lab.settled()
    names = ("results", "factors", "journal", "state", "verdicts", "dead-letters")
    offsets = lab.lag("nobody", *names)
    found = findings(lab)
    checks = ["bootstrap", "login", "brokers", "permissions", "record", "topics", "partitions", "groups", "transaction"]
    assert list(said(found, "ok")) == checks
    assert {outcome for _, outcome, _ in found} == {"ok"}
    assert lab.lag("nobody", *names) == offsets

    lab.send(result(test_id="T2"))
    assert len(lab.settled().outputs()) == 2
    assert (len(service.events("partitions_assigned")), service.events("retrying")) == (1, [])


def test_the_doctor_names_each_bootstrap_address_that_does_not_answer(lab):
    closed = f"127.0.0.1:{free_port()}"
    found = findings(lab, bootstrap_servers=f"{closed},{lab.address}")
    assert f"cannot reach Kafka at {closed} (connection refused)" in said(found, "warning")["bootstrap"]
    shown = lab.run("doctor", bootstrap_servers=closed, status=1).stdout
    assert shown.count("fix `bootstrap` first") == 8
    assert shown.endswith("Not fit for the service: 1 fault.\n")
