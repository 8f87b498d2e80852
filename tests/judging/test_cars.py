"""Cars through a real broker, with the commands that people use."""

import json

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from tests.lab import until
from tests.made_up import encoded
from tests.made_up_cars import HIGH, approved, build, car, interpolation

CORRECTED = approved(interpolation(high=HIGH | {"co2_g_km": 154}), revision=2)


def test_cars_wait_are_issued_corrected_and_verified(lab, tmp_path):
    def file_of(*messages):
        (tmp_path / "in.jsonl").write_bytes(b"\n".join(map(encoded, messages)))
        return tmp_path / "in.jsonl"

    key, pem = Ed25519PrivateKey.generate(), serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (tmp_path / "key.pem").write_bytes(private)
    public = key.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo)
    (tmp_path / "public.pem").write_bytes(public)
    service = lab.serve(signing_key_file=tmp_path / "key.pem").ready()

    as_low = car(vehicle_id="as/L", build=build(test_mass_kg=1600, rolling_resistance_kg_t=7, delta_cda_m2=0))
    lab.send(as_low, *(car(vehicle_id=f"VIN{n}") for n in range(99)))
    until(lambda: service.metric("vehicles_held") == 100, "the cars to wait")
    shown = lab.run("publish", "--wait", file_of(approved())).stdout
    assert "ISSUED (was held) F VIN0: CO2 140 g/km" in shown
    assert "and 50 more values of vehicles (50 issued)" in shown
    assert (service.metric("vehicles_held"), service.metric("vehicle_values_total", outcome="issued")) == (0, 100)

    # Halfway between 130 and 154 is 142. A car built as L stays at 130. The mean move is 99 × 2 ÷ 100.
    shown = lab.run("publish", "--dry-run", file_of(CORRECTED, car(vehicle_id="new"))).stdout
    assert "100 issued again\n    1 issued for the first time\n" in shown
    assert "CO2 in g/km, as rounded: 99 of 100 vehicles would move (99 by +2); the mean by +1.980" in shown
    (summed,) = map(json.loads, lab.run("publish", "--dry-run", "--json", file_of(CORRECTED)).stdout.splitlines())
    assert summed["co2"] == {"moved": 99, "mean": "1.980", "vehicles_by_move": {"0": 1, "2": 99}}

    too_heavy = file_of(car(build=build(test_mass_kg=2600)))
    assert "vehicle VIN1 was already received at revision 1" in lab.run("publish", too_heavy, status=1).stdout
    assert "INVALID (was issued) F VIN1" in lab.run("publish", "--raise-revision", "--wait", too_heavy).stdout

    lab.send(car(vehicle_id="astray"), topic="results")
    (letter,) = lab.settled().outputs("dead-letters")
    lab.run("dead-letters", "redrive", "{topic}/{partition}/{offset}".format(**letter["origin"]), "--to", "vehicles")
    service.wait_for("vehicles")
    assert "ISSUED F astray" in lab.run("watch", "--vehicles", "--from-start", "--test", "astray", "--count", 1).stdout
    assert "Checked 202 " in lab.run("verify", "--trust", tmp_path / "public.pem").stdout

    records = [record for record in lab.read("vehicle-values") if record.key() == b"F/as%2FL"]
    assert [dict(record.headers())["ce_type"] for record in records] == [b"cellverdict.vehicle_values"] * 2
    assert lab.outputs("verdicts") == []
