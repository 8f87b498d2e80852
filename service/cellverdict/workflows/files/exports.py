"""Saves outputs in a file, with its manifest beside it."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from cellverdict.messages.canonical import Signer
from cellverdict.messages.manifests import ENDING, ManifestDraft
from cellverdict.messages.output_reading import is_chained
from cellverdict.messages.outputs import AnyOutput
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.files.opening import STANDARD_STREAM, name_of_file
from cellverdict.workflows.files.outputs import OutputFile, check_ending


class Saving(NamedTuple):
    save: Callable[[AnyOutput, bytes], None]
    manifest: ManifestDraft


def manifest_path(path: Path) -> Path:
    return path.parent / f"{path.name}{ENDING}"


@contextmanager
def exporting(path: Path, covers: str, signer: Signer | None, inputs: Collection[Path] = ()) -> Iterator[Saving]:
    """An export that is interrupted leaves no file, and an earlier export as it was."""
    if path == STANDARD_STREAM:
        raise WrongCall("--output needs the name of a file, since the manifest is written beside it")
    check_ending(path, [".jsonl", ".ndjson"], "JSON Lines")
    OutputFile(path, inputs, is_ours=lambda _: manifest_path(path).is_file()).check()
    if path.exists() and not path.is_file():
        raise WrongCall(f"{name_of_file(path)} is not a file. Choose another name.")
    draft, unfinished = ManifestDraft(covers), path.parent / f"{path.name}.part"

    @contextmanager
    def writing() -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise Failed(f"cannot write {name_of_file(path)}: {error.strerror}") from None

    def save(output: AnyOutput, payload: bytes) -> None:
        if is_chained(output):
            draft.add(output)
        with writing():
            file.write(payload + b"\n")

    with writing():
        file = unfinished.open("wb")
    try:
        yield Saving(save, draft)
        with writing():
            file.close()
            # In this order, a crash leaves a manifest that does not fit, and never a file without one.
            manifest_path(path).write_bytes(draft.finished(signer))
            unfinished.replace(path)
    finally:
        with suppress(OSError):
            file.close()
        unfinished.unlink(missing_ok=True)
