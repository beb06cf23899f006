//! The blocks of an element's linear system.
//!
//! An element's unknowns are the rotation θ and displacement x of its start, in world axes, and the
//! change q of its curvature. A section at lever r from the start turns by θ + R q and moves by
//! x + θ × r + S q.

use fearless_simd::{f32x8, f64x8, prelude::*};
use tress_curves::helix::Arc;
use tress_lanes::{Lanes, Matrix, Real, Register, Stored, Vector};

/// Declares a struct of vectors and matrices, with its moves between memory and registers.
macro_rules! blocks {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $kind:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default)]
        pub(crate) struct $name<T> { $($(#[$field_doc])* pub $field: $kind<T>,)* }

        #[allow(dead_code, reason = "not every block makes every move")]
        const _: () = {
            impl<T: Stored> $name<T> {
                #[inline(always)]
                pub fn load<S: Simd>(&self, simd: S) -> $name<T::Register<S>> {
                    $name { $($field: self.$field.load(simd),)* }
                }

                #[inline(always)]
                pub fn lane(&self, lane: usize) -> $name<f64> {
                    $name { $($field: self.$field.lane(lane),)* }
                }
            }

            impl<T: Register> $name<T> {
                #[inline(always)]
                pub fn store(self) -> $name<T::Stored> {
                    $name { $($field: self.$field.store(),)* }
                }
            }

            impl<S: Simd> $name<f64x8<S>> {
                #[inline(always)]
                pub fn narrow(self) -> $name<f32x8<S>> {
                    $name { $($field: self.$field.narrow(),)* }
                }
            }
        };
    };
}

blocks! {
    /// Values of (θ, x, q), or the loads that do work on them.
    Generalised {
        rotation: Vector,
        position: Vector,
        curvature: Vector,
    }
}

blocks! {
    /// How a section follows the unknowns.
    Section {
        lever: Vector,
        /// R.
        turn: Matrix,
        /// S.
        shift: Matrix,
    }
}

blocks! {
    /// A symmetric stiffness on (θ, x, q), by its upper blocks.
    Stiffness {
        rotation: Matrix,
        rotation_position: Matrix,
        position: Matrix,
        rotation_curvature: Matrix,
        position_curvature: Matrix,
        curvature: Matrix,
    }
}

blocks! {
    /// An element's curvature, solved for: q = compliance load − by_rotation θ − by_position x.
    Pivot {
        compliance: Matrix,
        by_rotation: Matrix,
        by_position: Matrix,
    }
}

blocks! {
    /// An element's shape, for the points on it.
    Spine {
        /// The frame at its start, times its length.
        axes: Matrix,
        /// The rotation vector w from its start to its end.
        turn: Vector,
        /// w × t and w × (w × t), for the first of the axes, t.
        bend: Vector,
        coil: Vector,
    }
}

/// A symmetric stiffness on a section's rotation and displacement.
#[derive(Clone, Copy)]
pub(crate) struct SectionStiffness<T> {
    pub rotation: Matrix<T>,
    pub rotation_position: Matrix<T>,
    pub position: Matrix<T>,
}

impl<S: Simd> SectionStiffness<f64x8<S>> {
    #[inline(always)]
    pub fn nothing(simd: S) -> Self {
        let nothing = Matrix::<Lanes>::default().load(simd);
        Self { rotation: nothing, rotation_position: nothing, position: nothing }
    }
}

impl<S: Simd> Stiffness<f64x8<S>> {
    /// With one of single precision, whose rounding errors are made symmetric.
    #[inline(always)]
    pub fn plus(self, other: &Stiffness<f32x8<S>>) -> Self {
        Self {
            rotation: self.rotation + other.rotation.mirrored().widen(),
            rotation_position: self.rotation_position + other.rotation_position.widen(),
            position: self.position + other.position.mirrored().widen(),
            rotation_curvature: self.rotation_curvature + other.rotation_curvature.widen(),
            position_curvature: self.position_curvature + other.position_curvature.widen(),
            curvature: self.curvature + other.curvature.mirrored().widen(),
        }
    }
}

impl<T: Real> Stiffness<T> {
    #[inline(always)]
    pub fn nothing(like: T) -> Self {
        let zero = Matrix::diagonal(Vector::splat(like.constant(0.0)));
        Self {
            rotation: zero,
            rotation_position: zero,
            position: zero,
            rotation_curvature: zero,
            position_curvature: zero,
            curvature: zero,
        }
    }

    /// Adds a symmetric `spring` at a point with this lever and S. `force` is the spring times S.
    #[inline(always)]
    pub fn add_spring(&mut self, lever: Vector<T>, shift: Matrix<T>, spring: Matrix<T>, force: Matrix<T>) {
        let moved = lever.cross_columns(spring);
        self.rotation = self.rotation + lever.cross_columns(moved.transpose());
        self.rotation_position = self.rotation_position + moved;
        self.position = self.position + spring;
        self.rotation_curvature = self.rotation_curvature + lever.cross_columns(force);
        self.position_curvature = self.position_curvature + force;
        self.curvature = self.curvature + shift.transposed_product(force);
    }
}

impl<T: Real> Section<T> {
    /// The section at the end of `arc`, which starts with `frame`.
    #[inline(always)]
    pub fn new(frame: Matrix<T>, arc: &Arc<T>) -> Self {
        Self {
            lever: frame.apply(arc.position()),
            turn: frame.product(arc.rotation_jacobian()),
            shift: frame.product(arc.position_jacobian()),
        }
    }

    /// Its rotation and displacement.
    #[inline(always)]
    pub fn follow(&self, unknowns: &Generalised<T>) -> (Vector<T>, Vector<T>) {
        (
            unknowns.rotation + self.turn.apply(unknowns.curvature),
            unknowns.position + unknowns.rotation.cross(self.lever) + self.shift.apply(unknowns.curvature),
        )
    }

    /// Adds a moment and a force on this section to the element's load.
    #[inline(always)]
    pub fn add_load(&self, load: &mut Generalised<T>, moment: Vector<T>, force: Vector<T>) {
        load.rotation = load.rotation + moment + self.lever.cross(force);
        load.position = load.position + force;
        load.curvature =
            load.curvature + self.turn.apply_transposed(moment) + self.shift.apply_transposed(force);
    }

    /// Adds a stiffness on this section to the element's.
    #[inline(always)]
    pub fn add_stiffness(&self, total: &mut Stiffness<T>, added: &SectionStiffness<T>) {
        let coupling = added.rotation_position;
        let moment = added.rotation.product(self.turn) + coupling.product(self.shift);
        let force = coupling.transposed_product(self.turn) + added.position.product(self.shift);
        let moved = coupling + self.lever.cross_columns(added.position);
        total.rotation = total.rotation
            + added.rotation
            + self.lever.cross_columns(coupling.transpose())
            + self.lever.cross_columns(moved.transpose()).transpose();
        total.rotation_position = total.rotation_position + moved;
        total.position = total.position + added.position;
        total.rotation_curvature = total.rotation_curvature + moment + self.lever.cross_columns(force);
        total.position_curvature = total.position_curvature + force;
        total.curvature =
            total.curvature + self.turn.transposed_product(moment) + self.shift.transposed_product(force);
    }
}
