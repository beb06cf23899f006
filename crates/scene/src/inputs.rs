//! The files that a scene names. A run keeps a copy of each, and the rods that were fitted to it, so that its folder
//! stands alone and goes on with the very same strands.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml_edit::{Document, Value};
use tress_base::binary::Format;
use tress_base::files::Unwritten;
use tress_base::{Error, Result, files, limits};
use tress_io::groom::Up;

use crate::node::{Checked, KeyPath, Node, Table};
use crate::prepare::{Prepared, Recipe};
use crate::{Source, bounds, units};

/// The folder, within a run's, of the files that the scene names.
pub const INPUTS: &str = "inputs";
const FIT: Format = Format { mark: *b"TRESSFIT", version: 1 };
/// Characters of a file's name that its copy keeps.
const STEM: usize = 40;

#[derive(Clone, Debug)]
pub(crate) struct Input {
    /// The key that names it.
    key: KeyPath,
    pub path: PathBuf,
    checksum: u32,
}

impl Input {
    /// The copy's name. It starts with the checksum, so that two scenes with the same text have the same files.
    fn stored_name(&self) -> String {
        let prefix = format!("{:08x}-", self.checksum);
        let [stem, extension] = [self.path.file_stem(), self.path.extension()]
            .map(|part| part.unwrap_or_default().to_string_lossy());
        let portable = |character: char| if character.is_ascii_alphanumeric() { character } else { '_' };
        let stem: String =
            stem.strip_prefix(&prefix).unwrap_or(&stem).chars().take(STEM).map(portable).collect();
        format!("{prefix}{stem}.{}", extension.to_lowercase())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Inputs {
    /// The folder that paths are relative to.
    folder: PathBuf,
    /// Where an earlier process may have stored fits.
    store: PathBuf,
    files: Vec<Input>,
    /// The fitted grooms, each with the name of its file.
    fits: Vec<(String, Arc<Prepared>)>,
    pub notes: Vec<String>,
}

impl Inputs {
    pub fn new(source: &Source) -> Self {
        let (folder, store) =
            (source.folder.clone(), source.run.as_ref().unwrap_or(&source.folder).join(INPUTS));
        Self { folder, store, files: Vec::new(), fits: Vec::new(), notes: Vec::new() }
    }

    /// The file that a key names.
    pub fn open(&mut self, node: &Node) -> Checked<Input> {
        let Some(name) = node.item.as_str() else {
            return Err(node.flaw("must be a path in quotes", "write it as in \"head.obj\""));
        };
        let path = self.folder.join(name);
        let checksum = copy(&path, &mut io::sink()).map_err(|cause| {
            let predicate = format!("names {}, which cannot be read: {cause}", path.display());
            node.flaw(predicate, "a path is relative to the scene's file")
        })?;
        let input = Input { key: node.path.clone(), path, checksum };
        self.files.push(input.clone());
        Ok(input)
    }

    /// The stored rods of a groom, or else those of `prepare`.
    pub fn fit(
        &mut self,
        input: &Input,
        recipe: &Recipe,
        prepare: impl FnOnce() -> Checked<Prepared>,
    ) -> Checked<Arc<Prepared>> {
        let recipe = crc32fast::hash(&postcard::to_stdvec(recipe).map_err(Error::failure)?);
        let name = format!("{:08x}-{recipe:08x}.fit", input.checksum);
        let path = self.store.join(&name);
        let prepared = Arc::new(if path.exists() {
            postcard::from_bytes(&FIT.open(&path)?.0).map_err(|cause| Error::damaged(&path, cause))?
        } else {
            prepare()?
        });
        self.fits.push((name, Arc::clone(&prepared)));
        Ok(prepared)
    }

    /// The scene with its paths leading to the copies.
    pub fn redirect(&self, document: Document<String>) -> Result<Document<String>> {
        if self.files.is_empty() {
            return Ok(document);
        }
        let mut document = document.into_mut();
        for input in &self.files {
            let item = input.key.iter().fold(document.as_item_mut(), |item, key| &mut item[key]);
            let mut value = Value::from(format!("{INPUTS}/{}", input.stored_name()));
            *value.decor_mut() = item.as_value().map(|former| former.decor().clone()).unwrap_or_default();
            *item = value.into();
        }
        Document::parse(document.to_string()).map_err(Error::failure)
    }

    /// Puts the copies and the fits into a run's folder.
    pub fn store(&self, run: &Path) -> Result<()> {
        let store = run.join(INPUTS);
        for input in &self.files {
            fs::create_dir_all(&store).map_err(|cause| Error::writing(&store, cause))?;
            files::write_atomically(&store.join(input.stored_name()), |file| {
                if copy(&input.path, file)? == input.checksum {
                    return Ok(());
                }
                let message = format!("{} has changed while it was read", input.path.display());
                Err(Unwritten::Content(Error::failure(message).with_help("run again once it is saved")))
            })?;
        }
        self.fits.iter().try_for_each(|(name, prepared)| {
            let bytes = postcard::to_stdvec(&**prepared).map_err(Error::failure)?;
            files::write_atomically(&store.join(name), |file| Ok(FIT.write(file, &bytes)?))
        })
    }
}

/// Gives the checksum of what was copied.
fn copy(path: &Path, to: &mut impl Write) -> io::Result<u32> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a file"));
    } else if metadata.len() > limits::GEOMETRY_BYTES {
        return Err(io::Error::other(format!(
            "it is past the limit of {} MiB",
            limits::GEOMETRY_BYTES >> 20
        )));
    }
    let (mut file, mut buffer, mut hasher) = (File::open(path)?, vec![0; 1 << 16], crc32fast::Hasher::new());
    while let count @ 1.. = file.read(&mut buffer)? {
        hasher.update(&buffer[..count]);
        to.write_all(&buffer[..count])?;
    }
    Ok(hasher.finalize())
}

/// The `unit` and the `up` that a table gives its file.
pub(crate) fn axes(table: &Table) -> Checked<(Option<f64>, Option<Up>)> {
    let unit = table.optional("unit", |node| {
        let bare = node.item.as_str().and_then(|unit| units::parse(&format!("1 {unit}")).ok());
        match bare.filter(|bare| units::Dimension::LENGTH.fits(bare.1)) {
            Some((metres, _)) => Ok(metres),
            None => node.quantity(bounds::SIZE).map_err(|_| {
                node.flaw(
                    "is not a unit of length",
                    "write it as \"m\", \"cm\", \"mm\", or as a length: \"2.54 cm\"",
                )
            }),
        }
    })?;
    let up = table.optional("up", |node| match node.item.as_str().map(str::to_lowercase).as_deref() {
        Some("x") => Ok(Up::X),
        Some("y") => Ok(Up::Y),
        Some("z") => Ok(Up::Z),
        _ => Err(node.unknown(&["x", "y", "z"])),
    })?;
    Ok((unit, up))
}

/// Refuses a file whose points, in `unit`, lie further out than any other key could put them.
pub(crate) fn check_extent<'a>(
    file: &Node,
    points: impl Iterator<Item = &'a glam::DVec3>,
    unit: f64,
) -> Checked<()> {
    let furthest = unit * points.map(|point| point.abs().max_element()).fold(0.0, f64::max);
    bounds::COORDINATE.fault(furthest).map_or(Ok(()), |fault| {
        let table = &file.path[..file.path.len() - 1];
        let flaw = file.flaw(format!("has a coordinate that {fault}"), "check its `unit`");
        Err(flaw.or_blame(&[table, &["unit".into()]].concat()))
    })
}
