"""Reads `lab.toml`, and checks every file that it names before any part starts."""

import os
import re
import tomllib
from collections.abc import Callable
from difflib import get_close_matches
from importlib.resources import files
from itertools import permutations
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, ValidationInfo, model_validator

from cellverdict.lab.folder import LabFolder
from cellverdict.sheets.settings import DateOrder, DecimalSign, known_encoding, zone_named
from cellverdict.workflows.errors import WrongCall

INBOX, FACTORS = "inbox", "factors"
_OTHER_PARTS = ("kafka", "service", "console", "backup", "lab")


def _in_the_lab(given: object, info: ValidationInfo) -> Path:
    if not isinstance(given, str) or not given or "\0" in given:
        raise ValueError("must be a path, in quotes")
    # Not resolved: that would hang on a share that does not answer.
    return Path(os.path.normpath(Path(str(info.context), given)))


LabPath = Annotated[Path, BeforeValidator(_in_the_lab)]
Port = Annotated[int, Field(ge=1, le=65535)]


class _Table(BaseModel):
    model_config = ConfigDict(strict=True)

    @model_validator(mode="before")
    @classmethod
    def _has_only_known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise ValueError("must be a table, with its name in [ ] on a line of its own")
        for key in given:
            if key not in cls.model_fields:
                near = get_close_matches(key, cls.model_fields, 1)
                advice = f"did you mean {near[0]}?" if near else f"those here are {', '.join(cls.model_fields)}"
                raise ValueError(f"'{key}' is not a setting; {advice}")
        return given


class Watched(_Table):
    """A folder that a collector watches. The fields after `path` are options of `collect`."""

    path: LabPath
    profile: LabPath | None = None
    include: list[str] = []
    exclude: list[str] = []
    still_seconds: Annotated[float, Field(ge=0, le=86400)] | None = None
    time_zone: str | None = None
    decimal: DecimalSign | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    http_port: Port | None = None

    @model_validator(mode="after")
    def _can_be_used(self) -> Self:
        from cellverdict.sheets.profiles.profile import load_profile

        _check("time_zone", zone_named, self.time_zone)
        _check("encoding", known_encoding, self.encoding)
        _check(f"profile {self.profile}", load_profile, self.profile)
        return self


class Console(_Table):
    host: str = "127.0.0.1"
    allowed_hosts: list[str] = []
    behind_proxy: bool = False
    password_file: LabPath | None = None
    reviewers_file: LabPath | None = None

    @model_validator(mode="after")
    def _is_guarded(self) -> Self:
        from cellverdict.console.guard import Guard
        from cellverdict.console.password_files import Unguarded, passwords_in
        from cellverdict.console.reviewers import reviewers_in

        try:
            passwords = passwords_in(self.password_file) if self.password_file else []
            reviewers = reviewers_in(self.reviewers_file, passwords) if self.reviewers_file else None
            Guard(self.host, self.allowed_hosts, passwords, self.behind_proxy, reviewers)
        except Unguarded as error:
            raise ValueError(re.sub(r"--(\w+)-(\w+)", r"\1_\2", str(error))) from None
        return self


class Backups(_Table):
    folder: LabPath | None = None
    keep: Annotated[int, Field(ge=1)] = 30


class Settings(_Table):
    port: Port = 9092
    http_port: Port = 9465
    metrics_port: Port | None = None
    signing_key_file: LabPath | None = None
    backups: Backups = Backups.model_construct()
    console: Console = Console.model_construct()
    folders: dict[str, Watched] = {}

    @model_validator(mode="after")
    def _has_a_key_that_signs(self) -> Self:
        from cellverdict.messages.signing import SigningKey

        _check("signing_key_file", lambda path: SigningKey(path.read_bytes()), self.signing_key_file)
        return self


def _check(what: str, read: Callable[[Any], object], given: object) -> None:
    try:
        if given is not None:
            read(given)
    except OSError as error:
        raise ValueError(f"{what}: cannot read the file: {error.strerror}") from None
    except ValueError as error:
        raise ValueError(f"{what}: {error}") from None


def write_template(lab: LabFolder) -> None:
    if not os.path.lexists(lab.settings):
        lab.settings.write_bytes(files(__package__).joinpath("template.toml").read_bytes())


def settings_of(lab: LabFolder) -> Settings:
    """Its `folders` begin with the lab's own two. Raises WrongCall."""
    try:
        given = tomllib.loads(lab.settings.read_text("utf-8-sig")) if os.path.lexists(lab.settings) else {}
    except OSError as error:
        raise WrongCall(f"cannot read {lab.settings}: {error.strerror}") from None
    except ValueError as error:
        raise WrongCall(f"{lab.settings} is not TOML in UTF-8: {error}") from None
    if isinstance(folders := given.get("folders", {}), dict):
        given["folders"] = {FACTORS: {}, INBOX: {}} | folders
        for name in (FACTORS, INBOX):
            if isinstance(own := given["folders"][name], dict):
                own.setdefault("path", name)
    try:
        settings = Settings.model_validate(given, context=lab.path)
    except ValidationError as error:
        faults = [_worded(fault["loc"], fault["type"], fault["msg"]) for fault in error.errors()]
    else:
        faults = _faults_of_folders(lab, settings)
    if faults:
        raise WrongCall(*(f"{lab.settings}: {fault}" for fault in faults))
    return settings


def _worded(place: tuple[int | str, ...], kind: str, message: str) -> str:
    plain = {"missing": "is required", "dict_type": "write [folders.NAME] above each folder's settings"}
    cause = plain.get(kind) or message.removeprefix("Value error, ").replace("Input should be", "must be")
    return f"{'.'.join(map(str, place))}: {cause}" if place else cause


def _faults_of_folders(lab: LabFolder, settings: Settings) -> list[str]:
    faults, own = [], (lab.kafka, lab.outbox, lab.cache, lab.logs, lab.backups, lab.identity)
    for name, folder in settings.folders.items():
        if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,63}", name):
            faults.append(f"folders.{name}: a name may have only small letters, digits, - and _")
        elif name in _OTHER_PARTS:
            faults.append(f"folders.{name}: that is the name of a part of the lab; choose another")
        if any(path.is_relative_to(folder.path) or folder.path.is_relative_to(path) for path in own):
            faults.append(f"folders.{name}.path: {folder.path} holds the lab's own data; name a folder of results")
    return faults or [
        f"folders.{name}.path: its files would be read twice, since folders.{other} reads {outer.path} and all below it"
        for (other, outer), (name, inner) in permutations(settings.folders.items(), 2)
        if inner.path.is_relative_to(outer.path)
    ]
