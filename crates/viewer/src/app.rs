//! The window's content: it joins a feed, the painter and the panels.

use std::sync::Arc;

use egui::{CentralPanel, Key, Panel, Ui};
use tress_base::Result;
use tress_render::{Renderer, SceneView, view_of_run};
use tress_scene::Scene;

use crate::canvas::Canvas;
use crate::feed::{DisplayOptions, FeedUpdate, Scales};
use crate::live::Live;
use crate::mailbox::Mailbox;
use crate::painter::Painter;
use crate::playback::Playback;
use crate::transport::{Player, Simulator, Transport};
use crate::{Options, Subject, force_plot, help, side_panel};

pub(crate) struct App {
    name: String,
    news: FeedUpdate,
    inbox: Mailbox<FeedUpdate>,
    transport: Transport,
    canvas: Canvas,
    painter: Painter,
    wish: DisplayOptions,
    /// Whose force is plotted.
    body: usize,
    helping: bool,
    /// How the last screenshot went.
    notice: Option<String>,
    report: fn(&str),
    pub quitting: bool,
}

impl App {
    pub fn new(subject: Subject, options: Options, context: &egui::Context) -> Result<Self> {
        let wish = DisplayOptions { quantity: options.quantity, contacts: options.contacts };
        let given: Scales = options.quantity.zip(options.scale).into_iter().collect();
        let [inbox, outbox] = Mailbox::pair(context);
        let scene: Scene = match &subject {
            Subject::Run(run) => run.scene.clone(),
            Subject::Live(simulation) => simulation.scene().clone(),
        };
        let mut gpu = None;
        let (name, scene_view, news, transport) = match subject {
            Subject::Run(mut run) => {
                let folder = run.folder().canonicalize().unwrap_or_default();
                let name =
                    folder.file_name().map_or("run".into(), |name| name.to_string_lossy().into_owned());
                let scene_view = view_of_run(&mut run)?;
                let playback = Playback::open(*run, given, wish)?;
                let news = playback.news().clone();
                let player = Player::new(
                    playback.start((0, wish), outbox),
                    (0, wish),
                    scene.schedule,
                    !options.paused,
                );
                (name, scene_view, news, Transport::Player(player))
            }
            Subject::Live(simulation) => {
                gpu = simulation.backend().gpu().cloned();
                let live = Live::open(simulation, given, wish);
                let news = live.news().clone();
                let simulator = Simulator::new(live.start(outbox)?, wish, !options.paused);
                (
                    scene.name().into(),
                    SceneView::foreseen(&scene, &news.moment),
                    news,
                    Transport::Simulator(simulator),
                )
            }
        };
        let scene_view = Arc::new(scene_view);
        let renderer = match gpu {
            Some(gpu) => Renderer::on(gpu, Arc::clone(&scene_view))?,
            None => Renderer::new(Arc::clone(&scene_view))?,
        };
        Ok(Self {
            painter: Painter::start(renderer, context),
            canvas: Canvas::new(scene_view, scene.look.camera),
            name,
            news,
            inbox,
            transport,
            wish,
            body: 0,
            helping: false,
            notice: None,
            report: options.report,
            quitting: false,
        })
    }

    pub fn title(&self) -> String {
        let state = if self.transport.is_running() { "" } else { ", paused" };
        format!("{} at {:.3} s{state} - Tress", self.name, self.news.moment.frame.time)
    }

    /// Fails only if the device does.
    pub fn show(&mut self, ui: &mut Ui) -> Result<()> {
        if let Some(news) = self.inbox.take() {
            self.news = news;
        }
        if let Some(saved) = self.painter.screenshots.take() {
            let notice =
                saved.map_or_else(|error| format!("{error:#}"), |path| format!("Saved {}", path.display()));
            let flags = self.canvas.camera().map(|camera| camera.flags()).unwrap_or_default();
            (self.report)(&format!("{notice}. The camera is {flags}"));
            self.notice = Some(notice);
        }
        let is_live = matches!(self.transport, Transport::Simulator(_));
        Panel::right("side").default_size(380.0).min_size(240.0).show(ui, |ui| self.side(ui));
        Panel::bottom("transport").show(ui, |ui| {
            ui.add_space(4.0);
            self.transport.show(ui, &self.news, self.wish, self.canvas.grip);
            ui.add_space(2.0);
        });
        let (can_drag, held) = (is_live && self.transport.is_running(), self.canvas.grip);
        let canvas = |ui: &mut Ui| self.canvas.show(ui, &self.news, &mut self.painter, can_drag);
        CentralPanel::no_frame().show(ui, canvas).inner?;
        if held != self.canvas.grip {
            ui.ctx().request_repaint();
        }
        help::show(ui.ctx(), &mut self.helping, is_live);
        Ok(())
    }

    fn side(&mut self, ui: &mut Ui) {
        let pressed =
            |ui: &Ui, keys: &[Key]| ui.input(|input| keys.iter().any(|&key| input.key_pressed(key)));
        ui.add_space(6.0);
        ui.heading(&self.name);
        ui.horizontal(|ui| {
            if ui.button("Frame (F)").clicked() || pressed(ui, &[Key::F]) {
                self.canvas.frame(&self.news.moment);
            }
            if ui.button("Screenshot (S)").clicked() || pressed(ui, &[Key::S]) {
                self.painter.save(&self.name);
            }
            self.helping ^=
                ui.button("Help (H)").clicked() || pressed(ui, &[Key::H, Key::F1, Key::Questionmark]);
        });
        self.helping &= !pressed(ui, &[Key::Escape]);
        self.quitting |= pressed(ui, &[Key::Q]);
        self.notice.as_ref().inspect(|&notice| drop(ui.label(notice)));
        self.news
            .trouble
            .as_ref()
            .inspect(|&trouble| drop(ui.colored_label(ui.visuals().error_fg_color, trouble)));
        self.news
            .warnings
            .iter()
            .for_each(|warning| drop(ui.colored_label(ui.visuals().warn_fg_color, warning)));
        ui.separator();
        side_panel::figures(ui, &self.news);
        ui.separator();
        side_panel::colours(ui, &mut self.wish);
        ui.separator();
        let sought = force_plot::show(ui, &self.news.forces, &mut self.body, self.news.moment.frame.time);
        if let (Some(time), Transport::Player(player)) = (sought, &mut self.transport) {
            player.seek(time);
        }
    }
}
