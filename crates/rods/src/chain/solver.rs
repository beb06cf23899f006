//! The linear systems of up to eight rods of one class, one rod to a vector lane.
//!
//! A rod with fewer elements than the class is padded beyond its tip with elements that have no mass and no load.

use fearless_simd::{dispatch, f32x8, f64x8, prelude::*};
use glam::{DMat3, DVec3, Vec3, Vec3A};
use tress_curves::Pose;
use tress_lanes::{LANES, Lanes, Matrix, Singles, Snug, Stored, Uniaxial, Vector, level, narrow, widen};

use super::assemble::{Element, Masses};
use super::blocks::{Directed, Placement, Section, StartStiffness, Stiffness};
use super::geometry::{Curves, Geometry, Wanted};
use super::loads::ElementLoad;
use super::recursion;
use super::rows::{Point, Rows, Site};
use super::stretch::Axial;
use super::system::System;
use crate::stretching::StretchChange;
use crate::{Goal, Rod, Step, Support, TRUSTED_ROTATION};

#[derive(Debug, Default)]
pub(super) struct Solver<G, const F: usize> {
    support: Support,
    /// How many joints come ahead of the elements. Each has no length, and three unknowns: the displacement of a free
    /// root, the rotation of one that is not clamped, and a clothoid's curvature at the root.
    lead: usize,
    /// The rotation and the displacement that the supports give the roots.
    root: [Vector<Lanes>; 2],
    points: Vec<Point>,
    all: Rows,
    /// The points that forces act on.
    sprung: Rows,
    geometry: G,
    /// Each joint's own stiffness.
    stiffnesses: Vec<Stiffness<Lanes, F>>,
    /// The row of each joint's stretch, if the rods stretch.
    axials: Vec<Axial<Lanes, F>>,
    /// The length of the step whose forces are balanced. `None` for the predictor.
    balanced: Option<f64>,
    /// For free rods, element by element.
    masses: Vec<Masses<F>>,
    double: System<Lanes, F>,
    /// For solves with contact forces, which are many, and whose forces have single precision anyway.
    single: System<Singles, F>,
}

impl<G: Geometry<F>, const F: usize> Solver<G, F> {
    pub fn reset(&mut self, support: Support, elements: usize, stretches: bool) {
        let [zero, one] = [DMat3::ZERO, DMat3::IDENTITY].map(Matrix::from);
        let freedoms = [
            (support == Support::Free, zero, one),
            (support != Support::Clamped, one, zero),
            (F > 0, zero, zero),
        ];
        let freedoms = freedoms.into_iter().filter(|freedom| freedom.0);
        (self.support, self.lead, self.root) = (support, freedoms.clone().count(), Default::default());
        self.stiffnesses.fit(self.lead + elements, Default::default());
        self.masses.clear();
        self.masses.resize_with(if support == Support::Free { elements } else { 0 }, Default::default);
        self.double.resize(self.lead + elements, stretches);
        self.single.resize(self.lead + elements, stretches);
        self.axials.resize_with(self.double.stretches.loads.len(), Default::default);
        for (axial, load) in self.axials.iter_mut().zip(&mut self.double.stretches.loads).take(self.lead) {
            // A joint with no length needs a pivot that can be inverted.
            (*axial, *load) = (Axial::new(Lanes::default(), Lanes([1.0; LANES])), Lanes::default());
        }
        for (joint, (_, turn, shift)) in freedoms.enumerate() {
            (self.stiffnesses[joint], self.double.loads[joint]) = Default::default();
            (0..LANES).for_each(|lane| {
                self.double.ends[joint].set(lane, &Section { turn, shift, ..Section::default() })
            });
        }
    }

    fn elements(&self) -> usize {
        self.stiffnesses.len() - self.lead
    }

    /// Whether the last factorisation is kept in single precision. Only clamped rods allow it: it would lose the small
    /// stiffness that resists the spin of the others.
    fn is_single(&self) -> bool {
        self.sprung.count > 0 && self.support == Support::Clamped
    }

