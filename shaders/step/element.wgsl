// The state of one element of a rod. The renderer reads it too.

const START = 0u;
const TRIAL = 1u;

struct Pose {
    frame: mat3x3f,
    position: vec3f,
}

// An element's start, and its first and last curvature. A helix has the same for both.
struct Shape {
    pose: Pose,
    first: vec3f,
    // The element's length. The slot ahead of a strand holds that of its first element, but counts as having none.
    length: f32,
    last: vec3f,
    strain: f32,
}

struct Element {
    shapes: array<Shape, 2>,
    // The last curvature's rate of change.
    rate: vec3f,
    // How many more steps of its strand take backward Euler, after an impact.
    wait: u32,
    // The strain's rate, its plastic part and its recoil: see `rods/src/tensile.rs`.
    extension: vec3f,
    // The positions and velocities of the Gauss points, at the step's start.
    positions: array<vec3f, 4>,
    velocities: array<vec3f, 4>,
    // The Gauss points' mean velocities and accelerations in the last step, for BDF2.
    drifts: array<vec3f, 4>,
    accelerations: array<vec3f, 4>,
    // Its weight less its drag and its inertia, at the last review.
    weight: vec3f,
    // In a strand's first slot: its greatest tension and stress at that review, and in any accepted substep.
    bears: vec2f,
    borne: vec2f,
}

fn compose(outside: Pose, local: Pose) -> Pose {
    return Pose(outside.frame * local.frame, outside.position + outside.frame * local.position);
}
