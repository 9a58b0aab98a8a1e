"""Jobs on a real SLURM. Run with: scripts/with-slurm.sh pytest tests/slurm"""

import csv
import json
import os
import shutil
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("INOTROPE", PROJECT / "target/release/inotrope"))
BAR = PROJECT / "tests/fixtures/bar.toml"
COARSE = "--set=mesh.size=15 mm"


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline, output("scontrol", "show", "jobs")
        time.sleep(0.2)


def finish() -> None:
    wait_until(lambda: not output("squeue", "--noheader"))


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


@contextmanager
def held(job: str, trace: Path) -> Iterator[None]:
    """These runs are quick, so their ranks stand still until SLURM warns them of the limit."""
    while not (trace.exists() and trace.read_text().count("\n") > 2):
        assert output("squeue", "--noheader", f"--jobs={job}"), "the job has ended"
        time.sleep(0.01)
    ranks = ranks_of(job)
    assert len(ranks) == 2
    for rank in ranks:
        os.kill(rank, signal.SIGSTOP)
    yield
    wait_until(lambda: all(map(is_warned, ranks)))
    for rank in ranks:
        os.kill(rank, signal.SIGCONT)


@pytest.fixture
def folder(tmp_path: Path) -> Path:
    odd = tmp_path / 'Ada\'s "best" $HOME `run`'
    odd.mkdir()
    return odd


def test_a_job_outlasts_its_time_limit_by_requeueing(folder: Path) -> None:
    case, out = folder / "a beat's case.toml", folder / "the results"
    shutil.copy(PROJECT / "jobs/transmural.toml", case)
    beat = (case, COARSE, "--set=time.step=2 ms")
    output(PROGRAM, "run", *beat, "--out", folder / "unbroken")
    submit = (PROGRAM, "submit", *beat, "--ranks=2", "--time=1", "--out", out)
    job = output(*submit, "--comment", 'a "b" #c').split()[3].rstrip(":")
    assert output("squeue", "--noheader", "--format=%k").strip() == 'a "b" #c'
    again = subprocess.run([*submit, "--resume"], capture_output=True, text=True)
    assert again.returncode == 2 and "still in the queue" in again.stderr

    trace = out / "trace.csv"
    with held(job, trace):
        pass
    finish()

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
    finish()
    forces = [float(row["last_grip_force_x_mn"]) for row in rows(folder / "sweep.csv")]
    assert forces == pytest.approx([9 * (s - s**-2) for s in (1.5, 2)], abs=1e-3)
    assert "Submitted" not in output(*sweep)


def test_a_scaling_study_is_a_job_for_each_point(folder: Path) -> None:
    output(PROGRAM, "scale", BAR, "--ranks=1,2", "--out", folder, "--slurm", "--time=5")
    finish()
    points = [(row["ranks"], row["status"]) for row in rows(folder / "scaling.csv")]
    assert points == [("1", "complete"), ("2", "complete")]


def test_a_job_that_slurm_refuses_costs_no_results(folder: Path) -> None:
    # SLURM would take these for a pattern in the path of the log.
    folder /= "100%j \\"
    output(PROGRAM, "run", BAR, "--out", folder)
    submit = (PROGRAM, "submit", BAR, "--ranks=1", "--time=5", "--overwrite", "--out", folder)
    refused = subprocess.run([*submit, "--partition=nowhere"], capture_output=True, text=True)
    assert refused.returncode == 2 and "partition" in refused.stderr
    assert len(rows(folder / "trace.csv")) == 1
    output(*submit, "--set=static.steps=3")
    finish()
    assert len(rows(folder / "trace.csv")) == 3
    assert "Done" in next(folder.glob("slurm-*.log")).read_text()


def test_the_example_scripts_run(folder: Path) -> None:
    def sbatch(script: str, *arguments: str | Path) -> str:
        path = f"PATH={PROGRAM.parent}:{os.environ['PATH']}"
        options = ("--parsable", f"--chdir={folder}", "--output=/dev/null")
        return output("env", path, "sbatch", *options, PROJECT / "jobs" / script, *arguments)

    sbatch("beat.sh", BAR)
    sbatch("array.sh", PROJECT / "jobs/transmural.toml", COARSE, "--set=time.end=50 ms")
    job = sbatch("requeue.sh", BAR, "--set=static.steps=1000", "--out=long").strip()
    with held(job, folder / "long/trace.csv"):
        output("scancel", "--signal=USR1", job)
    finish()
    assert float(rows(folder / "bar/trace.csv")[0]["grip_force_x_mn"]) == pytest.approx(9.5, 1e-4)
    assert json.loads((folder / "long/summary.json").read_text())["resumed"] == 1
    assert len(rows(folder / "long/trace.csv")) == 1000
    traces = sorted(folder.glob("peak-*/trace.csv"))
    low, middle, high = (float(rows(trace)[-1]["lv_pressure_kpa"]) for trace in traces)
    assert low < middle < high


def test_a_case_with_targets_is_calibrated(folder: Path) -> None:
    unknown = "calibrate.unknowns.'tissue.rubber.passive.mu'={ min = '1 kPa', max = '30 kPa' }"
    target = "calibrate.targets.'grip.force_x'={ value = '19 mN', uncertainty = '0.01 mN' }"
    settings = ("--set", unknown, "--set", target)
    output(PROGRAM, "submit", BAR, "--ranks=2", "--time=5", "--out", folder, *settings)
    finish()
    (mu,) = json.loads((folder / "calibration.json").read_text())["unknowns"].values()
    assert mu["value"] == pytest.approx(19 / (1.5 - 1.5**-2), 1e-3)
