#![no_main]

use illposed_fuzz::{file, options};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(model) = illposed_io::read_mps(&file("model.mps", bytes), &options()) else {
        return;
    };
    let (rows, columns) = (model.row_names.len(), model.column_names.len());
    assert_eq!((model.row_bounds.len(), model.column_bounds.len()), (rows, columns));
    assert_eq!(model.objective.len(), columns);
    assert!(model.objective.iter().chain([&model.constant]).all(|value| value.is_finite()));
    assert!(
        model.entries.iter().all(|&(i, j, value)| i < rows && j < columns && value.is_finite())
    );
    let mut bounds = model.row_bounds.iter().chain(&model.column_bounds);
    assert!(bounds.all(|(lower, upper)| !lower.is_nan() && !upper.is_nan()));
});
