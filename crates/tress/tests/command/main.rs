//! The `tress` command, from end to end.

mod backend;
mod desk;
mod groom;
mod profile;
mod render;
mod run;
#[cfg(target_os = "linux")]
mod screen;
#[cfg(target_os = "linux")]
mod validate;
mod window;
