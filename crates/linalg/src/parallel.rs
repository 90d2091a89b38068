//! Splitting work among threads, in a way that depends on the thread count alone.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use illposed_core::Threads;

/// The work, in vector operations, below which waking a thread costs more than it saves.
const GRAIN: usize = 100_000;

/// How many parts `work` vector operations are worth splitting into.
pub(crate) fn parts(threads: Threads, work: usize) -> usize {
    (work / GRAIN).clamp(1, threads.count())
}

/// faer's form of `threads`, for `work` vector operations.
pub(crate) fn faer_threads(threads: Threads, work: usize) -> faer::Par {
    match parts(threads, work) {
        1 => faer::Par::Seq,
        count => faer::Par::rayon(count),
    }
}

/// `0..len` in `count` nearly equal runs.
pub(crate) fn even_ranges(len: usize, count: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    (0..count).map(move |part| part * len / count..(part + 1) * len / count)
}

/// Cuts `data` into consecutive pieces of the given lengths.
pub(crate) fn split<T>(
    mut data: &mut [T],
    lengths: impl Iterator<Item = usize>,
) -> impl Iterator<Item = &mut [T]> {
    lengths.map(move |length| data.split_off_mut(..length).expect("the pieces fit the slice"))
}

/// Runs `task` on every job, the first of them on the calling thread.
pub(crate) fn run<T: Send>(jobs: impl Iterator<Item = T>, task: impl Fn(T) + Sync) {
    let mut jobs = jobs.peekable();
    let Some(first) = jobs.next() else { return };
    if jobs.peek().is_none() {
        return task(first);
    }
    let task = &task;
    rayon::in_place_scope(|scope| {
        jobs.for_each(|job| scope.spawn(move |_| task(job)));
        task(first);
    });
}

/// `task(0)` to `task(count − 1)`, in order. Threads take the next index as they come free.
pub fn map<T: Send>(threads: Threads, count: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let mut shares: Vec<Vec<(usize, T)>> =
        (0..threads.count().min(count)).map(|_| Vec::new()).collect();
    run(shares.iter_mut(), |share| {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|&index| index < count);
        share.extend(indices.map(|index| (index, task(index))));
    });
    let mut results: Vec<_> = shares.into_iter().flatten().collect();
    results.sort_unstable_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Adds up `term` over `count` runs of `0..len`, always in the same order.
pub(crate) fn sum(len: usize, count: usize, term: impl Fn(Range<usize>) -> f64 + Sync) -> f64 {
    if count == 1 {
        return term(0..len);
    }
    let mut terms = vec![0.0; count];
    run(even_ranges(len, count).zip(&mut terms), |(range, slot)| *slot = term(range));
    terms.iter().sum()
}
