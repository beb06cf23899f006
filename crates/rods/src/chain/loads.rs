//! Forces and torques at points of the rods of a batch.

use tress_curves::Curve;
use tress_lanes::{LANES, Lanes, Vector};

use super::blocks::{Generalised, Section};
use crate::{PointLoad, QUADRATURE, Rod};

/// A force and a torque at a point of an element. Rods have few, so each is taken on its own.
pub(super) struct ElementLoad {
    pub element: usize,
    lane: usize,
    /// The load, with its arc length from the element's start.
    load: PointLoad,
    fraction: f64,
}

impl ElementLoad {
    /// The loads on `rods` at `time`, sorted by element.
    pub fn all(rods: &[&Rod; LANES], time: f64) -> Vec<Self> {
        let mut all = Vec::new();
        for (lane, rod) in rods.iter().enumerate() {
            all.extend(rod.loads(time).map(|load| {
                let (element, s) = rod.trial().partition().locate(rod.trial().span().clamp(load.s));
                Self {
                    element,
                    lane,
                    load: PointLoad { s, ..load },
                    fraction: s / rod.trial().element_length(element),
                }
            }));
        }
        all.sort_by_key(|load| load.element);
        all
    }

    /// Adds the force to its element's total, and to the sum beyond each Gauss point that lies before it.
    pub fn push(&self, pushes: &mut [Vector<Lanes>; 5]) {
        let passed = QUADRATURE.iter().filter(|(place, _)| *place < self.fraction).count();
        pushes[..=passed].iter_mut().for_each(|push| push.add_to(self.lane, self.load.force.into()));
    }

    pub fn add_to<const F: usize>(
        &self,
        rods: &[&Rod; LANES],
        loads: &mut Generalised<Lanes, F>,
        stretch: Option<&mut Lanes>,
    ) {
        let shape = rods[self.lane].trial();
        let at = shape.sensitivity(self.element, self.load.s);
        let section = Section {
            lever: (at.pose.position - shape.elements()[self.element].0.position).into(),
            turn: at.turn[1].into(),
            shift: at.shift[1].into(),
            first_turn: [at.turn[0].into(); F],
            first_shift: [at.shift[0].into(); F],
        };
        let mut own = loads.lane(self.lane);
        section.add_load(&mut own, self.load.torque.into(), self.load.force.into());
        loads.set(self.lane, &own);
        if let Some(load) = stretch {
            load.0[self.lane] += section.lever.dot(self.load.force.into());
        }
    }
}
