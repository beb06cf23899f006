//! OBJ, PLY and `.hair`, against the exact curves.

use std::fs;

use glam::{DVec3, Vec3};

use crate::run::{LAST_FRAME, Run, SAMPLES, STRANDS, frames};

fn take<const SIZE: usize>(bytes: &mut &[u8]) -> [u8; SIZE] {
    bytes.split_off(..SIZE).unwrap().try_into().unwrap()
}

fn take_floats<const COUNT: usize>(bytes: &mut &[u8]) -> [f32; COUNT] {
    std::array::from_fn(|_| f32::from_le_bytes(take(bytes)))
}

fn obj_strands(bytes: &[u8]) -> Vec<Vec<DVec3>> {
    let records =
        |mark| str::from_utf8(bytes).unwrap().lines().filter_map(move |line| line.strip_prefix(mark));
    let coordinates = |record: &str| record.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<_>>();
    let vertices: Vec<_> = records("v ").map(|record| DVec3::from_slice(&coordinates(record))).collect();
    let vertex = |word: &str| vertices[word.parse::<usize>().unwrap() - 1];
    records("l ").map(|record| record.split(' ').map(vertex).collect()).collect()
}

#[test]
fn obj_has_every_digit_of_the_last_frame_or_of_the_one_chosen() {
    let run = Run::copy();
    assert_eq!(obj_strands(&run.exported("hair.OBJ", &frames(None))), run.points(LAST_FRAME));
    assert_eq!(obj_strands(&run.exported("hair.OBJ", &frames(Some("1")))), run.points(1));
}

#[test]
fn ply_has_exact_vertices_and_edges_within_each_strand() {
    let run = Run::copy();
    let bytes = run.exported("hair.Ply", &frames(None));
    let end = bytes.windows(11).position(|word| word == b"end_header\n").unwrap();
    let header = str::from_utf8(&bytes[..end]).unwrap().lines().filter(|line| !line.starts_with("comment"));
    assert_eq!(
        header.collect::<Vec<_>>().join("; "),
        "ply; format binary_little_endian 1.0; \
         element vertex 45; property double x; property double y; property double z; property int strand; \
         element edge 40; property int vertex1; property int vertex2"
    );
    let (body, mut strands) = (&mut &bytes[end + 11..], vec![Vec::new(); STRANDS]);
    for _ in 0..STRANDS * SAMPLES {
        let point = DVec3::from_array(std::array::from_fn(|_| f64::from_le_bytes(take(body))));
        strands[i32::from_le_bytes(take(body)) as usize].push(point);
    }
    assert_eq!(strands, run.points(LAST_FRAME));
    let vertices = strands.concat();
    for edge in strands.iter().flat_map(|strand| strand.windows(2)) {
        assert_eq!([(); 2].map(|()| vertices[i32::from_le_bytes(take(body)) as usize]), edge);
    }
    assert!(body.is_empty());
}

#[test]
fn hair_has_segments_points_and_diameters() {
    let run = Run::copy();
    let bytes = run.exported("hair.hair", &frames(None));
    let (header, body) = (&mut &bytes[..128], &mut &bytes[128..]);
    assert_eq!(&take(header), b"HAIR");
    assert_eq!([(); 4].map(|()| u32::from_le_bytes(take(header))), [5, 45, 0b111, 8]);
    assert_eq!(take_floats(header), [1e-4, 0.0]);
    assert_eq!([(); STRANDS].map(|()| u16::from_le_bytes(take(body))), [8; STRANDS]);
    for point in run.points(LAST_FRAME).concat() {
        assert_eq!(Vec3::from_array(take_floats(body)), point.as_vec3());
    }
    let [plain, _, _, tapered, _] = [(); STRANDS].map(|()| take_floats::<SAMPLES>(body));
    assert_eq!((plain, [tapered[0], tapered[4], tapered[8]]), ([1e-4; SAMPLES], [1e-4, 7.5e-5, 5e-5]));
    assert!(body.is_empty());
}

#[test]
fn points_alone_need_nothing_but_the_frames() {
    let run = Run::copy();
    ["scene.toml", "contacts.bin"].iter().for_each(|name| fs::remove_file(run.path(name)).unwrap());
    for (name, first) in [("hair.csv", 0), ("hair.obj", LAST_FRAME), ("hair.ply", LAST_FRAME)] {
        assert_eq!(run.export(name, &frames(None)).unwrap().frames, first..=LAST_FRAME);
    }
}
