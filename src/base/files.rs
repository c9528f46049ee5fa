//! Reading inputs within limits, and writing results whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::error::{Error, Result};
use super::limits::{Limit, Limits};
use super::monitor;

/// The bytes of a file, or of standard input for `-`, with gzip unpacked.
pub(crate) fn read(path: &Path, limits: &Limits) -> Result<Vec<u8>> {
    let failed = |error: io::Error| {
        Error::input(format!("cannot read it: {error}")).remedy("check the path and its permissions")
    };
    let read_all = || {
        let bytes = if path == Path::new("-") {
            read_capped(io::stdin().lock(), 0, limits, failed)?
        } else {
            let file = File::open(path).map_err(failed)?;
            let size = file.metadata().map_err(failed)?.len();
            limits.check(Limit::Unpacked, size, "the file holds")?;
            read_capped(file, size, limits, failed)?
        };
        if !bytes.starts_with(&[0x1f, 0x8b]) {
            return Ok(bytes);
        }
        read_capped(flate2::read::MultiGzDecoder::new(&bytes[..]), 0, limits, |error| {
            Error::input(format!("the gzip data is damaged or cut short: {error}"))
                .remedy("fetch or pack the file again")
        })
    };
    read_all().map_err(|error| error.in_file(path))
}

fn read_capped(source: impl Read, size: u64, limits: &Limits, failed: impl Fn(io::Error) -> Error) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(size as usize);
    source.take(limits.unpacked.saturating_add(1)).read_to_end(&mut bytes).map_err(failed)?;
    limits.check_so_far(Limit::Unpacked, bytes.len() as u64, "the file unpacks to at least")?;
    Ok(bytes)
}

/// Refuses an output that is one of the inputs, under any name.
pub(crate) fn refuse_overwrite(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        return Err(Error::input("this output would replace an input")
            .in_file(output)
            .remedy("choose another name or folder"));
    }
    Ok(())
}

/// A file that appears under its name only on [`Draft::commit`]. Dropped, it leaves nothing.
pub(crate) struct Draft {
    path: PathBuf,
    file: BufWriter<tempfile::NamedTempFile>,
}

impl Draft {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        // Following a link first keeps the link and replaces its target.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if target.is_dir() {
            return Err(Error::input("this is a folder").in_file(path).remedy("name a file"));
        }
        let folder = match target.parent() {
            _ if is_device(&target) => std::env::temp_dir(),
            Some(parent) if !parent.as_os_str().is_empty() => parent.to_owned(),
            _ => PathBuf::from("."),
        };
        let mut builder = tempfile::Builder::new();
        builder.prefix(".hopamp-");
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let file = fs::create_dir_all(&folder)
            .and_then(|()| builder.tempfile_in(folder))
            .map_err(|error| write_error(path, &error))?;
        Ok(Self { path: target, file: BufWriter::with_capacity(1 << 16, file) })
    }

    pub(crate) fn with_contents(path: &Path, contents: &[u8]) -> Result<Self> {
        let mut draft = Self::create(path)?;
        draft.write_all(contents).and_then(|()| draft.flush()).map_err(|error| write_error(path, &error))?;
        Ok(draft)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn commit(self) -> Result<()> {
        let Self { path, file } = self;
        let finish = || -> io::Result<()> {
            let mut file = file.into_inner().map_err(io::IntoInnerError::into_error)?;
            if is_device(&path) {
                file.rewind()?;
                return io::copy(&mut file, &mut File::options().write(true).open(&path)?).map(drop);
            }
            file.persist(&path).map(drop).map_err(|error| error.error)
        };
        finish().map_err(|error| write_error(&path, &error))
    }
}

/// A pipe or a device is written into, never replaced.
fn is_device(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for Draft {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

pub(crate) fn write(path: &Path, contents: &[u8]) -> Result<()> {
    Draft::with_contents(path, contents)?.commit()
}

/// Commits files that belong together, once all of them are safely on disk.
pub(crate) fn commit_all(mut drafts: Vec<Draft>) -> Result<()> {
    for draft in &mut drafts {
        draft.flush().map_err(|error| write_error(&draft.path, &error))?;
    }
    monitor::check()?;
    drafts.into_iter().try_for_each(Draft::commit)
}

pub(crate) fn write_error(path: &Path, error: &io::Error) -> Error {
    Error::input(format!("cannot write it: {error}"))
        .in_file(path)
        .remedy("check the folder, its permissions and the free space")
}
