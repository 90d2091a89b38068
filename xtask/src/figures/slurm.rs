//! `--slurm N`: the shards as a job array, and a dependent job that reduces and draws.

use std::io::{Write, stdout};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Output, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use super::Options;
use super::harness::Harness;
use crate::data::Folders;
use crate::workspace;

/// The largest index that Slurm's default MaxArraySize allows.
const USUAL_ARRAY_LIMIT: usize = 1000;

/// What is passed on to `sbatch`.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Slurm")]
pub struct SlurmOptions {
    /// Submit N shards as a job array, and a job that then draws. With --shard I/N, that shard alone.
    ///
    /// N must be below the cluster's MaxArraySize, which is 1001 by default.
    #[arg(long, value_name = "N", conflicts_with_all = ["check", "reduce"])]
    pub slurm: Option<NonZeroUsize>,
    /// Wait for the drawing job, show its output, and exit as it does.
    #[arg(long, requires = "slurm")]
    pub wait: bool,
    /// The partition of the jobs.
    #[arg(long, value_name = "NAME", requires = "slurm")]
    pub partition: Option<String>,
    /// The time limit of each job, such as 4:00:00.
    #[arg(long, value_name = "TIME", requires = "slurm")]
    pub time: Option<String>,
    /// The account to charge.
    #[arg(long, value_name = "NAME", requires = "slurm")]
    pub account: Option<String>,
    /// The cores of each job, and so the trials that it runs at once.
    #[arg(long, value_name = "N", requires = "slurm")]
    pub cpus_per_task: Option<NonZeroUsize>,
    /// The memory of each job, such as 8G.
    #[arg(long, value_name = "SIZE", requires = "slurm")]
    pub mem: Option<String>,
    /// Any other option of sbatch, as in --sbatch=--qos=long. It may be repeated.
    #[arg(long, value_name = "OPTION", requires = "slurm", allow_hyphen_values = true)]
    pub sbatch: Vec<String>,
}

pub(super) fn submit(
    harness: &Harness,
    options: &Options,
    count: NonZeroUsize,
) -> Result<ExitCode> {
    let tasks = match options.shard {
        Some(shard) => {
            ensure!(shard.count == count, "--shard {shard} is no part of --slurm {count}");
            shard.number.to_string()
        }
        None => format!("1-{count}"),
    };
    harness.announce(options)?;
    let folder = std::path::absolute(harness.scratch.join("slurm"))?;
    let program = kept_program(&folder, &harness.code_version)?;
    let script = |task: &str| script(&program, &harness.data, options, task);

    let mut shards = sbatch(&options.slurm, &folder, "shard-%A_%a");
    shards.arg(format!("--array={tasks}"));
    let shards = send(shards, &script(&format!("--shard \"$SLURM_ARRAY_TASK_ID/{count}\""))?)?;
    let array = job_id(&shards).with_context(|| match count.get() > USUAL_ARRAY_LIMIT {
        true => format!(
            "sbatch refused the shards; {count} may exceed MaxArraySize in `scontrol show config`"
        ),
        false => "sbatch refused the shards".into(),
    })?;
    writeln!(
        stdout(),
        "job {array} runs shards {tasks} of {count}; logs go to {}",
        folder.display()
    )?;

    // After a failure it still draws what is whole, and names the shards to resubmit.
    let mut reduction = sbatch(&options.slurm, &folder, "reduce-%j");
    reduction
        .arg(format!("--dependency=afterany:{array}"))
        .args(options.slurm.wait.then_some("--wait"));
    let png = if options.png { " --png" } else { "" };
    let reduction = send(reduction, &script(&format!("--reduce {count}{png}"))?)?;
    let id = job_id(&reduction).context("sbatch refused the drawing job")?;
    if !options.slurm.wait {
        writeln!(stdout(), "job {id} then draws the figures")?;
        return Ok(ExitCode::SUCCESS);
    }
    let log = folder.join(format!("reduce-{id}.log"));
    stdout().write_all(
        &fs::read(&log).with_context(|| format!("job {id} left no {}", log.display()))?,
    )?;
    ensure!(reduction.status.success(), "job {id} could not draw every figure");
    Ok(ExitCode::SUCCESS)
}

/// A copy of this program, so that a rebuild while the jobs wait cannot split them over two caches.
fn kept_program(folder: &Path, code_version: &str) -> Result<PathBuf> {
    let (running, kept) = (env::current_exe()?, folder.join(format!("xtask-{code_version}")));
    if !kept.exists() {
        workspace::write(&kept, fs::read(&running)?)?;
    }
    fs::set_permissions(&kept, fs::metadata(&running)?.permissions())?;
    Ok(kept)
}

/// The script names every folder, since a cluster may start jobs elsewhere and without our environment.
fn script(program: &Path, data: &Folders, options: &Options, task: &str) -> Result<String> {
    let quoted = |word: &str| format!("'{}'", word.replace('\'', r"'\''"));
    let quoted_path = |path: &Path| {
        path.to_str().map(quoted).with_context(|| format!("{} is not UTF-8", path.display()))
    };
    let folders = [
        ("CARGO_MANIFEST_DIR", std::path::absolute(workspace::root().join("xtask"))?),
        ("CARGO_TARGET_DIR", std::path::absolute(workspace::target())?),
        ("ILLPOSED_DATA", data.search_path()?.into()),
    ];
    let mut script =
        "#!/bin/sh\nexport RAYON_NUM_THREADS=\"${SLURM_CPUS_PER_TASK:-1}\"\n".to_owned();
    for (name, folder) in folders {
        script += &format!("export {name}={}\n", quoted_path(&folder)?);
    }
    let mut words: Vec<_> = options.ids.iter().map(|id| quoted(id)).collect();
    words.push(format!("--scale {} --seed {}", options.scale.name(), options.seed));
    words.extend(options.trials.map(|trials| format!("--trials {trials}")));
    words.extend(options.only.iter().map(|choice| quoted(&format!("--only={choice}"))));
    words.extend(options.fresh.then(|| "--fresh".to_owned()));
    Ok(format!("{script}exec {} figures {} {task}\n", quoted_path(program)?, words.join(" ")))
}

fn sbatch(options: &SlurmOptions, folder: &Path, log: &str) -> Command {
    let mut command = Command::new("sbatch");
    command.arg("--job-name=illposed-figures").args(&options.sbatch);
    for (flag, value) in [
        ("partition", &options.partition),
        ("time", &options.time),
        ("account", &options.account),
        ("cpus-per-task", &options.cpus_per_task.map(|count| count.to_string())),
        ("mem", &options.mem),
    ] {
        command.args(value.iter().map(|value| format!("--{flag}={value}")));
    }
    // The last option wins, and we must find the log.
    command.args(["--parsable", "--output"]).arg(folder.join(format!("{log}.log")));
    command
}

fn send(mut sbatch: Command, script: &str) -> Result<Output> {
    let child = sbatch.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut child = child.context("cannot run sbatch; --slurm needs a Slurm login node")?;
    // If sbatch has already refused, its own message says why.
    let _ = child.stdin.take().context("sbatch has no input")?.write_all(script.as_bytes());
    Ok(child.wait_with_output()?)
}

/// `--parsable` prints the id, and after a semicolon perhaps the cluster.
fn job_id(output: &Output) -> Option<u64> {
    String::from_utf8_lossy(&output.stdout).trim().split(';').next()?.parse().ok()
}
