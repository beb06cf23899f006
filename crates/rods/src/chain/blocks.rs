//! The blocks of an element's linear system.
//!
//! An element's unknowns are the rotation θ and displacement x of its start, in world axes, and the changes a and b of
//! its first and last curvature. A section at lever r from the start turns by θ + R₁a + R₂b, and moves by
//! x + θ × r + S₁a + S₂b. A clothoid's a is the b of the element before it. A helix has no a: its one curvature counts
//! as its last. So each block of a is an array of length `F`, which is 1 for clothoids and 0 for helices.

use fearless_simd::{f32x8, f64x8, prelude::*};
use tress_lanes::{Matrix, Real, Register, Stored, Vector};

/// Builds a `$name` by calling `$method` on each block of `$from`.
macro_rules! converted {
    ($from:ident . $method:ident $arguments:tt => $name:ident { $head:ident $($field:ident)*; $($first:ident: $kind:ident)* }) => {{
        let $head = $from.$head.$method $arguments;
        #[allow(unused_mut, reason = "some blocks have no array")]
        let mut all = $name { $head, $($field: $from.$field.$method $arguments,)* $($first: [$kind::splat($head.first_entry()); F],)* };
        $(for index in 0..F {
            all.$first[index] = $from.$first[index].$method $arguments;
        })*
        all
    }};
}

