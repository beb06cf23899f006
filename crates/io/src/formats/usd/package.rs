//! `.usdz`: a zip archive whose first layer is its root.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::fault::failed;
use crate::input::{Fault, Parsed, Place, read_whole};

/// Each file of a package starts at a multiple of this.
const ALIGNMENT: u16 = 64;

pub(super) fn is_package(path: &str) -> bool {
    path.to_ascii_lowercase().ends_with(".usdz")
}

pub(super) fn is_layer(path: &str) -> bool {
    [".usd", ".usda", ".usdc"].iter().any(|extension| path.to_ascii_lowercase().ends_with(extension))
}

pub(super) fn names(package: &[u8]) -> Parsed<Vec<String>> {
    Ok(ZipArchive::new(Cursor::new(package)).map_err(failed)?.file_names().map(Into::into).collect())
}

pub(super) fn root(package: &[u8]) -> Parsed<String> {
    if !package.starts_with(b"PK") {
        return Err(Fault::foreign("it is not a zip archive, as a USD package is"));
    }
    let root = names(package)?.into_iter().find(|name| is_layer(name));
    root.ok_or_else(|| {
        Place::File.fault("the package holds no USD layer").help("check that it is the file you meant")
    })
}

/// `None` if there is no file of that name.
pub(super) fn read(package: &[u8], name: &str) -> Parsed<Option<Vec<u8>>> {
    let mut archive = ZipArchive::new(Cursor::new(package)).map_err(failed)?;
    let Some(index) = archive.index_for_name(name) else { return Ok(None) };
    let file = archive.by_index(index).map_err(failed)?;
    let stated = file.size();
    read_whole(file, stated).map(Some)
}

/// Packs some files, which have paths with forward slashes. Their bytes alone decide the package's.
pub(super) fn write<'a>(files: impl Iterator<Item = (&'a str, &'a [u8])> + Clone) -> Parsed<Vec<u8>> {
    let mut folder = files.clone().next().map_or("", |(path, _)| path);
    while !files.clone().all(|(path, _)| path.strip_prefix(folder).is_some_and(|rest| rest.starts_with('/')))
    {
        let Some((parent, _)) = folder.rsplit_once('/') else { break };
        folder = parent;
    }
    let options =
        SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Stored).with_alignment(ALIGNMENT);
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, bytes) in files {
        writer
            .start_file(path.strip_prefix(folder).unwrap_or(path).trim_start_matches('/'), options)
            .map_err(failed)?;
        writer.write_all(bytes).map_err(failed)?;
    }
    Ok(writer.finish().map_err(failed)?.into_inner())
}
