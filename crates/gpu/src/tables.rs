//! The flat tables of `rods.wgsl`: strands, elements, materials and pieces.

use std::collections::HashMap;

use bytemuck::Zeroable;
use tress_collide::Tube;
use tress_rods::{Material, QUADRATURE, Rod};
use tress_sim::{Basis, Partition, World};

use crate::layout::{self, Extent, MAX_COLLIDERS};
use crate::units::Units;

#[derive(Default)]
pub(crate) struct Tables {
    pub rods: Vec<layout::Rod>,
    /// One for each slot.
    pub extents: Vec<Extent>,
    /// Each distinct material once.
    pub materials: Vec<layout::Material>,
    /// Each piece's start and length, and its element.
    pub cuts: Vec<[u32; 4]>,
    numbers: HashMap<[u32; 8], u32>,
    /// The world's friction.
    friction: f64,
}

impl Tables {
    /// Builds the tables, with `lead` slots ahead of each strand's elements.
    pub fn new(world: &World, units: &Units, lead: usize) -> Self {
        let mut tables = Self { friction: world.model().friction, ..Self::default() };
        for (((rod, pieces), tube), row) in
            world.rods().zip(world.pieces()).zip(world.tubes()).zip(&world.tables().strands)
        {
            let model = rod.model();
            let own = layout::Rod {
                tube: self::tube(&tube, pieces.length(), units),
                first_slot: tables.extents.len() as u32,
                elements: rod.elements() as u32,
                first_piece: tables.cuts.len() as u32,
                mover: (MAX_COLLIDERS + row.group) as u32,
                curl_time: model.curl_time as f32,
                material: tables.material(&model.material(0.0), units),
                is_clothoid: u32::from(model.basis() == Basis::Clothoid),
                is_even: u32::from(model.partition().nodes().is_none()),
            };
            tables.rods.push(own);
            let length = units.distance(model.partition().length_of(0));
            tables.extents.extend(std::iter::repeat_n(
                Extent { length, materials: [own.material; 4], ..Extent::zeroed() },
                lead,
            ));
            tables.add_elements(rod, pieces, own.material, units);
        }
        tables
    }

    fn add_elements(&mut self, rod: &Rod, pieces: &Partition, at_root: u32, units: &Units) {
        let (model, elements) = (rod.model(), rod.model().partition());
        for element in 0..elements.count() {
            let own = pieces.within(elements, element);
            let materials = QUADRATURE.map(|(place, _)| match model.is_uniform() {
                true => at_root,
                false => self.material(&model.material(elements.at(element, place)), units),
            });
            let [start, length] =
                [elements.at(element, 0.0), elements.length_of(element)].map(|length| units.distance(length));
            self.extents.push(Extent {
                start,
                length,
                first_piece: own.start as u32,
                pieces: own.len() as u32,
                materials,
            });
            own.for_each(|piece| {
                self.add_cut([pieces.at(piece, 0.0), pieces.length_of(piece)], element, units)
            });
        }
    }

    /// Adds a piece, given its start and its length.
    pub fn add_cut(&mut self, place: [f64; 2], element: usize, units: &Units) {
        let [start, length] = place.map(|length| units.distance(length).to_bits());
        self.cuts.push([start, length, element as u32, 0]);
    }

    /// The index of a material in the table, to which it is added if it is new.
    fn material(&mut self, own: &Material, units: &Units) -> u32 {
        let row = layout::Material {
            stiffness: (own.stiffness() / (units.force * units.length * units.length)).as_vec3(),
            mass_per_length: units.resistance(own.mass_per_length()),
            damping: own.damping as f32,
            area: (own.area() / (units.length * units.length)) as f32,
            friction: own.friction.unwrap_or([self.friction; 2]).map(|way| way as f32).into(),
        };
        *self.numbers.entry(bytemuck::cast(row)).or_insert_with(|| {
            self.materials.push(row);
            self.materials.len() as u32 - 1
        })
    }
}

/// Converts the sizes of a body of this `length`.
pub(crate) fn tube(tube: &Tube, length: f64, units: &Units) -> layout::Tube {
    let [radius, margin, length] = [tube.radius, tube.margin, length].map(|length| units.distance(length));
    layout::Tube { radius, margin, length, pieces: tube.pieces as u32 }
}
