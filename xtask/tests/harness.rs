//! The harness, run on toy experiments in temporary folders.

use std::collections::HashSet;
use std::fs;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use tempfile::TempDir;
use xtask::data::Folders;
use xtask::figures::Options;
use xtask::figures::harness::prelude::*;
use xtask::figures::harness::{Harness, Scale, Thesis};

/// Two figures from four grid points, whose value `y` is `x` times ten.
const TOY: Experiment = Experiment {
    thesis: Thesis {
        folder: "toy",
        author: "Toy",
        citation: "A toy.",
        not_computed: "Figure 0.",
        findings: "## toy-0, toy-1\n\nIt is large.\n",
    },
    ids: &["toy-1", "toy-table-1"],
    plan: |_| Plan::trials(2).vary("x", [1, 2]).compare("method", ["a", "b"]),
    trial: |trial| measure(trial, 10.0 * trial.number("x")?),
    report: |runs, _| {
        let keys = ["method", "x"];
        let means = runs.summarise(&keys, &["y", "tiny", "seconds"].map(Statistic::mean))?;
        let axes = Panel::new(Axis::linear("x"), Axis::linear("y"));
        let plot = Output::new("toy-1", &means, &keys)
            .plot(Figure::new(axes.all_series(means.lines("method", "x", "y")?)))
            .claim(Claim::new("y is small", "20").ours("", means.last("y")? < 25.0))
            .claim(Claim::new("it is fast", "").ours("", means.last("seconds")? < 25.0).timed());
        let keys = ["method", "x", "trial"];
        let seeds = runs.select(&["method", "x", "trial", "seed"])?;
        Ok(vec![plot, Output::new("toy-table-1", &seeds, &keys)])
    },
};

fn measure(trial: &Trial, y: f64) -> Result<Vec<Row>> {
    let row = Row::new().with("y", y).with("tiny", y * 1e-15).with("seconds", y);
    Ok(vec![row.with("seed", format!("#{}", trial.seed)).with("diverged", f64::NAN)])
}

struct Site(TempDir);

impl Site {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn harness<'a>(&self, registry: &'a [Experiment]) -> Harness<'a> {
        Harness {
            registry,
            figures: self.0.path().join("figures"),
            scratch: self.0.path().join("scratch"),
            data: Folders::only(self.0.path()),
            code_version: "first".into(),
            threads: 3,
        }
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.0.path().join(file)).unwrap()
    }
}

fn only(id: &str) -> Options {
    Options { ids: vec![id.into()], ..Options::default() }
}

fn seed_lines(experiment: Experiment, threads: usize, seed: u64) -> HashSet<String> {
    let (site, registry) = (Site::new(), [experiment]);
    let harness = Harness { threads, ..site.harness(&registry) };
    harness.generate(&Options { seed, ..Options::default() }).unwrap();
    site.read("figures/toy/toy-table-1.csv").lines().skip(1).map(String::from).collect()
}

#[test]
fn seeds_depend_on_the_point_and_not_on_the_grid_or_threads() {
    let plan = |_| Plan::trials(3).compare("method", ["b", "a"]).vary("x", [3, 2, 1]);
    let small = seed_lines(TOY, 1, 0);
    assert!(small.is_subset(&seed_lines(Experiment { plan, ..TOY }, 4, 0)));
    assert!(small.is_disjoint(&seed_lines(TOY, 1, 1)));
    // Two values of x and two trials make four problems, which both methods get.
    let seeds: HashSet<_> = small.iter().map(|line| line.rsplit(',').next()).collect();
    assert_eq!((small.len(), seeds.len()), (8, 4));
}

