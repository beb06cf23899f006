// The end-of-step check: which strands need another correction, and how badly.

// What is wrong with a trial step, from the least to the worst. TRAPPED is followed by one for each collider.
const FINE = 0u;
const ROUGH = 1u;
const TANGLED = 2u;
const VIOLENT = 3u;
const TRAPPED = 4u;
const NOT_FINITE = 255u;

// An overlap of this share of what is acceptable is worth correcting.
const NOTABLE = 3.0 / 7.0;
// A correction leaves errors of about its rotation squared, in radians. Past the first, another is worth its cost;
// past the second, it is needed.
const ROTATION = vec2f(0.1, 0.4);
// With no contact anywhere, corrections go on down to this rotation.
const SETTLED = 1e-4;
// A step in which a tangent turns by more than 1.2 rad is halved. This is the cosine.
const SWING = 0.36235775;
// A strand in trouble takes part in so many more rounds.
const LINGER = 3u;

// Loads are summed as whole numbers, of which this many make a unit of force.
const LOAD_STEPS = 1024.0;

// A verdict puts the worst trouble highest, and of the strands that have it the first.
fn verdict(trouble: u32, strand: u32) -> u32 {
    return trouble << 24u | (~strand & PIECE);
}

fn report(trouble: u32, strand: u32) {
    atomicMax(&control.verdict, verdict(trouble, strand));
}

fn has_contacts() -> bool {
    return atomicLoad(&control.lengths.contacts) > 0u;
}

// After the first rounds, a world with contacts corrects only what is unacceptable.
fn tolerated() -> u32 {
    return select(FINE, ROUGH, control.rounds >= ROUNDS.x && has_contacts());
}

fn judge(contact: Contact) {
    let is_pair = is_strand(contact.bodies.y);
    let radius = min(tube_of(contact.bodies.x).radius, select(HUGE, tube_of(contact.bodies.y).radius, is_pair));
    // An overlap that the step began with only counts if it grows. Two strands may be unable to part, next to their
    // clamps, so theirs gets room for rounding.
    let allowed = contact.start_overlap * select(1.0, 1.01, is_pair);
    let is_deeper = vec2f(-contact.gap) > max(vec2f(NOTABLE, 1.0) * (model.max_overlap * radius), vec2f(allowed));
    if kind_of(contact) == DEFLECTED || (kind_of(contact) == CLOSEST && !is_deeper.x) {
        return;
    }
    var trouble = select(TANGLED, ROUGH, kind_of(contact) == CLOSEST && !is_deeper.y);
    if is_pair {
        atomicMax(&strands[contact.bodies.y].trouble, trouble);
    } else if trouble == TANGLED {
        trouble = TRAPPED + parts[contact.bodies.y - model.strands].collider;
    }
    atomicMax(&strands[contact.bodies.x].trouble, trouble);
}

fn has_bad_contact(strand: u32) -> bool {
    if takes_part(strand) {
        return (atomicLoad(&strands[strand].news) & HAS_BAD_CONTACT) != 0u;
    }
    return strands[strand].has_bad_contact != 0u;
}

fn trouble_of(strand: u32) -> u32 {
    let rotation = strands[strand].rotation;
    let is_rough = rotation > select(SETTLED, ROTATION.x, has_contacts()) || has_bad_contact(strand);
    let own = select(select(FINE, ROUGH, is_rough), VIOLENT, rotation > ROTATION.y);
    return max(own, atomicLoad(&strands[strand].trouble));
}

// A strand stays in for as long as it touches one in trouble, so that a knot of trouble is solved as a whole. A thread
// for each finding.
@compute @workgroup_size(THREADS)
fn linger(@builtin(global_invocation_id) id: vec3u) {
    if item(id) >= atomicLoad(&control.lengths.findings) || fates[item(id)].task != FOUND {
        return;
    }
    let bodies = finding_at(item(id)).bodies;
    if takes_part(bodies.x) && takes_part(bodies.y) && max(trouble_of(bodies.x), trouble_of(bodies.y)) > tolerated() {
        tell_strands(bodies, LINGERS);
    }
}

fn swings(strand: u32) -> bool {
    var least = 1.0;
    for (var index = 0u; index < LEAD + group_of(strand).elements; index++) {
        let slot = first_slot_of(strand) + index;
        least = min(least, dot(shape_at(slot, START).pose.frame[0], shape_at(slot, TRIAL).pose.frame[0]));
    }
    return least < SWING;
}

// Judges each strand, and seats those of the next round. A thread for each strand.
@compute @workgroup_size(THREADS)
fn check(@builtin(global_invocation_id) id: vec3u) {
    let strand = item(id);
    if !is_strand(strand) {
        return;
    }
    let trouble = trouble_of(strand);
    strands[strand].has_bad_contact = u32(has_bad_contact(strand));
    let news = atomicExchange(&strands[strand].news, 0u);
    atomicStore(&strands[strand].trouble, FINE);
    strands[strand].is_struck = news & IS_STRUCK;
    if control.begins != 0u {
        return;
    }
    let load = min(round(strands[strand].load * LOAD_STEPS), 0x1p44);
    if load > 0.0 {
        atomicAdd(&control.load.high, high_word(load, atomicAdd(&control.load.low, low_word(load))));
    }
    if trouble > FINE {
        report(trouble, strand);
    }
    // The steps of strands that touch are as short as their contacts need.
    if (news & TOUCHES) == 0u && swings(strand) {
        atomicMax(&control.hasty, verdict(TANGLED, strand));
    }
    let rounds = select(u32((news & LINGERS) != 0u), LINGER, trouble > tolerated());
    let needed_until = max(strands[strand].needed_until, control.rounds + rounds);
    strands[strand].needed_until = needed_until;
    strands[strand].takes_part = u32(needed_until > control.rounds);
    if needed_until > control.rounds {
        strands[atomicAdd(&control.next_seated, 1u)].seat = strand;
    }
}
