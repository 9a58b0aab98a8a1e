"""What is left after kill -9 or a full disk, read with other people's readers."""

import os
import random
import re
import resource
import signal
import subprocess
import time
from pathlib import Path

import h5py
import meshio
import numpy as np
import pytest
import pyvista
from conftest import PROGRAM, PROJECT, attempt
from numpy.typing import NDArray

SIZE = os.environ.get("INOTROPE_TEST_SIZE", "10 mm")


def demo(folder: Path, ranks: int, *settings: str) -> list[str]:
    overrides = [f"--set={setting}" for setting in (f"mesh.size={SIZE}", *settings)]
    return [str(PROGRAM), "demo", "--resume", f"--out={folder}", f"--ranks={ranks}", *overrides]


def loop(folder: Path) -> NDArray[np.float64]:
    """Time, pressure and volume."""
    return np.loadtxt(folder / "trace.csv", delimiter=",", skiprows=1, usecols=(0, 2, 3), ndmin=2)


def motion(folder: Path) -> tuple[list[float], NDArray[np.float64]]:
    """The times, and the displacements at the nodes of the cells in order of their numbers."""
    with meshio.xdmf.TimeSeriesReader(folder / "fields.xdmf") as reader:
        _, (cells,) = reader.read_points_cells()
        steps = [reader.read_data(step) for step in range(reader.num_steps)]
    nodes = cells.data[np.argsort(steps[0][2]["cell_number"][0])]
    return [step[0] for step in steps], np.array([step[1]["displacement"][nodes] for step in steps])


def assert_same_beat(folder: Path, unbroken: Path) -> None:
    assert np.array_equal(loop(folder)[:, 0], loop(unbroken)[:, 0])
    _, pressure, volume = np.abs(loop(folder) - loop(unbroken)).max(axis=0)
    print(f"greatest differences: {volume:.2g} mL, {pressure:.2g} kPa")
    assert volume < 0.02 and pressure < 0.02
    (times, ours), (all_times, theirs) = motion(folder), motion(unbroken)
    assert times == all_times
    assert np.abs(ours - theirs).max() < 0.02


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("unbroken")
    subprocess.run(demo(folder, 1), check=True)
    return folder


def test_a_beat_survives_twenty_kills(unbroken: Path, tmp_path: Path) -> None:
    chance, ranks, trace = random.Random(5), 1, tmp_path / "trace.csv"
    for row in sorted(chance.sample(range(2, 95), 20)):
        ranks = chance.choice([count for count in (1, 2, 3) if count != ranks])
        # Half of the runs spend much of their time on checkpoints, and half lose steps.
        every = chance.choice(["0 s", "0.1 s"])
        run = subprocess.Popen(demo(tmp_path, ranks, f"output.checkpoint_every={every}"))
        begun = time.time()
        while not (
            trace.exists() and trace.stat().st_mtime > begun and trace.read_text().count("\n") > row
        ):
            assert run.poll() is None
            time.sleep(0.002)
        time.sleep(chance.uniform(0, 0.02))
        run.kill()
        assert run.wait() == -9
        # The ranks follow their launcher within 50 ms.
        time.sleep(0.2)
        times, _ = motion(tmp_path)
        assert times == list(loop(tmp_path)[: len(times), 0])
    subprocess.run(demo(tmp_path, 4), check=True)
    assert_same_beat(tmp_path, unbroken)
    reader = pyvista.get_reader(tmp_path / "fields.xdmf")
    reader.set_active_time_value(600)
    assert set(reader.read()["rank"]) == {0, 1, 2, 3}


def test_a_stop_signal_that_meets_metis_still_stops_the_run(tmp_path: Path) -> None:
    # With Open MPI's handlers off, SIGABRT is caught only while METIS runs.
    run = subprocess.Popen(
        demo(tmp_path, 1, "mesh.size=4 mm"), env=os.environ | {"OMPI_MCA_opal_signal": ""}
    )

    def is_in_metis() -> bool:
        assert run.poll() is None
        caught = re.findall(r"SigCgt:\s*(\w+)", Path(f"/proc/{run.pid}/status").read_text())[0]
        return bool(int(caught, 16) >> (signal.SIGABRT - 1) & 1)

    while not is_in_metis():
        time.sleep(0.001)
    time.sleep(0.003)
    run.terminate()
    assert run.wait() == 4


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_full_disk_leaves_results_that_open_and_resume(
    unbroken: Path, tmp_path: Path, ranks: int
) -> None:
    most = (unbroken / "fields.h5").stat().st_size * 3 // 4
    run = subprocess.run(
        demo(tmp_path, ranks, "output.checkpoint_every=0.1 s"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most, most)),
        # MPI's shared memory is a file too, and must fit under the limit.
        env=os.environ | {"OMPI_MCA_btl_vader_segment_size": "2097152", "PMIX_MCA_gds": "hash"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 1 and "free space" in run.stderr, run.stderr
    times, _ = motion(tmp_path)
    assert times == list(loop(tmp_path)[:-1, 0])
    subprocess.run(demo(tmp_path, 1), check=True)
    assert_same_beat(tmp_path, unbroken)
    with h5py.File(tmp_path / "fields.h5") as fields:
        assert sorted(map(int, fields["steps"])) == list(range(121))


def test_a_kill_at_any_write_leaves_results_that_open_and_resume(tmp_path: Path) -> None:
    """strace kills the run as it is about to write to fields.h5: at each write of its last step."""
    heavy, log = tmp_path / "fields.h5", tmp_path / "calls.log"
    bar = [PROGRAM, "run", PROJECT / "tests/fixtures/bar.toml", f"--out={tmp_path}"]
    bar += ["--set=static.steps=9", "--set=output.checkpoint_every=0 s"]
    watch = ["strace", f"--output={log}", f"--trace-path={heavy}", "--trace=pwrite64,fdatasync"]
    subprocess.run([*watch, *bar], check=True)
    calls = [line.split("(")[0] for line in log.read_text().splitlines()]
    checkpoints = [place for place, call in enumerate(calls) if call == "fdatasync"]
    first, last = (calls[:end].count("pwrite64") for end in checkpoints[-2:])
    assert last > first + 4
    _, whole = motion(tmp_path)
    for write in range(first + 1, last + 1):
        kill = f"--inject=pwrite64:signal=KILL:when={write}"
        assert subprocess.run([*watch, kill, *bar, "--overwrite"]).returncode == -9
        assert np.array_equal(motion(tmp_path)[1], whole[:8])
        subprocess.run([*bar, "--resume"], check=True)
        assert np.allclose(motion(tmp_path)[1], whole, atol=1e-5)


def test_the_fields_open_before_their_first_snapshot(tmp_path: Path) -> None:
    crushed = ["--set=boundary.grip.x=-3 mm", f"--out={tmp_path}"]
    assert attempt("run", PROJECT / "tests/fixtures/bar.toml", *crushed).returncode == 3
    mesh = pyvista.get_reader(tmp_path / "fields.xdmf").read()
    assert mesh.volume == pytest.approx(2) and "displacement" not in mesh.array_names
