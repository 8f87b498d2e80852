"""`python -m tests.slips [INPUT...]`: the sweep with every slip of every number in sheets too. Prints each pass."""

import sys
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.slips.failing_input import failing_inputs
from tests.slips.sweep import Sweep


def report(name, failing):
    """Returns whether all passes are listed."""
    with TemporaryDirectory() as folder:
        trials = Sweep(failing, Path(folder)).trials(every_number=True)
        made = [(trial.layout, trial.listed_as if trial.passes else None) for trial in trials]
    layouts = defaultdict(list)
    for layout, slip in made:
        if slip:
            layouts[slip].append(layout)
    print(f"{name}: {sum(map(len, layouts.values()))} of {len(made)} slips give a pass")
    listed = failing.listed()
    for slip, where in layouts.items():
        cause = listed[slip].name if slip in listed else "NOT LISTED"
        print(f"  {cause}: {': '.join(slip)} ({'; '.join(dict.fromkeys(where))})")
    return layouts.keys() <= listed.keys()


inputs = failing_inputs()
all_listed = [report(name, inputs[name]) for name in sys.argv[1:] or inputs]
sys.exit(0 if all(all_listed) else 1)