    pub fn move_root(&mut self, lane: usize, rod: &Rod, target: &Pose) {
        let root = rod.trial().root();
        let target = self.support.hold(&root, target);
        self.root[0].set(lane, target.rotation_from(&root));
        self.root[1].set(lane, target.position - root.position);
    }

    pub fn linearise(
        &mut self,
        rods: &[&Rod; LANES],
        sites: &[Site],
        step: &Step,
        goal: Goal,
        mut visit: impl FnMut(usize, DVec3, Vec3),
    ) {
        self.balanced = (goal != Goal::Predictor).then_some(step.duration);
        self.points.clear_for(sites.len());
        self.points.extend(sites.iter().map(|site| Point::new(rods[site.lane as usize], site)));
        self.all.arrange(self.elements(), self.points.iter().copied());
        self.geometry.reset(self.elements(), &self.all);
        let forces = Vec::from_iter(sites.iter().map(|site| site.expected.into()).chain([Vec3A::ZERO]));
        let mut loads = if goal == Goal::Predictor { Vec::new() } else { ElementLoad::all(rods, step.end) };
        let (mut input, mut former) = (Element::new(rods, step, goal), Placement::<Lanes, F>::default());
        dispatch!(level(), simd => {
            let (mut start, mut trial) = (G::Curves::new(simd), G::Curves::new(simd));
            let mut tension = Vector::splat(f64x8::splat(simd, 0.0));
            for element in (0..self.elements()).rev() {
                for (lane, rod) in rods.iter().enumerate() {
                    input.gather(lane, rod, element, step);
                }
                let (levers, length) = (!self.all.of(element).is_empty(), input.length.load(simd));
                let stretches = input.stretches(simd);
                trial.place(&input.trial.load(simd), length, stretches[1], Wanted { levers, sections: true });
                if levers {
                    self.geometry.keep(simd, element, &mut trial, &self.all);
                    for (lane, rod) in rods.iter().enumerate() {
                        former.gather(lane, rod.start(), element.min(rod.elements() - 1));
                    }
                    start.place(&former.load(simd), length, stretches[0], Wanted { levers, sections: false });
                    self.visit_points(simd, element, [(&former, &start), (&input.trial, &trial)], &mut visit);
                }
                let (joint, mut pushes) = (self.lead + element, self.all.sum_beyond(simd, element, &forces));
                let own = loads.split_off(loads.partition_point(|load| load.element < element));
                own.iter().for_each(|load| load.push(&mut pushes));
                let sum = input.linearise(simd, &mut trial, &pushes, &mut tension, self.masses.get_mut(element));
                (self.stiffnesses[joint], self.double.loads[joint]) = (sum.stiffness.store(), sum.load.store());
                self.double.ends[joint] = trial.section(1.0).0.store();

                if let Some((axial, load)) = sum.stretch {
                    (self.axials[joint], self.double.stretches.loads[joint]) = (axial.store(), Lanes(*load));
                }
                for load in own {
                    load.add_to(rods, &mut self.double.loads[joint], self.double.stretches.loads.get_mut(joint));
                }
            }
        });
    }

    /// Calls `visit` with each point's number, its position on `end`, and its displacement from `start`.
    #[inline(always)]
    fn visit_points<S: Simd>(
        &self,
        simd: S,
        element: usize,
        [start, end]: [(&Placement<Lanes, F>, &G::Curves<S>); 2],
        visit: &mut impl FnMut(usize, DVec3, Vec3),
    ) {
        for row in &self.all.rows[self.all.of(element)] {
            let fraction = widen(row.fractions.load(simd));
            let position = end.0.origin.load(simd) + end.1.lever(fraction);
            let Vector(x, y, z) = (position - (start.0.origin.load(simd) + start.1.lever(fraction))).narrow();
            let position = position.store();
            for lane in 0..LANES {
                visit(
                    row.points[lane] as usize,
                    position.lane(lane).into(),
                    Vec3::new(x[lane], y[lane], z[lane]),
                );
            }
        }
    }

