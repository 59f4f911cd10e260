//! The one connection that writes, and the commits that its transactions share.
//!
//! A commit waits for the disk, and takes about as long for thirty small changes as for one. So transactions that
//! each concern something else join one batch, as savepoints, and all return when that is on disk. Any other
//! transaction waits for the batch before it, and so never decides from a change that might still be lost.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rusqlite::Connection;
use tokio::sync::{Mutex, OwnedMutexGuard, oneshot};

use super::{closed, is_busy, off_thread, open};
use crate::error::{Error, Result};
use crate::store::sql::PATIENCE;

/// How often another process's lock is tried. SQLite's own wait would block the thread.
const POLL: Duration = Duration::from_millis(1);

const SETTINGS: &str = concat!(
    "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;",
    // macOS flushes the drive's cache only when asked this way.
    "PRAGMA fullfsync = ON;",
    // What a user erased must not linger in free pages.
    "PRAGMA secure_delete = ON;",
    // At 16 MB rather than 4, so that a page which is written often is copied into the main file less often.
    "PRAGMA wal_autocheckpoint = 4000;",
    // Or else the log stays as large as an import or a migration once made it, until the last process closes it.
    "PRAGMA journal_size_limit = 67108864;",
);

/// The page cache grows with an import from SQLite's usual size, to hold the indexes' inner pages and a steady share of
/// their leaves. The limit keeps an import of a million users under 100 MB.
const CACHE_BYTES_PER_USER: u64 = 32;
const CACHE_KIB: RangeInclusive<u64> = 2000..=32_000;

/// Its lock is fair, so transactions run in the order that they asked.
#[derive(Clone, Debug)]
pub(in crate::store::sql) struct Writer(Arc<Mutex<Desk>>);

#[derive(Debug)]
struct Desk {
    /// `None` once closed.
    conn: Option<Connection>,
    /// The transactions that have ended well since the last commit.
    batch: Vec<Member>,
}

#[derive(Debug)]
struct Member {
    subject: Box<[u8]>,
    outcome: oneshot::Sender<Result<()>>,
}

/// A transaction, rolled back unless it is committed.
#[derive(Debug)]
pub(in crate::store::sql) struct Seat {
    desk: OwnedMutexGuard<Desk>,
    /// If it shares its commit.
    subject: Option<Box<[u8]>>,
    is_open: bool,
}

impl Writer {
    pub(super) async fn open(file: &Path) -> Result<Self> {
        let file = file.to_owned();
        let conn = off_thread(move || -> rusqlite::Result<_> {
            let (conn, began) = (open(&file)?, Instant::now());
            conn.busy_timeout(PATIENCE)?;
            // Of two processes that switch a new file to WAL at once, one is refused without a wait.
            while let Err(error) = conn.execute_batch(SETTINGS) {
                if !is_busy(&error) || began.elapsed() > PATIENCE {
                    return Err(error);
                }
                std::thread::sleep(POLL);
            }
            conn.busy_timeout(Duration::ZERO).map(|()| conn)
        });
        Ok(Self(Arc::new(Mutex::new(Desk { conn: Some(conn.await??), batch: Vec::new() }))))
    }

    /// With a `subject`, it shares its commit with transactions that have others. It waits for as long as it takes.
    pub(in crate::store::sql) async fn begin(&self, subject: Option<&[u8]>) -> Result<Seat> {
        let mut desk = Arc::clone(&self.0).lock_owned().await;
        if desk.batch.iter().any(|member| subject.is_none_or(|subject| *member.subject == *subject)) {
            desk = flush(desk).await?;
        }
        if desk.batch.is_empty() {
            // It takes the lock at once. A plain `BEGIN` fails, rather than waits, when it later needs it.
            while let Err(error) = desk.connection().map(|conn| run(conn, "BEGIN IMMEDIATE"))? {
                if !is_busy(&error) {
                    return Err(error.into());
                }
                tokio::time::sleep(POLL).await;
            }
        } else {
            run(desk.connection()?, "SAVEPOINT member")?;
        }
        Ok(Seat { desk, subject: subject.map(Into::into), is_open: true })
    }

    /// Gives `work` the connection outside any transaction.
    pub(in crate::store::sql) async fn alone(
        &self,
        work: impl FnOnce(&Connection) -> rusqlite::Result<()> + Send + 'static,
    ) -> Result<()> {
        let desk = flush(Arc::clone(&self.0).lock_owned().await).await?;
        off_thread(move || Ok(work(desk.connection()?)?)).await?
    }

    pub(super) async fn close(&self) {
        if let Ok(mut desk) = flush(Arc::clone(&self.0).lock_owned().await).await {
            let _ = off_thread(move || drop(desk.conn.take())).await;
        }
    }
}

impl Seat {
    /// A full disk makes SQLite roll back by itself, and what followed would then be committed alone.
    pub(super) fn connection(&self) -> Result<&Connection> {
        Some(self.desk.connection()?).filter(|conn| !conn.is_autocommit()).ok_or_else(rolled_back)
    }

    pub(in crate::store::sql) fn make_room_for(&self, users: u64) -> Result<()> {
        let cache = (users * CACHE_BYTES_PER_USER / 1024).clamp(*CACHE_KIB.start(), *CACHE_KIB.end());
        // The log is not cut back either, since the next transaction needs all of it again.
        Ok(self
            .connection()?
            .execute_batch(&format!("PRAGMA cache_size = -{cache}; PRAGMA journal_size_limit = -1"))?)
    }

