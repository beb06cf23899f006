// The device decides for itself what each tick does: predict, solve on, accept, or halve the step. It does so by
// sizing the dispatches. These kernels have one thread, and look at no strand and no contact.

// After the first number of rounds, a world with contacts corrects only what is unacceptable. After the second, the
// attempt ends. With no contact, rounds are cheap, and a long step may need the third to settle.
const ROUNDS = vec3u(3u, 30u, 120u);
// A step is halved at most this often for strands that tangle, for anything worse, and for forces that swell.
const HALVINGS = vec3u(3u, 10u, 5u);
// Parts become twice as long once they have earned this. Each round past the second halves what one earns.
const CREDIT = 12u;
// A solve that ends with this residual was given contacts that contradict each other.
const DIVERGED = 3.0;

// A list of contacts that is longer is packed in every round. It is half of what the smallest device has room for.
const CROWD = 1u << 20u;

// The workgroups of each kind of dispatch.
@group(0) @binding(24) var<storage, read_write> sizes: array<vec3u>;

fn size(kind: u32, is_needed: bool, threads: u32) {
    let groups = select(0u, (threads + THREADS - 1u) / THREADS, is_needed && !is_halted());
    sizes[kind] = vec3u(min(groups, ROW_GROUPS), (groups + ROW_GROUPS - 1u) / ROW_GROUPS, 1u);
}

// The threads that take so many items in bunches.
fn bunches(items: u32) -> u32 {
    return (items + BUNCH * THREADS - 1u) / (BUNCH * THREADS) * THREADS;
}

fn begin_attempt() {
    control.phase = IDLE;
    if control.steps >= timetable.steps {
        return;
    }
    let cuts = max(control.pace.x, control.halvings) - control.halvings;
    control.halvings += cuts;
    control.part <<= cuts;
    let row = control.steps % ROWS;
    let share = ldexp(1.0, -i32(control.halvings));
    let shares = (f32(control.part) + vec2f(0.0, 1.0)) * share;
    let wind = mix(timetable.rows[row].winds[0], timetable.rows[row].winds[1], shares.y);
    control.now = Interval(wind, share * timetable.rows[row].duration, shares, row, control.halvings);
    control.phase = SOLVING;
    control.begins = 1u;
    control.rounds = 0u;
    control.iterations = 0u;
    control.first_iterations = 0u;
    control.seated = model.strands;
}

fn accept() {
    control.accepts = 1u;
    control.accepted = control.now;
    control.record.residual = max(control.record.residual, control.first_residual);
    atomicStore(&control.record.loaded, 0u);
    atomicStore(&control.record.deepest, 0u);
    atomicStore(&control.record.overlaps.low, 0u);
    atomicStore(&control.record.overlaps.high, 0u);
    atomicStore(&control.record.overlaps.count, 0u);
    atomicStore(&control.lengths.lasting, 0u);
    // After a second half comes what follows the whole.
    let wholes = min(countTrailingZeros(control.part + 1u), control.halvings);
    control.part = (control.part + 1u) >> wholes;
    control.halvings -= wholes;
    if control.halvings == 0u {
        control.part = 0u;
        control.steps++;
        control.finishes = 1u;
    } else {
        control.record.subdivisions++;
    }
    control.pace.y += CREDIT >> select(0u, clamp(control.rounds, 2u, 5u) - 2u, has_contacts());
    if control.pace.y >= CREDIT {
        control.pace = vec2u(max(control.pace.x, 1u) - 1u, 0u);
    }
}

// Whether the forces on the colliders are those of the rounds' damping more than of the hair.
fn is_swollen() -> bool {
    let load = (f32(atomicLoad(&control.load.high)) * 0x1p32 + f32(atomicLoad(&control.load.low))) / LOAD_STEPS;
    if control.rounds <= 1u {
        control.most_load = model.swelling * load + model.least_swelling;
    }
    return load > control.most_load && control.residual > model.tolerance && control.halvings < HALVINGS.z;
}

// After a detection: another round, or the end of the attempt.
fn judge_attempt() {
    let trouble = atomicLoad(&control.verdict) >> 24u;
    let gives_up = is_swollen();
    let goes_on = !gives_up && trouble > tolerated() && control.rounds < select(ROUNDS.y, ROUNDS.z, trouble == ROUGH);
    if control.detects != 0u && (control.rounds == 0u || goes_on) {
        control.phase = SOLVING;
        control.iterations = 0u;
        control.seated = select(atomicLoad(&control.next_seated), model.strands, control.rounds == 0u);
        return;
    }
    control.record.rounds += control.rounds;
    control.record.iterations += control.first_iterations;
    let worst = max(trouble, atomicLoad(&control.hasty) >> 24u);
    if !gives_up && (worst < TANGLED || (worst == TANGLED && control.halvings >= HALVINGS.x)) {
        accept();
    } else if control.halvings >= HALVINGS.y {
        control.phase = FAILED;
        return;
    } else {
        control.pace = vec2u(control.halvings + 1u, 0u);
    }
    begin_attempt();
}

