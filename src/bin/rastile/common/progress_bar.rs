//! The bar that shows how far a long load or picture has come.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use rastile::Progress;

/// Runs `work`, and shows any `progress` on a terminal if it takes longer than about a second.
pub fn with_progress_bar<T>(progress: Option<&Progress>, work: impl FnOnce() -> T) -> T {
    let Some(progress) = progress.filter(|_| io::stderr().is_terminal()) else { return work() };
    // Nothing is ever sent. The channel closes when the work returns or panics.
    let (running, finished) = mpsc::channel::<()>();
    let is_running_after = move |milliseconds| {
        finished.recv_timeout(Duration::from_millis(milliseconds)) == Err(RecvTimeoutError::Timeout)
    };
    std::thread::scope(|scope| {
        scope.spawn(move || {
            if !is_running_after(900) {
                return;
            }
            let style =
                ProgressStyle::with_template("{spinner} {msg:18} {bar:30} {percent:>3}% {elapsed}");
            let bar = ProgressBar::new(100)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
            let bar = bar.with_elapsed(Duration::from_millis(900));
            while is_running_after(100) {
                let (stage, share) = progress.current();
                bar.set_message(stage);
                bar.set_position((share * 100.0) as u64);
                bar.tick();
            }
            bar.finish_and_clear();
        });
        let _running = running;
        work()
    })
}
