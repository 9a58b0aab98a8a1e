//! All that a run needs to go on, in a form that does not depend on the ranks.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::equilibrium::Equilibrium;
use super::unloading::Unloaded;
use super::{Model, Simulation};
use crate::assembly::Clock;
use crate::domain::{Domain, Slabs};
use crate::error::{Error, Result};

/// This rank's rows of a table; those of the next rank follow them.
pub struct Table {
    pub name: String,
    pub width: usize,
    pub values: Vec<f64>,
}

/// Gives any rows of a table, by its name. Collective.
pub type Fetch<'a> = &'a dyn Fn(&str, &[u64]) -> Result<Vec<f64>>;

/// The part that is the same on all ranks.
#[derive(Serialize, Deserialize)]
pub struct Standing {
    course: Value,
    /// The iterations and the miss of the search for the unloaded shape.
    unloaded: Option<(usize, f64)>,
    body: BodyStanding,
    free: Option<BodyStanding>,
}

#[derive(Serialize, Deserialize)]
struct BodyStanding {
    time: f64,
    load: f64,
    activation: f64,
    lead: f64,
    /// The scalar unknowns of each vector that the body remembers.
    scalars: Vec<Vec<f64>>,
}

/// The `Cell::number` for each row of the tables that go by cell.
const CELLS: &str = "cells";

/// From the same number of values for each owned cell.
fn by_cell(domain: &Domain, name: String, values: Vec<f64>) -> Table {
    let width = domain.comm.max((values.len() / domain.owned_cells.max(1)) as f64) as usize;
    Table { name, width, values }
}

fn whole(numbers: Vec<f64>) -> Vec<u64> {
    numbers.into_iter().map(|number| number as u64).collect()
}

/// Vectors keep this run's order of rows. A table of each cell's rows leads other ranks to them.
fn save(body: &Equilibrium, name: &str, tables: &mut Vec<Table>) -> BodyStanding {
    let (space, rows) = (&body.system.space, body.system.rows());
    let (domain, first) = (&space.domain, space.domain.comm.count_before(rows));
    let numbers: Vec<f64> = (first..).take(rows).map(|row| row as f64).collect();
    tables.push(by_cell(domain, format!("{name}/rows"), space.to_cells(&numbers)));
    if let Some(multipliers) = body.system.body.multipliers() {
        tables.push(by_cell(domain, format!("{name}/multipliers"), multipliers));
    }
    if let Some(states) = body.system.body.myocyte_states() {
        tables.push(by_cell(domain, format!("{name}/myocytes"), states));
    }
    let mut scalars = Vec::new();
    for (index, mut values) in body.memory().into_iter().enumerate() {
        scalars.push(values.split_off(rows));
        tables.push(Table { name: format!("{name}/vectors/{index}"), width: 1, values });
    }
    let Clock { time, load, activation, lead, .. } = body.clock;
    BodyStanding { time, load, activation, lead, scalars }
}

/// `cells` has the rows of the owned and ghost cells.
fn restore(
    body: &mut Equilibrium,
    name: &str,
    standing: &BodyStanding,
    cells: &[u64],
    fetch: Fetch,
) -> Result<()> {
    let space = body.system.space.clone();
    let rows = fetch(&format!("{name}/rows"), &cells[..space.domain.owned_cells])?;
    let rows = whole(space.from_cells(&rows));
    if body.system.body.multipliers().is_some() {
        body.system.body.set_multipliers(&fetch(&format!("{name}/multipliers"), cells)?);
    }
    if body.system.body.myocyte_states().is_some() {
        body.system.body.set_myocyte_states(&fetch(&format!("{name}/myocytes"), cells)?);
    }
    let &BodyStanding { time, load, activation, lead, ref scalars } = standing;
    let memory = scalars.iter().enumerate().map(|(index, scalars)| {
        let mut vector = fetch(&format!("{name}/vectors/{index}"), &rows)?;
        vector.extend(scalars);
        Ok(vector)
    });
    let clock = Clock { time, load, activation, lead, progress: 1.0, softening: 0.0 };
    body.recall(clock, memory.collect::<Result<_>>()?)
}

/// Both are collective.
impl Simulation {
    /// After a step that succeeded.
    pub fn snapshot(&self) -> (Standing, Vec<Table>) {
        let domain = self.domain();
        let owned = domain.cells[..domain.owned_cells].iter();
        let numbers = owned.clone().map(|cell| cell.number as f64).collect();
        let mut tables = vec![by_cell(domain, CELLS.into(), numbers)];
        if self.unloaded.is_some() {
            let corners = owned.flat_map(|cell| cell.corners()).flat_map(<[f64; 3]>::from);
            tables.push(by_cell(domain, "unloaded".into(), corners.collect()));
        }
        let standing = Standing {
            course: serde_json::json!(self.course),
            unloaded: self.unloaded.map(|unloaded| (unloaded.iterations, unloaded.miss)),
            body: save(&self.body, "body", &mut tables),
            free: self.free.as_ref().map(|free| save(free, "free", &mut tables)),
        };
        (standing, tables)
    }

    /// `domain` is the mesh as it was given.
    pub fn restore(
        mut domain: Domain,
        model: &Model,
        standing: &Standing,
        fetch: Fetch,
    ) -> Result<Self> {
        let unloaded = standing.unloaded.map(|(iterations, miss)| Unloaded { iterations, miss });
        let slabs = Slabs::new(domain.comm, domain.total_cells);
        let numbers = whole(fetch(CELLS, &Vec::from_iter(slabs.own()))?);
        let cells = slabs.find(&numbers, &domain.cell_numbers());
        if unloaded.is_some() {
            domain.place(&fetch("unloaded", &cells)?);
        }
        let mut simulation = Self::on(domain, unloaded, model)?;
        simulation.course = Deserialize::deserialize(&standing.course).map_err(|cause| {
            Error::input(format!(
                "the checkpoint is of another release: {cause}. Resume it with that one"
            ))
        })?;
        if let Some((free, standing)) = simulation.free.as_mut().zip(standing.free.as_ref()) {
            restore(free, "free", standing, &cells, fetch)?;
            let body = &mut simulation.body.system.body;
            body.aim_at_tensions_of(&mut free.system.body, &free.system.state);
        }
        restore(&mut simulation.body, "body", &standing.body, &cells, fetch)?;
        Ok(simulation)
    }
}
