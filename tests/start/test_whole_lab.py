"""A lab is started, fed, killed, backed up, destroyed and restored. Kafka starts four times."""

import json
import os
import re
import shutil
import signal
import urllib.request
from contextlib import suppress

import psutil
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from cellverdict.broker.process import free_port
from tests.lab import CELLVERDICT, Lab, Service, until
from tests.made_up import ROOT, encoded, factors, result, times, values
from tests.made_up_cars import approved, car

SETTINGS = """
signing_key_file = "key.pem"
console.reviewers_file = "reviewers.txt"
folders.cell-3 = { path = "../cell-3", profile = "cell-3.toml" }
"""
QUICK = {"CELLVERDICT_STILL_SECONDS": "0.2", "CELLVERDICT_SESSION_SECONDS": "3", "CELLVERDICT_PARTITIONS": "2"}
OF_ANOTHER_CLUSTER = {"CELLVERDICT_BOOTSTRAP_SERVERS": "127.0.0.1:1", "CELLVERDICT_SASL_USERNAME": "somebody"}
OUTPUTS = ("verdicts", "vehicle-values", "dead-letters")


class Started(Service):
    def __init__(self, folder, *options):
        command = [*CELLVERDICT, "start", *map(str, (folder, *options))]
        super().__init__(command, os.environ | QUICK | OF_ANOTHER_CLUSTER, may_fork=False)

    def says(self, pattern):
        def found():
            alive = self._reader.is_alive()
            match = re.search(pattern, "".join(self.lines))
            assert match or alive, f"it exited without saying {pattern}:\n{self.tail()}"
            return match

        return until(found, lambda: f"{pattern}:\n{self.tail()}")

    def parts(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def part(self, argument):
        return next(part for part in self.parts() if argument in command_of(part))


@pytest.fixture
def start(jars):
    started = []
    yield lambda *arguments: started.append(Started(*arguments)) or started[-1]
    for lab in started:
        lab.kill()
        print(*lab.lines, sep="")


def command_of(process):
    with suppress(psutil.NoSuchProcess):
        return process.cmdline()
    return []


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def drop(folder, name, *messages):
    (folder / f"{name}.tmp").write_bytes(b"\n".join(map(encoded, messages)))
    (folder / f"{name}.tmp").rename(folder / name)


def outcomes(site, count):
    """Of the tests, once so many have one that is not held."""

    def judged():
        return sorted((v["test_id"], v["outcome"]) for v in site.outputs() if v["outcome"] != "held")

    until(lambda: len(judged()) >= count, judged, pause=0.5)
    return judged()


def record(site):
    return {topic: sorted(one.value() for one in site.read(topic)) for topic in OUTPUTS}


def test_a_lab_keeps_its_verdicts_through_kills_a_move_and_its_destruction(start, tmp_path):
    folder, port, http_port = tmp_path / "lab", free_port(), free_port()
    ports = "--port", port, "--http-port", http_port
    folder.mkdir()
    (folder / "lab.toml").write_text(SETTINGS)
    key = Ed25519PrivateKey.generate().private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    (folder / "key.pem").write_bytes(key)
    (folder / "reviewers.txt").write_text("Ann: a long enough password")
    shutil.copy(ROOT / "samples/cell-form.toml", folder / "cell-3.toml")

    def site():
        return Lab(f"127.0.0.1:{port}", tmp_path, prefix="emissions", bootstrap_servers=None, topic_prefix=None)

    # The cell's share is not mounted yet. That is said, and all else works.
    lab = start(folder, *ports)
    lab.says(r"not all of it works:\n  cell-3 refuses to run: cannot list the folder \S+cell-3")
    console = lab.says(r"Console +(\S+)")[1]
    assert console == f"http://127.0.0.1:{http_port}/"
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(console + "healthz") as answer:
        assert answer.status == 200
    assert f"--reviewers-file={folder}/reviewers.txt" in lab.part("console").cmdline()
    second = start(folder, "--port", 0, "--http-port", 0)
    drop(folder / "factors", "f.json", approved(), factors(family_id="IP-D20"))
    # With NOx at 90 mg/km and neutral factors, T2 is over the limit of 80. A cell must not be able to change that.
    drop(folder / "inbox", "a.json", result(), result(test_id="T2", combined=values(nox_mg_km=90)), car())
    drop(folder / "inbox", "b.json", factors(revision=2, ki={"nox": times(0.5)}))
    with site() as first:
        assert outcomes(first, 2) == [("T1", "pass"), ("T2", "fail")]
        lab.says(r"inbox: file refused, \S+b.json:\n.*has factors")
        (folder / "inbox/b.json").unlink()
        assert "warning: in this lab, cell-3 refuses to run" in first.run("status", "--lab", folder).stderr
        first.topic = lambda name: name  # Kafka's own topics have no prefix
        for topic in ("emissions.verdicts", "emissions.journal", "__consumer_offsets", "__transaction_state"):
            kept = first.configuration(topic)
            assert (kept["flush.messages"], kept["retention.ms"], kept["retention.bytes"]) == ("1", "-1", "-1")
    assert second.wait() == 1
    second.says(f"already running, as process {lab.process.pid}")
    lab.says(f"backup: saved {folder}/backups/")

    # Each kind of part is killed, and comes back.
    for part in [lab.part(argument) for argument in ("kafka.Kafka", "serve", "console", "--outbox-name=inbox")]:
        part.kill()
    (tmp_path / "cell-3").mkdir()
    shutil.copy(ROOT / "samples/cell-form.csv", tmp_path / "cell-3")
    drop(folder / "inbox", "c.json", result(test_id="T3"))
    for name in ("kafka", "service", "console", "inbox"):
        lab.says(f"{name} was ended by signal 9(.|\n)* {name} runs again")
    expected = [("T-1004", "pass"), ("T1", "pass"), ("T2", "fail"), ("T3", "pass")]
    lab.says("inbox: published .*c.json")

    # `start` itself is killed. Then its folder is renamed.
    parts = lab.parts()
    lab.kill()
    until(lambda: all(map(has_ended, parts)), "all parts to end", seconds=30)
    folder = folder.rename(tmp_path / "renamed")
    drop(folder / "inbox", "d.json", result(test_id="T4"))
    lab = start(folder, *ports)
    lab.says("The lab is ready")
    backup = tmp_path / "lab.backup"
    with site() as again:
        assert outcomes(again, 5) == [*expected, ("T4", "pass")]
        until(lambda: again.outputs("vehicle-values") and again.outputs("dead-letters"), "the car, and the refusal")
        assert "a.json" not in "".join(lab.lines)  # its outbox was found, so the file is not sent again
        again.run("backup", backup, lab=folder)
        before = record(again)
        assert all("signature" in json.loads(verdict) for verdict in before["verdicts"])
        parts = lab.parts()
        lab.process.send_signal(signal.SIGINT)
        assert (lab.wait(), all(map(has_ended, parts))) == (0, True)
        assert "is not running" in again.run("status", lab=folder, status=1).stderr

    # All is destroyed. The new folder's inbox has an edited copy of the failed test, which must not win.
    shutil.rmtree(folder)
    folder = tmp_path / "new"
    (folder / "inbox").mkdir(parents=True)
    drop(folder / "inbox", "a.json", result(test_id="T2", combined=values(nox_mg_km=9)))
    lab = start(folder, *ports, "--restore", backup)
    lab.says(r"refused F T2 \(conflict\)")
    with site() as restored:
        after = record(restored)
    (conflict,) = [letter for letter in after["dead-letters"] if json.loads(letter)["code"] == "conflict"]
    after["dead-letters"].remove(conflict)
    assert after == before

    # Kafka's folder is lost while the lab runs.
    parts = lab.parts()
    (folder / "kafka").rename(tmp_path / "gone")
    assert (lab.wait(), all(map(has_ended, parts))) == (1, True)
    lab.says("the record of this lab is lost")
