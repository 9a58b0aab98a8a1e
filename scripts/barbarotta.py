#!/usr/bin/env python3
"""Repeats the three studies of Barbarotta et al. (2017), and draws their Figures 3 to 9.

Strains are Green-Lagrange, from the unloaded state, and means round the equator. The paper's
figures also show measurements in dogs and an active-stress model, which these leave out.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

PROJECT = Path(__file__).resolve().parent.parent
MODELS = ["isotropic", "orthotropic", "transmural"]
SPRINGS = [0.75, 3.75, 7.5, 37.5, 75]  # mmHg/cm
LATE_EJECTION = 14.0  # kPa
STRAINS = {f"e_{axes}": f"$E_{{{axes}}}$" for axes in ["cc", "ll", "rr", "cl", "cr", "lr"]}
STRESSES = {
    f"stress_{axes}_kpa": rf"$\sigma_{{{axes}}}$ (kPa)"
    for axes in ["ff", "ss", "nn", "fs", "sn", "fn"]
}
TIME, DEPTH, GAMMA = "Time (ms)", "Depth from the endocardium (%)", r"$\gamma_f$"
PRESSURE, VOLUME = "Pressure (kPa)", "Volume (mL)"


def table(path: Path) -> np.ndarray:
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


@dataclass
class Run:
    label: str
    folder: Path

    def __post_init__(self) -> None:
        self.trace = table(self.folder / "trace.csv")
        rings = table(self.folder / "strain_by_depth.csv")
        self.rings = rings[rings["reference"] == "unloaded"]
        self.depths = np.unique(self.rings["depth"])
        self.times = np.unique(self.rings["time_ms"])

    def curve(self, axis: str) -> np.ndarray:
        if axis == GAMMA:
            return -self.trace["wall_shortening"]
        return self.trace[
            {TIME: "time_ms", PRESSURE: "lv_pressure_kpa", VOLUME: "lv_volume_ml"}[axis]
        ]

    def history(self, column: str) -> np.ndarray:
        """A row for each time, and a column for each depth."""
        return self.rings[column].reshape(len(self.times), len(self.depths))

    def profile(self, column: str, time: float) -> np.ndarray:
        return np.array([np.interp(time, self.times, ring) for ring in self.history(column).T])

    def late_ejection(self) -> float:
        """The time at which the pressure falls through 14 kPa."""
        pressures, times = self.curve(PRESSURE), self.curve(TIME)
        last = np.flatnonzero(pressures >= LATE_EJECTION)[-1]
        return float(np.interp(LATE_EJECTION, pressures[[last + 1, last]], times[[last + 1, last]]))


@dataclass
class Studies:
    program: str
    out: Path
    ranks: int

    def inotrope(self, *arguments: object) -> None:
        done = subprocess.run([self.program, *map(str, arguments)], capture_output=True, text=True)
        if done.returncode != 0:
            sys.exit(done.stderr)

    def run(self, label: str, name: str, model: str, size: int, *settings: str) -> Run:
        print(f"running {name}", file=sys.stderr)
        mesh = json.dumps(str(PROJECT / f"meshes/ellipsoid-{size}mm.msh"), ensure_ascii=False)
        overrides = [f'mesh={{ file = {mesh}, unit = "mm" }}', *settings]
        flags = ["--out", self.out / name, "--overwrite", "--ranks", self.ranks]
        case = PROJECT / f"jobs/{model}.toml"
        self.inotrope("run", case, *flags, *(f"--set={each}" for each in overrides))
        return Run(label, self.out / name)

    def compare(self, name: str, runs: list[Run]) -> list[Run]:
        self.inotrope("report", *(run.folder for run in runs), "--out", self.out / f"{name}.html")
        return runs

    def save(self, figure: Figure, number: int, title: str) -> None:
        handles, labels = figure.axes[0].get_legend_handles_labels()
        if labels:
            figure.legend(handles, labels, loc="outside lower center", ncols=len(labels))
        figure.suptitle(title)
        for suffix in ["svg", "png"]:
            figure.savefig(self.out / f"figure-{number}.{suffix}", dpi=150)


def panels(labels: Sequence[tuple[str, str]], across: int) -> tuple[Figure, list[Axes]]:
    down = len(labels) // across
    figure = Figure(figsize=(3.5 * across, 2.8 * down + 0.7), layout="constrained")
    places = enumerate(labels, start=1)
    return figure, [figure.add_subplot(down, across, i, xlabel=x, ylabel=y) for i, (x, y) in places]


def cycles(runs: list[Run], labels: list[tuple[str, str]]) -> Figure:
    figure, plots = panels(labels, 2)
    for plot, (x, y) in zip(plots, labels, strict=True):
        for run in runs:
            plot.plot(run.curve(x), run.curve(y), label=run.label)
    return figure


def against_activation(runs: list[Run]) -> Figure:
    figure, plots = panels([(GAMMA, label) for label in STRAINS.values()], 3)
    for plot, column in zip(plots, STRAINS, strict=True):
        plot.locator_params("x", nbins=4)
        for run in runs:
            gamma = np.interp(run.times, run.curve(TIME), run.curve(GAMMA))
            plot.plot(gamma, run.history(column).mean(axis=1), label=run.label)
    return figure


def profiles(runs: list[Run], columns: dict[str, str], times: list[float]) -> Figure:
    figure, plots = panels([(DEPTH, label) for label in columns.values()], 3)
    for plot, column in zip(plots, columns, strict=True):
        plot.axhline(0, color="0.75", linewidth=0.8)
        plot.set_xlim(0, 100)
        for run, time in zip(runs, times, strict=True):
            plot.plot(100 * run.depths, run.profile(column, time), ".-", label=run.label)
    return figure


def skin(cells: np.ndarray) -> np.ndarray:
    """The faces that only one of the cells has."""
    faces = cells[:, [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]]].reshape(-1, 3)
    _, first, counts = np.unique(np.sort(faces), axis=0, return_index=True, return_counts=True)
    return faces[first[counts == 1]]


def shapes(runs: list[Run]) -> Figure:
    """The wall cut open and seen from the base, coloured by its turn since end diastole."""
    most_turn, colours = 30.0, colormaps["RdBu_r"]
    figure = Figure(figsize=(10.5, 7), layout="constrained")
    for place, run in enumerate(runs):
        step = np.abs(run.curve(TIME) - run.late_ejection()).argmin()
        with h5py.File(run.folder / "fields.h5") as fields:
            rest, cells = fields["mesh/points"][:], fields["mesh/cells"][:, :4]
            then, now = (rest + fields[f"steps/{at}/displacement"][:] for at in (0, step))
        turn = np.degrees(np.angle((then[:, 0] + 1j * then[:, 1]) / (now[:, 0] + 1j * now[:, 1])))
        turn[np.hypot(rest[:, 0], rest[:, 1]) < 3] = np.nan  # The axis has no angle.
        views = [(cells[rest[cells, 1].mean(axis=1) > 0], 0), (cells, 90)]
        for row, (shown, elevation) in enumerate(views):
            plot = figure.add_subplot(
                2, 3, 3 * row + place + 1, projection="3d", proj_type="ortho", computed_zorder=False
            )
            faces = skin(shown)
            plot.add_collection3d(
                Poly3DCollection(then[faces], facecolors="0.88", edgecolors="0.88")
            )
            turns = np.ma.masked_invalid(turn[faces]).mean(axis=1).filled(0)
            wall = Poly3DCollection(
                now[faces], array=turns, cmap=colours, clim=(-most_turn, most_turn)
            )
            wall.set(edgecolor="0.3", linewidth=0.25)
            plot.add_collection3d(wall)
            plot.set(xlim=(-42, 42), ylim=(-42, 42), zlim=(-60, 24), title="" if row else run.label)
            plot.set_box_aspect((1, 1, 1), zoom=1.6)
            plot.view_init(elevation, -90)
            plot.set_axis_off()
    figure.colorbar(wall, ax=figure.axes, shrink=0.6, label="Rotation, as seen from the apex (°)")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("barbarotta"), help="the folder to write")
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--coarse", action="store_true", help="a quick look, on the 10 mm mesh")
    options = parser.parse_args()
    program = os.environ.get("INOTROPE", str(PROJECT / "target/release/inotrope"))
    studies = Studies(program, options.out, options.ranks)
    sizes, usual = ([10], 10) if options.coarse else ([10, 7, 5], 7)
    rcParams.update({"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False})

    def spring(stiffness: float) -> str:
        return f"boundary.pericardium.stiffness={stiffness} mmHg/cm"

    section_1 = ["tissue.wall.active.k=4", "tissue.wall.active.shortening.peak=0.13", spring(3.75)]
    runs = [studies.run(f"{h} mm", f"mesh-{h}mm", "transmural", h, *section_1) for h in sizes]
    studies.compare("meshes", runs)
    studies.save(cycles(runs, [(VOLUME, PRESSURE), (TIME, GAMMA)]), 3, "The cycle on each mesh")
    studies.save(against_activation(runs), 4, "Mean equatorial strains against the activation")

    runs = [
        studies.run(f"{a} mmHg/cm", f"spring-{a}", "transmural", usual, spring(a), "time.end=5 ms")
        for a in SPRINGS
    ]
    figure = profiles(runs, STRAINS, [0.0] * len(runs))
    studies.save(figure, 5, "End-diastolic strains for each stiffness of the pericardium")

    runs = studies.compare("models", [studies.run(name, name, name, usual) for name in MODELS])
    labels = [(TIME, GAMMA), (VOLUME, PRESSURE), (TIME, PRESSURE), (TIME, VOLUME)]
    studies.save(cycles(runs, labels), 6, "The cycle of each activation model")
    studies.save(shapes(runs), 7, "The wall at 14 kPa, over its end-diastolic outline")
    late = [run.late_ejection() for run in runs]
    studies.save(profiles(runs, STRAINS, late), 8, "Strains at 14 kPa, late in ejection")
    studies.save(profiles(runs, STRESSES, late), 9, "Cauchy stresses at 14 kPa, late in ejection")

    print("At mid-wall and 14 kPa:  E_cl    E_cr")
    for run, time in zip(runs, late, strict=True):
        shears = (np.interp(0.5, run.depths, run.profile(name, time)) for name in ["e_cl", "e_cr"])
        print(f"{run.label:22}", *(f"{shear:+.3f} " for shear in shears))
    print(f"The figures and reports are in {options.out}")


if __name__ == "__main__":
    main()
