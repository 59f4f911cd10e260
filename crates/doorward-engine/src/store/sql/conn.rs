//! A connection and a transaction, to either database.

use std::ops::{Deref, DerefMut};
use std::pin::pin;

use rusqlite::Connection;
use tokio::sync::OwnedSemaphorePermit;

use super::patiently;
use super::postgres::PgConn;
use super::sqlite::{self, Lease, off_thread};
use super::value::{FromRow, Value};
use crate::error::{Error, Result};

/// A `SELECT` that also locks the rows that it finds. SQLite's one writer holds them all anyway.
macro_rules! locking {
    ($($part:expr),+) => { [concat!($($part),+), concat!($($part),+, " FOR NO KEY UPDATE")] };
}
pub(in crate::store) use locking;

/// A connection. The tables' reads are its methods.
#[derive(Debug)]
pub(crate) struct Conn(pub(super) Handle);

#[derive(Debug)]
pub(super) enum Handle {
    /// Empty while another thread has it, and so afterwards if its caller went away.
    Sqlite(Option<Lease>),
    Postgres(PgConn),
}

/// How long a statement may take.
#[derive(Clone, Copy)]
enum Length {
    /// It touches a few rows, found by an index.
    Short,
    Long,
}

impl Conn {
    /// For any number of rows.
    pub(in crate::store) async fn all<T: FromRow>(&mut self, sql: &'static str, params: Vec<Value>) -> Result<Vec<T>> {
        self.rows(Length::Long, sql, params).await
    }

    /// For a count of any number of rows.
    pub(in crate::store) async fn count(&mut self, sql: &'static str, params: Vec<Value>) -> Result<i64> {
        self.all(sql, params).await?.pop().ok_or_else(no_row)
    }

    /// For a row that an index finds.
    pub(in crate::store) async fn optional<T: FromRow>(
        &mut self,
        sql: &'static str,
        params: Vec<Value>,
    ) -> Result<Option<T>> {
        Ok(self.rows(Length::Short, sql, params).await?.into_iter().next())
    }

    /// Likewise.
    pub(in crate::store) async fn one<T: FromRow>(&mut self, sql: &'static str, params: Vec<Value>) -> Result<T> {
        self.optional(sql, params).await?.ok_or_else(no_row)
    }

    /// Runs several statements, and waits as long as they take.
    pub(super) async fn script(&mut self, sql: &'static str) -> Result<()> {
        match &mut self.0 {
            Handle::Sqlite(lease) => elsewhere(lease, move |conn| Ok(conn.execute_batch(sql)?)).await,
            Handle::Postgres(conn) => conn.script(sql).await,
        }
    }

    async fn rows<T: FromRow>(&mut self, length: Length, sql: &'static str, params: Vec<Value>) -> Result<Vec<T>> {
        let rows = match &mut self.0 {
            Handle::Sqlite(lease) => on_sqlite(lease, length, move |conn| sqlite::rows(conn, sql, &params)).await?,
            // Boxed, since its future is large and every flow would hold room for it.
            Handle::Postgres(conn) => Box::pin(conn.rows(sql, params)).await?,
        };
        tracing::trace!(sql, rows = rows.len(), "statement");
        Ok(rows)
    }
}

/// A write transaction. The tables' writes are its methods.
#[derive(Debug)]
pub(crate) struct Tx {
    conn: Conn,
    may_commit_slowly: bool,
    _place: Option<OwnedSemaphorePermit>,
}

impl Tx {
    pub(super) fn new(begun: Handle, place: Option<OwnedSemaphorePermit>) -> Self {
        Self { conn: Conn(begun), may_commit_slowly: false, _place: place }
    }

    /// For one that may be large, and that no request waits for. SQLite's commit takes the longer, the more it holds.
    pub(crate) fn allow_slow_commit(&mut self) {
        self.may_commit_slowly = true;
    }

    /// Tunes the connection for an import that has come to this many users so far.
    pub(crate) fn make_room_for(&mut self, users: u64) -> Result<()> {
        match &self.conn.0 {
            Handle::Sqlite(Some(Lease::Writing(seat))) => seat.make_room_for(users),
            Handle::Sqlite(_) => Err(lost()),
            Handle::Postgres(_) => Ok(()),
        }
    }

