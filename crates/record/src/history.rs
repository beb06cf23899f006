//! Forces against time, thinned for a plot.

use tress_sim::{Forces, Model};

/// Each component's name and sRGB colour, from Okabe and Ito's palette, which colour-blind readers tell apart.
pub const AXES: [(&str, [u8; 3]); 3] = [("fx", [213, 94, 0]), ("fy", [0, 114, 178]), ("fz", [0, 158, 115])];
/// At most this many stretches of rows are kept, so that each spans a few pixels.
const STRETCHES: usize = 1024;

/// A time and a force.
type Point = [f64; 2];
/// The lowest and the highest point of some rows, so that no peak is lost.
type Stretch = [Point; 2];

fn join([low, high]: Stretch, [other_low, other_high]: Stretch) -> Stretch {
    [
        if other_low[1] < low[1] { other_low } else { low },
        if other_high[1] > high[1] { other_high } else { high },
    ]
}

/// The force on each collider and on the roots, in bounded memory.
#[derive(Clone, Debug)]
pub struct ForceHistory {
    names: Vec<String>,
    /// Three traces per body, one for each component.
    traces: Vec<Vec<Stretch>>,
    rows: usize,
    rows_per_stretch: usize,
}

impl ForceHistory {
    /// With no rows.
    pub fn new(model: &Model) -> Self {
        Self::of(bodies(model).map(String::from).collect())
    }

    fn of(names: Vec<String>) -> Self {
        Self { traces: vec![Vec::new(); 3 * names.len()], names, rows: 0, rows_per_stretch: 1 }
    }

    pub(crate) fn clear(&mut self) {
        *self = Self::of(std::mem::take(&mut self.names));
    }

    /// The bodies: each collider, then the roots.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Adds a step's forces.
    pub fn record(&mut self, time: f64, forces: &Forces) {
        self.add(time, forces.colliders.iter().chain([&forces.roots]).flat_map(|force| force.to_array()));
    }

    pub(crate) fn add(&mut self, time: f64, components: impl Iterator<Item = f64>) {
        if self.rows == STRETCHES * self.rows_per_stretch {
            self.rows_per_stretch *= 2;
            for trace in &mut self.traces {
                *trace = trace.as_chunks().0.iter().map(|&[first, second]| join(first, second)).collect();
            }
        }
        for (trace, force) in self.traces.iter_mut().zip(components) {
            let row = [[time, force]; 2];
            match trace.get_mut(self.rows / self.rows_per_stretch) {
                Some(stretch) => *stretch = join(*stretch, row),
                None => trace.push(row),
            }
        }
        self.rows += 1;
    }

    /// Times and forces of one component, in order.
    pub fn points(&self, body: usize, axis: usize) -> impl Iterator<Item = Point> {
        self.traces[3 * body + axis].iter().flat_map(|&[a, b]| if a[0] <= b[0] { [a, b] } else { [b, a] })
    }

    /// The least and the greatest of 0 and a body's components.
    pub fn range(&self, body: usize) -> [f64; 2] {
        let points = (0..3).flat_map(|axis| self.points(body, axis));
        points.fold([0.0; 2], |[low, high], [_, force]| [low.min(force), high.max(force)])
    }
}

/// What the strands push on, in the order of the columns.
pub(crate) fn bodies(model: &Model) -> impl Iterator<Item = &str> {
    model.colliders.iter().map(|collider| collider.name.as_str()).chain(["roots"])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_each_peak_in_its_order() {
        let mut history = ForceHistory::of(vec!["roots".into()]);
        let peaks = [[1.0, 9.0], [2.0, -3.0], [7001.0, -7.0], [7002.0, 2.5], [19_999.0, 1.0]];
        for time in (0..20_000).map(f64::from) {
            let force = peaks.iter().find(|peak| peak[0] == time).map_or(0.0, |peak| peak[1]);
            history.add(time, [force, 0.0, 0.0].into_iter());
        }
        assert!(history.points(0, 0).count() <= 2 * STRETCHES);
        assert_eq!(history.points(0, 0).filter(|point| point[1] != 0.0).collect::<Vec<_>>(), peaks);
        assert_eq!(history.range(0), [-7.0, 9.0]);
    }
}
