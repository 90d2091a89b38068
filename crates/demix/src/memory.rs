use illposed_core::bytes_of;

/// The spectrum, the two parts that are returned, and the localised part with its momentum.
const COPIES_OF_STACK: f64 = 4.0;
/// The labels and norms of the groups, and the transform's scratch.
const FOR_EACH_PIXEL: f64 = 12.0;

/// The most bytes that [`solve`](crate::solve) takes for frames × height × width, beyond its input.
pub fn memory(shape: [usize; 3]) -> usize {
    let [frames, height, width] = shape.map(|length| length as f64);
    bytes_of((COPIES_OF_STACK * frames + FOR_EACH_PIXEL) * height * width)
}
