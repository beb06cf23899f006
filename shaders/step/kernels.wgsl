// Every kernel of the step. `gpu/src/kernels.rs` has their order.

import package::step::admm::{respond, update, update_and_sum};
import package::step::assemble::{assemble, weigh};
import package::step::candidates::find_due;
import package::step::columns::{insert, place_entries, reserve};
import package::step::correction::correct;
import package::step::exact::{measure, pursue};
import package::step::gather::gather;
import package::step::grid::{orient, wrap};
import package::step::horizon::cut;
import package::step::iteration::judge;
import package::step::mesh::touch_meshes;
import package::step::motion::place_movers;
import package::step::narrow::examine;
import package::step::pairs::{enclose, pair_capsules, pair_strands};
import package::step::passes::end_pass;
import package::step::pieces::cut_starts;
import package::step::reactions::{react, sum_strands};
import package::step::recursion::factor;
import package::step::renewal::{carry, merge, pass_forces, renew, retain};
import package::step::review::{estimate, review, reweigh};
import package::step::rod::{accept, place_masses, revert};
import package::step::screening::screen;
import package::step::stage::{allot, choose, connect, enter, unlink};
import package::step::statistics::{keep, tally};
import package::step::surfaces::touch_surfaces;
import package::step::trace::trace;
