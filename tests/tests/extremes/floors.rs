//! The least percentage of its cases that each test's solver must answer, and must conclude.
//!
//! Each test prints its line of the table, set just under its present rates. To list them all:
//!
//! ```sh
//! cargo test --release -p illposed-tests --test extremes -- --show-output | grep 'floor(' | sort
//! ```

pub struct Floor {
    pub test: &'static str,
    pub answered: usize,
    pub conclusive: usize,
}

const fn floor(test: &'static str, answered: usize, conclusive: usize) -> Floor {
    Floor { test, answered, conclusive }
}

pub const FLOORS: &[Floor] = &[
    floor("admm::elastic_net", 85, 31),
    floor("admm::top_ranking", 67, 38),
    floor("bundle::default", 84, 52),
    floor("bundle::dual_coordinate_ascent", 87, 53),
    floor("bundle::pegasos", 87, 0),
    floor("bundle::published_methods", 83, 7),
    floor("composite::blind_deconvolution", 68, 11),
    floor("composite::matrix_sensing", 71, 6),
    floor("composite::published_methods", 68, 16),
    floor("composite::robust_principal_components", 83, 75),
    floor("composite::robust_principal_components_of_one_subnormal_cell", 97, 91),
    floor("composite::saddle_escape", 68, 27),
    floor("demix::default", 81, 67),
    floor("demix::published_methods", 76, 46),
    floor("imaging::default", 77, 70),
    floor("lowrank::completion_methods", 85, 67),
    floor("lowrank::factorized_descent", 58, 39),
    floor("lowrank::penalised_completion", 82, 44),
    floor("lp::default", 90, 65),
    floor("lp::published_pdhg", 81, 38),
    floor("matrix_irls::alternating_irls", 69, 41),
    floor("matrix_irls::completion_by_dense_methods", 70, 49),
    floor("matrix_irls::default", 86, 45),
    floor("matrix_irls::generalised_irls", 67, 55),
    floor("matrix_irls::log_determinant", 72, 45),
    floor("matrix_irls::published_irls", 85, 73),
    floor("matrix_irls::schatten_p", 56, 44),
    floor("nnls::active_set", 72, 60),
    floor("nnls::bounded", 64, 59),
    floor("nnls::default", 69, 58),
    floor("nnls::gradient", 78, 45),
    floor("nnls::overparametrized_descent", 51, 32),
    floor("nnls::splitting", 72, 54),
    floor("nnls::tnt", 73, 62),
    floor("sparse_irls::basis_pursuit", 69, 60),
    floor("sparse_irls::groups", 72, 63),
    floor("sparse_irls::nonlinear_fit", 49, 35),
    floor("sparse_irls::nonlinear_greedy", 56, 19),
    floor("sparse_irls::published_irls", 83, 16),
    floor("sqrt_lasso::cross_validation", 55, 46),
    floor("sqrt_lasso::paths", 71, 64),
    floor("sqrt_lasso::published_irls", 81, 35),
    floor("sqrt_lasso::single_fits", 73, 63),
];
