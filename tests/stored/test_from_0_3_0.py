"""A site of release 0.3.0, as its backup, and a collector's outbox. `make_with_0_3_0.py` says what they hold."""

import json
import shutil

from tests.backup.sites import command, judged_and_stopped
from tests.made_up import factor_withdrawal, result
from tests.stored.saved import HERE, assert_sound, unpacked

FOLDER = HERE / "site-0.3.0"


def test_the_service_goes_on_with_its_calendar_series_refusals_and_cars(lab):
    command(lab, "restore", FOLDER / "lab.backup")
    old, old_cars = lab.outputs(), lab.outputs("vehicle-values")
    judged_and_stopped(
        lab,
        factor_withdrawal(family_id="dated", revision=2),
        result(family_id="dated", test_id="refused", tested_at="2026-04-02T11:30Z"),
        result(family_id="sampled", test_id="open-3", vehicle_id="N3", series_id="open", odometer_km=40_000),
    )
    new, cars = lab.outputs()[len(old) :], lab.outputs("vehicle-values")
    assert_sound(new + cars[len(old_cars) :], after=old + old_cars)
    assert sorted((v.get("test_id") or v["series_id"], v["previous_outcome"], v["outcome"]) for v in new) == [
        ("in-march", "fail", "pass"),  # 40 mg/km of NOx, against 80; with the withdrawn Ki of 2.2 it was 88
        ("open", "continue", "pass"),  # three of three vehicles have passed
        ("open-3", None, "pass"),
        ("refused", None, "pass"),
    ]
    assert [status["resolved"] for status in lab.outputs("refusals")] == [None, "corrected"]
    assert json.loads(command(lab, "review", "list", "--json"))["by"] == "the reviewer"

    # H and L each have 2 g/km more in the correction. The release was killed when it had issued some cars again.
    assert 80 < len(old_cars) < 160
    assert sorted((car["vehicle_id"], car["values"]["co2"]["value"]) for car in cars) == [
        (f"VIN{number:02}", co2) for number in range(80) for co2 in ("140", "142")
    ]


def test_a_collector_sends_all_of_its_outbox_to_a_restored_cluster(lab, tmp_path):
    outbox = lab.settings["outbox_dir"] / lab.prefix / "cell.sqlite"
    outbox.parent.mkdir(parents=True)
    outbox.write_bytes(unpacked(FOLDER / "outbox.sqlite.xz"))
    folder = shutil.copytree(FOLDER / "files", tmp_path / "results")
    command(lab, "restore", FOLDER / "lab.backup")
    before = len(lab.outputs("results"))
    lab.run("collect", folder, "--once", "--still-seconds=0", "--outbox-name=cell")
    assert [message["test_id"] for message in lab.outputs("results")[before:]] == ["sent", "unsent", "removed"]
