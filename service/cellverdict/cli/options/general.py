"""How options are declared and grouped, and those that most commands have."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from cellverdict.cli.command import HelpAll

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON Lines, for programs.")]
Families = Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this family.")]
Export = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Save the verdicts (JSON Lines), with a manifest beside them."),
]
FamilyId = Annotated[str, typer.Argument(metavar="FAMILY", help="The family's id.")]
Force = Annotated[bool, typer.Option("--force", help="Replace a file that exists.")]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Turns each parameter that is a dataclass into one option a field, and adds --help-all."""
    parameters = dict(inspect.signature(command).parameters)
    groups: dict[str, Any] = {
        name: p.annotation for name, p in parameters.items() if dataclasses.is_dataclass(p.annotation)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def expanded(help_all: bool, **values: Any) -> None:
        del help_all  # its callback has dealt with it
        grouped = {
            name: group(**{field: values.pop(field) for field in fields[name]}) for name, group in groups.items()
        }
        command(**values, **grouped)

    flat = [p for name, p in parameters.items() if name not in groups] + [
        p for f in fields.values() for p in f.values()
    ]
    flat.append(inspect.Parameter("help_all", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=HelpAll))
    expanded.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    expanded.__annotations__ = {p.name: p.annotation for p in flat}
    return expanded


def setting(name: str, metavar: str | None, says: str, section: str, *, rare: bool = False, **more: Any) -> Any:
    """An option that is also the environment variable CELLVERDICT_<name>. Only --help-all shows a rare one."""
    return typer.Option(
        envvar=f"CELLVERDICT_{name}", metavar=metavar, help=says, rich_help_panel=section, hidden=rare, **more
    )
