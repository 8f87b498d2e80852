"""What the service and the collectors have refused."""

import sys
from collections.abc import Collection

from cellverdict.index.queries import Index
from cellverdict.index.query_results import Refused
from cellverdict.messages.outputs import DeadLetter
from cellverdict.workflows.site import Site

_WANTED = {
    "verdicts": "resolved refusals cannot be told from open ones",
    "refusals": "whether a refusal is resolved is only guessed from verdicts",
}


def dead_letters(
    site: Site, families: Collection[str], codes: Collection[str], *, resolved_too: bool
) -> list[DeadLetter]:
    """Each letter as it was issued."""

    def question(index: Index) -> list[DeadLetter]:
        return list(index.letters(families, codes, resolved_too=resolved_too))

    return site.ask_index(question, ["dead-letters"], None if resolved_too else _WANTED)


def refusals(site: Site, families: Collection[str], codes: Collection[str]) -> list[Refused]:
    """Open and resolved, the oldest first. A message and its repeats are one refusal."""

    def question(index: Index) -> list[Refused]:
        return index.refused(sys.maxsize - 1, families=families, codes=codes, resolved_too=True).items

    return site.ask_index(question, ["dead-letters"], _WANTED)[::-1]
