// The host repeats this for each table, with its name for NAME, since a function cannot be passed a texture to write.

fn put_NAME(index: u32, value: vec4u) {
    textureStore(new_NAME, texel(index), value);
}

fn put_NAME_block(index: u32, matrix: mat3x3f, vector: vec3f) {
    put_NAME(index, row(matrix[0], vector.x));
    put_NAME(index + 1u, row(matrix[1], vector.y));
    put_NAME(index + 2u, row(matrix[2], vector.z));
}

fn put_NAME_matrix(index: u32, matrix: mat3x3f) {
    put_NAME_block(index, matrix, vec3f());
}

fn put_NAME_rows(index: u32, rows: array<vec4u, 4>) {
    put_NAME(index, rows[0]);
    put_NAME(index + 1u, rows[1]);
    put_NAME(index + 2u, rows[2]);
    put_NAME(index + 3u, rows[3]);
}

fn put_NAME_generalised(index: u32, value: Generalised) {
    put_NAME(index, row(value.rotation, value.stretch));
    put_NAME(index + 1u, row(value.position, 0.0));
    put_NAME(index + 2u, row(value.last, 0.0));
    if CLOTHOIDS {
        put_NAME(index + 3u, row(value.first, 0.0));
    }
}
