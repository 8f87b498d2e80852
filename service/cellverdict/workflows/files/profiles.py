"""Drafts a profile from a sample file."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from cellverdict.messages.refusal import Refusal
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.detect import sniff
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.files.opening import bytes_of, name_of_file

if TYPE_CHECKING:
    from cellverdict.sheets.profiles.drafting import Drafted


class ProfileDraft(NamedTuple):
    draft: "Drafted"
    is_needed: bool
    """False if the sample can be read whole without a profile."""
    is_of_logs: bool = False


def draft_profile(sample: Path, choices: Choices) -> ProfileDraft:
    from cellverdict.sheets.files import read_file
    from cellverdict.sheets.logs.recognising import is_log
    from cellverdict.sheets.profiles.drafting import drafted

    if sample.is_file() and is_log(sample, choices):
        return _of_a_log(sample, choices)
    name, data = name_of_file(sample), bytes_of(sample)
    if data and not sniff(io.BytesIO(data), sample.suffix)[0]:
        raise WrongCall(f"{name} is JSON, and a profile is for CSV files and workbooks")
    try:
        draft = drafted(name, data, choices)
    except Refusal as refusal:
        raise Failed(f"{name}: {refusal.message}") from None
    records, notices = read_file(name, data, choices)
    has_unread_data = any(notice.kind == "unread_data" for notice in notices)
    return ProfileDraft(draft, not records or has_unread_data or any(record.refusal for record in records))


def _of_a_log(sample: Path, choices: Choices) -> ProfileDraft:
    from cellverdict.sheets.logs.drafting import drafted_for_logs

    try:
        return ProfileDraft(drafted_for_logs(sample, choices), is_needed=True, is_of_logs=True)
    except Refusal as refusal:
        raise Failed(f"{name_of_file(sample)}: {refusal.message}") from None
