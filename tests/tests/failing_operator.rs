//! Whichever product of an operator fails, the run soon ends and the caller's own error comes back.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use illposed_core::{Error, Limits, Threads};
use illposed_linalg::faer::Mat;
use illposed_linalg::{Fallible, Operator, random};

/// A run that asks for this many products after the failure is taken to be endless.
const MOST_PRODUCTS_AFTER: usize = 5000;
const TALL: (usize, usize) = (24, 6);
const WIDE: (usize, usize) = (12, 20);

#[derive(Debug, PartialEq)]
struct Offline {
    product: usize,
}

impl fmt::Display for Offline {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "went offline at product {}", self.product)
    }
}

impl std::error::Error for Offline {}

/// Counts the products that are asked of an operator once it has failed.
struct Watched<'a> {
    inner: &'a dyn Operator,
    after_failure: AtomicUsize,
}

impl Watched<'_> {
    fn count(&self) {
        let count = self.after_failure.fetch_add(self.failure().is_some().into(), Relaxed);
        assert!(count < MOST_PRODUCTS_AFTER, "the run goes on after the failure");
    }
}

impl Operator for Watched<'_> {
    fn shape(&self) -> (usize, usize) {
        self.inner.shape()
    }

    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
        self.count();
        self.inner.apply(out, x, threads);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        self.count();
        self.inner.apply_transpose(out, y, threads);
    }

    fn failure(&self) -> Option<Error> {
        self.inner.failure()
    }
}

/// What an entry point is given.
struct Input<'a> {
    a: &'a dyn Operator,
    /// The same matrix, which never fails.
    sound: &'a Mat<f64>,
    b: &'a [f64],
    labels: &'a [f64],
    limits: Limits,
}

/// Fails each of the first and last products of `solve`, and a spread of those between.
#[track_caller]
fn fails<T>(shape: (usize, usize), solve: impl Fn(&Input) -> Result<T, Error>) {
    let rng = &mut random::seeded(0);
    let sound = &Mat::from_fn(shape.0, shape.1, |_, _| random::normal(rng));
    let b = &Vec::from_iter((0..shape.0).map(|i| (2.0 * sound[(i, 0)] + sound[(i, 1)]).abs()));
    let labels = &Vec::from_iter((0..shape.0).map(|i| sound[(i, 0)].signum()));
    let run = |failing: usize, limits: Limits| {
        let products = AtomicUsize::new(0);
        let attempt = || match products.fetch_add(1, Relaxed) {
            product if product == failing => Err(Offline { product }),
            _ => Ok(()),
        };
        let inner = &Fallible::new(
            shape,
            |out, x| attempt().map(|()| Operator::apply(sound, out, x, Threads::ONE)),
            |out, y| attempt().map(|()| Operator::apply_transpose(sound, out, y, Threads::ONE)),
        );
        let a = &Watched { inner, after_failure: AtomicUsize::new(0) };
        let outcome = solve(&Input { a, sound, b, labels, limits }).map(drop);
        (outcome, products.load(Relaxed))
    };

    let short = Limits::default().iterations(20);
    let (outcome, total) = run(usize::MAX, short);
    assert_eq!(outcome, Ok(()));
    assert!(total > 0, "the operator is not used");
    let ends = (0..total.min(8)).flat_map(|k| [k, total - 1 - k]);
    for failing in ends.chain((0..total).step_by(total.div_ceil(37))) {
        for limits in [short, Limits::default().iterations(1 << 40)] {
            let (outcome, products) = run(failing, limits);
            match outcome {
                Err(Error::Operator(cause)) => {
                    assert_eq!(cause.downcast_ref(), Some(&Offline { product: failing }));
                }
                // With no limit, a run may take another and shorter route.
                Ok(()) if products <= failing && limits != short => {}
                other => panic!("product {failing} of {total} failed, and gave {other:?}"),
            }
        }
    }
}

