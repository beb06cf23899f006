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
    /// Poisson's ratio, which only sets the shear modulus E/2(1 + ν). For that it may be anything above −1.
    pub poisson: f64,
    /// Kelvin–Voigt time τ: the moment is K(κ − κ₀ + τ κ̇).
    pub damping: f64,
    /// Coulomb's coefficients for what slides over it towards the tip, and towards the root. `None` for the world's.
    pub friction: Option<[f64; 2]>,
    /// The tensile stress at which it breaks, if it does.
    pub strength: Option<f64>,
}

impl Material {
    /// At a fraction of the way through `materials`, which are evenly spaced. Each property is linear between.
    #[inline]
    pub fn along(materials: &[Self], fraction: f64) -> Self {
        let [_, .., _] = materials else { return materials[0] };
        let place = fraction.clamp(0.0, 1.0) * (materials.len() - 1) as f64;
        let (from, to) =
            (materials[place as usize], materials[(place as usize + 1).min(materials.len() - 1)]);
        let between = |(from, to): (f64, f64)| from + place.fract() * (to - from);
        let mix = |of: fn(&Self) -> f64| between((of(&from), of(&to)));
        Self {
            semi_axes: [mix(|at| at.semi_axes[0]), mix(|at| at.semi_axes[1])],
            density: mix(|at| at.density),
            young: mix(|at| at.young),
            poisson: mix(|at| at.poisson),
            damping: mix(|at| at.damping),
            friction: from
                .friction
                .zip(to.friction)
                .map(|(from, to)| [0, 1].map(|way| between((from[way], to[way])))),
            strength: from.strength.zip(to.strength).map(between),
        }
    }

    /// The section's area S.
    pub fn area(&self) -> f64 {
        PI * self.semi_axes[0] * self.semi_axes[1]
    }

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

    /// The properties that the equations of motion need.
    pub fn properties(&self) -> Properties {
        Properties {
            mass_per_length: self.mass_per_length(),
            stiffness: self.stiffness(),
            damping: self.damping,
        }
    }

    /// The radius of the round tube that contact sees: the one that encloses the section.
    pub fn contact_radius(&self) -> f64 {
        self.semi_axes[0].max(self.semi_axes[1])
    }
}

/// A material with its section, as the equations of motion take it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Properties {
    /// ρS.
    pub mass_per_length: f64,
    /// The diagonal of K.
    pub stiffness: DVec3,
    /// The Kelvin–Voigt time τ.
    pub damping: f64,
}
