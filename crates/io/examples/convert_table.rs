//! Converts a spreadsheet export to NumPy, and says what had to be guessed.

use illposed_io::{Destination, MatrixFile, ReadOptions, read_matrix};

const EXPORT: &str = "station;Jan;Feb;Mar\r\nNorth;1.204,5;998,0;-999\r\nSouth;87,25;;140,0\r\n";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let (source, target) = (folder.path().join("flow.csv"), folder.path().join("flow.npy"));
    std::fs::write(&source, EXPORT)?;

    let out = MatrixFile::new(Destination::new(&target)?)?;
    let table = read_matrix(&source, &ReadOptions::default().unknown(vec!["-999".into()]))?;
    table.notes().iter().for_each(|note| println!("read as: {}", note.text));
    let cells = (table.shape(), |i, j| table.get(i, j).unwrap_or(f64::NAN));
    out.write_matrix(&cells, table.labels())?.commit()?;

    let copy = read_matrix(&target, &ReadOptions::default())?;
    println!("the array holds {:?}", copy.known().collect::<Vec<_>>());
    Ok(())
}
