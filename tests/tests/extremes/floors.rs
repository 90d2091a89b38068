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
    floor("admm::elastic_net", 86, 32),
    floor("admm::top_ranking", 68, 39),
    floor("bundle::default", 85, 53),
    floor("bundle::dual_coordinate_ascent", 88, 54),
    floor("bundle::pegasos", 88, 0),
    floor("bundle::published_methods", 84, 8),
    floor("composite::blind_deconvolution", 69, 12),
    floor("composite::matrix_sensing", 72, 7),
    floor("composite::published_methods", 69, 17),
    floor("composite::robust_principal_components", 84, 76),
    floor("composite::robust_principal_components_of_one_subnormal_cell", 98, 92),
    floor("composite::saddle_escape", 69, 28),
    floor("demix::default", 82, 68),
    floor("demix::published_methods", 77, 47),
    floor("lowrank::completion_methods", 86, 68),
    floor("lowrank::factorized_descent", 59, 40),
    floor("lowrank::penalised_completion", 83, 45),
    floor("lp::default", 91, 66),
    floor("lp::published_pdhg", 82, 39),
    floor("matrix_irls::alternating_irls", 70, 42),
    floor("matrix_irls::completion_by_dense_methods", 71, 50),
    floor("matrix_irls::default", 87, 46),
    floor("matrix_irls::generalised_irls", 68, 56),
    floor("matrix_irls::log_determinant", 73, 46),
    floor("matrix_irls::published_irls", 86, 74),
    floor("matrix_irls::schatten_p", 57, 45),
    floor("nnls::active_set", 73, 61),
    floor("nnls::default", 70, 59),
    floor("nnls::gradient", 79, 46),
    floor("nnls::overparametrized_descent", 52, 33),
    floor("nnls::splitting", 73, 55),
    floor("nnls::tnt", 74, 63),
    floor("sparse_irls::basis_pursuit", 70, 61),
    floor("sparse_irls::nonlinear_fit", 50, 36),
    floor("sparse_irls::nonlinear_greedy", 57, 20),
    floor("sparse_irls::published_irls", 84, 17),
    floor("sqrt_lasso::cross_validation", 56, 47),
    floor("sqrt_lasso::paths", 72, 65),
    floor("sqrt_lasso::published_irls", 82, 36),
    floor("sqrt_lasso::single_fits", 74, 64),
];
