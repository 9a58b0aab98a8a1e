"""Jobs on a real SLURM. Run with: scripts/with-slurm.sh pytest tests/slurm"""

import csv
import json
import os
import shutil
import signal
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("INOTROPE", PROJECT / "target/release/inotrope"))
BAR = PROJECT / "tests/fixtures/bar.toml"
COARSE = "--set=mesh.size=15 mm"


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def wait_until(condition: Callable[[], object], pause: float = 0.2) -> None:
    deadline = time.monotonic() + 900
    while not condition():
        assert time.monotonic() < deadline, output("scontrol", "show", "jobs")
        time.sleep(pause)


def queue_is_empty() -> bool:
    return not output("squeue", "--noheader")


def rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def ranks_of(job: str) -> list[int]:
    listed = output("scontrol", "listpids", job).splitlines()[1:]
    processes = [int(line.split()[0]) for line in listed]
    return [p for p in processes if b"PMIX_RANK=" in Path(f"/proc/{p}/environ").read_bytes()]


def is_warned(process: int) -> bool:
    """Whether SIGUSR1 waits for a process that stands still."""
    pending = Path(f"/proc/{process}/status").read_text().split("ShdPnd:")[1].split()[0]
    return bool(int(pending, 16) >> (signal.SIGUSR1 - 1) & 1)


@pytest.fixture
def folder(tmp_path: Path) -> Path:
    odd = tmp_path / "Ada's \"best\" $HOME `run` 100%j"
    odd.mkdir()
    return odd


def test_a_job_outlasts_its_time_limit_by_requeueing(folder: Path) -> None:
    case, out = folder / "a beat's case.toml", folder / "the results"
    shutil.copy(PROJECT / "jobs/transmural.toml", case)
    output(PROGRAM, "run", case, COARSE, "--out", folder / "unbroken")
    submit = (PROGRAM, "submit", case, COARSE, "--ranks=2", "--time=1", "--out", out)
    job = output(*submit, "--comment", 'a "b" #c').split()[3].rstrip(":")
    assert output("squeue", "--noheader", "--format=%k").strip() == 'a "b" #c'
    again = subprocess.run([*submit, "--resume"], capture_output=True, text=True)
    assert again.returncode == 2 and "still in the queue" in again.stderr

    # The beat is quick on any machine, so its ranks stand still until SLURM warns of the limit.
    trace = out / "trace.csv"
    wait_until(lambda: trace.exists() and trace.read_text().count("\n") > 2, pause=0.002)
    ranks = ranks_of(job)
    assert len(ranks) == 2
    for rank in ranks:
        os.kill(rank, signal.SIGSTOP)
    wait_until(lambda: all(map(is_warned, ranks)))
    for rank in ranks:
        os.kill(rank, signal.SIGCONT)
    wait_until(queue_is_empty)

    state = output("scontrol", "show", "job", job)
    assert "JobState=COMPLETED" in state and "Restarts=0" not in state, state
    summary = json.loads((out / "summary.json").read_text())
    assert summary["status"] == "complete" and summary["resumed"] >= 1
    assert "back into the queue" in (out / f"slurm-{job}.log").read_text()
    for ours, theirs in zip(rows(trace), rows(folder / "unbroken/trace.csv"), strict=True):
        for column in ("time_ms", "lv_volume_ml", "lv_pressure_kpa"):
            assert float(ours[column]) == pytest.approx(float(theirs[column]), abs=0.02)


def test_a_sweep_is_one_array_that_srun_starts(folder: Path) -> None:
    (folder / "site.toml").write_text('launcher = "srun --mpi=pmix"')
    slurm = ("--slurm", "--time=5", "--ranks=2", "--profile", folder / "site.toml")
    sweep = (PROGRAM, "sweep", BAR, "--vary=boundary.grip.x=1 mm,2 mm", "--out", folder, *slurm)
    assert output(*sweep).count("Submitted") == 1
    wait_until(queue_is_empty)
    forces = [float(row["last_grip_force_x_mn"]) for row in rows(folder / "sweep.csv")]
    assert forces == pytest.approx([9 * (s - s**-2) for s in (1.5, 2)], abs=1e-3)
    assert "Submitted" not in output(*sweep)


def test_a_scaling_study_is_a_job_for_each_point(folder: Path) -> None:
    output(PROGRAM, "scale", BAR, "--ranks=1,2", "--out", folder, "--slurm", "--time=5")
    wait_until(queue_is_empty)
    points = [(row["ranks"], row["status"]) for row in rows(folder / "scaling.csv")]
    assert points == [("1", "complete"), ("2", "complete")]


def test_a_job_that_slurm_refuses_costs_no_results(folder: Path) -> None:
    output(PROGRAM, "run", BAR, "--out", folder)
    submit = (PROGRAM, "submit", BAR, "--ranks=1", "--time=5", "--overwrite", "--out", folder)
    refused = subprocess.run([*submit, "--partition=nowhere"], capture_output=True, text=True)
    assert refused.returncode == 2 and "partition" in refused.stderr
    assert len(rows(folder / "trace.csv")) == 1
    output(*submit, "--set=static.steps=3")
    wait_until(queue_is_empty)
    assert len(rows(folder / "trace.csv")) == 3
