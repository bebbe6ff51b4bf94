//! The flags that choose the number of threads and the instruction set.

use std::io::{self, IsTerminal};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use rastile::{Renderer, Scene, SimdLevel};
use rayon::ThreadPoolBuilder;

use super::console::print_message;
use super::outcome::Outcome;
use super::usage::integer_in;

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Speed (never changes the output)")]
pub struct SpeedArgs {
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = integer_in(1..=1024_u16))]
    threads: Option<u16>,
    /// The instruction set
    #[arg(long, value_name = "LEVEL", default_value_t,
          value_parser = PossibleValuesParser::new(SimdLevel::NAMES).try_map(|name| name.parse::<SimdLevel>()))]
    simd: SimdLevel,
}

impl SpeedArgs {
    /// Starts the global thread pool. Call it once, before any work.
    ///
    /// The calling thread joins the pool. Otherwise there would be one more thread than cores, and
    /// Linux would often leave two busy threads on one core.
    pub fn start(&self) -> Outcome {
        self.start_pool(ThreadPoolBuilder::new().use_current_thread())
    }

    /// Like [`Self::start`], but leaves the calling thread free for other work.
    #[cfg(feature = "viewer")]
    pub fn start_in_background(&self) -> Outcome {
        self.start_pool(ThreadPoolBuilder::new())
    }

    fn start_pool(&self, pool: ThreadPoolBuilder) -> Outcome {
        let pool = pool.num_threads(self.threads.map_or_else(default_threads, usize::from));
        pool.build_global().map_err(|error| format!("cannot start threads: {error}"))?;
        if let Some(note) =
            self.slowness_note(SimdLevel::available().next(), io::stderr().is_terminal())
        {
            print_message("note", note);
        }
        // This reports an unsupported `--simd` level once, instead of once for each file.
        self.renderer(Scene::default()).map(drop)
    }

    /// Why this machine is slow, if it is. A log does not need that on every run, and nor does a user
    /// who has chosen the level.
    fn slowness_note(&self, best: Option<SimdLevel>, is_terminal: bool) -> Option<&'static str> {
        let is_emulated = cfg!(target_arch = "x86_64") && best == Some(SimdLevel::Baseline);
        (is_emulated && is_terminal && self.simd == SimdLevel::Auto).then_some(
            "this processor lacks AVX2 or FMA, so drawing takes several times as long; a virtual \
            machine may need to pass its host's processor through, and --simd baseline hides this note",
        )
    }

    pub fn renderer(&self, scene: Scene) -> Outcome<Renderer> {
        Ok(Renderer::with_simd(scene, self.simd)?)
    }
}

/// Zero leaves the choice to rayon.
fn default_threads() -> usize {
    #[cfg(target_os = "linux")]
    if let Some(most) = super::memory_limits::most_threads()
        && std::thread::available_parallelism().is_ok_and(|cores| most < cores.get())
    {
        return most;
    }
    0
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;

    #[test]
    fn only_a_terminal_is_told_that_the_processor_lacks_avx2() {
        let is_told = |simd, best, is_terminal| {
            SpeedArgs { threads: None, simd }.slowness_note(Some(best), is_terminal).is_some()
        };
        assert!(is_told(SimdLevel::Auto, SimdLevel::Baseline, true));
        assert!(!is_told(SimdLevel::Auto, SimdLevel::Baseline, false));
        assert!(!is_told(SimdLevel::Auto, SimdLevel::Avx2, true));
        assert!(!is_told(SimdLevel::Baseline, SimdLevel::Baseline, true));
    }
}
