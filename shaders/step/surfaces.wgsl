// The planes and the meshes, which have no pieces, and so no candidates.

import package::host::THREADS;
import package::step::active::active_piece;
import package::step::control::{NONE, check_loops, item, may_turn};
import package::step::mesh::list_chords;
import package::step::model::model;
import package::step::plane::touch_plane;
import package::step::rods::is_mesh;

// A thread for each active piece.
@compute @workgroup_size(THREADS)
fn touch_surfaces(@builtin(global_invocation_id) id: vec3u) {
    let piece = active_piece(item(id));
    if piece == NONE {
        return;
    }
    for (var body = model.strands + model.capsules; body < model.strands + model.parts && may_turn(); body++) {
        if is_mesh(body) {
            list_chords(piece, body);
        } else {
            touch_plane(piece, body);
        }
    }
    check_loops();
}