#[test]
fn l1_engine() {
    use illposed_l1::{Fit, Problem, Settings, Solver, confirms};
    for shape in [TALL, WIDE] {
        fails(shape, |on| {
            let settings = Settings::default().limits(on.limits);
            Solver::new(&Problem::new(on.a, on.b), &settings)?.solve(Fit::Within(0.1))
        });
    }
    fails(WIDE, |on| {
        confirms(&Problem::new(on.a, on.b), &[1.0; WIDE.1], None, &Settings::default())
    });
}

#[test]
fn basis_pursuit() {
    use illposed_sparse_irls::irls::{self, Smoothing};
    use illposed_sparse_irls::{Problem, Settings, solve};
    for (shape, sigma) in [(WIDE, 0.0), (WIDE, 0.1), (TALL, 0.0)] {
        fails(shape, |on| {
            solve(&Problem::new(on.a, on.b).sigma(sigma), &Settings::default().limits(on.limits))
        });
    }
    fails(WIDE, |on| {
        let settings = irls::Settings::new(Smoothing::Tail { sparsity: 3 }).limits(on.limits);
        irls::solve(&Problem::new(on.a, on.b), &settings)
    });
}

#[test]
fn square_root_lasso() {
    use illposed_sqrt_lasso::{self as sqrt, Grid, Problem, Settings, irls, lasso};
    let grid = &Grid::default().count(3);
    let settings = |on: &Input| Settings::default().refit(true).limits(on.limits);
    for is_centred in [false, true] {
        let fails = |solve: &dyn Fn(&Problem, &Settings) -> Result<(), Error>| {
            fails(TALL, |on| {
                let problem =
                    Problem::new(on.a, on.b).intercept(is_centred).standardize(is_centred);
                solve(&problem, &settings(on))
            });
        };
        fails(&|problem, settings| sqrt::solve(problem, settings).map(drop));
        fails(&|problem, settings| sqrt::path(problem, settings, grid).map(drop));
        fails(&|problem, settings| sqrt::cross_validate(problem, settings, grid, 2).map(drop));
        fails(&|problem, settings| sqrt::largest_lambda(problem, settings).map(drop));
        fails(&|problem, settings| lasso::solve(problem, &settings.clone().lambda(0.1)).map(drop));
        fails(&|problem, settings| lasso::path(problem, settings, grid).map(drop));
        fails(&|problem, settings| lasso::cross_validate(problem, settings, grid, 2).map(drop));
        fails(&|problem, settings| lasso::largest_lambda(problem, settings).map(drop));
    }
    fails(WIDE, |on| {
        irls::solve(&Problem::new(on.a, on.b), &irls::Settings::new(0.3).limits(on.limits))
    });
}

#[test]
fn non_negative_least_squares() {
    use illposed_nnls::rivals::{admm, lawson_hanson, projected_gradient, tnt_nn};
    use illposed_nnls::{self as nnls, Problem, overparametrized};
    macro_rules! methods {
        ($shape:expr, $($method:ident),*) => {$(
            fails($shape, |on| {
                $method::solve(&Problem::new(on.a, on.b), &$method::Settings::default().limits(on.limits))
            });
        )*};
    }
    for shape in [TALL, WIDE] {
        methods!(shape, nnls, overparametrized, admm, lawson_hanson, projected_gradient, tnt_nn);
        fails(shape, |on| {
            nnls::solve_many(
                on.a,
                on.sound.subcols(0, 3),
                &nnls::Settings::default().limits(on.limits),
            )
        });
    }
}

#[test]
fn linear_programs() {
    use illposed_lp::{Problem, Settings, pdhg, solve};
    let (costs, rows, columns) = ([1.0; WIDE.1], [(0.5, 2.0); WIDE.0], [(-9.0, 9.0); WIDE.1]);
    fails(WIDE, |on| {
        solve(&Problem::new(on.a, &costs, &rows, &columns), &Settings::default().limits(on.limits))
    });
    fails(WIDE, |on| {
        pdhg::solve(
            &Problem::new(on.a, &costs, &rows, &columns),
            &pdhg::Settings::default().limits(on.limits),
        )
    });
}

