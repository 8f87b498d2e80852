"""Finding verdicts and cars, and taking them away: in a real Chromium, on a real broker, beside the real service."""

import csv
import io
import json
import re
from concurrent.futures import ThreadPoolExecutor
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from cellverdict.cli import app
from tests.cli.test_signing import Key
from tests.console.visiting import PHONE, WIDE, Served
from tests.lab import PATIENCE, Lab, until
from tests.made_up import factors, result, values, withdrawal
from tests.made_up_cars import approved, build, car

VIN = "VF7SXHMZ6KT612345"
OVER = values(nox_mg_km=90)
OF_ONE_VEHICLE = [
    result(
        test_id=f"T-{1021 + n}",
        vehicle_id=VIN,
        cell_id=f"cell-{n % 2}",
        tested_at=f"2026-03-02T09:{n // 2:02}:{n % 2}0Z",
    )
    for n in range(70)
]
IN_SERIES = {"purpose": "type_approval", "series_id": "TA", "vehicle_id": "Citroën", "odometer_km": 3500}
FIRST = [
    *(factors(declared_co2_g_km=150), *OF_ONE_VEHICLE),
    result(test_id="2026/03", vehicle_id="V2", combined=OVER),
    result(test_id="no-PM", vehicle_id="V3", combined=values(pm_mg_km=None)),
    result(test_id="TA-1", **IN_SERIES, combined=OVER),
]
THEN = [
    *(result(test_id="2026/03", vehicle_id="V2", revision=revision) for revision in (2, 3)),
    withdrawal(test_id="TA-1"),
    result(test_id="TA-2", **IN_SERIES, tested_at="2026-03-03T09:00:00Z"),
]


@pytest.fixture(scope="module")
def site(broker, tmp_path_factory):
    """A lab, its console and its key. Each test leaves family F as it is."""
    folder = tmp_path_factory.mktemp("finding")
    key = Key(folder, "lab")
    with Lab(broker.address, folder, partitions=1, signing_key_file=key.file) as lab:
        lab.create_topics().serve()
        lab.services.append(console := Served(lab.environment()))
        for messages in (FIRST, THEN):
            lab.send(*messages, key=b"in order")
            lab.settled()
        until(lambda: "TA-2" in console.ask("/families/F/series/type_approval/TA").text, "the last verdict")
        yield lab, console, key


def downloaded(reader, name):
    with reader.tab.expect_download(timeout=PATIENCE * 1000) as started:
        reader.tab.get_by_role("link", name=name, exact=True).first.click()
    return started.value.path().read_bytes()


def search(reader, text):
    reader.tab.get_by_role("searchbox").fill(text)
    with reader.tab.expect_navigation():
        reader.tab.keyboard.press("Enter")
    return reader.texts("main tbody th")


def run(lab, *arguments, status=0):
    """In a thread, since the browser has this one's event loop."""
    with ThreadPoolExecutor(1) as thread:
        done = thread.submit(CliRunner().invoke, app, list(map(str, arguments)), env=lab.environment()).result()
    assert done.exit_code == status, done.output
    return done


def test_all_70_tests_of_a_vehicle_are_found_paged_and_downloaded(site, visit):
    reader, latest_first = visit(site[1], viewport=WIDE), [f"T-{n}" for n in range(1090, 1020, -1)]
    assert search(reader, "-1090") == ["T-1090"]
    assert search(reader, "/03") == ["2026/03"]
    assert search(reader, "citroen") == ["TA-1", "TA-2"]
    assert len(search(reader, VIN[-6:])) == 50
    reader.follow(".notice", "all matching tests")
    assert reader.texts("#found tbody th") == latest_first[:50]

    reader.follow("#found", "T-1090")
    reader.follow("#facts", VIN)
    first = reader.texts("#found tbody th")
    reader.follow(".pages", "Next page")
    assert first + reader.texts("#found tbody th") == latest_first

    in_order = latest_first[::-1]
    assert [row["Id"] for row in csv.DictReader(io.StringIO(downloaded(reader, "CSV").decode("utf-8-sig")))] == in_order
    assert [one["test_id"] for one in json.loads(downloaded(reader, "JSON"))] == in_order
    assert [cell.value for cell in load_workbook(io.BytesIO(downloaded(reader, "Workbook"))).active["B"]][
        1:
    ] == in_order


