"""Prints the tables of docs/performance.md (`speed`) or of docs/results.md (`missions`)."""

import argparse
from concurrent.futures import ProcessPoolExecutor

from threadpoolctl import threadpool_limits

from benchmarks import horizons, loop, memory, missions, steps
from sailtrim._profile.measure import machine


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmarks", description=__doc__)
    parser.add_argument("suite", choices=("speed", "missions"))
    suite = parser.parse_args().suite
    with threadpool_limits(1):
        print(machine())
        if suite == "speed":
            loop.compare_loops()
            steps.compare_steps("mpc1")
            steps.compare_steps("mpc2")
            horizons.compare_horizons()
            loop.compare_workers()
            memory.compare_allocations()
        else:
            missions.basilisk_check()
            with ProcessPoolExecutor() as pool:
                missions.weeks(pool)
                missions.slew_seeds(pool)
                missions.largest_slews(pool)


if __name__ == "__main__":
    main()
