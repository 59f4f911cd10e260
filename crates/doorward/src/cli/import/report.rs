//! An import's remarks and progress bar, on standard error.
//!
//! Other threads do the writing. A pager or a stopped terminal blocks it, and the import may hold SQLite's write lock.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use crate::app::Failure;

const REDRAW_EVERY: Duration = Duration::from_millis(100);

pub(super) struct Report {
    /// It shows only on a terminal.
    bar: ProgressBar,
    has_length: bool,
    unsent: String,
    sender: mpsc::Sender<String>,
    printing: JoinHandle<()>,
}

impl Report {
    pub(super) fn new() -> Result<Self, Failure> {
        let bar = ProgressBar::new(0).with_style(ProgressStyle::with_template("{wide_bar} {percent}%, {eta} left")?);
        // Little may wait here, since a second run does not repeat the warnings about users who went in.
        let (sender, mut remarks) = mpsc::channel::<String>(1);
        let shown = bar.clone();
        let printing = tokio::task::spawn_blocking(move || {
            while let Some(text) = remarks.blocking_recv() {
                shown.suspend(|| drop(io::stderr().write_all(text.as_bytes())));
            }
        });
        Ok(Self { bar, has_length: false, unsent: String::new(), sender, printing })
    }

    pub(super) fn progress(&mut self, done: u64, total: u64) {
        if !std::mem::replace(&mut self.has_length, true) {
            self.bar.set_length(total);
            // From now on, setting the position neither draws nor waits.
            self.bar.enable_steady_tick(REDRAW_EVERY);
        }
        self.bar.set_position(done);
    }

    /// A line may quote the file, which must not get to move the terminal's cursor.
    pub(super) fn remark(&mut self, line: &str) {
        self.unsent.extend([&line.replace(char::is_control, " "), "\n"]);
    }

    /// Has the remarks printed. False if that would mean waiting.
    pub(super) fn try_send(&mut self) -> bool {
        self.unsent.is_empty()
            || self.sender.try_reserve().map(|room| room.send(std::mem::take(&mut self.unsent))).is_ok()
    }

    pub(super) async fn send(&mut self) {
        if !self.unsent.is_empty() {
            let _ = self.sender.send(std::mem::take(&mut self.unsent)).await;
        }
    }

    /// Returns once all is printed.
    pub(super) async fn finish(mut self) -> Result<(), Failure> {
        self.send().await;
        drop(self.sender);
        self.printing.await?;
        self.bar.finish_and_clear();
        Ok(())
    }
}
