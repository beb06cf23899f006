//! What a strand is made of, and its cross-section.

use std::f64::consts::PI;

use glam::DVec3;

/// An isotropic, linearly elastic fibre with an elliptical section. SI units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Material {
    /// The section's semi-axes along the normal and along the binormal; equal for a round fibre.
    pub semi_axes: [f64; 2],
    /// Mass per volume.
    pub density: f64,
    /// Young's modulus.
    pub young: f64,
    /// Poisson's ratio.
    pub poisson: f64,
    /// Kelvin–Voigt time τ: the moment is K(κ − κ₀ + τ κ̇).
    pub damping: f64,
}

impl Material {
    /// ρS.
    pub fn mass_per_length(&self) -> f64 {
        self.density * PI * self.semi_axes[0] * self.semi_axes[1]
    }

    /// The diagonal of K: GJ, and EI about the normal and about the binormal.
    pub fn stiffness(&self) -> DVec3 {
        let [a, b] = self.semi_axes;
        let shear = self.young / (2.0 * (1.0 + self.poisson));
        let torsion = PI * (a * b).powi(3) / (a * a + b * b);
        DVec3::new(
            shear * torsion,
            self.young * PI * a * b.powi(3) / 4.0,
            self.young * PI * a.powi(3) * b / 4.0,
        )
    }

    /// The radius of the round tube that contact sees: the one that encloses the section.
    pub fn contact_radius(&self) -> f64 {
        self.semi_axes[0].max(self.semi_axes[1])
    }
}
