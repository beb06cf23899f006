//! `.fit`: the rods of a groom, as a run keeps them.

use std::path::Path;

use glam::DVec3;
use serde::Deserialize;
use tress_base::binary::{Format, Opened};
use tress_base::{Error, Result};
use tress_io::{Remarks, Request, Up};
use tress_sim::Pose;

use super::{COPIES, Fitted, Prepared, REVERSED, Recipe, UNFIT, short_note};

/// The encoding has no field names, so any change to [`Prepared`] needs a new version.
pub const FORMAT: Format = Format { mark: *b"TRESSFIT", version: 2 };

/// It has no ids and no loops, and only counts its repairs.
#[derive(Deserialize)]
struct Version1 {
    strands: Vec<(Pose, f64, Vec<DVec3>, f64)>,
    read: usize,
    unit: (f64, bool),
    up: (Up, bool),
    repairs: [usize; 5],
}

/// The name of the fit of a file with this `checksum`.
pub fn name(checksum: u32, (recipe, request): (&Recipe, &Request)) -> Result<String> {
    let mut bytes = postcard::to_stdvec(recipe).map_err(Error::failure)?;
    // Without these keys a fit keeps the name that it had before they were added.
    if let keys @ ((Some(_), _) | (_, Some(_))) = (&request.prim, request.points_per_strand) {
        bytes.extend(postcard::to_stdvec(&keys).map_err(Error::failure)?);
    }
    Ok(format!("{checksum:08x}-{:08x}.fit", crc32fast::hash(&bytes)))
}

pub fn read(path: &Path, recipe: &Recipe) -> Result<Prepared> {
    let (Opened { version, block, .. }, damaged) = (FORMAT.open(path)?, |cause| Error::damaged(path, cause));
    if version > 1 {
        return postcard::from_bytes(&block).map_err(damaged);
    }
    let Version1 { strands, read, unit, up, repairs } = postcard::from_bytes(&block).map_err(damaged)?;
    let mut notes = Remarks::default();
    notes.count("Merged {} that repeated the one before", "point", repairs[0]);
    for (words, &count) in [&short_note(recipe), COPIES, REVERSED, UNFIT].iter().zip(&repairs[1..]) {
        notes.count(words, "strand", count);
    }
    let fitted = |(id, (root, length, curvature, miss)): (usize, _)| Fitted {
        root,
        length,
        curvature,
        miss,
        id: id.to_string(),
        is_closed: false,
    };
    let strands = strands.into_iter().enumerate().map(fitted).collect();
    Ok(Prepared { strands, read, unit, up, notes: notes.sentences(), warnings: Vec::new() })
}
