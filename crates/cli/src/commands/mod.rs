//! The commands, a module each.

mod apply;
mod basis_pursuit;
mod complete;
mod completions;
mod demix;
mod lp;
mod nnls;
mod reconstruct;
mod robust_pca;
mod sqrt_lasso;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Fill in the unknown cells of a table with a low-rank fit
    Complete(complete::Arguments),
    /// Find the solution of Ax = b with the least ℓ₁ norm, which is sparse
    BasisPursuit(basis_pursuit::Arguments),
    /// Choose the few columns that explain a target, without knowing the noise level
    SqrtLasso(sqrt_lasso::Arguments),
    /// Fit each right-hand side by least squares, with no negative coefficient
    Nnls(nnls::Arguments),
    /// Recover an image from an undersampled spectrum, blur, noise or missing pixels
    Reconstruct(reconstruct::Arguments),
    /// Solve a linear program, or prove that it is infeasible or unbounded
    Lp(lp::Arguments),
    /// Split a table into a low-rank part and the gross errors on top of it
    RobustPca(robust_pca::Arguments),
    /// Split a stack of frames into a smooth part and localised anomalies
    Demix(demix::Arguments),
    /// Predict, fill in or clean new rows with a model from --save-model
    Apply(apply::Arguments),
    /// Print the script that makes your shell complete these commands and their flags
    Completions(completions::Arguments),
}

impl Command {
    pub fn run(&self) -> anyhow::Result<u8> {
        match self {
            Self::Complete(arguments) => complete::run(arguments)?.deliver(&arguments.shared),
            Self::BasisPursuit(arguments) => {
                basis_pursuit::run(arguments)?.deliver(&arguments.shared)
            }
            Self::SqrtLasso(arguments) => sqrt_lasso::run(arguments)?.deliver(&arguments.shared),
            Self::Lp(arguments) => lp::run(arguments)?.deliver(&arguments.shared),
            Self::RobustPca(arguments) => robust_pca::run(arguments)?.deliver(&arguments.shared),
            Self::Demix(arguments) => demix::run(arguments)?.deliver(&arguments.shared),
            Self::Nnls(arguments) => nnls::run(arguments)?.deliver(&arguments.shared),
            Self::Reconstruct(arguments) => reconstruct::run(arguments)?.deliver(&arguments.shared),
            Self::Apply(arguments) => apply::run(arguments)?.deliver(&arguments.shared),
            Self::Completions(arguments) => completions::run(arguments),
        }
    }
}
