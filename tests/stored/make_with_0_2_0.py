"""Has release 0.2.0 write the records in this folder. README.md says how to run it.

Every import below is of that release, so this script does not follow changes in today's code.
"""

import json
import lzma
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
from collections import Counter
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random

from cryptography.hazmat.primitives import serialization as pem
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from cellverdict.broker.jars import fetch_jars
from cellverdict.broker.process import LocalBroker, free_port
from cellverdict.cli.folders import user_cache
from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.store import MemoryLedger
from cellverdict.rules import RULES_VERSION
from tests.lab import CELLVERDICT, Lab, Service
from tests.made_up import ROOT, SAMPLES, encoded, factors, result, times, values, withdrawal
from tests.rules import drawn, drawn_series
from tests.rules.cases import MILEAGE, engine_factors, run, vehicle, whsc, whtc

HERE = Path(__file__).parent
KM = {"low": "3.094", "medium": "4.756", "high": "7.162", "extra_high": "8.254"}


def write(path, lines):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(lzma.compress(b"".join(line + b"\n" for line in lines)))


def save_topics(lab, folder, *topics):
    for topic in topics:
        records = (
            {
                "offset": record.offset(),
                "key": (record.key() or b"").decode(),
                "headers": {name: value.decode() for name, value in record.headers()},
                "value": (record.value() or b"").decode(),
            }
            for record in lab.read(topic)
        )
        write(folder / f"{topic}.jsonl.xz", map(encoded, records))


def save_database(path, target):
    """With what its write-ahead log holds."""
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    target.write_bytes(lzma.compress(path.read_bytes()))


# The samples


def record_samples(lab):
    lab.create_topics().serve()
    for path in SAMPLES:
        lab.send(*map(json.loads, path.read_bytes().splitlines()))
        lab.settled()
    save_topics(lab, HERE / "format-2", "journal", "state", "verdicts")


# A site whose series rules version 3 judges otherwise


def series(family_id, series_id, *tests):
    """Named `<series>-1` and so on, an hour apart. Each has a vehicle or engine of its own, unless it names one."""
    for number, test in enumerate(tests, 1):
        at = datetime(2026, 3, 2, tzinfo=UTC) + timedelta(hours=number)
        names = {"family_id": family_id, "series_id": series_id, "test_id": f"{series_id}-{number}"}
        specimen = "vehicle_id" if test["type"] == "wltp" else "engine_id"
        yield test | names | {"tested_at": at.isoformat(), specimen: test[specimen] or f"N{number}"}


def car(purpose, vehicle_id=None, **readings):
    return vehicle(purpose, **readings) | {"vehicle_id": vehicle_id}


def with_a_slipped_distance(purpose):
    """NOx weighs 85.5 mg/km with the true distances, and 51.7 with the low phase's taken ten times."""
    phases = {name: values(nox_mg_km=95) | {"distance_km": km} for name, km in KM.items()}
    phases["low"] |= {"nox_mg_km": "23.5", "distance_km": "30.94"}
    return result(purpose=purpose, odometer_km=MILEAGE[purpose], combined=None, phases=phases) | {"vehicle_id": None}


def depleting():
    """An electric cycle, and one that leaves the battery as it is."""

    def phases(co2, wh):
        return {name: {"co2_g_km": co2, "distance_km": km, "battery_change_wh": wh} for name, km in KM.items()}

    cycles = [{"phases": phases(0, -1000)}, {"phases": phases(140, 0), "combined": values(co2_g_km=None)}]
    return {"depleting": {"recharged_energy_wh": 4600, "cycle_energy_demand_wh": 3000, "cycles": cycles}}


def diesel_cars():
    approval, cop, isc = "type_approval", car("cop"), car("isc")
    good, bad = car(approval, "H"), car(approval, "H", nox_mg_km=95)
    yield factors(family_id="diesel", declared_co2_g_km=150)
    yield from series("diesel", "clean", cop, cop, cop, cop)
    yield from series("diesel", "averaged", car(approval, "H", co2_g_km=152), car(approval, "L"))
    yield from series("diesel", "second-car", good, car(approval, "L"))
    yield from series("diesel", "later-failure", good, good, bad)
    yield from series("diesel", "later-gap", good, car(approval, "H", pm_mg_km=None))
    yield from series("diesel", "voided-failure", good, bad)
    yield withdrawal(family_id="diesel", test_id="voided-failure-2")
    yield from series("diesel", "retested", cop, cop, cop, car("cop", "N1", nox_mg_km=95))
    yield from series("diesel", "marker", cop, car("cop", pn_per_km=-9999), cop, cop)
    yield from series("diesel", "lone-marker", car("isc", pn_per_km=-9999))
    yield from series("diesel", "slip", isc, with_a_slipped_distance("isc"), isc)
    yield from series("diesel", "emptied", isc)
    yield withdrawal(family_id="diesel", test_id="emptied-1")


