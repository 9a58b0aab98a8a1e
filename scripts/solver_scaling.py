#!/usr/bin/env python3
"""Measures how the solvers scale, as in docs/performance.md. Each study prints a table."""

import argparse
import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmark import PROJECT, execute

Summary = dict[str, Any]
TEN_STEPS = ("transmural.toml", "time.end=50 ms")
ONE_TANGENT = ("scaling/one-tangent.toml",)
LARGE = 'mesh={ shape = "ellipsoid", size = "4.8 mm", refine = 2 }'


def refined(times: int) -> str:
    path = json.dumps(str(PROJECT / "meshes/ellipsoid-5mm.msh"))
    return f'mesh={{ file = {path}, unit = "mm", refine = {times} }}'


def run(program: Path, ranks: int, case: str, *changes: str, petsc: str = "") -> Summary:
    """The run's summary, with the time of the whole process."""
    with tempfile.TemporaryDirectory() as folder:
        command = [str(program), "run", str(PROJECT / "jobs" / case), "--ranks", str(ranks)]
        command += ["--out", folder, *(f"--set={change}" for change in changes)]
        seconds, _ = execute([*command, "--", *petsc.split()])
        return {**json.loads(Path(folder, "summary.json").read_text()), "seconds": seconds}


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def per_solve(summary: Summary) -> str:
    return f"{summary['iterations']['linear'] / summary['iterations']['solves']:.1f}"


def efficiency(program: Path) -> None:
    """Two ranks beside the throughput of two separate runs."""
    with ThreadPoolExecutor() as pool:
        pair = list(pool.map(lambda _: run(program, 1, *TEN_STEPS, refined(1)), range(2)))
    apart = sum(summary["seconds"] for summary in pair) / 2
    together = run(program, 2, *TEN_STEPS, refined(1))
    seconds = together["seconds"]
    row("unknowns", "two runs side by side", "one run on two ranks", "efficiency")
    row(together["unknowns"], f"{apart:.1f} s", f"{seconds:.1f} s", f"{apart / seconds / 2:.0%}")


def schwarz(program: Path) -> None:
    """Iterations for each solve as the ranks grow."""
    row("ranks", "with the coarse level", "without")
    for ranks in (2, 8, 32):
        levels = ("solver.coarse=direct", "solver.coarse=none")
        runs = (run(program, ranks, *ONE_TANGENT, it, petsc="-ksp_rtol 1e-6") for it in levels)
        row(ranks, *map(per_solve, runs))


def multigrid(program: Path) -> None:
    """Iterations, time and memory as the mesh grows."""
    row("unknowns", "iterations a solve", "time", "for an unknown and a step", "memory for one")
    for mesh in (refined(0), refined(1), LARGE):
        summary = run(program, 2, *TEN_STEPS, mesh, "solver.linear=multigrid")
        unknowns, seconds = summary["unknowns"], summary["seconds"]
        each = seconds / unknowns / summary["steps"]["done"]
        memory = f"{2e3 * summary['mean_memory_mb'] / unknowns:.1f} kB"
        row(unknowns, per_solve(summary), f"{seconds:.1f} s", f"{1e6 * each:.1f} µs", memory)


def balance(program: Path) -> None:
    """The memory of the largest of eight ranks."""
    summary = run(program, 8, *ONE_TANGENT, LARGE, "solver.linear=auto", "output.fields_every=1")
    largest, mean = summary["peak_memory_mb"], summary["mean_memory_mb"]
    row("unknowns", "largest rank", "mean", "ratio")
    row(summary["unknowns"], f"{largest:.0f} MB", f"{mean:.0f} MB", f"{largest / mean:.2f}")


def main() -> None:
    studies = {study.__name__: study for study in (efficiency, schwarz, multigrid, balance)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="+", choices=studies)
    parser.add_argument("--program", type=Path, default=PROJECT / "target/release/inotrope")
    options = parser.parse_args()
    for name in options.study:
        print(studies[name].__doc__)
        studies[name](options.program)


if __name__ == "__main__":
    main()