/// Declares a struct of vectors and matrices, with its moves between memory and registers. The fields after the
/// semicolon are arrays of `F`.
macro_rules! blocks {
    (
        $(#[$doc:meta])*
        $name:ident {
            $($(#[$field_doc:meta])* $field:ident: $kind:ident),*;
            $($(#[$first_doc:meta])* $first:ident: $first_kind:ident),*
        }
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub(super) struct $name<T, const F: usize> {
            $($(#[$field_doc])* pub $field: $kind<T>,)*
            $($(#[$first_doc])* pub $first: [$first_kind<T>; F],)*
        }

        #[allow(dead_code, reason = "not every block makes every move")]
        const _: () = {
            impl<T: Copy, const F: usize> $name<T, F> {
                /// The same value in each entry.
                #[inline(always)]
                pub fn splat(value: T) -> Self {
                    Self { $($field: $kind::splat(value),)* $($first: [$first_kind::splat(value); F],)* }
                }
            }

            impl<T: Copy + Default, const F: usize> Default for $name<T, F> {
                fn default() -> Self {
                    Self::splat(T::default())
                }
            }

            impl<T: Real, const F: usize> std::ops::Add for $name<T, F> {
                type Output = Self;

                #[inline(always)]
                fn add(mut self, other: Self) -> Self {
                    $(self.$field = self.$field + other.$field;)*
                    $(for index in 0..F {
                        self.$first[index] = self.$first[index] + other.$first[index];
                    })*
                    self
                }
            }

            impl<T: Stored, const F: usize> $name<T, F> {
                #[inline(always)]
                pub fn load<S: Simd>(&self, simd: S) -> $name<T::Register<S>, F> {
                    converted!(self.load(simd) => $name { $($field)*; $($first: $first_kind)* })
                }

                #[inline(always)]
                pub fn lane(&self, lane: usize) -> $name<f64, F> {
                    converted!(self.lane(lane) => $name { $($field)*; $($first: $first_kind)* })
                }

                #[inline(always)]
                pub fn set(&mut self, lane: usize, value: &$name<f64, F>) {
                    $(self.$field.set(lane, value.$field);)*
                    $(for index in 0..F {
                        self.$first[index].set(lane, value.$first[index]);
                    })*
                }
            }

            impl<T: Register<Stored: Copy>, const F: usize> $name<T, F> {
                #[inline(always)]
                pub fn store(self) -> $name<T::Stored, F> {
                    converted!(self.store() => $name { $($field)*; $($first: $first_kind)* })
                }
            }

            impl<S: Simd, const F: usize> $name<f64x8<S>, F> {
                #[inline(always)]
                pub fn narrow(self) -> $name<f32x8<S>, F> {
                    converted!(self.narrow() => $name { $($field)*; $($first: $first_kind)* })
                }
            }

            impl<S: Simd, const F: usize> $name<f32x8<S>, F> {
                #[inline(always)]
                pub fn widen(self) -> $name<f64x8<S>, F> {
                    converted!(self.widen() => $name { $($field)*; $($first: $first_kind)* })
                }
            }
        };
    };
}

blocks! {
    /// Values of (θ, x, b; a), or the loads that do work on them.
    Generalised { rotation: Vector, position: Vector, last: Vector; first: Vector }
}

blocks! {
    /// A section's Jacobian with respect to the unknowns: r, R₂, S₂; R₁, S₁.
    Section { lever: Vector, turn: Matrix, shift: Matrix; first_turn: Matrix, first_shift: Matrix }
}

blocks! {
    /// A point's Jacobian with respect to the unknowns: r, S₂; S₁.
    PointJacobian { lever: Vector, shift: Matrix; first_shift: Matrix }
}

blocks! {
    /// A symmetric stiffness on the unknowns, by its upper blocks.
    Stiffness {
        rotation: Matrix,
        rotation_position: Matrix,
        position: Matrix,
        rotation_last: Matrix,
        position_last: Matrix,
        last: Matrix;
        rotation_first: Matrix,
        position_first: Matrix,
        first: Matrix,
        first_last: Matrix
    }
}

blocks! {
    /// A symmetric stiffness on the unknowns that an element inherits from the one before it: (θ, x; a).
    StartStiffness {
        rotation: Matrix,
        rotation_position: Matrix,
        position: Matrix;
        rotation_first: Matrix,
        position_first: Matrix,
        first: Matrix
    }
}

blocks! {
    /// An element's last curvature, solved for: b = compliance load − by_rotation θ − by_position x − by_first a.
    Pivot { compliance: Matrix, by_rotation: Matrix, by_position: Matrix; by_first: Matrix }
}

blocks! {
    /// Where an element starts, and its curvatures.
    Placement { origin: Vector, frame: Matrix, last: Vector; first: Vector }
}

blocks! {
    /// The vectors of a helix from which its points are found.
    Spine {
        /// The frame at its start, times its length.
        axes: Matrix,
        /// The rotation vector w from its start to its end.
        turn: Vector,
        /// The first column t of `axes` as the strain lengthens it, w × t and w × (w × t).
        tangent: Vector,
        bend: Vector,
        coil: Vector;
    }
}

impl<T: Real, const F: usize> Stiffness<T, F> {
    /// Makes the diagonal blocks exactly symmetric, which rounding does not leave them.
    #[inline(always)]
    pub fn mirrored(mut self) -> Self {
        (self.rotation, self.position) = (self.rotation.mirrored(), self.position.mirrored());
        self.last = self.last.mirrored();
        for a in 0..F {
            self.first[a] = self.first[a].mirrored();
        }
        self
    }

    /// Adds a spring that holds a point.
    #[inline(always)]
    pub fn add_spring(&mut self, point: &PointJacobian<T, F>, spring: &impl Spring<T>) {
        let (lever, force) = (point.lever, spring.times(point.shift));
        let moved = lever.cross_columns(spring.matrix());
        self.rotation = self.rotation + lever.cross_columns(moved.transpose());
        self.rotation_position = self.rotation_position + moved;
        self.position = self.position + spring.matrix();
        self.rotation_last = self.rotation_last + lever.cross_columns(force);
        self.position_last = self.position_last + force;
        self.last = self.last + point.shift.transposed_product(force);
        for a in 0..F {
            let (shift, own) = (point.first_shift[a], spring.times(point.first_shift[a]));
            self.rotation_first[a] = self.rotation_first[a] + lever.cross_columns(own);
            self.position_first[a] = self.position_first[a] + own;
            self.first[a] = self.first[a] + shift.transposed_product(own);
            self.first_last[a] = self.first_last[a] + shift.transposed_product(force);
        }
    }

    /// Adds a symmetric stiffness against the rotation of a section.
    #[inline(always)]
    pub fn add_torsion_spring(&mut self, section: &Section<T, F>, spring: Matrix<T>) {
        let moment = spring.product(section.turn);
        self.rotation = self.rotation + spring;
        self.rotation_last = self.rotation_last + moment;
        self.last = self.last + section.turn.transposed_product(moment);
        for a in 0..F {
            let (turn, own) = (section.first_turn[a], spring.product(section.first_turn[a]));
            self.rotation_first[a] = self.rotation_first[a] + own;
            self.first[a] = self.first[a] + turn.transposed_product(own);
            self.first_last[a] = self.first_last[a] + turn.transposed_product(moment);
        }
    }

    /// Adds the stiffness of all that lies `beyond` the element's `end`, whose a is this element's b.
    #[inline(always)]
    pub fn add_beyond(&mut self, end: &Section<T, F>, beyond: &StartStiffness<T, F>) {
        let (lever, coupling) = (end.lever, beyond.rotation_position);
        let mut moment = beyond.rotation.product(end.turn) + coupling.product(end.shift);
        let mut force = coupling.transposed_product(end.turn) + beyond.position.product(end.shift);
        for a in 0..F {
            (moment, force) = (moment + beyond.rotation_first[a], force + beyond.position_first[a]);
            self.last = self.last
                + beyond.first[a]
                + beyond.rotation_first[a].transposed_product(end.turn)
                + beyond.position_first[a].transposed_product(end.shift);
            let (turn, shift) = (end.first_turn[a], end.first_shift[a]);
            let own_moment = beyond.rotation.product(turn) + coupling.product(shift);
            let own_force = coupling.transposed_product(turn) + beyond.position.product(shift);
            self.rotation_first[a] = self.rotation_first[a] + own_moment + lever.cross_columns(own_force);
            self.position_first[a] = self.position_first[a] + own_force;
            self.first[a] =
                self.first[a] + turn.transposed_product(own_moment) + shift.transposed_product(own_force);
            self.first_last[a] =
                self.first_last[a] + turn.transposed_product(moment) + shift.transposed_product(force);
        }
        let moved = coupling + lever.cross_columns(beyond.position);
        self.rotation = self.rotation
            + beyond.rotation
            + lever.cross_columns(coupling.transpose())
            + lever.cross_columns(moved.transpose()).transpose();
        self.rotation_position = self.rotation_position + moved;
        self.position = self.position + beyond.position;
        self.rotation_last = self.rotation_last + moment + lever.cross_columns(force);
        self.position_last = self.position_last + force;
        self.last = self.last + end.turn.transposed_product(moment) + end.shift.transposed_product(force);
    }
}

/// A symmetric stiffness against the displacement of a point.
pub(super) trait Spring<T> {
    fn matrix(&self) -> Matrix<T>;

    /// The stiffness matrix times `other`.
    fn times(&self, other: Matrix<T>) -> Matrix<T>;
}

/// A spring with the same stiffness in every direction.
pub(super) struct Isotropic<T>(pub T);

impl<T: Real> Spring<T> for Isotropic<T> {
    #[inline(always)]
    fn matrix(&self) -> Matrix<T> {
        Matrix::diagonal(Vector::splat(self.0))
    }

    #[inline(always)]
    fn times(&self, other: Matrix<T>) -> Matrix<T> {
        other * self.0
    }
}

/// One stiffness along an axis, and another across it.
pub(super) struct Directed<T> {
    pub axis: Vector<T>,
    pub axial: T,
    pub transverse: T,
}

impl<T: Real> Spring<T> for Directed<T> {
    #[inline(always)]
    fn matrix(&self) -> Matrix<T> {
        (self.axis * (self.axial - self.transverse)).outer(self.axis)
            + Matrix::diagonal(Vector::splat(self.transverse))
    }

    #[inline(always)]
    fn times(&self, other: Matrix<T>) -> Matrix<T> {
        other * self.transverse
            + (self.axis * (self.axial - self.transverse)).outer(other.apply_transposed(self.axis))
    }
}

impl<T: Real, const F: usize> Section<T, F> {
    /// The Jacobian of the section's centre.
    #[inline(always)]
    pub fn point(&self) -> PointJacobian<T, F> {
        PointJacobian { lever: self.lever, shift: self.shift, first_shift: self.first_shift }
    }

    /// The same section of an element that is longer by the factor `stretch`, if there is one.
    #[inline(always)]
    pub fn stretched(self, stretch: Option<T>) -> Self {
        let Some(stretch) = stretch else { return self };
        let PointJacobian { lever, shift, first_shift } = self.point().scaled(stretch);
        Self { lever, shift, first_shift, ..self }
    }

    /// The section's rotation under `unknowns`.
    #[inline(always)]
    pub fn rotation(&self, unknowns: &Generalised<T, F>) -> Vector<T> {
        let mut rotation = unknowns.rotation + self.turn.apply(unknowns.last);
        for a in 0..F {
            rotation = rotation + self.first_turn[a].apply(unknowns.first[a]);
        }
        rotation
    }

    /// Adds a moment and a force on this section to the element's load.
    #[inline(always)]
    pub fn add_load(&self, load: &mut Generalised<T, F>, moment: Vector<T>, force: Vector<T>) {
        load.rotation = load.rotation + moment;
        load.last = load.last + self.turn.apply_transposed(moment);
        for a in 0..F {
            load.first[a] = load.first[a] + self.first_turn[a].apply_transposed(moment);
        }
        self.point().add_force(load, force);
    }
}

impl<T: Real, const F: usize> PointJacobian<T, F> {
    /// The point's displacement under `unknowns`.
    #[inline(always)]
    pub fn displacement(&self, unknowns: &Generalised<T, F>) -> Vector<T> {
        let mut moved =
            unknowns.position + unknowns.rotation.cross(self.lever) + self.shift.apply(unknowns.last);
        for a in 0..F {
            moved = moved + self.first_shift[a].apply(unknowns.first[a]);
        }
        moved
    }

    /// Adds a force on this point to the element's load.
    #[inline(always)]
    pub fn add_force(&self, load: &mut Generalised<T, F>, force: Vector<T>) {
        load.rotation = load.rotation + self.lever.cross(force);
        load.position = load.position + force;
        load.last = load.last + self.shift.apply_transposed(force);
        for a in 0..F {
            load.first[a] = load.first[a] + self.first_shift[a].apply_transposed(force);
        }
    }

    /// Each of its blocks times a factor.
    #[inline(always)]
    pub fn scaled(mut self, factor: T) -> Self {
        (self.lever, self.shift) = (self.lever * factor, self.shift * factor);
        for a in 0..F {
            self.first_shift[a] = self.first_shift[a] * factor;
        }
        self
    }
}
