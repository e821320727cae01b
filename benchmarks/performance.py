"""Regenerate the tables and the plots of docs/performance.md. It takes about an hour.

    python benchmarks/performance.py DATA [SECTION...] --vapour-python PYTHON

DATA holds the files that benchmarks/data.csv lists. Run it on an idle machine.
"""

import argparse
import csv
import hashlib
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import bgr
import grain
import live
import memory
import peers
import published_speed
import quality
import smoothing
import speed
import startup

from desalt.filters.kernels.threads.bands import usable_cores

PAGE = Path(__file__).parents[1] / "docs/performance.md"


def machine():
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    name = re.search(r"model name\s*: (.*)", text)
    cpu = (name[1] if name else platform.processor()) + " with AVX-512" * ("avx512bw" in text)
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "opencv-python", "av"))
    return f"{usable_cores()} cores of an {cpu}; Python {platform.python_version()}, {libraries}."


def unlike_the_list(data):
    with Path(__file__).with_name("data.csv").open(encoding="utf-8") as file:
        listed = {data / row["file"]: row["sha256"] for row in csv.DictReader(file)}
    return [
        path.name
        for path, checksum in listed.items()
        if not path.exists() or hashlib.sha256(path.read_bytes()).hexdigest() != checksum
    ]


def beside_peers(benchmark, picture, args):
    found = benchmark.measure(args.data, args.vapour_python)
    benchmark.plot(found, PAGE.with_name(picture))
    return benchmark.table(found)


def write_section(name, table):
    start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
    print(table, end="\n\n", flush=True)
    before, rest = PAGE.read_text().split(start)
    PAGE.write_text(f"{before}{start}\n{table}\n{end}{rest.split(end)[1]}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("sections", nargs="*", help="default: all")
    parser.add_argument("--vapour-python", default=sys.executable, help="see benchmarks/vapour.py")
    args = parser.parse_args()
    if wrong := unlike_the_list(args.data):
        print(f"missing, or not as data.csv lists them: {', '.join(wrong)}", file=sys.stderr)
    sections = {
        "machine": machine,
        "scorecard": lambda: quality.scorecard_table(args.data),
        "fieldcard": lambda: quality.fieldcard_table(args.data),
        "grain": lambda: grain.table(args.data),
        "bgr": lambda: bgr.table(args.data),
        "realcard": lambda: quality.realcard_table(args.data),
        "stills": lambda: quality.stills_table(args.data),
        "speed": lambda: speed.preset_table(args.data),
        "avx2": lambda: f"{machine()}\n\n{speed.avx2_table(args.data)}",
        "calls": lambda: f"{machine()}\n\n{speed.call_table(args.data)}",
        "scaling": lambda: speed.scaling_table(args.data),
        "peers": lambda: beside_peers(peers, "quality-against-time.png", args),
        "smoothing": lambda: beside_peers(smoothing, "smoothing-against-time.png", args),
        "published": lambda: f"{machine()}\n\n{published_speed.table()}",
        "startup": startup.table,
        "memory": lambda: f"{memory.table()}\n\n{memory.table(40, preset='best', longer=3)}",
        "damaged-memory": lambda: memory.damaged_table(args.data),
        "live": lambda: live.table(size="1920x1080"),
        "watched": lambda: live.table(watched=True),
    }
    if len(args.sections) == 1:
        write_section(args.sections[0], sections[args.sections[0]]())
        return
    # A process each, or one section's memory would count for the next.
    for name in args.sections or sections:
        command = [sys.executable, __file__, args.data, name, "--vapour-python", args.vapour_python]
        subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
