//! Making room for the fragment of a strand that breaks.
//!
//! The fragment is numbered after the last strand, so rigid bodies and the colliders' parts move up by one.

use std::sync::Arc;

use tress_collide::Tube;
use tress_curves::Curve;
use tress_rods::{Dynamics, Mount, RodModel};

use super::bodies::{Children, articulate, is_chain};
use super::tubes::pieces;
use crate::step::body::Body;
use crate::step::stepper::Stepper;
use crate::{BodyId, Break, Model, StrandId, StrandRow};

impl Stepper {
    /// Breaks a strand as it is at the step's start. Returns the length that it keeps, or `None` if it has no such place.
    pub fn sever(&mut self, model: &Model, event: Break) -> Option<f64> {
        let (strand, fragment) = (event.strand.index(), self.tables.strands.len());
        let body = self.bodies[..fragment].get(strand)?;
        let rod = body.dynamics.rod()?;
        let [kept, lost] = rod.cut(event.at, body.branch.is_some())?;
        let first = |model: &Arc<RodModel>| {
            RodModel::with_levels(model, &[]).expect("any rod has its first elements")
        };
        self.unbroken.entry(strand).or_insert_with(|| first(rod.model()));
        let (length, members) = (kept.start().length(), body.articulation.clone());

        let row = &mut self.tables.strands[strand];
        row.elements = first(kept.model()).partition().clone();
        let row = StrandRow {
            elements: first(lost.model()).partition().clone(),
            offset: row.offset + length,
            ..row.clone()
        };
        let cuts = pieces(model, &row, lost.model().levels());
        self.tables.strands.push(row);
        self.tables.bodies.insert(fragment, BodyId::Strand(StrandId(fragment as u32)));
        self.bodies.insert(fragment, Body::new(Dynamics::Rod(lost), StrandId(fragment as u32), cuts));
        let cuts = pieces(model, &self.tables.strands[strand], kept.model().levels());
        self.bodies[strand] =
            Body { branch: self.bodies[strand].branch, ..Body::new(Dynamics::Rod(kept), event.strand, cuts) };

        let renumbered = |members: Arc<[usize]>| -> Arc<[usize]> {
            members.iter().map(|&body| body + usize::from(body >= fragment)).collect()
        };
        for trunk in 0..self.bodies.len() {
            if let Some(members) =
                self.bodies[trunk].articulation.clone().filter(|_| self.bodies[trunk].branch.is_none())
            {
                let members = renumbered(members);
                members.iter().for_each(|&body| self.bodies[body].articulation = Some(Arc::clone(&members)));
            }
        }
        self.regraft(&members.map_or([strand].into(), renumbered), [strand, fragment], length);

        let tube =
            |body: usize| Tube { pieces: self.bodies[body].pieces.count(), ..self.detector.tubes()[strand] };
        self.detector.sever([strand, fragment], length, [strand, fragment].map(tube));
        self.breaks.push(event);
        self.resize();
        Some(length)
    }

    /// Shares the `members` of a strand's articulation between it and its fragment, which starts at `length`.
    fn regraft(&mut self, members: &[usize], [strand, fragment]: [usize; 2], length: f64) {
        let mut children: Children = vec![Vec::new(); self.bodies.len()];
        for &child in members {
            let Some(Mount::Branch { parent, s, pose }) = self.bodies[child].branch else { continue };
            let (parent, s) = if members[parent] == strand && s > length {
                (fragment, s - length)
            } else {
                (members[parent], s)
            };
            children[parent].push((child, s, pose));
            if self.bodies[child].dynamics.rod().is_none() {
                self.bodies[child].strand = StrandId(parent as u32);
                self.tables.bodies[child] = BodyId::Rigid { carrier: StrandId(parent as u32), s };
            }
        }
        for trunk in [members[0], fragment] {
            let all = articulate(&mut self.bodies, trunk, &children);
            let articulation = (!is_chain(&self.bodies[trunk], &children[trunk])).then_some(&all);
            all.iter().for_each(|&body| self.bodies[body].articulation = articulation.cloned());
        }
    }
}
