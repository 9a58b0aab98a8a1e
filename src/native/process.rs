//! Starts and stops MPI and PETSc, and asks the system about this process.

use std::env;
use std::ffi::{CStr, c_int};
use std::hash::BuildHasher;
use std::io;
use std::os::fd::AsRawFd;
use std::path::Path;

use inotrope_partition::{Communicator, Session};
use rustc_hash::FxBuildHasher;

use super::petsc::Library;
use crate::error::{Error, Result};

/// MPI and PETSc, running. The fields drop in order, so PETSc stops first.
pub struct Runtime {
    petsc: Option<Library>,
    session: Session,
}

/// Keeps MPI from mapping the machine's devices, which only a job on several machines needs.
pub const NO_DEVICE_SEARCH: (&str, &str) = ("HWLOC_COMPONENTS", "-gl,-opencl,-pci,-linuxio");

/// Open MPI's processes on one machine share a scratch folder, which one may remove as it ends
/// while another is starting there. This setting gives a run its own.
pub fn own_scratch_folder() -> (&'static str, String) {
    let folder = env::temp_dir().join(format!("inotrope-mpi-{:08x}", fastrand::u32(..)));
    ("OMPI_MCA_orte_top_session_dir", folder.to_string_lossy().into())
}

/// Whether `mpirun` or `srun` started this process.
pub fn launched_by_mpi() -> bool {
    ["OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"].iter().any(|name| env::var_os(name).is_some())
}

impl Runtime {
    /// Call it before any thread starts.
    pub fn start() -> Result<Self> {
        if !launched_by_mpi() {
            // A lone process needs no daemon, no network and no map of the machine's devices,
            // and starts several times faster without them.
            let (scratch, folder) = own_scratch_folder();
            let lone = [
                (scratch, &folder[..]),
                ("OMPI_MCA_ess_singleton_isolated", "1"),
                ("OMPI_MCA_pml", "ob1"),
                ("OMPI_MCA_btl", "self"),
                NO_DEVICE_SEARCH,
            ];
            for (name, value) in lone.into_iter().filter(|(name, _)| env::var_os(name).is_none()) {
                // SAFETY: no other thread is using the environment yet.
                unsafe { env::set_var(name, value) };
            }
        }
        // The folder's own lock keeps writers apart. HDF5's would let a viewer block a run,
        // and fail on file systems that have no locks.
        if env::var_os("HDF5_USE_FILE_LOCKING").is_none() {
            // SAFETY: no other thread is using the environment yet.
            unsafe { env::set_var("HDF5_USE_FILE_LOCKING", "FALSE") };
        }
        limit_threads("OPENBLAS_NUM_THREADS", c"openblas_set_num_threads", 1);
        limit_threads("OMP_NUM_THREADS", c"omp_set_max_active_levels", 0);
        let session = Session::start().ok_or_else(|| Error::failed("MPI can start only once"))?;
        super::signals::ignore_size_limit();
        Ok(Self { petsc: None, session })
    }

    pub fn comm(&self) -> Communicator {
        self.session.world()
    }

    /// Starts PETSc with the user's own options. Collective.
    pub fn start_petsc(&mut self, options: &[String]) -> Result<()> {
        self.petsc = Some(Library::start(options)?);
        Ok(())
    }
}

/// Each rank has one core, so a library's own threads only get in the way, unless asked for.
fn limit_threads(variable: &str, setter: &CStr, value: c_int) {
    if env::var_os(variable).is_some() || env::var_os("OMP_NUM_THREADS").is_some() {
        return;
    }
    // SAFETY: both setters take one `int` and return nothing.
    unsafe {
        let symbol = libc::dlsym(libc::RTLD_DEFAULT, setter.as_ptr());
        if !symbol.is_null() {
            std::mem::transmute::<*mut libc::c_void, extern "C" fn(c_int)>(symbol)(value);
        }
    }
}

/// Claims the disk space for a part of a file, or fails if there is none.
pub(super) fn reserve(path: &Path, start: u64, bytes: u64) -> io::Result<()> {
    let file = std::fs::File::options().write(true).open(path)?;
    loop {
        // SAFETY: the file is open.
        if unsafe { libc::fallocate(file.as_raw_fd(), 0, start as i64, bytes as i64) } == 0 {
            return Ok(());
        }
        match io::Error::last_os_error() {
            error if error.kind() == io::ErrorKind::Interrupted => {}
            error if error.kind() == io::ErrorKind::Unsupported => break,
            error => return Err(error),
        }
    }
    // Where space cannot be claimed, it can at least be counted.
    // SAFETY: the file is open, and all zeros are a valid `statvfs`.
    let free = unsafe {
        let mut disk: libc::statvfs = std::mem::zeroed();
        (libc::fstatvfs(file.as_raw_fd(), &mut disk) == 0 && disk.f_blocks > 0)
            .then(|| disk.f_bavail * disk.f_frsize)
    };
    if free.is_some_and(|free| free < bytes) {
        Err(io::ErrorKind::StorageFull.into())
    } else {
        Ok(())
    }
}

/// Lets the disk take a file's new pages meanwhile, so that the next flush need not wait for them.
pub(super) fn start_writing_back(path: &Path) {
    if let Ok(file) = std::fs::File::open(path) {
        // SAFETY: the file is open.
        unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE) };
    }
}

/// The cores that all ranks together may use. Collective.
pub fn cores(comm: Communicator) -> usize {
    // Ranks share their cores if they are on one machine and may use the same ones.
    let read = |path| std::fs::read_to_string(path).unwrap_or_default();
    let (machine, status) = (read("/proc/sys/kernel/hostname"), read("/proc/self/status"));
    let allowed = status.lines().find(|line| line.starts_with("Cpus_allowed:"));
    let own = std::thread::available_parallelism().map_or(1, usize::from);
    let mut pools = comm.gather_all(&[[FxBuildHasher.hash_one((machine, allowed)), own as u64]]);
    pools.sort_unstable();
    pools.dedup();
    pools.iter().map(|[_, cores]| *cores as usize).sum()
}

/// The most memory that this process has had resident, in millions of bytes.
pub fn peak_memory_mb() -> f64 {
    // Unlike `getrusage`, this does not count the process that forked this one.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
    peak.and_then(|kibibytes| kibibytes.parse::<f64>().ok()).map_or(0.0, |size| size * 1024e-6)
}
