"""What xlsx and xlsb share: parts that are found through links."""

import posixpath

from cellverdict.sheets.formats.workbooks.archive import Archive, elements


class Package:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        named = [part for kind, part in self._links_of("").values() if kind == "officedocument"]
        self._main = next((part for part in (*named, "xl/workbook.bin") if part in archive), "xl/workbook.xml")
        self._links = self._links_of(self._main)
        self.is_binary = self._main.lower().endswith(".bin")

    def workbook(self) -> bytes:
        return self._archive.part(self._main)

    def is_worksheet(self, link: str) -> bool:
        """Charts and macros are listed as sheets too, the latter with no link."""
        return bool(link) and self._links[link][0] == "worksheet"

    def linked(self, link: str) -> bytes:
        return self._archive.part(self._links[link][1])

    def has(self, kind: str) -> bool:
        return self._name_of(kind) in self._archive

    def part(self, kind: str) -> bytes:
        return self._archive.part(self._name_of(kind))

    def _name_of(self, kind: str) -> str:
        usual = posixpath.join(posixpath.dirname(self._main), kind + posixpath.splitext(self._main)[1])
        return next((part for its_kind, part in self._links.values() if its_kind == kind.lower()), usual)

    def _links_of(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that `part` refers to."""
        folder, name = posixpath.split(part)
        if (links := posixpath.join(folder, "_rels", f"{name}.rels")) not in self._archive:
            return {}
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2].lower(),
                posixpath.join(folder, link.attrib["Target"].replace("\\", "/")),
            )
            for _, link in elements(self._archive.part(links), {"Relationship"})
        }
