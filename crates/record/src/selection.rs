//! `--frames`.

use std::ops::RangeInclusive;
use std::path::Path;
use std::str::FromStr;

use tress_base::{Error, Result};

/// Which frames are wanted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Selection {
    /// Every one.
    All,
    /// The latest one stored.
    Last,
    /// An inclusive range, counted from 0.
    Range(RangeInclusive<u64>),
}

impl FromStr for Selection {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (first, last) = text.split_once("..").unwrap_or((text, text));
        match (text, first.trim().parse(), last.trim().parse()) {
            ("all", ..) => Ok(Self::All),
            ("last", ..) => Ok(Self::Last),
            (_, Ok(first), Ok(last)) if first <= last => Ok(Self::Range(first..=last)),
            (_, Ok(_), Ok(_)) => Err("the first frame comes after the last"),
            _ => Err("write `last`, `all`, one frame's number, or a range such as 0..10"),
        }
    }
}

impl Selection {
    /// The selected range, among the `count` frames in `folder`.
    pub fn among(&self, count: u64, folder: &Path) -> Result<RangeInclusive<u64>> {
        let folder = folder.display();
        match (self, count.checked_sub(1)) {
            (_, None) => {
                Err(Error::input(format!("{folder} holds no whole frame"), "run or resume it first"))
            }
            (Self::All, Some(last)) => Ok(0..=last),
            (Self::Last, Some(last)) => Ok(last..=last),
            (Self::Range(range), Some(last)) if *range.end() <= last => Ok(range.clone()),
            (Self::Range(range), Some(last)) => Err(Error::input(
                format!("{folder} has no frame {}", range.end()),
                format!("its frames are 0..{last}"),
            )),
        }
    }
}
