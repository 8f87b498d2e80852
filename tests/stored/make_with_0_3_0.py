"""Has release 0.3.0 write `site-0.3.0/`. README.md says how to run it.

Every import below is of that release, so this script does not follow changes in today's code.
"""

import lzma
import shutil
import signal
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from cellverdict.broker.process import LocalBroker, free_port
from cellverdict.cli.commands.broker import kafka_jars
from cellverdict.rules import RULES_VERSION
from tests.lab import Lab, Service
from tests.made_up import factors, result, times, values
from tests.made_up_cars import HIGH, LOW, approved, car, interpolation

FOLDER = Path(__file__).parent / "site-0.3.0"
HEADER = "family_id,test_id,vehicle_id,tested_at,odometer_km,co_mg_km,thc_mg_km,nox_mg_km,pm_mg_km,pn_per_km,co2_g_km"

KILLED_IN_A_WALK = """
import os, runpy, signal
from cellverdict.judging.transaction import Transaction

async def commit_and_die(self, commit=Transaction.commit):
    await commit(self)
    if self._issued:
        os.kill(os.getpid(), signal.SIGKILL)

Transaction.commit = commit_and_die
Transaction.is_full = property(lambda self: bool(self._issued))
runpy.run_module("cellverdict", run_name="__main__")
"""

AT_THE_CELL = """
import runpy
from cellverdict.collect.context import Context
from cellverdict.collect.mounts import Mounts

Mounts.of = lambda folder, listing: Mounts("'/results'", 2, "'/'", [])
Context.shown = lambda self, name: f"cell-3:/results/{name}"
runpy.run_module("cellverdict", run_name="__main__")
"""
"""Keeps this computer's name and folders out of the records."""


def record_site(lab):
    """Each family has something that state format 3 added."""
    march = {"valid_from": "2026-03-01", "valid_until": "2026-03-31"}
    lab.create_topics()
    service = lab.serve()
    lab.send(factors(family_id="dated"), factors(family_id="dated", revision=2, ki={"nox": times("2.2")}, **march))
    lab.send(factors(family_id="sampled"), approved(family_id="cars"))
    lab.settled().send(
        result(family_id="dated", test_id="in-march"),
        result(family_id="dated", test_id="in-april", tested_at="2026-04-02T09:30Z"),
        result(family_id="dated", test_id="refused", tested_at="2026-04-02T11:30Z", combined=values(nox_mg_km="high")),
        *(
            result(family_id="sampled", test_id=f"open-{n}", vehicle_id=f"N{n}", series_id="open", odometer_km=40_000)
            for n in (1, 2)
        ),
        *(car(family_id="cars", vehicle_id=f"VIN{number:02}") for number in range(80)),
    )
    lab.settled().run("review", "release", "dated", "in-april", "--by", "the reviewer")
    assert service.stop() == 0
    more_co2 = interpolation(high=HIGH | {"co2_g_km": 152}, low=LOW | {"co2_g_km": 132})
    lab.send(approved(more_co2, family_id="cars", revision=2))
    assert lab.serve([sys.executable, "-c", KILLED_IN_A_WALK]).wait() == -signal.SIGKILL
    lab.run("backup", FOLDER / "lab.backup")


def record_outbox(lab, broker, files):
    """Of a collector that has sent one file, lost its broker, read two more, and was killed."""

    def write(name):
        (files / f"{name}.csv").write_text(f"{HEADER}\nF,{name},V1,2026-03-02T09:30Z,50,100,20,40,1,1e11,140\n")

    collect = [sys.executable, "-c", AT_THE_CELL, "collect", str(files), "--still-seconds=0", "--outbox-name=cell"]
    files.mkdir()
    write("sent")
    lab.services.append(collector := Service(collect, lab.create_topics().environment()))
    collector.wait_for("file_published")
    broker.kill()
    for name in ("unsent", "removed"):
        write(name)
        collector.wait_for("file_read", name)
    collector.kill()
    (files / "removed.csv").unlink()
    shutil.copytree(files, FOLDER / "files", dirs_exist_ok=True)
    outbox = lab.settings["outbox_dir"] / lab.prefix / "cell.sqlite"
    with closing(sqlite3.connect(outbox)) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    (FOLDER / "outbox.sqlite.xz").write_bytes(lzma.compress(outbox.read_bytes()))


if __name__ == "__main__":
    assert RULES_VERSION == "3", "run this with release 0.3.0"
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as name, LocalBroker(kafka_jars(), Path(name, "kafka"), free_port()) as kafka:
        with Lab(kafka.address, Path(name), partitions=1, prefix="emissions") as site:
            record_site(site)
        with Lab(kafka.address, Path(name), partitions=1, prefix="cell") as cell:
            record_outbox(cell, kafka, Path(name, "results"))
