//! The MPS reader against the sizes that HiGHS reads from the outside linear programs.

use illposed_tests::outside_data;

#[test]
fn every_linear_program_has_its_reference_size() {
    let Some(reference) = outside_data("lp/reference.csv") else { return };
    let table = std::fs::read_to_string(&reference).unwrap();
    assert!(table.lines().count() > 100);
    for line in table.lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let program =
            illposed_io::read_mps(&reference.with_file_name(cells[7]), &Default::default())
                .unwrap();
        // The reference leaves out entries that HiGHS drops as too small.
        let entries = program.entries.iter().filter(|entry| entry.2.abs() > 1e-9).count();
        let sizes = [program.row_bounds.len(), program.column_bounds.len(), entries];
        assert_eq!(sizes.map(|size| size.to_string()), cells[3..6], "{}", cells[0]);
    }
}
