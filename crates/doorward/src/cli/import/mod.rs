//! `doorward import`.

mod pace;
mod report;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use doorward_core::{Clock, SystemClock};
use doorward_engine::{Engine, Imported, Importer, Operator};
use doorward_import::{Account, Firebase, Item, Options, Place};
use tokio::sync::mpsc;

use self::pace::Pace;
use self::report::Report;
use super::{Failure, print};

const BATCH: usize = 500;

#[derive(Debug, clap::Args)]
pub(super) struct ImportArgs {
    /// Exports of Doorward, Supabase, Auth0, Firebase, Django, Better Auth, Keycloak, Clerk or Laravel, or any CSV
    /// with a header. Several are merged by id
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Report what would happen, and store nothing
    #[arg(long)]
    pub(super) dry_run: bool,
    /// Count every address as verified
    #[arg(long)]
    verified: bool,
    /// From the password hash parameters in Firebase's console
    #[arg(long, value_name = "BASE64", requires = "firebase_salt_separator")]
    firebase_signer_key: Option<String>,
    /// Likewise
    #[arg(long, value_name = "BASE64", requires = "firebase_signer_key")]
    firebase_salt_separator: Option<String>,
    /// Likewise
    #[arg(long, value_name = "N", default_value_t = 8)]
    firebase_rounds: u32,
    /// Likewise
    #[arg(long, value_name = "N", default_value_t = 14)]
    firebase_mem_cost: u32,
}

/// What has been read and not yet stored, and the counts so far.
struct Run<'a> {
    importer: Importer<'a>,
    report: Report,
    /// In the files' order, so that they are reported in it.
    waiting: Vec<Item>,
    pace: Pace,
    added: u64,
    unverified: u64,
    already_there: u64,
    refused: u64,
}

pub(super) async fn run(args: ImportArgs, engine: &Engine, sqlite: Option<&Path>) -> Result<(), Failure> {
    let firebase = args.firebase_signer_key.zip(args.firebase_salt_separator).map(|(signer_key, salt_separator)| {
        Firebase { signer_key, salt_separator, rounds: args.firebase_rounds, mem_cost: args.firebase_mem_cost }
    });
    let options = Options {
        verified: args.verified,
        default_region: engine.config().phone.default_region,
        firebase,
        now: SystemClock.now(),
    };
    let (sender, mut items) = mpsc::channel(2 * BATCH);
    let reading = tokio::task::spawn_blocking(move || {
        doorward_import::read(&args.files, &options, &mut |item| {
            sender.blocking_send(item).map_or(ControlFlow::Break(()), ControlFlow::Continue)
        })
    });

    let operator = Operator::at_command_line();
    let mut run = Run::new(engine.importer(&operator, args.dry_run), Pace::new(sqlite))?;
    while let Some(item) = items.recv().await {
        run.take(item).await?;
    }
    run.store().await?;
    run.warn_of_the_unverified();
    run.report.try_send();
    run.importer.commit().await?;
    run.report.finish().await?;

    let Run { added, already_there, refused, .. } = run;
    let read = reading.await?;
    if read.is_ok() || added + already_there + refused > 0 {
        let verb = if args.dry_run { "Dry run, nothing stored. Would import" } else { "Imported" };
        print(&format!("{verb}: {added}. Already there: {already_there}. Refused: {refused}."))?;
    }
    run.importer.finish().await?;
    read?;
    if refused > 0 {
        Err(format!("{refused} refused. Correct those rows and run it again: the users who went in are left alone")
            .into())
    } else {
        Ok(())
    }
}

impl<'a> Run<'a> {
    fn new(importer: Importer<'a>, pace: Pace) -> Result<Self, Failure> {
        Ok(Self {
            importer,
            report: Report::new()?,
            waiting: Vec::new(),
            pace,
            added: 0,
            unverified: 0,
            already_there: 0,
            refused: 0,
        })
    }

    async fn take(&mut self, item: Item) -> Result<(), Failure> {
        if let Item::Progress { done, total } = item {
            self.report.progress(done, total);
            return Ok(());
        }
        self.waiting.push(item);
        if self.waiting.len() < BATCH {
            return Ok(());
        }
        self.store().await?;
        // Remarks go out before the commit, so that an interruption cannot keep a user and lose their warning. But
        // nobody else should have to wait for a slow reader of them.
        if !self.report.try_send() || self.pace.is_commit_due(self.added) {
            self.importer.commit().await?;
            self.report.send().await;
            self.pace.after_commit(self.added).await;
        }
        Ok(())
    }

    async fn store(&mut self) -> Result<(), Failure> {
        let (mut items, mut accounts, mut are_unverified) =
            (std::mem::take(&mut self.waiting), Vec::<Account>::new(), Vec::new());
        for item in &mut items {
            if let Item::Account { account, .. } = item {
                are_unverified.push(account.email.is_some() && !account.email_verified);
                accounts.push(std::mem::take(account));
            }
        }
        let mut outcomes = self.importer.add(accounts).await?.into_iter().zip(are_unverified);
        for item in items {
            match item {
                Item::Account { place, warnings, .. } => {
                    outcomes
                        .next()
                        .into_iter()
                        .for_each(|(outcome, is_unverified)| self.count(&place, outcome, is_unverified, &warnings));
                }
                Item::Refused { place, reason } => self.count(&place, Imported::Refused(reason), false, &[]),
                Item::Notice(notice) => self.report.remark(&notice),
                Item::Progress { .. } => {}
            }
        }
        Ok(())
    }

    fn count(&mut self, place: &Place, outcome: Imported, is_unverified: bool, warnings: &[String]) {
        let warnings = match &outcome {
            Imported::Added(more) => {
                (self.added, self.unverified) = (self.added + 1, self.unverified + u64::from(is_unverified));
                warnings.iter().chain(more)
            }
            Imported::AlreadyThere(more) => {
                self.already_there += 1;
                [].iter().chain(more)
            }
            Imported::Refused(reason) => {
                self.refused += 1;
                return self.report.remark(&format!("refused: {place}: {reason}"));
            }
        };
        warnings.for_each(|warning| self.report.remark(&format!("warning: {place}: {warning}")));
    }

    fn warn_of_the_unverified(&mut self) {
        if self.unverified > 0 {
            self.report.remark(&format!(
                "warning: {} of the addresses are unverified. Whoever proves one by a code or a reset clears that account's \
                 password and second factor; --verified vouches for all",
                self.unverified
            ));
        }
    }
}
