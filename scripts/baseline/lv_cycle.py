"""The pressure-volume loop of Barbarotta et al. (2017) in FEniCSx: baseline and oracle.

Written as a practised FEniCSx user would: optimised kernels, a secant predictor,
cavity pressure solved with the displacement, MUMPS. Units: mm, kPa, ms, mL.
docs/models.md states the model, and docs/performance.md says how to run this.
"""

import argparse
import json
import time
from itertools import permutations
from typing import Any

from mpi4py import MPI  # must load before dolfinx

# isort: split

import dolfinx.fem.petsc as fp
import numpy as np
import ufl
from dolfinx import fem, geometry
from dolfinx.io import gmsh as gmshio
from petsc4py import PETSc

BASE, ENDO, EPI = 1, 2, 3
MODELS = {"transmural": (-0.105, 5.5), "orthotropic": (-0.105, 4.0), "isotropic": (-0.28, 0.0)}
P_MVC, P_AVO, P_MVO, RESISTANCE, COMPLIANCE = 1.0, 10.0, 0.25, 80.0, 1.65
JIT = {"cffi_extra_compile_args": ["-O3", "-march=native", "-fno-math-errno"]}

cli = argparse.ArgumentParser(description=__doc__)
cli.add_argument("mesh")
cli.add_argument("--model", choices=MODELS, default="transmural")
cli.add_argument("--gamma", type=float, help="peak fibre shortening")
cli.add_argument("--k", type=float)
cli.add_argument("--bulk", type=float, default=350.0, help="kPa")
cli.add_argument("--spring", type=float, default=0.1, help="kPa/mm")
cli.add_argument("--helix", type=float, nargs=2, default=[60.0, -60.0], help="endo, epi")
cli.add_argument("--duration", type=float, default=600.0, help="ms of contraction and relaxation")
cli.add_argument("--dt", type=float, default=5.0)
cli.add_argument("--steps", type=int, help="stop after this many time steps")
cli.add_argument("--no-strains", action="store_true", help="for a mesh other than the ellipsoid")
cli.add_argument("--out", default="loop")
args = cli.parse_args()
gamma_peak, k = MODELS[args.model]
gamma_peak, k = args.gamma or gamma_peak, args.k or k


def fourteen_point_rule() -> dict[str, Any]:
    """The symmetric degree-5 rule with all points inside and positive weights."""
    a, b, c = 0.3108859192633006, 0.09273525031089123, 0.04550370412564965
    orbits = [
        ((a, a, a, 1 - 3 * a), 0.01878132095300264),
        ((b, b, b, 1 - 3 * b), 0.01224884051939366),
        ((c, c, 0.5 - c, 0.5 - c), 0.007091003462846911),
    ]
    points, weights = zip(
        *((p[1:], w) for orbit, w in orbits for p in sorted(set(permutations(orbit)))), strict=False
    )
    return {
        "quadrature_rule": "custom",
        "quadrature_points": np.array(points),
        "quadrature_weights": np.array(weights),
    }


comm = MPI.COMM_WORLD
data = gmshio.read_from_msh(args.mesh, comm)
mesh, facets = data.mesh, data.facet_tags
dx = ufl.Measure("dx", mesh, metadata=fourteen_point_rule())
ds = ufl.Measure("ds", mesh, subdomain_data=facets, metadata={"quadrature_degree": 4})
base_z = comm.allreduce(mesh.geometry.x[:, 2].max(), MPI.MAX)


def total(form: Any) -> float:
    return comm.allreduce(fem.assemble_scalar(form))


def transmural_depth() -> Any:
    space = fem.functionspace(mesh, ("P", 2))
    a, b = ufl.TrialFunction(space), ufl.TestFunction(space)
    ends = [
        fem.dirichletbc(x, fem.locate_dofs_topological(space, 2, facets.find(tag)), space)
        for x, tag in [(0.0, ENDO), (1.0, EPI)]
    ]
    return fp.LinearProblem(
        ufl.dot(ufl.grad(a), ufl.grad(b)) * ufl.dx,
        fem.Constant(mesh, 0.0) * b * ufl.dx,
        bcs=ends,
        petsc_options_prefix="depth_",
        petsc_options={
            "ksp_type": "preonly",
            "pc_type": "lu",
            "pc_factor_mat_solver_type": "mumps",
        },
    ).solve()


def unit(v: Any) -> Any:
    return v / ufl.sqrt(ufl.dot(v, v))


depth = transmural_depth()
s0 = unit(ufl.grad(depth))
circumferential = unit(ufl.cross(ufl.as_vector([0, 0, 1]), s0))
longitudinal = ufl.cross(s0, circumferential)
endo_angle, epi_angle = (fem.Constant(mesh, np.radians(x)) for x in args.helix)
helix = endo_angle + (epi_angle - endo_angle) * depth
f0 = ufl.cos(helix) * circumferential + ufl.sin(helix) * longitudinal
n0 = ufl.cross(f0, s0)

