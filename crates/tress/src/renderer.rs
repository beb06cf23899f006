//! Pictures of a recorded run.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use tress_base::limits::PICTURE_SIDE;
use tress_base::text::suggest;
use tress_record::{Selection, StoredRun};
use tress_render::{Analysis, Moment, Quantity, Scale, Shot, scale_of_run, view_of_run};

use crate::Error;
use crate::error::bad_input;

/// What can colour strands, each with its name and then its other names.
pub(crate) const QUANTITIES: [(&[&str], Quantity); 7] = [
    (&["force"], Quantity::Force),
    (&["curvature"], Quantity::Curvature),
    (&["speed"], Quantity::Speed),
    (&["strand"], Quantity::Strand),
    (&["tension"], Quantity::Tension),
    (&["stress"], Quantity::Stress),
    (&["element-length", "element", "elements", "length"], Quantity::ElementLength),
];

/// How a run is drawn. By default it is as `tress render` draws it with no flag.
#[derive(Clone, Debug)]
pub struct Look {
    pub(crate) size: [u32; 2],
    pub(crate) color_by: Option<String>,
    pub(crate) range: Option<[f64; 2]>,
    pub(crate) contacts: bool,
    pub(crate) overrides: Vec<String>,
}

impl Default for Look {
    fn default() -> Self {
        Self { size: [1920, 1080], color_by: None, range: None, contacts: false, overrides: Vec::new() }
    }
}

impl Look {
    /// The width and the height, in pixels.
    #[must_use]
    pub fn size(self, size: [u32; 2]) -> Self {
        Self { size, ..self }
    }

    /// Colours the strands by a value that `--color-by` takes, with a legend. The `range` of that is in SI units, and by
    /// default is found from the run.
    #[must_use]
    pub fn color_by(self, quantity: &str, range: Option<[f64; 2]>) -> Self {
        Self { color_by: Some(quantity.into()), range, ..self }
    }

    /// Marks the contacts that carry load.
    #[must_use]
    pub fn contacts(self, contacts: bool) -> Self {
        Self { contacts, ..self }
    }

    /// Overrides keys of the scene's camera, colours and background, each as `KEY=VALUE`.
    #[must_use]
    pub fn overrides(self, overrides: &[&str]) -> Self {
        Self { overrides: overrides.iter().map(|&own| own.into()).collect(), ..self }
    }

    pub(crate) fn quantity(&self) -> Result<Option<Quantity>, Error> {
        let Some(name) = self.color_by.as_deref() else { return Ok(None) };
        let found = QUANTITIES.iter().find(|own| own.0.contains(&name)).ok_or_else(|| {
            let help = suggest(name, &QUANTITIES.map(|own| own.0[0]));
            bad_input(format!("strands cannot be coloured by `{name}`"), help)
        });
        found.map(|own| Some(own.1))
    }

    fn shot(&self, run: &mut StoredRun) -> Result<(tress_render::SceneView, Shot), Error> {
        let ([width, height], quantity) = (self.size, self.quantity()?);
        if !self.size.iter().all(|side| PICTURE_SIDE.contains(side)) {
            let help = format!("give sides from {} to {}", PICTURE_SIDE.start(), PICTURE_SIDE.end());
            return Err(bad_input(format!("a picture cannot have {width} × {height} pixels"), help));
        }
        let scale = match (self.range, quantity) {
            (Some([low, high]), _) => Scale::new(low, high).ok_or_else(|| {
                bad_input(
                    format!("{low} to {high} is no range of a legend"),
                    "give two rising numbers from 0 up",
                )
            })?,
            (None, Some(quantity)) => scale_of_run(run, quantity).map_err(Error)?,
            (None, None) => Scale::default(),
        };
        let view = view_of_run(run).map_err(Error)?;
        let camera = view.camera(run.scene.look.camera, self.size);
        Ok((
            view,
            Shot { camera, size: self.size, analysis: Analysis { quantity, scale, contacts: self.contacts } },
        ))
    }
}

/// Draws the frames of one run with one look, on the best graphics device. The camera and the legend suit the whole run.
pub struct Renderer {
    pub(crate) run: StoredRun,
    pub(crate) shot: Shot,
    pub(crate) renderer: tress_render::Renderer,
}

impl Renderer {
    /// For the run in a folder. It fails where there is no device, not even a software one.
    pub fn new(folder: impl AsRef<Path>, look: &Look) -> Result<Self, Error> {
        Self::of(StoredRun::open(folder.as_ref(), &look.overrides).map_err(Error)?, look, None)
    }

    /// Refuses a run whose frame `first` lacks what the look needs.
    pub(crate) fn of(mut run: StoredRun, look: &Look, first: Option<u64>) -> Result<Self, Error> {
        let (view, shot) = look.shot(&mut run)?;
        if let Some(first) =
            first.filter(|_| shot.analysis.needs_contacts() || shot.analysis.needs_loadings())
        {
            Moment::read(&mut run, first, &shot.analysis).map_err(Error)?;
        }
        Ok(Self { run, shot, renderer: tress_render::Renderer::new(Arc::new(view)).map_err(Error)? })
    }

    /// Draws a frame. Frames count from 0.
    pub fn draw(&mut self, frame: u64) -> Result<Picture, Error> {
        let Self { run, shot, renderer } = self;
        Selection::Range(frame..=frame).among(run.frames.count(), run.folder()).map_err(Error)?;
        let moment = Moment::read(run, frame, &shot.analysis).map_err(Error)?;
        let mut picture = renderer.draw(&Arc::new(moment), shot).map_err(Error)?;
        shot.label(&mut picture);
        Ok(Picture(picture))
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Renderer").field("folder", &self.run.folder()).finish_non_exhaustive()
    }
}

/// A picture of one frame.
pub struct Picture(pub(crate) tress_plot::Picture);

impl Picture {
    /// The width and the height.
    pub fn size(&self) -> [u32; 2] {
        self.0.size
    }

    /// Red, green, blue and alpha in sRGB, row by row from the top.
    pub fn pixels(&self) -> &[[u8; 4]] {
        &self.0.pixels
    }

    /// The bytes of a PNG file.
    pub fn to_png(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.0.encode(&mut bytes).expect("memory takes any bytes");
        bytes
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Picture").field("size", &self.size()).finish_non_exhaustive()
    }
}
