"""The command line. A command parses its arguments, calls a workflow, and prints the result."""

import gc
from importlib import import_module
from typing import Annotated, Any

import typer

from cellverdict.cli.command import Command, Group
from cellverdict.cli.windows import allow_any_text

_SECTIONS = {
    "Run a lab": {"start": "start.start"},
    "Work with files": {
        "evaluate": "evaluate.evaluate",
        "template": "template.template",
        "profile": "profile.profile",
        "derive": "derive.derive",
        "approve": "approve.approve",
    },
    "Send to the service": {
        "publish": "publish.publish",
        "collect": "collect.collect",
        "withdraw": "withdraw.withdraw",
        "review": "review.app",
    },
    "Read verdicts": {
        "status": "status.status",
        "list": "listing.listing",
        "explain": "explain.explain",
        "report": "report.report",
        "console": "console.console",
        "watch": "watch.watch",
        "verify": "verify.verify",
    },
    "Operate the service": {
        "serve": "serve.serve",
        "broker": "broker.broker",
        "doctor": "doctor.doctor",
        "backup": "backup.backup",
        "restore": "backup.restore",
        "rejudge": "rejudge.rejudge",
        "topics": "topics.app",
        "dead-letters": "dead_letters.app",
    },
}
"""The sections of the help. Each command has its function, or its group, in `commands/`."""
_COMMANDS = {name: (section, place) for section, commands in _SECTIONS.items() for name, place in commands.items()}


class _LazyCommands(Group):
    """Imports a command's module only when that command is asked for."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        # typer lists the commands, and suggests the nearest, by these keys.
        self.commands.update(dict.fromkeys(_COMMANDS))  # type: ignore[arg-type]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in _COMMANDS:
            return None
        section, place = _COMMANDS[cmd_name]
        module, _, name = place.partition(".")
        command = getattr(import_module(f"{__name__}.commands.{module}"), name)
        holder = typer.Typer(rich_markup_mode=None)
        if isinstance(command, typer.Typer):
            for subcommand in command.registered_commands:
                subcommand.cls = Command
            holder.add_typer(command, name=cmd_name, cls=Group, rich_help_panel=section)
        else:
            holder.command(cmd_name, cls=Command, rich_help_panel=section)(command)
        return typer.main.get_group(holder).commands[cmd_name]


app = typer.Typer(
    cls=_LazyCommands,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        from cellverdict.rules import RULES_VERSION

        print(f"cellverdict {version('cellverdict')}, rules version {RULES_VERSION}")
        raise typer.Exit


@app.callback()
def cellverdict(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Final emission values and verdicts (WLTP, UN R49) from test-cell results.

    To begin, write a workbook with `cellverdict template`, fill it in, and judge it with `cellverdict evaluate`.
    `cellverdict start DIR` runs a whole lab on this computer.
    `cellverdict COMMAND --help` shows a command's options, with examples.
    """


def main() -> None:
    gc.set_threshold(50_000)  # starting and judging make many objects and few cycles
    allow_any_text()
    # On Windows typer would expand every argument, also the pattern of --include. A command expands its paths.
    app(prog_name="cellverdict", windows_expand_args=False)
