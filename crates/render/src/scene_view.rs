//! What stays the same in all pictures of a scene: sections, colours, the space that it takes.

use std::ops::Range;

use glam::{DVec3, Vec3};
use tress_scene::{Background, Framing, Pigment, Scene};
use tress_sim::{Chain, Curve, Material, Part, Pose, Shape};

use crate::bounds::Bounds;
use crate::cell_size::{CELLS_PER_STRAND, fitting_cell};
use crate::surface::Surface;
use crate::{Camera, Moment};

/// The absorption of eumelanin and of pheomelanin in red, green and blue, per fibre radius, as pbrt has them.
const MELANINS: [Vec3; 2] = [Vec3::new(0.419, 0.697, 1.37), Vec3::new(0.187, 0.4, 1.05)];
/// The colour of colliders and rigid bodies that set none.
const SOLID_COLOUR: Vec3 = Vec3::new(0.035, 0.085, 0.12);
const MESH_COLOUR: Vec3 = Vec3::new(0.55, 0.47, 0.42);
const PLANE_COLOUR: Vec3 = Vec3::splat(0.6);
/// Colliders count as part of the scene up to this share of the strands' size away from them.
const SURROUNDINGS: f64 = 0.3;

/// Strands that look alike.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    pub strands: Range<usize>,
    /// Both evenly spaced over a fully grown strand.
    materials: Vec<Material>,
    colours: Vec<Vec3>,
    /// The length of a fully grown strand, if the strands grow.
    full_length: Option<f64>,
}

impl Group {
    pub fn radius(&self) -> f64 {
        self.materials.iter().map(Material::contact_radius).fold(0.0, f64::max)
    }

    fn fraction(&self, strand: &Chain, s: f64) -> f64 {
        s / self.full_length.unwrap_or(strand.length())
    }

    pub fn semi_axes(&self, strand: &Chain, s: f64) -> [f64; 2] {
        Material::along(&self.materials, self.fraction(strand, s)).semi_axes
    }

    pub fn colour(&self, strand: &Chain, s: f64) -> Vec3 {
        let (last, place) =
            (self.colours.len() - 1, self.fraction(strand, s) as f32 * (self.colours.len() - 1) as f32);
        self.colours[(place as usize).min(last)]
            .lerp(self.colours[(place as usize + 1).min(last)], place.fract())
    }
}

/// A scene, ready to be drawn.
#[derive(Clone, Debug)]
pub struct SceneView {
    pub(crate) groups: Vec<Group>,
    /// The convex parts, each with its [solid](Moment::solids) and its colour.
    parts: Vec<(usize, Part, Vec3)>,
    pub(crate) surfaces: Vec<Surface>,
    /// How many of the solids are colliders.
    pub colliders: usize,
    pub(crate) background: Background,
    up: DVec3,
    /// The bounds of the strands, and of the colliders near them, at several times.
    seen: Vec<Bounds>,
    /// The union of `seen`.
    pub(crate) bounds: Bounds,
    /// The side of a cell of the density grid. It is the same in every frame, so that shadows stand still.
    pub(crate) cell: f64,
}

impl SceneView {
    /// The view that holds all of `moments`, of which there is at least one.
    pub(crate) fn holding<E>(
        scene: &Scene,
        moments: impl Iterator<Item = Result<Moment, E>>,
    ) -> Result<Self, E> {
        let mut scene_view = Self::empty(scene);
        let mut seen = Vec::new();
        for moment in moments {
            let moment = moment?;
            seen.push((scene_view.strand_bounds(&moment), moment.solids));
        }
        let strands = seen.iter().map(|seen| seen.0).fold(Bounds::EMPTY, Bounds::union);
        let longest = scene.model.groups.iter().map(|group| group.length).fold(0.0, f64::max);
        let widest = scene_view.groups.iter().map(Group::radius).fold(0.0, f64::max);
        scene_view.cell = (longest / CELLS_PER_STRAND).max(0.8 * widest);
        for (own, poses) in seen {
            let colliders = scene_view.collider_bounds(&poses, surroundings(strands));
            scene_view.hold([own, colliders]);
            scene_view.cell = fitting_cell(own.union(colliders), scene_view.cell);
        }
        Ok(scene_view)
    }

    /// For a scene that has not been run. It holds the start, the strands hanging down, and the colliders' keys.
    pub fn foreseen(scene: &Scene, start: &Moment) -> Self {
        let Ok(mut scene_view) =
            Self::holding::<std::convert::Infallible>(scene, [Ok(start.clone())].into_iter());
        let down = scene.model.gravity.normalize_or_zero();
        let hanging =
            start.frame.strands.iter().map(|strand| strand.root().position + strand.length() * down);
        scene_view.hold([Bounds::around(hanging)]);
        let within = surroundings(scene_view.bounds);
        let at_keys = scene_view.parts.iter().filter(|part| part.0 < scene_view.colliders).flat_map(
            |&(collider, part, _)| {
                let motion = &scene.model.colliders[collider].motion;
                motion.key_times().map(move |time| bounds_of(placed(part, &motion.pose(time)), within))
            },
        );
        scene_view.hold([at_keys.fold(Bounds::EMPTY, Bounds::union)]);
        scene_view
    }

    fn hold(&mut self, boxes: impl IntoIterator<Item = Bounds>) {
        for bounds in boxes.into_iter().filter(|&bounds| bounds != Bounds::EMPTY) {
            self.seen.push(bounds);
            self.bounds = self.bounds.union(bounds);
        }
    }