def other_families():
    petrol = {"ignition": "positive", "direct_injection": True, "fuel": "E10", "declared_co2_g_km": 150}
    lpg, names = {"fuel": "LPG"}, ("N1", "N2", "N3")
    on_lpg = [car("isc", name, nox_mg_km=70) | lpg for name in names]
    yield factors(family_id="bi-fuel", **petrol)
    yield from series("bi-fuel", "two-fuels", *[car("isc")] * 3, *on_lpg)
    yield from series("bi-fuel", "later-fuel", *[car("cop")] * 3, car("cop") | lpg)
    yield factors(family_id="fleet", **petrol)
    yield from series("fleet", "long", *[car("isc")] * 197, *on_lpg)

    transient = whtc(purpose="cop") | {"engine_id": None}
    steady = [whsc(run(nox_g=5), purpose="cop", engine_id=name) for name in names]
    yield engine_factors() | {"family_id": "engines", "cop_plan": 3}
    yield from series("engines", "two-cycles", *[transient] * 4, *steady)
    yield from series("engines", "one-cycle", *[transient] * 4)

    sustaining = car("type_approval", "H")
    yield factors(family_id="plug-in", powertrain="ovc_hev", utility_distance_km=800, declared_co2_g_km=150)
    yield from series("plug-in", "not-depleted", sustaining)
    yield from series("plug-in", "depleted-later", sustaining, sustaining | depleting())

    yield factors(family_id="low-ki", ki={"nox": times("0.105")})
    yield from series("low-ki", "tenth", *[car("isc", nox_mg_km=95)] * 3)
    yield from series("no-factors", "waiting", *[car("isc")] * 3)
    yield factors(family_id="corrected")
    yield from series("corrected", "half-way", *[car("isc")] * 80)


REFUSED = [
    b"NOx was fine",
    result(family_id="diesel", test_id="voided") | {"valid": False},
    result(family_id="diesel", test_id="clean-1", combined=values(nox_mg_km=95)),
]

KILLED_IN_A_CORRECTION = """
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


def record_site(lab, scratch):
    folder, key, key_file = HERE / "format-2-site", Ed25519PrivateKey.generate(), scratch / "key.pem"
    folder.mkdir(exist_ok=True)
    key_file.write_bytes(key.private_bytes(pem.Encoding.PEM, pem.PrivateFormat.PKCS8, pem.NoEncryption()))
    public = key.public_key().public_bytes(pem.Encoding.PEM, pem.PublicFormat.SubjectPublicKeyInfo)
    (folder / "public-key.pem").write_bytes(public)

    lab.create_topics()
    for messages, signing in (([*diesel_cars(), *REFUSED], None), ([*other_families()], key_file)):
        sets = [message for message in messages if isinstance(message, dict) and "factors" in message["type"]]
        service = lab.serve(signing_key_file=signing)
        lab.send(*sets)
        lab.settled().send(*(message for message in messages if message not in sets))
        lab.settled()
        assert service.stop() == 0
    lab.send(factors(family_id="corrected", revision=2, ki={"nox": times("2.2")}))
    assert (
        lab.serve([sys.executable, "-c", KILLED_IN_A_CORRECTION], signing_key_file=key_file).wait() == -signal.SIGKILL
    )
    save_topics(lab, folder, "journal", "state", "verdicts", "dead-letters")
    save_database(lab.cache / lab.prefix / "0" / "partition-0.sqlite", folder / "partition-0.sqlite.xz")


# A collector that has sent one file, and then lost its broker

AT_THE_CELL = """
import runpy
from cellverdict.collect.context import Context

