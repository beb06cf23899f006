//! Sentences on what was dropped, cut, joined or guessed, each with its count and its ids.

use std::fmt::Display;

use tress_base::text::counted;

use crate::input::quoted;

/// A sentence names at most this many ids, or ranges of them.
const NAMED: usize = 50;

/// Remarks, in the order in which they first came up.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Remarks(Vec<Remark>);

#[derive(Clone, Debug, PartialEq)]
struct Remark {
    /// With `{}` in the place of the count.
    words: String,
    noun: &'static str,
    count: usize,
    ids: Vec<Ids>,
    unnamed: usize,
}

#[derive(Clone, Debug, PartialEq)]
enum Ids {
    Numbers(i64, i64),
    Name(String),
}

impl Remarks {
    /// Adds a sentence, which needs no full stop.
    pub fn say(&mut self, words: impl AsRef<str>) {
        self.remark(words.as_ref(), "");
    }

    /// Counts `count` more of `noun` in a sentence, whose `words` have `{}` in the place of the count.
    pub fn count(&mut self, words: &str, noun: &'static str, count: usize) {
        if count > 0 {
            self.remark(words, noun).count += count;
        }
    }

    /// [Counts](Self::count) one more, and names it.
    pub fn add(&mut self, words: &str, noun: &'static str, id: impl Display) {
        let (remark, id) = (self.remark(words, noun), id.to_string());
        let (number, is_full) = (id.parse::<i64>().ok(), remark.ids.len() >= NAMED);
        remark.count += 1;
        match (remark.ids.last_mut(), number) {
            (Some(Ids::Numbers(_, last)), Some(next)) if last.checked_add(1) == Some(next) => *last = next,
            _ if is_full => remark.unnamed += 1,
            (_, Some(number)) => remark.ids.push(Ids::Numbers(number, number)),
            (_, None) => remark.ids.push(Ids::Name(quoted(&id))),
        }
    }

    fn remark(&mut self, words: &str, noun: &'static str) -> &mut Remark {
        let index = self.0.iter().position(|remark| remark.words == words).unwrap_or_else(|| {
            self.0.push(Remark { words: words.into(), noun, count: 0, ids: Vec::new(), unnamed: 0 });
            self.0.len() - 1
        });
        &mut self.0[index]
    }

    /// A sentence for each.
    pub fn sentences(&self) -> Vec<String> {
        self.0.iter().map(Remark::sentence).collect()
    }
}

impl Remark {
    fn sentence(&self) -> String {
        let words = match self.count {
            0 => self.words.clone(),
            count => self.words.replacen("{}", &counted(count, self.noun), 1),
        };
        let name = |ids: &Ids| match ids {
            Ids::Numbers(first, last) if first == last => first.to_string(),
            Ids::Numbers(first, last) => format!("{first} to {last}"),
            Ids::Name(name) => name.clone(),
        };
        let ids = Vec::from_iter(self.ids.iter().map(name)).join(", ");
        match (self.ids.len(), self.unnamed) {
            (0, _) => format!("{words}."),
            (_, 0) => format!("{words}: {ids}."),
            (_, more) => format!("{words}: {ids}, and {more} more."),
        }
    }
}
