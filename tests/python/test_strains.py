"""The strains of a report, beside motions whose strains are known."""

import json
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
from conftest import PROJECT

TABLES = ["strain_by_depth.csv", "strain_by_segment.csv", "strain_global.csv"]
ASKEW = np.array([[2, -1, 2], [2, 2, -1], [-1, 2, 2]]) / 3  # A rotation.


@pytest.fixture(scope="module")
def original(inotrope, tmp_path_factory):
    out = tmp_path_factory.mktemp("original")
    inotrope("demo", "--out", out, "--set", "mesh.size=10 mm", "--set", "time.end=5 ms")
    return out


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "run")


def impose(inotrope, folder, motion, *flags):
    """Moves the unloaded body at 5 ms, turns and shifts all of it, and measures it."""
    with h5py.File(folder / "fields.h5", "r+") as fields:
        rest = fields["mesh/points"][:]
        fields["steps/0/displacement"][:] = 0
        fields["steps/1/displacement"][:] = (motion(*rest.T).T - rest) @ ASKEW.T
        fields["mesh/points"][:] = rest @ ASKEW.T + [100, -30, 7]
        for name in ["mesh/fibre", "mesh/sheet"]:
            fields[name][:] = fields[name][:] @ ASKEW.T
    inotrope("report", folder, *flags)
    options = {"delimiter": ",", "names": True, "dtype": None, "encoding": "utf-8"}
    tables = [np.genfromtxt(folder / name, **options) for name in TABLES]
    return [rows[(rows["time_ms"] == 5) & (rows["reference"] == "unloaded")] for rows in tables]


def test_a_uniform_swelling(inotrope, folder):
    depths, segments, (whole,) = impose(inotrope, folder, lambda *point: 1.1 * np.array(point))
    assert len(depths) == 9 and list(segments["segment"]) == list(range(1, 18))
    for axes in "cc ll rr cl cr lr ff ss nn fs fn sn".split():
        for rows in (depths, segments):
            assert rows[f"e_{axes}"] == pytest.approx(0.105 * (axes[0] == axes[1]), abs=1e-6)
    for name in ["gls_percent", "gcs_percent", "gcs_midwall_percent", "thickening_percent"]:
        assert whole[name] == pytest.approx(10, abs=1e-4)
    assert whole["twist_deg"] == pytest.approx(0, abs=1e-4)


def test_a_torsion(inotrope, folder):
    rate = 0.004  # radians a mm, anticlockwise as seen from the base

    def torsion(x, y, z):
        turned = (x + 1j * y) * np.exp(1j * rate * z)
        return np.array([turned.real, turned.imag, z])

    depths, _, (whole,) = impose(inotrope, folder, torsion)
    inner, outer = 29.1 * np.sinh([0.6, 1.02])
    shears = rate * (inner + depths["depth"] * (outer - inner))
    assert depths["e_cl"] == pytest.approx(shears / 2, abs=1e-3)
    assert depths["e_ll"] == pytest.approx(shears**2 / 2, abs=1e-3)
    assert depths["e_cc"] == pytest.approx(0, abs=1e-3)
    # The two levels are two thirds of the cavity's length apart, and more at mid-wall.
    lever = 2 / 3 * (11.9 + 29.1 * np.cosh(0.6))
    assert 1 < whole["twist_deg"] / np.degrees(rate * lever) < 1.25


def test_segments_are_numbered_as_the_american_heart_association_does(inotrope, folder):
    """Seen from the apex with the septum (+x) on the left, the anterior wall (+y) is up."""
    septum = "--septum=" + ",".join(map(str, ASKEW[:, 0]))

    def stretch(x, y, z):
        return np.array([x, y, z * (1 + 0.002 * y + 0.001 * x)])

    _, segments, _ = impose(inotrope, folder, stretch, septum)
    for first, order in [(1, [1, 2, 6, 3, 5, 4]), (7, [7, 8, 12, 9, 11, 10])]:
        ring = segments[first - 1 : first + 5]
        assert list(ring["segment"][np.argsort(-ring["e_ll"])]) == order


def test_the_paper_s_studies_make_its_figures(tmp_path):
    script = [sys.executable, PROJECT / "scripts/barbarotta.py", "--coarse", "--out", tmp_path]
    done = subprocess.run(script, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr
    assert all((tmp_path / f"figure-{n}.svg").stat().st_size > 10_000 for n in range(3, 10))
    rows = [line.split() for line in done.stdout.splitlines()[1:4]]
    signs = {name: e_cl[0] + e_cr[0] for name, e_cl, e_cr in rows}
    assert signs == {"isotropic": "++", "orthotropic": "--", "transmural": "+-"}
    assert json.loads((tmp_path / "transmural/summary.json").read_text())["status"] == "complete"
