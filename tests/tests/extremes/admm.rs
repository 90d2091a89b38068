use illposed_admm::published::{self, Method};
use illposed_admm::ranking::{self, top_push};
use illposed_admm::{Settings, elastic_net, solve};

use crate::evidence::{agrees, concluded, finite};
use crate::runner::check;
use crate::wide::{Wide, dot, norm, wide};

const METHODS: &[Method] = &[Method::Admm, Method::A2dm2, Method::A2dm2Restart];

#[test]
fn elastic_net() {
    check(|case| {
        let (a, tolerance, limits) = (case.operator(), case.tolerance(), case.limits(60));
        let problem = elastic_net::Problem::new(&*a, &case.b, case.positive(1.0));
        let problem = problem.l1_weight(case.positive(1.0));
        let found = if case.flag() {
            solve(&problem, &Settings::default().tolerance(tolerance).limits(limits))?
        } else {
            let settings = published::Settings::new(case.pick(METHODS), case.positive(1.0));
            published::solve(&problem, &settings.tolerance(tolerance).limits(limits))?
        };
        finite("point", &[found.x, found.y, found.dual].concat());
        if concluded(found.status, &found.progress, limits) {
            let is_zero = case.b.iter().all(|&b| b == 0.0);
            assert!(found.progress.iterations > 0 || is_zero, "zero passes for optimal");
            finite("figures", &[found.penalty, found.progress.objective]);
        }
        Ok(found.status)
    });
}

#[test]
fn top_ranking() {
    check(|case| {
        let (a, labels, tau) = (case.operator(), case.labels(), case.positive(0.1));
        let (tolerance, limits) = (case.tolerance(), case.limits(60));
        let problem = ranking::Problem::new(&*a, &labels, tau);
        let settings = ranking::Settings::default().tolerance(tolerance).limits(limits);
        let found = match case.pick(&["default", "default", "top-push", "admm"]) {
            "default" => ranking::solve(&problem, &settings),
            "top-push" => top_push::solve(&problem, &settings),
            _ => {
                let settings = ranking::admm::Settings::new(case.pick(METHODS), case.positive(1.0));
                ranking::admm::solve(&problem, &settings.tolerance(tolerance).limits(limits))
            }
        }?;
        finite("x", &found.x);
        if concluded(found.status, &found.progress, limits) {
            finite("dual", &found.dual);
            let scores = |class: f64| {
                let rows = (0..labels.len()).filter(|&i| labels[i] == class);
                rows.map(|i| dot(&case.row(i), &found.x).0).collect::<Vec<_>>()
            };
            let larger = |a: Wide, b: Wide| if a > b { a } else { b };
            let top = scores(-1.0).into_iter().reduce(larger).expect("there is a negative");
            let hinges = scores(1.0).into_iter().map(|x| larger(wide(1.0) + top - x, wide(0.0)));
            let share = (hinges.len() as f64).recip();
            let loss: Wide = hinges.map(|hinge| hinge * hinge * share).sum();
            let objective = loss + norm(&found.x) * norm(&found.x) * tau * 0.5;
            agrees("objective", found.progress.objective, objective, wide(1e-12));
        }
        Ok(found.status)
    });
}
