//! When an import commits, and when it steps aside.
//!
//! Each user lands at a random place in four indexes. In a large SQLite table a short transaction so writes four pages
//! for each user, twice, while a long one writes each page once for many. But every other writer waits for it. So
//! transactions grow with the import, and only for as long as no other process has the database open.

use std::fs::File;
use std::mem::ManuallyDrop;
use std::path::Path;
use std::time::{Duration, Instant};

/// A transaction ends once it has added a quarter as many users as those before it. An interruption so costs a fifth of the
/// work, and all commits together take five times as long as the last.
const GROWTH_DIVISOR: u64 = 4;
/// A waiting SQLite writer looks again every 100 ms at most, so a running server is sure to get in during a pause.
const PAUSE: Duration = Duration::from_millis(110);
const PAUSE_EVERY: Duration = Duration::from_millis(900);

pub(super) struct Pace {
    /// Never closed: closing any handle on a file drops all of the process's locks on it, SQLite's too.
    sqlite: Option<ManuallyDrop<File>>,
    committed: u64,
    paused_at: Instant,
}

impl Pace {
    /// Without a file that it can watch, it takes the database to be in use.
    pub(super) fn new(sqlite: Option<&Path>) -> Self {
        let sqlite = sqlite.and_then(|file| File::open(file).ok()).map(ManuallyDrop::new);
        Self { sqlite, committed: 0, paused_at: Instant::now() }
    }

    /// `added` counts from the start of the import.
    pub(super) fn is_commit_due(&self, added: u64) -> bool {
        added - self.committed >= self.committed / GROWTH_DIVISOR || !self.is_alone()
    }

    pub(super) async fn after_commit(&mut self, added: u64) {
        self.committed = added;
        if self.paused_at.elapsed() >= PAUSE_EVERY && !self.is_alone() {
            tokio::time::sleep(PAUSE).await;
            self.paused_at = Instant::now();
        }
    }

    fn is_alone(&self) -> bool {
        self.sqlite.as_deref().is_some_and(is_locked_by_no_other_process)
    }
}

/// In WAL mode, a connection holds a shared lock on the main file for as long as it is open, even when idle.
#[cfg(unix)]
fn is_locked_by_no_other_process(file: &File) -> bool {
    use rustix::process::{FlockType, fcntl_getlk};
    matches!(fcntl_getlk(file, &FlockType::WriteLock.into()), Ok(None))
}

#[cfg(not(unix))]
fn is_locked_by_no_other_process(_: &File) -> bool {
    false
}
