//! Errors for users, and how one rank's error reaches all ranks.

use std::fmt::{self, Display};
use std::path::Path;

use inotrope_partition::Communicator;

/// What went wrong, which decides the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A check missed, or the system failed us: a full disk, say.
    Failed = 1,
    /// Bad input; nothing was solved.
    Input = 2,
    /// The solver gave up; the results so far are kept.
    NoConvergence = 3,
    /// A signal asked for a stop, and what is needed to go on is written.
    Stopped = 4,
}

/// A message that names the place, the cause and the remedy.
#[derive(Clone, Debug)]
pub struct Error {
    pub kind: Kind,
    pub message: String,
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub fn input(message: impl Display) -> Self {
        Self { kind: Kind::Input, message: message.to_string() }
    }

    pub fn failed(message: impl Display) -> Self {
        Self { kind: Kind::Failed, message: message.to_string() }
    }

    pub fn no_convergence(message: impl Display) -> Self {
        Self { kind: Kind::NoConvergence, message: message.to_string() }
    }

    pub fn stopped(message: impl Display) -> Self {
        Self { kind: Kind::Stopped, message: message.to_string() }
    }

    pub fn writing(path: &Path, cause: impl Display) -> Self {
        Self::failed(format!(
            "cannot write {}: {cause}. Check the folder's permissions and the free space",
            path.display()
        ))
    }

    /// Puts a file or a key in front of the message.
    pub fn at(self, place: impl Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// Returns an [`Error::input`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Error::input(format!($($message)*)))
    };
}
pub(crate) use refuse;

/// If any rank has an error, every rank returns that of the lowest such rank. Collective.
pub fn agree<T>(comm: Communicator, result: Result<T>) -> Result<T> {
    let Some(first) = comm.first_with(result.is_err()) else {
        return result;
    };
    let own = result.err().map(|error| [&[error.kind as u8], error.message.as_bytes()].concat());
    let bytes = comm.broadcast(first, own.unwrap_or_default());
    let kind = [Kind::Input, Kind::NoConvergence, Kind::Stopped]
        .into_iter()
        .find(|&kind| kind as u8 == bytes[0]);
    let message = String::from_utf8_lossy(&bytes[1..]).into_owned();
    Err(Error { kind: kind.unwrap_or(Kind::Failed), message })
}

/// Does `work` on rank zero alone, and shares its error. Collective.
pub fn on_root<T>(comm: Communicator, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    agree(comm, comm.is_root().then(work).transpose())
}
