//! Splitting work among threads, in a way that depends on the thread count alone.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use faer::MatMut;
use illposed_core::Threads;

use crate::vector;

/// The work, in vector operations, below which waking a thread costs more than it saves.
const GRAIN: usize = 100_000;
/// How long the caller waits for the other threads before it goes to sleep. Parts are even, so the
/// wait is usually shorter than waking up again would take.
const VIGIL: Duration = Duration::from_millis(1);

/// How many parts `work` vector operations are worth splitting into.
pub fn parts(threads: Threads, work: usize) -> usize {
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
pub fn even_ranges(len: usize, count: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    (0..count).map(move |part| part * len / count..(part + 1) * len / count)
}

/// Cuts `data` into consecutive pieces of the given lengths.
pub fn split<T>(
    mut data: &mut [T],
    lengths: impl Iterator<Item = usize>,
) -> impl Iterator<Item = &mut [T]> {
    lengths.map(move |length| data.split_off_mut(..length).expect("the pieces fit the slice"))
}

/// Runs `task` on every job. The calling thread takes the first, and any that no other has begun.
pub fn run<T: Send>(jobs: impl Iterator<Item = T>, task: impl Fn(T) + Sync) {
    let mut jobs = jobs.peekable();
    let Some(first) = jobs.next() else { return };
    if jobs.peek().is_none() {
        return task(first);
    }
    let slots: Vec<_> =
        std::iter::once(first).chain(jobs).map(|job| Mutex::new(Some(job))).collect();
    share_out(slots.len(), &|index| {
        let job = slots[index].lock().unwrap_or_else(PoisonError::into_inner).take();
        job.into_iter().for_each(&task);
    });
}

fn share_out(count: usize, attempt: &(dyn Fn(usize) + Sync)) {
    let away = &AtomicUsize::new(count - 1);
    rayon::in_place_scope(|scope| {
        for index in 1..count {
            scope.spawn(move |_| {
                attempt(index);
                away.fetch_sub(1, Ordering::Release);
            });
        }
        (0..count).for_each(attempt);
        // A thread of the pool works off the queue while it waits, but any other would sleep.
        let since = Instant::now();
        while rayon::current_thread_index().is_none()
            && away.load(Ordering::Acquire) > 0
            && since.elapsed() < VIGIL
        {
            std::thread::yield_now();
        }
    });
}

/// [`run`], with the results in the order of the jobs.
pub fn gather<T: Send, R: Send>(
    jobs: impl Iterator<Item = T>,
    task: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let mut slots: Vec<_> = jobs.map(|job| (Some(job), None)).collect();
    run(slots.iter_mut(), |(job, result)| *result = job.take().map(&task));
    slots.into_iter().filter_map(|(_, result)| result).collect()
}

/// Runs two tasks, side by side if together they have enough `work`.
pub fn join<A: Send, B: Send>(
    threads: Threads,
    work: usize,
    first: impl Fn() -> A + Sync,
    second: impl Fn() -> B + Sync,
) -> (A, B) {
    if parts(threads, work) == 1 {
        return (first(), second());
    }
    let (mut a, mut b) = (None, None);
    let tasks: [&mut (dyn FnMut() + Send); 2] =
        [&mut || a = Some(first()), &mut || b = Some(second())];
    run(tasks.into_iter(), |task| task());
    a.zip(b).expect("both tasks have run")
}

/// Runs `task` on `count` even pieces of `values`, each with its place.
pub fn pieces<T: Send>(
    values: &mut [T],
    count: usize,
    task: impl Fn(Range<usize>, &mut [T]) + Sync,
) {
    let ranges = even_ranges(values.len(), count);
    let cut = split(values, ranges.clone().map(|range| range.len()));
    run(ranges.zip(cut), |(range, piece)| task(range, piece));
}

/// Runs `task` on `count` even runs of the columns of `matrix`, each with its place.
pub fn columns<R: Send>(
    matrix: MatMut<'_, f64>,
    count: usize,
    task: impl Fn(Range<usize>, MatMut<'_, f64>) -> R + Sync,
) -> Vec<R> {
    let (ranges, mut rest) = (even_ranges(matrix.ncols(), count), Some(matrix));
    let cut = ranges.map_while(|range| {
        let (piece, others) = rest.take()?.split_at_col_mut(range.len());
        rest = Some(others);
        Some((range, piece))
    });
    gather(cut, |(range, piece)| task(range, piece))
}

/// `task(0)` to `task(count − 1)`, in order. Threads take the next index as they come free.
pub fn map<T: Send>(threads: Threads, count: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let shares = gather(0..threads.count().min(count), |_| {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|&index| index < count);
        indices.map(|index| (index, task(index))).collect::<Vec<_>>()
    });
    let mut results: Vec<_> = shares.into_iter().flatten().collect();
    results.sort_unstable_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Adds up `term` over `count` runs of `0..len`, always in the same order.
pub fn sum(len: usize, count: usize, term: impl Fn(Range<usize>) -> f64 + Sync) -> f64 {
    if count == 1 {
        return term(0..len);
    }
    gather(even_ranges(len, count), term).iter().sum()
}

/// The Euclidean norm of a vector, from the `length` of each of `count` runs of `0..len`.
pub fn norm(len: usize, count: usize, length: impl Fn(Range<usize>) -> f64 + Sync) -> f64 {
    if count == 1 {
        return length(0..len);
    }
    vector::norm(&gather(even_ranges(len, count), length))
}

/// Overwrites `out` with all that `add` adds to it for `count` runs of `0..len`. Each run but the
/// first adds to a vector of its own.
pub fn accumulate(
    out: &mut [f64],
    (len, count): (usize, usize),
    add: impl Fn(Range<usize>, &mut [f64]) + Sync,
) {
    let (size, mut others) = (out.len(), vec![Vec::new(); count - 1]);
    let targets = std::iter::once(Ok(&mut *out)).chain(others.iter_mut().map(Err));
    run(even_ranges(len, count).zip(targets), |(range, target)| match target {
        Ok(out) => {
            out.fill(0.0);
            add(range, out);
        }
        Err(own) => {
            *own = vec![0.0; size];
            add(range, own);
        }
    });
    pieces(out, (size / GRAIN).clamp(1, count), |range, out| {
        others.iter().for_each(|other| vector::add_scaled(out, 1.0, &other[range.clone()]));
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_job_runs_once_inside_and_outside_a_pool() {
        let squares = || gather(0..7_usize, |job| job * job);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        for found in [squares(), pool.install(squares)] {
            assert_eq!(found, [0, 1, 4, 9, 16, 25, 36]);
        }
    }

    #[test]
    fn accumulating_in_parts_gives_the_plain_sum() {
        for count in 1..5 {
            let mut out = [f64::NAN; 3];
            accumulate(&mut out, (10, count), |range, out| {
                range.for_each(|k| out[k % 3] += k as f64)
            });
            assert_eq!(out, [18.0, 12.0, 15.0]);
        }
    }
}
