//! Strands from the lines of an OBJ or PLY file, which may be whole strands or single edges.

use std::collections::HashSet;

use tress_base::limits;

use super::Groom;
use crate::input::{Geometry, Parsed, Place, at_most};

pub(crate) fn from_lines(geometry: &Geometry) -> Parsed<Groom> {
    let Geometry { format, vertices, lines, faces, note } = geometry;
    if lines.is_empty() {
        return Err(if faces.is_empty() {
            Place::File.fault(format!("it has {} vertices and no lines through them", vertices.len())).help(
                "if the file is whole, export it with its edges: `l` lines in OBJ; in PLY an `edge` element, \
                 or a `strand` number on each vertex",
            )
        } else {
            let fault = Place::File.fault("it has faces and no lines, so it is a mesh and not a groom");
            fault.help("use it as a collider with `shape = \"mesh\"`, or export the hair as curves")
        });
    }
    let strands = chain(lines, vertices.len());
    at_most(strands.iter().map(Vec::len).sum(), limits::GROOM_POINTS, "points", Place::File)?;
    let strands =
        strands.iter().map(|strand| strand.iter().map(|&vertex| vertices[vertex as usize]).collect());
    Ok(Groom::of_polylines(format, strands.collect())?.with_note(note))
}

/// Joins edges where exactly two meet, and leaves longer lines as they are.
/// A chain takes the place and the direction of its first edge in the file.
fn chain(lines: &[Vec<u32>], vertices: usize) -> Vec<Vec<u32>> {
    let mut graph = Graph { neighbours: vec![Vec::new(); vertices], unused: HashSet::new() };
    for line in lines {
        if let [a, b] = line[..]
            && a != b
            && graph.unused.insert(edge(a, b))
        {
            graph.neighbours[a as usize].push(b);
            graph.neighbours[b as usize].push(a);
        }
    }
    let strands = lines.iter().filter_map(|line| match line[..] {
        [a, b] => graph.unused.remove(&edge(a, b)).then(|| {
            let (ahead, mut strand) = (graph.walk(a, b), graph.walk(b, a));
            strand.reverse();
            strand.extend(ahead);
            strand
        }),
        _ => Some(line.clone()),
    });
    strands.collect()
}

fn edge(a: u32, b: u32) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

struct Graph {
    neighbours: Vec<Vec<u32>>,
    unused: HashSet<[u32; 2]>,
}

impl Graph {
    /// The vertices from `here` on, away from `behind`, up to an end, a fork or a used edge.
    fn walk(&mut self, mut behind: u32, mut here: u32) -> Vec<u32> {
        let mut path = vec![here];
        while let [a, b] = self.neighbours[here as usize][..] {
            (behind, here) = (here, if a == behind { b } else { a });
            if !self.unused.remove(&edge(behind, here)) {
                break;
            }
            path.push(here);
        }
        path
    }
}
