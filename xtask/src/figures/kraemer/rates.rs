//! Our rates beside a table's, when our ladder may be shorter than the table's.

use crate::figures::harness::prelude::*;

/// A row this unlikely keeps a table from counting as reproduced, even if it is one of many.
const SUSPECT: f64 = 0.01;

/// One row of a table.
pub struct Line {
    pub title: String,
    pub ours: Rate,
    pub published: Rate,
    /// The failed trials, if a longer ladder would rerun them.
    pub undecided: usize,
}

impl Line {
    /// Our rate, if further rungs brought it as close to the published one as they can.
    fn at_best(&self) -> Rate {
        let Rate { successes, trials } = self.ours;
        let wanted = Rate::published(self.published.share(), trials).successes;
        Rate::new(wanted.clamp(successes, successes + self.undecided), trials)
    }
}

/// Tests every row. Rates that fall short only by trials which further rungs could still solve are
/// inconclusive; any other difference is not reproduced.
pub fn compare(claim: Claim, lines: &[Line]) -> Claim {
    let agreement = |ours: fn(&Line) -> Rate| {
        Agreement::of(&lines.iter().map(|line| (ours(line), line.published)).collect::<Vec<_>>())
    };
    let (found, at_best) = (agreement(|line| line.ours), agreement(Line::at_best));
    let is_suspect = |line: &&Line| line.ours.p_value(line.published) < SUSPECT;
    let suspects: Vec<_> = lines.iter().filter(is_suspect).collect();
    let (alike, shift) = (lines.len() - suspects.len(), 100.0 * found.difference);
    let mut text = format!(
        "{alike} of {} rates agree; ours differ by {shift:+.0} points on average",
        lines.len()
    );
    for Line { title, ours, published, .. } in &suspects {
        let [ours, published] = [ours, published].map(|rate| 100.0 * rate.share());
        text += &format!("; {ours:.0}% against {published:.0}% at {title}");
    }
    if found.verdict != Verdict::NotReproduced || at_best.verdict == Verdict::NotReproduced {
        let doubt = Verdict::from_evidence(suspects.is_empty(), false);
        return claim.ours(text, found.verdict.and(doubt));
    }
    claim.ours(text + "; the rungs that we leave out could close the gap", Verdict::Inconclusive)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_shortfall_under_a_cut_ladder_is_excused() {
        let verdict = |successes, undecided| {
            let (ours, published) = (Rate::new(successes, 100), Rate::published(0.58, 1000));
            let lines = [Line { title: String::new(), ours, published, undecided }];
            serde_json::to_value(compare(Claim::new("", ""), &lines)).unwrap()["verdict"].take()
        };
        assert_eq!(verdict(55, 0), "reproduced");
        assert_eq!(verdict(5, 95), "inconclusive");
        assert_eq!(verdict(5, 0), "not_reproduced");
        assert_eq!(verdict(90, 10), "not_reproduced");
    }
}
