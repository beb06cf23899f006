//! The step's kernels as compiled for AMD's Navi 21: registers, spills, waves and instructions. It needs no GPU.
//!
//! Its argument, if any, is a file from `tress bench --backend gpu --json`, whose last case then adds each kernel's
//! launches.
//! With `--all-features` the kernels are those of a scene that needs everything.

mod radv;

use naga::back::spv;
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use serde_json::Value;
use tress_base::text::table;
use tress_gpu::{Features, Program};

use radv::{Radv, Result};

/// So many threads give each of the chip's SIMDs more than one wave.
const WIDE: f64 = 16_000.0;

struct Kernel {
    name: String,
    registers: u64,
    /// Vector and scalar registers.
    spills: [u64; 2],
    scratch: u64,
    waves: u64,
    instructions: u64,
    /// In a step.
    launches: f64,
    threads: f64,
    widest: f64,
}

impl Kernel {
    /// As if each thread ran each instruction once.
    fn work(&self) -> f64 {
        self.instructions as f64 * self.threads
    }
}

fn main() -> Result<()> {
    let (radv, arguments) = (Radv::open()?, Vec::from_iter(std::env::args().skip(1)));
    let features =
        if arguments.iter().any(|own| own == "--all-features") { Features::ALL } else { Features::default() };
    let report = match arguments.iter().find(|own| !own.starts_with("--")) {
        Some(path) => serde_json::from_str(&std::fs::read_to_string(path)?)?,
        None => Value::Null,
    };
    let case = report["cases"].as_array().and_then(|cases| cases.last()).unwrap_or(&Value::Null);
    let mut kernels = compile(&radv, features, case)?;
    kernels.sort_by(|a, b| b.work().total_cmp(&a.work()).then(b.instructions.cmp(&a.instructions)));

    let heading = [
        "kernel",
        "registers",
        "spills",
        "scratch",
        "waves",
        "instructions",
        "launches",
        "threads",
        "widest",
    ];
    let row = |own: &Kernel| {
        let compiled =
            [own.registers, own.spills[0] + own.spills[1], own.scratch, own.waves, own.instructions];
        let launched = [own.launches, own.threads, own.widest].map(|count| format!("{count:.0}"));
        [own.name.clone()]
            .into_iter()
            .chain(compiled.map(|count| count.to_string()))
            .chain(launched)
            .collect()
    };
    let rows =
        Vec::from_iter([heading.map(String::from).to_vec()].into_iter().chain(kernels.iter().map(row)));
    println!("{}\n\n{}", radv.name, table(&rows, &[0]));
    let spilling = |which: usize| kernels.iter().filter(|own| own.spills[which] > 0).count();
    println!("{} kernels spill vector registers, and {} scalar ones.", spilling(0), spilling(1));
    if !case.is_null() {
        let share = |of: fn(&Kernel) -> f64| {
            let wide: f64 = kernels.iter().filter(|own| own.widest >= WIDE).map(of).sum();
            100.0 * wide / kernels.iter().filter(|own| own.launches > 0.0).map(of).sum::<f64>()
        };
        println!(
            "A step has {:.3e} instructions times threads. Kernels that reach {WIDE} threads have {:.1} % of \
             those, and {:.1} % of the code that is launched.",
            kernels.iter().map(Kernel::work).sum::<f64>(),
            share(Kernel::work),
            share(|own| own.instructions as f64),
        );
    }
    Ok(())
}

fn compile(radv: &Radv, features: Features, case: &Value) -> Result<Vec<Kernel>> {
    let program = Program::new(features)?;
    let module = naga::front::wgsl::parse_str(&program.source)?;
    let info = naga::valid::Validator::new(Default::default(), Default::default()).validate(&module)?;
    // As wgpu has them for a device that checks its own buffers and textures.
    let options = spv::Options {
        lang_version: (1, 3),
        fake_missing_bindings: true,
        bounds_check_policies: BoundsCheckPolicies {
            index: BoundsCheckPolicy::Restrict,
            ..Default::default()
        },
        zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
        force_loop_bounding: true,
        ..Default::default()
    };
    let steps = case["work"]["steps"].as_f64().unwrap_or(1.0);
    let kernel = |(name, variables): &(String, Vec<_>)| {
        let entry =
            spv::PipelineOptions { shader_stage: naga::ShaderStage::Compute, entry_point: name.clone() };
        let statistics =
            radv.statistics(name, &spv::write_vec(&module, &info, &options, Some(&entry))?, variables)?;
        let of =
            |key: &str| statistics.get(key).copied().ok_or_else(|| format!("the driver does not give {key}"));
        let launched = |key: &str| case["traffic"]["kernels"][name][key].as_f64().unwrap_or_default();
        Ok(Kernel {
            name: name.clone(),
            registers: of("VGPRs")?,
            spills: [of("Spilled VGPRs")?, of("Spilled SGPRs")?],
            scratch: of("Scratch size")?,
            waves: of("Subgroups per SIMD")?,
            instructions: of("Instructions")?,
            launches: launched("count") / steps,
            threads: launched("threads") / steps,
            widest: launched("widest"),
        })
    };
    program.uses.iter().map(kernel).collect()
}
