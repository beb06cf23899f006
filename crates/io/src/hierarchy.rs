//! What USD and Alembic files have in common: a tree of prims, of which some are curves or meshes.

use glam::{DMat4, DVec3};
use tress_base::limits;

use crate::input::{Parsed, Place, at_most, bounded, quoted, whole};
use crate::{Content, Part, Remarks, Request};

/// What a prim takes over from its parent.
#[derive(Clone, Copy)]
pub(crate) struct Inherited {
    pub to_world: DMat4,
    /// Why it is not shown.
    pub hidden: Option<&'static str>,
    pub is_animated: bool,
    depth: usize,
}

impl Inherited {
    pub const ROOT: Self = Self { to_world: DMat4::IDENTITY, hidden: None, is_animated: false, depth: 0 };
}

/// A prim of curves or of faces.
#[derive(Clone)]
pub(crate) struct Leaf<T> {
    pub path: String,
    pub part: Part,
    pub inherited: Inherited,
    pub source: T,
}

/// The leaves of a tree, in its order.
pub(crate) struct Leaves<T> {
    pub leaves: Vec<Leaf<T>>,
    visited: usize,
}

impl<T> Leaves<T> {
    pub fn new() -> Self {
        Self { leaves: Vec::new(), visited: 0 }
    }

    /// Counts a child of `parent`. The limits bound a reader's recursion, also in a file that loops.
    pub fn enter(&mut self, parent: Inherited) -> Parsed<Inherited> {
        self.visited += 1;
        at_most(self.visited, limits::PRIMS, "prims", Place::File)?;
        at_most(parent.depth + 1, limits::PRIM_DEPTH, "levels of prims", Place::File)?;
        Ok(Inherited { depth: parent.depth + 1, ..parent })
    }

    /// Reads the leaves that are asked for. `read` adds one to the content, and says whether its points are animated.
    pub fn read(
        mut self,
        request: &Request,
        content: &mut Content,
        mut read: impl FnMut(&Leaf<T>, &mut Content) -> Parsed<bool>,
    ) -> Parsed<()> {
        if let Some(prim) = &request.prim {
            self.select(prim)?;
        }
        content.has_other_part = self.leaves.iter().any(|leaf| !request.wants(leaf.part));
        for part in [Part::Strands, Part::Faces].into_iter().filter(|&part| request.wants(part)) {
            let own = || self.leaves.iter().filter(move |leaf| leaf.part == part);
            let is_any_shown = own().any(|leaf| leaf.inherited.hidden.is_none());
            for leaf in own() {
                match leaf.inherited.hidden {
                    Some(why) if is_any_shown => {
                        content.notes.add(
                            &format!("Left out {{}} {why}, which `prim` can choose"),
                            "prim",
                            &leaf.path,
                        );
                        continue;
                    }
                    Some(why) => content.notes.add(
                        &format!("Read {{}} {why}, since there is no other"),
                        "prim",
                        &leaf.path,
                    ),
                    None => {}
                }
                let deforms = read(leaf, content).map_err(|fault| fault.within(quoted(&leaf.path)))?;
                if deforms || leaf.inherited.is_animated {
                    content.warnings.add(
                        "Only the first frame is used of {} with animation",
                        "prim",
                        &leaf.path,
                    );
                }
            }
        }
        Ok(())
    }

    /// Keeps the leaves at or below `prim`, which is a path from the root, or the end of one.
    fn select(&mut self, prim: &str) -> Parsed<()> {
        let pattern = format!("/{}/", prim.trim_matches('/')).replace("//", "/");
        let is_chosen = |leaf: &Leaf<T>| {
            let path = format!("{}/", leaf.path);
            if prim.starts_with('/') { path.starts_with(&pattern) } else { path.contains(&pattern) }
        };
        if !self.leaves.iter().any(is_chosen) {
            let mut choices = Remarks::default();
            self.leaves
                .iter()
                .for_each(|leaf| choices.add("set `prim` to one of its {}", "prim", &leaf.path));
            let fault = Place::File.fault(format!("it has no curves or meshes at {}", quoted(prim)));
            return Err(fault.help(choices.sentences().pop().unwrap_or("remove `prim`".into())));
        }
        self.leaves.retain(is_chosen);
        Ok(())
    }
}

/// The faces of one prim.
pub(crate) struct Faces {
    pub coordinates: Vec<f64>,
    /// Of each face's corners.
    pub counts: Vec<f64>,
    pub corners: Vec<f64>,
    /// The faces that are left out.
    pub holes: Vec<f64>,
    pub is_clockwise: bool,
}

impl Faces {
    pub fn add_to(mut self, content: &mut Content, to_world: DMat4) -> Parsed<()> {
        let vertex = |&local: &[f64; 3]| bounded(to_world.project_point3(DVec3::from(local)), Place::File);
        let vertices = self.coordinates.as_chunks().0.iter().map(vertex).collect::<Parsed<Vec<_>>>()?;
        let corner = |&index: &f64| {
            let fault = || format!("index {index} is out of range: there are {} vertices", vertices.len());
            Ok(whole(index, vertices.len()).ok_or_else(|| Place::File.fault(fault()))? as u32)
        };
        let mut corners = self.corners.iter().map(corner).collect::<Parsed<Vec<_>>>()?;
        let (mut rest, mut faces) = (&mut corners[..], Vec::new());
        let misfit = || Place::File.fault("the faces' counts do not add up to their corners");
        self.holes.sort_by(f64::total_cmp);
        for (index, &count) in self.counts.iter().enumerate() {
            let face =
                whole(count, usize::MAX).and_then(|count| rest.split_off_mut(..count)).ok_or_else(misfit)?;
            // A mirror turns the faces over.
            if self.is_clockwise != (to_world.determinant() < 0.0) {
                face.reverse();
            }
            if self.holes.binary_search_by(|hole| hole.total_cmp(&(index as f64))).is_err() {
                faces.push(&*face);
            }
        }
        if !rest.is_empty() {
            return Err(misfit());
        }
        content.add_faces(&vertices, faces.into_iter())
    }
}
