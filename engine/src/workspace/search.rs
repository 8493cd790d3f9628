//! Finds the source files below folders. A repeated search lists only the folders that have changed.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs, io, mem};

use framelog_frontend::Code;
use rustc_hash::FxHashMap;

use super::Message;
use super::disk::ReadError;
use super::paths::{is_hidden, is_source};
use super::scan::{Scan, Target};
use super::stamp::Stamp;

/// The files among `paths` and the source files below its folders, with an error for each unreadable folder.
pub fn discover(paths: &[PathBuf]) -> (Vec<PathBuf>, Vec<Message>) {
    let search = Search::new(paths);
    (search.files, search.errors)
}

pub struct Search {
    /// What [`discover`] gave when the search last ran.
    pub files: Vec<PathBuf>,
    pub errors: Vec<Message>,
    paths: Vec<PathBuf>,
    /// What `paths` are relative to, even if another folder has since taken the current one's place.
    base: PathBuf,
    /// By canonical path.
    listings: FxHashMap<OsString, Listing>,
}

#[derive(Default)]
struct Listing {
    stamp: Option<Stamp>,
    /// Source files, folders and links, by name.
    entries: Vec<(OsString, fs::FileType)>,
}

impl Search {
    pub fn new(paths: &[PathBuf]) -> Self {
        let mut search = Self {
            files: Vec::new(),
            errors: Vec::new(),
            paths: paths.to_vec(),
            base: env::current_dir().unwrap_or_default(),
            listings: FxHashMap::default(),
        };
        search.repeat(&mut Scan::default());
        search
    }

    /// Says whether it found anything else than last time.
    pub fn repeat(&mut self, scan: &mut Scan) -> bool {
        let (files, errors) = (mem::take(&mut self.files), mem::take(&mut self.errors));
        let mut previous = mem::take(&mut self.listings);
        for path in self.paths.clone() {
            let target = scan.resolve(&self.base.join(&path));
            if target.is_folder() {
                self.visit(&path, &target, &mut previous, scan);
            } else {
                self.files.push(path);
            }
        }
        let same_files = files.iter().map(|it| it.as_os_str()).eq(self.files.iter().map(|it| it.as_os_str()));
        !same_files || errors != self.errors
    }

    fn visit(
        &mut self,
        spelling: &Path,
        folder: &Target,
        previous: &mut FxHashMap<OsString, Listing>,
        scan: &mut Scan,
    ) {
        let key = folder.path.as_os_str();
        // A link has led to a folder that was searched already, or is being searched.
        if self.listings.contains_key(key) {
            return;
        }
        self.listings.insert(key.into(), Listing::default());
        scan.mark_searched(folder);
        let unchanged = previous.remove(key).filter(|old| old.stamp.is_some() && old.stamp == folder.stamp);
        let listing = match unchanged.map_or_else(|| Listing::of(&folder.path), Ok) {
            Ok(listing) => listing,
            // It has just been deleted.
            Err(error) if error.kind() == io::ErrorKind::NotFound => return,
            Err(error) => {
                let name = spelling.strip_prefix("./").unwrap_or(spelling).display().to_string();
                let name = if name.is_empty() { ".".to_owned() } else { name };
                let text = format!("cannot search `{name}`: {}", ReadError::from_io(&error));
                return self.errors.push(Message::about_path(&name, Code::Unreadable.name(), text));
            }
        };
        for (name, kind) in &listing.entries {
            let path = spelling.join(name);
            match (!kind.is_file()).then(|| scan.resolve(&folder.path.join(name))) {
                Some(inner) if inner.is_folder() || kind.is_dir() => {
                    self.visit(&path, &inner, previous, scan)
                }
                // If it is a broken link, reading it will say why.
                _ if kind.is_file() || is_source(&path) => self.files.push(path),
                _ => {}
            }
        }
        self.listings.insert(key.into(), listing);
    }
}

impl Listing {
    fn of(folder: &Path) -> io::Result<Self> {
        let (entries, stamp) = Stamp::reading(folder, || {
            let mut entries = Vec::new();
            for entry in fs::read_dir(folder)? {
                let entry = entry?;
                let (name, kind) = (entry.file_name(), entry.file_type()?);
                if is_source(name.as_ref())
                    || (kind.is_dir() || kind.is_symlink()) && !is_hidden(name.as_ref())
                {
                    entries.push((name, kind));
                }
            }
            entries.sort_by(|(a, _), (b, _)| a.cmp(b));
            io::Result::Ok(entries)
        });
        Ok(Self { stamp, entries: entries? })
    }
}
