//! Settings: gathered from their sources, checked as a whole, and handed out typed.

mod appearance;
mod conventional;
mod data_dir;
mod dotenv;
mod files;
mod keys;
mod providers;
mod reader;
mod sections;
mod social;
mod sources;
#[cfg(test)]
mod tests;
mod values;

use std::fmt;
use std::net::SocketAddr;
use std::path::PathBuf;

use doorward_core::Secret;
use doorward_engine::{Config, Database, PostgresUrl};
use doorward_guard::Proxies;
use tempfile::TempDir;

use self::data_dir::DataDir;
pub(crate) use self::keys::example_file;
use self::reader::Reader;
pub(crate) use self::sources::Sources;
use self::values::{choice, parsed, secret, socket};
use crate::http::PublicUrl;
use crate::pages::Logo;

/// Settings that have passed every check.
#[derive(Debug)]
pub(crate) struct Settings {
    pub(crate) listen: SocketAddr,
    pub(crate) metrics_listen: Option<SocketAddr>,
    pub(crate) log_format: LogFormat,
    pub(crate) http: HttpSettings,
    pub(crate) engine: Config,
    /// Each value and where it came from, with secrets hidden.
    pub(crate) description: Vec<String>,
    pub(crate) warnings: Vec<String>,
    pub(crate) storage: Storage,
}

/// What the routes need.
#[derive(Debug)]
pub(crate) struct HttpSettings {
    pub(crate) public_url: PublicUrl,
    /// Without a final slash.
    pub(crate) app_url: Option<String>,
    pub(crate) service_token: Option<Secret>,
    pub(crate) allowed_origins: Vec<String>,
    pub(crate) cookie_domain: Option<String>,
    pub(crate) logo: Option<Logo>,
    pub(crate) proxies: Proxies,
    pub(crate) dev: bool,
    pub(crate) is_embedded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LogFormat {
    Text,
    Json,
}

/// Where the data and its secret are.
#[derive(Debug)]
pub(crate) enum Storage {
    Folder(DataDir, Option<Secret>),
    Postgres(PostgresUrl, Secret),
}

/// Everything that is wrong with the settings, a line each.
#[derive(Debug)]
pub(crate) struct Problems(Vec<String>);

impl Settings {
    /// Reads files, and writes none.
    pub(crate) fn load(sources: &Sources) -> Result<Self, Problems> {
        let reader = Reader::new(sources.gather());
        let settings = Self::read(&reader, sources);
        let problems = reader.into_problems();
        settings.filter(|_| problems.is_empty()).ok_or(Problems(problems))
    }

    fn read(reader: &Reader, sources: &Sources) -> Option<Self> {
        let dev = sources.dev;
        let listen = reader.get("listen", socket);
        if dev && listen.is_some_and(|listen| !listen.ip().to_canonical().is_loopback()) {
            reader.refuse(
                "listen",
                "must be a loopback address with --dev, whose outbox shows every link to whoever asks",
            );
        }
        let metrics_listen = reader.get("metrics_listen", socket);
        if metrics_listen.is_some_and(|metrics| Some(metrics) == listen && metrics.port() != 0) {
            reader.refuse("metrics_listen", "must differ from listen");
        }
        let log_format =
            reader.get("log_format", |text| choice(text, &[("text", LogFormat::Text), ("json", LogFormat::Json)]));
        let storage = Storage::read(reader);
        let urls = sections::urls(reader, listen);
        let http = sections::http(reader, &urls, sources);
        let engine = sections::engine(reader, &urls, http.as_ref(), dev);
        Some(Self {
            listen: listen?,
            metrics_listen,
            log_format: log_format?,
            http: http?,
            engine: engine?,
            description: reader.describe(),
            warnings: reader.take_warnings(),
            storage: storage?,
        })
    }
}

impl HttpSettings {
    /// Ours, and those that the operator allows.
    pub(crate) fn origins(&self) -> impl Iterator<Item = String> {
        self.public_url.origins().into_iter().chain(self.allowed_origins.iter().cloned())
    }
}

impl Storage {
    /// Creates the data folder and the secret, if those are needed and missing.
    pub(crate) fn prepare(&self) -> Result<(Database, Secret), String> {
        match self {
            Self::Folder(folder, secret) => Ok((Database::Sqlite(folder.database()), folder.prepare(secret.clone())?)),
            Self::Postgres(url, secret) => Ok((Database::Postgres(url.clone()), secret.clone())),
        }
    }

    /// Swaps a data folder that has no database yet for a temporary one, which lasts as long as the result.
    pub(crate) fn use_scratch_if_new(&mut self) -> Result<Option<TempDir>, String> {
        let Self::Folder(folder, _) = self else { return Ok(None) };
        // One that cannot be looked at may well have users, so opening it must fail.
        if folder.database().try_exists().unwrap_or(true) {
            return Ok(None);
        }
        let scratch = TempDir::with_prefix("doorward-")
            .map_err(|error| format!("cannot make a temporary database: {error}; set TMPDIR to a folder with room"))?;
        *folder = DataDir(scratch.path().to_owned());
        Ok(Some(scratch))
    }

    pub(crate) fn sqlite_file(&self) -> Option<PathBuf> {
        match self {
            Self::Folder(folder, _) => Some(folder.database()),
            Self::Postgres(..) => None,
        }
    }

    fn read(reader: &Reader) -> Option<Self> {
        let (secret, folder) = (reader.get("secret", secret), reader.path("data_dir"));
        if !reader.is_set("database_url") {
            return Some(Self::Folder(DataDir(folder?), secret));
        }
        if !reader.is_set("secret") {
            reader.refuse(
                "secret",
                "is needed with database_url, and must be the same on every node; `doorward secret` prints one",
            );
        }
        Some(Self::Postgres(reader.get("database_url", parsed)?, secret?))
    }
}

impl fmt::Display for Storage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Folder(folder, _) => folder.database().display().fmt(f),
            Self::Postgres(url, _) => write!(f, "{url:?}"),
        }
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0[..] {
            [only] => f.write_str(only),
            several => {
                write!(f, "{} settings are wrong:\n  {}", several.len(), several.join("\n  "))
            }
        }
    }
}

impl std::error::Error for Problems {}
