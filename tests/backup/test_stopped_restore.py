"""A restore that is killed, or that meets a service or a sender."""

import asyncio
import json
import signal
import subprocess
import sys

import pytest

from cellverdict.kafka.admin import restores
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.identity import identity_of
from cellverdict.kafka.settings import Cluster
from cellverdict.workflows.backup import restoring, target
from tests.backup.sites import command, delete, existing, judged_and_stopped, public_records
from tests.faults.audit import audit
from tests.faults.workload import Workload
from tests.lab import PATIENCE, Lab
from tests.made_up import ROOT, result

KILLED_IN_RESULTS = """
import os, signal
from cellverdict.cli import main
from cellverdict.workflows.backup.filling import Filling
add = Filling.add
async def add_and_die(filling, record):
    await add(filling, record)
    if record.topic.endswith(".results") and filling.ends.total() == 20:
        await filling.flush()
        os.kill(os.getpid(), signal.SIGKILL)
Filling.add = add_and_die
main()
"""


@pytest.fixture(scope="module")
def original(broker, tmp_path_factory):
    """A backup, all that was sent, and the site's records."""
    folder, work = tmp_path_factory.mktemp("original"), Workload(seed=8)
    with Lab(broker.address, folder, partitions=2) as lab:
        judged_and_stopped(lab, *work.take(100))
        command(lab, "backup", folder / "file")
        return folder / "file", work.sent, public_records(lab)


def stop_at(monkeypatch, lab, file, owner, step):
    async def stop(*_):
        raise TimeoutError

    with monkeypatch.context() as patch:
        patch.setattr(owner, step, stop)
        assert "The restore is not finished" in command(lab, "restore", file, status=1)


def seen_by_a_collector(lab):
    async def look():
        with Line(cluster := Cluster(bootstrap_servers=lab.address, topic_prefix=lab.prefix)) as line:
            results_id = (await identity_of(line)).topic_id
        return await restores.is_unfinished(cluster), await restores.is_restored(cluster, results_id)

    return asyncio.run(look())


def test_nothing_runs_on_a_half_done_restore_and_it_can_be_run_again(lab, original, monkeypatch):
    file, sent, records = original
    stop_at(monkeypatch, lab, file, target.Topics, "delete_unfit")
    killed = [sys.executable, "-c", KILLED_IN_RESULTS, "restore", file]
    assert subprocess.run(killed, env=lab.environment(), cwd=ROOT, timeout=PATIENCE).returncode == -signal.SIGKILL

    assert seen_by_a_collector(lab) == (True, False)
    service = lab.serve()
    assert service.wait() == 1
    assert "has not finished" in service.events("refusing_to_run")[0]["cause"]
    for arguments in ("status", "verify", "doctor", "list", "topics create", f"backup {file}.2"):
        assert "has not finished" in command(lab, *arguments.split(), status=1)

    # A service that may not read `restores`, or that is of an earlier release, meets the checkpoints.
    with monkeypatch.context() as patch:
        patch.setattr(restores, "TOPIC", "hidden")
        assert "journal has lost records" in command(lab, "topics", "create", status=1)

    stop_at(monkeypatch, lab, file, restoring, "identity_of")  # when all but the last note is written
    command(lab, "restore", file)
    assert seen_by_a_collector(lab) == (False, True)
    assert public_records(lab) == records
    lab.serve()
    audit(lab, sent)


def test_a_second_run_does_not_delete_what_a_sender_has_published(lab, original, monkeypatch):
    stop_at(monkeypatch, lab, original[0], restoring._Restore, "_write_checkpoints")
    lab.send(result(test_id="only here"))
    assert f"{lab.topic('results')} has records that are not from" in command(lab, "restore", original[0], status=1)
    assert any(b"only here" in record.value() for record in lab.read("results"))


def test_the_empty_topics_of_a_service_are_replaced_once_it_has_stopped(lab, original, monkeypatch):
    file, _, records = original
    service = lab.serve().ready()  # with 3 partitions, where the backup has 2
    monkeypatch.setattr(target, "_SESSION_SECONDS", 0)
    assert "a service is running" in command(lab, "restore", file, status=1)
    assert "restores" not in existing(lab)
    assert service.stop() == 0
    assert json.loads(command(lab, "restore", file, "--json"))["topics"]["journal"]["partitions"] == 2
    assert public_records(lab) == records

    delete(lab, "results")
    command(lab, "topics", "create")
    assert seen_by_a_collector(lab) == (False, False), "the note is about the earlier topic"
