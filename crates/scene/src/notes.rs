//! What users are told when a scene starts.

use tress_base::text::{counted, metres};
use tress_sim::{Embedding, InitialShape, StrandGroup, World};

use crate::Scene;

impl Scene {
    /// Sentences on how its strands were fitted and repaired. `world` is one of this scene.
    pub fn notes(&self, world: &World) -> Vec<String> {
        let drawn =
            self.model.groups.iter().filter(|group| matches!(group.start, InitialShape::Shaped { .. }));
        let shapes = drawn.map(|group| {
            let (elements, length) = (counted(group.elements, "element"), metres(group.length));
            format!("The shape of `{}` has {elements}, and is {length} long.", group.name)
        });
        let Embedding {
            buried,
            piercing,
            sunken,
            sunken_slightly,
            crowded,
            filter_groups,
            fused,
            overlapping,
            curled,
            ..
        } = world.embedding();
        let in_groups = format!(
            "inside each other with no room to part, in {}: strands of one group do not collide with each other",
            counted(filter_groups, "group")
        );
        let overlaps = [
            (buried, "strand", "with the root in a collider: contact with it begins where they come out"),
            (crowded, "strand", &in_groups),
            (piercing, "strand", "through a mesh further along: they can slip out, but no further in"),
            (
                sunken,
                "strand",
                "deep in a collider further along: the overlap is removed, and they may buckle",
            ),
            (sunken_slightly, "strand", "overlapping a collider: they are moved out, with no gain in speed"),
            (
                curled,
                "pair",
                "of generated strands whose natural curls overlap: all were curled from straight before time 0",
            ),
            (fused, "pair", "of strands overlapping next to a root: there they have no contact"),
            (overlapping, "pair", "of strands overlapping elsewhere: they are parted, with no gain in speed"),
        ];
        let overlaps = (overlaps.into_iter().filter(|found| found.0 > 0))
            .map(|(count, what, how)| format!("Found {} {how}.", counted(count, what)));
        let is_kept = !world.is_adaptive() && self.model.groups.iter().any(|group| group.is_adaptive);
        let kept = is_kept
            .then(|| "This run began before elements could adapt, so it keeps its first ones. A run that starts from it, with --from, adapts.".to_owned());
        let is_own = |group: &StrandGroup| group.material.friction.is_some() && group.bodies.is_empty();
        let friction = (self.model.friction > 0.0 && self.model.groups.iter().all(is_own)).then(|| {
            "`world.friction` has no effect, since every strand's material has a `friction` of its own."
                .to_owned()
        });
        self.inputs.notes.iter().cloned().chain(shapes).chain(friction).chain(overlaps).chain(kept).collect()
    }

    /// Sentences on what may be a slip in the scene, then the warnings of `world`. Each keeps its place in the list as
    /// later ones are added.
    pub fn warnings(&self, world: &World) -> Vec<String> {
        let inside = (world.embedding().generated > 0).then(|| {
            format!(
                "Generated strands start inside each other, in {}, so they may be tangled in a way that no hair could \
                 be. Raise `grid.spacing`, or set start = \"straight\" and a `curl_time`.",
                counted(world.embedding().generated, "pair")
            )
        });
        self.inputs.warnings.iter().cloned().chain(inside).chain(world.warnings()).collect()
    }
}
