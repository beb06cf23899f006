//! ADMM's parameters. They change the rate of convergence, never the solution. They were tuned on combed wisps, for the
//! least error in the strands' motion after one stage.
//!
//! A penalty is the stiffness of a contact's spring. It is given in multiples of the bodies' own stiffness.

/// The normal penalty of a contact that is open and carries no force.
pub const UNPRESSED: f32 = 0.5;
/// The normal penalty of any other contact: between two bodies, and against a fixed side.
pub const PRESSED: f32 = 1.2;
pub const PRESSED_ON_FIXED: f32 = 4.2;
/// The normal penalty also gains this multiple of the contact's normal force per radius.
pub const PER_PRESSURE: f32 = 1.5;
pub const PER_PRESSURE_ON_FIXED: f32 = 4.0;
/// The largest normal penalty that single precision bears.
pub const FIRMEST: f32 = 1e5;
/// The tangential penalty of a contact with no pressure. It fades with the friction, since it holds a slide back.
pub const TANGENTIAL: f32 = 0.08;
/// The least tangential penalty is this share of the normal one, over the tolerance. With a softer one, the rounding of
/// a force would move its targets by more than that tolerance.
pub const ROUNDING: f32 = 1e-6;
/// A slip of less than this many radii counts as sticking.
pub const STUCK: f32 = 0.01;
/// Over-relaxation goes this far beyond each iterate. With high friction, the coupling of pressure and friction can
/// then keep up a cycle. So it fades after the second stage, and for a coefficient of friction above `ROUGH`.
pub const OVER_RELAXATION: f32 = 0.7;
pub const ROUGH: f32 = 1.0 / 3.0;
/// The iterations of a stage, which costs a factorisation.
pub const STAGE_ITERATIONS: usize = 16;
/// A stage aims below the tolerance by this factor, to leave room for the contacts that it left out.
pub const HEADROOM: f32 = 1.1;
/// A contact with no force and a gap of this many radii is left out of a stage.
pub const OPEN: f32 = 0.04;

/// The numbers that the shaders share, by their names there.
pub const CONSTANTS: &[(&str, f32)] = &[
    ("UNPRESSED", UNPRESSED),
    ("PRESSED", PRESSED),
    ("PRESSED_ON_FIXED", PRESSED_ON_FIXED),
    ("PER_PRESSURE", PER_PRESSURE),
    ("PER_PRESSURE_ON_FIXED", PER_PRESSURE_ON_FIXED),
    ("FIRMEST", FIRMEST),
    ("TANGENTIAL", TANGENTIAL),
    ("ROUNDING", ROUNDING),
    ("STUCK", STUCK),
    ("OVER_RELAXATION", OVER_RELAXATION),
    ("ROUGH", ROUGH),
    ("STAGE_ITERATIONS", STAGE_ITERATIONS as f32),
    ("HEADROOM", HEADROOM),
    ("OPEN", OPEN),
];
