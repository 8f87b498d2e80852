"""The auditor's download: all that is needed to check a test, a series or a car away from the lab."""

import re
from io import BytesIO, StringIO
from typing import assert_never
from zipfile import ZIP_DEFLATED, ZipFile

import orjson
from aiohttp import web
from rich.console import Console

from cellverdict.console.pages.verdicts import history_of
from cellverdict.console.parameters import name_in
from cellverdict.index.queries import Index
from cellverdict.messages.canonical import Signer
from cellverdict.messages.kinds import ChainedType, ChainName
from cellverdict.messages.manifests import ENDING, ManifestDraft
from cellverdict.messages.outputs import Chained
from cellverdict.messages.parsing.document import read_document
from cellverdict.report.html.page import page
from cellverdict.report.model.chains import Chain, Family
from cellverdict.report.model.rule_sources import NO_CERTIFICATE
from cellverdict.report.terminal.explanation import explanation

SIGNER: web.AppKey[Signer] = web.AppKey("signer")
"""Of manifests. It is absent where the console has no key."""

_LONGEST_STEM = 80
_TEXT_WIDTH = 110
_READ_ME = f"""\
report.html     The figures against their limits, each step of the arithmetic, the rules and their sources.
                It opens in any browser, and needs no network. For a vehicle it is report.txt.
verdicts.jsonl  Every revision as it was issued, one on each line; for a series, also those of every test that any
                revision used, withdrawn ones too.
                Each holds the result and the factors that it used.
verdicts.jsonl.manifest.json
                The list of those verdicts, by which a deleted one is noticed. Keep it beside them.
reviews.jsonl   Who released or acknowledged which verdict, if anyone did. `verify` does not check these.

To recompute every figure, and check each id, the chain of revisions and that no verdict is missing:

    cellverdict verify verdicts.jsonl --complete

If the lab signs its verdicts, get its public key from the lab itself, and add: --trust lab.pem

Without cellverdict: a verdict_id is the SHA-256 of all the other fields, as JSON in UTF-8 with sorted keys,
no spaces and no needless escapes.

{NO_CERTIFICATE}
"""


def _members(verdict: Chained) -> list[ChainName]:
    """The other chains that an auditor needs to check this one."""
    match verdict["type"]:
        case "verdict" | "vehicle_values":
            return []
        case "series_verdict":
            return [ChainName("verdict", verdict["family_id"], "", member["test_id"]) for member in verdict["members"]]
        case _:
            assert_never(verdict)


def _report(index: Index, name: ChainName, verdicts: list[Chained]) -> tuple[str, str]:
    """Its name and its text. A family's report has no cars, so a car gets what `explain` prints."""
    if name.type == "vehicle_values":
        console = Console(file=(text := StringIO()), width=_TEXT_WIDTH, color_system=None)
        console.print(explanation(Chain(verdicts)))
        return "report.txt", text.getvalue()
    family = Family(name.family_id, verdicts, index.contests, index.reviews)
    for series in family.series:
        series.named_by = ()  # the download has only its members, which are not all the tests that name it
    return "report.html", page(family, len(family.chains))


def _on_one_line(review: bytes) -> bytes:
    return orjson.dumps(read_document(review), default=str, option=orjson.OPT_APPEND_NEWLINE)


def download(chained: ChainedType, index: Index, request: web.Request) -> web.Response:
    name = name_in(request, chained)
    history = history_of(index, name)
    # A test that only an earlier revision used may be a failure that was withdrawn.
    members = list(dict.fromkeys(member for issued in history for member in _members(issued.verdict)))
    history += [issued for member in members for issued in index.history(member)]

    manifest = ManifestDraft(f"{name.kind.subject} {name.id} of family {name.family_id}")
    for issued in history:
        manifest.add(issued.verdict)

    packed = BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", _READ_ME)
        archive.writestr(*_report(index, name, [issued.verdict for issued in history]))
        if reviews := [review for issued in history for review in index.review_records(issued.verdict["verdict_id"])]:
            archive.writestr("reviews.jsonl", b"".join(map(_on_one_line, reviews)))
        archive.writestr("verdicts.jsonl", b"".join(issued.payload + b"\n" for issued in history))
        archive.writestr(f"verdicts.jsonl{ENDING}", manifest.finished(request.app.get(SIGNER)))
    stem = re.sub(r"[^A-Za-z0-9-]+", "_", f"{name.family_id}-{name.id}")[:_LONGEST_STEM].strip("_-") or "verdict"
    return web.Response(
        body=packed.getvalue(),
        content_type="application/zip",
        headers={"Content-Disposition": f'attachment; filename="{stem}-audit.zip"'},
    )
