//! Valid files, damaged at random: each is refused as bad input, or gives what the types promise.

use std::alloc::{GlobalAlloc, Layout, System};
use std::panic::catch_unwind;
use std::sync::atomic::{AtomicUsize, Ordering};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tress_base::{Result, limits};

use crate::files::*;
use crate::usd;

const ROUNDS: usize = 400;
/// No file here has over a few kilobytes.
const LARGEST_ALLOCATION: usize = 16 << 20;

/// Notes the largest allocation of any test.
struct Watch(AtomicUsize);

#[global_allocator]
static WATCH: Watch = Watch(AtomicUsize::new(0));

#[expect(unsafe_code, reason = "an allocator is an unsafe trait; this one hands every call on")]
unsafe impl GlobalAlloc for Watch {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.0.fetch_max(layout.size(), Ordering::Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Those with both curves and a mesh.
fn hierarchies() -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("variants.usda", include_bytes!("samples/shot/parts/hair.usda").into()),
        ("variants.usdc", include_bytes!("samples/shot/parts/hair.usdc").into()),
        ("a.usdz", include_bytes!("samples/shot/parts/hair.usdz").into()),
        ("a.abc", include_bytes!("samples/transforms.abc").into()),
    ]
}

fn all_grooms() -> Vec<(&'static str, Vec<u8>)> {
    let curve = obj("cstype rat bspline\ndeg 2\ncurv 0 2 1 2 3 4\nparm u 0 0 0 1 2 2 2\nend\n");
    let more =
        vec![("text.usd", usd::TEXT.into()), ("a.usdc", usd::BINARY.into()), ("curv.obj", curve.into())];
    [grooms(), more, hierarchies()].concat()
}

fn mutate(bytes: &mut Vec<u8>, random: &mut ChaCha8Rng) {
    let words = [
        "nan",
        "-1",
        "0",
        "1e999",
        "4294967295",
        "99999999999999999999",
        "\n",
        " ",
        ",",
        "\"",
        "(",
        "}",
        "é",
    ];
    let numbers = [0, 1, u32::MAX, i32::MAX as u32, 1 << 31, 1 << 24, f32::NAN.to_bits(), f32::MAX.to_bits()];
    let at = random.random_range(0..bytes.len());
    let end = bytes.len().min(at + random.random_range(1..16));
    match random.random_range(0..8) {
        0 | 1 => bytes[at] ^= 1 << random.random_range(0..8),
        2 => bytes[at] = random.random(),
        3 | 4 => {
            let number = numbers[random.random_range(0..numbers.len())].to_le_bytes();
            bytes[at..].iter_mut().zip(number).for_each(|(byte, new)| *byte = new);
        }
        5 => drop(bytes.splice(at..=at, words[random.random_range(0..words.len())].bytes())),
        6 => drop(bytes.drain(at + 1..end)),
        _ => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
    }
}

fn survives<T>(files: Vec<(&str, Vec<u8>)>, read: fn(&str, &[u8]) -> Result<T>, is_sound: fn(T) -> bool) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for (name, valid) in files {
        // Most of these files is tables, in which many things can go wrong.
        let rounds = if name.ends_with("usdc") || name.ends_with("abc") { 5 * ROUNDS } else { ROUNDS };
        let mut refusals = 0;
        for round in 0..rounds {
            let mut bytes = valid.clone();
            (0..=round % 3).for_each(|_| mutate(&mut bytes, &mut random));
            match catch_unwind(|| read(name, &bytes)).unwrap_or_else(|_| panic!("{name}, round {round}")) {
                Ok(result) => assert!(is_sound(result), "{name}, round {round}"),
                Err(error) => {
                    assert!(error.is_bad_input() && error.to_string().contains(name), "{error}");
                    refusals += 1;
                }
            }
            let largest = WATCH.0.load(Ordering::Relaxed);
            assert!(largest <= LARGEST_ALLOCATION, "{name}, round {round}: {largest} bytes at once");
        }
        assert!((1..rounds).contains(&refusals), "{name}: the damage should be sometimes harmless");
    }
}

fn is_bounded(point: &glam::DVec3) -> bool {
    point.is_finite() && point.abs().max_element() <= 2.0 * limits::COORDINATE
}

#[test]
fn damaged_grooms_are_refused_or_sound() {
    survives(
        all_grooms(),
        |name, bytes| groom(name, bytes),
        |groom| {
            let points = groom.lines().concat();
            !points.is_empty()
                && points.iter().all(is_bounded)
                && groom.unit.is_none_or(|unit| unit > 0.0 && unit.is_finite())
        },
    );
}

#[test]
fn damaged_meshes_are_refused_or_sound() {
    survives(
        [meshes(), hierarchies()].concat(),
        |name, bytes| mesh(name, bytes),
        |mesh| {
            !mesh.triangles.is_empty()
                && mesh.vertices.iter().all(is_bounded)
                && mesh.triangles.as_flattened().iter().all(|&corner| (corner as usize) < mesh.vertices.len())
        },
    );
}

/// OBJ and CSV have no counts, so a cut between two rows cannot be seen in them.
#[test]
fn a_file_with_counts_is_refused_wherever_it_is_cut() {
    let has_counts = |(name, _): &(&str, Vec<u8>)| !name.ends_with("obj") && !name.ends_with("csv");
    for (name, bytes) in grooms().into_iter().chain(hierarchies().split_off(1)).filter(has_counts) {
        (0..bytes.len() - 1).for_each(|end| refused(groom(name, &bytes[..end]), &[name]));
    }
    for (name, bytes) in meshes().into_iter().filter(has_counts) {
        let spare = if name == "text.stl" { " head\n".len() } else { 1 };
        (0..bytes.len() - spare).for_each(|end| refused(mesh(name, &bytes[..end]), &[name]));
    }
}
