"""The reader that all ranks share, against the one that reads a whole mesh."""

import json
import os
import subprocess
from pathlib import Path

import meshio
import numpy as np
import pytest
from conftest import PROGRAM, PROJECT

SHARED = "read its own share"


def run(mesh: Path, ranks: int, *settings: str) -> subprocess.CompletedProcess[str]:
    fibres = 'fibres={ source = "mesh", fibre = "f", sheet = "s" }'
    on_mesh = f'mesh={{ file = "{mesh}", unit = "cm" }}'
    surfaces = ("boundary.base.surface=1", "cavity.lv.surface=2", "boundary.pericardium.surface=3")
    strain = ("tissue.wall.active.model=isotropic-strain", "tissue.wall.active.k=")
    overrides = (on_mesh, fibres, *surfaces, *strain, "time.end=1 ms", *settings)
    command = [str(PROGRAM), "demo", "--resume", f"--ranks={ranks}", f"--out={mesh.parent}/out"]
    return subprocess.run(
        command + [f"--set={setting}" for setting in overrides],
        env=os.environ | {"INOTROPE_PARALLEL_READ": "100"},
        capture_output=True,
        text=True,
    )


def write(folder: Path, fault: str = "") -> Path:
    """As FEniCS users do: cells in one file and facets in another. Some cells are turned."""
    source = meshio.read(PROJECT / "meshes/ellipsoid-10mm.msh")
    points, cells = source.points / 10, source.cells_dict["tetra"]
    cells[::7] = cells[::7, [1, 0, 2, 3]]
    if fault == "repeated cell":
        cells = np.vstack([cells, cells[:1]])
    if fault == "second piece":
        cells = np.vstack([cells, len(points) + np.arange(4)])
        points = np.vstack([points, points[cells[0]] + 1])
    around = np.cross([0, 0, 1], points[cells].mean(axis=1))
    by_cell = {"f": [around], "material": [1 + np.arange(len(cells)) % 2]}
    volume = meshio.Mesh(points, {"tetra": cells}, {"s": points + [0, 0, -9]}, by_cell)
    volume.write(folder / "heart.xdmf")
    tags = {"tags": [source.cell_data_dict["gmsh:physical"]["triangle"]]}
    facets = meshio.Mesh(points, {"triangle": source.cells_dict["triangle"]}, cell_data=tags)
    facets.write(folder / "heart_facets.xdmf")
    return folder / "heart.xdmf"


@pytest.mark.parametrize("is_converted", [False, True])
def test_all_ranks_read_the_mesh_that_one_does(tmp_path: Path, is_converted: bool) -> None:
    mesh = write(tmp_path)
    if is_converted:
        subprocess.run([PROGRAM, "mesh", "convert", mesh, tmp_path / "own.xdmf"], check=True)
        mesh = tmp_path / "own.xdmf"
    assert run(mesh, 1).returncode == 0
    # The checkpoint is accepted only on the same cells, coordinates, tags and fields.
    shared = run(mesh, 3, "time.end=5 ms")
    assert shared.returncode == 0 and SHARED in shared.stderr, shared.stderr
    assert json.loads((tmp_path / "out/summary.json").read_text())["resumed"] == 1
    last = meshio.xdmf.TimeSeriesReader(tmp_path / "out/fields.xdmf")
    last.read_points_cells()
    assert np.ptp(np.bincount(last.read_data(last.num_steps - 1)[2]["rank"][0])) <= 2


@pytest.mark.parametrize(
    ("fault", "status", "words"), [("repeated cell", 0, "merged"), ("second piece", 2, "2 pieces")]
)
def test_an_unsound_mesh_is_still_repaired_or_refused(
    tmp_path: Path, fault: str, status: int, words: str
) -> None:
    done = run(write(tmp_path, fault), 2)
    assert done.returncode == status and words in done.stderr, done.stderr
    assert SHARED not in done.stderr
