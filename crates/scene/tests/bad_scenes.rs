//! Bad scenes are refused with their place, their cause and a suggestion.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tress_base::{Error, limits};
use tress_scene::{Scene, Source};

fn wavy() -> String {
    Source::builtin("comb-wavy").unwrap().original().into()
}

fn read(text: &str, overrides: &[&str]) -> Result<Scene, Error> {
    Scene::read(Source::text("my.toml", text).with_overrides(overrides)?)
}

#[track_caller]
fn assert_refused(result: Result<Scene, Error>, words: &[&str]) {
    let error = result.err().unwrap_or_else(|| panic!("accepted, in place of {words:?}"));
    let report = error.report(false);
    assert!(error.is_bad_input(), "{report}");
    assert!(words.iter().all(|word| report.contains(word)), "{words:?} are not all in\n{report}");
}

#[test]
fn distributions_curves_and_tools_that_cannot_be_are_refused() {
    let bar =
        |name: &str, on: &str| format!("colliders.{name}={{ shape = 'sphere', radius = 1, on = '{on}' }}");
    let varied = "strands.wisp.length={ min = 0.1, max = 0.2 }";
    for (overrides, cause) in [
        (
            &["materials.hair.radius={ min = 0, max = 1e-4 }"][..],
            "`materials.hair.radius.min` must be positive",
        ),
        (&["materials.hair.radius={ mean = '50 um', sd = 5 }"], "more than the mean"),
        (&["materials.hair.young={ mean = 1e9, sd = -1 }"], "must not be negative"),
        (&["materials.hair.young={ mean = 1e9, max = 2e9 }"], "not a whole distribution"),
        (&["strands.wisp.length={ min = 0.2, max = 0.1 }"], "less than `min`"),
        (&["strands.wisp.curvature=[0, { min = 0, max = 1e5 }, 0]"], "less than the fibre's own"),
        (&["strands.wisp.root.normal=randon"], "did you mean `random`?"),
        (&[varied, "strands.wisp.loads=[{ at = '50 %', force = [0, 0, 0] }]"], "a `length` that varies"),
        (&["seed=-1"], "whole number"),
        (&["materials.hair.ellipticity=0.7"], "from 1 to"),
        (&["materials.hair.friction={ to_tip = 0.1 }"], "lacks `to_root`"),
        (&["materials.hair.stretch=[[0.02, 1e8], [0.3, 9e7]]"], "the tensile curve falls"),
        (&["materials.hair.stretch=[[0.02, 1e8], [0.01, 2e8]]"], "not above the strain before"),
        (&["materials.hair.stretch=[[0, 0]]"], "no point beyond"),
        (&["materials.hair.strength=2e8", "strands.wisp.growth={ from = 0.1, time = 1 }"], "cannot break"),
        (
            &["strands.wisp.constraints=[{ at = 'tip', tangent = 'start', slides = [1, 0, 0] }]"],
            "needs a `position`",
        ),
        (&["colliders.comb.on=comb"], "in a circle: `comb` on `comb`"),
        (&["colliders.comb.on=a", &bar("a", "b"), &bar("b", "comb")], "circle: `b` on `comb` on `a` on `b`"),
        (&[&bar("a", "cmob")], "did you mean `comb`?"),
        (&[&bar("a", "comb"), "colliders.a.max_force=1"], "no keyframes to fall behind"),
        (&["colliders.comb.repeat={ count = 2, period = 19 }"], "not longer than the 19 s"),
        (&["colliders.comb.repeat={ count = 1e9, period = 20 }"], "past the limit"),
        (&["strands.wisp.root.repeat={ count = 2, period = 1 }"], "no motion to repeat"),
        (&["colliders.comb.max_force=0"], "must be positive"),
        (&["colliders.comb.shape=brush"], "lacks `rows`"),
    ] {
        assert_refused(read(&wavy(), overrides), &[cause]);
    }
}