#[test]
fn group_lasso() {
    use illposed_demix::dictionary::Spikes;
    use illposed_demix::group_lasso::{Problem, Settings, Term, solve};
    use illposed_demix::{Groups, block_coherence};
    let spikes = Spikes::new(WIDE.0);
    let groups = [WIDE.1, WIDE.0].map(Groups::singletons);
    fails(WIDE, |on| {
        let terms = [Term::new(on.a, &groups[0], 0.1), Term::new(&spikes, &groups[1], 0.1)];
        solve(&Problem::new(on.b, 1, &terms), &Settings::default().limits(on.limits))
    });
    fails(WIDE, |on| block_coherence(&[(on.a, &groups[0]), (&spikes, &groups[1])], Threads::ONE));
}

#[test]
fn elastic_net() {
    use illposed_admm::elastic_net::Problem;
    use illposed_admm::published::{self, Method};
    use illposed_admm::{Settings, solve};
    fails(WIDE, |on| solve(&Problem::new(on.a, on.b, 1.0), &Settings::default().limits(on.limits)));
    fails(WIDE, |on| Problem::new(on.a, on.b, 1.0).dual_objective(on.b));
    for method in [Method::Admm, Method::A2dm2, Method::A2dm2Restart] {
        fails(WIDE, |on| {
            published::solve(
                &Problem::new(on.a, on.b, 1.0),
                &published::Settings::new(method, 0.2).limits(on.limits),
            )
        });
    }
}

#[test]
fn ranking() {
    use illposed_admm::published::Method;
    use illposed_admm::ranking::validation::Folds;
    use illposed_admm::ranking::{Problem, Settings, admm, scores, solve, top_push};
    let settings = |on: &Input| Settings::default().limits(on.limits);
    for solve in [solve, top_push::solve] {
        fails(TALL, |on| solve(&Problem::new(on.a, on.labels, 0.1), &settings(on)));
    }
    for method in [Method::Admm, Method::A2dm2Restart] {
        fails(TALL, |on| {
            admm::solve(
                &Problem::new(on.a, on.labels, 0.1),
                &admm::Settings::new(method, 0.01).limits(on.limits),
            )
        });
    }
    fails(TALL, |on| scores(on.a, &[1.0; TALL.1]));
    fails(TALL, |on| Folds::new(on.a, on.labels, 2, 0)?.choose_regularization(&settings(on)));
}

#[test]
fn support_vector_machines() {
    use illposed_bundle::svm::{Method, Problem, Settings, solve};
    for method in [Method::DualCoordinateAscent, Method::Pegasos] {
        fails(TALL, |on| {
            solve(
                &Problem::new(on.a, on.labels, 0.1),
                &Settings::default().method(method).limits(on.limits),
            )
        });
    }
}

/// The methods that take any composite problem. `pose` hands them one.
fn composite_methods_fail(
    pose: impl for<'a> Fn(&Input<'a>) -> Box<dyn illposed_composite::Composite + 'a>,
) {
    use illposed_composite::prox_linear::{self, Penalty, Projection};
    use illposed_composite::{Composite, gradient, saddle, subgradient};
    type Method<'a> = &'a dyn Fn(&dyn Composite, &[f64], Limits) -> Result<(), Error>;
    let fails = |method: Method| {
        fails(TALL, |on| {
            let problem = pose(on);
            method(&*problem, &vec![0.5; problem.dimension()], on.limits)
        });
    };
    for settings in [subgradient::Settings::polyak(0.0), subgradient::Settings::geometric(1.0, 0.9)]
    {
        fails(&|problem, start, limits| {
            subgradient::solve(problem, &settings.clone().limits(limits), start).map(drop)
        });
    }
    fails(&|problem, start, limits| {
        gradient::solve(problem, &gradient::Settings::polyak().limits(limits), start).map(drop)
    });
    for projection in [Projection::Cholesky, Projection::ConjugateGradients] {
        fails(&|problem, start, limits| {
            let settings = prox_linear::Settings::new(Penalty::Quadratic { beta: 1.0 })
                .projection(projection)
                .inner_iterations(10);
            prox_linear::solve(problem, &settings.limits(limits), start).map(drop)
        });
    }
    fails(&|problem, start, limits| {
        let oracle = saddle::Oracle::prox_linear(problem, 0.1, 1.0).steps(1);
        saddle::solve(&oracle, &saddle::Settings::new(0.1).wait(3).limits(limits), start).map(drop)
    });
    fails(&|problem, start, _| {
        saddle::Oracle::prox_linear(problem, 0.1, 1.0).steps(2).proximal_point(start).map(drop)
    });
}

