//! Where roots stand, and whether any two overlap.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use glam::{DMat3, DVec3, I64Vec3};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};
use tress_sim::{Collider, Pose, StrandGroup};

/// The angle between successive leaves on a stem: 137.5°.
pub(crate) const GOLDEN_ANGLE: f64 = PI * 0.763_932_022_500_210_3;

/// A lattice across the tangent.
pub(crate) struct Grid {
    /// Along the normal, and along the binormal.
    pub count: [usize; 2],
    pub spacing: f64,
    /// The largest random offset along each axis, in spacings.
    pub jitter: f64,
    pub seed: u64,
}

impl Grid {
    pub const SINGLE: Self = Self { count: [1, 1], spacing: 0.0, jitter: 0.0, seed: 0 };

    /// The roots, with the second axis running fastest. A strand with a `radius` of its own stays within its cell, so
    /// that no draw makes two roots overlap.
    ///
    /// A seed must give the same roots for ever, so this uses nothing of the generator but its raw stream.
    pub fn roots(&self, centre: &Pose, radius: impl Fn(usize) -> Option<f64>) -> Vec<Pose> {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&self.seed.to_le_bytes());
        let mut stream = ChaCha8Rng::from_seed(key);
        let mut offset = |index: usize, count: usize, jitter: f64| {
            let random = (stream.next_u64() >> 11) as f64 / (1u64 << 52) as f64 - 1.0;
            (index as f64 - (count - 1) as f64 / 2.0 + jitter * random) * self.spacing
        };
        let [rows, columns] = self.count;
        let root = |index| {
            let jitter = radius(index)
                .map_or(self.jitter, |radius| self.jitter.min(0.5 - radius / self.spacing).max(0.0));
            let local = DVec3::new(
                0.0,
                offset(index / columns, rows, jitter),
                offset(index % columns, columns, jitter),
            );
            Pose { position: centre.point(local), frame: centre.frame }
        };
        (0..rows * columns).map(root).collect()
    }
}

/// A spiral over a part of a sphere, on which each root has the same area to itself.
pub(crate) struct Cap {
    pub count: usize,
    /// From the sphere's centre to the roots.
    pub radius: f64,
    /// From the pole to the rim.
    pub angle: f64,
}

impl Cap {
    /// They point outwards, from the pole to the rim. The pole lies along the tangent of `centre`.
    pub fn roots(&self, centre: &Pose) -> Vec<Pose> {
        let root = |index: usize| {
            let height = 1.0 - (1.0 - self.angle.cos()) * (index as f64 + 0.5) / self.count as f64;
            let turn = DMat3::from_rotation_x(index as f64 * GOLDEN_ANGLE);
            // Each is turned about itself too, so that curls do not run in step.
            let frame = turn * DMat3::from_rotation_z(height.acos()) * turn;
            centre.pose(&Pose { position: self.radius * frame.x_axis, frame })
        };
        (0..self.count).map(root).collect()
    }
}

/// Two roots that are too close at time 0.
pub(crate) struct Overlap {
    /// In the scene's order.
    pub groups: [usize; 2],
    pub distance: f64,
    /// The sum of their radii.
    pub reach: f64,
}

struct Root {
    cell: [i64; 3],
    position: DVec3,
    radius: f64,
    group: usize,
}

/// Roots of radii within a factor of two, sorted by cell. With one size of cell for all, a single
/// thick rod would put every hair in the same cell.
struct Level {
    max_radius: f64,
    roots: Vec<Root>,
}

impl Level {
    fn cell(&self, position: DVec3) -> I64Vec3 {
        (position / (6.0 * self.max_radius)).floor().as_i64vec3()
    }

    /// Every root that a ball may touch, and a few more.
    fn near(&self, position: DVec3, radius: f64) -> impl Iterator<Item = &Root> {
        let reach = radius + self.max_radius;
        let (low, high) = (self.cell(position - reach), self.cell(position + reach));
        (low.x..=high.x).flat_map(move |x| (low.y..=high.y).map(move |y| (x, y))).flat_map(move |(x, y)| {
            let first = self.roots.partition_point(|root| root.cell < [x, y, low.z]);
            self.roots[first..].iter().take_while(move |root| root.cell <= [x, y, high.z])
        })
    }
}

/// From thick to thin.
fn levels(groups: &[StrandGroup], colliders: &[Collider]) -> Vec<Level> {
    let mut levels = BTreeMap::new();
    for (index, group) in groups.iter().enumerate().filter(|(_, group)| group.branching.is_none()) {
        let carrier = group.carrier(colliders).pose(0.0);
        for (strand, position) in group.roots.iter().map(|root| carrier.point(root.position)).enumerate() {
            let radius =
                group.variants.get(strand).map_or(group.material, |own| own.materials[0]).contact_radius();
            let octave = radius.log2().ceil() as i32;
            let level =
                levels.entry(-octave).or_insert(Level { max_radius: 2f64.powi(octave), roots: Vec::new() });
            level.roots.push(Root { cell: level.cell(position).into(), position, radius, group: index });
        }
    }
    levels.values_mut().for_each(|level| level.roots.sort_unstable_by_key(|root| root.cell));
    levels.into_values().collect()
}

pub(crate) fn find_overlap(groups: &[StrandGroup], colliders: &[Collider]) -> Option<Overlap> {
    let overlap = |a: &Root, b: &Root| {
        let (squared, reach) = (a.position.distance_squared(b.position), a.radius + b.radius);
        // Roots that just touch are allowed, whatever the rounding.
        (squared < reach * reach * (1.0 - 1e-6) && !std::ptr::eq(a, b)).then(|| Overlap {
            groups: [a.group.min(b.group), a.group.max(b.group)],
            distance: squared.sqrt(),
            reach,
        })
    };
    let levels = levels(groups, colliders);
    levels.iter().enumerate().find_map(|(index, level)| {
        level.roots.iter().find_map(|root| {
            let near = levels[..=index].iter().flat_map(|thicker| thicker.near(root.position, root.radius));
            near.filter_map(|other| overlap(root, other)).min_by(|a, b| a.distance.total_cmp(&b.distance))
        })
    })
}
