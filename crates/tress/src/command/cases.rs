//! The fixed cases of `tress bench`.

/// Some steps of a built-in scene.
pub struct Case {
    pub name: &'static str,
    pub lead: Lead,
    /// How many copies of the strands stand side by side, so that a larger case has as many contacts per strand.
    copies: u32,
    /// How many steps are timed.
    pub steps: u64,
    /// Whether it runs without being named.
    pub is_usual: bool,
}

/// The simulation that leads up to a case's timed steps.
#[derive(Clone, Copy, PartialEq)]
pub struct Lead {
    pub scene: &'static str,
    pub overrides: &'static [&'static str],
    /// In simulated seconds.
    pub time: f64,
}

/// Metres between copies.
const PITCH: f64 = 0.06;

/// The combings keep the paper's elements and fixed steps, so that a case is the same work in every version.
const TWELVE: &str = "strands.wisp.elements=12";
const STEP: &str = "time.step=5ms";

const HAIR: Case = Case {
    name: "hair",
    lead: Lead { scene: "cantilever", overrides: &[], time: 0.0 },
    copies: 1,
    steps: 400,
    is_usual: true,
};
const WISP: Case = Case {
    name: "wisp-2025",
    lead: Lead { scene: "comb-wavy", overrides: &[TWELVE, STEP], time: 3.0 },
    steps: 20,
    ..HAIR
};

pub const ALL: [Case; 6] = [
    HAIR,
    Case {
        name: "comb-1",
        lead: Lead { scene: "comb-single", overrides: &["strands.hair.elements=12", STEP], time: 10.0 },
        ..HAIR
    },
    Case {
        name: "comb-100",
        lead: Lead {
            scene: "comb-wavy",
            overrides: &[TWELVE, STEP, "strands.wisp.grid.count=[10,10]"],
            time: 10.0,
        },
        steps: 200,
        ..HAIR
    },
    WISP,
    Case { name: "wisps-20k", copies: 10, ..WISP },
    Case { name: "wisps-100k", copies: 50, steps: 10, is_usual: false, ..WISP },
];

impl Case {
    /// Where its copies go. It has none if the scene stays as it is.
    pub fn offsets(&self) -> Vec<[f64; 3]> {
        let across = f64::from(self.copies).sqrt().ceil() as u32;
        let offset = |copy: u32| [copy % across, 0, copy / across].map(|place| PITCH * f64::from(place));
        (0..self.copies).filter(|_| self.copies > 1).map(offset).collect()
    }
}
