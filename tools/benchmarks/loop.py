"""Whole commands, as processes: against Basilisk, by duration, and by the number of workers."""

import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.markdown import print_table

_ROUNDS = 5
# A child's peak memory starts at its parent's size, so a small process stands in between.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
_SAILTRIM = (sys.executable, "-m", "sailtrim")
_RUN = (*_SAILTRIM, "run", "paper", "--controller", "mpc1", "--no-figures", "--out", "{out}")
_BASILISK = (sys.executable, "-c", "from benchmarks.basilisk_runs import fly_paper; fly_paper()")


def measure(*command: str) -> tuple[float, float]:
    """Wall-clock time [s] and peak resident memory [MiB]. "{out}" stands for a scratch folder."""
    with TemporaryDirectory() as scratch:
        words = [scratch if word == "{out}" else word for word in command]
        launcher = (sys.executable, "-c", _LAUNCHER, *words)
        seconds, peak = subprocess.check_output(launcher, cwd=Path(__file__).parents[1]).split()
    return float(seconds), int(peak) / (2**20 if sys.platform == "darwin" else 2**10)


def compare_loops() -> None:
    rounds = [(measure(*_RUN), measure(*_BASILISK)) for _ in range(_ROUNDS)]
    ours, memory = (median(each[0][i] for each in rounds) for i in (0, 1))
    theirs = median(each[1][0] for each in rounds)
    long, long_memory = measure(*_RUN, "--duration", "300000")
    rows = [
        ("`sailtrim run paper --no-figures`", f"{ours:.1f}", "1", f"{memory:.0f}"),
        ("Basilisk, the same 30,000 s", f"{theirs:.1f}", f"{theirs / ours:.1f}", "-"),
        ("Ours, ten times as long", f"{long:.1f}", f"{long / ours:.1f}", f"{long_memory:.0f}"),
        ("`sailtrim --help`", f"{measure(*_SAILTRIM, '--help')[0]:.1f}", "-", "-"),
    ]
    print_table("The whole loop", ("", "Time [s]", "Over ours", "Peak memory [MiB]"), rows)


def compare_workers() -> None:
    campaign = (*_SAILTRIM, "campaign", "cruise", "--runs", "24", "--set", "requirements=[]")
    times = {n: measure(*campaign, "--workers", str(n), "--out", "{out}")[0] for n in (1, 2)}
    rows = [(n, f"{time:.0f}", f"{times[1] / time:.2f}") for n, time in times.items()]
    print_table("24 cases of `cruise`", ("Workers", "Time [s]", "Speed-up"), rows)
