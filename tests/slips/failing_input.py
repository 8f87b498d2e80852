"""An input that must not pass. Each file in `inputs/` defines one as INPUT, and so joins the sweep."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

from tests.slips.sheet import Sheet
from tests.slips.unrevealed import Cause


@dataclass(frozen=True)
class FailingInput:
    factors: dict
    results: list[dict]
    outcomes: dict[str, str]
    """With no slip, by test or series id: the outcome, then the quantity or code of each reason."""
    layouts: tuple[Callable, ...] = ()
    """The results are swept as JSON, and as a sheet in each of these."""
    factor_layouts: tuple[Callable, ...] = ()
    logs: tuple[Sheet, ...] = ()
    """Files that the results name. They lie in the results' folder, and are swept too."""
    unrevealed: dict[Cause, dict[str, str]] = field(default_factory=dict)
    """Every slip that gives a pass, and no other: by cause, from a place to its slips, with commas between them."""
    is_pass: Callable[[dict], bool] = lambda output: output["outcome"] == "pass"
    """For an output with no limit, such as a car's own CO2, this says which figures are too good."""

    def listed(self):
        return {
            (place, how): cause
            for cause, places in self.unrevealed.items()
            for several, hows in places.items()
            for place in _expanded(several)
            for how in hows.split(", ")
        }


def _expanded(places):
    """`T{1,2} valid` stands for `T1 valid` and `T2 valid`."""
    found = re.search(r"\{(.*?)\}", places)
    if found is None:
        return [places]
    return [place for one in found[1].split(",") for place in _expanded(places.replace(found[0], one, 1))]


def failing_inputs():
    names = sorted(path.stem for path in Path(__file__).with_name("inputs").glob("*.py"))
    return {name: import_module(f"tests.slips.inputs.{name}").INPUT for name in names}
