// The cubic that stands in for a piece.

// A Bézier cubic's control points, with what the narrow phase needs to know of its piece.
struct Cubic {
    p0: vec3f,
    // The cubic is within this of the exact curve.
    error: f32,
    p1: vec3f,
    radius: f32,
    p2: vec3f,
    margin: f32,
    p3: vec3f,
    // 1 if the piece has a neighbour towards the root, plus 2 if it has one towards the tip.
    joints: u32,
}
