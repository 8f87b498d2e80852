"""`cellverdict`, killed in the middle of a record that takes many steps, after two that issued nothing.

python -m tests.stored.dying serve
"""

from cellverdict.cli import main
from cellverdict.judging.transaction import Transaction
from tests.faults.altered import crash

silent_steps = 0


def judge_one_step(transaction, waiting, is_late, judge=Transaction._judge):
    global silent_steps
    if silent_steps == 2:
        crash()
    first = waiting[0]
    judge(transaction, waiting, is_late)
    transaction.has_judged = True
    silent_steps += bool(waiting) and waiting[0] is first and not transaction._issued


if __name__ == "__main__":
    Transaction._judge = judge_one_step
    Transaction.is_full = property(lambda transaction: hasattr(transaction, "has_judged"))
    main()
