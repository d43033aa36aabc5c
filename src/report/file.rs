//! Writing a file whole, or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// Writes beside `path` and then renames, so that a failure leaves what was there before. Links are
/// followed, and a file that is replaced keeps its permissions. A descriptor, a device or a pipe
/// cannot be replaced, so it is written through.
pub fn save(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let write_to = |file: &mut dyn Write| {
        let mut out = BufWriter::new(file);
        write(&mut out).and_then(|()| out.flush())
    };
    let path = match follow_links(path)? {
        Target::Descriptor(path) if path.ends_with("1") && is_own(&path) => {
            return write_to(&mut io::stdout());
        }
        Target::Descriptor(path) if path.ends_with("2") && is_own(&path) => {
            return write_to(&mut io::stderr());
        }
        Target::Descriptor(path) => return write_to(&mut File::options().append(true).open(path)?),
        Target::Name(path) => path,
    };
    let existing = fs::metadata(&path).ok();
    if let Some(found) = &existing {
        // Opening it proves the right to write, which a rename would not ask for. A folder fails
        // here.
        let mut file = File::options().write(true).open(&path)?;
        if !found.is_file() {
            return write_to(&mut file);
        }
        if found.permissions().readonly() {
            return Err(io::Error::new(
                io::ErrorKind::PermissionDenied,
                "the file is read-only",
            ));
        }
    }
    let fill = |mut file: &File| {
        existing.map_or(Ok(()), |found| file.set_permissions(found.permissions()))?;
        write_to(&mut file).and_then(|()| file.sync_all())
    };
    draft_in(folder_of(&path), fill)?
        .persist(path)
        .map_err(|failure| failure.error)
}

enum Target {
    /// An entry of `/dev/fd` or of a process's `fd` folder.
    Descriptor(PathBuf),
    /// A path that is not a link. The file need not exist.
    Name(PathBuf),
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

fn follow_links(path: &Path) -> io::Result<Target> {
    /// The most symbolic links that are followed, which is Linux's own limit.
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let folder = fs::canonicalize(folder_of(&path))?;
        if folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev")) {
            return Ok(Target::Descriptor(path));
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(Target::Name(path)),
        }
    }
    Err(io::Error::other("its links go round in a loop"))
}

/// Whether the descriptor is this process's.
fn is_own(descriptor: &Path) -> bool {
    fs::canonicalize(folder_of(descriptor)).ok() == fs::canonicalize("/dev/fd").ok()
}

/// A temporary file, after `fill`. On Linux it has no name until it is whole, so a process that is
/// killed meanwhile leaves nothing behind.
fn draft_in(
    folder: &Path,
    fill: impl FnOnce(&File) -> io::Result<()>,
) -> io::Result<tempfile::TempPath> {
    let mut names = tempfile::Builder::new();
    names.prefix(".slackline-");
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};
        use std::os::fd::AsRawFd;
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        if Path::new("/proc/self/fd").exists()
            && let Ok(file) = open(folder, flags, Mode::from(0o666)).map(File::from)
        {
            fill(&file)?;
            let unnamed = format!("/proc/self/fd/{}", file.as_raw_fd());
            let link = |name: &Path| Ok(linkat(CWD, &unnamed, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
            return Ok(names.make_in(folder, link)?.into_temp_path());
        }
    }
    let draft = names.make_in(folder, |name| File::create_new(name))?;
    fill(draft.as_file())?;
    Ok(draft.into_temp_path())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_fails_half_way_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("report.json");
        fs::write(&path, "old").unwrap();
        let failed = save(&path, |out| {
            out.write_all(&[b'x'; 100_000])
                .and(Err(io::Error::other("disk full")))
        });
        assert!(failed.is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn a_chain_of_links_stays_and_a_loop_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let [target, middle, link, round] =
            ["target", "middle", "link", "round"].map(|name| folder.path().join(name));
        for (to, from) in [("target", &middle), ("middle", &link), ("round", &round)] {
            std::os::unix::fs::symlink(to, from).unwrap();
        }
        for text in ["first", "second"] {
            save(&link, |out| out.write_all(text.as_bytes())).unwrap();
            assert_eq!(fs::read_to_string(&target).unwrap(), text);
        }
        assert!(link.is_symlink() && middle.is_symlink());
        assert!(save(&round, |_| Ok(())).is_err() && round.is_symlink());
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn nothing_is_in_the_folder_for_a_signal_to_leave_behind() {
        let folder = tempfile::tempdir().unwrap();
        save(&folder.path().join("report"), |out| {
            out.write_all(&[b'x'; 100_000])?;
            assert_eq!(fs::read_dir(folder.path())?.count(), 0);
            Ok(())
        })
        .unwrap();
        assert_eq!(
            fs::metadata(folder.path().join("report")).unwrap().len(),
            100_000
        );
    }

    #[test]
    fn a_read_only_file_is_not_replaced() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut permissions = file.as_file().metadata().unwrap().permissions();
        permissions.set_readonly(true);
        file.as_file().set_permissions(permissions).unwrap();
        assert!(save(file.path(), |out| out.write_all(b"new")).is_err());
        assert_eq!(fs::read(file.path()).unwrap(), b"");
    }
}