    /// Returns once the changes are on disk.
    pub(crate) async fn commit(self) -> Result<()> {
        tracing::trace!(sql = "COMMIT", rows = 0, "statement");
        match self.conn.0 {
            Handle::Sqlite(Some(Lease::Writing(seat))) if self.may_commit_slowly => seat.commit().await,
            Handle::Sqlite(Some(Lease::Writing(seat))) => patiently(seat.commit()).await,
            Handle::Sqlite(_) => Err(lost()),
            Handle::Postgres(conn) => Box::pin(patiently(conn.commit())).await,
        }
    }

    /// Takes what [`locking!`] makes.
    pub(in crate::store) async fn lock<T: FromRow>(
        &mut self,
        [plain, locking]: [&'static str; 2],
        params: Vec<Value>,
    ) -> Result<Option<T>> {
        let sql = if matches!(self.conn.0, Handle::Sqlite(_)) { plain } else { locking };
        self.optional(sql, params).await
    }

    /// For a few rows that an index finds. Returns how many it changed.
    pub(in crate::store) async fn execute(&mut self, sql: &'static str, params: Vec<Value>) -> Result<u64> {
        self.change(Length::Short, sql, params).await?.ok_or_else(duplicate)
    }

    /// Likewise, for any number of rows.
    pub(in crate::store) async fn execute_on_many(&mut self, sql: &'static str, params: Vec<Value>) -> Result<u64> {
        self.change(Length::Long, sql, params).await?.ok_or_else(duplicate)
    }

    /// `None` if the statement broke a unique index. The transaction is then good only for dropping.
    pub(in crate::store) async fn execute_unique(
        &mut self,
        sql: &'static str,
        params: Vec<Value>,
    ) -> Result<Option<()>> {
        Ok(self.change(Length::Short, sql, params).await?.map(drop))
    }

    async fn change(&mut self, length: Length, sql: &'static str, params: Vec<Value>) -> Result<Option<u64>> {
        let rows = match &mut self.conn.0 {
            Handle::Sqlite(lease) => on_sqlite(lease, length, move |conn| sqlite::execute(conn, sql, &params)).await?,
            Handle::Postgres(conn) => Box::pin(conn.execute(sql, params)).await?,
        };
        tracing::trace!(sql, rows, "statement");
        Ok(rows)
    }
}

impl Deref for Tx {
    type Target = Conn;

    fn deref(&self) -> &Conn {
        &self.conn
    }
}

impl DerefMut for Tx {
    fn deref_mut(&mut self) -> &mut Conn {
        &mut self.conn
    }
}

async fn on_sqlite<T: Send + 'static>(
    lease: &mut Option<Lease>,
    length: Length,
    work: impl FnOnce(&Connection) -> Result<T> + Send + 'static,
) -> Result<T> {
    match length {
        Length::Short => {
            // A long run of them, as in an import, must still let other tasks have the thread.
            tokio::task::consume_budget().await;
            work(lease.as_ref().ok_or_else(lost)?.connection()?)
        }
        Length::Long => Box::pin(patiently(elsewhere(lease, work))).await,
    }
}

async fn elsewhere<T: Send + 'static>(
    lease: &mut Option<Lease>,
    work: impl FnOnce(&Connection) -> Result<T> + Send + 'static,
) -> Result<T> {
    let taken = lease.take().ok_or_else(lost)?;
    let interrupt = taken.interrupt_on_drop()?;
    let mut running = pin!(off_thread(move || (taken.connection().and_then(work), taken)));
    // Declared last, so that it is dropped before the connection can go to anyone else.
    let _interrupt = interrupt;
    let (outcome, returned) = running.as_mut().await?;
    *lease = Some(returned);
    outcome
}

fn lost() -> Error {
    Error::unavailable("database: an earlier statement did not finish")
}

fn no_row() -> Error {
    Error::unavailable("database: a row is missing")
}

fn duplicate() -> Error {
    Error::unavailable("database: a value that must be unique is there already")
}
