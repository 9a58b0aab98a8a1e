//! Which preconditioner serves a problem, and which one takes over if it fails.

use super::Approximation;
use super::coarse::Coarse;
use super::multigrid::Multigrid;
use super::petsc::Petsc;
use super::schwarz::TwoLevelSchwarz;
use crate::error::{Result, refuse};
use crate::native::petsc::{Factorisation, Preconditioner, Subdomains, has_option_among};
use crate::solver::direct::{Direct, SubdomainFactor};
use crate::solver::{Settings, Structure};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LinearMethod {
    Schwarz,
    Direct,
    Multigrid,
}

/// How the level of linear displacements is solved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CoarseMethod {
    None,
    Direct,
    Algebraic,
}

pub struct Choice {
    pub approximation: Box<dyn Approximation>,
    pub name: &'static str,
    /// Whether it works in double precision and pivots: nothing sturdier is left.
    pub pivots: bool,
    /// Whether it was our own choice, and gives way to [`Self::direct`] if it is slow.
    pub is_on_trial: bool,
}

/// Beyond these a factor takes over twice the memory of multigrid, and no less time: see docs/performance.md.
const MOST_UNKNOWNS_TO_PREFER_A_FACTOR: u64 = 300_000;
const MOST_RANKS_TO_PREFER_A_FACTOR: usize = 16;
/// A factor of this many takes over 10 GB.
const MOST_UNKNOWNS_TO_FACTORISE: u64 = 1_000_000;

/// Its prices, as [`Petsc::new`] takes them.
const MUMPS: [f64; 2] = [4.0, 12.0];

impl Choice {
    fn of(approximation: impl Approximation + 'static, name: &'static str, pivots: bool) -> Self {
        let is_replaced = Preconditioner::is_chosen_by_user();
        let name = if is_replaced { "as in the PETSc options" } else { name };
        Self {
            approximation: Box::new(approximation),
            name,
            pivots: pivots || is_replaced,
            is_on_trial: false,
        }
    }

    /// Collective.
    pub fn first(structure: &Structure, settings: &Settings) -> Result<Self> {
        let Structure { space, needs_pivoting, .. } = structure;
        let wants_petsc =
            Preconditioner::is_chosen_by_user() || has_option_among(&["-pc_", "-mat_"]);
        let wants_schwarz = has_option_among(&["-pc_asm_", "-sub_"]);
        let has_coarse_level = settings.coarse.is_some_and(|coarse| coarse != CoarseMethod::None);
        match settings.method {
            Some(LinearMethod::Multigrid) if wants_petsc || wants_schwarz => refuse!(
                "solver.linear: multigrid takes no -pc_… or -sub_… options. Remove them; \
                 those of its algebraic level start with -coarse_"
            ),
            method
                if *needs_pivoting
                    && (has_coarse_level || method == Some(LinearMethod::Multigrid)) =>
            {
                refuse!(
                    "solver: a mixed element or a floating body has no coarse level. \
                 Remove `coarse`, and set `linear` to \"direct\" or \"schwarz\""
                )
            }
            _ if *needs_pivoting => Self::sturdy(structure, settings),
            Some(LinearMethod::Multigrid) => Self::multigrid(structure, settings),
            Some(LinearMethod::Schwarz) => Self::schwarz(structure, settings),
            None if wants_schwarz => Self::schwarz(structure, settings),
            _ if wants_petsc => Self::sturdy(structure, settings),
            None if space.unknowns() > MOST_UNKNOWNS_TO_PREFER_A_FACTOR
                || space.domain.comm.size() > MOST_RANKS_TO_PREFER_A_FACTOR =>
            {
                let is_on_trial = space.unknowns() <= MOST_UNKNOWNS_TO_FACTORISE;
                Ok(Self { is_on_trial, ..Self::multigrid(structure, settings)? })
            }
            _ => Ok(Self::direct(structure)),
        }
    }

    /// Collective.
    pub fn direct(structure: &Structure) -> Self {
        Self::of(
            Direct::new(&structure.space.pattern),
            "GMRES with a parallel direct factor",
            false,
        )
    }

    fn multigrid(structure: &Structure, settings: &Settings) -> Result<Self> {
        let coarse = Coarse::new(&structure.space, settings.coarse)?;
        let name = match coarse.is_algebraic {
            true => "GMRES with multigrid over algebraic multigrid",
            false => "GMRES with multigrid over a direct factor",
        };
        Ok(Self::of(Multigrid::new(&structure.space.pattern, coarse), name, false))
    }

    fn schwarz(structure: &Structure, settings: &Settings) -> Result<Self> {
        let (space, ours) = (&structure.space, Subdomains::Custom(SubdomainFactor::boxed));
        let make = |matrix: &_| Preconditioner::schwarz(matrix, settings.overlap, ours);
        let subdomains = Petsc::new(&space.pattern, [1.5, 1.5], make)?;
        let is_alone = space.domain.comm.size() == 1 || Preconditioner::is_chosen_by_user();
        if settings.coarse.map_or(is_alone, |coarse| coarse == CoarseMethod::None) {
            return Ok(Self::of(subdomains, "GMRES with additive Schwarz", false));
        }
        let (pattern, coarse) = (space.pattern.clone(), Coarse::new(space, settings.coarse)?);
        let name = "GMRES with additive Schwarz and a coarse level";
        Ok(Self::of(TwoLevelSchwarz { pattern, subdomains, coarse }, name, false))
    }

    /// MUMPS, on the subdomains if the case asks for Schwarz. Collective.
    pub fn sturdy(structure: &Structure, settings: &Settings) -> Result<Self> {
        let pattern = &structure.space.pattern;
        let kind =
            if structure.is_symmetric { Factorisation::Symmetric } else { Factorisation::General };
        Ok(if settings.method == Some(LinearMethod::Schwarz) {
            let make =
                |m: &_| Preconditioner::schwarz(m, settings.overlap, Subdomains::Pivoted(kind));
            Self::of(
                Petsc::new(pattern, MUMPS, make)?,
                "GMRES with additive Schwarz and pivoting",
                true,
            )
        } else {
            let factor = Petsc::new(pattern, MUMPS, |matrix| Preconditioner::direct(matrix, kind))?;
            Self::of(factor, "GMRES with a parallel direct factor and pivoting", true)
        })
    }

    /// Whether [`Self::sturdy`] is left to try, and could fit in memory.
    pub fn has_fallback(&self, structure: &Structure) -> bool {
        !self.pivots && structure.space.unknowns() <= MOST_UNKNOWNS_TO_FACTORISE
    }
}
