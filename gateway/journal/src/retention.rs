//! Moves old segments out of the data folder.

use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

use crate::disk::{Disk, Doing, PARTIAL, list};
use crate::error::Error;
use crate::folder::Folder;
use crate::position::{Position, file_name};
use crate::{segment, snapshot};

/// What becomes of segments that are no longer needed.
#[derive(Clone, Debug)]
pub struct Retention {
    /// How long a segment stays after it was last written.
    pub keep_for: Duration,
    /// Where old segments go. With none they are deleted.
    pub archive: Option<PathBuf>,
}

impl Retention {
    /// Retires segments that are old enough, and that neither a kept snapshot nor a resend needs.
    pub fn apply(&self, folder: &Folder, resends_from: Position) -> Result<(), Error> {
        let Some(&oldest_snapshot) = snapshot::list(folder)?.first() else { return Ok(()) };
        let needed_from = oldest_snapshot.min(resends_from);
        for pair in list(folder, segment::EXTENSION)?.windows(2).take_while(|pair| pair[1] <= needed_from) {
            let name = file_name(pair[0], segment::EXTENSION);
            let path = folder.0.join(&name);
            let written =
                fs::metadata(&path).and_then(|file| file.modified()).doing("read", folder, &name)?;
            if written.elapsed().unwrap_or_default() < self.keep_for {
                break;
            }
            if let Some(archive) = &self.archive {
                copy_into(archive, &path, &name).doing("archive", folder, &name)?;
            }
            folder.remove(&name).doing("remove", folder, &name)?;
            tracing::info!(segment = name, archived = self.archive.is_some(), "retired a journal segment");
        }
        Ok(())
    }
}

/// A copy, not a rename, since an archive is usually on another file system.
fn copy_into(archive: &Path, path: &Path, name: &str) -> io::Result<()> {
    fs::DirBuilder::new().recursive(true).mode(0o700).create(archive)?;
    let partial = format!("{name}{PARTIAL}");
    fs::copy(path, archive.join(&partial))?;
    fs::File::open(archive.join(&partial))?.sync_all()?;
    Folder(archive.to_owned()).rename(&partial, name)
}
