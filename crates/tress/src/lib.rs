//! Simulates hair on its exact curves, with exact Coulomb friction.
//!
//! Load a [`Scene`], make a [`Simulation`] of it, and read strands and forces between steps. All
//! quantities are in SI units. The scene format is described in `docs/scenes.md`.
//!
//! ```
//! let scene = tress::Scene::builtin("cantilever", &["time.duration=50 ms"])?;
//! let mut simulation = tress::Simulation::new(&scene)?;
//! while simulation.step()? {}
//! for hair in simulation.strands() {
//!     let [_, height, _] = hair.point(hair.length());
//!     assert!(height < 0.0);
//! }
//! # Ok::<(), tress::Error>(())
//! ```
//!
//! A simulation can also be steered, saved and restored. With [`Options`] it runs on a GPU, or records a run's folder.
//!
//! ```
//! use tress::{Pose, Scene, Simulation};
//!
//! let mut simulation = Simulation::new(&Scene::builtin("three-point", &[])?)?;
//! let start = simulation.save();
//! let pose = simulation.collider_pose("support").unwrap();
//! let [x, y, z] = pose.position;
//! simulation.move_collider("support", Pose { position: [x, y + 1e-5, z], ..pose })?;
//! simulation.step()?;
//! assert_eq!(simulation.collider_pose("support").unwrap().position, [x, y + 1e-5, z]);
//! simulation.restore(&start)?;
//! assert_eq!(simulation.time(), 0.0);
//! # Ok::<(), tress::Error>(())
//! ```
//!
//! A recorded folder opens as a [`Run`].
//!
//! # Features
//!
//! All are on by default. Without them the library has no window, no fonts and no command line.
//!
//! - `command`: the `tress` program, and `run_command`.
//! - `pictures`: the `Renderer`, `forces.png` in a recorded run, and the program's `render` and `preview.png`.
//! - `reports`: `report`.
//! - `window`: the program's `view`.

#[cfg(feature = "command")]
mod command;
mod contact;
mod error;
mod field;
mod options;
#[cfg(feature = "pictures")]
mod renderer;
#[cfg(feature = "reports")]
mod report;
mod run;
mod scene;
mod simulation;
mod strand;

#[cfg(feature = "command")]
pub use command::run_command;
pub use contact::Contact;
pub use error::Error;
pub use field::Field;
pub use options::{Backend, Existing, Options};
#[cfg(feature = "pictures")]
pub use renderer::{Look, Picture, Renderer};
#[cfg(feature = "reports")]
pub use report::report;
pub use run::Run;
pub use scene::Scene;
pub use simulation::{Pose, Simulation, State};
pub use strand::Strand;
pub use tress_record::Column;
