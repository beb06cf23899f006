//! One groom and one mesh in every format, and ways to read bytes as a file.

use std::path::Path;

use glam::DVec3;
use tress_base::Result;
use tress_io::{Content, Part, Request, read};

pub const POINTS: [[f32; 3]; 6] = [
    [0.0, 0.0, 0.0],
    [0.0, 0.0, 1.5],
    [0.0, 2.0, 1.5],
    [1.0, 0.0, 0.0],
    [1.0, -0.25, 0.0],
    [4.0, -0.25, 4.0],
];
pub const ROWS: &str = "0 0 0\n0 0 1.5\n0 2 1.5\n1 0 0\n1 -0.25 0\n4 -0.25 4\n";
pub const CSV: &str = "strand,x,y,z\n0,0,0,0\n0,0,0,1.5\n0,0,2,1.5\n1,1,0,0\n1,1,-0.25,0\n1,4,-0.25,4\n";

/// The strands, or the triangles, through these of the points.
pub fn through(lines: &[&[usize]]) -> Vec<Vec<DVec3>> {
    lines.iter().map(|line| line.iter().map(|&index| POINTS[index].map(f64::from).into()).collect()).collect()
}

/// What every file of [`grooms`] and of [`meshes`] holds.
pub fn two_threes() -> Vec<Vec<DVec3>> {
    through(&[&[0, 1, 2], &[3, 4, 5]])
}

pub fn with_file<T>(name: &str, bytes: impl AsRef<[u8]>, read: impl FnOnce(&Path) -> T) -> T {
    // A folder for each of thousands of files would take most of the time.
    thread_local!(static FOLDER: tempfile::TempDir = tempfile::tempdir().unwrap());
    let path = FOLDER.with(|folder| folder.path().join(name));
    std::fs::write(&path, bytes).unwrap();
    let result = read(&path);
    std::fs::remove_file(path).unwrap();
    result
}

pub fn asking(part: Part) -> Request {
    Request { part, ..Request::default() }
}

pub fn groom(name: &str, bytes: impl AsRef<[u8]>) -> Result<Content> {
    with_file(name, bytes, |path| read(path, &asking(Part::Strands)))
}

pub fn mesh(name: &str, bytes: impl AsRef<[u8]>) -> Result<Content> {
    with_file(name, bytes, |path| read(path, &asking(Part::Faces)))
}

pub fn sample(name: &str, request: &Request) -> Result<Content> {
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/readers/samples").join(name), request)
}

/// Short ways to look at what was read.
pub trait Look {
    fn lines(&self) -> Vec<Vec<DVec3>>;
    fn ids(&self) -> Vec<&str>;
    /// The warnings, and then the notes.
    fn said(&self) -> String;
}

impl Look for Content {
    fn lines(&self) -> Vec<Vec<DVec3>> {
        self.strands.iter().map(|strand| strand.points.clone()).collect()
    }

    fn ids(&self) -> Vec<&str> {
        self.strands.iter().map(|strand| strand.id.as_str()).collect()
    }

    fn said(&self) -> String {
        [self.warnings.sentences(), self.notes.sentences()].concat().join(" ")
    }
}

/// Compares the strands with those that another program has found, and saved as JSON.
#[track_caller]
pub fn assert_agrees(content: &Content, json: &str) {
    let (lines, expected) = (content.lines(), serde_json::from_str::<Vec<Vec<DVec3>>>(json).unwrap());
    assert!(lines.iter().map(Vec::len).eq(expected.iter().map(Vec::len)), "{lines:?}");
    for (point, expected) in lines.concat().into_iter().zip(expected.concat()) {
        assert!(point.distance(expected) < 1e-5, "{point}, not {expected}");
    }
}

#[track_caller]
pub fn refused<T: std::fmt::Debug>(result: Result<T>, parts: &[&str]) {
    let error = result.unwrap_err();
    let message = format!("{error:#}");
    assert!(error.is_bad_input() && parts.iter().all(|part| message.contains(part)), "{parts:?}: {message}");
}

pub fn patched(mut bytes: Vec<u8>, at: usize, patch: &[u8]) -> Vec<u8> {
    bytes[at..at + patch.len()].copy_from_slice(patch);
    bytes
}

