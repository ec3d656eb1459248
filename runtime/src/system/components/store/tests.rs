use std::os::fd::AsRawFd;

use super::*;

fn new_file() -> (tempfile::TempDir, ComponentFile) {
    let folder = tempfile::tempdir().unwrap();
    let file = ComponentFile::create(&folder.path().join("test.apc")).unwrap();
    (folder, file)
}

fn kind<T>(outcome: Result<T>) -> ErrorKind {
    outcome.err().expect("it fails").kind.clone()
}

#[test]
fn provisional_changes_last_only_if_the_file_is_freed() {
    let (_folder, mut file) = new_file();
    let mut other = ComponentFile::open(file.name()).unwrap();
    file.hold(Hold::Provisional, None).unwrap();
    file.append(&Value::Int(7)).unwrap();
    assert_eq!(kind(file.replace(2, &Value::Int(8))), ErrorKind::FileIndex);
    assert_eq!((file.bounds().unwrap(), other.bounds().unwrap()), (1..2, 1..1));
    assert_eq!(kind(other.hold(Hold::Immediate, Some(Instant::now()))), ErrorKind::Timeout);
    file.free().unwrap();
    other.hold(Hold::Provisional, None).unwrap();
    other.drop_components(1).unwrap();
    other.abandon();
    file.hold(Hold::Provisional, None).unwrap();
    file.replace(1, &Value::Int(9)).unwrap();
    drop(file);
    assert_eq!(other.read(1).unwrap().integer().unwrap(), 7);
}

#[test]
fn a_full_disk_is_an_error_that_changes_nothing() {
    let (_folder, file) = new_file();
    file.append(&Value::Int(1)).unwrap();
    file.connection.execute_batch("PRAGMA max_page_count = 8").unwrap();
    let large = Value::filled(&[100_000], &Value::BLANK).unwrap();
    assert_eq!(
        (kind(file.append(&large)), kind(file.replace(1, &large))),
        (ErrorKind::FileFull, ErrorKind::FileFull)
    );
    assert_eq!((file.read(1).unwrap().len(), file.append(&Value::Int(2)).unwrap()), (1, 2));
}

#[test]
fn a_component_may_have_several_parts() {
    let (_folder, file) = new_file();
    file.append(&Value::filled(&[PART + 5], &Value::BLANK).unwrap()).unwrap();
    assert_eq!(file.read(1).unwrap().len(), PART + 5);
    file.connection.execute_batch("DELETE FROM parts WHERE part = 1").unwrap();
    assert_eq!(kind(file.read(1)), ErrorKind::FileDamaged);
}

#[test]
fn a_later_version_is_refused_by_name() {
    let (folder, file) = new_file();
    file.connection.execute_batch("PRAGMA user_version = 2").unwrap();
    drop(file);
    let error = ComponentFile::open(&folder.path().join("test.apc")).err().unwrap();
    assert!(error.cause.contains("format version 2"), "{}", error.cause);
}

#[test]
fn a_file_in_use_is_not_erased() {
    let (folder, mut file) = new_file();
    let other = ComponentFile::open(file.name()).unwrap();
    assert_eq!(kind(file.erase()), ErrorKind::FileTied);
    drop(other);
    file.erase().unwrap();
    drop(file);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

/// Whether the system shows a POSIX lock of this process on a file.
fn has_sqlite_lock(file: &ComponentFile) -> bool {
    let mut lock =
        libc::flock { l_type: libc::F_WRLCK as _, l_whence: 0, l_start: 0, l_len: 1 << 32, l_pid: 0 };
    // SAFETY: the descriptor is open, and the call writes only to `lock`.
    unsafe { libc::fcntl(file.file.as_raw_fd(), libc::F_OFD_GETLK, &raw mut lock) };
    lock.l_pid as u32 == std::process::id()
}

#[test]
fn one_context_leaves_the_locks_of_another_alone() {
    let (_folder, mut file) = new_file();
    for _ in 0..2 {
        let mut other = ComponentFile::open(file.name()).unwrap();
        other.hold(Hold::Immediate, Some(Instant::now())).unwrap();
        drop(other);
        assert!(has_sqlite_lock(&file));
    }
    file.hold(Hold::Immediate, Some(Instant::now())).unwrap();
    let (path, index) = (file.name().to_owned(), companion(file.name(), "-shm"));
    assert!(is_open(&path) && is_open(&index));
    assert_eq!(kind(ComponentFile::open(&index)), ErrorKind::FileTied);
    drop(file);
    assert!(!is_open(&path));
}

#[test]
fn an_open_file_has_one_name() {
    let (folder, mut file) = new_file();
    let [linked, pointing, moved] = ["linked", "pointing", "moved"].map(|name| folder.path().join(name));
    fs::hard_link(file.name(), &linked).unwrap();
    std::os::unix::fs::symlink(file.name(), &pointing).unwrap();
    assert_eq!(kind(ComponentFile::open(&linked)), ErrorKind::FileTied);
    assert_eq!(ComponentFile::open(&pointing).unwrap().append(&Value::Int(1)).unwrap(), 1);
    fs::rename(file.name(), &moved).unwrap();
    fs::write(file.name(), "another").unwrap();
    assert_eq!(kind(ComponentFile::open(&moved)), ErrorKind::FileTied);
    assert_eq!(kind(file.erase()), ErrorKind::FileName);
    fs::rename(&moved, file.name()).unwrap();
    drop(file);
    assert_eq!(ComponentFile::open(&linked).unwrap().bounds().unwrap(), 1..2);
}

#[test]
fn a_file_that_cannot_be_renamed_can_still_be_shared() {
    let (folder, mut file) = new_file();
    assert_eq!(kind(file.rename(&folder.path().join("no/such"))), ErrorKind::FileName);
    let mut other = ComponentFile::open(file.name()).unwrap();
    other.append(&Value::Int(1)).unwrap();
    assert!(companion(file.name(), "-wal").exists());
    assert_eq!(kind(other.erase()), ErrorKind::FileTied);
}

#[test]
fn a_damaged_file_gives_an_error_or_the_right_array() {
    let (folder, file) = new_file();
    let (path, text) = (folder.path().join("test.apc"), "component ".repeat(600));
    file.append(&Value::from_text(&text).unwrap()).unwrap();
    drop(file);
    let sound = fs::read(&path).unwrap();
    for index in (0..100).chain((100..sound.len()).step_by(97)) {
        let mut changed = sound.clone();
        changed[index] ^= 0x55;
        for bytes in [&changed, &sound[..index]] {
            fs::write(&path, bytes).unwrap();
            if let Ok(value) = ComponentFile::open(&path).and_then(|file| file.read(1)) {
                assert_eq!(value.text().unwrap(), text);
            }
        }
    }
}
