//! Internals of `tress`: the built-in scenes. Not a stable interface.

/// A scene that ships inside the program.
#[derive(Clone, Copy, Debug)]
pub struct Builtin {
    /// Its file's name, without the extension.
    pub name: &'static str,
    /// Its TOML.
    pub text: &'static str,
}

impl Builtin {
    /// The comment on its first line.
    pub fn title(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches('#').trim()
    }
}

macro_rules! embed {
    ($($name:literal),* $(,)?) => {
        &[$(Builtin { name: $name, text: include_str!(concat!($name, ".toml")) }),*]
    };
}

/// Every built-in scene, in the order in which they are listed.
pub const ALL: &[Builtin] = embed![
    "comb-wavy",
    "comb-wavy-dirty",
    "comb-straight",
    "comb-curly",
    "comb-coiled",
    "comb-single",
    "comb-clothoid",
    "comb-lab",
    "comb-lab-3g",
    "ponytail",
    "head",
    "cantilever",
    "three-point",
    "ringlet",
    "ribbon",
    "twining",
    "willow",
    "sketch",
    "loop",
    "knot",
    "plectonemes",
    "trefoil",
    "perversion",
    "twist-asymmetry",
    "chain",
    "wilberforce",
    "tree",
];
