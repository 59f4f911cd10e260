//! One way to run a statement on either database.

mod conn;
mod migrate;
mod postgres;
mod sqlite;
mod value;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use sqlx::PgPool;
use tokio::sync::Semaphore;

use self::conn::Handle;
pub(super) use self::conn::locking;
pub(crate) use self::conn::{Conn, Tx};
use self::postgres::PgConn;
pub use self::postgres::PostgresUrl;
use self::sqlite::{Lease, Sqlite};
pub(super) use self::value::{Column, FromRow, Param, Row, Value, params};
use crate::error::{Error, Result};

/// How long any one step may take. A request that meets a hung database fails at its first step.
const PATIENCE: Duration = Duration::from_secs(4);
/// How long start-up waits for SQLite's write lock. An import that had the database to itself must first commit.
const PATIENCE_AT_START_UP: Duration = Duration::from_mins(1);

/// Where the data lives.
#[derive(Clone, Debug)]
pub enum Database {
    /// A file, created when missing.
    Sqlite(PathBuf),
    /// A server that several nodes can share.
    Postgres(PostgresUrl),
}

/// The connections to the database.
#[derive(Clone, Debug)]
pub(crate) enum Store {
    Sqlite(Sqlite),
    Postgres { pool: PgPool, writers: Arc<Semaphore>, behind_pooler: bool },
}

impl Store {
    pub(crate) async fn connect(database: &Database) -> Result<Self> {
        match database {
            Database::Sqlite(file) => Sqlite::connect(file).await.map(Self::Sqlite),
            Database::Postgres(url) => postgres::connect(url).await,
        }
    }

    /// A connection for reading. Drop it soon.
    pub(crate) async fn read(&self) -> Result<Conn> {
        let handle = match self {
            Self::Sqlite(sqlite) => Handle::Sqlite(Some(Lease::Reading(patiently(sqlite.readers.take()).await?))),
            Self::Postgres { pool, behind_pooler, .. } => {
                let asked_at = Instant::now();
                let conn = Box::pin(patiently(async {
                    let conn = PgConn::new(pool.acquire().await?, asked_at);
                    if *behind_pooler { conn.begin(postgres::BEGIN).await } else { Ok(conn) }
                }));
                Handle::Postgres(conn.await?)
            }
        };
        Ok(Conn(handle))
    }

    /// A transaction, rolled back unless it is committed.
    pub(crate) async fn write(&self) -> Result<Tx> {
        self.begin(None, PATIENCE).await
    }

    /// A transaction that decides only from the rows of `subject`, such as a session. On SQLite it shares its commit
    /// with those of other subjects, as PostgreSQL's do by themselves.
    pub(crate) async fn write_about(&self, subject: &[u8]) -> Result<Tx> {
        self.begin(Some(subject), PATIENCE).await
    }

    async fn begin(&self, subject: Option<&[u8]>, patience_with_sqlite: Duration) -> Result<Tx> {
        match self {
            Self::Sqlite(sqlite) => {
                let seat = within(patience_with_sqlite, sqlite.writer.begin(subject)).await?;
                Ok(Tx::new(Handle::Sqlite(Some(Lease::Writing(seat))), None))
            }
            Self::Postgres { pool, writers, .. } => {
                let asked_at = Instant::now();
                Box::pin(patiently(async {
                    let place = Arc::clone(writers).acquire_owned().await.map_err(Error::unavailable)?;
                    Ok(Tx::new(Handle::Postgres(postgres::begin_writing(pool, asked_at).await?), Some(place)))
                }))
                .await
            }
        }
    }

    /// Copies a SQLite database as it stands at one moment. Others can go on writing, so it takes its time.
    pub(crate) async fn copy_into(&self, file: &Path) -> Result<()> {
        let Self::Sqlite(sqlite) = self else {
            return Err(Error::Forbidden("backup copies a SQLite database. For PostgreSQL, use pg_dump."));
        };
        let file = std::path::absolute(file).map_err(Error::unavailable)?;
        sqlite.writer.alone(move |conn| conn.execute("VACUUM INTO ?1", [file.to_string_lossy()]).map(drop)).await
    }

    /// Closes the connections, which lets SQLite fold its log into the main file.
    pub(crate) async fn close(&self) {
        let closing = async {
            match self {
                Self::Sqlite(sqlite) => sqlite.close().await,
                Self::Postgres { pool, .. } => pool.close().await,
            }
        };
        // Everything is committed already, so a hung database need not hold up the exit.
        let _ = tokio::time::timeout(PATIENCE, closing).await;
    }
}

/// Tries `repair` until it works, for up to an hour. For putting right what an outage interrupted.
pub(crate) async fn outlasting_outage<T, F: Future<Output = Result<T>>>(repair: impl Fn() -> F) -> Result<T> {
    let deadline = Instant::now() + Duration::from_hours(1);
    loop {
        match repair().await {
            Err(_) if Instant::now() < deadline => tokio::time::sleep(Duration::from_millis(250)).await,
            outcome => return outcome,
        }
    }
}

async fn patiently<T>(step: impl Future<Output = Result<T>>) -> Result<T> {
    within(PATIENCE, step).await
}

async fn within<T>(limit: Duration, step: impl Future<Output = Result<T>>) -> Result<T> {
    let timed_out = |_| Error::unavailable(format_args!("database: no answer within {limit:.0?}"));
    tokio::time::timeout(limit, step).await.map_err(timed_out)?
}
