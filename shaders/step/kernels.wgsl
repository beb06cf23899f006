// Every kernel of the step. `gpu/src/kernels.rs` has their order.

import package::step::admm::iterate;
import package::step::assemble::factor;
import package::step::cell::sweep;
import package::step::correction::correct;
import package::step::exact::{measure, pursue};
import package::step::grid::{count, scan, scatter};
import package::step::iteration::{activate, judge, note};
import package::step::narrow::examine;
import package::step::pieces::cut;
import package::step::renewal::{carry, merge, pass_forces, renew};
import package::step::rod::begin;
import package::step::stage::{allot, connect, enter, unlink};
import package::step::statistics::{keep, sum_forces, tally};
import package::step::step::{conclude, decide, recount};
