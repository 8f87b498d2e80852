"""An export has a manifest, by which `verify` notices a verdict that was deleted."""

import json
from base64 import b64decode
from pathlib import Path

import pytest
from typer.testing import CliRunner

from cellverdict.cli import app
from tests.cli.test_signing import Key
from tests.index.made_up_indexes import resealed
from tests.made_up import encoded, factors, judged, plus, result, values

FILE, MANIFEST = Path("saved.jsonl"), Path("saved.jsonl.manifest.json")
# T1 passes and then fails, since 40 + 45 is over 80. T2 passes twice, and T3 only fails.
MESSAGES = [
    *(factors(), result(), result(test_id="T2", combined=values(nox_mg_km=10))),
    *(factors(revision=2, ki={"nox": plus(45)}), result(test_id="T3")),
]


def run(*arguments, status=0):
    done = CliRunner().invoke(app, list(map(str, arguments)))
    assert done.exit_code == status, done.output
    return " ".join(done.output.split())


def export(*flags):
    Path("messages.jsonl").write_bytes(b"\n".join(map(encoded, MESSAGES)))
    run("evaluate", "messages.jsonl", "-o", FILE, *flags)
    return list(map(json.loads, FILE.read_bytes().splitlines()))


def save(verdicts):
    FILE.write_bytes(b"\n".join(map(encoded, verdicts)))


def passes(verdicts):
    return [verdict for verdict in verdicts if verdict["outcome"] == "pass"]


def rewrite_manifest(**changes):
    fields = json.loads(MANIFEST.read_bytes()) | changes
    MANIFEST.write_text(json.dumps({name: value for name, value in fields.items() if value is not None}))


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def key(tmp_path):
    return Key(tmp_path, "lab")


def test_the_file_has_only_the_verdicts_and_verifies_whole():
    assert export() == judged(*MESSAGES)
    said = run("verify", FILE, MANIFEST, "--complete")  # as `verify saved*` would name them
    assert ("Checked 5 verdicts" in said, "None is missing" in said, "Not checked" in said) == (True, True, False)


def test_both_failures_cut_out_are_named():
    save(passes(export()))
    said = run("verify", FILE, status=1)
    assert all(f"F {about}: fail" in said for about in ("T1, revision 2", "T3, revision 1"))
    assert "2 faults found" in said


@pytest.mark.parametrize(
    "damage",
    [{"type": "verdixt"}, {"type": "verdixt", "outcome": "pass"}, {"type": "dead_letter"}, {"type": "review"}],
)
def test_a_verdict_that_would_be_skipped_for_its_type_is_missed(damage):
    *others, failed = export()
    for damaged in (failed | damage, resealed(failed, **damage)):
        save([*others, damaged])
        assert "F T3, revision 1: fail" in run("verify", FILE, status=1)


def test_a_verdict_from_elsewhere_is_not_in_the_manifest():
    save([*export(), *judged(factors(), result(test_id="T9"))])
    assert "F T9, revision 1 the manifest does not list it" in run("verify", FILE, status=1)


def test_without_its_manifest_a_file_verifies_but_not_as_complete():
    *others, failed = export()
    save([*others, failed | {"type": "verdixt", "outcome": "pass"}])
    MANIFEST.unlink()
    said = run("verify", FILE)
    assert "Not checked: whether verdicts were deleted, since saved.jsonl has no manifest" in said
    assert "Not checked: 1 output of a type" in said
    assert len(json.loads(run("verify", FILE, "--json").partition("see them")[2])["not_checked"]) == 2
    assert "has no manifest" in run("verify", FILE, "--complete", status=1)


def test_each_file_is_compared_with_its_own_manifest():
    verdicts = export()
    Path("other.jsonl").write_bytes(encoded(verdicts.pop()))
    save(verdicts)
    said = run("verify", FILE, "other.jsonl", status=1)
    assert ("T3, revision 1: fail" in said, "other.jsonl has no manifest" in said) == (True, True)


def test_a_signed_manifest_cannot_be_cut_to_fit_nor_lose_its_signature_unnoticed(key):
    kept = passes(export("--signing-key-file", key.file))
    manifest, trusting = json.loads(MANIFEST.read_bytes()), ("verify", FILE, "--trust", key.public_file)
    signature = manifest.pop("signature")
    key.public.verify(b64decode(signature["value"]), json.dumps(manifest, sort_keys=True, separators=",:").encode())
    assert "signed by a trusted key" in run(*trusting, "--complete")

    save(kept)
    rewrite_manifest(verdicts={verdict["verdict_id"]: "" for verdict in kept})
    assert "changed after it was signed" in run(*trusting, status=1)
    rewrite_manifest(signature=None)
    said = run(*trusting)
    assert ("Not checked: whether verdicts were deleted" in said, "None is missing" in said) == (True, False)
    run(*trusting, "--complete", status=1)


@pytest.mark.parametrize("change", [{"verdicts": None}, {"verdicts": []}, {"type": "x"}, {"format_version": 2}, None])
def test_a_damaged_manifest_is_a_fault(change):
    export()
    rewrite_manifest(**change) if change else MANIFEST.write_bytes(b"")
    assert "1 fault found" in run("verify", FILE, status=1)


def test_an_export_replaces_only_an_earlier_one():
    export()
    export()
    MANIFEST.unlink()
    assert "would be overwritten" in run("evaluate", "messages.jsonl", "-o", FILE, status=2)
    assert "one of the inputs" in run("evaluate", "messages.jsonl", "-o", "messages.jsonl", status=2)
    run("evaluate", "absent.jsonl", "-o", "new.jsonl", status=2)
    assert {path.name for path in Path().iterdir()} == {"messages.jsonl", "saved.jsonl"}
