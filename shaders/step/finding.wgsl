// The lists of one detection. A search is a place to look at on the exact curves. A lead is a contact that has been
// found, or a former one. It becomes the finding with the same index.

import package::host::{MESHES, put_findings, put_findings_rows, put_leads, put_leads_rows, put_searches};
import package::step::control::{END, control, has_room, heads};
import package::step::model::model;
import package::step::rods::place_of;
import package::step::state::{CONTACTS_TEXELS, Contact, contact_in, contact_rows, strands};
import package::step::table::{NewTable, Table, words};
import package::step::vector::scramble;

// What a search is to do: descend from a guess; look all over two pieces; or find the points of an impact.
const REFINE = 0u;
const BRANCH = 1u;
const STRIKE = 2u;

// What a lead is: a contact whose gap and travel are to be measured, or a place where a strand passes through a mesh.
const MEASURE = 3u;
const PASSAGE = 4u;
// What a finding is: a new contact, a former one that needs a successor, one that has not moved, one that keeps its
// force beside its successor, or nothing.
const FOUND = 5u;
const UNMATCHED = 6u;
const KEPT = 7u;
const RETAINED = 8u;
const DROPPED = 9u;

struct Search {
    pieces: vec2u,
    // Where on the pieces to start, from 0 to 1.
    places: vec2f,
    task: u32,
    // The gap within which it is a contact, or the last fraction of the step before an impact.
    margin: f32,
}

struct Lead {
    contact: Contact,
    task: u32,
    // The gap within which it is a contact.
    margin: f32,
}

struct FindingState {
    task: u32,
    // Linked lists: the next finding with the same successor, and this finding's first predecessor.
    sibling: u32,
    predecessors: atomic<u32>,
}

@group(0) @binding(23) var<storage, read_write> finding_states: array<FindingState>;

const SEARCHES_TEXELS = 2u;
@group(0) @binding(117) var searches: Table;
@group(0) @binding(118) var new_searches: NewTable;
// Each contact is followed by its task, its margin and the next in its list.
const LEADS_TEXELS = CONTACTS_TEXELS + 1u;
@group(0) @binding(52) var leads: Table;
@group(0) @binding(53) var new_leads: NewTable;
// Each contact is followed by the next in its list of the hash table.
const FINDINGS_TEXELS = CONTACTS_TEXELS + 1u;
@group(0) @binding(54) var findings: Table;
@group(0) @binding(55) var new_findings: NewTable;

fn add_search(search: Search) {
    let index = atomicAdd(&control.lengths.searches, 1u);
    if has_room(index, model.room.searches) {
        put_searches(index * SEARCHES_TEXELS, vec4u(search.pieces, bitcast<vec2u>(search.places)));
        put_searches(index * SEARCHES_TEXELS + 1u, vec4u(search.task, bitcast<u32>(search.margin), 0u, 0u));
    }
}

fn search_at(index: u32) -> Search {
    let first = words(searches, index * SEARCHES_TEXELS);
    let second = words(searches, index * SEARCHES_TEXELS + 1u);
    return Search(first.xy, bitcast<vec2f>(first.zw), second.x, bitcast<f32>(second.y));
}

fn add_lead(lead: Lead) {
    let index = atomicAdd(&control.lengths.findings, 1u);
    if has_room(index, model.room.findings) {
        var next = END;
        if MESHES && lead.task == PASSAGE {
            next = atomicExchange(&strands[lead.contact.bodies.x].passages, index + 1u);
        }
        put_leads_rows(index * LEADS_TEXELS, contact_rows(lead.contact));
        put_leads(index * LEADS_TEXELS + CONTACTS_TEXELS, vec4u(lead.task, bitcast<u32>(lead.margin), next, 0u));
    }
}

fn lead_at(index: u32) -> Lead {
    let notes = words(leads, index * LEADS_TEXELS + CONTACTS_TEXELS);
    return Lead(contact_in(leads, index * LEADS_TEXELS), notes.x, bitcast<f32>(notes.y));
}

fn next_passage(index: u32) -> u32 {
    return words(leads, index * LEADS_TEXELS + CONTACTS_TEXELS).z;
}

// The head of the hash list that holds two bodies' findings on one piece of the first body.
fn head_of(bodies: vec2u, place: u32) -> u32 {
    return scramble(vec4u(bodies, place, 0u)).x & (model.pairs - 1u);
}

fn set_finding(index: u32, contact: Contact, task: u32) {
    finding_states[index].task = task;
    if task != DROPPED {
        put_findings_rows(index * FINDINGS_TEXELS, contact_rows(contact));
    }
    if task == FOUND {
        atomicStore(&finding_states[index].predecessors, END);
        let head = head_of(contact.bodies, place_of(contact.bodies.x, contact.arcs.x));
        put_findings(index * FINDINGS_TEXELS + CONTACTS_TEXELS, vec4u(atomicExchange(&heads[head], index + 1u)));
    }
}

fn finding_at(index: u32) -> Contact {
    return contact_in(findings, index * FINDINGS_TEXELS);
}

fn next_finding(index: u32) -> u32 {
    return words(findings, index * FINDINGS_TEXELS + CONTACTS_TEXELS).x;
}