    /// Returns once the changes are on disk.
    pub(in crate::store::sql) async fn commit(mut self) -> Result<()> {
        let is_first = self.desk.batch.is_empty();
        let conn = self.connection()?;
        if !is_first {
            run(conn, "RELEASE member")?;
        }
        self.is_open = false;
        let Some(subject) = self.subject.take() else { return off_thread(move || self.desk.commit()).await? };

        let (outcome, on_disk) = oneshot::channel();
        self.desk.batch.push(Member { subject, outcome });
        if is_first {
            // It queues behind the transactions that are waiting now, which is what makes them a batch.
            let desk = Arc::clone(OwnedMutexGuard::mutex(&self.desk));
            tokio::spawn(async move { flush(desk.lock_owned().await).await.map(drop) });
        }
        drop(self);
        on_disk.await.map_err(|_| rolled_back())?
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let Some(conn) = self.desk.conn.as_ref().filter(|_| self.is_open) else { return };
        if self.desk.batch.is_empty() || conn.execute_batch("ROLLBACK TO member; RELEASE member").is_err() {
            self.desk.abandon(&rolled_back());
        }
    }
}

impl Desk {
    fn connection(&self) -> Result<&Connection> {
        self.conn.as_ref().ok_or_else(closed)
    }

    fn commit(&mut self) -> Result<()> {
        let outcome = self.connection().and_then(|conn| Ok(run(conn, "COMMIT")?));
        match &outcome {
            Ok(()) => self.batch.drain(..).for_each(|member| drop(member.outcome.send(Ok(())))),
            Err(error) => self.abandon(error),
        }
        outcome
    }

    fn abandon(&mut self, error: &Error) {
        if let Some(conn) = self.conn.as_ref().filter(|conn| !conn.is_autocommit()) {
            let _ = run(conn, "ROLLBACK");
        }
        self.batch.drain(..).for_each(|member| drop(member.outcome.send(Err(error.clone()))));
    }
}

/// Commits the batch, if there is one. How that went is its members' concern.
async fn flush(mut desk: OwnedMutexGuard<Desk>) -> Result<OwnedMutexGuard<Desk>> {
    if desk.batch.is_empty() {
        return Ok(desk);
    }
    off_thread(move || {
        let _ = desk.commit();
        desk
    })
    .await
}

fn run(conn: &Connection, sql: &str) -> rusqlite::Result<()> {
    conn.prepare_cached(sql)?.raw_execute().map(drop)
}

fn rolled_back() -> Error {
    Error::unavailable("database: the transaction was rolled back after a fault")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A writer, and a second connection that sees only what is committed.
    async fn database() -> (Writer, Connection, doorward_testkit::TestDatabase) {
        let folder = doorward_testkit::TestDatabase::sqlite();
        let file = folder.dir().join("test.db");
        let writer = Writer::open(&file).await.unwrap();
        writer.alone(|conn| conn.execute_batch("CREATE TABLE t (name TEXT)")).await.unwrap();
        (writer, Connection::open(file).unwrap(), folder)
    }

    async fn insert(writer: &Writer, subject: Option<&str>, name: &str) -> Seat {
        let seat = writer.begin(subject.map(str::as_bytes)).await.unwrap();
        seat.connection().unwrap().execute("INSERT INTO t VALUES (?1)", [name]).unwrap();
        seat
    }

    fn committed(conn: &Connection) -> String {
        conn.query_row("SELECT COALESCE(group_concat(name, ''), '') FROM t", [], |row| row.get(0)).unwrap()
    }

    #[tokio::test]
    async fn others_share_a_commit_and_one_that_is_dropped_takes_only_its_own_rows_along() {
        let (writer, outside, _folder) = database().await;
        let first = insert(&writer, Some("a"), "a").await;
        let dropped = async { drop(insert(&writer, Some("b"), "b").await) };
        let last = async {
            let seat = insert(&writer, Some("c"), "c").await;
            assert_eq!(committed(&outside), "");
            seat.commit().await.unwrap();
        };
        let first = async {
            first.commit().await.unwrap();
            assert_eq!(committed(&outside), "ac");
        };
        tokio::join!(biased; dropped, last, first);
    }

    #[tokio::test]
    async fn the_same_subject_or_none_begins_only_once_the_batch_is_on_disk() {
        for subject in [Some("a"), None] {
            let (writer, outside, _folder) = database().await;
            let first = insert(&writer, Some("a"), "a").await;
            let second = async {
                let _seat = insert(&writer, subject, "b").await;
                assert_eq!(committed(&outside), "a");
            };
            tokio::join!(biased; second, async { first.commit().await.unwrap() });
            assert_eq!(committed(&outside), "a");
        }
    }

    #[tokio::test]
    async fn a_fault_that_loses_the_batch_fails_every_member_and_no_later_one() {
        let (writer, outside, _folder) = database().await;
        let first = insert(&writer, Some("a"), "a").await;
        let second = async {
            let seat = insert(&writer, Some("b"), "b").await;
            // As SQLite does by itself when the disk is full.
            seat.connection().unwrap().execute_batch("ROLLBACK").unwrap();
            seat.commit().await
        };
        let (second, first) = tokio::join!(biased; second, first.commit());
        assert!(first.unwrap_err().is_outage() && second.unwrap_err().is_outage());

        insert(&writer, Some("a"), "c").await.commit().await.unwrap();
        assert_eq!(committed(&outside), "c");
    }
}
