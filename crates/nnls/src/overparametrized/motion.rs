//! One move of the factor: plain, with momentum, or along the accelerated flow.

use illposed_linalg::vector;

use super::Step;
use super::point::Point;

pub(super) struct Motion {
    step: Step,
    /// The least magnitude in `u`. An entry at zero could never return, and subnormals are slow.
    floor: f64,
    /// Steps since the momentum was last dropped.
    age: f64,
    /// The sequence that trails the point: of `u` for Nesterov's method, of `x` for the flow.
    trailing: Vec<f64>,
    change: Vec<f64>,
}

impl Motion {
    pub fn new(step: Step, point: &Point, floor: f64) -> Self {
        let mut motion =
            Self { step, floor, age: 0.0, trailing: Vec::new(), change: vec![0.0; point.u.len()] };
        motion.restart(point);
        motion
    }

    /// Drops the momentum.
    pub fn restart(&mut self, point: &Point) {
        self.age = 0.0;
        self.trailing.clone_from(if self.step == Step::Nesterov { &point.u } else { &point.x });
    }

    pub fn advance(&mut self, point: &mut Point, size: f64) {
        // The flow's weight on the present, 2/t in units of the time step.
        let weight = |age: f64| 2.0 / (age + 2.0);
        let is_flow = self.step == Step::AcceleratedFlow;
        let size = if is_flow { size / weight(self.age) } else { size };
        self.change.iter_mut().zip(point.slopes()).for_each(|(to, slope)| *to = -size * slope);
        if self.step == Step::Nesterov {
            let momentum = self.age / (self.age + 3.0);
            for ((change, last), u) in self.change.iter_mut().zip(&mut self.trailing).zip(&point.u)
            {
                let descended = u + *change;
                *change += momentum * (descended - std::mem::replace(last, descended));
            }
        }
        // An odd power of a negative factor is infeasible, and the flow's ever longer steps would
        // swing a vanishing entry about zero. There, an entry that would cross is halved instead.
        let keeps_sign = is_flow || point.depth % 2 == 1;
        for ((u, change), last) in point.u.iter_mut().zip(&self.change).zip(&mut self.trailing) {
            let mut moved = *u + change;
            if keeps_sign && moved <= 0.0 && self.step == Step::Nesterov {
                // It bounces, as for an even depth. Stopped near zero, it would have no gradient
                // to lift it again.
                (moved, *last) = (-moved, -*last);
            } else if keeps_sign && moved <= 0.0 {
                moved = 0.5 * *u;
            }
            *u = if moved.abs() < self.floor { self.floor } else { moved };
        }
        point.expand();
        if is_flow {
            let (now, next) = (weight(self.age), weight(self.age + 1.0));
            vector::combine(&mut self.trailing, 1.0 - now, now, &point.x);
            vector::combine(&mut point.x, next, 1.0 - next, &self.trailing);
        }
        self.age += 1.0;
    }
}
