//! What is drawn besides tubes: planes under them, and contacts over them.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use rayon::prelude::*;
use tress_sim::{Curve, LoadedContact, Part};

use crate::colouring::linear;
use crate::{Lens, Moment, Stage};

/// The name and the sRGB colour of a contact that does not slide, and of one that does.
pub(crate) const MARKERS: [(&str, [u8; 3]); 2] = [("stuck", [0, 114, 178]), ("sliding", [235, 110, 0])];
/// As shares of the picture's height: a marker's least and greatest radius, and that of all markers in one disc.
const MARKER_RADIUS: (f64, f64, f64) = (0.0007, 0.005, 0.1);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Plane {
    centre: Vec3,
    radius: f32,
    normal: Vec3,
    colour: Vec3,
}

pub(crate) fn planes(stage: &Stage, moment: &Moment, lens: &Lens) -> Vec<Plane> {
    let disc = |(_, part, colour)| {
        let Part::Plane { point, normal } = part else { return None };
        let centre = point + (stage.bounds.centre() - point).reject_from_normalized(normal);
        let radius = 1.25 * stage.bounds.size().length() as f32;
        Some(Plane { centre: (centre - lens.eye).as_vec3(), radius, normal: normal.as_vec3(), colour })
    };
    stage.parts(&moment.solids).filter_map(disc).collect()
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Marker {
    centre: Vec3,
    /// In pixels.
    radius: f32,
    colour: Vec3,
}

/// Those in the picture, from back to front. The more there are, the smaller each is.
pub(crate) fn markers(moment: &Moment, lens: &Lens) -> Vec<Marker> {
    let colours = MARKERS.map(|marker| linear(marker.1));
    let marker = |contact: &LoadedContact| {
        let point = |side: usize| {
            Some(moment.frame.strands.get(contact.bodies[side] as usize)?.point(contact.arcs[side]))
        };
        let centre = point(0)?.midpoint(point(1).or(point(0))?);
        let (local, colour) = (lens.local(centre), colours[usize::from(contact.sliding)]);
        lens.may_see(local, 0.0).then(|| Marker {
            centre: (centre - lens.eye).as_vec3(),
            radius: 0.0,
            colour,
        })
    };
    let mut markers: Vec<_> = moment.contacts.par_iter().filter_map(marker).collect();
    let share = (MARKER_RADIUS.2 / (markers.len() as f64).sqrt()).clamp(MARKER_RADIUS.0, MARKER_RADIUS.1);
    markers.iter_mut().for_each(|marker| marker.radius = (share * lens.size.y) as f32);
    markers.par_sort_by(|a, b| b.centre.length_squared().total_cmp(&a.centre.length_squared()));
    markers
}
