// The lists of one detection. A lead is a place to look at, or a former contact. It becomes the finding with the same
// index.

import package::host::{put_findings, put_findings_rows, put_leads, put_leads_rows};
import package::step::control::{END, control, finding_heads, has_room, heads};
import package::step::model::model;
import package::step::rods::place_of;
import package::step::state::{CONTACTS_TEXELS, Contact, contact_in, contact_rows};
import package::step::table::{NewTable, Table, words};
import package::step::vector::scramble;

// What is to be done with a lead.
const REFINE = 0u;
const SEARCH = 1u;
const TRACE = 2u;
const LOWER = 3u;
const MEASURE = 4u;
// What a finding is: a new contact, a former one that needs a successor, one that has not moved, one that keeps its
// force beside its successor, or nothing.
const FOUND = 5u;
const UNMATCHED = 6u;
const KEPT = 7u;
const RETAINED = 8u;
const DROPPED = 9u;

struct NarrowTask {
    contact: Contact,
    task: u32,
    // The index of the piece on each body.
    places: vec2u,
    // The gap within which the lead is a contact, or for a CCD query (TRACE) the relative travel.
    margin: f32,
}

struct FindingState {
    task: u32,
    // Linked lists: the next finding with the same successor, and this finding's first predecessor.
    sibling: u32,
    predecessors: atomic<u32>,
}

@group(0) @binding(23) var<storage, read_write> finding_states: array<FindingState>;

const LEADS_TEXELS = CONTACTS_TEXELS + 1u;
@group(0) @binding(52) var leads: Table;
@group(0) @binding(53) var new_leads: NewTable;
// Each contact is followed by the next in its list of the hash table.
const FINDINGS_TEXELS = CONTACTS_TEXELS + 1u;
@group(0) @binding(54) var findings: Table;
@group(0) @binding(55) var new_findings: NewTable;

fn add_lead(lead: NarrowTask) {
    let index = atomicAdd(&control.lengths.findings, 1u);
    if has_room(index, arrayLength(&finding_states)) {
        put_leads_rows(index * LEADS_TEXELS, contact_rows(lead.contact));
        put_leads(index * LEADS_TEXELS + CONTACTS_TEXELS, vec4u(lead.task, lead.places, bitcast<u32>(lead.margin)));
    }
}

fn lead_at(index: u32) -> NarrowTask {
    let notes = words(leads, index * LEADS_TEXELS + CONTACTS_TEXELS);
    return NarrowTask(contact_in(leads, index * LEADS_TEXELS), notes.x, notes.yz, bitcast<f32>(notes.w));
}

// The head of the hash list that holds two bodies' findings on one piece of the first body.
fn head_of(bodies: vec2u, place: u32) -> u32 {
    return finding_heads() + (scramble(vec4u(bodies, place, 0u)).x & (model.pairs - 1u));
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
