//! Finds PETSc and generates the declarations of the few calls that Inotrope makes.

use std::path::PathBuf;

const HELP: &str = "Install PETSc and MPI (on Debian or Ubuntu run scripts/setup.sh), \
                    or add the folder that holds PETSc.pc to PKG_CONFIG_PATH";

fn main() {
    println!("cargo:rerun-if-changed=build.rs");
    let petsc = pkg_config::Config::new().atleast_version("3.15").probe("PETSc");
    let petsc = petsc.unwrap_or_else(|cause| panic!("{cause}\n{HELP}"));
    // The `mpi` crate links MPI, and finds it in this way; only its headers are needed here.
    let mpi = build_probe_mpi::probe().map(|mpi| mpi.include_paths).unwrap_or_default();
    let includes = petsc.include_paths.iter().chain(&mpi);
    let bindings = bindgen::Builder::default()
        .header_contents("petsc_calls.h", "#include <petscksp.h>")
        .clang_args(includes.map(|path| format!("-I{}", path.display())))
        .allowlist_function(
            "(Vec|Mat|KSP|PC).*|Petsc(Initialize|Finalize|Options.*|PushErrorHandler)",
        )
        .allowlist_function("PetscObjectTypeCompare|PetscErrorMessage")
        .blocklist_type("MPI_Comm")
        .layout_tests(false)
        .generate_comments(false)
        .generate()
        .unwrap_or_else(|cause| panic!("{cause}\n{HELP}"));
    let out = PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    bindings.write_to_file(out.join("petsc.rs")).expect("the build folder is writable");
}
