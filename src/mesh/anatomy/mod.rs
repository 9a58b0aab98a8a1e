//! Works out which part of a heart's boundary is which.
//!
//! An endocardium is where rays from the wall hit the wall again. The base is what borders on it,
//! and the rest is epicardium. Those tests are put to groups of facets: the mesh's own tags if
//! they serve, else the patches between creases, else single facets.

mod classify;
mod rays;
mod skin;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use super::{Mesh, Tags};
use crate::numerics::Vector;
use classify::Side;
use skin::Skin;
pub use skin::enclosed_volume;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Base,
    Left,
    Right,
    Epicardium,
}

pub struct Anatomy {
    /// For each facet.
    roles: Vec<Role>,
    /// From the apex to the base.
    pub long_axis: Vector,
    pub has_flat_base: bool,
}

impl Role {
    pub const ALL: [Self; 4] = [Self::Base, Self::Left, Self::Right, Self::Epicardium];

    /// The cavities, under their usual names.
    pub const CAVITIES: [(&str, Self); 2] = [("lv", Self::Left), ("rv", Self::Right)];

    pub fn describe(self) -> &'static str {
        match self {
            Self::Base => "base",
            Self::Left => "left endocardium",
            Self::Right => "right endocardium",
            Self::Epicardium => "epicardium",
        }
    }
}

/// The lower-case names of a facet's surfaces, joined.
fn names_of(mesh: &Mesh, facet: usize) -> String {
    let tags = &mesh.surfaces.sets[mesh.facets[facet].surfaces as usize];
    tags.iter()
        .filter_map(|tag| mesh.surfaces.names[tag].as_deref())
        .collect::<Vec<_>>()
        .join(" ")
        .to_lowercase()
}

impl Anatomy {
    /// `None` unless the mesh has one or two cavities.
    pub fn of(mesh: &Mesh) -> Option<Self> {
        let skin = Skin::new(mesh);
        let sides = classify::sides(mesh, &skin)?;
        let mut cavities = skin.pieces(|facet| sides[facet] == Side::Inner);
        // The left cavity is the rounder one, unless names say otherwise.
        let leftness = |facets: &Vec<usize>| {
            let names = names_of(mesh, facets[0]);
            let says = |words: [&str; 2]| f64::from(words.iter().any(|word| names.contains(word)));
            says(["lv", "left"]) - says(["rv", "right"])
                + enclosed_volume(mesh, facets) / skin.area(facets).powf(1.5)
        };
        if !(1..=2).contains(&cavities.len())
            || cavities.iter().any(|facets| enclosed_volume(mesh, facets) <= 0.0)
        {
            return None;
        }
        cavities.sort_by(|a, b| leftness(b).total_cmp(&leftness(a)));
        let mut roles: Vec<Role> = sides
            .iter()
            .map(|&side| if side == Side::Base { Role::Base } else { Role::Epicardium })
            .collect();
        for (facets, role) in cavities.iter().zip([Role::Left, Role::Right]) {
            facets.iter().for_each(|&facet| roles[facet] = role);
        }
        let mut anatomy = Self { roles, long_axis: Vector::z(), has_flat_base: false };
        let base = anatomy.facets(Role::Base);
        let normal: Vector = base.iter().map(|&facet| skin.areas[facet]).sum();
        anatomy.has_flat_base = normal.norm() > 0.995 * skin.area(&base);
        anatomy.long_axis = if anatomy.has_flat_base {
            normal.normalize()
        } else {
            skin.long_axis(&cavities[0], &base)
        };
        Some(anatomy)
    }

    pub fn facets(&self, role: Role) -> Vec<usize> {
        (0..self.roles.len()).filter(|&facet| self.roles[facet] == role).collect()
    }

    pub fn has(&self, role: Role) -> bool {
        self.roles.contains(&role)
    }

    /// The role of a tag, if all of its facets have one and the same.
    pub fn role_of(&self, mesh: &Mesh, tag: i64) -> Option<Role> {
        let tagged = mesh
            .facets
            .iter()
            .zip(&self.roles)
            .filter(|(f, _)| mesh.surfaces.sets[f.surfaces as usize].contains(&tag));
        let mut roles = tagged.map(|(_, &role)| role);
        roles.next().filter(|&first| roles.all(|role| role == first))
    }

    /// Tags that make up just this role; `None` if the mesh's tags cannot.
    pub fn tags_of(&self, mesh: &Mesh, role: Role) -> Option<Vec<i64>> {
        let mut sets: Vec<u32> =
            self.facets(role).into_iter().map(|facet| mesh.facets[facet].surfaces).collect();
        sets.sort_unstable();
        sets.dedup();
        let mut tags: Vec<i64> = Vec::new();
        for set in sets.into_iter().map(|set| &mesh.surfaces.sets[set as usize]) {
            if !set.iter().any(|tag| tags.contains(tag)) {
                let is_telling = |tag: &&i64| {
                    mesh.surfaces.label(**tag).to_lowercase().contains(&role.describe()[..3])
                };
                let pure: Vec<i64> = set
                    .iter()
                    .copied()
                    .filter(|&tag| self.role_of(mesh, tag) == Some(role))
                    .collect();
                tags.push(*pure.iter().find(is_telling).or(pure.first())?);
            }
        }
        tags.sort_unstable();
        Some(tags)
    }

    pub fn is_tagged_in(&self, mesh: &Mesh) -> bool {
        Role::ALL.iter().all(|&role| self.tags_of(mesh, role).is_some())
    }

    /// Replaces the mesh's surfaces by the recognised ones.
    pub fn tag(&self, mesh: &mut Mesh) {
        let names: &[_] = match self.has(Role::Right) {
            true => &[
                (Role::Base, "BASE"),
                (Role::Left, "ENDO_LV"),
                (Role::Right, "ENDO_RV"),
                (Role::Epicardium, "EPI"),
            ],
            false => &[(Role::Base, "BASE"), (Role::Left, "ENDO"), (Role::Epicardium, "EPI")],
        };
        let number =
            |role: &Role| 1 + names.iter().take_while(|(named, _)| named != role).count() as i64;
        let labels: BTreeMap<_, _> =
            (1..).zip(names.iter().map(|(_, name)| name.to_string())).collect();
        let (surfaces, sets) =
            Tags::new(self.roles.len(), self.roles.iter().map(number).enumerate(), &labels);
        mesh.facets.iter_mut().zip(sets).for_each(|(facet, set)| facet.surfaces = set);
        mesh.surfaces = surfaces;
        mesh.notes.push("the base, endocardium and epicardium were found from the shape".into());
    }
}
