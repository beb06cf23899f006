//! Exports, read back without the code that wrote them.

mod breaks;
mod contacts;
mod grooms;
mod other_tools;
mod refusals;
mod round_trip;
mod run;
mod single_frames;
