//! The mechanical energy of strands of one material each, with no rigid bodies, from their state.

use tress_sim::{Curve, World};

use crate::run::Run;

/// The two Gauss points of an element. They are exact for a clothoid's energy, and one lies in each half of a segment.
const GAUSS: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];

/// In joules.
#[derive(Clone, Copy, Debug, Default)]
pub struct Energy {
    pub kinetic: f64,
    pub elastic: f64,
    pub gravitational: f64,
}

impl Energy {
    pub fn of(world: &World) -> Self {
        let (mut energy, model) = (Self::default(), world.model());
        for ((rod, group), strand) in world.rods().zip(model.strands()).zip(world.strands()) {
            let material = group.material;
            let (basis, natural) = (strand.basis(), rod.model().natural_curvature());
            for (element, velocities) in rod.state().velocity.iter().enumerate() {
                let length = strand.element_length(element);
                for (&(place, weight), velocity) in rod.model().quadrature().iter().zip(velocities) {
                    let mass = material.mass_per_length() * length * weight;
                    energy.kinetic += 0.5 * mass * velocity.length_squared();
                    energy.gravitational -=
                        mass * model.gravity.dot(strand.point(strand.partition().at(element, place)));
                }
                for place in GAUSS {
                    let [now, rest] = [strand.ends(element), basis.ends(natural, element)]
                        .map(|ends| basis.material_curvature(ends, place, length).0);
                    // ½ (κ − κ₀)ᵀ K (κ − κ₀), over half of the element.
                    energy.elastic += 0.25 * length * material.stiffness().dot((now - rest) * (now - rest));
                }
            }
        }
        energy
    }

    pub fn total(self) -> f64 {
        self.kinetic + self.elastic + self.gravitational
    }
}

/// Of all strands, in newtons.
pub fn weight(world: &World) -> f64 {
    let mass: f64 =
        world.model().strands().map(|group| group.material.mass_per_length() * group.length).sum();
    mass * world.model().gravity.length()
}

#[test]
fn the_three_energies_of_an_undamped_spring_add_up_to_a_constant() {
    const SPRING: &str = "
        version = 1
        time = { duration = 0.06, step = 2e-5 }
        materials.nylon = { radius = '0.3 mm', density = 1140, young = '2.7 GPa' }
        strands.a = { length = 0.2, elements = 6, curvature = [8, 15, 0], root.tangent = [1, 0, 0] }";
    for model in crate::run::MODELS {
        let mut run = Run::text(SPRING, &[&format!("strands.a.model={model}")]);
        let start = Energy::of(&run.world);
        let energies = run.record(|run, _| Energy::of(&run.world));
        let peak = |of: fn(&Energy) -> f64| crate::run::largest(energies.iter().map(of));
        let smaller = peak(|energy| energy.kinetic).min(peak(|energy| energy.elastic));
        let drift = crate::run::largest(energies.iter().map(|energy| (energy.total() - start.total()).abs()));
        println!("{model}: the sum drifts by {:.2} % of the smaller part", 100.0 * drift / smaller);
        assert!(drift < 0.02 * smaller);
    }
}