Context.shown = lambda self, name: f"cell-3:/results/{name}"
runpy.run_module("cellverdict", run_name="__main__")
"""
"""Keeps this computer's name and folders out of the records."""
HEADER = "family_id,test_id,vehicle_id,tested_at,odometer_km,co_mg_km,thc_mg_km,nox_mg_km,pm_mg_km,pn_per_km,co2_g_km"


def row(test_id, nox=40):
    return f"F,{test_id},V1,2026-03-02T09:30Z,50,100,20,{nox},1,1e11,140"


def record_collector(lab, scratch):
    files, kept = scratch / "cell", HERE / "collector-1"
    collect = [sys.executable, "-c", AT_THE_CELL, "collect", str(files), "--still-seconds=0"]
    files.mkdir()
    (files / "sent.csv").write_text(f"{HEADER}\n{row('sent')}\n")
    (files / "sent-short.csv").write_text(f"{HEADER},cell_id\n{row('sent-short')}\n")
    (files / "sent-voided.csv").write_text(f"{HEADER},Test valid\n{row('sent-voided')},no\n")
    lab.create_topics()
    subprocess.run([*collect, "--once"], env=lab.environment(), check=True)

    (files / "factors.json").write_bytes(encoded(factors()))
    (files / "unsent.csv").write_text(f"{HEADER}\n{row('unsent')}\n{row('unsent-failure', 95)}\n")
    (files / "unsent-short.csv").write_text(f"{HEADER},cell_id\n{row('unsent-short')}\n")
    (files / "removed.csv").write_text(f"{HEADER}\n{row('removed')}\n")
    (files / "refused.csv").write_text(f"{HEADER}\n{row('refused', 'high')}\n")
    save_topics(lab, kept, "results")
    yield  # while the broker stops

    collector = Service(collect, lab.environment())
    lab.services.append(collector)
    for name in ("factors.json", "unsent.csv", "unsent-short.csv", "removed.csv"):
        collector.wait_for("file_read", name)
    collector.wait_for("file_refused")
    collector.kill()
    (files / "removed.csv").unlink()
    shutil.copytree(files, kept / "files", dirs_exist_ok=True)
    (memory,) = lab.cache.glob("collect/*/*.sqlite")
    save_database(memory, kept / "memory.sqlite.xz")


# Profiles

TABLE = """\
Messungen März
Nr.;Marke;Kraftstoff;Datum;Uhrzeit;Laufleistung;CO;HC;NOx;PM;CO2;Status;Fahrer
1;A;Diesel;02.03.2026;09:30;40211;101,5;20,1;0,0412;0,4;140,2;fertig;a
2;B;Diesel;02.03.2026;11:30;51000;99,5;21,0;0,0954;-9999;141,0;fertig;b
3;B;Benzin;03.03.2026;09:00;18000;300;30;0,02;0,3;150;abgebrochen;b
4;C;Benzin;13.03.2026;09:00;18050;310,2;31,4;0,0213;0,3;151,7;fertig;
"""
TABLE_PROFILE = """\
decimal = "comma"
date_order = "dmy"
time_zone = "Europe/Berlin"
encoding = "utf-8"
missing = ["-9999"]

[require]
A1 = "Messungen März"

[columns]
family_id = "{Kraftstoff}"
test_id = "{@file}-{Nr.}"
vehicle_id = "{Marke} {@row}"
test_date = "{Datum}"
start_time = "{Uhrzeit}"
odometer_km = "{Laufleistung}"
purpose = "isc"
co_mg_km = "{CO}"
thc_mg_km = "{HC}"
nox_g_km = "{NOx}"
pm_mg_km = "{PM}"
co2_g_km = "{CO2}"
label_driver = "{Fahrer}"

[values.family_id]
Benzin = "P"
Diesel = "D"

[skip]
Status = ["abgebrochen"]
"""
EXPORT = """\
Family,Test no.,Vehicle,Date,Mileage [km],CO [mg/km],THC [mg/km],NOx [g/km],CO2 [g/km],Operator
F,1,V1,2026-03-02 09:30,40211,101.5,20.1,0.0412,140.2,a
F,2,V2,2026-03-02 11:30,51000,99.5,21.0,0.0954,141.0,b
"""


