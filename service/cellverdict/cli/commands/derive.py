"""`cellverdict derive`"""

import io
import shlex
import sys
from dataclasses import dataclass, replace
from hashlib import sha256
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NoReturn

import orjson
import typer

from cellverdict.cli.inputs import STANDARD_INPUT, SheetOptions
from cellverdict.cli.options import with_groups
from cellverdict.cli.printing import fail, print_json, stdout, tell
from cellverdict.messages.canonical import Json, content_of
from cellverdict.messages.document import read_document
from cellverdict.messages.files import json_pieces
from cellverdict.messages.refusal import Refusal
from cellverdict.report.terminal.style import harmless, section
from cellverdict.sheets.detect import sniff
from cellverdict.sheets.formats.limits import MAX_FILE_BYTES

if TYPE_CHECKING:
    from cellverdict.messages.studies import AnyStudy
    from cellverdict.report.studies.account import Account
    from cellverdict.rules.studies.revising import Target

Template = Literal["ki", "fcf", "df", "evc", "kr", "engine-df", "engine-evc"]
_ON_OUR_PAGES = b'<meta name="generator" content="cellverdict">'


def _flag(says: str, metavar: str) -> Any:
    return typer.Option(help=says, metavar=metavar, rich_help_panel="The family's factor set", case_sensitive=False)


@dataclass(frozen=True)
class SetOptions:
    factors: Annotated[Path | None, _flag("Take the family's limits from this file, for a DF.", "FILE")] = None
    into: Annotated[Path | None, _flag("The same, and write the set's next revision to a new file.", "FILE")] = None
    kind: Annotated[
        list[str] | None,
        _flag("additive or multiplicative; for one quantity, co2=multiplicative or pm=keep. May be repeated.", "KIND"),
    ] = None
    family: Annotated[str | None, _flag("Which family, if the file has several.", "ID")] = None
    cycle: Annotated[Literal["whtc", "whsc"] | None, _flag("An engine study's cycle: whtc or whsc.", "NAME")] = None
    save: Annotated[Path | None, _flag("The new file, if not STUDY-factors-REVISION.json.", "FILE")] = None

    def check(self) -> None:
        if self.factors and self.into:
            fail("--into takes the limits from its own file; leave out --factors", 2)
        if not self.into and (self.kind or self.save):
            fail(f"{'--kind' if self.kind else '--save'} needs --into, the file that holds the family's factor set", 2)
        if not (self.into or self.factors) and (self.family or self.cycle):
            fail(f"{'--family' if self.family else '--cycle'} needs --into or --factors", 2)
        if self.save and self.save.suffix.lower() != ".json":
            fail(f"the new revision is JSON, so name it {self.save.stem}.json", 2)


