"""A series verdict names its members' speeds by their hash, because sixteen traces would not fit a record."""

from collections.abc import Callable, Iterator
from hashlib import sha256

from cellverdict.messages.canonical import canonical
from cellverdict.messages.contents import ResultContent
from cellverdict.messages.outputs import Chained, Member

SPEEDS, HASH = "speeds_km_h", "speeds_sha256"
FindSpeeds = Callable[[str, str], list[str] | None]
"""Takes a test's id and the hash, and gives those speeds from a verdict of that test."""


def hash_of(speeds: list[str]) -> str:
    return sha256(canonical(speeds)).hexdigest()


def speeds_in(result: ResultContent) -> list[str] | None:
    return result.get("drive", {}).get(SPEEDS) if result["type"] == "wltp" else None


def with_hash(result: ResultContent) -> ResultContent:
    """The same result, with the hash in place of any speeds."""
    if result["type"] != "wltp" or SPEEDS not in result.get("drive", ()):
        return result
    hashed = result.copy()
    drive = hashed["drive"] = dict(result["drive"])
    drive[HASH] = hash_of(drive.pop(SPEEDS))
    return hashed


def with_speeds(member: Member, find: FindSpeeds | None) -> ResultContent:
    """The member's result as it was sent. Raises ValueError."""
    result = member["result"]
    if result["type"] != "wltp" or HASH not in result.get("drive", ()):
        return result
    whole = result.copy()
    drive = whole["drive"] = dict(result["drive"])
    drive[SPEEDS] = find(member["test_id"], drive.pop(HASH)) if find else None
    if drive[SPEEDS] is None:
        raise ValueError(
            f"it names the speeds of test {member['test_id']} by their hash, and no verdict of that test with those "
            "speeds was found; verify it together with the verdicts of its tests"
        )
    return whole


def hashes_in(output: Chained) -> Iterator[str]:
    """Of the speeds that it takes to recompute this output."""
    for member in output["members"] if output["type"] == "series_verdict" else ():
        if (result := member["result"])["type"] == "wltp" and HASH in result.get("drive", ()):
            yield result["drive"][HASH]