def test_the_form_the_api_and_list_agree_and_an_empty_list_says_why(site, visit):
    lab, console, _ = site
    reader = visit(console, "/tests", viewport=PHONE)
    reader.tab.get_by_label("Family", exact=True).fill("F")
    reader.tab.locator("[name=overturned]").select_option("yes")
    with reader.tab.expect_navigation():
        reader.tab.get_by_role("button", name="Show").click()
    # It failed two revisions ago.
    assert [row.split(" 100")[0] for row in reader.texts("#found tbody tr td:nth-child(2)")] == ["pass was fail"]
    by_api = json.loads(console.ask("/api/verdicts?family=F&overturned=yes").body)["items"]
    by_command = json.loads(run(lab, "list", "tests", "--family", "F", "--overturned", "--json").stdout)
    assert [one["test_id"] for one in (*by_api, by_command)] == ["2026/03"] * 2

    reader.go("/tests?family=F&outcome=incomplete")
    assert "PM has a limit but was not measured" in reader.texts("#found .why")[0]
    hint = "getComputedStyle(document.querySelector('#found .scroll'), '::before').content"
    assert "Scroll sideways" in reader.tab.evaluate(hint)
    assert (reader.barriers(), reader.too_wide_by()) == ([], 0)
    reader.tab.set_viewport_size(WIDE)
    until(lambda: reader.tab.evaluate(hint) == "none", "the hint to go when the table fits")

    reader.go("/tests?family=F&cell=cell-7")
    assert reader.texts(".empty p")[0].startswith("Family F has no tests for the filter cell “cell-7”.")
    assert reader.go("/tests?vehicel=V2") == 400
    assert "'vehicel' is not a parameter here" in reader.texts(".empty p")[0]


def test_a_series_download_has_its_withdrawn_failure_and_a_signed_manifest(site, visit, tmp_path):
    lab, console, key = site
    reader = visit(console, "/families/F/series/type_approval/TA")
    ZipFile(io.BytesIO(downloaded(reader, "Download for the auditor"))).extractall(tmp_path)
    run(lab, "watch", "--family", "F", "--output", tmp_path / "family.jsonl")
    for file in (tmp_path / "verdicts.jsonl", tmp_path / "family.jsonl"):
        verdicts = {line: json.loads(line) for line in file.read_bytes().splitlines(keepends=True)}
        assert [one["outcome"] for one in verdicts.values() if one.get("test_id") == "TA-1"] == ["fail", "withdrawn"]
        checking = ("verify", file, "--trust", key.public_file)
        assert "signed by a trusted key" in run(lab, *checking, "--complete").stdout
        file.write_bytes(b"".join(line for line, one in verdicts.items() if one.get("test_id") != "TA-1"))
        assert "F TA-1, revision 1: fail" in run(lab, *checking, status=1).stdout


