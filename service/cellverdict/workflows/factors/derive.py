"""Works out factors from a study's file, and writes its page and the family's next factor set."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from cellverdict.messages.inputs.engine import EngineFactors
from cellverdict.messages.kinds import AnyFactors
from cellverdict.messages.parsing.document import read_document
from cellverdict.messages.parsing.files import json_pieces
from cellverdict.messages.refusal import Refusal
from cellverdict.messages.studies import AnyStudy, validated_study
from cellverdict.report.model.studies.account import Account
from cellverdict.rules.studies.derive import derived_from
from cellverdict.rules.studies.revising import Target, next_revision
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.detect import sniff
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.factors.factor_kinds import kinds_of
from cellverdict.workflows.factors.newest_set import newest_set
from cellverdict.workflows.factors.set_file import NextSet, refused_file, warn_of_validity
from cellverdict.workflows.files.inputs import MessageReader
from cellverdict.workflows.files.opening import STANDARD_STREAM, bytes_of, name_of_file
from cellverdict.workflows.files.outputs import OutputFile, head_of
from cellverdict.workflows.observer import Observer

_CYCLES = ("whtc", "whsc")
_ON_OUR_PAGES = b'<meta name="generator" content="cellverdict">'


@dataclass(frozen=True)
class FamilyFile:
    """The file with the family's factor sets, and what to do with the newest."""

    path: Path
    family_id: str | None = None
    cycle: str | None = None
    revise: bool = False
    """False takes only the limits from it."""
    kinds: Sequence[str] = ()
    save_as: Path | None = None


class Derived(NamedTuple):
    account: Account
    next_set: NextSet | None


def derive_factors(
    reader: MessageReader, study_file: Path, family: FamilyFile | None, page: Path | None, *, force: bool
) -> Derived:
    """No file is written unless all may be."""
    is_piped = study_file == STANDARD_STREAM
    name, data = "standard input" if is_piped else name_of_file(Path(study_file.name)), bytes_of(study_file)
    try:
        study = _study_in(data, study_file, reader.choices)
        target = _target(reader, family, study) if family else None
        limits = target.limits if target else None
        account = Account(name, sha256(data).hexdigest(), derived_from(study, limits), limits)
    except Refusal as refusal:
        raise refused_file(name, refusal) from None

    inputs = [study_file, family.path] if family else [study_file]
    files, next_set = [], None
    if target and family and family.revise:
        default = Path(f"{'study' if is_piped else study_file.stem}-factors-{target.next_revision}.json")
        next_set = _next_set(account, target, family.kinds, family.save_as or default, reader.observer)
        files.append((next_set.file(inputs, force), next_set.encoded()))
    if page:
        from cellverdict.report.html.study import study_page

        page_file = OutputFile(page, inputs, lambda existing: _ON_OUR_PAGES in head_of(existing), force)
        files.append((page_file, study_page(account).encode()))
    for file, _ in files:
        file.check()
    for file, content in files:
        file.write(content)
    return Derived(account, next_set)


def _study_in(data: bytes, file: Path, choices: Choices) -> AnyStudy:
    if sniff(io.BytesIO(data), file.suffix)[0]:
        from cellverdict.sheets.studies.reading import study_in_sheet

        return study_in_sheet(data, file.name, choices)
    if len(list(islice(json_pieces(io.BytesIO(data)), 2))) > 1:
        raise Refusal("invalid", "this holds several JSON values, and a study is one object in a file of its own")
    return validated_study(read_document(data))


def _target(reader: MessageReader, family: FamilyFile, study: AnyStudy) -> Target:
    if family.family_id and study.family_id and family.family_id != study.family_id:
        raise WrongCall(f"the study is for family {study.family_id}, and --family names {family.family_id}")
    # A worksheet that was named is one of the study's workbook.
    reader = replace(reader, choices=replace(reader.choices, worksheets=()))
    factors, revision = newest_set(reader, family.path, family.family_id or study.family_id)
    if isinstance(factors, EngineFactors) != study.is_engine:
        whose = "an engine's" if study.is_engine else "a vehicle's"
        raise Failed(f"the study is {whose}, and family {factors.family_id} in {family.path} has {factors.type}")
    return Target(factors, _block(factors, family.cycle), revision)


def _block(factors: AnyFactors, cycle: str | None) -> str | None:
    """Only an engine's set has a block for each cycle."""
    if isinstance(factors, EngineFactors):
        blocks = [cycle] if cycle else [name for name in _CYCLES if getattr(factors, name)]
        if len(blocks) != 1:
            raise WrongCall("say which cycle the study was run on: --cycle whtc or --cycle whsc")
        return blocks[0]
    if cycle:
        raise WrongCall("--cycle is for engines, and this is a vehicle's study")
    return None


def _next_set(account: Account, target: Target, flags: Sequence[str], path: Path, observer: Observer) -> NextSet:
    derivation, factors = account.derivation, target.factors
    warn_of_validity(factors, observer)
    kinds = kinds_of(flags, derivation.study, derivation.quantities)
    source = f"{derivation.study.type} {account.file}, SHA-256 {account.sha256}"
    try:
        return NextSet(factors, next_revision(target, derivation, kinds, source), path)
    except Refusal as refusal:
        what = "the new revision would be refused, so none was written (--kind QUANTITY=keep leaves one out)"
        raise refused_file(what, refusal) from None
