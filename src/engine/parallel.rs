//! These functions share work among scoped threads, and return the results in the items' order.

use std::{
    panic,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    thread::{self, ScopedJoinHandle},
};

use super::error::Result;

const MAX_THREADS: usize = 8;

/// Returns how many threads are worth running at once.
pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, |count| count.get().min(MAX_THREADS))
}

/// Maps `items` on as many threads as there are cores. Results keep the items' order, and after a
/// failure no further item is begun.
pub fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> Result<R> + Sync) -> Result<Vec<R>> {
    map_with_state(items, cores(), || (), |(), item| work(item))
}

/// Does what [`map`] does, on up to `threads` threads that each get a state from `new_state`.
/// The calling thread always takes part, even if `threads` is 0.
pub fn map_with_state<T: Sync, S, R: Send>(
    items: &[T],
    threads: usize,
    new_state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, &T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let next_index = AtomicUsize::new(0);
    let mut finished = thread::scope(|scope| {
        let mut handles = Vec::new();
        for _ in 1..threads.min(items.len()) {
            handles.push(scope.spawn(|| run_worker(items, &next_index, new_state(), &work)));
        }
        let mut finished = run_worker(items, &next_index, new_state(), &work);
        for handle in handles {
            finished.extend(join(handle));
        }
        finished
    });
    finished.sort_unstable_by_key(|item| item.index);
    finished.into_iter().map(|item| item.result).collect()
}

/// Waits for a thread's result. If the thread panicked, the panic goes on in the calling thread.
pub fn join<T>(handle: ScopedJoinHandle<T>) -> T {
    handle
        .join()
        .unwrap_or_else(|payload| panic::resume_unwind(payload))
}

struct FinishedItem<R> {
    index: usize,
    result: Result<R>,
}

/// Takes one item after another until none is left, or until any thread has failed.
fn run_worker<T, S, R>(
    items: &[T],
    next_index: &AtomicUsize,
    mut state: S,
    work: impl Fn(&mut S, &T) -> Result<R>,
) -> Vec<FinishedItem<R>> {
    let mut finished = Vec::new();
    loop {
        let index = next_index.fetch_add(1, Relaxed);
        let Some(item) = items.get(index) else {
            return finished;
        };
        let result = work(&mut state, item);
        if result.is_err() {
            next_index.store(items.len(), Relaxed);
        }
        finished.push(FinishedItem { index, result });
    }
}
