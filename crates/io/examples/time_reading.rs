//! Reads the matrix in the file given, and prints the seconds that took and the bytes by which
//! resident memory grew (0 outside Linux). `cargo xtask bench reading` runs it, because the
//! counting allocator of `xtask` copies a growing vector where the system's remaps it.

use std::error::Error;
use std::time::Instant;
use std::{env, fs};

use illposed_io::{ReadOptions, read_matrix};

fn main() -> Result<(), Box<dyn Error>> {
    let path = env::args_os().nth(1).ok_or("usage: time_reading FILE")?;
    let (before, started) = (peak_bytes().unwrap_or(0), Instant::now());
    let _matrix = read_matrix(path.as_ref(), &ReadOptions::default())?;
    println!("{} {}", started.elapsed().as_secs_f64(), peak_bytes().unwrap_or(0) - before);
    Ok(())
}

fn peak_bytes() -> Option<usize> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024 * line.trim_end_matches("kB").trim().parse::<usize>().ok()?)
}
