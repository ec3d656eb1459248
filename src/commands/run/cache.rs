//! The executables that `aplc run` has made, each in a file named for all that went into it.
//!
//! Processes share it without locks: an entry appears whole, by a rename, and one that another process has just
//! removed is only a miss. Whatever goes wrong here, the program is compiled as if there were no cache.

use std::cell::RefCell;
use std::env;
use std::fs::{self, DirBuilder, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, BufRead, BufReader};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use aplc_workspace::{Disk, Files};

const MEGABYTES: u64 = 256;
/// Every file that the cache makes starts so, and it removes no others.
const PREFIX: &str = "run-";

/// A hash of 128 bits. It notes each file that a workspace is read from through it.
pub struct Key(RefCell<[DefaultHasher; 2]>);

impl Key {
    pub fn new() -> Self {
        let mut second = DefaultHasher::new();
        second.write_u8(1);
        Self(RefCell::new([DefaultHasher::new(), second]))
    }

    pub fn add(&self, part: impl Hash) {
        self.0.borrow_mut().iter_mut().for_each(|hasher| part.hash(hasher));
    }
}

impl Files for Key {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        Disk.read(path).inspect(|bytes| self.add((path.as_os_str(), bytes)))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        Disk.list(folder)
    }

    fn exists(&self, path: &Path) -> bool {
        Disk.exists(path)
    }

    fn is_folder(&self, path: &Path) -> bool {
        Disk.is_folder(path)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }
}

/// The place of one executable, which may not be there.
pub struct Entry {
    folder: PathBuf,
    pub path: PathBuf,
}

impl Entry {
    /// Adds the compiler, the linker and the CPU to the key. There is none if there is no safe folder.
    pub fn of(key: Key) -> Option<Self> {
        let compiler = fs::metadata("/proc/self/exe").or_else(|_| fs::metadata(env::current_exe()?)).ok()?;
        key.add((
            compiler.ino(),
            compiler.len(),
            compiler.modified().ok()?,
            compiler.ctime(),
            compiler.ctime_nsec(),
        ));
        key.add((env::var_os("CC"), cpu_features()));
        let [high, low] = key.0.into_inner().map(|hasher| hasher.finish());
        let folder = folder()?;
        Some(Self { path: folder.join(format!("{PREFIX}{high:016x}{low:016x}")), folder })
    }

    /// Marks it as used, which fails if it is not there.
    pub fn touch(&self) -> io::Result<()> {
        File::open(&self.path)?.set_modified(SystemTime::now())
    }

    pub fn store(&self, executable: &mut File) -> io::Result<()> {
        let mut copy = tempfile::Builder::new().prefix(PREFIX).rand_bytes(32).tempfile_in(&self.folder)?;
        io::copy(executable, copy.as_file_mut())?;
        copy.as_file().set_permissions(executable.metadata()?.permissions())?;
        // A crash must not leave half an executable under the name.
        copy.as_file().sync_all()?;
        copy.into_temp_path().persist(&self.path)?;
        self.trim()
    }

    /// Removes the entries that were used longest ago, until the rest fit.
    fn trim(&self) -> io::Result<()> {
        let megabytes = env::var("APLC_CACHE_MEGABYTES").ok().and_then(|text| text.parse().ok());
        let own =
            fs::read_dir(&self.folder)?.flatten().filter(|file| is_own(&file.file_name().to_string_lossy()));
        let mut files: Vec<_> = own.filter_map(|file| Some((file.metadata().ok()?, file.path()))).collect();
        files.sort_by_key(|(facts, _)| std::cmp::Reverse(facts.modified().ok()));
        let mut total = 0;
        for (facts, path) in files {
            total += facts.len();
            if total > megabytes.unwrap_or(MEGABYTES).saturating_mul(1 << 20) {
                fs::remove_file(path).ok();
            }
        }
        Ok(())
    }
}

/// Whether a name is that of an entry, or of a copy that was never finished.
fn is_own(name: &str) -> bool {
    name.strip_prefix(PREFIX)
        .is_some_and(|rest| rest.len() == 32 && rest.bytes().all(|byte| byte.is_ascii_alphanumeric()))
}

/// What is in the folder gets run, so nobody else may be able to write to it.
fn folder() -> Option<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let caches = || variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
    let folder = variable("APLC_CACHE_DIR").or_else(|| Some(caches()?.join("aplc")))?;
    DirBuilder::new().recursive(true).mode(0o700).create(&folder).ok()?;
    let facts = fs::metadata(&folder).ok()?;
    // SAFETY: the call has no effect.
    (facts.uid() == unsafe { libc::geteuid() } && facts.mode() & 0o022 == 0).then_some(folder)
}

/// The code is for this CPU, and machines can share a home folder.
fn cpu_features() -> Option<String> {
    let mut lines = BufReader::new(File::open("/proc/cpuinfo").ok()?).lines().map_while(Result::ok);
    lines.find(|line| line.starts_with("flags") || line.starts_with("Features"))
}
