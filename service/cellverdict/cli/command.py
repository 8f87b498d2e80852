"""What all commands share: the layout of their help, and how a failure becomes an exit status.

`--help` leaves out the options that are marked `hidden`. `--help-all` shows them too, with their environment variables.
"""

import inspect
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand, TyperGroup, TyperOption

from cellverdict.cli import windows
from cellverdict.cli.printing import tell
from cellverdict.workflows.errors import Failed, WrongCall

_ALL_OPTIONS = "cellverdict.all_options"
_FIRST_COLUMN = 26


def _show_all_options(context: typer.Context, wanted: bool) -> None:
    if wanted:
        context.meta[_ALL_OPTIONS] = True
        typer.echo(context.get_help())
        raise typer.Exit


HelpAll = Annotated[
    bool,
    typer.Option(
        "--help-all", is_eager=True, hidden=True, callback=_show_all_options, help="Show all options and exit."
    ),
]


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except typer.BadParameter as error:
            error.message = error.message.removeprefix("Value error, ")  # which pydantic puts before the cause
            raise

    def invoke(self, ctx: Any) -> Any:
        try:
            if windows.has_no_expanding_shell():
                self._expand_paths(ctx.params)
            return super().invoke(ctx)
        except Failed as failure:
            for cause in failure.causes:
                tell(f"error: {cause}", "red")
            raise typer.Exit(2 if isinstance(failure, WrongCall) else 1) from None
        except OSError as error:
            if not isinstance(error.filename, str):
                raise
            tell(f"error: cannot use {error.filename}: {error.strerror}. If a program has it open, close it.", "red")
            raise typer.Exit(1) from None

    def _expand_paths(self, values: dict[str, Any]) -> None:
        assert self.callback is not None
        parameters = inspect.signature(self.callback).parameters
        for name in (name for name, parameter in parameters.items() if _holds_paths(parameter.annotation)):
            if isinstance(given := values.get(name), list | tuple):
                values[name] = [Path(path) for pattern in given for path in windows.expanded(str(pattern))]
            elif given is not None:
                first, *others = windows.expanded(str(given))
                if others:
                    raise WrongCall(f"{given} fits {1 + len(others)} files, and only one can be given there")
                values[name] = Path(first)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(_argument(one) for one in self.params if not isinstance(one, TyperOption))]

    def format_help_text(self, ctx: Any, formatter: Any) -> None:
        text, _, examples = inspect.cleandoc(self.help or "").partition("\n\nExamples:\n")
        formatter.write_paragraph()
        formatter.write_text(text)
        if examples:
            formatter.write(f"\nExamples:\n{examples}\n")  # not wrapped, so that they can be copied

    def format_options(self, ctx: Any, formatter: Any) -> None:
        everything = ctx.meta.get(_ALL_OPTIONS, False)
        parameters: list[Any] = self.get_params(ctx)
        rows = [("Arguments", _argument(one), one.help) for one in parameters if not isinstance(one, TyperOption)]
        options = [one for one in parameters if isinstance(one, TyperOption)]
        for option in sorted(options, key=lambda option: option.rich_help_panel is not None):
            if everything or not option.hidden:
                rows.append((option.rich_help_panel or "Options", _flags(option), _meaning(option, everything)))
        _write_sections(formatter, rows)
        left_out = dict.fromkeys(option.rich_help_panel for option in options if option.hidden)
        if not everything and (sections := ", ".join(filter(None, left_out))):
            formatter.write_paragraph()
            formatter.write_text(f"There are more options ({sections}). To see them all:")
            formatter.write(f"  {ctx.command_path} --help-all\n")


def _holds_paths(annotation: object) -> bool:
    return annotation is Path or any(map(_holds_paths, get_args(annotation)))


class Group(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        rows = []
        for name in self.list_commands(ctx):
            command: Any = self.get_command(ctx, name)
            section = command.rich_help_panel if isinstance(command.rich_help_panel, str) else "Commands"
            rows.append((section, name, command.help.partition("\n")[0]))
        _write_sections(formatter, rows)


def _write_sections(formatter: Any, rows: Iterable[tuple[str, str, str]]) -> None:
    sections: dict[str, list[tuple[str, str]]] = {}
    for section, name, meaning in rows:
        sections.setdefault(section, []).append((name, meaning))
    for section, entries in sections.items():
        with formatter.section(section):
            formatter.write_dl(entries, col_max=_FIRST_COLUMN)


def _argument(argument: Any) -> str:
    name: str = argument.metavar or argument.name.upper()
    if argument.nargs != 1:
        name += "..."
    return name if argument.required else f"[{name}]"


def _flags(option: TyperOption) -> str:
    flags = " / ".join(filter(None, [", ".join(sorted(option.opts, key=len)), *option.secondary_opts]))
    return flags if option.is_flag else f"{flags} {option.metavar or 'TEXT'}"


def _meaning(option: TyperOption, with_variable: bool) -> str:
    sentences = [option.help or ""]
    if option.multiple:
        sentences.append("May be repeated.")
    if option.required:
        sentences.append("Required.")
    elif option.default not in (None, "") and not option.is_flag:
        sentences.append(f"Default: {option.default}.")
    if with_variable and option.envvar:
        sentences.append(f"[{option.envvar}]")
    return " ".join(sentences)
