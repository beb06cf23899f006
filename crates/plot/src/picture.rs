//! Pictures in memory, and as PNG files.

use std::io;
use std::path::Path;
use std::sync::Once;

use plotters::style::{FontDesc, FontFamily, FontStyle, register_font};
use tress_base::Result;
use tress_base::files::write_atomically;

/// Rows of pixels from the top.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    /// Width and height.
    pub size: [u32; 2],
    /// sRGB, and an alpha that the colour is not multiplied by.
    pub pixels: Vec<[u8; 4]>,
}

impl Picture {
    /// From three bytes a pixel.
    pub fn opaque(size: [u32; 2], bytes: &[u8]) -> Self {
        Self { size, pixels: bytes.as_chunks().0.iter().map(|&[r, g, b]| [r, g, b, 255]).collect() }
    }

    /// Lays another picture over this one, as far as it fits. `corner` is where its top left goes.
    pub fn paste(&mut self, other: &Self, corner: [u32; 2]) {
        let rows = self.pixels.chunks_exact_mut(self.size[0] as usize).skip(corner[1] as usize);
        for (row, new) in rows.zip(other.pixels.chunks_exact(other.size[0] as usize)) {
            row.iter_mut().skip(corner[0] as usize).zip(new).for_each(|(pixel, new)| *pixel = *new);
        }
    }

    /// Writes a PNG file.
    pub fn write(&self, path: &Path) -> Result<()> {
        write_atomically(path, |file| Ok(self.encode(file)?))
    }

    /// As PNG, with an alpha channel only if that holds something.
    pub fn encode(&self, out: impl io::Write) -> io::Result<()> {
        let opaque = self.pixels.iter().all(|pixel| pixel[3] == 255);
        let colours: Vec<[u8; 3]> = self.pixels.iter().map(|&[r, g, b, _]| [r, g, b]).collect();
        let mut encoder = png::Encoder::new(out, self.size[0], self.size[1]);
        encoder.set_color(if opaque { png::ColorType::Rgb } else { png::ColorType::Rgba });
        // Higher levels take several times as long, and save little.
        encoder.set_deflate_compression(png::DeflateCompression::Level(3));
        encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(if opaque { colours.as_flattened() } else { self.pixels.as_flattened() })?;
        Ok(writer.finish()?)
    }
}

/// The embedded font, so that text looks the same on every machine. `height` is in pixels.
pub fn font(height: f64) -> FontDesc<'static> {
    static REGISTERED: Once = Once::new();
    REGISTERED.call_once(|| {
        let registered = register_font("sans-serif", FontStyle::Normal, dejavu::sans::regular());
        assert!(registered.is_ok(), "the embedded font is sound");
    });
    FontDesc::new(FontFamily::SansSerif, height, FontStyle::Normal)
}
