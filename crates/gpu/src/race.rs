//! Whether a GPU is quicker than the CPU, for one world.

use std::time::Instant;

use tress_base::text::rounded;
use tress_sim::World;

use crate::{Compiler, Error, ListCapacity, Stepper, Steps, self_check};

/// With fewer elements, the CPU takes a Newton iteration in about the time that the host needs to submit one.
pub(crate) const FEWEST_ELEMENTS: usize = 2000;
/// The steps that each takes. The first is not timed, since it fills caches and grows lists.
const STEPS: usize = 4;

/// Checks a device, and times the steps to the first few `ends` on it and on the CPU. Returns its stepper if it is the
/// quicker, and the reason either way. The world is left as it was.
pub(crate) fn race(
    compiler: &Compiler,
    world: &mut World,
    ends: impl Iterator<Item = f64>,
) -> Result<(Option<Stepper>, String), Error> {
    let ends = Vec::from_iter(ends.take(STEPS));
    let Some((first, timed @ [_, ..])) = ends.split_first() else {
        return Ok((None, "too few steps are left to try a GPU".into()));
    };
    self_check(compiler, world)?;
    let mut stepper = Stepper::new(compiler, world, ListCapacity::default())?;
    let pace = |world: &mut World, advance: &mut dyn FnMut(&mut World, &[f64]) -> Steps| {
        let mut take = |world: &mut World, mut ends: &[f64]| {
            while !ends.is_empty() {
                let steps = advance(world, ends);
                steps.error.map_or(Ok(()), Err)?;
                ends = &ends[steps.forces.len()..];
            }
            Ok::<_, Error>(Instant::now())
        };
        let start = take(world, &[*first])?;
        take(world, timed).map(|end| 1e3 * (end - start).as_secs_f64() / timed.len() as f64)
    };
    let on_gpu = world
        .rehearse(|world| pace(world, &mut |world, ends| stepper.advance(world, ends.iter().copied())))?;
    let on_cpu = world.rehearse(|world| pace(world, &mut |world, ends| Steps::on_cpu(world, ends[0])))?;
    let [gpu, cpu] = [on_gpu, on_cpu].map(rounded);
    if on_gpu >= on_cpu {
        return Ok((None, format!("a step takes it {cpu} ms, and {} {gpu} ms", compiler.gpu.name)));
    }
    stepper.load(world)?;
    stepper.take_traffic();
    Ok((
        Some(stepper),
        format!("it has passed a self-check, and a step takes it {gpu} ms, and the CPU {cpu} ms"),
    ))
}
