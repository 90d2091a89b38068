use illposed_problems::sparse::Model;

fn main() -> Result<(), illposed_problems::Error> {
    // 60 Gaussian measurements of 200 unknowns, 8 of them nonzero.
    let instance = Model::new((60, 200), 8).generate(7)?;
    assert_eq!(instance.b.len(), 60);
    assert_eq!(instance.truth.iter().filter(|&&value| value != 0.0).count(), 8);
    Ok(())
}