def test_cars_wait_in_one_line_then_get_a_page_and_a_place_in_the_plot(site, visit, tmp_path):
    lab, console, _ = site
    reader, of_g = visit(console, viewport=PHONE), {"family_id": "G"}
    masses = [*range(1600, 1800, 4), 2600]  # the last is far beyond H
    lab.send(*(car(**of_g, vehicle_id=f"W0L{n:06}", build=build(test_mass_kg=mass)) for n, mass in enumerate(masses)))
    reader.sees("#vehicles li", re.compile(r"51 vehicles\s+held"))
    lab.send(approved(**of_g))
    lab.send(result(**of_g, test_id="CoP", vehicle_id="W0L000025", build=build(), combined=values(co2_g_km=136)))
    reader.sees(".tally", re.compile(r"1 invalid\s+50 issued"))
    assert [row[:17] for row in reader.texts("#vehicles li")] == ["1 vehicle invalid"]
    reader.sees("#latest tr", "W0L000025")

    assert search(reader, "l000025") == ["CoP", "W0L000025"]
    reader.follow("#vehicles", "W0L000025")  # 1,700 kg: halfway between L and H
    assert [title.split()[0] for title in reader.texts(".certificate h4")] == ["47.1.", "49."]
    assert reader.texts(".certificate tbody th") == [
        *("Test mass", "f0", "f1", "f2", "Low", "Medium", "High", "Extra high", "Combined")
    ]
    assert reader.texts(".certificate tbody tr:last-child td")[1:] == ["140 g/km", "5.6 l/100km"]
    assert reader.texts("#check")[0].startswith("Verifies.")
    history = json.loads(console.ask("/api/families/G/vehicles/W0L000025").body)["items"]
    assert [one["outcome"] for one in history] == ["held", "issued"]
    assert len(reader.texts(".trace li")) == sum(map(len, history[-1]["trace"].values()))
    ZipFile(io.BytesIO(downloaded(reader, "Download for the auditor"))).extractall(tmp_path)
    assert "Checked 2 verdicts" in run(lab, "verify", tmp_path / "verdicts.jsonl", "--complete").stdout
    assert "47.1" in (tmp_path / "report.txt").read_text("utf-8")
    assert (reader.barriers(), reader.too_wide_by()) == ([], 0)

    reader.follow(".eyebrow", "G")
    assert reader.texts("#vehicles figcaption b") == ["L: 130 g/km, H: 150 g/km"]
    assert sum(int(bar.split()[2]) for bar in reader.texts("#vehicles rect title")) == 50
    low, high = (float(end.get_attribute("cx")) for end in reader.tab.locator("#vehicles .dot").all())
    across = float(reader.tab.locator("#vehicles [data-test=CoP]").get_attribute("d")[1:].split()[0])
    assert (across - low) / (high - low) == pytest.approx(0.5, abs=0.03)
    assert reader.texts("#vehicles [data-test] title") == ["CoP: 133.28 g/km, against its own 140"]  # 136 × EvC 0.98
    assert (reader.barriers(), reader.too_wide_by()) == ([], 0)

    assert "140 g/km" in run(lab, "explain", "G", "W0L000025").stdout
    assert "Vehicles without values: 1." in run(lab, "status").stdout
    assert "Mean CO2 of the 50 issued" in run(lab, "list", "vehicles", "--since", "2026-03-01").stdout
    on_topics = len(lab.outputs()) + len(lab.outputs("vehicle-values"))
    assert f"Checked {on_topics} verdicts: every" in run(lab, "verify").stdout

    reader.follow("#vehicles", "W0L000050")
    lab.send(car(**of_g, vehicle_id="W0L000050"))
    reader.sees("#contested", re.compile("Other content for this vehicle .* was 2600, and is now 1700"))
    assert len(json.loads(console.ask("/vehicles.json?contested=yes").body)) == 1
    lab.send(car(**of_g, vehicle_id="W0L000050", revision=2))
    reader.sees("h1", re.compile(r"issued(?!\s*contested)"))


def test_a_site_without_the_topic_of_cars_hears_of_it_only_when_it_asks_for_cars(labs, broker, visit):
    lab = labs(broker.address, partitions=1).create_topics()
    topic = lab.topic("vehicle-values")
    lab.admin.delete_topics([topic])[topic].result(PATIENCE)
    until(lambda: topic not in lab.admin.list_topics(timeout=PATIENCE).topics, "the topic to go")
    lab.services.append(console := Served(lab.environment()))
    reader = visit(console.ready())
    assert reader.texts("#notices p:has-text('vehicle')") == []
    reader.follow("nav", "Vehicles")
    assert topic in reader.texts(".empty p")[0]
    assert [topic in run(lab, "list", what).stderr for what in ("families", "vehicles")] == [False, True]
    assert run(lab, "verify").stdout == "No verdicts to check.\n"