def record_profiles():
    """Two that a person wrote, and two drafts as the release printed them."""
    folder = HERE / "profiles-0.2.0"
    folder.mkdir(exist_ok=True)
    for name, text in {"table.csv": TABLE, "table.toml": TABLE_PROFILE, "drafted-table.csv": EXPORT}.items():
        (folder / name).write_text(text, "utf-8")
    shutil.copy(ROOT / "samples/cell-form.toml", folder / "form.toml")
    for name in ("form.csv", "drafted-form.csv"):
        shutil.copy(ROOT / "samples/cell-form.csv", folder / name)
    for name in ("drafted-form", "drafted-table"):
        draft = ["profile", f"{name}.csv", "-o", f"{name}.toml", "--force", "--time-zone", "Europe/Berlin"]
        subprocess.run([*CELLVERDICT, *draft], cwd=folder, check=True)
    verdicts = []
    for profile in sorted(folder.glob("*.toml")):
        command = [*CELLVERDICT, "evaluate", f"{profile.stem}.csv", "--profile", profile.name, "--json"]
        printed = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout
        verdicts += [{"profile": profile.stem, "result": json.loads(line)["result"]} for line in printed.splitlines()]
    write(folder / "results.jsonl.xz", map(encoded, verdicts))


# Verdicts of every kind


def histories(seeds):
    """Each is the messages of one family."""
    yield [result(), engine_factors(), withdrawal()]
    for readings in ({"thc_mg_km": 0, "thc_nox_mg_km": 190}, {"thc_nox_mg_km": 190}, {"nmhc_mg_km": 150}):
        yield [factors(), vehicle("isc", **readings)]
    yield [factors(declared_co2_g_km=150), vehicle("cop", co2_g_km=41)]
    yield [engine_factors(), whsc(run(work_kwh=151, co_g=50, nox_g=50)), whtc(run(20), test_id="T2")]
    yield [engine_factors(kr_up={"nox": times("0.1")}), whsc()]
    yield [engine_factors(), whsc(run(co2_g=650))]
    for seed in range(seeds):
        rng = Random(seed)
        yield [family := drawn.vehicle_factors(rng), drawn.vehicle_result(rng, family)]
        yield [drawn.engine_factors(rng), drawn.engine_result(rng)]
        if seed % 4 == 0:
            purpose = rng.choice([*MILEAGE, None])
            sets, tests = drawn_series.series(rng, purpose) if purpose else drawn_series.engine_series(rng)
            yield sets + [test for test, _ in tests]


def features(verdict):
    kind = verdict.get("test_type") or (verdict["members"][0]["result"]["type"] if verdict["members"] else "")
    codes = [note["code"] for note in verdict["reasons"] + verdict.get("warnings", [])]
    filled = [name for name, value in verdict.items() if value]
    filled += [*verdict.get("result", ())]
    return {(verdict["type"], kind, verdict["purpose"], verdict["outcome"])} | {
        (verdict["type"], kind, each) for each in codes + filled
    }


def drawn_verdicts(seeds):
    for messages in histories(seeds):
        records = [Record(encoded(message), {"file": "drawn", "line": 1}) for message in messages]
        yield [output.payload for output in judge_all(records, MemoryLedger()) if output.type != "dead_letter"]


def record_verdicts():
    """Keeps a verdict unless five with its outcome, and five with each of its codes and fields, are kept already."""
    seen, kept = Counter(), []
    for number, lines in enumerate(drawn_verdicts(1000)):
        for line in lines if number < 8 else lines[-1:]:
            found = features(json.loads(line))
            if number < 8 or any(seen[feature] < 5 for feature in found):
                seen.update(found)
                kept.append(line)
    write(HERE / "rules-2.jsonl.xz", kept)


def record_on_kafka():
    with tempfile.TemporaryDirectory(prefix="cellverdict-") as name:
        scratch = Path(name)
        with LocalBroker(fetch_jars(user_cache()), scratch / "kafka", free_port()) as broker:
            with Lab(broker.address, scratch, partitions=1, prefix="samples") as lab:
                record_samples(lab)
            with Lab(broker.address, scratch, partitions=1, prefix="emissions") as lab:
                record_site(lab, scratch)
            with Lab(broker.address, scratch, partitions=1, prefix="cell") as lab:
                for _ in record_collector(lab, scratch):
                    broker.kill()


if __name__ == "__main__":
    assert RULES_VERSION == "2", "run this with release 0.2.0"
    parts = {"kafka": record_on_kafka, "profiles": record_profiles, "verdicts": record_verdicts}
    for part in sys.argv[1:]:
        parts[part]()
