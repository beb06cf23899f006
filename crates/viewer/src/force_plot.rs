//! The forces against time, with a cursor at the picture's time.

use egui::{Color32, ComboBox, Ui};
use egui_plot::{AxisHints, Corner, Legend, Line, Plot, PlotPoints, VLine};
use tress_base::text::prefix;
use tress_record::{AXES, ForceHistory};

/// Shows the force on `body`, which the user may change. Gives the time that is clicked or dragged to.
pub(crate) fn show(ui: &mut Ui, forces: &ForceHistory, body: &mut usize, time: f64) -> Option<f64> {
    ui.horizontal(|ui| {
        ui.strong("Force on");
        ComboBox::from_id_salt("body")
            .show_index(ui, body, forces.names().len(), |body| forces.names()[body].as_str());
    });
    let [low, high] = forces.range(*body);
    // Smaller forces are shown in nN too, since in N their labels would be rows of zeros.
    let (prefix, factor) = prefix(high.max(-low).max(1e-9));
    let plot = Plot::new(("forces", *body))
        .legend(Legend::default().position(Corner::LeftTop))
        .custom_x_axes(vec![AxisHints::new_x().label("time (s)").label_spacing(24.0..=32.0)])
        .y_axis_label(format!("force ({prefix}N)"))
        .include_x(0.0)
        .include_y(0.0)
        .allow_drag(false);
    let shown = plot.show(ui, |plot| {
        for (axis, (name, [red, green, blue])) in AXES.into_iter().enumerate() {
            let points: PlotPoints =
                forces.points(*body, axis).map(|[time, force]| [time, force / factor]).collect();
            plot.line(Line::new(name, points).color(Color32::from_rgb(red, green, blue)));
        }
        plot.vline(VLine::new("", time).color(Color32::BLACK));
    });
    let pressed = shown.response.clicked() || shown.response.dragged_by(egui::PointerButton::Primary);
    let pointer = shown.response.interact_pointer_pos().filter(|_| pressed)?;
    Some(shown.transform.value_from_position(pointer).x)
}
