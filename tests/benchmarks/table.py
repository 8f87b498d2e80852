"""The figures of all rounds, as medians and spread. A ratio is taken within each round."""

from statistics import median

FIGURES = {
    "service": "The service, results/s",
    "quix_full": "Quix Streams, the same job, results/s",
    "quix": "Quix Streams, a lighter job, results/s",
    "faststream": "FastStream, a message at a time, results/s",
    "faststream_batched": "FastStream, batched, results/s",
    "evaluate": "`evaluate --json`, results/s",
    "json": "The `json` module alone, results/s",
    "two": "Two instances, results/s",
    "service_cpu": "The service, µs of CPU a result",
    "quix_full_cpu": "Quix Streams, the same job, µs of CPU a result",
    "quix_cpu": "Quix Streams, a lighter job, µs of CPU a result",
    "faststream_batched_cpu": "FastStream, batched, µs of CPU a result",
    "service_stored": "Bytes a result in the topics' log files",
    "service_p50": "Publish to verdict, median, ms",
    "echo_p50": "Bare echo, median, ms",
    "echo_p99": "Bare echo, 99th percentile, ms",
    "rate_small": "Small history, results/s",
    "rate_large": "Large history, results/s",
    "restore_small": "Restore, small, tests/s",
    "restore_large": "Restore, large, tests/s",
    "again_small": "Re-judging, small, tests/s",
    "again_large": "Re-judging, large, tests/s",
    "stolen": "CPU time taken by other virtual machines, %",
}
# What is measured; the figure; and what it is divided by.
MEASURES = (
    ("Service ÷ Quix Streams, the same job", "service", "quix_full"),
    ("Service ÷ Quix Streams, a lighter job", "service", "quix"),
    ("Service ÷ FastStream, a message at a time", "service", "faststream"),
    ("Service ÷ FastStream, batched", "service", "faststream_batched"),
    ("Service ÷ `evaluate --json`", "service", "evaluate"),
    ("Time of `evaluate --json` ÷ that of the `json` module", "json", "evaluate"),
    ("Two instances ÷ one", "two", "service"),
    ("Publish to verdict, 99th percentile, ms", "service_p99", None),
    ("Rate, large history ÷ small", "rate_large", "rate_small"),
    ("Peak memory in the race, MB", "service_memory", None),
    ("Peak memory, large history, MB", "memory", None),
    ("Peak memory, re-judging, MB", "memory_correcting", None),
    ("Restore rate, large ÷ small", "restore_large", "restore_small"),
    ("Restore ÷ first judging, small", "restore_small", "rate_small"),
    ("Restore ÷ first judging, large", "restore_large", "rate_large"),
    ("Re-judging rate, large ÷ small", "again_large", "again_small"),
    ("Re-judging ÷ first judging, small", "again_small", "first_small"),
    ("Re-judging ÷ first judging, large", "again_large", "first_large"),
    ("Idle, % of a core", "idle", None),
)


def shown(number):
    return f"{number:,.0f}" if number >= 100 else f"{number:.1f}" if number >= 10 else f"{number:.2f}"


def spread(values):
    return f"{shown(median(values))} | {shown(min(values))} to {shown(max(values))}"


def lines(rounds):
    yield from ("| Measure | Median | Range |", "|---|---|---|")
    for name, figure, divisor in MEASURES:
        if values := [r[figure] / r.get(divisor, 1) for r in rounds if figure in r and divisor in (None, *r)]:
            yield f"| {name} | {spread(values)} |"
    yield from ("", "| Figure | Median | Range |", "|---|---|---|")
    for figure, name in FIGURES.items():
        if values := [r[figure] for r in rounds if figure in r]:
            yield f"| {name} | {spread(values)} |"
