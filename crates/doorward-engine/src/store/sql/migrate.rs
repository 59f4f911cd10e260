//! Bringing the schema up to date.

use super::{PATIENCE_AT_START_UP, Param, Store, Tx, params};
use crate::error::OpenError;

macro_rules! migration {
    ($file:literal) => {
        Script {
            sqlite: include_str!(concat!("../../../migrations/sqlite/", $file)),
            postgres: include_str!(concat!("../../../migrations/postgres/", $file)),
        }
    };
}

/// A released migration is never edited: add another, for both databases.
const MIGRATIONS: &[Script] = &[
    migration!("0001_accounts.sql"),
    migration!("0002_factors.sql"),
    migration!("0003_operating.sql"),
    migration!("0004_console.sql"),
];

/// The version that added `users.search_text`.
const SEARCHABLE_SINCE: i64 = 3;

/// Makes nodes that start together take turns. SQLite's write transaction already does. PostgreSQL's
/// lock, numbered by the bytes of "doorward", belongs to the transaction, so it holds behind a pooler.
const LOCK: Script = Script {
    sqlite: "",
    postgres: "SET LOCAL statement_timeout = 0; SELECT pg_advisory_xact_lock(7237125663627506276)",
};

struct Script {
    sqlite: &'static str,
    postgres: &'static str,
}

impl Store {
    /// Migrates in a transaction that it leaves open, so that the rest of start-up runs under the same
    /// lock, and a start-up that fails changes nothing.
    pub(crate) async fn migrate(&self) -> Result<Tx, OpenError> {
        let dialect = |script: &Script| match self {
            Self::Sqlite(_) => script.sqlite,
            Self::Postgres { .. } => script.postgres,
        };
        let mut tx = self.begin(None, PATIENCE_AT_START_UP).await?;
        tx.allow_slow_commit();
        tx.script(dialect(&LOCK)).await?;
        tx.script("CREATE TABLE IF NOT EXISTS doorward_migrations (version BIGINT PRIMARY KEY NOT NULL)").await?;

        let found: i64 = tx.one("SELECT COALESCE(MAX(version), 0) FROM doorward_migrations", params![]).await?;
        let known = MIGRATIONS.len() as i64;
        if found > known {
            return Err(OpenError::NewerSchema { found, known });
        }
        for (version, script) in (1_i64..).zip(MIGRATIONS).filter(|(version, _)| *version > found) {
            tx.script(dialect(script)).await?;
            tx.execute("INSERT INTO doorward_migrations (version) VALUES ($1)", params![version]).await?;
        }
        if found < SEARCHABLE_SINCE {
            tx.fold_search_texts().await?;
        }
        Ok(tx)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::Database;

    #[tokio::test(start_paused = true)]
    async fn start_up_outwaits_a_long_transaction_that_a_request_gives_up_on_but_not_an_endless_one() {
        let folder = doorward_testkit::TestDatabase::sqlite();
        let database = Database::Sqlite(folder.dir().join("test.db"));
        let (importing, starting) =
            (Store::connect(&database).await.unwrap(), Store::connect(&database).await.unwrap());

        let long = importing.write().await.unwrap();
        assert!(starting.write().await.unwrap_err().is_outage());
        assert!(starting.migrate().await.is_err());

        let (migrated, committed) = tokio::join!(starting.migrate(), async {
            tokio::time::sleep(Duration::from_secs(30)).await;
            long.commit().await
        });
        committed.unwrap();
        migrated.unwrap();
    }
}
