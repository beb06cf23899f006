//! Converts the state for the device and back. A state that was read back is uploaded again with the same bits.

use bytemuck::Zeroable;
use glam::{DVec3, Vec3, Vec4};
use tress_collide::{Contact, Kind};
use tress_rods::{BodyState, Rod};
use tress_sim::{History, Loading, Peak, QUADRATURE, State, World};

use crate::layout::{self, Element, KIND, SLIDING};
use crate::scene::Scene;

impl Scene {
    pub fn elements(&self, world: &World, state: &State) -> Vec<Element> {
        let (units, mut slots) = (&self.units, vec![Element::zeroed(); self.slots]);
        let mut rest = &mut slots[..];
        let mut histories = state.histories.iter();
        for (rod, state) in world.rods().zip(&state.rods) {
            let own = rest.split_off_mut(..self.lead + rod.elements()).expect("the slots add up");
            let values = state.curvature.iter().zip(&state.rate).zip(rod.model().natural_curvature());
            // From the tip, since helices have no use for a slot ahead of their elements.
            for (slot, ((&curvature, &rate), &natural)) in own.iter_mut().rev().zip(values.rev()) {
                [slot.shapes[0].last, slot.natural] = [curvature, natural].map(|k| units.curvature(k));
                slot.rate = units.curvature(rate).truncate();
            }
            for (slot, velocities) in own[self.lead..].iter_mut().zip(&state.velocity) {
                slot.velocities = velocities.map(|velocity| units.vector(velocity).extend(0.0));
            }
            let Some(history) = histories.next() else { continue };
            own.iter_mut().for_each(|slot| slot.wait = history.wait);
            for (slot, rates) in own[self.lead..].iter_mut().zip(&history.rates) {
                [slot.drifts, slot.accelerations] =
                    [0, 1].map(|which| rates.map(|rates| units.vector(rates[which]).extend(0.0)));
            }
        }
        slots
    }

    /// The rods at `time`, with the curvatures of their start or trial shapes.
    pub fn rods(&self, world: &World, mut slots: &[Element], shape: usize, time: f64) -> Vec<BodyState> {
        let frames = Vec::from_iter(
            world.tables().group_motions.iter().map(|&motion| world.motion(motion).pose(time)),
        );
        let scaled = |vector: Vec4, unit: f64| vector.truncate().as_dvec3() * unit;
        let (length, per_length) = (self.units.length, self.units.length.recip());
        let rods = world.rods().zip(&world.tables().strands).map(|(rod, row)| {
            let own = slots.split_off(..self.lead + rod.elements()).expect("the slots add up");
            let values = &own[own.len() - rod.model().natural_curvature().len()..];
            BodyState {
                levels: rod.model().levels().to_vec(),
                stretch: Vec::new(),
                root: frames[row.group].pose(&row.root),
                curvature: values.iter().map(|slot| scaled(slot.shapes[shape].last, per_length)).collect(),
                rate: values.iter().map(|slot| scaled(slot.rate.extend(0.0), per_length)).collect(),
                velocity: own[self.lead..]
                    .iter()
                    .map(|slot| slot.velocities.map(|v| scaled(v, length)))
                    .collect(),
            }
        });
        rods.collect()
    }

    /// The rods' histories of the last step, which took `duration` seconds, if the integrator needs them.
    pub fn histories(&self, world: &World, mut slots: &[Element], duration: f64) -> Vec<History> {
        let rates = |slot: &Element| {
            let of_point = |point: usize| [slot.drifts[point], slot.accelerations[point]];
            [0, 1, 2, 3]
                .map(|point| of_point(point).map(|rate| rate.truncate().as_dvec3() * self.units.length))
        };
        // Either every rod has a history or none has.
        let histories = world.rods().filter(|rod| rod.trajectory.history.is_some()).map(|rod| {
            let own = slots.split_off(..self.lead + rod.elements()).expect("the slots add up");
            History { duration, wait: own[0].wait, rates: own[self.lead..].iter().map(rates).collect() }
        });
        histories.collect()
    }

    /// The forces on each strand in the last substep, which ended at `time`, and the most that it has borne on the device.
    pub fn loadings(&self, world: &World, mut slots: &[Element], time: f64) -> Vec<(Loading, Peak)> {
        let (model, units) = (world.model(), &self.units);
        let scaled = |vector: Vec4| vector.truncate().as_dvec3() * units.length;
        let of_rod = |rod: &Rod| {
            let (own, mut loading) = (
                slots.split_off(..self.lead + rod.elements()).expect("the slots add up"),
                Loading::default(),
            );
            loading.distribute(rod.model().partition(), |element| {
                let (slot, properties) = (&own[self.lead + element], rod.model().properties(element));
                let forces = QUADRATURE.iter().enumerate().map(|(point, (_, weight))| {
                    let drag = model.air_drag * (scaled(slot.velocities[point]) - model.wind.at(time));
                    weight
                        * (properties[point].mass_per_length
                            * (model.gravity - scaled(slot.accelerations[point]))
                            - drag)
                });
                forces.sum::<DVec3>() * rod.model().partition().length_of(element)
            });
            let borne = own[0].borne.as_dvec2() * units.force;
            (loading, Peak { tension: borne.x, stress: borne.y / (units.length * units.length) })
        };
        world.rods().map(of_rod).collect()
    }

    pub fn stored_contacts(&self, contacts: &[Contact]) -> Vec<layout::Contact> {
        let (length, force) = (self.units.length as f32, self.units.force as f32);
        let stored = |contact: &Contact| layout::Contact {
            bodies: contact.bodies,
            arcs: contact.arcs.map(|s| s / length).into(),
            normal: contact.normal,
            gap: contact.gap / length,
            force: contact.force / force,
            start_overlap: contact.start_overlap / length,
            travel: Vec3::ZERO,
            flags: contact.kind as u32 | if contact.sliding { SLIDING } else { 0 },
        };
        contacts.iter().map(stored).collect()
    }

    /// Converts the device's contacts, and puts them in the CPU's order.
    pub fn contacts(&self, mut stored: Vec<layout::Contact>) -> Vec<Contact> {
        stored.sort_unstable_by_key(|contact| bytemuck::cast::<_, [u32; 16]>(*contact));
        let (length, force) = (self.units.length as f32, self.units.force as f32);
        let contact = |stored: layout::Contact| Contact {
            bodies: stored.bodies,
            arcs: (stored.arcs * length).into(),
            normal: stored.normal,
            gap: stored.gap * length,
            force: stored.force * force,
            start_overlap: stored.start_overlap * length,
            start_gap: 0.0,
            kind: [Kind::Closest, Kind::Deflected, Kind::Impact][(stored.flags & KIND).min(2) as usize],
            sliding: stored.flags & SLIDING != 0,
        };
        stored.into_iter().map(contact).collect()
    }
}
