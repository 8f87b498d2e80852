"""Prints the factor set that `derive` or `approve` has written."""

import shlex

from cellverdict.cli.printing import say, stdout
from cellverdict.workflows.factors.set_file import NextSet
from cellverdict.workflows.files.opening import name_of_file


def print_next_set(next_set: NextSet, differences: list[str]) -> None:
    from cellverdict.report.terminal.style import harmless, section

    heading, name = f"The next revision of {next_set.former.family_id}", name_of_file(next_set.path)
    stdout().print(*section(heading, *map(harmless, differences)), "", sep="\n")
    say(f"Wrote {name}, and published nothing. To see what it would overturn:")
    say(f"  cellverdict publish {shlex.quote(name)} --dry-run")
