//! A run's strands as a groom for other tools: each with its own control points, id, widths, colours and root UV.

mod binding;
mod clearance;

use std::path::Path;

use glam::{DVec3, Vec2, Vec3};
use rayon::prelude::*;
use tress_base::text::metres;
use tress_base::{Error, Result};
use tress_io::{Drawn, Remarks, Shape};
use tress_record::{Frame, StoredRun};
use tress_scene::{DrawnGroom, DrawnStrand, Scene, colour_along};
use tress_sim::{Chain, Model, Tables};

use self::binding::{Binding, Guides};
use self::clearance::Solids;
use crate::job::Job;

pub(crate) struct Curve {
    /// Its file's, or else its number in the scene.
    id: String,
    pub group: usize,
    /// Whether it is one of the run's strands.
    pub is_simulated: bool,
    /// Its control points are those at rest.
    drawn: Drawn,
    is_backwards: bool,
    binding: Binding,
    /// For each solid, the first point that is kept out of it. Empty unless it follows.
    first_free: Vec<usize>,
}

/// Curves of one kind, which can share a prim.
pub(crate) struct Prim {
    pub name: String,
    pub shape: Shape,
    pub curves: Vec<Curve>,
    /// One for each curve: its own if all of the groom's are whole numbers, or else its place.
    pub ids: Vec<i32>,
}

pub(crate) struct Groom {
    pub prims: Vec<Prim>,
    /// The number of the first frame of the file that it came from.
    pub first_frame: Option<f64>,
    solids: Solids,
}

/// The number of a group's first strand.
fn first_strand(model: &Model, group: usize) -> usize {
    model.groups[..group].iter().map(|own| own.roots.len()).sum()
}

fn guides(scene: &Scene, groups: impl Iterator<Item = usize>) -> Guides {
    let rods =
        |group| (first_strand(&scene.model, group)..).zip(scene.fitted_rods(group).unwrap_or_default());
    Guides::new(groups.flat_map(rods).collect())
}

fn from_root(points: &[DVec3], is_backwards: bool) -> Vec<DVec3> {
    if is_backwards { points.iter().rev().copied().collect() } else { points.into() }
}

/// `guides` start with the rods of the `group`.
fn bound(groom: DrawnGroom, group: usize, guides: &Guides) -> Vec<Curve> {
    let curve = |DrawnStrand { id, drawn, is_backwards, rod }| {
        let points = from_root(&drawn.controls, is_backwards);
        let own = rod.map(|rod| guides.rod(rod)).map(|(strand, rest)| Binding::own(*strand, rest, &points));
        let binding = own.unwrap_or_else(|| guides.bind(&points));
        Curve { id, group, is_simulated: rod.is_some(), drawn, is_backwards, binding, first_free: Vec::new() }
    };
    groom.strands.into_par_iter().map(curve).collect()
}

/// The curves of another file, which follow all grooms of the scene.
fn followers(scene: &Scene, file: &Path, warnings: &mut Vec<String>) -> Result<(Vec<Curve>, Option<f64>)> {
    let groups = 0..scene.model.groups.len();
    let Some((group, groom)) =
        groups.clone().find_map(|group| Some((group, scene.drawn_beside(group, file)?)))
    else {
        return Err(Error::input(
            "--follow needs guides that come from a groom",
            "give the scene's strands a `file`",
        ));
    };
    let (groom, guides, mut far) = (groom?, guides(scene, groups), Remarks::default());
    let reach = guides.median_length();
    let words =
        format!("{} has {{}} further than {} from the root of any guide", file.display(), metres(reach));
    for DrawnStrand { id, drawn, is_backwards, .. } in &groom.strands {
        if guides.distance(drawn.controls[if *is_backwards { drawn.controls.len() - 1 } else { 0 }]) > reach {
            far.add(&words, "strand", id);
        }
    }
    if let Some(sentence) = far.sentences().pop() {
        let help = "add guides there; or check that both files have one place, unit and up axis";
        return Err(Error::input(sentence.trim_end_matches('.'), help));
    }
    warnings.extend(
        groom.warnings.iter().map(|own| format!("{}: {}", file.display(), own.trim_end_matches('.'))),
    );
    let first_frame = groom.first_frame;
    Ok((bound(groom, group, &guides), first_frame))
}

/// A group's strands at so many even `points`.
fn sampled(scene: &Scene, group: usize, points: usize, start: &[Chain]) -> Vec<Curve> {
    let (first, ids) = (first_strand(&scene.model, group), scene.ids());
    let curve = |strand: usize| {
        let binding = Binding::even(strand, points);
        let (id, drawn) =
            (ids[strand].clone(), Drawn { controls: binding.points(start), ..Drawn::default() });
        Curve { id, group, is_simulated: true, drawn, is_backwards: false, binding, first_free: Vec::new() }
    };
    (first..first + scene.model.groups[group].roots.len()).map(curve).collect()
}

