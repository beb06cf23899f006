//! Strands from the lines of an OBJ or PLY file, which may be whole strands, parts of them or single edges.

use std::collections::{HashMap, HashSet};

use crate::Remarks;

pub(super) struct Line {
    pub id: Option<String>,
    pub vertices: Vec<u32>,
}

/// Joins the lines that continue each other.
pub(super) fn strands(lines: Vec<Line>, vertices: usize, notes: &mut Remarks) -> Vec<Line> {
    // Lines with ids are whole, and share no vertex.
    if lines.iter().any(|line| line.id.is_some()) {
        return lines;
    }
    let lines = Vec::from_iter(lines.into_iter().map(|line| line.vertices));
    let strands = join(chain(&lines, vertices, notes), vertices, notes);
    strands.into_iter().map(|vertices| Line { id: None, vertices }).collect()
}

/// Joins edges where exactly two meet, and leaves longer lines as they are.
/// A chain takes the place and the direction of its first edge in the file.
fn chain(lines: &[Vec<u32>], vertices: usize, notes: &mut Remarks) -> Vec<Vec<u32>> {
    let mut graph = Graph { neighbours: vec![Vec::new(); vertices], unused: HashSet::new() };
    for line in lines {
        match line[..] {
            [a, b] if a != b && graph.unused.insert(edge(a, b)) => {
                graph.neighbours[a as usize].push(b);
                graph.neighbours[b as usize].push(a);
            }
            [_, _] => notes.count("Left out {} that repeated another, or had no length", "edge", 1),
            _ => {}
        }
    }
    let (mut strands, mut joined) = (Vec::new(), 0);
    for line in lines {
        match line[..] {
            [a, b] if graph.unused.remove(&edge(a, b)) => {
                let (ahead, mut strand) = (graph.walk(a, b), graph.walk(b, a));
                strand.reverse();
                strand.extend(ahead);
                joined += if strand.len() > 2 { strand.len() - 1 } else { 0 };
                strands.push(strand);
            }
            [_, _] => {}
            _ => strands.push(line.clone()),
        }
    }
    notes.count("Joined {} into strands, where two met", "edge", joined);
    for (vertex, _) in graph.neighbours.iter().enumerate().filter(|(_, others)| others.len() > 2) {
        notes.add("Cut the strands at {}, whose vertices count from 0", "fork", vertex);
    }
    strands
}

/// Joins a line to the one that starts at its last vertex, if no other line has that vertex.
fn join(mut lines: Vec<Vec<u32>>, vertices: usize, notes: &mut Remarks) -> Vec<Vec<u32>> {
    let mut uses = vec![0_u8; vertices];
    lines
        .iter()
        .flatten()
        .for_each(|&vertex| uses[vertex as usize] = uses[vertex as usize].saturating_add(1));
    let may_join = |line: &&Vec<u32>| line.len() > 1;
    let ends: HashSet<u32> = lines.iter().filter(may_join).map(|line| line[line.len() - 1]).collect();
    let follows = |line: &Vec<u32>| may_join(&line) && uses[line[0] as usize] == 2 && ends.contains(&line[0]);
    let mut sequels: HashMap<u32, usize> = lines
        .iter()
        .zip(0..)
        .filter(|(line, _)| follows(line))
        .map(|(line, index)| (line[0], index))
        .collect();
    // The lines that follow no other go first. What is left then is rings.
    let mut order = Vec::from_iter(0..lines.len());
    order.sort_by_key(|&index| follows(&lines[index]));
    let mut is_joined = vec![false; lines.len()];
    for index in order {
        let Some(&first) = lines[index].first() else { continue };
        sequels.remove(&first);
        while let Some(next) = sequels.remove(&lines[index][lines[index].len() - 1]) {
            let sequel = std::mem::take(&mut lines[next]);
            lines[index].extend(&sequel[1..]);
            is_joined[index] = true;
        }
    }
    let strands = lines.into_iter().zip(is_joined).filter(|(line, _)| !line.is_empty()).enumerate();
    let noted = |(id, (line, is_joined))| {
        if is_joined {
            notes.add("Joined {} from lines that continue each other", "strand", id);
        }
        line
    };
    strands.map(noted).collect()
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
