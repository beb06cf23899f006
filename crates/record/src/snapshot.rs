//! A simulation's state as bytes, outside any run's folder.

use std::path::Path;

use glam::DVec3;
use tress_base::binary::Format;
use tress_base::{Error, Result};
use tress_scene::Scene;
use tress_sim::{Forces, Loading, State, World};

use crate::checkpoint::Checkpoint;
use crate::{Bookmark, tension};

const FORMAT: Format = Format { mark: *b"TRESSSTA", version: 1 };

/// The block: a checkpoint's file; the forces on the colliders, the roots and the constraints; the loadings, as
/// `tension.bin` has them; and the bookmark.
type Block = (Vec<u8>, (Vec<DVec3>, DVec3, Vec<[DVec3; 2]>), Vec<u8>, Option<Bookmark>);

/// A world's state, with what its last step has found.
#[derive(Clone)]
pub struct Snapshot {
    /// All that later steps depend on.
    pub world: State,
    /// The forces of the last step.
    pub forces: Forces,
    /// The forces on each strand in that step, but for its contacts.
    pub loadings: Vec<Loading>,
    /// How far the files of a recorded run had come.
    pub bookmark: Option<Bookmark>,
}

impl Snapshot {
    /// Its bytes, which hold the text of its `scene` too.
    pub fn encode(&self, scene: &Scene) -> Vec<u8> {
        const SURE: &str = "memory takes any bytes";
        let (Forces { colliders, roots, constraints }, mut checkpoint, mut bytes) =
            (self.forces.clone(), Vec::new(), Vec::new());
        Checkpoint::new(scene, self.world.clone()).encode(&mut checkpoint).expect(SURE);
        let block: Block =
            (checkpoint, (colliders, roots, constraints), tension::items(&self.loadings), self.bookmark);
        FORMAT.write(&mut bytes, &postcard::to_stdvec(&block).expect(SURE)).expect(SURE);
        bytes
    }

    /// Fails unless the bytes are whole, and of a `scene` with the same text.
    pub fn decode(bytes: &[u8], scene: &Scene) -> Result<Self> {
        let name = Path::new("the state");
        let damaged = |cause: String| Error::damaged(name, cause).with_help("save it again");
        let block =
            FORMAT.block_of(bytes, name).map_err(|error| error.with_help("give the bytes of a state"))?;
        let (checkpoint, (colliders, roots, constraints), loadings, bookmark): Block =
            postcard::from_bytes(&block).map_err(|cause| damaged(cause.to_string()))?;
        let Checkpoint { scene: text, state, .. } = Checkpoint::decode(&checkpoint, name)?;
        if text != scene.text() {
            return Err(Error::input(
                "the state is of another scene",
                "give the scene that it was saved with",
            ));
        }
        let world =
            World::restore(scene.model.clone(), state.clone()).map_err(|cause| damaged(cause.to_string()))?;
        let loadings = tension::from_items(&loadings, world.strands().len())
            .filter(|_| colliders.len() == scene.model.colliders.len())
            .ok_or_else(|| damaged("its forces are of other bodies".into()))?;
        Ok(Self { world: state, forces: Forces { colliders, roots, constraints }, loadings, bookmark })
    }
}