#[test]
fn trials_are_reused_until_code_or_settings_change() {
    static RUNS: AtomicUsize = AtomicUsize::new(0);
    let trial = |trial: &Trial| {
        RUNS.fetch_add(1, SeqCst);
        (TOY.trial)(trial)
    };
    let (site, registry) = (Site::new(), [Experiment { trial, ..TOY }]);
    let runs = |version: &str, options: Options| {
        let harness = Harness { code_version: version.into(), ..site.harness(&registry) };
        harness.generate(&options).unwrap();
        RUNS.swap(0, SeqCst)
    };
    let usual = Options::default;
    assert_eq!(runs("first", usual()), 8);
    let computed = site.read("figures/toy/toy-1.csv");
    assert_eq!(runs("first", usual()), 0);
    assert_eq!(site.read("figures/toy/toy-1.csv"), computed);

    let mut cached = fs::read_dir(site.0.path().join("scratch/cache/first")).unwrap();
    fs::write(cached.next().unwrap().unwrap().path(), "[[").unwrap();
    assert_eq!(runs("first", usual()), 1);
    assert_eq!(runs("first", Options { trials: NonZeroUsize::new(3), ..usual() }), 4);
    assert_eq!(runs("first", Options { seed: 1, ..usual() }), 8);
    assert_eq!(runs("first", Options { scale: Scale::Paper, ..usual() }), 8);
    assert_eq!(runs("first", Options { fresh: true, ..usual() }), 8);
    assert_eq!(runs("second", usual()), 8);
}

#[test]
fn a_failed_trial_is_named_and_spares_the_finished_ones() {
    let site = Site::new();
    let trial = |trial: &Trial| measure(trial, trial.number(["x", "z"][trial.count("x")? - 1])?);
    let error = site.harness(&[Experiment { trial, ..TOY }]).generate(&only("toy")).unwrap_err();
    assert_eq!(
        error.to_string(),
        "toy-1: at x=2, method=a, trial=0: the plan has no number called z"
    );
    // The rows of x = 1 come from the failed run, where y was x itself.
    site.harness(&[TOY]).generate(&only("toy")).unwrap();
    let numbers = site.read("figures/toy/toy-1.csv");
    assert!(numbers.contains("\na,1,1,") && numbers.contains("\na,2,20,"), "{numbers}");
}

#[test]
fn timed_trials_run_alone_on_one_thread() {
    static RUNNING: AtomicUsize = AtomicUsize::new(0);
    let trial = |trial: &Trial| {
        assert_eq!((RUNNING.fetch_add(1, SeqCst), rayon::current_num_threads()), (0, 1));
        std::thread::sleep(std::time::Duration::from_millis(5));
        RUNNING.fetch_sub(1, SeqCst);
        (TOY.trial)(trial)
    };
    let timed = Experiment { plan: |scale| (TOY.plan)(scale).timed(), trial, ..TOY };
    Site::new().harness(&[timed]).generate(&only("toy")).unwrap();
}

#[test]
fn check_names_what_moved_despite_the_cache_and_writes_nothing() {
    let site = Site::new();
    let check = |experiment| site.harness(&[experiment]).check(&only("toy-1")).unwrap();
    assert_eq!(check(TOY), ["toy-1: has not been generated"]);
    assert_eq!(fs::read_dir(site.0.path()).unwrap().count(), 0);
    site.harness(&[TOY]).generate(&only("toy")).unwrap();
    assert_eq!(check(TOY), [""; 0]);

    let trial = |trial: &Trial| measure(trial, [10.05, 30.0][trial.count("x")? - 1]);
    let moved = [
        "toy-1: y at method=a, x=2 moved from 20 to 30",
        "toy-1: y at method=b, x=2 moved from 20 to 30",
        "toy-1: was reproduced: y is small",
        "toy-1: is now not reproduced: y is small",
    ];
    assert_eq!(check(Experiment { trial, ..TOY }), moved);

    let plan = |_| Plan::trials(1).vary("x", [0, 1, 2]).compare("method", ["a"]);
    let rows = [
        "toy-1: the row at method=a, x=0 is new",
        "toy-1: the row at method=b, x=1 is gone",
        "toy-1: the row at method=b, x=2 is gone",
    ];
    assert_eq!(check(Experiment { plan, ..TOY }), rows);
    assert_eq!(check(TOY), [""; 0]);
}

