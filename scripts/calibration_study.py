#!/usr/bin/env python3
"""Hides five constants of a beat, and calibrates them back from a start that is 30% off.

With --draws, seeded noise goes on the data, and it counts how often the intervals hold the truth.
"""

import argparse
import csv
import json
import os
import random
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

PROJECT = Path(__file__).resolve().parent.parent
PROGRAM = os.environ.get("INOTROPE", str(PROJECT / "target/release/inotrope"))
# Each key's usual value and unit.
UNKNOWNS = {
    "tissue.wall.passive.scale": (1.0, ""),
    "tissue.wall.active.shortening.peak": (0.105, ""),
    "boundary.pericardium.stiffness": (0.1, "kPa/mm"),
    "cavity.lv.circulation.windkessel.resistance": (80.0, "kPa*ms/mL"),
    "cavity.lv.circulation.windkessel.compliance": (1.65, "mL/kPa"),
}
# Each target's column, uncertainty and unit.
TARGETS = {
    "lv.pressure": ("lv_pressure_kpa", 0.1, "kPa"),
    "lv.volume": ("lv_volume_ml", 0.5, "mL"),
    "apex.uz": ("apex_uz_mm", 0.1, "mm"),
}
PROBE = '\n[probe.apex]\npoint = ["0 mm", "0 mm", "-40 mm"]\n'


def inotrope(folder: Path, arguments: list[str], values: dict[str, float]) -> float:
    """Returns the processor time that it took."""
    flags = [f"--set={key}={value} {UNKNOWNS[key][1]}" for key, value in values.items()]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [PROGRAM, *arguments, "--overwrite", *flags]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def tables() -> str:
    lines = ["[calibrate.unknowns]"]
    for key, (usual, unit) in UNKNOWNS.items():
        lines.append(f'"{key}" = {{ min = "{usual / 3} {unit}", max = "{usual * 3} {unit}" }}')
    lines.append("[calibrate.targets]")
    for name, (_, size, unit) in TARGETS.items():
        lines.append(f'"{name}" = {{ table = "measured.csv", uncertainty = "{size} {unit}" }}')
    return "\n".join(lines)


def measure(folder: Path, noise: random.Random | None) -> None:
    with (folder / "truth/trace.csv").open() as trace, (folder / "measured.csv").open("w") as out:
        writer = csv.writer(out)
        writer.writerow(["time_ms", *(column for column, _, _ in TARGETS.values())])
        for row in csv.DictReader(trace):
            values = [
                float(row[column]) + (noise.gauss(0, size) if noise else 0)
                for column, size, _ in TARGETS.values()
            ]
            writer.writerow([row["time_ms"], *values])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="copy the last fit there")
    parser.add_argument(
        "--seed", type=int, default=1, help="for the truth, the start and the noise"
    )
    parser.add_argument("--draws", type=int, default=0, help="calibrations on noisy data")
    arguments = parser.parse_args()
    draw, flags = random.Random(arguments.seed), [f"--set={text}" for text in arguments.set]
    truth = {key: usual * draw.uniform(0.9, 1.1) for key, (usual, _) in UNKNOWNS.items()}
    with tempfile.TemporaryDirectory() as name:
        folder, case = Path(name), (PROJECT / "jobs/transmural.toml").read_text() + PROBE
        (folder / "truth.toml").write_text(case)
        (folder / "case.toml").write_text(case + tables())
        beat = inotrope(folder, ["run", "truth.toml", *flags], truth)

        def calibrate(noise: random.Random | None) -> tuple[dict[str, Any], float]:
            measure(folder, noise)
            start = {key: value * draw.choice([0.7, 1.3]) for key, value in truth.items()}
            seconds = inotrope(folder, ["calibrate", "case.toml", "--out=fit", *flags], start)
            return json.loads((folder / "fit/calibration.json").read_text()), seconds

        if arguments.draws == 0:
            result, seconds = calibrate(None)
            errors = {key: result["unknowns"][key]["value"] / truth[key] - 1 for key in truth}
            for key, error in errors.items():
                print(f"{key}: off by {error:+.3%}")
            if arguments.keep:
                shutil.copytree(folder / "fit", arguments.keep, dirs_exist_ok=True)
            runs, twins = result["runs"], result["twins"]
            print(f"{runs} runs, {twins} twins, {seconds:.1f} s: {seconds / beat:.1f} plain beats")
            return int(max(map(abs, errors.values())) > 0.01)
        covered = 0
        for number in range(1, arguments.draws + 1):
            result, _ = calibrate(draw)
            intervals = {key: result["unknowns"][key]["interval"] for key in truth}
            covered += sum(low <= truth[key] <= high for key, (low, high) in intervals.items())
            total, misfit = number * len(truth), result["chi_squared"]
            print(f"χ² = {misfit:.0f}; {covered} of {total} intervals hold the truth", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
