"""The pages, their downloads, the API and `list` take the same filters, and select the same tests."""

import asyncio
import json
import re
from dataclasses import fields
from urllib.parse import parse_qsl, unquote

import pytest
from aiohttp.test_utils import TestClient, TestServer
from typer.testing import CliRunner

from cellverdict.cli import app
from cellverdict.cli.options.filters import FilterOptions
from cellverdict.console.pages import downloads
from cellverdict.index.filters import FILTERS, given_in
from cellverdict.index.lists.empty import why_empty
from tests.index.made_up_indexes import indexed
from tests.index.test_api import app_of
from tests.made_up import encoded, factors, judged, result, values

OUTPUTS = judged(
    factors(),
    result(cell_id="C1", vehicle_id="e\u0301"),
    result(test_id="T2", cell_id="C2", tested_at="2026-04-01T08:00:00Z", combined=values(nox_mg_km=81)),
    result(test_id="T2", cell_id="C2", tested_at="2026-04-01T08:00:00Z", revision=2),
    result(test_id="T3", family_id="Gas", odometer_km=20_000, series_id="S"),
    result(test_id="T3", family_id="Gas", odometer_km=20_001, series_id="S"),  # a conflict
)
SELECTED = {
    "family=Gas": "T3",
    "outcome=held&outcome=FAIL": "T3",
    "purpose=cop": "T1 T2",
    "vehicle=\u00e9": "T1",
    "vehicle=V1&family=F": "T2",
    "cell=C1&cell=C2": "T1 T2",
    "series=S": "T3",
    "search=v": "T2 T3",
    "since=2026-04-01": "T2",
    "until=2026-03-31": "T1 T3",
    "overturned=yes": "T2",
    "overturned=no": "T1 T3",
    "overturned_by=1": "",  # a corrected result overturned T2
    "contested=yes": "T3",
    "contested=no&reviewed=no": "T1 T2",
    "reviewed=yes": "",
}


def answers(*addresses):
    async def ask():
        async with TestClient(TestServer(app_of(indexed(OUTPUTS)), host="127.0.0.1")) as client:
            return [((answer := await client.get(address)).status, await answer.text()) for address in addresses]

    return asyncio.run(ask())


def on_a_page(text):
    return sorted(map(unquote, re.findall(r'href="/families/[^/"]+/tests/([^"]+)"', text)))


def flag(name, value):
    if FILTERS[name].form == "yes or no":
        return {"yes": f"--{name}", "no": f"--no-{name}"}[value]
    return f"--{name.replace('_', '-')}={value}"


def test_every_filter_is_an_option_and_is_tried_here():
    tried = {name for query in SELECTED for name, _ in parse_qsl(query)}
    assert set(FILTERS) == {field.name for field in fields(FilterOptions)} == tried


def test_each_way_to_ask_selects_the_same_tests(tmp_path):
    (saved := tmp_path / "saved.jsonl").write_bytes(b"\n".join(map(encoded, OUTPUTS)))
    ways = ("/tests", "/tests.json", "/api/verdicts")
    bodies = iter(answers(*(f"{way}?{query}" for query in SELECTED for way in ways)))
    for query, expected in SELECTED.items():
        page, file, api = (next(bodies)[1] for _ in ways)
        flags = [flag(*pair) for pair in parse_qsl(query)]
        printed = CliRunner().invoke(app, ["list", "tests", "--json", f"--from={saved}", *flags]).stdout
        lists = json.loads(file), json.loads(api)["items"], map(json.loads, printed.splitlines())
        found = [on_a_page(page), *(sorted(one["test_id"] for one in objects) for objects in lists)]
        assert found == [expected.split()] * 4, query


def test_the_names_of_release_0_2_0_still_work():
    old = {"family_id=Gas": "T3", "from=2026-04-01": "T2", "outcome=overturned": "T2", "outcome=contested": "T3"}
    assert [on_a_page(text) for _, text in answers(*(f"/tests?{query}" for query in old))] == [
        [t] for t in old.values()
    ]


def test_a_filter_that_is_unknown_or_wrong_is_refused_everywhere():
    lists = ("/tests", "/series", "/vehicles", "/families", "/refused")
    unknown = [f"{path}{ending}?famly=F" for path in lists for ending in ("", ".csv")]
    wrong = ("/series?cell=C1", "/vehicles?outcome=pass", "/tests?overturned=1", "/search?query=T1")
    days = ("/tests?since=2026-04-02&until=2026-04-01", "/api/verdicts?since=2026-04-02&from=2026-04-01")
    assert {status for status, _ in answers(*unknown, *wrong, *days)} == {400}


def test_a_download_that_would_be_too_long_is_refused_and_never_cut(monkeypatch):
    monkeypatch.setattr(downloads, "MOST_ROWS", 2)
    refused, given = answers("/tests.csv", "/tests.csv?family=F")
    assert (refused[0], "cellverdict list tests" in refused[1], len(given[1].splitlines())) == (400, True, 3)


@pytest.mark.parametrize(
    ("chained", "query", "reason"),
    [
        ("vehicle_values", "outcome=held", "There are no vehicles yet."),
        ("series_verdict", "family=F&outcome=fail", "Family F has no series yet."),
        ("verdict", "family=gas", "Family gas has no verdicts. Did you mean Gas?"),
        ("verdict", "family=F&purpose=cop&outcome=held", "Family F has no tests for the filter outcome “held”."),
        ("verdict", "cell=C1&overturned=yes&purpose=cop", "leave out cell “C1”, or overturned “yes”."),
    ],
)
def test_an_empty_list_names_what_emptied_it(chained, query, reason):
    assert why_empty(indexed(OUTPUTS), [chained], given_in(parse_qsl(query), FILTERS)).endswith(reason)
