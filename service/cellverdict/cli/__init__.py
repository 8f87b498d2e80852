"""The command line: one small module a command, which is imported only when that command is asked for."""

from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

_LAB, _OPERATORS = "For the lab", "For operators"
_COMMANDS = {
    "evaluate": (_LAB, "evaluate.evaluate"),
    "template": (_LAB, "template.template"),
    "profile": (_LAB, "profile.profile"),
    "publish": (_LAB, "publish.publish"),
    "collect": (_LAB, "collect.collect"),
    "withdraw": (_LAB, "withdraw.withdraw"),
    "watch": (_LAB, "watch.watch"),
    "status": (_LAB, "status.status"),
    "list": (_LAB, "listing.listing"),
    "explain": (_LAB, "explain.explain"),
    "report": (_LAB, "report.report"),
    "console": (_LAB, "console.console"),
    "derive": (_LAB, "derive.derive"),
    "verify": (_LAB, "verify.verify"),
    "serve": (_OPERATORS, "serve.serve"),
    "broker": (_OPERATORS, "broker.broker"),
    "doctor": (_OPERATORS, "doctor.doctor"),
    "rejudge": (_OPERATORS, "rejudge.rejudge"),
    "topics": (_OPERATORS, "topics.app"),
    "dead-letters": (_OPERATORS, "dead_letters.app"),
}
"""Each command's place in the help, and its function or group in this package."""


class _Commands(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        # typer lists the commands, and suggests the nearest, by these keys.
        self.commands.update(dict.fromkeys(_COMMANDS))  # type: ignore[arg-type]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in _COMMANDS:
            return None
        panel, place = _COMMANDS[cmd_name]
        module, _, name = place.partition(".")
        command, holder = getattr(import_module(f"{__name__}.commands.{module}"), name), typer.Typer()
        if isinstance(command, typer.Typer):
            holder.add_typer(command, name=cmd_name, rich_help_panel=panel)
        else:
            holder.command(cmd_name, rich_help_panel=panel)(command)
        return typer.main.get_group(holder).commands[cmd_name]


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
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

    Every Kafka option is also an environment variable: --topic-prefix is CELLVERDICT_TOPIC_PREFIX.
    """


def main() -> None:
    app(prog_name="cellverdict")
