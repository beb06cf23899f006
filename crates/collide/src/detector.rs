//! Detection for one set of bodies, step by step: the broad phase, the narrow phase and the contact cache.

use rayon::prelude::*;
use tress_lanes::{Balanced, Snug, picked};

use crate::broad::BroadPhase;
use crate::narrow::NarrowPhase;
use crate::narrow::curve_curve::ContactBuilder;
use crate::pass::Pass;
use crate::pieces::{Continuity, Covered, Pieces};
use crate::{
    CollisionScene, Contact, InitialOverlap, Junction, Kind, Search, Strand, StrandContacts, Tube, Work,
};

/// Detection for one set of bodies: the strands, then the obstacles.
#[derive(Debug)]
pub struct Detector {
    pieces: Pieces,
    broad: BroadPhase,
    search: Search,
    /// Where the next step starts.
    start: Continuity,
    corrected: bool,
    /// One for each strand.
    pub neighbourhoods: Vec<StrandContacts>,
}

impl Detector {
    /// For bodies of these sizes, of which the first `strands` are strands.
    pub fn new(tubes: Vec<Tube>, strands: usize, search: Search) -> Self {
        Self {
            pieces: Pieces::new(tubes, strands),
            broad: BroadPhase::default(),
            search,
            start: Continuity::New,
            corrected: false,
            neighbourhoods: vec![StrandContacts::default(); strands],
        }
    }

    /// Cuts each strand into the given number of pieces from the next step on.
    pub fn recut(&mut self, counts: impl Iterator<Item = usize>) {
        self.forget();
        self.pieces.recut(counts);
    }

    /// Leaves out the contacts of the pieces at a junction, however the `strands` are cut later.
    pub fn join(&mut self, mut junction: Junction, strands: &[impl Strand]) {
        if junction.bodies[0] > junction.bodies[1] {
            junction.bodies.reverse();
            junction.arcs.reverse();
        }
        let cuts = junction.bodies.map(|body| Some(strands.get(body)?.pieces(self.tubes()[body].pieces)));
        self.pieces.junctions.entry(junction.bodies).or_default().push(Covered::new(junction, cuts));
    }

    /// Cuts a strand at arc length `s`, into pieces of these sizes. The piece towards the tip becomes the later strand
    /// `fragment`, and the bodies from there on move up by one. The two have no contact where they were one.
    pub fn sever(&mut self, [strand, fragment]: [usize; 2], s: f64, [kept, lost]: [Tube; 2]) {
        let (strands, mut tubes) = (self.pieces.strands + 1, self.pieces.tubes.clone());
        tubes[strand] = kept;
        tubes.insert(fragment, lost);
        let former = std::mem::replace(&mut self.pieces, Pieces::new(tubes, strands));
        self.pieces.inherit(former, [strand, fragment], s);
        let reach = 3.0 * (kept.radius + kept.margin);
        let seam = Covered::new(Junction { bodies: [strand, fragment], arcs: [s, 0.0], reach }, [None, None]);
        self.pieces.junctions.entry([strand, fragment]).or_default().push(seam);

        let place = |body: u32, arc: f32| match body as usize {
            own if own == strand && f64::from(arc) > s => (fragment as u32, (f64::from(arc) - s) as f32),
            own => (body + u32::from(own >= fragment), arc),
        };
        let moved = |contact: &Contact| {
            let [a, b] = [0, 1].map(|side| place(contact.bodies[side], contact.arcs[side]));
            let (first, second, sign) = if a.0 <= b.0 { (a, b, 1.0) } else { (b, a, -1.0) };
            let (normal, force) = (sign * contact.normal, sign * contact.force);
            Contact { bodies: [first.0, second.0], arcs: [first.1, second.1], normal, force, ..*contact }
        };
        let mut cached = Vec::from_iter(self.cached().map(moved));
        cached.sort_by(|a, b| a.bodies.cmp(&b.bodies).then(a.arcs[0].total_cmp(&b.arcs[0])));
        (self.broad, self.neighbourhoods) = (BroadPhase::default(), vec![StrandContacts::default(); strands]);
        self.restore(&cached);
    }

    /// Puts each strand in a collision-filter group. Strands of one group do not collide with each other.
    pub fn set_filter_groups(&mut self, filter_groups: Vec<u32>) {
        assert_eq!(filter_groups.len(), self.neighbourhoods.len(), "each strand has a group");
        let is_alone = |(&group, strand): (&u32, u32)| group == strand;
        self.pieces.filter_groups =
            if filter_groups.iter().zip(0..).all(is_alone) { Vec::new() } else { filter_groups };
        self.forget();
    }

    /// A strand's collision-filter group.
    pub fn filter_group(&self, strand: usize) -> u32 {
        self.pieces.filter_groups.get(strand).copied().unwrap_or(strand as u32)
    }

    /// A strand's junctions with itself and with later bodies, each after that body.
    pub fn junctions(&self, strand: usize) -> impl Iterator<Item = (usize, &Covered)> {
        let own = self.pieces.junctions.range([strand, 0]..[strand + 1, 0]);
        own.flat_map(|(bodies, all)| all.iter().map(|covered| (bodies[1], covered)))
    }

    /// Each body's sizes.
    #[inline]
    pub fn tubes(&self) -> &[Tube] {
        &self.pieces.tubes
    }

    /// The least radius of a body with pieces.
    pub fn thinnest(&self) -> f64 {
        self.pieces.thinnest
    }

    /// Each body's sizes, and mutable access to each strand's neighbourhood.
    pub fn split(&mut self) -> (&[Tube], &mut [StrandContacts]) {
        (&self.pieces.tubes, &mut self.neighbourhoods)
    }

