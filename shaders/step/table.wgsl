// Lists that one kernel writes and later ones only read are kept in textures. Those may be larger than a buffer, and
// Mesa's software device reads them several times as fast.
//
// A table `x` is written through `new_x` by the functions of writer.wgsl, and no kernel may use both.
// The host gives each item `X_TEXELS` texels.

import package::host::TABLE_WIDTH;

alias Table = texture_2d<u32>;
alias NewTable = texture_storage_2d<rgba32uint, write>;

// A matrix and a vector, in three texels.
struct Block {
    matrix: mat3x3f,
    vector: vec3f,
}

fn texel(index: u32) -> vec2u {
    return vec2u(index % TABLE_WIDTH, index / TABLE_WIDTH);
}

fn words(table: Table, index: u32) -> vec4u {
    return textureLoad(table, texel(index), 0);
}

fn numbers(table: Table, index: u32) -> vec4f {
    return bitcast<vec4f>(words(table, index));
}

fn four_rows(table: Table, index: u32) -> mat4x4f {
    let at = index + vec4u(0u, 1u, 2u, 3u);
    return mat4x4f(numbers(table, at.x), numbers(table, at.y), numbers(table, at.z), numbers(table, at.w));
}

fn block(table: Table, index: u32) -> Block {
    let rows = four_rows(table, index);
    return Block(mat3x3f(rows[0].xyz, rows[1].xyz, rows[2].xyz), vec3f(rows[0].w, rows[1].w, rows[2].w));
}

fn matrix_in(table: Table, index: u32) -> mat3x3f {
    return block(table, index).matrix;
}

// Only vectors of two or four are cast, since Metal refuses to cast a packed one of three.
fn row(vector: vec3f, number: f32) -> vec4u {
    return bitcast<vec4u>(vec4f(vector, number));
}

// A whole number never passes as a float, whose bits a device may change.
fn tagged(vector: vec3f, word: u32) -> vec4u {
    return vec4u(row(vector, 0.0).xyz, word);
}
