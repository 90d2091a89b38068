//! `illposed reconstruct`.

use illposed_io::{Destination, PictureFile};
use illposed_linalg::operators::{Boundary, Convolution};
use illposed_linalg::{Operator, Threads, vector};
use illposed_problems::imaging::{Scan, peak_ratio, phantom};

use crate::sandbox::Sandbox;

const SHAPE: [usize; 2] = [48, 64];

#[test]
fn a_spectrum_gives_its_image_as_numbers_and_as_a_picture() {
    let (sandbox, truth) = (Sandbox::with(&[]), phantom(SHAPE));
    sandbox.write_array(
        "k.mat",
        &SHAPE,
        &Scan::new(SHAPE).lines(0.6).noise(0.005).measure(&truth, 0).unwrap(),
    );
    let json = sandbox
        .run("reconstruct k.mat --fourier --out x.npy --plot both.png --json")
        .exits(0)
        .json();
    assert_eq!((json["status"].as_str(), json["prior"].as_str()), (Some("converged"), Some("tv")));
    let x = sandbox.array("x.npy");
    let parts: Vec<f64> =
        x.values.into_iter().zip(x.imaginary.unwrap()).flat_map(<[f64; 2]>::from).collect();
    assert!(x.shape == SHAPE && peak_ratio(&parts, &truth) > 35.0);
    sandbox.run("reconstruct k.mat --fourier --out x.png").exits(0);
    let levels: Vec<f64> =
        sandbox.array("x.png").values.iter().map(|level| level / 255.0).collect();
    assert!(vector::distance(&levels, &truth) < 0.1 * vector::norm(&truth));
}

#[test]
fn a_blurred_picture_is_sharpened_and_keeps_its_colours_and_depth() {
    let (sandbox, truth, [height, width]) =
        (Sandbox::with(&[("kernel.csv", "0.2,0.2,0.2,0.2,0.2\n")]), phantom(SHAPE), SHAPE);
    let mut blurred = vec![0.0; truth.len()];
    Convolution::new((height, width), &[0.2; 5], (1, 5), Boundary::Zero).unwrap().apply(
        &mut blurred,
        &truth,
        Threads::ONE,
    );
    let tint = |plane: usize| [1.0, 0.5, 0.2][plane];
    let file = PictureFile(Destination::new(&sandbox.path("blurred.png")).unwrap());
    file.write([height, width, 3], true, |i, j, plane| tint(plane) * blurred[i * width + j])
        .unwrap()
        .commit()
        .unwrap();
    sandbox
        .run("reconstruct blurred.png --blur kernel.csv --out sharp.png --plot both.png")
        .exits(0);
    let sharp = sandbox.array("sharp.png");
    assert_eq!((sharp.shape, sharp.white), (vec![height, width, 3], Some(65535.0)));
    let wanted: Vec<f64> =
        (0..3 * truth.len()).map(|at| 65535.0 * tint(at % 3) * truth[at / 3]).collect();
    assert!(vector::distance(&sharp.values, &wanted) < 0.05 * vector::norm(&wanted));
}

#[test]
fn gaps_in_a_column_of_numbers_are_filled() {
    let steps: String = (0..200)
        .map(|at| if at % 7 == 3 { "nan\n".to_owned() } else { format!("{}\n", at / 50) })
        .collect();
    let sandbox = Sandbox::with(&[("steps.csv", &steps)]);
    sandbox.run("reconstruct steps.csv --out filled.csv --plot both.svg").exits(0);
    let filled = sandbox.numbers("filled.csv");
    assert!(
        filled.len() == 200
            && [10, 66, 115, 171].iter().all(|&at| (filled[at] - (at / 50) as f64).abs() < 0.02)
    );
}

#[test]
fn what_cannot_be_reconstructed_is_named() {
    let sandbox = Sandbox::with(&[]);
    for (name, axes, value) in [
        ("zeros.npy", &[8, 8][..], 0.0),
        ("ones.npy", &[8, 8], 1.0),
        ("large.npy", &[9, 9], 1.0),
        ("deep.npy", &[2; 4], 1.0),
        ("two.npy", &[2, 8, 8], 1.0),
    ] {
        sandbox.write_array(name, axes, &vec![value; axes.iter().product()]);
    }
    for (arguments, cause) in [
        ("zeros.npy --fourier", "nothing measured"),
        ("ones.npy --blur large.npy", "the kernel is 9 × 9, but the data only 8 × 8"),
        ("ones.npy --fourier --coils large.npy", "the coil maps are 1 × 9 × 9"),
        ("ones.npy --coils ones.npy", "--fourier"),
        ("deep.npy", "1 to 3 axes"),
        ("two.npy --out x.png", "1 or 3 channels"),
        ("ones.npy --out ones.npy", "also an input"),
        ("ones.npy --max-memory 1KB", "memory"),
    ] {
        sandbox.run(&format!("reconstruct {arguments}")).exits(2).says(cause);
    }
}

#[test]
fn an_empty_row_of_a_table_is_named() {
    let sandbox = Sandbox::with(&[("image.csv", "1,1,1\n1,2,1\n,,\n1,1,1\n")]);
    sandbox.run("reconstruct image.csv --lambda 0.1").exits(0).says("row 3 is empty");
}
