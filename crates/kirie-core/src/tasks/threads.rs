use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

/// Where the work runs. The result is the same for every choice.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub enum Threads {
    /// One thread for each core.
    #[default]
    Auto,
    /// This many threads, at most 256. With one, all work is done inside the caller's calls.
    Count(usize),
    /// The caller's own pool.
    Pool(Arc<ThreadPool>),
}

const MAX_THREADS: usize = 256;

impl Threads {
    /// The pool to run on, unless the caller does the work.
    #[doc(hidden)]
    pub fn pool(&self) -> Option<Arc<ThreadPool>> {
        let own_pool = |count: usize| {
            let builder = ThreadPoolBuilder::new().num_threads(count.min(MAX_THREADS));
            (count > 1).then(|| builder.build().ok()).flatten().map(Arc::new)
        };
        match self {
            Self::Auto => own_pool(std::thread::available_parallelism().map_or(1, usize::from)),
            Self::Count(count) => own_pool(*count),
            Self::Pool(pool) => Some(pool.clone()),
        }
    }
}