space = fem.functionspace(mesh, ("P", 2, (3,)))
u, v = fem.Function(space), ufl.TestFunction(space)
pressure, gamma, bulk, spring, k_n = (
    fem.Constant(mesh, x) for x in (0.0, 0.0, args.bulk, args.spring, k)
)

bulge = 1 / ufl.sqrt(1 + gamma) - 1
gamma_n = {
    "isotropic": bulge,
    "orthotropic": k_n * gamma,
    "transmural": k_n * (1 - depth) * gamma + depth * bulge,
}[args.model]
stretch_f, stretch_n = 1 + gamma, 1 + gamma_n
stretch_s = 1 / (stretch_f * stretch_n)

F = ufl.variable(ufl.Identity(3) + ufl.grad(u))
J = ufl.det(F)
f, s, n = F * f0 / stretch_f, F * s0 / stretch_s, F * n0 / stretch_n
I4f, I4s, I8 = ufl.dot(f, f), ufl.dot(s, s), ufl.dot(f, s)
I1 = (I4f + I4s + ufl.dot(n, n)) * J ** (-2 / 3)


def fung(a: float, b: float, x: Any) -> Any:
    return a / (2 * b) * (ufl.exp(b * x) - 1)


energy = (
    fung(0.2, 4.614, I1 - 3)
    + fung(4.1907, 7.8565, ufl.max_value(I4f - 1, 0) ** 2)
    + fung(2.564, 10.446, ufl.max_value(I4s - 1, 0) ** 2)
    + fung(0.1304, 15.255, I8**2)
    + bulk / 4 * (J**2 - 1 - 2 * ufl.ln(J))
)
area = ufl.cofac(F) * ufl.FacetNormal(mesh)
load = ufl.dot(area, v) * ds(ENDO)
residual = ufl.derivative(energy * dx, u, v) + pressure * load + spring * ufl.dot(u, v) * ds(EPI)
position = ufl.SpatialCoordinate(mesh) + u - ufl.as_vector([0, 0, fem.Constant(mesh, base_z)])
residual_form, tangent_form, load_form, volume_form, wall_form = (
    fem.form(x, jit_options=JIT)
    for x in (
        residual,
        ufl.derivative(residual, u),
        load,
        -ufl.dot(position, area) / 3000 * ds(ENDO),
        J / 1000 * dx,
    )
)
sliding = [
    fem.dirichletbc(
        0.0, fem.locate_dofs_topological(space.sub(2), 2, facets.find(BASE)), space.sub(2)
    )
]

tangent = fp.create_matrix(tangent_form)
r, g, du, dg = (fp.create_vector(space) for _ in range(4))
ksp = PETSc.KSP().create(comm)
ksp.setType("preonly")
ksp.pc.setType("cholesky")
ksp.pc.setFactorSolverType("mumps")
ksp.setOperators(tangent)
spent = {"newton": 0, "assembly_s": 0.0, "solve_s": 0.0}


def assemble(vector: Any, form: Any) -> None:
    with vector.localForm() as local:
        local.set(0)
    fp.assemble_vector(vector, form)
    vector.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
    fp.set_bc(vector, sliding)


def newton(a: float, b: float, c: float) -> bool:
    """Equilibrium under the cavity law a V + b p = c. False if it diverges."""
    for _ in range(25):
        assemble(r, residual_form)
        misfit = a * total(volume_form) + b * pressure.value - c
        # The greatest of a number and a NaN differs from rank to rank, and they would part ways.
        size = r.norm(PETSc.NormType.NORM_INFINITY) if np.isfinite(r.sum()) else np.inf
        if not size < 1e12:
            return False
        if size < 1e-4 and abs(misfit) < 1e-6:  # kPa mm^2, that is 1e-7 N
            return True
        start = time.perf_counter()
        assemble(g, load_form)  # also -1000 dV/du
        tangent.zeroEntries()
        fp.assemble_matrix(tangent, tangent_form, bcs=sliding)
        tangent.assemble()
        assembled = time.perf_counter()
        ksp.solve(r, du)
        ksp.solve(g, dg)
        dp = -(misfit + a * g.dot(du) / 1000) / (b + a * g.dot(dg) / 1000)
        u.x.petsc_vec.axpy(-1, du)
        u.x.petsc_vec.axpy(-dp, dg)
        u.x.scatter_forward()
        pressure.value += dp
        spent["newton"] += 1
        spent["assembly_s"] += assembled - start
        spent["solve_s"] += time.perf_counter() - assembled
    return False


def state() -> Any:
    return np.append(u.x.array, [pressure.value, gamma.value])


def restore(x: Any) -> None:
    u.x.array[:], pressure.value, gamma.value = x[:-2], x[-2], x[-1]


