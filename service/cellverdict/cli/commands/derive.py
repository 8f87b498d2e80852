"""`cellverdict derive`"""

import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from cellverdict.cli.options.general import Force, with_groups
from cellverdict.cli.options.sheets import SheetOptions
from cellverdict.cli.print_next_set import print_next_set
from cellverdict.cli.printing import print_json, say, stdout
from cellverdict.workflows.errors import WrongCall
from cellverdict.workflows.factors.derive import FamilyFile, derive_factors
from cellverdict.workflows.files.opening import name_of_file
from cellverdict.workflows.files.outputs import PAGE_ENDINGS, OutputFile, check_ending

Template = Literal["ki", "fcf", "df", "evc", "kr", "engine-df", "engine-evc"]


def _flag(metavar: str, says: str) -> Any:
    return typer.Option(help=says, metavar=metavar, rich_help_panel="The family's factor set", case_sensitive=False)


@dataclass(frozen=True)
class SetOptions:
    factors: Annotated[Path | None, _flag("FILE", "Take the family's limits from this file, for a DF.")] = None
    into: Annotated[Path | None, _flag("FILE", "Do the same, and write the set's next revision to a new file.")] = None
    kind: Annotated[
        list[str] | None,
        _flag("KIND", "additive or multiplicative. For one quantity, write co2=multiplicative or pm=keep."),
    ] = None
    family: Annotated[str | None, _flag("ID", "Which family, if the file has several.")] = None
    cycle: Annotated[Literal["whtc", "whsc"] | None, _flag("whtc|whsc", "The cycle of an engine's study.")] = None
    save: Annotated[Path | None, _flag("FILE", "The new file. Default: STUDY-factors-REVISION.json.")] = None

    def family_file(self) -> FamilyFile | None:
        """Raises WrongCall if the options do not fit together."""
        if self.factors and self.into:
            raise WrongCall("--into takes the limits from its own file; leave out --factors")
        if not self.into and (self.kind or self.save):
            flag = "--kind" if self.kind else "--save"
            raise WrongCall(f"{flag} needs --into, the file that holds the family's factor set")
        if self.save:
            check_ending(self.save, [".json"], "a factor set as JSON", required=True)
        if path := self.into or self.factors:
            return FamilyFile(path, self.family, self.cycle, bool(self.into), self.kind or (), self.save)
        if self.family or self.cycle:
            raise WrongCall(f"{'--family' if self.family else '--cycle'} needs --into or --factors")
        return None


@with_groups
def derive(
    file: Annotated[Path, typer.Argument(help="One study, as JSON or a sheet; - is standard input.")],
    sets: SetOptions,
    sheets: SheetOptions,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Also write a printable page with plots.")
    ] = None,
    template: Annotated[
        Template | None,
        typer.Option(
            metavar="NAME",
            case_sensitive=False,
            help="Write FILE as an empty workbook: ki, fcf, df, evc, kr, engine-df or engine-evc.",
        ),
    ] = None,
    force: Force = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object, for programs.")] = False,
) -> None:
    """Work out Ki, FCF, DF, EvC or k_r from a study, step by step.

    It publishes nothing. The exit status is 0 whatever the notes, 1 if the study or the factor set is refused, and 2
    for a wrong call.

    Examples:
      cellverdict derive regeneration.xlsx --template ki
      cellverdict derive durability.csv --factors factors.xlsx -o durability.html
      cellverdict derive regeneration.xlsx --into factors.xlsx --kind additive
    """
    if template:
        _write_template(file, template, force, as_json)
        return
    family = sets.family_file()
    if sheets.profile:
        raise WrongCall("a study is not read through a profile; copy its tests into a workbook that --template writes")
    if output:
        check_ending(output, PAGE_ENDINGS, "a page in HTML", required=True)
    account, next_set = derive_factors(sheets.reader(bars=False), file, family, output, force=force)

    if as_json:
        saved = {"factor_set": next_set.content, "factor_set_file": name_of_file(next_set.path)} if next_set else {}
        print_json({**account.as_json(), **saved})
        return
    from cellverdict.report.terminal.study import study_text

    stdout().print(study_text(account))
    if next_set:
        print_next_set(next_set, next_set.differences())
    if output:
        say(f"Wrote {name_of_file(output)}.")


def _write_template(file: Path, template: str, force: bool, as_json: bool) -> None:
    from cellverdict.sheets.templates.study_workbooks import study_template

    check_ending(file, [".xlsx"], "a workbook", required=True)
    OutputFile(file, force=force).write(study_template(template))
    name = name_of_file(file)
    if as_json:
        print_json({"file": name, "template": template})
    else:
        say(f"Wrote {name}. Fill it in, then run: cellverdict derive {shlex.quote(name)}")
