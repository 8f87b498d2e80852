"""The help is short, hides nothing for good, and release 0.2.0's flags and variables still work."""

import re
from pathlib import Path

import pytest
import typer.main
from typer.testing import CliRunner

from cellverdict.cli import app

LISTED = Path(__file__).with_name("options_of_0_2_0.txt").read_text("utf-8").replace("\n  ", " ")
RELEASED = {name: words.split() for name, words in re.findall(r"^([\w -]+):(.*)$", LISTED, re.MULTILINE)}
KAFKA = RELEASED.pop("KAFKA")


def parameters_of(name):
    command = typer.main.get_command(app)
    for word in name.split():
        command = command.get_command(None, word)
    return command.params


def as_listed(parameter):
    flags = "/".join(parameter.opts + parameter.secondary_opts) if parameter.param_type_name == "option" else "ARG"
    variable = f"${parameter.envvar}" if parameter.envvar else ""
    return flags + variable + ("" if parameter.default is None else f"={parameter.default}")


def help_of(name, flag):
    ran = CliRunner().invoke(app, [*name.split(), flag], terminal_width=80)
    assert ran.exit_code == 0, ran.output
    return ran.stdout


@pytest.mark.parametrize("name", RELEASED)
def test_every_flag_variable_and_default_of_0_2_0_is_still_there(name):
    released = {one for word in RELEASED[name] for one in (KAFKA if word == "KAFKA" else [word])}
    assert released - set(map(as_listed, parameters_of(name))) == set()


@pytest.mark.parametrize("name", RELEASED)
def test_the_help_is_short_and_leads_to_every_other_option(name):
    short, full = help_of(name, "--help"), help_of(name, "--help-all")
    assert len(short.splitlines()) <= 65
    assert "Examples:" in short
    assert "--sasl" not in short
    for option in parameters_of(name):
        if option.param_type_name == "option" and option.name != "help_all":
            assert option.opts[0] in short or f"{name} --help-all" in short
            assert option.opts[0] in full
            assert (option.envvar or "") in full


def commands_in(group):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        yield from (f"{name} {inner}" for inner in commands_in(command)) if hasattr(command, "commands") else [name]


@pytest.mark.parametrize("name", list(commands_in(typer.main.get_command(app))))
def test_no_help_has_doubled_brackets_or_an_empty_default(name):
    assert not re.search(r"\[\[|Default:\s+\.", help_of(name, "--help-all"))


@pytest.mark.parametrize(("flags", "env"), [(["--sasl-username", "u"], {}), ([], {"CELLVERDICT_SASL_USERNAME": "u"})])
def test_an_option_that_the_short_help_leaves_out_is_still_read(flags, env):
    ran = CliRunner().invoke(app, ["status", *flags], env=env)
    assert (ran.exit_code, "SASL credentials need" in ran.stderr) == (2, True)


def test_a_wrong_choice_names_the_right_ones():
    ran = CliRunner().invoke(app, ["list", "IP-D20"])
    assert (ran.exit_code, "families" in ran.stderr, "Value error" in ran.stderr) == (2, True, False)
