//! Counts how often even repeated uniform sampling leaves a row or column with fewer entries than the
//! rank, which no method could complete. The generator repairs such patterns, and says so.

use illposed_problems::Error;
use illposed_problems::completion::Model;

fn main() -> Result<(), Error> {
    for oversampling in [1.1, 1.3, 1.5, 2.0] {
        let (model, mut repaired) = (Model::new((300, 300), 5).oversampling(oversampling), 0);
        for seed in 0..10 {
            repaired += usize::from(model.generate(seed)?.mask_repaired);
        }
        println!(
            "{oversampling} entries for each degree of freedom: {repaired} of 10 needed repair"
        );
    }
    Ok(())
}