    /// Chooses the points that springs or forces are given for.
    fn choose(&mut self, points: &[u32]) {
        self.sprung.arrange(self.elements(), points.iter().map(|&point| self.points[point as usize]));
        if !points.is_empty() {
            dispatch!(level(), simd => self.geometry.choose(simd, points, &self.sprung));
        }
    }

    /// A joint's stiffness with a spring at each chosen point. So it gives the row of its stretch in `axial`, if it has one.
    #[inline(always)]
    fn with_springs<S: Simd>(
        &mut self,
        simd: S,
        joint: usize,
        springs: &[Uniaxial],
        axial: &mut Option<Axial<f64x8<S>, F>>,
    ) -> Stiffness<f64x8<S>, F> {
        *axial = if joint < self.axials.len() { Some(self.axials[joint].load(simd)) } else { None };
        if joint < self.lead || self.sprung.of(joint - self.lead).is_empty() {
            return self.stiffnesses[joint].load(simd);
        }
        let (element, is_single) = (joint - self.lead, self.is_single());
        let points = self
            .geometry
            .jacobians(simd, element, &self.sprung)
            .iter()
            .zip(&self.sprung.rows[self.sprung.of(element)]);
        if is_single {
            let zero = f32x8::splat(simd, 0.0);
            let (mut sum, mut row_sum) = (Stiffness::splat(zero), Axial::new(zero, zero));
            for (point, row) in points {
                let (point, spring) = (point.load(simd), row.springs(simd, springs));
                sum.add_spring(&point, &spring);
                if axial.is_some() {
                    row_sum.add_spring(&point, &spring);
                }
            }
            if let Some(axial) = axial {
                *axial = axial.plus(row_sum);
            }
            return self.stiffnesses[joint].load(simd) + sum.mirrored().widen();
        }
        let mut sum = self.stiffnesses[joint].load(simd);
        for (point, row) in points {
            let Directed { axis, axial: along, transverse } = row.springs(simd, springs);
            let spring = Directed { axis: axis.widen(), axial: widen(along), transverse: widen(transverse) };
            sum.add_spring(&point.load(simd).widen(), &spring);
            if let Some(axial) = axial {
                axial.add_spring(&point.load(simd).widen(), &spring);
            }
        }
        sum
    }

    pub fn restrain(&mut self, points: &[u32], springs: &[Uniaxial]) {
        self.choose(points);
        dispatch!(level(), simd => {
            for joint in self.lead..self.stiffnesses.len() {
                let mut axial = None;
                self.stiffnesses[joint] = self.with_springs(simd, joint, springs, &mut axial).store();
                if let Some(axial) = axial {
                    self.axials[joint] = axial.store();
                }
            }
        });
    }

    pub fn load(&mut self, point: u32, force: DVec3) {
        self.choose(&[point]);
        self.add_forces(&[force.as_vec3a(), Vec3A::ZERO]);
        std::mem::swap(&mut self.double.loads, &mut self.double.unknowns);
        std::mem::swap(&mut self.double.stretches.loads, &mut self.double.stretches.unknowns);
    }

    /// Sets `double.unknowns` to the right-hand side: the rods' own loads plus a force at each chosen point.
    fn add_forces(&mut self, forces: &[Vec3A]) {
        self.double.unknowns.copy_from_slice(&self.double.loads);
        self.double.stretches.unknowns.copy_from_slice(&self.double.stretches.loads);
        dispatch!(level(), simd => {
            for (element, load) in self.double.unknowns[self.lead..].iter_mut().enumerate() {
                if !self.sprung.of(element).is_empty() {
                    let mut sum = load.load(simd);
                    let rows = &self.sprung.rows[self.sprung.of(element)];
                    for (point, row) in self.geometry.jacobians(simd, element, &self.sprung).iter().zip(rows) {
                        let (point, force) = (point.load(simd).widen(), row.gather(simd, forces).widen());
                        point.add_force(&mut sum, force);
                        if let Some(load) = self.double.stretches.unknowns.get_mut(self.lead + element) {
                            *load = Lanes(*(load.load(simd) + point.lever.dot(force)));
                        }
                    }
                    *load = sum.store();
                }
            }
        });
    }

