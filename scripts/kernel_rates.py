#!/usr/bin/env python3
"""Splits the time of the 5 mm beat, and sets its kernels beside what one core can do.

The peaks are those of NumPy's BLAS on one thread: a product of matrices, and a product of vectors
that are far larger than the caches.
"""

import argparse
import os
import timeit
from pathlib import Path

from benchmark import PROJECT
from solver_scaling import refined, row, run

POINTS = 14
# Operations at a quadrature point, counted in the formulas of src/element and src/material for
# the Holzapfel-Ogden law, with the work for a whole cell shared among its points.
STRAIN, STRESS, FORCES = 185, 300, 235
STRESS_SLOPES, MODULI, CELL_MATRIX = 600, 2000, 2100


def peaks() -> tuple[float, float]:
    """Operations and bytes in a second."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    import numpy  # It reads that variable as it loads.

    matrix, vector = numpy.ones((3000, 3000)), numpy.ones(100_000_000)
    square = min(timeit.repeat(lambda: matrix @ matrix, number=1, repeat=5))
    stream = min(timeit.repeat(lambda: vector @ vector, number=1, repeat=5))
    return 2 * len(matrix) ** 3 / square, vector.nbytes / stream


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=PROJECT / "target/release/inotrope")
    summary = run(parser.parse_args().program, 1, "transmural.toml", refined(0))
    stages, counts = summary["seconds_by_stage"], summary["iterations"]
    row("stage", "time", "share")
    for name, seconds in stages.items():
        row(name, f"{seconds:.2f} s", f"{seconds / sum(stages.values()):.0%}")

    (flops, bandwidth), points = peaks(), POINTS * summary["cells"]
    solves = summary["preconditioner"]
    residual = (STRAIN + STRESS + FORCES) * points
    tangent = (STRAIN + STRESS + STRESS_SLOPES + MODULI + CELL_MATRIX) * points
    streamed = 2e6 * solves["factor_mb"]
    kernels = [
        ("residual", counts["residuals"], residual, stages["residuals"], flops, "Gflop/s"),
        ("tangent", counts["tangents"], tangent, stages["tangents"], flops, "Gflop/s"),
        ("substitution", solves["applications"], streamed, solves["seconds"], bandwidth, "GB/s"),
    ]
    print()
    row("kernel", "calls", "rate", "peak", "share", "time at the peak")
    for name, calls, each, seconds, peak, unit in kernels:
        rate, floor = calls * each / seconds, calls * each / peak
        rates = (f"{value / 1e9:.1f} {unit}" for value in (rate, peak))
        row(name, calls, *rates, f"{rate / peak:.0%}", f"{floor:.2f} s")


if __name__ == "__main__":
    main()
