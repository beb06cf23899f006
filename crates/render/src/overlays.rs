//! What is drawn besides tubes: planes under them, and contacts over them.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};
use rayon::prelude::*;
use tress_sim::{Curve, LoadedContact, Part};

use crate::colouring::linear;
use crate::{Lens, Moment, SceneView};

/// The name and the sRGB colour of a contact that does not slide, and of one that does.
pub(crate) const MARKERS: [(&str, [u8; 3]); 2] = [("stuck", [0, 114, 178]), ("sliding", [235, 110, 0])];
/// The bounds of a marker's radius, as shares of the picture's height.
const MIN_MARKER_RADIUS: f64 = 0.0007;
const MAX_MARKER_RADIUS: f64 = 0.005;
/// All markers together would fill a disc of this radius.
const ALL_MARKERS_RADIUS: f64 = 0.1;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Plane {
    centre: Vec3,
    radius: f32,
    normal: Vec3,
    colour: Vec3,
}

pub(crate) fn planes(scene_view: &SceneView, moment: &Moment, lens: &Lens) -> Vec<Plane> {
    let disc = |(_, part, colour)| {
        let Part::Plane { point, normal } = part else { return None };
        let centre = point + (scene_view.bounds.centre() - point).reject_from_normalized(normal);
        let radius = 1.25 * scene_view.bounds.size().length() as f32;
        Some(Plane { centre: (centre - lens.eye).as_vec3(), radius, normal: normal.as_vec3(), colour })
    };
    scene_view.parts(&moment.solids).filter_map(disc).collect()
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Marker {
    centre: Vec3,
    /// In pixels.
    radius: f32,
    colour: Vec3,
}

/// The markers in the picture, from back to front. The more there are, the smaller each is.
pub(crate) fn markers(moment: &Moment, lens: &Lens) -> Vec<Marker> {
    let colours = MARKERS.map(|marker| linear(marker.1));
    let marker = |contact: &LoadedContact| {
        let points = contact.on_strands().map(|(strand, s, _)| moment.frame.strands[strand.index()].point(s));
        let centre = points.reduce(DVec3::midpoint)?;
        let (local, colour) = (lens.local(centre), colours[usize::from(contact.sliding)]);
        lens.may_see(local, 0.0).then(|| Marker {
            centre: (centre - lens.eye).as_vec3(),
            radius: 0.0,
            colour,
        })
    };
    let mut markers: Vec<_> = moment.contacts.par_iter().filter_map(marker).collect();
    let share =
        (ALL_MARKERS_RADIUS / (markers.len() as f64).sqrt()).clamp(MIN_MARKER_RADIUS, MAX_MARKER_RADIUS);
    markers.iter_mut().for_each(|marker| marker.radius = (share * lens.size.y) as f32);
    markers.par_sort_by(|a, b| b.centre.length_squared().total_cmp(&a.centre.length_squared()));
    markers
}
