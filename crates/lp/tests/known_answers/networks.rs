//! Flows and assignments small enough to solve by trying every cut or every subset.

use illposed_linalg::random::Rng;

use crate::program::{Answer, HUGE, POSITIVE, Program, below, check_family};

/// Each row and each column of `costs` is used `amount` times.
pub fn assignment(costs: &[Vec<f64>], amount: f64) -> Program {
    let (mut program, count) = (Program::default(), costs.len());
    costs.iter().flatten().for_each(|&cost| _ = program.column(cost, POSITIVE));
    for k in 0..count {
        program.row((amount, amount), (0..count).map(|j| (k * count + j, 1.0)));
        program.row((amount, amount), (0..count).map(|i| (i * count + k, 1.0)));
    }
    program
}

/// The cheapest way to give the first rows each subset of the columns, up to all.
fn cheapest(costs: &[Vec<f64>]) -> f64 {
    let mut least = vec![0.0; 1 << costs.len()];
    for set in 1..least.len() {
        let row = &costs[set.count_ones() as usize - 1];
        let members = (0..costs.len()).filter(|j| set >> j & 1 == 1);
        least[set] = members.map(|j| least[set ^ 1 << j] + row[j]).fold(f64::INFINITY, f64::min);
    }
    least[least.len() - 1]
}

fn costs(forbidden: f64, rng: &mut Rng) -> Vec<Vec<f64>> {
    let (count, share) = (3 + below(8, rng), 1 + below(7, rng));
    let mut cost =
        |_| if below(10, rng) < share { forbidden } else { 0.1 * below(500, rng) as f64 };
    (0..count).map(|_| (0..count).map(&mut cost).collect()).collect()
}

#[test]
fn forbidden_routes() {
    check_family(90, |seed, rng| {
        let (costs, amount) =
            (costs(HUGE[seed % HUGE.len()], rng), 0.1 * (1 + below(300, rng)) as f64);
        (assignment(&costs, amount), Answer::Optimum(amount * cheapest(&costs)))
    });
}

#[test]
fn maximum_flows_with_idle_capacities() {
    check_family(90, |seed, rng| {
        let (nodes, mut program, mut arcs) = (4 + below(8, rng), Program::default(), Vec::new());
        let sink = nodes - 1;
        for (from, to) in (0..sink).flat_map(|from| (1..nodes).map(move |to| (from, to))) {
            if from != to && below(2, rng) == 0 {
                let is_idle = from != 0 && below(3, rng) > 0;
                let capacity =
                    if is_idle { HUGE[seed % HUGE.len()] } else { (1 + below(30, rng)) as f64 };
                let gain = -f64::from(from == 0);
                if seed % 5 == 0 {
                    let arc = program.column(gain, POSITIVE);
                    program.row((f64::NEG_INFINITY, capacity), [(arc, 1.0)]);
                } else {
                    program.column(gain, (0.0, capacity));
                }
                arcs.push((from, to, capacity));
            }
        }
        for node in 1..sink {
            let sign = |&(from, to, _): &(usize, usize, f64)| {
                f64::from(to == node) - f64::from(from == node)
            };
            program.row((0.0, 0.0), arcs.iter().map(sign).enumerate());
        }
        let cut = |set: usize| {
            let leaving = arcs.iter().filter(|(from, to, _)| set >> from & 1 > set >> to & 1);
            leaving.map(|arc| arc.2).sum::<f64>()
        };
        let least = (1..1 << sink).step_by(2).map(cut).fold(f64::INFINITY, f64::min);
        (program, Answer::Optimum(-least))
    });
}