fn clear_record() {
    for (var body = 0u; body <= MAX_COLLIDERS; body++) {
        control.record.forces[body] = vec3f();
    }
    control.record.residual = 0.0;
    control.record.rounds = 0u;
    control.record.iterations = 0u;
    control.record.subdivisions = 0u;
    atomicStore(&control.record.crossings, 0u);
}

// Opens a tick.
@compute @workgroup_size(1)
fn decide() {
    if control.finishes != 0u {
        clear_record();
    }
    control.accepts = 0u;
    control.finishes = 0u;
    control.begins = 0u;
    if !is_halted() && control.phase == IDLE {
        begin_attempt();
    } else if !is_halted() && control.phase == DETECTED {
        judge_attempt();
    }
    let solves = control.phase == SOLVING && !is_halted();
    if solves {
        atomicStore(&control.lengths.links, 0u);
    }
    control.detects = 0u;
    control.former = atomicLoad(&control.lengths.contacts);
    control.has_contacts = u32(has_contacts() && control.begins == 0u);
    size(STRANDS_BETWEEN, (control.accepts | control.begins) != 0u, model.strands);
    size(ACCEPTED_CONTACTS, control.accepts != 0u, control.former);
    size(FORCES, control.accepts != 0u, (model.colliders + 1u) * THREADS);
    size(SOLVED_CONTACTS, solves && control.begins == 0u, control.former);
    size(SOLVED_STRANDS, solves, control.seated);
    size(FIRST_TEAMS, solves, control.seated * (THREADS / TEAM));
    size(TEAMS, solves && control.has_contacts != 0u, control.seated * (THREADS / TEAM));
}

// Closes a stage of the solver, and opens the detection if the solve is over.
@compute @workgroup_size(1)
fn conclude() {
    if control.phase == SOLVING && !is_halted() {
        let updates = atomicLoad(&control.updates);
        let left = residual(max(updates, 1u), squared_errors(0u));
        control.iterations += max(updates, 1u);
        control.work.iterations = select(max(updates, 1u), 0u, control.begins != 0u);
        control.work.strands = control.seated;
        control.work.links = atomicLoad(&control.lengths.links);
        if may_stop(control.iterations, left) {
            open_detection(left);
        }
    }
    size(CORRECTED_STRANDS, control.detects != 0u, control.seated);
    size(PIECES, control.detects != 0u, model.pieces + model.parts);
    size(SORTED_PIECES, control.detects != 0u, bunches(model.pieces));
    size(CELLS, control.detects != 0u, model.cells);
}

fn open_detection(left: f32) {
    let begins = control.begins != 0u;
    if !begins && control.rounds == 0u {
        control.first_iterations = control.iterations;
        control.first_residual = left;
    }
    control.phase = DETECTED;
    control.detects = 1u;
    control.residual = left;
    control.is_diverging = u32(left > DIVERGED);
    control.rounds += u32(!begins);
    control.work.rounds = u32(!begins);
    control.work.corrections = control.seated;
    // Outdated contacts pile up in local rounds.
    if control.packs != 0u {
        control.packed = control.former;
    }
    let most = min(control.packed + control.packed / 2u, CROWD);
    control.packs = u32(control.seated == model.strands || control.former > most);
    if begins {
        control.former = atomicLoad(&control.lengths.lasting);
        atomicStore(&control.lengths.candidates, 0u);
    }
    if control.packs != 0u {
        atomicStore(&control.lengths.contacts, 0u);
    }
    if control.rounds <= 1u {
        control.first_layer = select(atomicLoad(&control.lengths.entries), 0u, begins);
    }
    atomicStore(&control.lengths.entries, control.first_layer);
    atomicStore(&control.lengths.findings, 0u);
    atomicStore(&control.verdict, 0u);
    atomicStore(&control.hasty, 0u);
    atomicStore(&control.load.low, 0u);
    atomicStore(&control.load.high, 0u);
    atomicStore(&control.next_seated, 0u);
}

// Sizes the dispatches that depend on what the ones before have counted.
@compute @workgroup_size(1)
fn recount() {
    // Shapes that have diverged are not worth detecting on.
    if atomicLoad(&control.verdict) != 0u {
        control.detects = 0u;
    }
    let detects = control.detects != 0u;
    let entries = atomicLoad(&control.lengths.entries) - control.first_layer;
    let findings = atomicLoad(&control.lengths.findings);
    control.work.sweeps = u32(detects && control.begins != 0u);
    control.work.candidate_pairs = control.work.sweeps * atomicLoad(&control.lengths.candidates);
    size(ENTRIES, detects, entries / select(2u, 4u, control.rounds == 0u));
    size(FORMER_CONTACTS, detects, control.former);
    size(CANDIDATES, detects, bunches(atomicLoad(&control.lengths.candidates)));
    size(LEADS, detects, bunches(findings));
    size(FINDINGS, detects, findings);
    size(LINGERING, detects && control.rounds > 1u, findings);
    size(CHECKED_STRANDS, detects, model.strands);
}
