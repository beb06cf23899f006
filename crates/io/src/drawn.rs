//! A curve as its file draws it: its control points, and what a renderer needs besides.

use glam::{DVec3, Vec2, Vec3};

use crate::shape::Shape;

/// In the file's unit and axes, with its transforms applied.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Drawn {
    /// What the control points mean.
    pub shape: Shape,
    /// At least one.
    pub controls: Vec<DVec3>,
    /// A diameter for each control point, or none.
    pub widths: Vec<f32>,
    /// Linear colours: one for each control point, one for all, or none.
    pub colours: Vec<Vec3>,
    /// Where its root is in the texture of the skin.
    pub root_uv: Option<Vec2>,
}

/// The numbers that a prim gives its curves, each as one list for all of them. Any may be empty.
#[derive(Default)]
pub(crate) struct Attributes {
    pub widths: Vec<f64>,
    /// With the count of numbers in one, which may have an alpha.
    pub colours: (Vec<f64>, usize),
    pub root_uvs: Vec<f64>,
}

/// Where one curve is among those of its prim.
pub(crate) struct Place {
    /// Its number, and that of all curves.
    pub curve: [usize; 2],
    pub points: std::ops::Range<usize>,
    pub all_points: usize,
}

impl Place {
    /// This curve's items of `width` numbers, from a list with one for each point, for each curve, or for all.
    fn items<'a>(&self, list: &'a [f64], width: usize) -> impl Iterator<Item = &'a [f64]> + use<'a> {
        let range = match list.len() / width.max(1) {
            0 => 0..0,
            count if count == self.all_points => self.points.clone(),
            count if count == self.curve[1] => self.curve[0]..self.curve[0] + 1,
            1 => 0..1,
            _ => 0..0,
        };
        let own = &list[width * range.start..width * range.end];
        own.chunks(width.max(1)).filter(|_| own.iter().all(|&number| (number as f32).is_finite()))
    }
}

impl Attributes {
    /// A curve that is drawn through so many `controls`, which may be more than its prim has for it. A transform makes it
    /// `scale` times as wide.
    pub fn draw(&self, place: &Place, (shape, controls): (Shape, Vec<DVec3>), scale: f64) -> Drawn {
        let count = controls.len();
        let widths = Vec::from_iter(place.items(&self.widths, 1).map(|own| (scale * own[0]) as f32));
        let colours =
            place.items(&self.colours.0, self.colours.1).map(|own| DVec3::from_slice(own).as_vec3());
        let colours = Vec::from_iter(colours);
        Drawn {
            shape,
            controls,
            widths: spread(&widths, count),
            colours: if colours.len() > 1 { spread(&colours, count) } else { colours },
            root_uv: place.items(&self.root_uvs, 2).next().map(|own| Vec2::new(own[0] as f32, own[1] as f32)),
        }
    }
}

/// So many values, each the nearest of some that are evenly spaced. None if there are none.
fn spread<T: Copy>(values: &[T], count: usize) -> Vec<T> {
    let (last, gaps) = (values.len().saturating_sub(1), count.saturating_sub(1).max(1));
    (0..count).filter_map(|at| values.get((at * last + gaps / 2) / gaps).copied()).collect()
}
