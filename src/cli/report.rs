//! `report`.

use std::path::{Path, PathBuf};

use clap::Args;
use inotrope_partition::Communicator;

use super::{print, tell};
use crate::error::{Kind, Result, on_root, refuse};
use crate::numerics::Vector;
use crate::output::Folder;
use crate::report::{self, Choices};

#[derive(Args)]
pub struct Options {
    /// The folder of a run, finished or not; or several, to compare them
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// The page to write [default: report.html, in the folder of one run, or here for several]
    #[arg(long, value_name = "FILE.html")]
    out: Option<PathBuf>,
    /// The beat to show in full, from 1 [default: the last whole one]
    #[arg(long, value_name = "N")]
    beat: Option<usize>,
    /// The way from the long axis to the septum, in the mesh's axes [default: to the right ventricle]
    #[arg(long, value_name = "X,Y,Z", value_parser = direction, allow_hyphen_values = true)]
    septum: Option<Vector>,
}

fn direction(text: &str) -> Result<Vector, &'static str> {
    let parts: Option<Vec<f64>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    let way = parts.filter(|parts| parts.len() == 3).map(Vector::from_vec);
    way.filter(|way| way.norm().is_normal())
        .ok_or("give three numbers, not all zero, such as -1,0,0")
}

/// The results stand without a page, so one that cannot be written is only a warning. Collective.
pub fn after_run(comm: Communicator, folder: &Folder, outcome: &Result<()>) {
    let is_hurried = outcome.as_ref().is_err_and(|error| error.kind == Kind::Stopped);
    let choices = Choices { is_hurried, ..Choices::default() };
    match on_root(comm, || report::write_one(folder.path(), &choices, None)) {
        Ok(Some(page)) if outcome.is_ok() => print(format!("The report is {}", page.display())),
        Err(error) if comm.is_root() => tell(format!("warning: there is no report: {error}")),
        _ => {}
    }
}

pub fn run(options: &Options) -> Result<()> {
    let (choices, out) = (
        Choices { beat: options.beat, septum: options.septum, is_hurried: false },
        options.out.as_deref(),
    );
    if let Some(out) = out {
        if out.is_dir() || !out.extension().is_some_and(|end| end == "html" || end == "htm") {
            refuse!(
                "--out {} is not the name of a page. Give one that ends in .html",
                out.display()
            );
        }
        if let Some(parent) =
            out.parent().filter(|parent| *parent != Path::new("") && !parent.is_dir())
        {
            refuse!("there is no folder {}. Make it, or change --out", parent.display());
        }
    }
    let page = match &options.folders[..] {
        [folder] => report::write_one(folder, &choices, out)?,
        folders => {
            let page = out.unwrap_or(Path::new(report::PAGE));
            report::compare(folders, &choices, page)?;
            page.into()
        }
    };
    print(format!("The report is {}", page.display()));
    Ok(())
}