    pub fn factor(&mut self, points: &[u32], springs: &[Uniaxial]) {
        self.choose(points);
        let in_single = if self.is_single() { self.stiffnesses.len() } else { 0 };
        self.single.pivots.fit(in_single, Default::default());
        self.double.pivots.fit(self.stiffnesses.len() - in_single, Default::default());
        dispatch!(level(), simd => {
            let mut beyond = StartStiffness::splat(f64x8::splat(simd, 0.0));
            for joint in (0..self.stiffnesses.len()).rev() {
                let (mut axial, end) = (None, self.double.ends[joint].load(simd));
                let mut own = self.with_springs(simd, joint, springs, &mut axial);
                if let Some(axial) = axial {
                    let pivot = axial.eliminate(&mut own, &end, &beyond);
                    self.double.stretches.pivots[joint] = pivot.store();
                    self.single.stretches.pivots[joint] = pivot.narrow().store();
                    self.single.stretches.loads[joint] = Singles(*narrow(self.double.stretches.loads[joint].load(simd)));
                }
                let pivot = recursion::eliminate(own, &end, &mut beyond);
                if self.is_single() {
                    self.single.pivots[joint] = pivot.narrow().store();
                    self.single.ends[joint] = end.narrow().store();
                    self.single.loads[joint] = self.double.loads[joint].load(simd).narrow().store();
                } else {
                    self.double.pivots[joint] = pivot.store();
                }
            }
        });
    }

    pub fn respond(&mut self, exchange: &mut Vec<Vec3A>) {
        // Spare lanes read and write one extra entry.
        exchange.push(Vec3A::ZERO);
        if self.is_single() {
            self.respond_in_single(exchange);
        } else {
            self.respond_in_double(exchange);
        }
        exchange.pop();
    }

    fn respond_in_single(&mut self, exchange: &mut [Vec3A]) {
        let (System { ends, loads, pivots, unknowns, stretches }, lead) = (&mut self.single, self.lead);
        stretches.unknowns.copy_from_slice(&stretches.loads);
        unknowns[..lead].copy_from_slice(&loads[..lead]);
        dispatch!(level(), simd => {
            for (element, (unknowns, own)) in unknowns[lead..].iter_mut().zip(&loads[lead..]).enumerate() {
                let (own, stretch) = (own.load(simd), stretches.unknowns.get_mut(lead + element));
                *unknowns = self.geometry.add_forces(simd, element, &self.sprung, exchange, own, stretch).store();
            }
            let root = [self.root[0].load(simd).narrow().store(), self.root[1].load(simd).narrow().store()];
            recursion::solve(simd, ends, pivots, &root, unknowns, stretches);
            self.geometry.move_chosen(simd, &self.sprung, (&unknowns[lead..], stretches.from(lead)), exchange);
        });
    }

    fn respond_in_double(&mut self, exchange: &mut [Vec3A]) {
        self.add_forces(exchange);
        let System { ends, pivots, unknowns, stretches, .. } = &mut self.double;
        dispatch!(level(), simd => {
            recursion::solve(simd, ends, pivots, &self.root, unknowns, stretches);
            if !self.points.is_empty() {
                for (single, double) in self.single.unknowns.iter_mut().zip(&*unknowns) {
                    *single = double.load(simd).narrow().store();
                }
                for (single, double) in self.single.stretches.unknowns.iter_mut().zip(&stretches.unknowns) {
                    *single = Singles(*narrow(double.load(simd)));
                }
                let unknowns = (&self.single.unknowns[self.lead..], self.single.stretches.from(self.lead));
                self.geometry.move_chosen(simd, &self.sprung, unknowns, exchange);
            }
        });
    }

