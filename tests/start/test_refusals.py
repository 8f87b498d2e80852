"""What `start` refuses before it starts anything."""

import re
import signal
import socket

import pytest
from typer.testing import CliRunner

from cellverdict.cli import app
from cellverdict.lab.folder import LabFolder
from cellverdict.lab.identity import Identity
from cellverdict.lab.recovery import Recovery, identity_to_start_with
from cellverdict.lab.settings import settings_of, write_template
from tests.made_up import ROOT

BACKUP = ROOT / "tests/stored/backup-1/lab.backup"


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr("logging.disable", lambda: None)
    monkeypatch.setattr("cellverdict.cli.commands.start.kafka_jars", lambda: pytest.fail("Kafka would start"))
    return LabFolder(tmp_path)


def refusal(lab, *options, status):
    ran = CliRunner().invoke(app, ["start", str(lab.path), "--port", "0", "--http-port", "0", *map(str, options)])
    assert ran.exit_code == status, ran.output
    return ran.stderr


def format_kafka(lab, cluster_id):
    (lab.kafka / "data").mkdir(parents=True)
    (lab.kafka / "data/meta.properties").write_text(f"#\nnode.id=1\ncluster.id={cluster_id}\n")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("port = ", "is not TOML"),
        ("port = '9092'", "port: must be a valid integer"),
        ("signing_key = 'k.pem'", "'signing_key' is not a setting; did you mean signing_key_file?"),
        ("signing_key_file = 'k.pem'", "signing_key_file: cannot read the file"),
        ("signing_key_file = 'lab.toml'", "signing_key_file: "),
        ("[backups]\nkeep = 0", "backups.keep: must be greater than or equal to 1"),
        ("[console]\nhost = '192.0.2.1'", "anyone could read them. Give password_file"),
        ("[console]\nreviewers_file = 'lab.toml'", "console: reviewers_file, line 1: write NAME: PASSWORD"),
        ("[[folders]]\npath = '/a'", "folders: write [folders.NAME]"),
        ("[folders]\na = '/a'", "folders.a: must be a table"),
        ("[folders.a]\ndecimal = 'comma'", "folders.a.path: is required"),
        ("[folders.a]\npath = '/a'\nprofil = 'p.toml'", "folders.a: 'profil' is not a setting; did you mean profile?"),
        ("[folders.a]\npath = '/a'\nprofile = 'p.toml'", "folders.a: profile "),
        ("[folders.inbox]\ntime_zone = 'Berlin'", "folders.inbox: time_zone: 'Berlin' is not known"),
        ("[folders.a]\npath = 'factors/cell'", "folders.a.path: its files would be read twice"),
        ("[folders.a]\npath = '.'", "holds the lab's own data"),
        ("[folders.'../a']\npath = '/a'", "a name may have only"),
        ("[folders.kafka]\npath = '/a'", "the name of a part"),
    ],
)
def test_a_wrong_setting_is_named(lab, settings, cause):
    lab.settings.write_text(settings)
    said = refusal(lab, status=2)
    assert str(lab.settings) in said
    assert cause in said


def test_the_template_changes_nothing_and_its_examples_and_the_manual_s_are_settings(lab, monkeypatch):
    plain = settings_of(lab)
    write_template(lab)
    assert settings_of(lab) == plain
    monkeypatch.setattr("cellverdict.lab.settings._check", lambda *_: None)
    monkeypatch.setattr("cellverdict.console.reviewers.reviewers_in", lambda *_: None)
    monkeypatch.setattr("cellverdict.console.password_files.passwords_in", lambda _: ["a long password"])
    template = re.sub(r"^# (?=\[|\w+ = )", "", lab.settings.read_text(), flags=re.MULTILINE)
    (manual,) = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/lab/one-machine.md").read_text("utf-8"), re.DOTALL)
    for text in (template, manual):
        lab.settings.write_text(text)
        assert settings_of(lab).folders["cell-3"].profile == lab.path / "cell-3.toml"


@pytest.mark.parametrize("option", ["--port", "--http-port"])
def test_a_port_in_use_is_named_with_its_option(lab, option):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port} is in use or not allowed; choose another with {option}" in refusal(
            lab, option, port, status=1
        )
    assert "each needs a port of its own" in refusal(lab, "--port", port, "--http-port", port, status=2)


@pytest.mark.parametrize("trace", ["identity.json", "outbox/emissions/inbox.sqlite", "backups/2026-03-02-ab.backup"])
def test_any_trace_of_an_earlier_record_keeps_an_empty_lab_from_starting(lab, trace):
    (lab.path / trace).parent.mkdir(parents=True, exist_ok=True)
    if trace == "identity.json":
        Identity("emissions", "old").save(lab)
    else:
        (lab.path / trace).touch()
    assert "the record of this lab is lost" in refusal(lab, status=1)
    assert not lab.kafka.exists()
    for wish in (Recovery(BACKUP), Recovery(accepts_loss=True)):
        assert identity_to_start_with(lab, lab.backups, wish, None).cluster_id == ""


@pytest.mark.parametrize(("remembered", "cause"), [("another", "is lost"), ("", "was not finished")])
def test_a_kafka_that_is_not_the_lab_s_or_is_half_restored_is_not_used(lab, remembered, cause):
    format_kafka(lab, "abc")
    Identity("emissions", remembered).save(lab)
    assert cause in refusal(lab, status=1)


def test_a_whole_lab_is_not_replaced(lab):
    format_kafka(lab, "abc")
    Identity("emissions", "abc").save(lab)
    assert "has a record, and a restore replaces none" in refusal(lab, "--restore", BACKUP, status=1)
    assert "has lost nothing" in refusal(lab, "--accept-loss", status=2)
    assert "cannot be changed" in refusal(lab, "--topic-prefix", "other", status=2)


def test_a_damaged_backup_changes_nothing(lab, tmp_path):
    (tmp_path / "short").write_bytes(BACKUP.read_bytes()[:-1])
    assert "damaged or cut short" in refusal(lab, "--restore", tmp_path / "short", status=1)
    assert not lab.identity.exists()


def test_a_command_reaches_only_a_lab_that_runs_and_no_second_cluster(lab):
    def status(*options):
        return CliRunner().invoke(app, ["status", *options], env={"CELLVERDICT_LAB": str(lab.path)}).stderr

    assert "has no lab" in status()
    with lab.locked():
        assert "still starting" in status()
        lab.announce({"bootstrap_servers": "127.0.0.1:1", "topic_prefix": "p", "troubles": []})
        assert "name two clusters" in status("--bootstrap-servers", "127.0.0.1:2")