#[test]
fn a_flaw_in_the_file_names_its_line() {
    let text = wavy();
    for (good, bad, cause) in [
        ("friction = 0.1", "frictoin = 0.1", "did you mean `friction`?"),
        ("[colliders.comb]", "[collider.comb]", "did you mean `colliders`?"),
        ("[colliders.comb]", "[colliders.roots]", "rename the collider"),
        ("version = 1", "version = 2\nnovelty = 1", "install a newer Tress"),
        ("\"50 um\"", "\"50 ms\"", "must be a length, but \"50 ms\" has the wrong unit"),
        ("\"50 um\"", "\"50\"", "has no unit"),
        ("\"50 um\"", "\"0,05 mm\"", "decimal point"),
        ("\"50 um\"", "50 um", "straight quotes"),
        ("\"50 um\"", "\"-50 um\"", "must be positive"),
        ("poisson =", "poisson\u{a0}=", "no-break space"),
        ("air_drag = 1e-4", "air_drag = -1", "must not be negative"),
        ("poisson = 0.48", "color = \"brown\"", "is not a colour"),
        ("poisson = 0.48", "color = [140, 90, 40]", "from 0 to 1"),
        ("poisson = 0.48", "colour = \"#123\"", "did you mean `color`?"),
        ("poisson = 0.48", "melanin = 0.2\ncolor = \"#123\"", "no effect beside `color`"),
        ("friction = 0.1", "background = \"white\"", "\"transparent\" are backgrounds too"),
        ("version = 1", "camera.fov = 30\nversion = 1", "\"90 deg\""),
        ("density = 1000", "density = nan", "finite"),
        ("\"1 GPa\"", "\"inf Pa\"", "finite"),
        ("\"30.5 cm\"", "1e300", "out of range"),
        ("[0, -9.81, 0]", "[0, \"-9.81 m/s\", 0]", "`world.gravity.1` must be an acceleration"),
        ("[0, -9.81, 0]", "[0, -9.81]", "must have 3 values"),
        ("tangent = [0, -1, 0]", "tangent = [0, 0, 0]", "no direction"),
        ("normal = [0, 0, 1]", "normal = [0, 2, 0]", "parallel to the tangent"),
        ("time = 6", "time = 4", "increasing time"),
        ("material = \"hair\"", "material = \"hiar\"", "did you mean `hair`?"),
        ("\"0.4 mm\"", "\"0.11 mm\"", "raise `spacing` above 166.7 µm"),
        ("teeth = 41", "radius = 1", "does not apply to a comb"),
        ("teeth = 41", "teeth = 1e9", "past the limit"),
        ("elements = \"auto\"", "elements = 1.5", "whole number"),
        ("elements = \"auto\"", "elements = \"atuo\"", "did you mean `auto`?"),
        ("[45, 45]", "[1000000, 1000000]", "past the limit of 1000000"),
        ("[9, 60, 0]", "[9, \"60 /mm\", 0]", "less than the fibre's own"),
    ] {
        let line = 1 + text[..text.find(good).unwrap()].matches('\n').count();
        assert_refused(read(&text.replacen(good, bad, 1), &[]), &[&format!("my.toml:{line}:"), cause]);
    }
}

#[test]
fn a_flaw_in_an_override_points_at_it() {
    for (argument, cause) in [
        ("time.duraton=1", "did you mean `duration`?"),
        ("strand.wisp.length=1", "did you mean `strands`?"),
        ("strands.wips.elements=5", "lacks `length`"),
        ("time.duration", "KEY=VALUE"),
        ("time.duration=", "does not start with a number"),
        ("time.duration.unit=s", "single value"),
        ("colliders.comb.motion[3].time=1", "is a list of 3"),
        ("time.step=1e-9", "steps, past the limit"),
        ("time.step=atuo", "did you mean `auto`?"),
        ("time.frame_rate=1e8", "frames, past the limit"),
        ("materials.hair.radius=1 mm", "overlap"),
        ("strands.wisp.root.tangent=[0, 0, 1]", "parallel"),
        ("strands.wisp.elements=1", "turns per element"),
        ("solver.accuracy=0", "must be positive"),
        ("solver.accuracy=2", "from 1e-4 to 0.5"),
        ("strands.wisp.curl_time=-1", "negative"),
        ("solver.method=newton", "the choices are `admm`, `gauss-seidel`"),
    ] {
        assert_refused(read(&wavy(), &["world.friction=0.2", argument]), &["[--set:1:", argument, cause]);
    }
}

