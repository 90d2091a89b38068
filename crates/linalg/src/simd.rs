//! Eight-lane arithmetic, with the instruction set and the row width chosen at run time.
//!
//! The AVX-512, AVX2 and NEON forms add in the same order, so they agree bit for bit.

use bytemuck::{Pod, Zeroable, cast};
#[cfg(target_arch = "aarch64")]
use pulp::aarch64::Neon;
#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};

/// The numbers in a [`Line`].
pub const LANES: usize = 8;

/// One cache line of numbers. The rows of a thin matrix are padded with zeros to whole lines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Line(pub [f64; LANES]);

/// The arithmetic of one instruction set.
pub trait Lanes: Copy {
    /// A [`Line`] in registers.
    type Vector: Pod;
    /// How many 8 × 8 tiles to sum at once, given the number of registers.
    const TILES: usize = 1;
    /// The most vectors that a tile may hold, and leave registers for its operands.
    const TILE_ROWS: usize = 6;

    /// `value` in every lane.
    fn splat(self, value: f64) -> Self::Vector;
    /// `a · b + c`.
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// The sum of the lanes, in every lane.
    fn total(self, a: Self::Vector) -> Self::Vector;

    /// How many of the `wanted` rows, at most 8, to take into one tile.
    #[inline(always)]
    fn tile_rows(self, wanted: usize) -> usize {
        if wanted <= Self::TILE_ROWS { wanted } else { LANES / 2 }
    }
    /// A hint only: the address need not be valid.
    #[inline(always)]
    fn prefetch_line(self, _address: *const Line) {}
    /// Asks for a row of `matrix` to be brought into the cache.
    #[inline(always)]
    fn prefetch(self, width: impl Width, matrix: &[Line], row: usize) {
        for line in 0..width.lines() {
            self.prefetch_line(matrix.as_ptr().wrapping_add(row * width.lines() + line));
        }
    }
    /// Zero in every lane.
    #[inline(always)]
    fn zero(self) -> Self::Vector {
        self.splat(0.0)
    }
    /// Reads a line.
    #[inline(always)]
    fn load(self, line: &Line) -> Self::Vector {
        cast(*line)
    }
    /// Reads eight numbers from `first` on, wherever they lie.
    #[inline(always)]
    fn load_at(self, values: &[f64], first: usize) -> Self::Vector {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[first..first + LANES]))
    }
    /// Writes them.
    #[inline(always)]
    fn store_at(self, values: &mut [f64], first: usize, vector: Self::Vector) {
        values[first..first + LANES].copy_from_slice(&cast::<_, [f64; LANES]>(vector));
    }
    /// Writes a line.
    #[inline(always)]
    fn store(self, line: &mut Line, vector: Self::Vector) {
        *line = cast(vector);
    }
    /// The first lane.
    #[inline(always)]
    fn first(self, vector: Self::Vector) -> f64 {
        cast::<_, [f64; LANES]>(vector)[0]
    }

    /// `sum + a · b`, lane by lane over a row.
    #[inline(always)]
    fn products(self, a: &[Self::Vector], b: &[Line], mut sum: Self::Vector) -> Self::Vector {
        for (a, b) in a.iter().zip(b) {
            sum = self.mul_add(*a, self.load(b), sum);
        }
        sum
    }
    /// The inner product of two rows, in every lane.
    #[inline(always)]
    fn dot(self, a: &[Self::Vector], b: &[Line]) -> Self::Vector {
        self.total(self.products(a, b, self.zero()))
    }
    /// `sums ← sums + scale · row`, in registers.
    #[inline(always)]
    fn gather(self, sums: &mut [Self::Vector], scale: Self::Vector, row: &[Line]) {
        for (sum, line) in sums.iter_mut().zip(row) {
            *sum = self.mul_add(scale, self.load(line), *sum);
        }
    }
    /// `out ← out + scale · row`, in memory.
    #[inline(always)]
    fn scatter(self, out: &mut [Line], scale: Self::Vector, row: &[Self::Vector]) {
        for (line, vector) in out.iter_mut().zip(row) {
            let sum = self.mul_add(scale, *vector, self.load(line));
            self.store(line, sum);
        }
    }
    /// Reads a row.
    #[inline(always)]
    fn load_row(self, vectors: &mut [Self::Vector], row: &[Line]) {
        for (vector, line) in vectors.iter_mut().zip(row) {
            *vector = self.load(line);
        }
    }
    /// Writes a row.
    #[inline(always)]
    fn store_row(self, row: &mut [Line], vectors: &[Self::Vector]) {
        for (line, vector) in row.iter_mut().zip(vectors) {
            self.store(line, *vector);
        }
    }
}

