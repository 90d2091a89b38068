//! `--save-model`, which several commands take.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use illposed::{Error, Model};
use illposed_io::Destination;

use crate::flags::OUTPUT;
use crate::outputs::Outputs;
use crate::report::Report;

#[derive(clap::Args)]
pub struct ModelFlag {
    /// Write the fitted model as JSON, which `illposed apply` takes to new rows
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    save_model: Option<PathBuf>,
}

pub struct ModelFile(Option<Destination>);

impl ModelFlag {
    pub fn is_given(&self) -> bool {
        self.save_model.is_some()
    }

    pub fn check(&self, outputs: &mut Outputs) -> Result<ModelFile> {
        let destination = self.save_model.as_deref().map(Destination::new).transpose()?;
        destination.iter().try_for_each(|it| outputs.claim("--save-model", it))?;
        Ok(ModelFile(destination))
    }
}

impl ModelFile {
    /// Stages the model, which is only made if it was asked for.
    pub fn write(
        &self,
        model: impl FnOnce() -> Result<Model, Error>,
        report: &mut Report,
    ) -> Result<()> {
        if let Some(destination) = &self.0 {
            let text = model()?.to_json();
            report.described_file(
                destination.write(|out| out.write_all(text.as_bytes()))?,
                "the model",
            );
        }
        Ok(())
    }
}
