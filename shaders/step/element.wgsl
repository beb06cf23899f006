// The state of one element of a rod. Pictures read it too.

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
    // Of the element. The slot ahead of a strand has that of its first element, though it counts as having none.
    length: f32,
    last: vec3f,
}

struct Element {
    shapes: array<Shape, 2>,
    // Of its last curvature.
    natural: vec3f,
    rate: vec3f,
    // How many more steps of its strand take backward Euler, after an impact.
    wait: u32,
    // Of its Gauss points, at the step's start.
    positions: array<vec3f, 4>,
    velocities: array<vec3f, 4>,
    // Their mean velocities and accelerations in the last step, for BDF2.
    drifts: array<vec3f, 4>,
    accelerations: array<vec3f, 4>,
}

fn compose(outside: Pose, local: Pose) -> Pose {
    return Pose(outside.frame * local.frame, outside.position + outside.frame * local.position);
}
