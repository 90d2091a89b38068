use illposed_l1::Fit;

/// How the residual enters the objective.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Loss {
    /// ‖r‖, the square-root LASSO.
    Norm,
    /// ½‖r‖², the LASSO.
    Squares,
}

impl Loss {
    pub fn fit(self) -> fn(f64) -> Fit {
        match self {
            Self::Norm => Fit::Norm,
            Self::Squares => Fit::Squares,
        }
    }

    /// The factor on λ that keeps loss and penalty in balance on a `share` of the rows.
    pub fn lambda_factor(self, share: f64, standardized: bool) -> f64 {
        let loss = match self {
            Self::Norm => share.sqrt(),
            Self::Squares => share,
        };
        // Standardising weights the penalty by column norms, which shrink with the rows too.
        if standardized { loss / share.sqrt() } else { loss }
    }
}
