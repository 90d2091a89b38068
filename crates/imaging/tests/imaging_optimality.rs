//! With the weight given, the answer is the minimiser of the stated objective.

use illposed_imaging::{
    Prior, Problem, Settings, Status, Threads, Variation, solve, solve_with, unobserved,
};
use illposed_linalg::{random, vector};
use illposed_problems::imaging::{Scan, phantom};

fn exact(lambda: f64) -> Settings {
    Settings::default().lambda(lambda).tolerance(1e-7)
}

fn image(problem: &Problem<'_>, settings: &Settings) -> Vec<f64> {
    let solution = solve(problem, settings).unwrap();
    assert_eq!(solution.status, Status::Converged);
    solution.x
}

/// No step along a coordinate, a run of them or `x` itself lowers `objective`.
fn assert_least(x: &[f64], objective: impl Fn(&[f64]) -> f64) {
    let least = objective(x);
    for step in [-1e-3, 1e-3] {
        for (first, len) in (0..x.len()).flat_map(|first| [(first, 1), (first, 7)]) {
            let mut moved = x.to_vec();
            moved.iter_mut().skip(first).take(len).for_each(|value| *value += step);
            assert!(objective(&moved) >= least - 1e-8, "{len} from {first}");
        }
        let scaled: Vec<_> = x.iter().map(|value| value * (1.0 + step)).collect();
        assert!(objective(&scaled) >= least - 1e-8);
    }
}

#[test]
fn a_step_shrinks_by_the_weight_over_each_length() {
    let data: Vec<_> = (0..37).map(|at| if at < 12 { 5.0 } else { 9.0 }).collect();
    let expected: Vec<_> =
        (0..37).map(|at| if at < 12 { 5.0 + 3.0 / 12.0 } else { 9.0 - 3.0 / 25.0 }).collect();
    for shape in [[1, 1, 37], [1, 37, 1]] {
        assert!(
            vector::distance(&image(&Problem::new(&data, shape), &exact(3.0)), &expected) < 1e-4
        );
    }
}

#[test]
fn colour_channels_share_one_jump() {
    let step = |height: f64| (0..20).map(move |at| if at < 10 { 0.0 } else { height });
    let data: Vec<_> = [3.0, 0.0, 4.0].into_iter().flat_map(step).collect();
    let x = image(&Problem::new(&data, [3, 1, 20]), &exact(5.0));
    assert!(vector::distance(&[x[0], x[20], x[40], x[59]], &[0.3, 0.0, 0.4, 3.6]) < 1e-4);
}

#[test]
fn wavelets_minimise_their_stated_sum() {
    let (height, width, lambda) = (9, 11, 0.1);
    let mut data = random::normals(height * width, &mut random::seeded(1));
    data[40] = f64::NAN;
    let objective = |x: &[f64]| {
        let misfits = x.iter().zip(&data).map(|(x, y)| (x - y).powi(2) / 2.0);
        let mut total: f64 = misfits.filter(|square| !square.is_nan()).sum();
        for half in [1, 2, 4] {
            let block = |top: usize, left: usize| -> f64 {
                (0..half * half).map(|at| x[(top + at / half) * width + left + at % half]).sum()
            };
            for (i, j) in
                (0..=height - 2 * half).flat_map(|i| (0..=width - 2 * half).map(move |j| (i, j)))
            {
                let [a, b, c, d] =
                    [(0, 0), (0, half), (half, 0), (half, half)].map(|(p, q)| block(i + p, j + q));
                let details = vector::norm_l1(&[a + b - c - d, a - b + c - d, a - b - c + d]);
                total += lambda * details / (2 * half * half * half) as f64;
            }
        }
        total
    };
    let solution =
        solve(&Problem::new(&data, [1, height, width]), &exact(lambda).prior(Prior::Wavelet))
            .unwrap();
    assert!((solution.progress.objective / objective(&solution.x) - 1.0).abs() < 1e-9);
    assert_least(&solution.x, objective);
}

