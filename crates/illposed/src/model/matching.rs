//! Finds a model's columns among those of new rows.

use std::collections::{HashMap, VecDeque};

use illposed_core::Error;

use super::{Fit, Model};
use crate::names::folded;
use crate::warning::some_of;

/// A message lists no more names than this.
const LISTED: usize = 10;

impl Model {
    /// The place of each variable among columns of these names.
    pub(super) fn places(&self, names: &[&str]) -> Result<Vec<usize>, Error> {
        let is_numbered = names.iter().zip(1..).all(|(name, number)| name.parse() == Ok(number));
        let number = |name: &str| {
            name.parse::<usize>().ok().filter(|number| (1..=self.width).contains(number))
        };
        let numbers: Option<Vec<usize>> =
            self.variables.iter().map(|variable| number(&variable.name)).collect();
        match numbers {
            Some(numbers) if is_numbered => self.by_position(&numbers, names.len()),
            _ => self.by_name(names, is_numbered),
        }
    }

    /// New rows have all the columns that the old ones had, or all but the target.
    fn by_position(&self, numbers: &[usize], width: usize) -> Result<Vec<usize>, Error> {
        let target = match &self.fit {
            Fit::Regression { target: Some(name), .. } => name.parse::<usize>().ok(),
            _ => None,
        };
        let absent = target.filter(|_| width + 1 == self.width);
        let places: Vec<usize> = numbers
            .iter()
            .map(|&number| number - 1 - usize::from(absent.is_some_and(|target| target < number)))
            .collect();
        if (width == self.width || absent.is_some()) && places.iter().all(|&place| place < width) {
            return Ok(places);
        }
        let reason = format!(
            "has {width} columns and no header, but the model was fitted on {}",
            self.width
        );
        Err(Error::invalid("the table", reason))
    }

    /// An exact name comes before one in another case or spacing. Equal names are taken in order.
    fn by_name(&self, names: &[&str], is_numbered: bool) -> Result<Vec<usize>, Error> {
        let (mut places, mut is_taken) =
            (vec![None; self.variables.len()], vec![false; names.len()]);
        for spell in [str::to_owned, folded] {
            let mut free: HashMap<String, VecDeque<usize>> = HashMap::new();
            for place in (0..names.len()).filter(|&place| !is_taken[place]) {
                free.entry(spell(names[place])).or_default().push_back(place);
            }
            for (variable, place) in
                self.variables.iter().zip(&mut places).filter(|(_, place)| place.is_none())
            {
                *place = free.get_mut(&spell(&variable.name)).and_then(VecDeque::pop_front);
                place.iter().for_each(|&place| is_taken[place] = true);
            }
        }
        places.iter().copied().collect::<Option<_>>().ok_or_else(|| {
            let missing = self.variables.iter().zip(&places).filter(|(_, place)| place.is_none());
            let missing: Vec<String> =
                missing.map(|(variable, _)| format!("{:?}", variable.name)).collect();
            let cause = if is_numbered { "has no header, so it lacks" } else { "lacks" };
            let noun = if missing.len() == 1 { "column" } else { "columns" };
            Error::invalid(
                "the table",
                format!("{cause} the model's {noun} {}", some_of(&missing, LISTED, ", ")),
            )
        })
    }
}