#[test]
fn sensing() {
    use illposed_composite::sensing::{Map, Problem, Settings, solve};
    let maps: [for<'a> fn(&Input<'a>) -> Map<'a>; 3] = [
        |on| Map::Quadratic(on.a),
        |on| Map::Symmetrized(on.sound, on.a),
        |on| Map::Bilinear(on.sound, on.a),
    ];
    for map in maps {
        fails(TALL, |on| {
            solve(&Problem::new(map(on), on.b, 1), &Settings::default().limits(on.limits))
        });
    }
    composite_methods_fail(|on| Box::new(Problem::new(Map::Quadratic(on.a), on.b, 1)));
}

#[test]
fn deconvolution() {
    use illposed_composite::deconvolution::{Problem, Settings, solve, spectral_start};
    for complex in [false, true] {
        let settings = |on: &Input| Settings::default().limits(on.limits);
        fails(TALL, |on| {
            solve(&Problem::new(on.a, on.sound, on.b).complex(complex), &settings(on))
        });
        fails(TALL, |on| {
            solve(&Problem::new(on.sound, on.a, on.b).complex(complex), &settings(on))
        });
    }
    fails(TALL, |on| spectral_start(&Problem::new(on.sound, on.a, on.b), 0));
    composite_methods_fail(|on| Box::new(Problem::new(on.sound, on.a, on.b)));
}

#[test]
fn factorized_descent() {
    use illposed_lowrank::factorized::{Form, Sensing, Settings, Step, solve};
    for (form, step) in [(Form::Bilinear, Step::Backtracking), (Form::Psd, Step::Constant(0.1))] {
        fails((12, 16), |on| {
            solve(
                &Sensing::new(on.a, (4, 4), on.b),
                &Settings::new(form, 1).step(step).limits(on.limits),
            )
        });
    }
}

#[test]
fn linear_measurements_of_a_matrix() {
    use illposed_matrix_irls::girls::{self, Structure, Term};
    use illposed_matrix_irls::{Measurements, airls, log_det, schatten};
    let fails = |solve: &dyn Fn(&Measurements, Limits) -> Result<(), Error>| {
        fails(WIDE, |on| solve(&Measurements::linear((5, 4), on.a, on.b), on.limits));
    };
    fails(&|data, limits| {
        schatten::solve(data, &schatten::Settings::new(1).limits(limits)).map(drop)
    });
    fails(&|data, limits| airls::solve(data, &airls::Settings::default().limits(limits)).map(drop));
    for form in [log_det::Form::Image, log_det::Form::Kernel] {
        fails(&|data, limits| {
            log_det::solve(data, &log_det::Settings::default().form(form).limits(limits)).map(drop)
        });
    }
    for residual in [None, Some(Term::new(Structure::Sparse, 1))] {
        let settings =
            girls::Settings::new([Term::new(Structure::LowRankLeft, 1)]).residual(residual);
        fails(&|data, limits| girls::solve(data, &settings.clone().limits(limits)).map(drop));
    }
}