#[test]
fn coils_of_odd_size_minimise_the_objective_by_the_plain_transform() {
    let (height, width, pixels, lambda) = (5, 6, 30, 0.2);
    let mut rng = random::seeded(2);
    let [maps, mut data] = [(); 2].map(|()| random::normals(4 * pixels, &mut rng));
    data.chunks_mut(2).step_by(3).for_each(|cell| cell.fill(0.0));
    let centered = |at: usize| [(at / width) as f64 - 2.0, (at % width) as f64 - 3.0];
    let times = |a: [f64; 2], b: [f64; 2]| [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
    let number = |values: &[f64], at: usize| [values[2 * at], values[2 * at + 1]];
    for (coils, form) in [(1, Variation::Isotropic), (2, Variation::Anisotropic)] {
        let objective = |x: &[f64]| {
            let mut total = 0.0;
            for cell in (0..coils * pixels).filter(|cell| cell % 3 != 0) {
                let mut misfit = number(&data, cell);
                for at in 0..pixels {
                    let ([u, v], [i, j]) = (centered(cell % pixels), centered(at));
                    let angle = -std::f64::consts::TAU * (u * i / 5.0 + v * j / 6.0);
                    let map = if coils == 1 {
                        [1.0, 0.0]
                    } else {
                        number(&maps, cell / pixels * pixels + at)
                    };
                    let term = times(times(map, number(x, at)), [angle.cos(), angle.sin()]);
                    vector::add_scaled(&mut misfit, -(pixels as f64).sqrt().recip(), &term);
                }
                total += vector::dot(&misfit, &misfit) / 2.0;
            }
            for at in 0..pixels {
                let next = [at / width * width + (at + 1) % width, (at + width) % pixels];
                let [h, v] = next.map(|next| vector::distance(&number(x, at), &number(x, next)));
                total += lambda * if form == Variation::Isotropic { h.hypot(v) } else { h + v };
            }
            total
        };
        let shape = [coils, height, width];
        let single = Problem::new(&data[..2 * coils * pixels], shape).complex(true).fourier(true);
        let problem = if coils == 1 { single } else { single.coils(&maps, shape) };
        assert_least(&image(&problem, &exact(lambda).variation(form)), objective);
    }
}

#[test]
fn a_kernel_convolves_about_its_centre_and_keeps_its_gain() {
    // Only the entry right of the centre: the data is the image moved right, times −2.
    let data = random::normals(48, &mut random::seeded(3));
    let problem = Problem::new(&data, [1, 6, 8]).blur(&[0.0, 0.0, -2.0, 0.0], [1, 4]);
    let x = image(&problem, &Settings::default().lambda(1e-6));
    assert!((0..48).filter(|at| at % 8 < 7).all(|at| (x[at] + data[at + 1] / 2.0).abs() < 1e-2));
}

#[test]
fn the_default_tolerance_is_close_to_the_optimum_from_any_start() {
    let data = Scan::new([48, 45]).noise(0.02).measure(&phantom([48, 45]), 4).unwrap();
    let problem = Problem::new(&data, [1, 48, 45]).complex(true).fourier(true);
    let settings = Settings::default().lambda(0.01);
    let best = image(&problem, &settings.tolerance(1e-5));
    for start in [None, Some(&vec![3.0; best.len()][..]), Some(&best)] {
        let x = solve_with(&problem, &settings, start, unobserved).unwrap().x;
        assert!(vector::distance(&x, &best) < 5e-3 * vector::norm(&best));
    }
}

#[test]
fn threads_do_not_change_the_image() {
    let data = Scan::new([330, 315]).measure(&phantom([330, 315]), 5).unwrap();
    let problem = Problem::new(&data, [1, 330, 315]).complex(true).fourier(true);
    let settings = Settings::default().lambda(0.01).tolerance(0.2);
    assert_eq!(image(&problem, &settings), image(&problem, &settings.threads(Threads::new(2))));
}
