//! Writes a first case for a heart: the beat of Barbarotta et al. 2017, suited to its size.

use toml_edit::{Array, Value};

use crate::mesh::anatomy::{Anatomy, Role, enclosed_volume};
use crate::mesh::{Field, Location, Mesh, Tags, geometry};
use crate::numerics::{Vector, show};

/// The unloaded cavity of the paper's ventricle, in mm³.
const PAPER_CAVITY: f64 = 36e3;

struct Draft<'a> {
    /// In mm.
    mesh: &'a Mesh,
    anatomy: &'a Anatomy,
    /// The regions that close a cavity, and are no muscle.
    caps: Vec<i64>,
}

/// `source` is the lines of the table `[mesh]`. The mesh must carry the anatomy's tags.
pub fn draft(mesh: &Mesh, anatomy: &Anatomy, source: &str) -> String {
    let mut draft = Draft { mesh, anatomy, caps: Vec::new() };
    draft.caps = draft.find_caps();
    let header = "# One beat, with the tissue and contraction of Barbarotta et al. (2017).\n\
                  # The supports and the circulation are scaled to this heart, not fitted to it.\n\nformat = 1\n";
    let time = "[time]\nstep = \"5 ms\"\nend = \"600 ms\"\n\n[output]\nfields_every = 1                # 0 writes no fields\n";
    let cavities = Role::CAVITIES.into_iter().filter(|(_, role)| anatomy.has(*role));
    let mut parts = vec![
        header.into(),
        format!("[mesh]\n{source}"),
        draft.fibres(),
        draft.tissues(),
        draft.supports(),
    ];
    parts.extend(cavities.map(|(name, role)| draft.cavity(name, role)));
    parts.join("\n") + "\n" + time
}

/// By name, where that is the only tag so named.
fn selection(all: &Tags, tags: &[i64]) -> Value {
    let one = |tag: &i64| match &all.names[tag] {
        name @ Some(text) if all.names.values().filter(|other| *other == name).count() == 1 => {
            Value::from(text)
        }
        _ => Value::from(*tag),
    };
    if let [only] = tags { one(only) } else { Array::from_iter(tags.iter().map(one)).into() }
}

/// To two significant digits, since it is a rough guide.
fn rough(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}

