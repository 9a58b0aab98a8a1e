//! The commands and their flags.

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand};

#[derive(Parser)]
#[command(name = "inotrope", version, about = "A finite-element simulator of the beating heart")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a case
    Run {
        /// The case file
        case: PathBuf,
        #[command(flatten)]
        options: RunOptions,
    },
    /// Run the beat of Barbarotta et al. (2017) on the built-in ventricle
    Demo {
        #[command(flatten)]
        options: RunOptions,
    },
    /// Read a case or a mesh, solve nothing, and say what it holds
    Check {
        /// A case (.toml) or a mesh
        path: PathBuf,
        #[command(flatten)]
        input: MeshInput,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Write a case for a heart's mesh, ready to run
    New(NewOptions),
    /// Generate, convert or refine a mesh
    #[command(subcommand)]
    Mesh(MeshCommand),
    /// Run published problems, and set the results beside the known ones
    Verify(VerifyOptions),
    /// Fit a tissue law to shear or biaxial tests, or to another law
    Fit(FitOptions),
    /// Find the values of a case that reproduce measurements
    Calibrate(super::calibrate::Options),
    /// Write report.html for a run, or compare several
    Report(super::report::Options),
    /// Submit a case to SLURM, as a job that requeues itself until it is done
    Submit(super::jobs::submit::Options),
    /// Run a case for a grid, a list or a Latin hypercube of values, and gather one table
    Sweep(super::jobs::sweep::Options),
    /// Measure strong or weak scaling
    Scale(super::jobs::scale::Options),
    /// Print the script that completes these commands in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the JSON Schema of the case file, for editors
    Schema,
}

#[derive(Args)]
pub struct MeshInput {
    /// The unit of the mesh's coordinates: "cm", or any length such as "70 mm"
    #[arg(long)]
    pub unit: Option<String>,
    /// An XDMF or VTK file with facet tags or fields for the same mesh
    #[arg(long, value_name = "FILE")]
    pub attach: Vec<PathBuf>,
}

#[derive(Args)]
pub struct NewOptions {
    /// The mesh [default: the built-in ventricle]
    pub mesh: Option<PathBuf>,
    #[command(flatten)]
    pub input: MeshInput,
    /// The case file to write
    #[arg(long, value_name = "CASE")]
    pub out: PathBuf,
    /// Replace files that exist
    #[arg(long)]
    pub overwrite: bool,
}

#[derive(Args)]
pub struct VerifyOptions {
    /// Experiments, or groups such as "rossi" [default: all]
    pub names: Vec<String>,
    /// List them, and run nothing
    #[arg(long)]
    pub list: bool,
    /// Only the quick ones
    #[arg(long)]
    pub quick: bool,
    /// The folder of public data that some checks need
    #[arg(long, value_name = "DIR", env = "INOTROPE_DATA")]
    pub data: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub parallel: Parallel,
}

#[derive(Args)]
pub struct FitOptions {
    /// Tables of tests; or a preset's name or a case file, whose law's stresses are fitted
    #[arg(required = true)]
    pub data: Vec<PathBuf>,
    /// The law to fit, as in a case
    #[arg(long)]
    pub law: String,
    /// How Holzapfel-Ogden's fibres fade in compression [default: sharp]
    #[arg(long, value_parser = ["sharp", "smooth", "off"])]
    pub switch: Option<String>,
    /// The direction that biaxial tests stretch beside the fibre
    #[arg(long, value_parser = ["sheet", "normal"], default_value = "sheet")]
    pub cross: String,
    /// Keep a constant in a range; stresses are in kPa unless they carry a unit
    #[arg(long, value_name = "NAME=LOW:HIGH")]
    pub bounds: Vec<String>,
    /// Hold a constant at a value
    #[arg(long, value_name = "NAME=VALUE")]
    pub fix: Vec<String>,
    /// Start the first search from a value
    #[arg(long, value_name = "NAME=VALUE")]
    pub start: Vec<String>,
    /// The greatest amount of shear at which another law is sampled [default: 0.5]
    #[arg(long)]
    pub most_shear: Option<f64>,
    /// The greatest biaxial stretch at which another law is sampled [default: 1.15]
    #[arg(long)]
    pub most_stretch: Option<f64>,
    /// The SVG file to draw the fit in [default: DATA-fit.svg, here]
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args, Clone, Default)]
pub struct RunOptions {
    /// The folder for the results [default: named after the case]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Override a key of the case, such as time.step="2 ms"; no value removes the key
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Replace the results that the folder holds
    #[arg(long)]
    pub overwrite: bool,
    /// Go on from the folder's checkpoint, on any number of ranks
    #[arg(long, conflicts_with = "overwrite")]
    pub resume: bool,
    /// Also find how the results change with these keys of the case
    #[arg(long, value_name = "KEY", num_args = 1.., value_delimiter = ',')]
    pub sensitivities: Vec<String>,
    #[command(flatten)]
    pub parallel: Parallel,
}

