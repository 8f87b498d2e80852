"""`make bench-logs`: what tests with second-by-second logs cost. It needs no broker.

Each part is a module with `add_options(parser)` and `rows(options)`. See docs/development/performance.md.
"""

import argparse

from tests.benchmarks.logs import speed_trace, whtc
from tests.benchmarks.table import spread

PARTS = {"trace": speed_trace, "whtc": whtc}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, nargs="+", default=list(PARTS))
    parser.add_argument("--rounds", type=int, default=5)
    for part in PARTS.values():
        part.add_options(parser)
    options = parser.parse_args()
    print("| Measure | Median | Range |", "|---|---|---|", sep="\n")
    for name in options.only:
        for measure, values in PARTS[name].rows(options).items():
            print(f"| {measure} | {spread(values)} |", flush=True)


if __name__ == "__main__":
    main()
