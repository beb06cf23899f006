//! `from`: the stored strands of another run, which a scene starts from.

use std::sync::Arc;

use tress_base::binary::Format;
use tress_base::text::rounded;
use tress_base::{Error, Result};
use tress_sim::{Handover, Model};

use crate::inputs::{Input, Inputs};
use crate::node::{Checked, Table};

pub(crate) const KEY: &str = "from";
pub(crate) const HELP: &str = "the scene needs the groups of strands of that run, with their models, lengths and \
                               elements; its scene.toml has them";
/// The encoding has no field names, so any change to [`Handover`] needs a new version.
const FORMAT: Format = Format { mark: *b"TRESSHND", version: 2 };

/// The model, starting from the strands that the command has given, or else from those that the key names.
pub(crate) fn read(scene: &Table, model: Model, inputs: &mut Inputs) -> Checked<Model> {
    let (handover, input) = match (inputs.handover.clone(), scene.get(KEY)) {
        (None, None) => return Ok(model),
        (Some(handover), _) => {
            let input = Input::made(vec![KEY.into()], "strands.handover".into(), encoded(&handover)?);
            (handover, input)
        }
        (None, Some(node)) => {
            let input = inputs.open(&node).ok().filter(|input| FORMAT.marks(&input.path));
            let input = input.ok_or_else(|| {
                let help =
                    "it names a file that `tress run SCENE --from DIR` stores; remove it, and use that flag";
                node.flaw("does not name the stored strands of a run", help)
            })?;
            // Version 1 ends before three lists, which these bytes give as empty.
            let handover = postcard::from_bytes(&[&FORMAT.open(&input.path)?.block[..], &[0; 3]].concat());
            (Arc::new(handover.map_err(|cause| Error::damaged(&input.path, cause))?), input)
        }
    };
    inputs.keep(input);
    inputs.notes.push(format!(
        "The strands have the shapes, rest shapes, velocities and roots that another run had at {} s.",
        rounded(handover.time)
    ));
    let mismatch = |cause| Error::input(format!("the scene cannot start from that run: {cause}"), HELP);
    Ok(model.taking_over(handover).map_err(mismatch)?)
}

fn encoded(handover: &Handover) -> Result<Vec<u8>> {
    let (block, mut bytes) = (postcard::to_stdvec(handover).map_err(Error::failure)?, Vec::new());
    FORMAT.write(&mut bytes, &block).map_err(Error::failure)?;
    Ok(bytes)
}
