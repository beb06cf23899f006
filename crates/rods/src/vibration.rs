//! How quickly a body's forces change, by Rayleigh's quotient of its velocities.
//!
//! If the velocities q̇ are those of a vibration, its angular frequency is ω² = q̇ᵀKq̇ / q̇ᵀMq̇. The stiffness K is that of
//! bending, twist and stretch, and that which tension gives against turning.

use std::ops::Add;

use glam::DVec3;

use crate::{Dynamics, Loading, Rod};

/// The sums over some bodies that move together.
#[derive(Clone, Copy, Debug, Default)]
pub struct Vibration {
    /// q̇ᵀKq̇.
    stiffness: f64,
    /// q̇ᵀMq̇.
    inertia: f64,
    /// In kilograms.
    pub mass: f64,
}

impl Vibration {
    /// ω, in radians per second. It is infinite for a twist that moves no mass, and 0 at rest.
    pub fn frequency(&self) -> f64 {
        if self.stiffness > 0.0 { (self.stiffness / self.inertia).sqrt() } else { 0.0 }
    }

    /// The force that such a vibration exerts: the mass times ω times the root mean square speed.
    pub fn force(&self) -> f64 {
        (self.mass * self.stiffness).sqrt()
    }
}

impl Add for Vibration {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            stiffness: self.stiffness + other.stiffness,
            inertia: self.inertia + other.inertia,
            mass: self.mass + other.mass,
        }
    }
}

impl Dynamics {
    /// Its vibration at the step's start, which is at `time`, under the `loading` of the step before.
    pub fn vibration(&self, loading: &Loading, time: f64) -> Vibration {
        match self {
            Self::Rod(rod) => rod.vibration(loading, time),
            Self::Rigid(body) => {
                let squares: f64 = body.trajectory.velocity[0].iter().map(|own| own.length_squared()).sum();
                Vibration { stiffness: 0.0, inertia: 0.25 * body.model.mass * squares, mass: body.model.mass }
            }
        }
    }
}

impl Rod {
    fn vibration(&self, loading: &Loading, time: f64) -> Vibration {
        let (model, mut sum) = (&self.model, Vibration::default());
        // A curvature that follows the growth of the natural one changes no force.
        let growth = if time < model.curl_time { model.curl_time.recip() } else { 0.0 };
        let (points, partition) = (model.quadrature(), model.partition());
        for (element, velocities) in self.trajectory.velocity.iter().enumerate() {
            let [rates, natural] = [&self.rate, &model.natural].map(|all| model.basis.ends(all, element));
            let [first, last] = [0, 1].map(|end| rates[end] - growth * natural[end]);
            let (length, middle) = (partition.length_of(element), partition.at(element, 0.5));
            for ((&(place, weight), own), velocity) in
                points.iter().zip(model.properties(element)).zip(velocities)
            {
                let (rate, mass) = (first.lerp(last, place), weight * length * own.mass_per_length);
                let (stiffness, inertia) =
                    (weight * length * rate.dot(own.stiffness * rate), mass * velocity.length_squared());
                sum = sum + Vibration { stiffness, inertia, mass };
            }
            let end = points.len() - 1;
            let turning: DVec3 = (velocities[end] - velocities[0]) / (length * (points[end].0 - points[0].0));
            sum.stiffness += length * loading.beyond(middle).length() * turning.length_squared();
            if let Some(extension) = self.extensions.get(element) {
                let material = model.material(middle);
                sum.stiffness += length * material.young * material.area() * extension.rate.powi(2);
            }
        }
        sum
    }
}
