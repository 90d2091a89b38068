use illposed_io::{ReadOptions, read_matrix};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // As a European spreadsheet saves it.
    let path = std::env::temp_dir().join(format!("rain-{}.csv", std::process::id()));
    std::fs::write(&path, "town;May;June\nBonn;61,5;\nGraz;88,0;120,4\n")?;

    let table = read_matrix(&path, &ReadOptions::default())?;
    assert_eq!(table.shape(), (2, 2));
    assert_eq!((table.get(0, 0), table.get(0, 1)), (Some(61.5), None));
    std::fs::remove_file(path)?;
    Ok(())
}