#[test]
fn snapshots_round_and_leave_out_times() {
    let trial = |trial: &Trial| measure(trial, trial.number("x")? / 3.0);
    let snapshots = Site::new().harness(&[]).snapshots(&Experiment { trial, ..TOY }).unwrap();
    let expected = "method,x,y,tiny\na,1,0.333,<1e-10\nb,1,0.333,<1e-10\n\
                    a,2,0.667,<1e-10\nb,2,0.667,<1e-10\n\nreproduced: y is small";
    assert_eq!(snapshots[0], ("toy-1", expected.into()));
}

#[test]
fn the_gallery_keeps_figures_that_were_not_regenerated() {
    let site = Site::new();
    site.harness(&[TOY]).generate(&only("toy-1")).unwrap();
    assert!(!site.read("figures/README.md").contains("toy-table-1"));
    site.harness(&[TOY]).generate(&only("toy-table-1")).unwrap();
    let (index, page) = (site.read("figures/README.md"), site.read("figures/toy/README.md"));
    assert!(index.contains("<img src=\"toy/toy-1.svg\"") && page.contains("![toy-1](toy-1.svg)"));
    assert!(index.contains("| [Toy](toy/README.md) | 2 | 0 | 0 | 0 |"), "{index}");
    assert!(page.contains(&site.read("figures/toy/toy-table-1.md")));
}

#[test]
fn the_gallery_explains_failures_and_adds_the_paper_scale() {
    let trial = |trial: &Trial| measure(trial, trial.scale.pick(1.0, 1e6, 1.0));
    let (site, registry) = (Site::new(), [Experiment { trial, ..TOY }]);
    site.harness(&registry).generate(&only("toy")).unwrap();
    site.harness(&registry).generate(&Options { scale: Scale::Paper, ..only("toy-1") }).unwrap();
    let (index, page) = (site.read("figures/README.md"), site.read("figures/toy/README.md"));
    assert_eq!(page.matches("**What we found.** It is large.").count(), 1);
    assert!(page.contains("| **not reproduced.** *Cause not found.* | *reproduced*: "), "{page}");
    assert!(page.contains("Not computed: Figure 0."));
    assert!(
        index.contains("theses** | 0 | 2 | 0 | 0 |")
            && index.contains("theses** | 2 | 0 | 0 | 0 |")
    );
    assert!(index.contains("- [toy-1](toy/README.md#toy-1): y is small. Thesis: 20."), "{index}");
}

#[test]
fn what_is_ours_is_counted_apart_and_what_is_shared_is_said_once() {
    let report = |runs: &Table, _| {
        let numbers = runs.summarise(&["x"], &[Statistic::mean("y")])?;
        let output = |id| Output::new(id, &numbers, &["x"]).caption(id).differs("Fewer trials.");
        let claim = || Claim::new("y is small", "20").ours("", true);
        let unsure = claim().ours("", Rate::new(2, 3).estimate().at_least(0.5)).our_bound("half");
        Ok(vec![
            output("toy-1").claim(unsure).claim(claim().restated("It says tiny.")),
            output("extra-toy").claim(claim()).claim(claim().ours("", false).cause("Too large.")),
        ])
    };
    let site = Site::new();
    let registry = [Experiment { ids: &["toy-1", "extra-toy"], report, ..TOY }];
    site.harness(&registry).generate(&Options::default()).unwrap();
    let (index, page) = (site.read("figures/README.md"), site.read("figures/toy/README.md"));
    let counts = "| **All theses** | 0 | 0 | 1 | 0 |\n| Restated by us | 1 | 0 | 0 | 0 |\n\
                  | Our own claims | 1 | 1 | 0 | 0 |";
    assert!(index.contains(counts) && index.contains("*Cause:* Too large."), "{index}");
    assert!(page.contains("(our bound: half)") && page.matches("Fewer trials.").count() == 1);
}

