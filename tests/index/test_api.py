import asyncio
import json
from contextlib import asynccontextmanager
from urllib.parse import quote

import pytest
import structlog
import yaml
from aiohttp.test_utils import TestClient, TestServer
from jsonschema import Draft202012Validator
from referencing import Registry
from referencing.jsonschema import DRAFT202012
from yarl import URL

from cellverdict.console import api
from cellverdict.console.guard import Guard
from cellverdict.console.server import Console
from cellverdict.console.verdict_sources import Condition, SavedFiles
from cellverdict.index import queries
from cellverdict.index.filters import FILTERS
from tests.index.made_up_indexes import indexed
from tests.made_up import ROOT, factors, judged, result, values
from tests.made_up_cars import approved, car

DOCUMENT = yaml.safe_load((ROOT / "contracts" / "openapi.yaml").read_text("utf-8"))
SCHEMAS = {
    name: json.loads((ROOT / "contracts" / name).read_text("utf-8"))
    for name in ("schemas/verdict.schema.json", "schemas/vehicle_values.schema.json")
}
REGISTRY = Registry().with_contents({"openapi.yaml": DOCUMENT, **SCHEMAS}.items(), default_specification=DRAFT202012)
LIST, ONE, ONE_CAR = DOCUMENT["paths"]
OUTPUTS = judged(
    *(result(test_id=f"T{n}", series_id="S", combined=values(nox_mg_km=nox)) for n, nox in enumerate([40, 81, 82])),
    result(family_id="G"),
    factors(),
)


def app_of(index, obstacle=None):
    source = SavedFiles(index, [])
    if obstacle:
        source.condition = lambda: Condition("Starting", "continue", obstacle=obstacle)
    return Console(source, Guard("127.0.0.1"), structlog.get_logger()).app


@asynccontextmanager
async def serving(index, obstacle=None):
    """Gives a `get` that sends its address as it stands, and holds each answer to the document."""
    async with TestClient(TestServer(app_of(index, obstacle), host="127.0.0.1")) as client:

        async def get(address, status=200):
            answer = await client.session.get(URL(f"{client.make_url('')}{address}", encoded=True))
            assert (answer.status, answer.content_type) == (status, "application/json"), await answer.text()
            path = LIST if address.startswith(LIST) else ONE_CAR if "/vehicles/" in address else ONE
            inline = f"#/paths/{quote(path.replace('/', '~1'))}/get/responses/{status}"
            response = DOCUMENT["paths"][path]["get"]["responses"][str(status)].get("$ref", inline)
            schema = {"$ref": f"openapi.yaml{response}/content/application~1json/schema"}
            Draft202012Validator(schema, registry=REGISTRY).validate(body := await answer.json())
            return body

        yield get


def answer(address, status=200, outputs=OUTPUTS, **options):
    async def ask():
        async with serving(indexed(outputs), **options) as get:
            return await get(address, status)

    return asyncio.run(ask())


def names(body):
    return [f"{verdict['family_id']} {verdict['test_id']}" for verdict in body["items"]]


def test_the_document_has_exactly_the_routes_and_their_parameters():
    routes = [route for route in app_of(indexed([])).router.routes() if route.resource.canonical.startswith("/api/")]
    served = {(route.resource.canonical, route.method.lower()) for route in routes}
    documented = {(path, method) for path, item in DOCUMENT["paths"].items() for method in item}
    assert served == documented | {(path, "head") for path, _ in documented}

    parameters = {parameter["name"]: parameter for parameter in DOCUMENT["paths"][LIST]["get"]["parameters"]}
    for described in FILTERS.values():
        for old_name in described.old_names:
            del parameters[old_name]
    assert answer(f"{LIST}?x=1", 400)["error"].endswith(f"it takes {', '.join(parameters)}")
    assert ", ".join(parameters["outcome"]["schema"]["items"]["enum"]) in answer(f"{LIST}?outcome=x", 400)["error"]
    assert parameters["limit"]["schema"]["default"] == api.DEFAULT_LIMIT
    assert f"taken as {api.LARGEST_LIMIT}." in parameters["limit"]["description"]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("family_id=&outcome=&limit=&after=", ["F T0", "F T1", "F T2", "G T1"]),
        ("outcome=held", ["G T1"]),  # those of F were held too
        ("family_id=F&outcome=FAIL", ["F T1", "F T2"]),
        ("outcome=pass&outcome=held&limit=" + "9" * 30, ["F T0", "G T1"]),
        ("family_id=f", []),
        ("family_id=%FF%00", []),
    ],
)
def test_the_list_has_the_newest_verdict_of_each_test_that_fits(query, expected):
    body = answer(f"{LIST}?{query}")
    assert (names(body), body["next"]) == (expected, None)
    assert all(verdict in OUTPUTS for verdict in body["items"])