    /// The distance between a contact's centrelines at which its surfaces touch.
    #[inline]
    pub fn touching_distance(&self, contact: &Contact) -> f64 {
        self.pieces.touching_distance(contact)
    }

    /// The broad phase of a step between two times. It starts from the shapes that were last
    /// [accepted](Self::accept), unless those were [forgotten](Self::forget).
    pub fn begin(&mut self, scene: &CollisionScene<impl Strand>, times: [f64; 2]) {
        if self.search == Search::Off {
            return;
        }
        let start = std::mem::replace(&mut self.start, Continuity::Same);
        let start =
            self.pieces.begin(scene, if self.search == Search::Cubics { start } else { Continuity::New });
        self.corrected = false;
        self.broad.begin(&self.pieces, times, start, &mut self.neighbourhoods);
        self.broad.work.listed +=
            self.neighbourhoods.iter().map(|list| list.candidates.count()).sum::<usize>();
    }

    /// The broad phase after the end shapes of the `changed` strands were corrected.
    pub fn follow(&mut self, scene: &CollisionScene<impl Strand>, changed: &[bool]) {
        if self.search == Search::Off {
            return;
        }
        self.corrected = true;
        self.pieces.follow(scene, changed);
        self.broad.update(&self.pieces, changed, &mut self.neighbourhoods);
    }

    /// The narrow phase for every pair with a `changed` strand, once after each broad phase. New contacts are
    /// warm-started with the forces of those that they replace.
    pub fn find_contacts(&mut self, scene: &CollisionScene<impl Strand>, changed: &[bool]) {
        if self.search == Search::Off {
            return;
        }
        let pass = Pass { changed, corrected: self.corrected, search: self.search };
        let owners = self.owners(changed);
        let lists = picked(&mut self.neighbourhoods, &owners);
        let examined = (&owners, lists).into_par_iter().balanced().with_min_len(8).map_init(
            || NarrowPhase::new(&self.pieces, scene, pass),
            |narrow, (&strand, neighbourhood)| narrow.run(strand as usize, neighbourhood),
        );
        self.broad.work.examined += examined.sum::<usize>();
    }

    /// The strands whose neighbourhoods may hold a contact of one of the `chosen` strands, in increasing order.
    pub fn owners(&mut self, chosen: &[bool]) -> Vec<u32> {
        self.broad.owners.of(chosen, &self.neighbourhoods)
    }

    /// Where a strand overlaps a mesh at the start of the step that has [begun](Self::begin), from root to tip.
    pub fn dips(&self, scene: &CollisionScene<impl Strand>, bodies: [usize; 2]) -> Vec<InitialOverlap> {
        ContactBuilder::new(&self.pieces, scene).dips(bodies)
    }

    /// Makes the step's end the start of the next, and caches the contacts for its warm start.
    pub fn accept(&mut self) {
        self.start = Continuity::Next;
        self.neighbourhoods.par_iter_mut().balanced().with_min_len(16).for_each_init(
            Vec::new,
            |chosen, StrandContacts { contacts, pairs, cached, loaded, .. }| {
                // Branchless, since the branch would be unpredictable.
                chosen.extend_from_slice(contacts.get(chosen.len()..).unwrap_or_default());
                let mut kept = 0;
                *loaded = 0;
                for contact in pairs.iter().flat_map(|pair| &contacts[pair.range()]) {
                    let is_closest = contact.kind == Kind::Closest;
                    chosen[kept] = Contact {
                        start_overlap: if contact.gap < 0.0 { -contact.gap } else { 0.0 },
                        start_gap: 0.0,
                        ..*contact
                    };
                    kept += usize::from(is_closest & ((contact.gap < 0.0) | contact.presses()));
                    *loaded += usize::from(is_closest & contact.presses());
                }
                cached.clear_for(kept);
                cached.extend_from_slice(&chosen[..kept]);
                contacts.trim();
            },
        );
    }

    /// Lets the next step start from any shapes.
    pub fn forget(&mut self) {
        if std::mem::replace(&mut self.start, Continuity::New) == Continuity::Next {
            self.pieces.learn();
        }
    }

    /// The contacts that press or overlap at the start of the next step.
    pub fn cached(&self) -> impl Iterator<Item = &Contact> {
        self.neighbourhoods.iter().flat_map(|neighbourhood| &neighbourhood.cached)
    }

    /// How many of the cached contacts pressed when the last step was accepted.
    pub fn loaded(&self) -> usize {
        self.neighbourhoods.iter().map(|neighbourhood| neighbourhood.loaded).sum()
    }

    /// Lets the next step start from any shapes, and from these [cached](Self::cached) contacts.
    pub fn restore(&mut self, cached: &[Contact]) {
        self.forget();
        self.neighbourhoods.iter_mut().for_each(|neighbourhood| neighbourhood.cached.clear());
        cached
            .iter()
            .for_each(|contact| self.neighbourhoods[contact.bodies[0] as usize].cached.push(*contact));
    }

    /// The pairs of pieces that the broad phase holds. Pieces are numbered body by body, from root to tip.
    pub fn candidates(&self) -> impl Iterator<Item = [u32; 2]> {
        self.neighbourhoods.iter().flat_map(|neighbourhood| neighbourhood.candidates.all()).copied()
    }

    /// The work done since the last call.
    pub fn take_work(&mut self) -> Work {
        std::mem::take(&mut self.broad.work)
    }

    /// Whether any two bodies are in contact.
    pub fn has_contacts(&self) -> bool {
        self.contacts().next().is_some()
    }

    /// Every contact.
    pub fn contacts(&self) -> impl Iterator<Item = &Contact> {
        self.neighbourhoods
            .iter()
            .flat_map(|list| list.pairs.iter().flat_map(|pair| &list.contacts[pair.range()]))
    }
}