#[test]
fn chosen_points_get_more_trials_outside_the_gallery() {
    let (site, registry) = (Site::new(), [TOY]);
    let run = |choices: &[&str]| {
        let only = choices.iter().map(|choice| choice.parse().unwrap()).collect();
        let options = Options { only, trials: NonZeroUsize::new(5), ..Options::default() };
        site.harness(&registry).generate(&options)?;
        Ok(site.read("scratch/only/toy-1.csv"))
    };
    let rows = run(&["x=2.0", "method=b"]).unwrap();
    assert!(rows.lines().count() == 6 && rows.lines().skip(1).all(|row| row.starts_with("2,b,")));
    assert_eq!(run(&["x=1", "x=2", "method=a"]).unwrap().lines().count(), 11);
    assert!(!site.0.path().join("figures").exists());
    let error: anyhow::Error = run(&["x=1", "x=3"]).unwrap_err();
    assert!(error.to_string().starts_with("no grid point has x=3;"));
}

#[test]
fn trials_go_where_the_plan_puts_them() {
    let plan = |scale| {
        let more = (TOY.plan)(scale).trials_where(5, |point| point.number("x") == 2.0);
        more.trials_where(0, |point| point.text("method") == "b")
    };
    let lines = seed_lines(Experiment { plan, ..TOY }, 2, 0);
    assert_eq!((lines.len(), lines.intersection(&seed_lines(TOY, 2, 0)).count()), (7, 4));
}

#[test]
fn a_stand_in_says_so_and_spares_the_committed_figure() {
    let plan = |scale| (TOY.plan)(scale).data("level.txt");
    let trial = |trial: &Trial| match trial.data("level.txt")? {
        Some(path) => measure(trial, fs::read_to_string(path)?.parse()?),
        None => measure(trial, 0.5),
    };
    let (site, registry) = (Site::new(), [Experiment { plan, trial, ..TOY }]);
    let (harness, file) = (site.harness(&registry), site.0.path().join("level.txt"));
    for level in ["7", "8"] {
        fs::write(&file, level).unwrap();
        harness.generate(&only("toy")).unwrap();
        assert!(site.read("figures/toy/toy-1.csv").contains(&format!("\na,1,{level},")));
    }
    assert!(harness.snapshots(&registry[0]).unwrap()[0].1.contains("\na,1,0.5,"));

    let committed = site.read("figures/toy/toy-1.svg");
    fs::remove_file(&file).unwrap();
    harness.generate(&only("toy")).unwrap();
    assert!(site.read("figures/toy/toy-1.svg") == committed && !committed.contains("Stand-in"));
    assert!(site.read("scratch/stand-in/standard/toy/toy-1.svg").contains("Stand-in data"));
    assert!(site.read("scratch/stand-in/standard/README.md").contains("** | 0 | 0 | 0 | 2 |"));
}

#[test]
fn shards_merge_to_the_same_bytes_and_the_missing_ones_are_named() {
    let (alone, shared, registry) = (Site::new(), Site::new(), [TOY]);
    alone.harness(&registry).generate(&Options::default()).unwrap();
    let harness = shared.harness(&registry);
    let run = |shard: &str| harness.run_shard(&Options::default(), shard.parse().unwrap()).unwrap();
    let reduce =
        || harness.generate(&Options { reduce: NonZeroUsize::new(4), ..Options::default() });

    // The same shard twice at once, as when a job is resubmitted while it still runs.
    std::thread::scope(|scope| {
        for shard in ["1/4", "1/4", "3/4"] {
            scope.spawn(move || run(shard));
        }
    });
    let complaint = reduce().unwrap_err().to_string();
    assert!(complaint.contains("4 of 8 trials are missing"), "{complaint}");
    assert!(complaint.ends_with("rerun --shard 2/4, 4/4"), "{complaint}");
    assert!(!shared.0.path().join("figures").exists());

    run("2/4");
    run("4/4");
    reduce().unwrap();
    for file in ["figures/toy/toy-1.csv", "figures/toy/toy-table-1.csv", "figures/toy/toy-1.svg"] {
        assert_eq!(shared.read(file), alone.read(file));
    }
}

#[test]
fn timed_trials_are_left_to_the_reduction() {
    let registry = [Experiment { plan: |scale| (TOY.plan)(scale).timed(), ..TOY }];
    let site = Site::new();
    let harness = site.harness(&registry);
    harness.run_shard(&Options::default(), "1/1".parse().unwrap()).unwrap();
    assert!(!site.0.path().join("scratch").exists());
    harness.generate(&Options { reduce: NonZeroUsize::new(1), ..Options::default() }).unwrap();
    assert_eq!(site.read("figures/toy/toy-table-1.csv").lines().count(), 9);
}

