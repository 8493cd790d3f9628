//! A document's URI, kept as the editor spelled it.
//!
//! `lsp_types::Uri` holds to RFC 3986, but editors send a raw `[`, space or `é`, and know their files by that spelling.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use url::Url;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Uri(String);

impl Uri {
    pub(super) fn of_file(path: &Path) -> Option<Self> {
        // `url` leaves these as they are, as browsers do, but RFC 3986 does not allow them in a path.
        let escapes = [('[', "%5B"), (']', "%5D"), ('|', "%7C"), ('^', "%5E")];
        let url = String::from(Url::from_file_path(path).ok()?);
        Some(Self(escapes.iter().fold(url, |url, (raw, escaped)| url.replace(*raw, escaped))))
    }

    pub(super) fn file(&self) -> Option<PathBuf> {
        // A file has no query or fragment and its name may hold a backslash, but `url` would take these as syntax.
        let escaped = self.0.replace('?', "%3F").replace('#', "%23").replace('\\', "%5C");
        Url::parse(&escaped).ok().filter(|url| url.scheme() == "file")?.to_file_path().ok()
    }

    /// A buffer that has never been saved stands for a file in the current folder.
    pub(super) fn path(&self) -> PathBuf {
        self.file().unwrap_or_else(|| format!("{}.fl", self.0.replace(['/', ':'], "-")).into())
    }
}