impl RunOptions {
    /// Where the results of a case go.
    pub fn folder(&self, case: &Path) -> PathBuf {
        self.out.clone().unwrap_or_else(|| case.file_stem().unwrap_or("results".as_ref()).into())
    }
}

#[derive(Args, Clone, Default)]
pub struct Parallel {
    /// Launch this many MPI ranks
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub ranks: Option<u32>,
    /// Options for PETSc, such as -ksp_monitor
    #[arg(last = true, value_name = "PETSC OPTIONS")]
    pub petsc: Vec<String>,
}

/// Lengths carry a unit, such as "7 mm"; a bare number is in mm.
#[derive(Subcommand)]
pub enum MeshCommand {
    /// Repair a mesh, and write it as Gmsh, VTU or XDMF; with --unit, in mm
    Convert(Conversion),
    /// Split each cell into eight, keeping tags and fields, and write the mesh as `convert` does
    Refine {
        #[command(flatten)]
        conversion: Conversion,
        /// How often
        #[arg(long, value_name = "N", default_value_t = 1, visible_alias = "levels")]
        times: u32,
    },
    /// A left ventricle; by default that of Barbarotta et al. (2017)
    Ellipsoid {
        /// The length of the cells' edges [default: 7 mm]
        #[arg(long)]
        size: Option<String>,
        /// The short semi-axis of the endocardium
        #[arg(long)]
        inner_radius: Option<String>,
        /// The long semi-axis of the endocardium
        #[arg(long)]
        inner_length: Option<String>,
        /// The short semi-axis of the epicardium
        #[arg(long)]
        outer_radius: Option<String>,
        /// The long semi-axis of the epicardium
        #[arg(long)]
        outer_length: Option<String>,
        /// The height of the base above the equator
        #[arg(long, allow_hyphen_values = true)]
        base_height: Option<String>,
        /// The cells' size at the apex, from which they grow to --size
        #[arg(long)]
        apex_size: Option<String>,
        /// The cells across the wall
        #[arg(long)]
        layers: Option<i64>,
        #[command(flatten)]
        target: MeshTarget,
    },
    /// Two idealised ventricles, after Rossi et al. (2012)
    Biventricle {
        /// The length of the cells' edges [default: 8 mm]
        #[arg(long)]
        size: Option<String>,
        #[command(flatten)]
        target: MeshTarget,
    },
    /// A cylinder about the z axis
    Cylinder {
        /// The length of the cells' edges [default: 0.4 radii]
        #[arg(long)]
        size: Option<String>,
        /// [default: 0.5 mm]
        #[arg(long)]
        radius: Option<String>,
        /// [default: 2 radii]
        #[arg(long)]
        height: Option<String>,
        #[command(flatten)]
        target: MeshTarget,
    },
    /// A box, in layers along z if wanted
    Box {
        /// Its lengths
        #[arg(long, num_args = 3, value_names = ["X", "Y", "Z"], required = true)]
        extent: Vec<String>,
        /// The cells along x, along y, and along z in each layer
        #[arg(long, num_args = 3, value_names = ["X", "Y", "Z"], required = true)]
        divisions: Vec<i64>,
        /// Its lowest corner
        #[arg(long, num_args = 3, value_names = ["X", "Y", "Z"], allow_hyphen_values = true)]
        origin: Vec<String>,
        /// The heights above the bottom at which layers meet
        #[arg(long, num_args = 1..)]
        interfaces: Vec<String>,
        #[command(flatten)]
        target: MeshTarget,
    },
}

#[derive(Args)]
pub struct Conversion {
    pub from: PathBuf,
    pub to: Option<PathBuf>,
    #[command(flatten)]
    pub input: MeshInput,
    #[command(flatten)]
    pub target: MeshTarget,
}

#[derive(Args)]
pub struct MeshTarget {
    /// The .msh, .vtu or .xdmf file to write [default: SHAPE.msh]
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    pub overwrite: bool,
}
