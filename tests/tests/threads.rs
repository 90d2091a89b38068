//! The threads of a method's settings reach the operator inside a problem that is given by a trait.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use illposed_admm::{elastic_net, published};
use illposed_composite::sensing::Map;
use illposed_composite::{
    Composite, deconvolution, gradient, prox_linear, saddle, sensing, subgradient,
};
use illposed_core::{Error, Limits, Threads};
use illposed_linalg::Operator;

const B: [f64; 4] = [1.0, 4.0, 9.0, 2.0];

/// The identity, which remembers the most threads that it was offered.
#[derive(Default)]
struct Identity(AtomicUsize);

impl Operator for Identity {
    fn shape(&self) -> (usize, usize) {
        (B.len(), B.len())
    }

    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
        self.0.fetch_max(threads.count(), Relaxed);
        out.copy_from_slice(x);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        self.apply(out, y, threads);
    }
}

impl Identity {
    #[track_caller]
    fn gets_threads<T>(&self, solve: impl Fn(Threads, Limits) -> Result<T, Error>) {
        for count in [1, 3] {
            solve(Threads::new(count), Limits::default().iterations(2)).unwrap();
            assert_eq!(self.0.swap(0, Relaxed), count);
        }
    }
}

#[test]
fn two_block_methods() {
    let a = Identity::default();
    let problem = &elastic_net::Problem::new(&a, &B, 1.0);
    a.gets_threads(|threads, limits| {
        illposed_admm::solve(
            problem,
            &illposed_admm::Settings::default().threads(threads).limits(limits),
        )
    });
    a.gets_threads(|threads, limits| {
        let settings = published::Settings::new(published::Method::Admm, 1.0);
        published::solve(problem, &settings.threads(threads).limits(limits))
    });
}

#[test]
fn composite_methods() {
    let a = Identity::default();
    let squares = sensing::Problem::new(Map::Quadratic(&a), &B, 1);
    let products = deconvolution::Problem::new(&a, &a, &B);
    a.gets_threads(|threads, limits| {
        sensing::solve(&squares, &sensing::Settings::default().threads(threads).limits(limits))
    });
    a.gets_threads(|threads, limits| {
        deconvolution::solve(
            &products,
            &deconvolution::Settings::default().threads(threads).limits(limits),
        )
    });
    for problem in [&squares as &dyn Composite, &products] {
        let start = &vec![0.5; problem.dimension()];
        a.gets_threads(|threads, limits| {
            subgradient::solve(
                problem,
                &subgradient::Settings::polyak(0.0).threads(threads).limits(limits),
                start,
            )
        });
        a.gets_threads(|threads, limits| {
            gradient::solve(
                problem,
                &gradient::Settings::polyak().threads(threads).limits(limits),
                start,
            )
        });
        a.gets_threads(|threads, limits| {
            let settings =
                prox_linear::Settings::new(prox_linear::Penalty::Quadratic { beta: 1.0 });
            prox_linear::solve(problem, &settings.threads(threads).limits(limits), start)
        });
        a.gets_threads(|threads, limits| {
            let oracle = saddle::Oracle::prox_linear(problem, 0.1, 1.0).steps(1);
            saddle::solve(
                &oracle,
                &saddle::Settings::new(0.1).threads(threads).limits(limits),
                start,
            )
        });
    }
}