/// What `--check` says of `now` after `before` was committed. Both give y at 0, 1, … 199 of `key`.
macro_rules! changes {
    ($key:literal, $before:expr, $now:expr) => {{
        fn rows(y: fn(usize) -> f64) -> Result<Vec<Row>> {
            Ok((0..200).map(|at| Row::new().with($key, at).with("y", y(at))).collect())
        }
        let before = Experiment {
            ids: &["toy-1"],
            plan: |_| Plan::trials(1),
            trial: |_| rows($before),
            report: |runs, _| Ok(vec![Output::new("toy-1", &runs.select(&[$key, "y"])?, &[$key])]),
            ..TOY
        };
        let site = Site::new();
        site.harness(&[before]).generate(&Options::default()).unwrap();
        let now = Experiment { trial: |_| rows($now), ..before };
        site.harness(&[now]).check(&Options::default()).unwrap()
    }};
}

/// An error that shrinks by up to `step` at a time, as the chaotic logistic map from `start` dictates.
fn chaotic(start: f64, step: f64, steps: usize) -> f64 {
    let next = |(x, error): (f64, f64), _| (3.99 * x * (1.0 - x), error * (1.0 - step * x));
    (0..steps).fold((start, 1.0), next).1
}

#[test]
fn check_forgives_a_chaotic_run_but_not_a_wrong_step_or_a_stall() {
    assert!((chaotic(0.3, 0.1, 199) / chaotic(0.3 + 1e-15, 0.1, 199)).ln().abs() > 0.02);
    let rounded = changes!("step", |k| chaotic(0.3, 0.1, k), |k| chaotic(0.3 + 1e-15, 0.1, k));
    assert_eq!(rounded, [""; 0]);
    let wrong = changes!("step", |k| chaotic(0.3, 0.1, k), |k| chaotic(0.3, 0.11, k));
    assert!(wrong[0].ends_with("the run differs from its first steps"));
    let stalled = changes!("step", |k| chaotic(0.3, 0.1, k), |k| chaotic(0.3, 0.1, k.min(70)));
    assert!(stalled[0].ends_with("the run leaves its envelope"));
}

#[test]
fn check_forgives_a_few_turned_trials_but_not_a_shift() {
    assert_eq!(changes!("x", |_| 1.0, |x| f64::from(x % 50 > 0)), [""; 0]);
    assert_eq!(changes!("x", |_| 1.0, |x| [0.9, 1.1][x % 2]), [""; 0]);
    assert_eq!(changes!("x", |_| 1.0, |x| [0.1, 9.0][x % 2]).len(), 200);
    assert_eq!(changes!("x", |_| 1.0, |x| if x < 12 { 1.05 } else { 1.0 }).len(), 12);
}

#[test]
fn check_lets_a_rate_and_its_verdict_move_within_the_interval() {
    fn outcome(trial: &Trial, successes: usize) -> Result<Vec<Row>> {
        Ok(vec![Row::new().with("failed", trial.index >= successes)])
    }
    let before = Experiment {
        ids: &["toy-1"],
        plan: |_| Plan::trials(20).fix("x", 1),
        trial: |trial| outcome(trial, 15),
        report: |runs, _| {
            let rates = runs.summarise(&["x"], &Statistic::rate_with_interval("failed", 0.5))?;
            let verdict = runs.rate("failed")?.estimate().at_most(0.5);
            let claim = Claim::new("Most succeed", "").ours("", verdict);
            Ok(vec![Output::new("toy-1", &rates, &["x"]).claim(claim)])
        },
        ..TOY
    };
    let site = Site::new();
    site.harness(&[before]).generate(&Options::default()).unwrap();
    let check =
        |trial| site.harness(&[Experiment { trial, ..before }]).check(&only("toy")).unwrap();
    assert_eq!(check(|trial| outcome(trial, 13)), [""; 0]);
    assert_eq!(check(|trial| outcome(trial, 3)).len(), 3);
}
