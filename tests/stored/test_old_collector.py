"""A collector of release 0.2.0 sent the files named `sent…`, lost its broker, read the others, and was killed."""

import json
import shutil
import sqlite3
from contextlib import closing
from hashlib import sha256

from cellverdict.collect.folder import Folder
from tests.stored.saved import HERE, restore, stored, unpacked

FOLDER = HERE / "collector-1"


def as_it_was_left(lab, folder):
    """The memory names its cluster, and the times at which its files changed. A copy can keep neither."""
    shutil.copytree(FOLDER / "files", folder)
    memory = lab.cache / "collect" / lab.prefix / f"{sha256(bytes(folder)).hexdigest()[:16]}.sqlite"
    memory.parent.mkdir(parents=True)
    memory.write_bytes(unpacked(FOLDER / "memory.sqlite.xz"))
    cluster = [lab.admin.list_topics(timeout=60).cluster_id]
    with closing(sqlite3.connect(memory)) as database, database:
        database.execute("UPDATE cluster SET id = ?", cluster)
        for name, stamp in Folder(folder).listing().stamps.items():
            database.execute("UPDATE files SET stamp = ? WHERE name = ?", [stamp, name.encode()])
    restore(lab, "results", stored(FOLDER, "results"))


def append(path, test_id, *more):
    with path.open("a") as file:
        print(f"F,{test_id},V1,2026-03-02T09:30Z,50,100,20,40,1,1e11,140", *more, sep=",", file=file)


def test_a_collector_that_upgrades_loses_and_doubles_nothing(lab, tmp_path):
    folder, seen = tmp_path / "results", set()

    def collected(*flags, status):
        lab.run("collect", folder, "--once", "--still-seconds=0", *flags, status=status)
        new = {(r.partition(), r.offset()): json.loads(r.value()) for r in lab.read("results")}
        messages = [message for place, message in new.items() if place not in seen]
        seen.update(new)
        return messages

    def named(messages):
        return sorted(m["test_id"] for m in messages if m["type"] == "wltp")

    as_it_was_left(lab.create_topics(), folder)
    sent = collected(status=1)  # refused.csv is still refused
    # What waited is sent as the old release read it: also a short row, and a file that is gone.
    assert named(sent) == ["removed", "sent", "sent-short", "sent-voided", "unsent", "unsent-failure", "unsent-short"]
    assert {message["test_id"] for message in sent if message["type"] == "refusal"} == {"refused"}
    assert len(lab.outputs("factors")) == 1
    assert not list(lab.cache.rglob("*.sqlite*"))
    shutil.rmtree(lab.cache)

    (folder / "refused.csv").unlink()
    append(folder / "sent.csv", "added")
    append(folder / "sent-short.csv", "added-short")
    sent = collected(status=1)
    assert named(sent) == ["added"]
    assert any("--short-rows" in json.dumps(message) for message in sent)
    assert named(collected("--short-rows", status=0)) == ["added-short"]

    # The old release skipped the column "Test valid". Its "no" is now read, and contests the first result.
    append(folder / "sent-voided.csv", "added-valid", "yes")
    assert named(collected("--short-rows", status=1)) == ["added-valid", "sent-voided"]
    lab.serve()
    letters = [letter for letter in lab.settled().outputs("dead-letters") if letter["code"] == "conflict"]
    assert [letter["test_id"] for letter in letters] == ["sent-voided"]