#[test]
fn elements_that_cannot_adapt_are_refused() {
    let imposed = "strands.wisp.constraints=[{ at = 'tip', curvature = [0, 0, 5] }]";
    assert_refused(read(&wavy(), &[imposed]), &["my.toml:26:", "imposed `curvature`"]);
    let fixed = wavy().replace("\"auto\"", "12");
    assert_refused(
        read(&fixed, &["strands.wisp.model=der", "strands.wisp.elements=auto"]),
        &["give a number"],
    );
    assert_refused(read(&fixed, &["strands.wisp.curvature=[9, '60 /cm', 0]"]), &["turns per element"]);
}

#[test]
fn an_override_is_not_blamed_for_the_file() {
    let text = wavy().replace("[world]", "[wolrd]");
    assert_refused(read(&text, &["wolrd.friction=0"]), &["my.toml:10:"]);
}

#[test]
fn keys_that_would_do_nothing_are_refused() {
    assert_refused(read(&wavy(), &["strands.wisp.start=natural"]), &["only to a straight start"]);
    assert!(read(&wavy(), &["strands.wisp.start=natural", "strands.wisp.curl_time=0"]).is_ok());
}

#[test]
fn keys_of_grooms_meshes_and_riding_roots_are_checked() {
    for (argument, cause) in [
        ("strands.wisp.file=head.hair", "does not go with `file`"),
        ("strands.wisp.every=2", "applies only to a groom"),
        ("strands.wisp.root.on=cmob", "did you mean `comb`?"),
        ("strands.wisp.cap={ count = 9, radius = 1, angle = 1 }", "does not go with `cap`"),
        ("strands.more={ length = 1, cap = { count = 999, radius = '0.1 mm', angle = 1 } }", "overlap"),
        ("colliders.head={ shape = 'mesh', file = 'head.obj' }", "head.obj, which cannot be read"),
        ("colliders.head={ shape = 'mesh', file = 'head.obj', unit = 'kg' }", "is not a unit of length"),
        ("colliders.head={ shape = 'mesh', file = 'head.obj', up = 'north' }", "`x`, `y`, `z`"),
    ] {
        assert_refused(read(&wavy(), &[argument]), &[cause]);
    }
}

#[test]
fn totals_are_limited_over_all_groups() {
    let second = "strands.more={ length = 1, grid = { count = [1000, 1000], spacing = 1 } }";
    assert_refused(read(&wavy(), &[second]), &["1002025 strands"]);
    let fine = ["strands.wisp.elements=10000", "strands.wisp.grid.count=[60, 60]"];
    assert_refused(read(&wavy(), &fine), &["36000000 elements"]);
}

#[test]
fn more_hair_than_detection_can_hold_is_refused() {
    // Far past the limit, since a scene just within it takes tens of gigabytes.
    let many =
        ["strands.wisp.length=50", "strands.wisp.grid.count=[300, 300]", "strands.wisp.curvature=[0, 0, 0]"];
    let scene = read(&wavy(), &many).unwrap();
    assert_refused(scene.start().map(|_| scene), &["length=50", "fewer or shorter strands"]);
}

#[test]
fn hair_too_long_for_its_thickness_is_refused() {
    let long = ["strands.wisp.length=10000", "strands.wisp.curvature=[0, 0, 0]"];
    let scene = read(&wavy(), &long).unwrap();
    assert_refused(scene.start().map(|_| scene), &["length=10000", "100.0000 m", "check the units"]);
}

#[test]
fn a_file_that_is_too_large_or_not_text_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, b"version = 1\nradius = \"50 \xb5m\"").unwrap();
    assert_refused(Source::file(file.path()).and_then(Scene::read), &[":2:", "save it as UTF-8"]);
    file.as_file().set_len(limits::SCENE_BYTES + 1).unwrap();
    assert_refused(Source::file(file.path()).and_then(Scene::read), &["larger than the limit"]);
}