def advance(
    target_gamma: float, law: tuple[float, float, float], guess: Any = None, level: int = 0
) -> None:
    """Move to a new activation and cavity law, by halves where Newton needs it."""
    start = state()
    if guess is not None:
        restore(guess)
    gamma.value = target_gamma
    if newton(*law):
        return
    if level == 8:
        raise RuntimeError("Newton diverged")
    restore(start)
    a, b, c = law
    halfway = (c + a * total(volume_form) + b * start[-2]) / 2
    advance((start[-1] + target_gamma) / 2, (a, b, halfway), level=level + 1)
    advance(target_gamma, law, level=level + 1)


def ring_average(expression: Any, xi: float) -> Any:
    """Mean over 72 points of the equator's circle at prolate coordinate xi."""
    angles = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    points = 29.1 * np.sinh(xi) * np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=1)
    field = fem.Function(fem.functionspace(mesh, ("DG", 2, expression.ufl_shape)))
    field.interpolate(fem.Expression(expression, field.function_space.element.interpolation_points))
    near = geometry.compute_collisions_points(geometry.bb_tree(mesh, 3), points)
    cells = geometry.compute_colliding_cells(mesh, near, points)
    return field.eval(points, np.array([cells.links(i)[0] for i in range(len(points))])).mean(
        axis=0
    )


def equatorial_strains() -> dict[str, dict[str, float]]:
    X = ufl.SpatialCoordinate(mesh)
    radial = unit(ufl.as_vector([X[0], X[1], 1e-9]))
    axes = {
        "c": ufl.cross(ufl.as_vector([0, 0, 1]), radial),
        "l": ufl.as_vector([0, 0, 1]),
        "r": radial,
    }
    E = (F.T * F - ufl.Identity(3)) / 2
    names = ["cc", "ll", "rr", "cl", "cr", "lr"]
    strains = ufl.as_vector([ufl.dot(axes[i], E * axes[j]) for i, j in map(tuple, names)])
    inner, outer = np.sinh(0.6), np.sinh(1.02)
    return {
        str(at): dict(
            zip(
                names,
                ring_average(strains, np.arcsinh(inner + at * (outer - inner))).round(4).tolist(),
                strict=False,
            )
        )
        for at in (0.1, 0.5, 0.9)
    }


clock = time.perf_counter()
unloaded_volume, wall_volume = total(volume_form), total(wall_form)
older = state()
for p in np.linspace(0, P_MVC, 6)[1:]:
    guess, older = 2 * state() - older, state()
    advance(0.0, (0, 1, p), guess if p > 0.5 else None)
end_diastole = older = end_systole = state()

phase, volume, arterial = "contraction", total(volume_form), P_AVO
rows = [(0.0, phase, P_MVC, volume, 0.0)]
for step in range(1, (args.steps or round(args.duration / args.dt)) + 1):
    t = step * args.dt
    target = gamma_peak * np.sin(np.pi * t / args.duration) ** 2
    guess, older = 2 * state() - older, state()
    laws = {
        "contraction": (1, 0, volume),
        "ejection": (1, COMPLIANCE + args.dt / RESISTANCE, volume + COMPLIANCE * arterial),
        "relaxation": (1, 0, volume),
        "filling": (0, 1, P_MVO),
    }
    advance(target, laws[phase], guess)
    switched = {
        "contraction": pressure.value > P_AVO and "ejection",
        "ejection": total(volume_form) > volume and "relaxation",
        "relaxation": pressure.value < P_MVO and "filling",
        "filling": False,
    }[phase]
    if switched:
        phase = str(switched)
        advance(target, laws[phase])
    volume = total(volume_form)
    if phase == "ejection":
        arterial, end_systole = float(pressure.value), state()
    rows.append((t, phase, float(pressure.value), volume, float(target)))
seconds = time.perf_counter() - clock

pressures, volumes = (np.array([row[i] for row in rows]) for i in (2, 3))
summary: dict[str, Any] = {
    "unknowns": 3 * space.dofmap.index_map.size_global,
    "unloaded_volume_ml": unloaded_volume,
    "wall_volume_ml": wall_volume,
    "edv_ml": volumes[0],
    "esv_ml": volumes.min(),
    "ejection_fraction": 1 - volumes.min() / volumes[0],
    "peak_pressure_kpa": pressures.max(),
    "stroke_work_mj": -np.trapezoid(
        np.append(pressures, pressures[0]), np.append(volumes, volumes[0])
    ),
    "seconds": seconds,
    **spent,
}
for name, x in [("end_diastole", end_diastole), ("end_systole", end_systole)]:
    restore(x)
    summary[name] = {"pressure_kpa": x[-2], "wall_volume_ml": total(wall_form)}
    if comm.size == 1 and not args.no_strains:
        summary[name]["strain_by_depth"] = equatorial_strains()
if comm.rank == 0:
    with open(args.out + ".csv", "w") as table:
        table.write("time_ms,phase,pressure_kpa,volume_ml,gamma_f\n")
        table.writelines(f"{t:g},{name},{p:.6f},{V:.6f},{a:.6f}\n" for t, name, p, V, a in rows)
    with open(args.out + ".json", "w") as file:
        json.dump(summary, file, indent=1)
    print(json.dumps(summary))
