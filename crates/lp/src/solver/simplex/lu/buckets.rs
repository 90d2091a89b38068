//! Rows or columns, listed by their counts of entries.

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Link {
    previous: u32,
    next: u32,
    count: usize,
}

/// Those with no entries are in no list.
pub(super) struct Buckets {
    first: Vec<u32>,
    links: Vec<Link>,
    /// How many are listed.
    pub len: usize,
}

impl Buckets {
    pub fn new(counts: impl ExactSizeIterator<Item = usize>, most: usize) -> Self {
        let links = vec![Link { previous: NONE, next: NONE, count: 0 }; counts.len()];
        let mut buckets = Self { first: vec![NONE; most + 1], links, len: 0 };
        counts.enumerate().for_each(|(item, count)| buckets.set(item, count));
        buckets
    }

    #[inline]
    pub fn set(&mut self, item: usize, count: usize) {
        let old = self.links[item];
        if old.count == count {
            return;
        }
        if old.count > 0 {
            match self.links.get_mut(old.previous as usize) {
                Some(previous) => previous.next = old.next,
                None => self.first[old.count] = old.next,
            }
            if let Some(next) = self.links.get_mut(old.next as usize) {
                next.previous = old.previous;
            }
            self.len -= 1;
        }
        self.links[item] = Link { previous: NONE, next: NONE, count };
        if count > 0 {
            let next = std::mem::replace(&mut self.first[count], item as u32);
            self.links[item].next = next;
            if let Some(next) = self.links.get_mut(next as usize) {
                next.previous = item as u32;
            }
            self.len += 1;
        }
    }

    pub fn with_count(&self, count: usize) -> impl Iterator<Item = usize> + '_ {
        let listed = |item: u32| (item != NONE).then_some(item as usize);
        let first = self.first.get(count).copied().and_then(listed);
        std::iter::successors(first, move |&item| listed(self.links[item].next))
    }
}
