//! The programs in the READMEs of release 0.1.0, byte for byte. They must compile and run unchanged.

macro_rules! programs {
    ($($name:ident),*) => {$(
        mod $name {
            include!(concat!("programs/", stringify!($name), ".rs"));

            #[test]
            fn runs() {
                main().unwrap();
            }
        }
    )*};
}

programs!(
    admm,
    bundle,
    composite,
    core,
    demix,
    io,
    linalg,
    lowrank,
    lp,
    matrix_irls,
    nnls,
    plot,
    problems,
    sparse_irls,
    sqrt_lasso
);
