"""What large files cost `collect`: memory, CPU time, and the time to stop. No broker runs; messages stay in the outbox.

python -m tests.benchmarks.collecting [--rows 100000]
"""

import argparse
import io
import os
import random
import tempfile
import time
from pathlib import Path

import openpyxl
import psutil

from cellverdict.broker.process import free_port
from tests.collect.cell import HEADER
from tests.lab import CELLVERDICT, Service, peak_megabytes, until
from tests.sheets.made_up_workbooks import ods


def row(number):
    rng = random.Random(number)
    readings = (round(rng.uniform(low, high), 2) for low, high in ((50, 300), (5, 40), (10, 70), (0.1, 2)))
    ids = "IP-D20", f"T{number}", f"V{number}", "2026-03-02T09:30Z"
    return [*ids, 50, *readings, rng.randrange(10**9, 10**11), round(rng.uniform(120, 160), 2)]


def csv(rows, labels=0):
    header = HEADER.strip() + "".join(f",label_{n}" for n in range(labels))
    lines = (",".join(map(str, [*row(n), *(n * k % 99_991 for k in range(labels))])) for n in range(rows))
    return "\n".join([header, *lines, ""]).encode()


def repeated_rows(times):
    """Under a kilobyte, and each row is a message of 60 KB."""

    def cells(texts):
        return "".join(f'<table-cell value-type="string"><p>{text}</p></table-cell>' for text in texts)

    header = cells([*HEADER.strip().split(","), *(f"label_{n}" for n in range(60))])
    body = cells([*row(0), *["x" * 1000] * 60])
    return ods(f'<table-row>{header}</table-row><table-row number-rows-repeated="{times}">{body}</table-row>')


def xlsx(rows):
    book, data = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for cells in (HEADER.strip().split(","), *map(row, range(rows))):
        sheet.append(cells)
    book.save(data)
    return data.getvalue()


class Collector:
    def __init__(self, home):
        self.folder = Path(tempfile.mkdtemp(dir=home))
        flags = f"--outbox-dir={home}/outbox", f"--bootstrap-servers=127.0.0.1:{free_port()}", "--http-port=0"
        self.service = Service([*CELLVERDICT, "collect", str(self.folder), "--still-seconds=1", *flags], os.environ)
        self.service.wait_for("starting")

    def cpu_seconds(self):
        return sum(psutil.Process(self.service.process.pid).cpu_times()[:2])

    def drop(self, name, data):
        (self.folder / "next.tmp").write_bytes(data)
        (self.folder / "next.tmp").replace(self.folder / name)

    def read(self, name, data, new):
        """The CPU time that it takes."""
        before, events = self.cpu_seconds(), len(self.service.events("file_read"))
        self.drop(name, data)
        until(lambda: self.service.events("file_read")[events:] or self.service.events("file_refused"), name, 3600)
        assert self.service.events("file_read")[events]["new"] == new, self.service.tail()
        return self.cpu_seconds() - before

    def peak_and_stop(self):
        peak = peak_megabytes(self.service.process)
        assert self.service.stop() == 0
        return peak


def figures(home, options):
    rows = options.rows - 1
    for count in (rows // 10, rows):
        collector = Collector(home)
        whole = collector.read("a.csv", csv(count - 1), count - 1)
        appended = collector.read("a.csv", csv(count), 1)
        yield f"CSV of {count + 1:,} rows", f"{collector.peak_and_stop():.0f} MB, {whole:.1f} s of CPU"
        yield "  one more row", f"{appended:.2f} s of CPU, {appended / whole:.0%} of that"

    collector = Collector(home)
    before = collector.cpu_seconds()
    collector.drop("a.csv", csv(rows))
    until(lambda: collector.cpu_seconds() - before > whole / 3, "the reading", 3600)
    began = time.monotonic()
    assert (collector.service.stop(), collector.service.events("file_read")) == (0, [])
    yield "  SIGTERM while it is read", f"{time.monotonic() - began:.1f} s"

    files = {
        "ods": ("ods with 10,000 repeated rows", lambda: repeated_rows(10_000), 1),
        "csv": (f"CSV of {rows + 1:,} rows and 51 columns", lambda: csv(rows, labels=40), rows),
        "xlsx": (f"xlsx of {options.workbook_rows:,} rows", lambda: xlsx(options.workbook_rows), options.workbook_rows),
    }
    for ending in options.files:
        name, made, new = files[ending]
        collector, data = Collector(home), made()
        collector.read(f"a.{ending}", data, new)
        yield f"{name}, {len(data):,} bytes", f"{collector.peak_and_stop():.0f} MB"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000, help="of the large CSV files, with the header")
    parser.add_argument("--workbook-rows", type=int, default=50_000)
    parser.add_argument("--files", nargs="*", choices=("ods", "csv", "xlsx"), default=("ods", "csv", "xlsx"))
    with tempfile.TemporaryDirectory(prefix="cellverdict-bench-") as home:
        for name, value in figures(home, parser.parse_args()):
            print(f"{name:<60}{value}", flush=True)


if __name__ == "__main__":
    main()