@with_groups
def derive(
    file: Annotated[Path, typer.Argument(help="One study, as JSON or a sheet; - is standard input.")],
    sets: SetOptions,
    sheets: SheetOptions,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Also write a printable page with plots.")
    ] = None,
    template: Annotated[
        Template | None,
        typer.Option(
            metavar="NAME",
            case_sensitive=False,
            help="Write FILE as an empty workbook: ki, fcf, df, evc, kr, engine-df or engine-evc.",
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object, for programs.")] = False,
) -> None:
    """Work out Ki, FCF, DF, EvC or k_r from a study, step by step. It publishes nothing.

    Exits with 0 whatever the notes, 1 if the study or the factor set is refused, and 2 for a wrong call.

    Examples:
      cellverdict derive regeneration.xlsx --template ki
      cellverdict derive durability.csv --factors factors.xlsx -o durability.html
      cellverdict derive regeneration.xlsx --into factors.xlsx --kind additive
    """
    if template:
        _write_template(file, template, force, as_json)
        return
    sets.check()
    if sheets.profile:
        fail("a study is not read through a profile; copy its tests into a workbook that --template writes", 2)
    if output and output.suffix.lower() not in (".html", ".htm"):
        fail(f"the page is HTML, so name it {output.stem}.html. For a PDF, print it from a browser.", 2)
    account, target = _account(file, sets, sheets)

    files: dict[Path, bytes] = {}
    revised: Json = {}
    if target and sets.into:
        content = _next_revision(account, target, sets)
        stem = "study" if str(file) == STANDARD_INPUT else file.stem
        saved = sets.save or Path(f"{stem}-factors-{target.next_revision}.json")
        files[saved] = orjson.dumps(content, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)
        revised = {"factor_set": content, "factor_set_file": _name(saved)}
    if output:
        from cellverdict.report.studies.page import study_page

        files[output] = study_page(account).encode()
    _write(files, force, inputs=[file, sets.into or sets.factors or file])

    if as_json:
        print_json(account.as_json() | revised)
        return
    from cellverdict.report.studies.text import study_text

    stdout().print(study_text(account))
    if target and revised:
        _show_revision(target, revised["factor_set"], revised["factor_set_file"])
    if output:
        stdout().print(harmless(f"Wrote {_name(output)}."), soft_wrap=True)


def _name(path: Path) -> str:
    return str(path).encode(errors="backslashreplace").decode()


def _refuse(what: str, refusal: Refusal) -> NoReturn:
    fail("\nerror: ".join(f"{what}: {cause}" for cause in refusal.errors or [refusal.message]))


def _account(file: Path, sets: SetOptions, sheets: SheetOptions) -> tuple["Account", "Target | None"]:
    from cellverdict.cli.derive_target import target_in
    from cellverdict.report.studies.account import Account
    from cellverdict.rules.studies.derive import derived_from

    is_piped = str(file) == STANDARD_INPUT
    name = "standard input" if is_piped else _name(Path(file.name))
    try:
        with sys.stdin.buffer if is_piped else file.open("rb") as source:
            data = source.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        fail(f"cannot read {_name(file)}: {error.strerror}", 2)
    try:
        study = _study(data, file, sheets)
        held = sets.into or sets.factors
        # --worksheet is meant for the study's workbook.
        target = target_in(held, replace(sheets, worksheet=None), study, sets.family, sets.cycle) if held else None
        limits = target.limits if target else None
        return Account(name, sha256(data).hexdigest(), derived_from(study, limits), limits), target
    except Refusal as refusal:
        _refuse(name, refusal)


def _study(data: bytes, file: Path, sheets: SheetOptions) -> "AnyStudy":
    if sniff(io.BytesIO(data), file.suffix)[0]:
        from cellverdict.sheets.studies.reading import study_in_sheet

        return study_in_sheet(data, file.name, sheets.choices())
    from cellverdict.messages.studies import validated_study

    if len(list(islice(json_pieces(io.BytesIO(data)), 2))) > 1:
        raise Refusal("invalid", "this holds several JSON values, and a study is one object in a file of its own")
    return validated_study(read_document(data))


def _next_revision(account: "Account", target: "Target", sets: SetOptions) -> Json:
    from cellverdict.cli.derive_target import kinds_of
    from cellverdict.rules.studies.revising import next_revision

    derivation, factors = account.derivation, target.factors
    if factors.valid_from or factors.valid_until:
        period = f"{factors.valid_from or 'open'} to {factors.valid_until or 'open'}"
        tell(f"warning: the new revision keeps the validity of revision {factors.revision}: {period}", "yellow")
    kinds = kinds_of(sets.kind or (), derivation.study, derivation.quantities)
    try:
        return next_revision(
            target, derivation, kinds, f"{derivation.study.type} {account.file}, SHA-256 {account.sha256}"
        )
    except Refusal as refusal:
        _refuse("the new revision would be refused, so none was written (--kind QUANTITY=keep leaves one out)", refusal)


def _show_revision(target: "Target", content: Json, file: str) -> None:
    from cellverdict.report.model.changes import content_changes

    console, factors = stdout(), target.factors
    lines = content_changes("Factor set", content_of(factors) | {"source": content["source"]}, content)
    console.print(*section(f"The next revision of {factors.family_id}", *map(harmless, lines)), "", sep="\n")
    console.print(harmless(f"Wrote {file}, and published nothing. To see what it would overturn:"), soft_wrap=True)
    console.print(harmless(f"  cellverdict publish {shlex.quote(file)} --dry-run"), soft_wrap=True)


def _write_template(file: Path, name: str, force: bool, as_json: bool) -> None:
    from cellverdict.sheets.templates.study_workbooks import study_template

    if file.suffix.lower() != ".xlsx":
        fail(f"cannot write {_name(file)}: the template is a workbook, so its name must end in .xlsx", 2)
    _write({file: study_template(name)}, force, inputs=[])
    if as_json:
        print_json({"file": _name(file), "template": name})
    else:
        said = f"Wrote {_name(file)}. Fill it in, then run: cellverdict derive {shlex.quote(_name(file))}"
        stdout().print(harmless(said), soft_wrap=True)


def _is_replaceable(old: bytes, new: bytes) -> bool:
    return old == new or (_ON_OUR_PAGES in old and _ON_OUR_PAGES in new)


def _write(files: dict[Path, bytes], force: bool, inputs: list[Path]) -> None:
    """Nothing is written if any would replace an input or, unless forced, somebody's work."""
    try:
        for path, content in files.items():
            if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
                fail(f"{_name(path)} is one of the inputs; give another name", 2)
            if path.exists() and not force and not _is_replaceable(path.read_bytes(), content):
                fail(f"{_name(path)} exists; give another name, or --force to replace it", 2)
        for path, content in files.items():
            path.write_bytes(content)
    except OSError as error:
        fail(f"cannot write {_name(path)}: {error.strerror}", 2)
