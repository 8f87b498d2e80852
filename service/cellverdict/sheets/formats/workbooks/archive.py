"""The parts of a zipped workbook, and their XML, in bounded memory."""

import io
import posixpath
import zipfile
from collections.abc import Container, Iterator
from functools import lru_cache
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser

from cellverdict.sheets.formats.limits import MAX_ROW_BYTES, MAX_UNPACKED_BYTES, past_limit, too_long_a_row

Found = tuple[tuple[Element, ...], Element]
"""An element, after those that enclose it. They have their attributes, but not their children."""

_CHUNK_BYTES = 2**18


class Archive:
    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._entries: dict[str, list[zipfile.ZipInfo]] = {}
        for entry in self._zip.infolist():
            self._entries.setdefault(_key(entry.filename), []).append(entry)
        self._unpacked = 0

    def __contains__(self, name: str) -> bool:
        return _key(name) in self._entries

    def part(self, name: str) -> bytes:
        entry, *namesakes = self._entries[_key(name)]
        if any(other.CRC != entry.CRC for other in namesakes):
            raise ValueError("two parts of one name, of which programs show either")
        self._unpacked += entry.file_size
        if self._unpacked > MAX_UNPACKED_BYTES:
            raise past_limit(f"a workbook may unpack to {MAX_UNPACKED_BYTES >> 20} MiB, and this is larger")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("a compression that workbooks do not allow, and whose output zipfile does not bound")
        with self._zip.open(entry) as part:
            # With a size, so that an entry which understates its own is never unpacked in full.
            return part.read(entry.file_size)


def _key(name: str) -> str:
    return posixpath.normpath("/" + unquote(name).replace("\\", "/")).lstrip("/").lower()


@lru_cache(maxsize=1024)
def local(name: str) -> str:
    """Without its namespace, which differs between editions of a format."""
    return name.rpartition("}")[2]


def elements(xml: bytes, names: Container[str]) -> Iterator[Found]:
    """The outermost elements of these names, each whole. Nothing is kept of what has been passed."""
    if b"<!DOCTYPE" in xml.replace(b"\0", b""):
        raise ValueError("entities could expand past the limit")
    builder = TreeBuilder()
    top = builder.start("", {})
    parser = XMLParser(target=builder)
    idle = 0
    for start in range(0, len(xml), _CHUNK_BYTES):
        parser.feed(xml[start : start + _CHUNK_BYTES])
        idle += _CHUNK_BYTES
        for path, element in _detached(top, (), names, is_open=True):
            idle = 0
            if local(element.tag) in names:
                yield path, element
        if idle > MAX_ROW_BYTES:
            raise too_long_a_row()
    parser.close()
    yield from (found for found in _detached(top, (), names, is_open=False) if local(found[1].tag) in names)


def _detached(parent: Element, path: tuple[Element, ...], names: Container[str], *, is_open: bool) -> Iterator[Found]:
    """Takes out what the parser has finished: in an open element, all but the last child."""
    finished = parent[: -1 if is_open else None]
    del parent[: len(finished)]
    for child in finished:
        if len(child) and local(child.tag) not in names:
            yield from _detached(child, (*path, child), names, is_open=False)
        else:
            yield path, child
    if len(parent) and local(parent[0].tag) not in names:
        yield from _detached(parent[0], (*path, parent[0]), names, is_open=True)