    fn empty(scene: &Scene) -> Self {
        let mut next = 0;
        let groups = scene.model.groups.iter().zip(&scene.look.pigments).map(|(group, pigments)| {
            let strands = next..next + group.roots.len();
            next = strands.end;
            let colours = pigments.iter().copied().map(albedo).collect();
            Group {
                strands,
                materials: group.materials().collect(),
                colours,
                full_length: group.growth.map(|_| group.length),
            }
        });
        let parts = scene.model.colliders.iter().enumerate().flat_map(|(index, collider)| {
            collider.shape.parts().into_iter().map(move |part| {
                let default = if matches!(part, Part::Plane { .. }) { PLANE_COLOUR } else { SOLID_COLOUR };
                (index, part, scene.look.collider_colours[index].unwrap_or(default))
            })
        });
        let surfaces = scene.model.colliders.iter().enumerate().filter_map(|(index, collider)| {
            let Shape::Mesh(mesh) = &collider.shape else { return None };
            Some(Surface::new(index, mesh, scene.look.collider_colours[index].unwrap_or(MESH_COLOUR)))
        });
        let colours = (scene.model.groups.iter().zip(&scene.look.body_colours))
            .flat_map(|(group, colours)| group.roots.iter().flat_map(move |_| colours));
        let colliders = scene.model.colliders.len();
        let bodies =
            (colliders..).zip(scene.model.bodies().zip(colours)).map(|(solid, ((_, body), colour))| {
                (
                    solid,
                    Part::Capsule { ends: body.ends, radius: body.radius },
                    colour.unwrap_or(SOLID_COLOUR),
                )
            });
        Self {
            groups: groups.collect(),
            parts: parts.chain(bodies).collect(),
            surfaces: surfaces.collect(),
            colliders,
            background: scene.look.background,
            up: (-scene.model.gravity).normalize_or(DVec3::Y),
            seen: Vec::new(),
            bounds: Bounds::EMPTY,
            cell: 0.0,
        }
    }

    /// The camera that `framing` asks for, with all of the view in a picture of `size`.
    pub fn camera(&self, framing: Framing, size: [u32; 2]) -> Camera {
        Camera::framing(framing, &self.seen, self.up, size)
    }

    /// As [`camera`](Self::camera), but frames only what is there at one moment.
    pub fn camera_on(&self, moment: &Moment, framing: Framing, size: [u32; 2]) -> Camera {
        Camera::framing(framing, &[self.occupied(moment)], self.up, size)
    }

    /// The bounds of the strands, and of as much of the colliders as lies within the scene's bounds.
    pub(crate) fn occupied(&self, moment: &Moment) -> Bounds {
        self.strand_bounds(moment).union(self.collider_bounds(&moment.solids, self.bounds))
    }

    /// The parts of colliders and bodies in the world, each with its solid and its colour.
    pub fn parts(&self, poses: &[Pose]) -> impl Iterator<Item = (usize, Part, Vec3)> {
        self.parts.iter().map(|&(collider, part, colour)| (collider, placed(part, &poses[collider]), colour))
    }

    /// The triangles of the meshes in the world, each with its collider.
    pub fn triangles(&self, poses: &[Pose]) -> impl Iterator<Item = (usize, [DVec3; 3])> {
        self.surfaces.iter().flat_map(|surface| {
            surface.triangles(poses[surface.collider]).map(|corners| (surface.collider, corners))
        })
    }

    /// The larger semi-axis of a strand's section.
    pub fn radius(&self, strand: usize) -> f64 {
        self.group_of(strand).radius()
    }

    pub(crate) fn group_of(&self, strand: usize) -> &Group {
        &self.groups[self.groups.partition_point(|group| group.strands.end <= strand)]
    }

    fn strand_bounds(&self, moment: &Moment) -> Bounds {
        let of_group = |group: &Group| moment.bounds(group.strands.clone()).grown(group.radius());
        self.groups.iter().map(of_group).fold(Bounds::EMPTY, Bounds::union)
    }

    fn collider_bounds(&self, poses: &[Pose], within: Bounds) -> Bounds {
        // A rigid body is always framed whole.
        let of_part = |(solid, part, _)| match part {
            Part::Capsule { ends, radius } if solid >= self.colliders => Bounds::around(ends).grown(radius),
            _ => bounds_of(part, within),
        };
        let of_surface = |surface: &Surface| surface.bounds(poses[surface.collider]).intersection(within);
        self.parts(poses)
            .map(of_part)
            .chain(self.surfaces.iter().map(of_surface))
            .fold(Bounds::EMPTY, Bounds::union)
    }
}

fn surroundings(strands: Bounds) -> Bounds {
    strands.grown(SURROUNDINGS * strands.size().max_element())
}

fn placed(part: Part, pose: &Pose) -> Part {
    match part {
        Part::Capsule { ends, radius } => Part::Capsule { ends: ends.map(|end| pose.point(end)), radius },
        Part::Plane { point, normal } => {
            Part::Plane { point: pose.point(point), normal: pose.frame * normal }
        }
    }
}

/// A plane has no size of its own.
pub(crate) fn bounds_of(part: Part, within: Bounds) -> Bounds {
    match part {
        Part::Capsule { ends, radius } => Bounds::around(ends).grown(radius).intersection(within),
        Part::Plane { .. } => Bounds::EMPTY,
    }
}

/// The colour of a mass of fibres, by the fit that fibre.wgsl inverts.
fn albedo(pigment: Pigment) -> Vec3 {
    match pigment {
        Pigment::Colour(colour) => colour,
        Pigment::Melanin { amount, redness } => {
            // Equal steps of the amount then look about equal, from white to black.
            let concentration = 2.0 * amount * amount / (1.0 - 0.75 * amount);
            let absorption = concentration * MELANINS[0].lerp(MELANINS[1], redness);
            (-5.9 * absorption.map(f32::sqrt)).exp()
        }
    }
}