def test_the_next_page_follows_on_in_a_rebuilt_index_and_a_large_page_ends_early(monkeypatch):
    first = answer(f"{LIST}?limit=2")
    second = answer(f"{LIST}?limit=2&after={first['next']}", outputs=OUTPUTS[::-1])
    assert (names(first), names(second), second["next"]) == (["F T0", "F T1"], ["F T2", "G T1"], None)
    monkeypatch.setattr(queries, "MOST_BYTES", 1)
    assert names(answer(f"{LIST}?after={answer(LIST)['next']}")) == ["F T1"]


@pytest.mark.parametrize(
    "query",
    ["limit=0", "limit=-1", "limit=1.5", "limit=%C2%B2", "limit=1&limit=2", "after=x", "after=WzFd", "after=%FF"],
)
def test_a_bad_parameter_is_named(query):
    assert answer(f"{LIST}?{query}", 400)["error"].startswith(query.partition("=")[0])


def test_any_id_is_found_by_its_percent_encoding():
    ids = [
        "a/b",
        "a%2Fb",
        "100%",
        ".",
        "..",
        "../x",
        "a b+c",
        "{x}",
        "?#&;=",
        "Prüfung 試験 🚗",
        "e\u0301",
        "\u00e9",
        "tests",
    ]
    outputs = judged(*(result(family_id=name, test_id=name) for name in ids))

    async def ask():
        async with serving(indexed(outputs)) as get:
            for name, verdict in zip(ids, outputs, strict=True):
                for part in {quote(name, safe=""), quote(name, safe="").replace(".", "%2E")}:
                    assert await get(ONE.format(family_id=part, test_id=part)) == {"items": [verdict]}
                    assert (await get(f"{LIST}?family_id={part}"))["items"] == [verdict]
            await get(ONE.format(family_id="%FF", test_id="%"), 404)

    asyncio.run(ask())


def test_a_test_has_every_verdict_as_issued_and_a_series_is_no_test():
    body = answer(ONE.format(family_id="F", test_id="T1"))
    chain = [output for output in OUTPUTS if (output["family_id"], output.get("test_id")) == ("F", "T1")]
    assert [verdict["outcome"] for verdict in chain] == ["held", "fail"]
    assert body == {"items": chain}
    assert answer(ONE.format(family_id="F", test_id="S"), 404) == {"error": "family 'F' has no test 'S'"}


def test_a_car_has_every_revision_of_its_values_and_is_no_test():
    outputs = judged(car(vehicle_id="a/b é"), approved())
    assert [values["outcome"] for values in outputs] == ["held", "issued"]
    assert answer(ONE_CAR.format(family_id="F", vehicle_id="a%2Fb%20%C3%A9"), outputs=outputs) == {"items": outputs}
    assert answer(ONE_CAR.format(family_id="F", vehicle_id="T1"), 404) == {"error": "family 'F' has no vehicle 'T1'"}
    assert answer(LIST, outputs=outputs)["items"] == []


def test_a_damaged_record_is_told_beside_the_verdict_that_it_may_supersede():
    held, passed = judged(result(), factors())
    body = answer(ONE.format(family_id="F", test_id="T1"), outputs=[held, passed | {"outcome": "fail"}])
    assert body["items"] == [held]
    assert "t/0/1 does not match its verdict_id" in body["warning"]


def test_half_an_index_gives_no_answer():
    assert "being built" in answer(LIST, 503, obstacle="the index is being built")["error"]
