//! Runs every completion method on one matrix of condition number 100, for 200 iterations each.

use illposed_lowrank::completion::{Method, Settings, solve};
use illposed_lowrank::{Error, Limits};
use illposed_problems::completion::Model;

fn main() -> Result<(), Error> {
    let instance = Model::new((150, 120), 3).condition(100.0).oversampling(4.0).generate(0)?;
    for &method in Method::ALL {
        let settings = Settings::new(method, 3).limits(Limits::default().iterations(200));
        let solution = solve(&instance.entries, &settings)?;
        let error = solution.estimate.relative_error(&instance.truth);
        println!("{:<24} {:<16} error {error:.0e}", method.name(), solution.status.name());
    }
    Ok(())
}
