"""`cellverdict`, in which the test `slow` is judged again and again within one step, for as long as a file exists.

python -m tests.faults.slowed FILE serve
"""

import sys
from pathlib import Path

from cellverdict.cli import main
from cellverdict.ledger import judge
from cellverdict.ledger.records import Effect
from cellverdict.ledger.stores.draft import Draft


def slowed(file, take_result=judge.take_result):
    def take_slowly(draft, result, effect):
        rounds = 0
        while result.test_id == "slow" and file.exists():
            take_result(Draft(draft._ledger), result, Effect())
            if (rounds := rounds + 1) == 1:
                print('{"event": "slow_step"}', flush=True)
        return take_result(draft, result, effect)

    return take_slowly


def command(file):
    return [sys.executable, "-m", "tests.faults.slowed", str(file)]


if __name__ == "__main__":
    judge.take_result = slowed(Path(sys.argv.pop(1)))
    main()