impl Draft<'_> {
    fn surface(&self, role: Role) -> Value {
        selection(&self.mesh.surfaces, &self.anatomy.tags_of(self.mesh, role).unwrap_or_default())
    }

    fn volume(&self, role: Role) -> f64 {
        enclosed_volume(self.mesh, &self.anatomy.facets(role))
    }

    fn field(&self, names: &[&str]) -> Option<&Field> {
        let is_named = |field: &&Field| {
            field.components == 3 && names.contains(&field.name.to_lowercase().as_str())
        };
        self.mesh.fields.iter().find(is_named)
    }

    /// A field's vector in a cell; zero if it has none.
    fn vector(&self, field: &Field, cell: usize) -> Vector {
        let at = |place: usize| {
            Vector::from_column_slice(field.at(place))
                .try_normalize(0.0)
                .filter(|v| v.sum().is_finite())
        };
        match field.location {
            Location::Cells => at(cell),
            Location::Points => {
                self.mesh.cells[cell].iter().find_map(|&vertex| at(vertex as usize))
            }
        }
        .unwrap_or_default()
    }

    /// The mesh's fibres and sheets, unless they are placeholders that point one way everywhere.
    fn own_fibres(&self) -> Option<(&Field, &Field)> {
        let fibre = self.field(&["fiber", "fibre", "fibers", "fibres", "f0", "f", "fib_dir"])?;
        let sheet = self.field(&["sheet", "sheets", "s0", "s"])?;
        let mut vectors = (0..self.mesh.cells.len())
            .map(|cell| self.vector(fibre, cell))
            .filter(|v| v.norm() > 0.0);
        let first = vectors.next()?;
        vectors.any(|other| other.dot(&first).abs() < 0.9).then_some((fibre, sheet))
    }

    /// Regions that are named as caps, or in which the mesh's fibres are missing.
    fn find_caps(&self) -> Vec<i64> {
        let (regions, fibres) = (&self.mesh.regions, self.own_fibres());
        let is_cap = |tag: &i64| {
            let name = regions.label(*tag).to_lowercase();
            let mut cells = (0..self.mesh.cells.len())
                .filter(|&cell| regions.sets[self.mesh.cell_regions[cell] as usize].contains(tag));
            ["cap", "lid", "valve", "plug"].iter().any(|word| name.contains(word))
                || fibres.is_some_and(|(fibre, _)| {
                    cells.any(|cell| self.vector(fibre, cell).norm() == 0.0)
                })
        };
        let caps: Vec<i64> = regions.names.keys().copied().filter(is_cap).collect();
        if caps.len() < regions.names.len() { caps } else { Vec::new() }
    }

    fn fibres(&self) -> String {
        let (left, outer) = (self.surface(Role::Left), self.surface(Role::Epicardium));
        let all_inner = [Role::Left, Role::Right]
            .map(|role| self.anatomy.tags_of(self.mesh, role).unwrap_or_default());
        let all_inner = selection(&self.mesh.surfaces, &all_inner.concat());
        let leaves_gaps = |fibre| {
            self.caps.is_empty()
                && (0..self.mesh.cells.len()).any(|cell| self.vector(fibre, cell).norm() == 0.0)
        };
        if let Some((fibre, sheet)) = self.own_fibres().filter(|(fibre, _)| !leaves_gaps(fibre)) {
            let facets = self
                .anatomy
                .facets(Role::Epicardium)
                .into_iter()
                .map(|facet| &self.mesh.facets[facet]);
            let lean = facets.map(|facet| {
                let (cell, normal) =
                    (facet.cell as usize, geometry::area_vector(&self.mesh.facet_corners(facet)));
                let second = self.vector(sheet, cell);
                second.dot(&normal).abs()
                    - self.vector(fibre, cell).cross(&second).dot(&normal).abs()
            });
            let (key, way) = if lean.sum::<f64>() > 0.0 {
                ("sheet", "crosses the wall")
            } else {
                ("normal", "lies in the wall")
            };
            let (fibre, sheet) = (Value::from(&fibre.name), Value::from(&sheet.name));
            return format!(
                "# The mesh's own fibres. This model's sheet crosses the wall, and the mesh's {way}.\n\
                 [fibres]\nsource = \"mesh\"\nfibre = {fibre}\n{key} = {sheet}\nendocardium = {all_inner}\nepicardium = {outer}\n"
            );
        }
        let (has_base, has_right) = (self.anatomy.has(Role::Base), self.anatomy.has(Role::Right));
        let is_bayer = has_base && (has_right || !self.anatomy.has_flat_base);
        let (source, inner) = if is_bayer { ("bayer", left) } else { ("rule", all_inner) };
        let mut table = format!(
            "[fibres]\nsource = \"{source}\"\nendocardium = {inner}\nepicardium = {outer}\n"
        );
        if has_base {
            table += &format!("base = {}\n", self.surface(Role::Base));
        }
        if !self.anatomy.has_flat_base {
            table += &format!(
                "long_axis = [{}]\n",
                self.anatomy
                    .long_axis
                    .iter()
                    .map(|x| format!("{x:.3}"))
                    .collect::<Vec<_>>()
                    .join(", ")
            );
        }
        table += "helix_endo = \"60 deg\"\nhelix_epi = \"-60 deg\"\n";
        table +=
            "sheets = \"transmural\"           # across the wall; \"tangential\" lays them in it\n";
        if is_bayer && has_right {
            table += &format!("\n[fibres.right]\nendocardium = {}\n", self.surface(Role::Right));
        }
        table
    }

    fn tissues(&self) -> String {
        // By Laplace's law the wall's stress grows with the cavity's volume over its own.
        let thinness = (self.volume(Role::Left) + self.volume(Role::Right)) / self.mesh.volume();
        let bulk = rough(1200.0 * thinness).max(350.0);
        let mut tables = format!(
            "[tissue.wall]\nbulk_modulus = \"{bulk} kPa\"       # enough to keep the wall's volume within 2%\n\n\
             [tissue.wall.passive]\npreset = \"barbarotta2017\"\n\n\
             [tissue.wall.active]\nmodel = \"transmural-strain\"\nk = 5.5\n\
             shortening = {{ shape = \"sine-squared\", peak = 0.105, duration = \"600 ms\" }}\n"
        );
        if !self.caps.is_empty() {
            let regions = selection(&self.mesh.regions, &self.caps);
            tables += &format!(
                "\n# These regions have no fibres, and do not contract.\n[tissue.caps]\nregions = {regions}\n\
                 bulk_modulus = \"{bulk} kPa\"\npassive = {{ law = \"neo-hookean\", mu = \"100 kPa\" }}\n"
            );
        }
        tables
    }

    fn supports(&self) -> String {
        // Springs act alike on hearts of any size if their stiffness falls with length.
        let stiffness = rough(0.1 * (PAPER_CAVITY / self.volume(Role::Left)).cbrt());
        let spring = |name: &str, role, stiffness: f64| {
            format!(
                "[boundary.{name}]\nsurface = {}\nkind = \"spring\"\nstiffness = \"{} kPa/mm\"\n",
                self.surface(role),
                show(stiffness)
            )
        };
        let base = match (self.anatomy.has_flat_base, self.anatomy.has(Role::Base)) {
            (true, _) => format!(
                "[boundary.base]\nsurface = {}\nkind = \"sliding\"\n\n",
                self.surface(Role::Base)
            ),
            (_, true) => format!(
                "# The base is not flat; \"sliding\" would follow its normals.\n{}\n",
                spring("base", Role::Base, 10.0 * stiffness)
            ),
            _ => String::new(),
        };
        base + &spring("pericardium", Role::Epicardium, stiffness)
    }

    fn cavity(&self, name: &str, role: Role) -> String {
        // A larger cavity ejects more at the same pressures; the lungs take a fifth of the pressure.
        let size = rough(self.volume(role) / PAPER_CAVITY);
        let ([closing, opening, filling], afterload) =
            if role == Role::Left { ([1.0, 10.0, 0.25], 1.0) } else { ([0.4, 2.0, 0.1], 0.2) };
        let (resistance, compliance) =
            (show(80.0 * afterload / size), show(1.65 * size / afterload));
        let valves = if role == Role::Left {
            ""
        } else {
            "    # here the tricuspid and the pulmonary valve"
        };
        format!(
            "[cavity.{name}]\nsurface = {}\n\
             # imaging_pressure = \"{closing} kPa\"    # finds the unloaded shape of a heart imaged under pressure\n\n\
             [cavity.{name}.circulation]\nmodel = \"four-phase\"\nmitral_closing = \"{closing} kPa\"{valves}\n\
             aortic_opening = \"{opening} kPa\"\nmitral_opening = \"{filling} kPa\"\n\
             windkessel = {{ resistance = \"{resistance} kPa*ms/mL\", compliance = \"{compliance} mL/kPa\" }}\n",
            self.surface(role)
        )
    }
}