#[test]
fn a_very_long_line_gives_a_short_report() {
    let text = wavy().replace("[9, 60, 0]", &format!("[{} [0, true, 0]]", "[0, 0, 0],".repeat(10_000)));
    assert!(read(&text, &[]).unwrap_err().report(false).len() < 1000);
}

#[test]
fn overlapping_roots_are_those_that_brute_force_finds() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut refused = 0;
    for seed in 0..200 {
        let radii: [f64; 2] = [random.random_range(0.05..0.35), random.random_range(0.01..0.6)];
        let [x, y, z] = [(); 3].map(|()| random.random_range(-1.0..1.0));
        let text = |[a, b]: [f64; 2]| {
            format!(
                "version = 1\ntime.duration = 0
                materials.a = {{ radius = {a}, density = 1, young = 1 }}
                materials.b = {{ radius = {b}, density = 1, young = 1 }}
                [strands.a]\nmaterial = 'a'\nlength = 9
                grid = {{ count = [5, 4], spacing = 1, jitter = 0.3, seed = {seed} }}
                [strands.b]\nmaterial = 'b'\nlength = 9
                root.motion = [{{ time = 0, position = [{x}, {y}, {z}] }}]"
            )
        };
        let groups = read(&text([1e-9; 2]), &[]).unwrap().model.groups;
        let mut balls: Vec<_> = groups[0].roots.iter().map(|root| (root.position, radii[0])).collect();
        balls.push(([x, y, z].into(), radii[1]));
        let overlaps =
            (0..balls.len()).any(|i| balls[..i].iter().any(|b| b.0.distance(balls[i].0) < b.1 + balls[i].1));
        assert_eq!(read(&text(radii), &[]).is_err(), overlaps, "seed {seed}");
        refused += usize::from(overlaps);
    }
    assert!((30..170).contains(&refused), "both outcomes are tested: {refused}");
}

const SCRAPS: &[&str] = &[
    "",
    "-",
    "0",
    "1e308",
    "nan",
    "\"",
    "'",
    "[",
    "]",
    "[]",
    "{}",
    "[[",
    "=",
    ".",
    ",",
    "\n",
    "µ",
    "⁻¹",
    "/",
    "#",
    "true",
    "1979-05-27",
    "9223372036854775807",
    "\0",
    "\u{202e}",
    "[[0,0,0]]",
    "{ time = 1 }",
];

#[track_caller]
fn assert_read_or_refused(text: &str, overrides: &[&str]) {
    match read(text, overrides) {
        Ok(scene) => assert_eq!(read(scene.text(), &[]).unwrap().model, scene.model),
        refused => assert_refused(refused, &[]),
    }
}

#[test]
fn mutated_scenes_are_read_or_refused() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let original: Vec<char> = wavy().replace("[45, 45]", "[2, 2]").chars().collect();
    for _ in 0..1500 {
        let mut text = original.clone();
        for _ in 0..random.random_range(1..3) {
            let at = random.random_range(0..text.len());
            let end = (at + random.random_range(0..6)).min(text.len());
            text.splice(at..end, SCRAPS.choose(&mut random).unwrap().chars());
        }
        assert_read_or_refused(&String::from_iter(text), &[]);
    }
}

#[test]
fn random_overrides_are_read_or_refused() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let text = wavy().replace("[45, 45]", "[2, 2]");
    let stems =
        ["time", "world", "strands", "strands.wisp", "strands.wisp.root", "colliders.comb.motion", "x"];
    let tails =
        ["", ".0", "[1]", ".0.time", ".step", ".gravity.1", ".curvature", ".motion", ".grid.count", ".\"\""];
    for _ in 0..500 {
        let arguments = [(); 2].map(|()| {
            let [stem, tail, value] =
                [&stems[..], &tails, SCRAPS].map(|words| *words.choose(&mut random).unwrap());
            format!("{stem}{tail}={value}")
        });
        assert_read_or_refused(&text, &[&arguments[0]]);
        assert_read_or_refused(&text, &[&arguments[0], &arguments[1]]);
    }
}