impl Groom {
    /// With its own points where the job asks for them and a group has a file, and otherwise with even ones.
    pub fn of(run: &mut StoredRun, job: &mut Job) -> Result<Self> {
        let (start, last) = (run.frames.read(0)?, run.frames.read(*job.frames.end())?);
        let (scene, mut curves, mut first_frame) = (&run.scene, Vec::new(), None);
        job.sampling.total(start.strands.len())?;
        if let Some(file) = job.follow {
            (curves, first_frame) = followers(scene, file, &mut job.warnings)?;
        }
        for group in (0..scene.model.groups.len()).filter(|_| job.follow.is_none()) {
            match job.has_own_points.then(|| scene.drawn_groom(group)).flatten().transpose()? {
                Some(groom) => {
                    first_frame = first_frame.or(groom.first_frame);
                    curves.extend(bound(groom, group, &guides(scene, [group].into_iter())));
                }
                None => curves.extend(sampled(scene, group, job.sampling.per_strand(), &start.strands)),
            }
        }
        if !last.fragments.is_empty() {
            let words =
                "the pieces that have broken off are left out; USD has them with a number of --samples";
            job.warnings.push(words.into());
        }
        let (solids, poses, tables) =
            (Solids::of(&scene.model), start.collider_poses(&scene.model), Tables::of(&scene.model));
        curves.par_iter_mut().for_each(|curve| {
            curve.dress(scene, &tables);
            if !curve.is_simulated {
                curve.first_free = solids.first_free(&poses, &curve.binding.points(&start.strands));
            }
        });
        Ok(Self { prims: prims(curves), first_frame, solids })
    }

    /// The control points of one of its prims in a frame.
    pub fn points(&self, prim: &Prim, frame: &Frame, model: &Model) -> Vec<Vec3> {
        let poses = frame.collider_poses(model);
        let of_curve = |curve: &Curve| {
            let mut points = curve.binding.points(&frame.strands);
            self.solids.clear(&poses, &curve.first_free, &mut points);
            from_root(&points, curve.is_backwards).into_iter().map(|point| point.as_vec3())
        };
        prim.curves.par_iter().flat_map_iter(of_curve).collect()
    }
}

fn prims(curves: Vec<Curve>) -> Vec<Prim> {
    let own: Option<Vec<i32>> = curves.iter().map(|curve| curve.id.parse().ok()).collect();
    let (ids, mut prims) = (own.unwrap_or_else(|| (0..curves.len() as i32).collect()), Vec::<Prim>::new());
    for (curve, id) in curves.into_iter().zip(ids) {
        let shape = curve.drawn.shape;
        let at = prims.iter().position(|prim| prim.shape == shape).unwrap_or_else(|| {
            let name = if prims.is_empty() { "hair".into() } else { format!("hair_{}", prims.len() + 1) };
            prims.push(Prim { name, shape, curves: Vec::new(), ids: Vec::new() });
            prims.len() - 1
        });
        prims[at].curves.push(curve);
        prims[at].ids.push(id);
    }
    prims
}

impl Curve {
    /// Gives it the widths and the colours of its leading strand, where its file has none.
    fn dress(&mut self, scene: &Scene, tables: &Tables) {
        let (row, count) = (&tables.strands[self.binding.leader()], self.drawn.controls.len());
        let fractions = (0..count).map(|at| {
            (if self.is_backwards { count - 1 - at } else { at }) as f64 / (count - 1).max(1) as f64
        });
        self.group = row.group;
        if self.drawn.widths.is_empty() {
            let width =
                |fraction| 2.0 * tables.material(row, fraction * row.full_length).contact_radius() as f32;
            self.drawn.widths = fractions.clone().map(width).collect();
        }
        if self.drawn.colours.is_empty() {
            let colours = scene.look.albedos(row.group);
            self.drawn.colours = match colours.len() {
                1 => colours,
                _ => fractions.map(|fraction| colour_along(&colours, fraction as f32)).collect(),
            };
        }
    }
}

impl Prim {
    /// Of each curve's control points.
    pub fn counts(&self) -> Vec<i32> {
        self.curves.iter().map(|curve| curve.drawn.controls.len() as i32).collect()
    }

    /// At each control point.
    pub fn widths(&self) -> Vec<f32> {
        self.curves.iter().flat_map(|curve| &curve.drawn.widths).copied().collect()
    }

    /// One for each curve, if each has only one.
    pub fn curve_colours(&self) -> Option<Vec<Vec3>> {
        self.curves
            .iter()
            .map(|curve| <[_; 1]>::try_from(&curve.drawn.colours[..]).ok().map(|[only]| only))
            .collect()
    }

    /// At each control point.
    pub fn colours(&self) -> Vec<Vec3> {
        let drawn = self.curves.iter().map(|curve| &curve.drawn);
        drawn.flat_map(|own| own.colours.iter().copied().cycle().take(own.controls.len())).collect()
    }

    /// One for each curve, if any has one.
    pub fn root_uvs(&self) -> Option<Vec<Vec2>> {
        let all = self.curves.iter().map(|curve| curve.drawn.root_uv);
        all.clone().any(|own| own.is_some()).then(|| all.map(Option::unwrap_or_default).collect())
    }
}

/// The lowest and the highest corner of the box that holds some points, with a `margin`.
pub(crate) fn extent(points: &[Vec3], margin: f32) -> [Vec3; 2] {
    let corner = |start, of: fn(Vec3, Vec3) -> Vec3| points.iter().copied().fold(start, of);
    [corner(Vec3::INFINITY, Vec3::min) - margin, corner(Vec3::NEG_INFINITY, Vec3::max) + margin]
}
