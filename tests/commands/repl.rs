//! `aplc repl` through a pseudo-terminal and through a pipe.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::ptr::{null, null_mut};

use crate::common::{Folder, run};

/// The line editor asks for bracketed paste when it starts to read.
const READY: &str = "\x1b[?2004h";
/// How long a test that has gone wrong waits, in milliseconds.
const PATIENCE: i32 = 60_000;

fn repl(folder: &Folder) -> Command {
    let mut command = folder.compiler();
    command.arg("repl").env("TERM", "xterm").env("XDG_STATE_HOME", folder.path("state")).env_remove("VISUAL");
    command
}

struct Terminal {
    device: File,
    child: Child,
    unread: Vec<u8>,
}

impl Terminal {
    fn open(mut command: Command) -> Self {
        let (mut outer, mut inner) = (0, 0);
        let size = libc::winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 };
        // SAFETY: the call makes two descriptors, which are then owned here; the child only makes system calls.
        let (device, inner) = unsafe {
            assert_eq!(libc::openpty(&raw mut outer, &raw mut inner, null_mut(), null(), &raw const size), 0);
            command.pre_exec(|| {
                libc::setsid();
                libc::ioctl(0, libc::TIOCSCTTY, 0);
                Ok(())
            });
            (File::from_raw_fd(outer), File::from_raw_fd(inner))
        };
        command.stdin(inner.try_clone().unwrap()).stdout(inner.try_clone().unwrap()).stderr(inner);
        let mut terminal = Self { device, child: command.spawn().unwrap(), unread: Vec::new() };
        terminal.expect(READY);
        terminal
    }

    /// Reads up to the end of this text.
    #[track_caller]
    fn expect(&mut self, text: &str) {
        loop {
            if let Some(start) = self.unread.windows(text.len()).position(|window| window == text.as_bytes())
            {
                return drop(self.unread.drain(..start + text.len()));
            }
            let (mut bytes, mut device) =
                ([0; 4096], libc::pollfd { fd: self.device.as_raw_fd(), events: libc::POLLIN, revents: 0 });
            // SAFETY: the call writes only to `device`.
            let is_ready = unsafe { libc::poll(&raw mut device, 1, PATIENCE) } == 1;
            let count = if is_ready { self.device.read(&mut bytes).unwrap_or(0) } else { 0 };
            assert!(count > 0, "{text:?} is not in {:?}", String::from_utf8_lossy(&self.unread));
            self.unread.extend(&bytes[..count]);
        }
    }

    fn press(&mut self, keys: &str) {
        self.device.write_all(keys.as_bytes()).unwrap();
    }

    /// Types keys, and waits for the answer and for the next prompt.
    #[track_caller]
    fn ask(&mut self, keys: &str, answer: &str) {
        self.press(keys);
        self.expect(answer);
        self.expect(READY);
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}

#[test]
fn a_terminal_has_editing_and_interrupts() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(repl(&folder));
    terminal.ask("TOTAL`[+/`i100\r", "\n");
    terminal.ask("TOT\t+1\r", "\n5051\r\n");
    terminal.ask("\x1b[A\x012`-\r", "\n10102\r\n");
    terminal.ask("`lpw\t\r", "\n80\r\n");
    terminal.ask(")ws\t\r", "IS CLEAR WS");
    terminal.ask("dropped\x03", "\n");
    terminal.ask("\x1b[200~A←20\nA+22\x1b[201~\r", "\n42\r\n");

    terminal.ask("`gSPIN;GO\r", "\n");
    terminal.expect("[1]");
    for line in ["GO←1\r", "⌽'gninnips'\r", "→GO/3\r", "6×7\r", "[4⎕0]\r", "0\r", "∇\r"] {
        terminal.ask(line, "\n");
    }
    terminal.press("SPIN\r");
    terminal.expect("spinning");
    terminal.ask("\x03", "INTERRUPT\r\nSPIN[");
    terminal.ask(")SIV\r", "] * GO");
    terminal.ask("GO←0\r", "\n");
    terminal.ask("→⎕LC\r", "\n420\r\n");
    terminal.press("\x04");
    assert!(terminal.child.wait().unwrap().success());

    Terminal::open(repl(&folder)).ask("\x12TOTAL←\r", "TOTAL←+/⍳100");
}

#[test]
fn a_pipe_edits_saves_builds_and_times() {
    let folder = Folder::new();
    let input = "∇MAIN\n'old',⍕A\n∇\nA←÷4\n)EDIT MAIN\n)BUILD app MAIN\n⎕LX←'MAIN'\n)CONTINUE\n";
    let output = run(repl(&folder).env("EDITOR", "sed -i s/old/new/"), input).success();
    assert_eq!(output, "BUILT app\nSAVED CONTINUE\n");
    assert_eq!(run(&mut folder.command(folder.path("app")), "").success(), "new0.25\n");
    assert_eq!(run(repl(&folder).arg("CONTINUE"), ")LIB\n").success(), "new0.25\nCONTINUE\n");
    let timing = run(&mut repl(&folder), "V←⍳9\n)BENCH +/V\n");
    assert_eq!(timing.errors, "");
    assert!(timing.success().contains("+/V"));
    assert!(!fs::exists(folder.path("state")).unwrap());

    run(repl(&folder).args(["--dialect", "apl360"]), "1 2 3[4]\n⎕OFF 3").fails(3, &["INDEX ERROR"]);
    run(repl(&folder).arg("missing"), "").fails(1, &["cannot read missing"]);
}