pub fn floats(numbers: &[f32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

/// With no `segments`, every strand has the default of two.
pub fn hair(segments: &[u16], note: &str) -> Vec<u8> {
    let mut bytes = b"HAIR".to_vec();
    bytes.extend([2, 6, if segments.is_empty() { 6 } else { 7 }, 2].map(u32::to_le_bytes).as_flattened());
    bytes.resize(40, 0);
    bytes.extend(note.bytes());
    bytes.resize(128, 0);
    bytes.extend(segments.iter().flat_map(|count| count.to_le_bytes()));
    [bytes, floats(POINTS.as_flattened()), floats(&[0.1; 6])].concat()
}

pub fn tfx() -> Vec<u8> {
    let mut bytes = floats(&[4.0]);
    bytes.extend([2, 3, 176].map(u32::to_le_bytes).as_flattened());
    bytes.resize(176, 0);
    bytes.extend(POINTS.iter().flat_map(|&[x, y, z]| floats(&[x, y, z, 1.0])));
    bytes
}

fn tfx_3() -> Vec<u8> {
    let header =
        patched([floats(&[3.0]), vec![2, 0, 0, 0, 3], vec![0; 287]].concat(), 144, &296_u32.to_le_bytes());
    [header, floats(POINTS.as_flattened())].concat()
}

/// With so many numbers after each point.
fn data(more: usize) -> Vec<u8> {
    let point = |point: &[f32; 3]| [floats(point), floats(&vec![1.0; more])].concat();
    let strand = |points: &[[f32; 3]]| [vec![3, 0, 0, 0], points.iter().flat_map(point).collect()].concat();
    [vec![2, 0, 0, 0], POINTS.chunks(3).flat_map(strand).collect()].concat()
}

pub fn npy(kind: &str, order: &str, shape: &str, body: Vec<u8>) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\0".to_vec(), (header.len() as u16).to_le_bytes().into(), header.into(), body].concat()
}

/// Of big-endian doubles, with the first index running fastest.
fn fortran_npy() -> Vec<u8> {
    let number = |index: usize| f64::from(POINTS[index % 2 * 3 + index / 2 % 3][index / 6]).to_be_bytes();
    npy(">f8", "True", "2, 3, 3", (0..18).flat_map(number).collect())
}

pub fn obj(statements: &str) -> String {
    ROWS.lines().map(|row| format!("v {row}\n")).collect::<String>() + statements
}

const EDGES: &str = "element edge 4\nproperty int vertex1\nproperty int vertex2\n";
const STRIPS: &str = "element tristrips 1\nproperty list int int vertex_indices\n";
const FACES: &str = "element face 2\nproperty list int int vertex_indices\n";

pub fn ply_header(format: &str, rest: &str) -> String {
    let vertex = "element vertex 6\nproperty float x\nproperty float y\nproperty float z";
    format!("ply\nformat {format} 1.0\n{vertex}\n{rest}end_header\n")
}

pub fn ply_edges() -> String {
    ply_header("ascii", EDGES) + ROWS + "0 1\n1 2\n3 4\n4 5\n"
}

pub fn ply_faces() -> String {
    ply_header("ascii", FACES) + ROWS + "3 0 1 2\n3 3 4 5\n"
}

fn binary_ply(order: &str, element: &str, integers: [u32; 8]) -> Vec<u8> {
    let words = POINTS.as_flattened().iter().map(|number| number.to_bits()).chain(integers);
    let body = words.flat_map(if order == "big" { u32::to_be_bytes } else { u32::to_le_bytes });
    ply_header(&format!("binary_{order}_endian"), element).bytes().chain(body).collect()
}

pub fn stl(title: &str) -> Vec<u8> {
    let mut bytes = format!("{title:80}\x02\0\0\0").into_bytes();
    for corners in POINTS.chunks(3) {
        bytes.extend([vec![0; 12], floats(corners.as_flattened()), vec![0; 2]].concat());
    }
    bytes
}

pub fn stl_text() -> String {
    let rows: Vec<_> = ROWS.lines().map(|row| format!("vertex {row}\n")).collect();
    let facet =
        |rows: &[String]| format!("facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n", rows.concat());
    format!("solid head\n{}endsolid head\n", rows.chunks(3).map(facet).collect::<String>())
}

/// One prim of curves, whose attributes start on line 4.
pub fn usda(attributes: &str) -> String {
    format!("#usda 1.0\ndef BasisCurves \"hair\"\n{{\n{attributes}\n}}\n")
}

pub fn linear_usda() -> String {
    let points: Vec<_> = POINTS.iter().map(|[x, y, z]| format!("({x}, {y}, {z})")).collect();
    let points = points.join(", ");
    usda(&format!(
        "uniform token type = \"linear\"\nint[] curveVertexCounts = [3, 3]\npoint3f[] points = [{points}]"
    ))
}

pub fn grooms() -> Vec<(&'static str, Vec<u8>)> {
    let edges = [0, 1, 1, 2, 3, 4, 4, 5];
    vec![
        ("listed.hair", hair(&[2, 2], "")),
        ("default.hair", hair(&[], "")),
        ("a.tfx", tfx()),
        ("three.tfx", tfx_3()),
        ("a.data", data(0)),
        ("a.bin", data(4)),
        ("a.npy", npy("<f4", "False", "2, 3, 3", floats(POINTS.as_flattened()))),
        ("fortran.npy", fortran_npy()),
        ("text.obj", obj("l 1 2 3\nl 4 5 6\n").into()),
        ("text.ply", ply_edges().into()),
        ("little.ply", binary_ply("little", EDGES, edges)),
        ("big.ply", binary_ply("big", EDGES, edges)),
        ("text.csv", CSV.into()),
        ("text.usda", linear_usda().into()),
    ]
}

pub fn meshes() -> Vec<(&'static str, Vec<u8>)> {
    let faces = [3, 0, 1, 2, 3, 3, 4, 5];
    vec![
        ("text.obj", obj("vn 0 0 1\nf 1//1 2//1 3//1\nf -3/1 -2/1 -1/1\n").into()),
        ("text.ply", ply_faces().into()),
        ("little.ply", binary_ply("little", FACES, faces)),
        ("big.ply", binary_ply("big", FACES, faces)),
        ("text strips.ply", (ply_header("ascii", STRIPS) + ROWS + "7 0 1 2 -1 3 4 5\n").into()),
        ("text.stl", stl_text().into()),
        ("binary.stl", stl("head")),
        ("solid.stl", stl("solid head")),
    ]
}

/// The file as it is, under other names, and if it is text as other systems save it.
pub fn spellings(name: &str, bytes: &[u8]) -> Vec<(String, Vec<u8>)> {
    let mut files =
        vec![(name.into(), bytes.to_vec()), (format!("tête à {}", name.to_uppercase()), bytes.to_vec())];
    if name.starts_with("text") {
        let text = str::from_utf8(bytes).unwrap();
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let forms = [
            ("windows", windows.clone().into_bytes()),
            ("little", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            ("big", windows.encode_utf16().flat_map(u16::to_be_bytes).collect()),
            ("unmarked", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            ("returns", text.replace('\n', "\r").into()),
            ("unended", text.trim_end().into()),
        ];
        files.extend(forms.map(|(form, bytes)| (format!("{form} {name}"), bytes)));
    }
    files
}
