//! The building blocks, at the size of a typical completion problem.

use criterion::{Criterion, Throughput};
use illposed_core::Threads;
use illposed_factor::tangent::{Penalty, Problem, Solver};
use illposed_factor::{BlockOperator, Entries, Factor, SparsePlusLowRank, partial_svd};
use illposed_linalg::faer::Mat;
use illposed_linalg::sprs::TriMat;
use illposed_linalg::{Operator, cg, random};
use rand::seq::index;

const SIZE: usize = 5000;
const ENTRIES: usize = 200_000;

fn sample(rng: &mut random::Rng) -> Entries {
    let cells = index::sample(rng, SIZE * SIZE, ENTRIES).into_iter();
    Entries::from_triplets(
        (SIZE, SIZE),
        cells.map(|cell| (cell / SIZE, cell % SIZE, random::normal(rng))),
    )
    .expect("distinct cells")
}

fn sampled_kernels(criterion: &mut Criterion, entries: &Entries, rng: &mut random::Rng) {
    let (pattern, values) = (entries.pattern(), entries.values());
    let mut group = criterion.benchmark_group("sampled");
    group.throughput(Throughput::Elements(ENTRIES as u64));
    for (rank, threads) in [(5, 1), (5, 2), (10, 1), (30, 1), (40, 1)] {
        let name = |kernel: &str| format!("{kernel}/rank {rank}/{threads} threads");
        let threads = Threads::new(threads);
        let (u, v) = (Factor::gaussian(SIZE, rank, rng), Factor::gaussian(SIZE, rank, rng));
        let (mut samples, mut out) = (vec![0.0; ENTRIES], Factor::default());
        group.bench_function(name("product entries"), |b| {
            b.iter(|| pattern.subtract_samples(&mut samples, values, &u, &v, threads))
        });
        group.bench_function(name("times block"), |b| {
            b.iter(|| pattern.multiply(&mut out, values, &v, threads))
        });
        group.bench_function(name("transpose times block"), |b| {
            b.iter(|| pattern.multiply_transpose(&mut out, values, &u, threads))
        });

        let (ones, mut solver) = (vec![1.0; rank], Solver::new(pattern, threads));
        let problem = Problem::new(&u, &v, Penalty { ridge: &ones, slope: &ones });
        let settings = cg::Settings::new(0.0, 10).threads(threads);
        group.bench_function(name("tangent solve, 10 steps"), |b| {
            b.iter(|| solver.solve(&problem, values, settings))
        });
    }
}

fn operators_and_solvers(criterion: &mut Criterion, entries: &Entries, rng: &mut random::Rng) {
    let dense = Mat::from_fn(SIZE / 4, SIZE, |_, _| random::normal(rng));
    let mut triplets = TriMat::new((SIZE, SIZE));
    entries.iter().for_each(|(i, j, value)| triplets.add_triplet(i, j, value));
    let sparse = triplets.to_csr::<usize>();
    let (left, right) = (Factor::gaussian(SIZE, 5, rng), Factor::gaussian(SIZE, 5, rng));
    let products = [(&left, &right)];
    let mixed = SparsePlusLowRank::new(entries.pattern(), entries.values(), &products);
    let x = random::normals(SIZE, rng);

    for (name, operator) in [("dense", &dense as &dyn Operator), ("sparse", &sparse)] {
        let mut image = vec![0.0; operator.shape().0];
        criterion.bench_function(&format!("apply/{name}"), |b| {
            b.iter(|| operator.apply(&mut image, &x, Threads::ONE))
        });
    }
    let operators: [(_, &dyn BlockOperator); 3] =
        [("dense", &dense), ("sparse", &sparse), ("sparse plus low rank", &mixed)];
    for (name, operator) in operators {
        let settings = partial_svd::Settings::new(8).steps(3);
        criterion.bench_function(&format!("partial svd/{name}"), |b| {
            b.iter(|| partial_svd::solve(operator, settings, Some(&right), rng))
        });
    }

    let mut image = vec![0.0; SIZE];
    let mut normal = |out: &mut Vec<f64>, x: &Vec<f64>| {
        sparse.apply(&mut image, x, Threads::ONE);
        sparse.apply_transpose(out, &image, Threads::ONE);
    };
    criterion.bench_function("cg/20 steps on sparse normal equations", |b| {
        b.iter(|| {
            cg::solve(
                &mut vec![0.0; SIZE],
                &mut x.clone(),
                &mut normal,
                Vec::clone_from,
                cg::Settings::new(0.0, 20),
            )
        });
    });
}

fn main() {
    let (mut criterion, mut rng) = (Criterion::default().configure_from_args(), random::seeded(0));
    let entries = sample(&mut rng);
    sampled_kernels(&mut criterion, &entries, &mut rng);
    operators_and_solvers(&mut criterion, &entries, &mut rng);
    criterion.final_summary();
}
