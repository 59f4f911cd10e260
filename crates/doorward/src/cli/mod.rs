//! The command line.

mod banner;
mod export;
mod import;
mod keys;
mod serve;
mod signals;
mod table;
mod user;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use doorward_core::{encryption, random};
use doorward_engine::Engine;

use self::import::ImportArgs;
use self::keys::KeysCommand;
use self::user::UserCommand;
use crate::api;
use crate::app::{Failure, open};
use crate::settings::{self, Settings, Sources};

/// Authentication that you own.
#[derive(Debug, Parser)]
#[command(version)]
struct Cli {
    /// The settings file [default: doorward.toml, if there is one]
    #[arg(long, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The folder for the database and the generated secret [default: doorward-data]
    #[arg(long, global = true, value_name = "DIR")]
    data_dir: Option<String>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Run the server
    Serve {
        /// Without a mail server, show mail on the console and at /dev/outbox. Loopback only
        #[arg(long)]
        dev: bool,
        /// The address to listen on [default: 127.0.0.1:3000]
        #[arg(long, value_name = "ADDR")]
        listen: Option<String>,
    },
    /// Check the settings, or print an example
    #[command(subcommand)]
    Config(ConfigCommand),
    /// List, rotate or revoke the keys that sign access tokens
    #[command(subcommand)]
    Keys(KeysCommand),
    /// Look after users
    #[command(subcommand)]
    User(UserCommand),
    /// Take in users from another system, or from an export
    Import(ImportArgs),
    /// Write every user, with their secrets, as JSON Lines that `import` restores
    Export { file: PathBuf },
    /// Copy a SQLite database, also while a server is using it
    Backup { file: PathBuf },
    /// Print a fresh random secret
    Secret,
    /// Print a fresh key for doorward-core's encryption
    EncryptionKey,
    /// Print the OpenAPI document
    Openapi,
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Debug, Subcommand)]
enum ConfigCommand {
    /// Check the settings, and show each with where it came from
    Check,
    /// Print a settings file with every key, commented
    Example,
}

/// Parses the arguments, runs the command and reports any failure.
pub fn run() -> ExitCode {
    let Err(failure) = execute(Cli::parse()) else { return ExitCode::SUCCESS };
    // Once there is a log, standard error keeps to its format, which a collector may be parsing.
    if tracing::enabled!(tracing::Level::ERROR) {
        tracing::error!("{failure}");
    } else {
        let _ = writeln!(io::stderr(), "error: {failure}");
    }
    ExitCode::FAILURE
}

fn execute(cli: Cli) -> Result<(), Failure> {
    let sources = Sources {
        file: cli.config,
        data_dir: cli.data_dir,
        environment: Sources::process_environment()?,
        ..Sources::default()
    };
    match cli.command {
        Command::Serve { dev, listen } => serve::run(Sources { dev, listen, ..sources }),
        Command::Config(ConfigCommand::Check) => {
            let settings = Settings::load(&sources)?;
            for warning in &settings.warnings {
                writeln!(io::stderr(), "warning: {warning}")?;
            }
            print(&format!("{}\n\nThe settings are valid.", settings.description.join("\n")))
        }
        Command::Config(ConfigCommand::Example) => print(settings::example_file().trim_end()),
        Command::Keys(command) => with_data(&sources, async |engine| keys::run(command, engine).await),
        Command::User(command @ UserCommand::Create { .. }) => {
            with_engine(&Settings::load(&sources)?, async |engine| user::run(command, engine).await)
        }
        Command::User(command) => with_data(&sources, async |engine| user::run(command, engine).await),
        Command::Import(args) => {
            let mut settings = Settings::load(&sources)?;
            let _scratch = if args.dry_run { settings.storage.use_scratch_if_new()? } else { None };
            let sqlite = settings.storage.sqlite_file();
            with_engine(&settings, async |engine| import::run(args, engine, sqlite.as_deref()).await)
        }
        Command::Export { file } => with_data(&sources, async |engine| export::export(&file, engine).await),
        Command::Backup { file } => block_on(export::back_up(&file, &settings_with_data(&sources)?)),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "doorward", &mut script);
            print(String::from_utf8_lossy(&script).trim_end())
        }
        Command::Secret => print(random::url_token().expose()),
        Command::EncryptionKey => print(encryption::generate_key().expose()),
        Command::Openapi => print(&api::document().to_pretty_json()?),
    }
}

fn with_data(sources: &Sources, command: impl AsyncFnOnce(&Engine) -> Result<(), Failure>) -> Result<(), Failure> {
    with_engine(&settings_with_data(sources)?, command)
}

/// For a command that would only mislead on a new database: in the wrong folder, it would back up nothing and
/// report success.
fn settings_with_data(sources: &Sources) -> Result<Settings, Failure> {
    let settings = Settings::load(sources)?;
    if let Some(missing) = settings.storage.sqlite_file().filter(|file| !file.exists()) {
        return Err(format!("there is no database at {}; name its folder with --data-dir", missing.display()).into());
    }
    Ok(settings)
}

/// Runs a command on the deployment's data. A server may be running on it too.
fn with_engine(settings: &Settings, command: impl AsyncFnOnce(&Engine) -> Result<(), Failure>) -> Result<(), Failure> {
    block_on(async {
        let engine = open(settings).await?;
        let outcome = command(&engine).await;
        engine.close().await;
        outcome
    })
}

fn block_on(command: impl Future<Output = Result<(), Failure>>) -> Result<(), Failure> {
    let outcome = tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(command);
    // The operator is told the cause of an outage, which a client is not.
    outcome.map_err(|failure| failure.downcast_ref().map(doorward_engine::Error::cause).map_or(failure, Into::into))
}

fn print(text: &str) -> Result<(), Failure> {
    print_part(text).map(drop)
}

/// Says whether anyone still reads. A reader that stops early, as `head` does, is no failure.
fn print_part(text: &str) -> Result<bool, Failure> {
    match writeln!(io::stdout(), "{text}") {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        Err(error) => Err(format!("cannot write the output: {error}").into()),
    }
}