/// Plain arithmetic, which the compiler vectorises for the baseline of the target.
#[derive(Clone, Copy, Debug)]
pub struct Portable;

impl Lanes for Portable {
    type Vector = [f64; LANES];

    #[inline(always)]
    fn splat(self, value: f64) -> Self::Vector {
        [value; LANES]
    }
    #[inline(always)]
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector {
        std::array::from_fn(|lane| a[lane] * b[lane] + c[lane])
    }
    #[inline(always)]
    fn total(self, a: Self::Vector) -> Self::Vector {
        self.splat(((a[0] + a[4]) + (a[2] + a[6])) + ((a[1] + a[5]) + (a[3] + a[7])))
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for V3 {
    type Vector = [std::arch::x86_64::__m256d; 2];

    #[inline(always)]
    fn prefetch_line(self, address: *const Line) {
        self.sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[inline(always)]
    fn splat(self, value: f64) -> Self::Vector {
        [self.avx._mm256_set1_pd(value); 2]
    }
    #[inline(always)]
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector {
        [self.fma._mm256_fmadd_pd(a[0], b[0], c[0]), self.fma._mm256_fmadd_pd(a[1], b[1], c[1])]
    }
    #[inline(always)]
    fn total(self, a: Self::Vector) -> Self::Vector {
        let avx = self.avx;
        let a = avx._mm256_add_pd(a[0], a[1]);
        let a = avx._mm256_add_pd(a, avx._mm256_permute2f128_pd::<1>(a, a));
        [avx._mm256_add_pd(a, avx._mm256_permute_pd::<0b0101>(a)); 2]
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for V4 {
    type Vector = std::arch::x86_64::__m512d;
    const TILES: usize = 3;
    const TILE_ROWS: usize = LANES;

    #[inline(always)]
    fn prefetch_line(self, address: *const Line) {
        self.sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[inline(always)]
    fn splat(self, value: f64) -> Self::Vector {
        self.avx512f._mm512_set1_pd(value)
    }
    #[inline(always)]
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector {
        self.avx512f._mm512_fmadd_pd(a, b, c)
    }
    #[inline(always)]
    fn total(self, a: Self::Vector) -> Self::Vector {
        let avx = self.avx512f;
        let a = avx._mm512_add_pd(a, avx._mm512_shuffle_f64x2::<0b01_00_11_10>(a, a));
        let a = avx._mm512_add_pd(a, avx._mm512_permutex_pd::<0b01_00_11_10>(a));
        avx._mm512_add_pd(a, avx._mm512_permute_pd::<0b0101_0101>(a))
    }
}

#[cfg(target_arch = "aarch64")]
impl Lanes for Neon {
    type Vector = [pulp::f64x2; 4];

    #[inline(always)]
    fn splat(self, value: f64) -> Self::Vector {
        [pulp::f64x2(value, value); 4]
    }
    #[inline(always)]
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector {
        std::array::from_fn(|pair| pulp::Simd::mul_add_f64s(self, a[pair], b[pair], c[pair]))
    }
    #[inline(always)]
    fn total(self, a: Self::Vector) -> Self::Vector {
        let add = |a, b| pulp::Simd::add_f64s(self, a, b);
        let pulp::f64x2(even, odd) = add(add(a[0], a[2]), add(a[1], a[3]));
        self.splat(even + odd)
    }
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub enum Isa {
    /// One register a line.
    #[cfg(target_arch = "x86_64")]
    Avx512(V4),
    /// Two registers a line.
    #[cfg(target_arch = "x86_64")]
    Avx2(V3),
    /// Four registers a line.
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
    /// Any processor.
    Portable,
}

impl Isa {
    /// Every instruction set on offer, the widest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            #[cfg(target_arch = "x86_64")]
            V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            V3::try_new().map(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            Neon::try_new().map(Self::Neon),
            Some(Self::Portable),
        ]
        .into_iter()
        .flatten()
    }

    /// The widest.
    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self::Portable)
    }
}

/// The number of lines in a row. Where it is a constant, loops unroll and rows stay in registers.
pub trait Width: Copy {
    /// Storage for one `T` a line.
    type Row<T: Copy>: AsRef<[T]> + AsMut<[T]>;

    /// The lines in a row.
    fn lines(self) -> usize;
    /// A row full of `fill`.
    fn new_row<T: Copy>(self, fill: T) -> Self::Row<T>;

    /// One row of `matrix`.
    #[inline(always)]
    fn row(self, matrix: &[Line], index: usize) -> &[Line] {
        &matrix[index * self.lines()..][..self.lines()]
    }
    /// One row of `matrix`, to change.
    #[inline(always)]
    fn row_mut(self, matrix: &mut [Line], index: usize) -> &mut [Line] {
        &mut matrix[index * self.lines()..][..self.lines()]
    }
}

/// A width that is known when the kernel is compiled.
#[derive(Clone, Copy)]
pub struct Fixed<const LINES: usize>;

impl<const LINES: usize> Width for Fixed<LINES> {
    type Row<T: Copy> = [T; LINES];

    #[inline(always)]
    fn lines(self) -> usize {
        LINES
    }
    #[inline(always)]
    fn new_row<T: Copy>(self, fill: T) -> [T; LINES] {
        [fill; LINES]
    }
}

impl Width for usize {
    type Row<T: Copy> = Box<[T]>;

    #[inline(always)]
    fn lines(self) -> usize {
        self
    }
    #[inline(always)]
    fn new_row<T: Copy>(self, fill: T) -> Box<[T]> {
        vec![fill; self].into()
    }
}

/// Makes a closure `FnOnce`. Any other kind is called through a shim, which for a large body is not
/// inlined and so loses the instruction set.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn once<R, F: FnOnce() -> R>(closure: F) -> F {
    closure
}

/// Compiles the body once for each instruction set and, if a width is given, for each of the
/// widths that hold ranks up to 8, 16, 24 and 32, and once for any other.
///
/// The body must not pass vectors through closures: those compile without the instruction set.
#[macro_export]
macro_rules! vectorized {
    ($isa:expr, $lines:expr, |$simd:ident, $width:ident| $body:block) => {
        match $lines {
            1 => $crate::vectorized!($isa, |$simd| {
                let $width = $crate::simd::Fixed::<1>;
                $body
            }),
            2 => $crate::vectorized!($isa, |$simd| {
                let $width = $crate::simd::Fixed::<2>;
                $body
            }),
            3 => $crate::vectorized!($isa, |$simd| {
                let $width = $crate::simd::Fixed::<3>;
                $body
            }),
            4 => $crate::vectorized!($isa, |$simd| {
                let $width = $crate::simd::Fixed::<4>;
                $body
            }),
            $width => $crate::vectorized!($isa, |$simd| $body),
        }
    };
    ($isa:expr, |$simd:ident| $body:block) => {
        match $isa {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx512($simd) => $simd.vectorize($crate::simd::once(
                #[inline(always)]
                move || $body,
            )),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx2($simd) => $simd.vectorize($crate::simd::once(
                #[inline(always)]
                move || $body,
            )),
            // NEON is part of the target's baseline, so the body needs no wrapper.
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Isa::Neon($simd) => $body,
            $crate::simd::Isa::Portable => {
                let $simd = $crate::simd::Portable;
                $body
            }
        }
    };
}