    pub fn displacements(&mut self, displacements: &mut Vec<Vec3A>) {
        displacements.fit(self.points.len() + 1, Vec3A::ZERO);
        if !self.points.is_empty() {
            let unknowns = (&self.single.unknowns[self.lead..], self.single.stretches.from(self.lead));
            dispatch!(level(), simd => self.geometry.move_all(simd, &self.all, unknowns, displacements));
        }
        displacements.pop();
    }

    pub fn lane_of(&self, point: u32) -> usize {
        self.points[point as usize].lane()
    }

    fn largest_rotation(&self, lane: usize, rod: &Rod, has_spin: bool) -> f64 {
        if self.is_single() {
            self.single.largest_rotation(lane, (self.lead, rod.trial()), has_spin)
        } else {
            self.double.largest_rotation(lane, (self.lead, rod.trial()), has_spin)
        }
    }

    pub fn residual(&self, lane: usize, rod: &Rod) -> f64 {
        self.largest_rotation(lane, rod, self.support == Support::Clamped)
    }

    pub fn stretch_change(&self, lane: usize, rod: &Rod) -> StretchChange {
        let (mut change, single, double) =
            (StretchChange::default(), &self.single.stretches, &self.double.stretches);
        change.add(rod, self.balanced, |element| match self.is_single() {
            true => single.from(self.lead)[element].lane(lane),
            false => double.from(self.lead)[element].lane(lane),
        });
        change
    }

    pub fn correct(&self, lane: usize, rod: &mut Rod, root: Pose) -> f64 {
        let rotation = self.stretch_change(lane, rod).or_rotation(self.largest_rotation(lane, rod, true));
        if !rotation.is_finite() {
            return rotation;
        }
        let share = (TRUSTED_ROTATION / rotation).min(1.0);
        let planned = (self.support == Support::Free).then(|| self.planned_centre(lane, rod, share));
        if self.is_single() {
            self.single.reshape(lane, (self.lead, rod), (self.support, root), (share, self.balanced));
        } else {
            self.double.reshape(lane, (self.lead, rod), (self.support, root), (share, self.balanced));
        }
        // Put a free rod's centre of mass where the linear step predicts it, or second-order errors would accumulate.
        if let Some((planned, total)) = planned {
            let mut reached = DVec3::ZERO;
            for (element, Masses { pulls, .. }) in self.masses[..rod.elements()].iter().enumerate() {
                let points = rod.model.mass_points(rod.trial(), element).into_iter().zip(pulls);
                reached += points.map(|(point, pull)| pull.0[lane] * point).sum::<DVec3>();
            }
            rod.trajectory.trial.translate((planned - reached) / total);
        }
        rotation
    }

    /// The sum of the Gauss points after a `share` of the linear step, each times its pull; and the sum of the pulls.
    fn planned_centre(&self, lane: usize, rod: &Rod, share: f64) -> (DVec3, f64) {
        let (mut sum, mut total) = (DVec3::ZERO, 0.0);
        for (element, Masses { pulls, moment }) in self.masses[..rod.elements()].iter().enumerate() {
            let pull: f64 = pulls.iter().map(|pull| pull.0[lane]).sum();
            let centre = moment.lane(lane).scaled(pull.recip());
            let mut moved = centre.displacement(&self.double.unknowns[self.lead + element].lane(lane));
            if let Some(stretch) = self.double.stretches.from(self.lead).get(element) {
                moved = moved + centre.lever * stretch.lane(lane);
            }
            sum += pull
                * (rod.trial().elements()[element].0.position + DVec3::from(centre.lever + moved * share));
            total += pull;
        }
        (sum, total)
    }
}
