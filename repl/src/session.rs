//! The prompt: at the top, and again inside each suspended call.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use aplc_eval::debug::{self, Call, Debugger};
use aplc_runtime::primitives::compare::depth_of;
use aplc_runtime::system::evaluator::{Evaluator, Executed};
use aplc_runtime::{Context, Error, ErrorKind, Result, Value, console};
use aplc_workspace::Workspace;

use crate::boxes::Boxes;
use crate::input::terminal::Terminal;
use crate::input::{self, Input, Typed, interrupt};
use crate::stack::{Frame, renew_labels};
use crate::workspace::groups::Groups;
use crate::{Options, report};

pub const PROMPT: &str = "      ";
const CONTINUATION: &str = "    · ";

/// What a line asks of the prompt that read it.
pub enum Step {
    Stay,
    Resume(i64),
    /// End the newest suspended call and those that wait for it.
    Abandon,
    /// End all calls, and then do something.
    Unwind(Sequel),
}

pub enum Sequel {
    Nothing,
    Clear,
    Load { workspace: Workspace, runs_latent: bool },
}

pub struct Session {
    pub options: Options,
    pub input: RefCell<Input>,
    pub frames: RefCell<Vec<Frame>>,
    pub groups: RefCell<Groups>,
    /// The words of `)WSID`; none in a clear workspace.
    pub name: RefCell<Vec<String>>,
    pub shows_boxes: Cell<bool>,
    boxes: RefCell<Option<Boxes>>,
    /// Set while all calls are being ended.
    sequel: RefCell<Option<Sequel>>,
}

thread_local! {
    /// The function and line that has just been resumed, which its stop must let pass.
    static RESUMED: RefCell<Option<(String, i64)>> = const { RefCell::new(None) };
}

pub fn evaluator(context: &Context) -> Rc<dyn Evaluator> {
    context.evaluator.clone().expect("a session has the evaluator")
}

pub fn ending(kind: ErrorKind) -> Error {
    Error::new(kind, String::new())
}

pub fn on_stop(_: &mut Context, function: &str, line: usize) -> Result<Option<i64>> {
    match RESUMED.take() {
        Some((name, resumed)) if name == function && resumed == line as i64 => Ok(None),
        _ => Err(Error::new(ErrorKind::Interrupt, report::STOP.into())),
    }
}

impl Session {
    pub fn run(context: &mut Context, options: Options) -> i32 {
        let (input, frames, groups, name, shows_boxes, boxes, sequel) = Default::default();
        let session = Rc::new(Self { options, input, frames, groups, name, shows_boxes, boxes, sequel });
        debug::attach(Some(session.clone()));
        let outcome = session.top_level(context);
        debug::attach(None);
        console::conclude(context, outcome)
    }

    fn top_level(&self, context: &mut Context) -> Result<()> {
        if self.options.is_interactive {
            let terminal = Terminal::open(self.options.history.clone())
                .map_err(|error| input::broken(&format!("the terminal cannot be used: {error}")))?;
            self.input.borrow_mut().terminal = Some(terminal);
            context.console.write(concat!(
                "aplc ",
                env!("CARGO_PKG_VERSION"),
                ". )HELP lists the commands, and )OFF ends.\n"
            ))?;
        }
        self.clear(context, None);
        if let Some(path) = &self.options.workspace {
            match self.read_path(context, path) {
                Ok(workspace) => {
                    *self.sequel.borrow_mut() = Some(Sequel::Load { workspace, runs_latent: true })
                }
                Err(error) => return self.report(context, error).and(Err(ending(ErrorKind::Off(1)))),
            }
        }
        loop {
            let outcome = match self.sequel.take() {
                None => self.step(context),
                Some(Sequel::Nothing) => Ok(Step::Stay),
                Some(Sequel::Clear) => {
                    self.clear(context, None);
                    context.console.write("CLEAR WS\n").map(|()| Step::Stay)
                }
                Some(Sequel::Load { workspace, runs_latent }) => {
                    self.load(context, workspace, runs_latent).map(|()| Step::Stay)
                }
            };
            match outcome {
                Ok(Step::Unwind(sequel)) => *self.sequel.borrow_mut() = Some(sequel),
                Ok(_) => {}
                Err(error) => self.report(context, error)?,
            }
        }
    }

    /// Reads and does one thing.
    fn step(&self, context: &mut Context) -> Result<Step> {
        let Some(line) = self.read(context, PROMPT, "")? else { return Ok(Step::Stay) };
        RESUMED.take();
        let text = line.trim();
        if text.starts_with([')', ']']) {
            return self.command(context, text);
        } else if text.starts_with(['∇', '⍫']) {
            return self.define(context, &line).map(|()| Step::Stay);
        } else if text == "→" {
            return Ok(Step::Abandon);
        } else if text.starts_with("#!") {
            return Ok(Step::Stay);
        }
        let mut lines = vec![line];
        while input::is_unfinished(&lines) {
            match self.input.borrow_mut().read(context, CONTINUATION, "")? {
                Typed::Line(line) => lines.push(line),
                Typed::Cancelled => return Ok(Step::Stay),
                Typed::End => break,
            }
        }
        self.supply_implied(context, &lines)?;
        Ok(self.execute(context, &lines.join("\n"))?.map_or(Step::Stay, Step::Resume))
    }

    /// There is no line after Ctrl-C. The end of input ends the session.
    pub fn read(&self, context: &mut Context, prompt: &str, initial: &str) -> Result<Option<String>> {
        match self.input.borrow_mut().read(context, prompt, initial)? {
            Typed::Line(line) => Ok(Some(line)),
            Typed::Cancelled => Ok(None),
            Typed::End => Err(ending(ErrorKind::Off(0))),
        }
    }

    /// Runs text where the newest call's names are in view.
    pub fn evaluate(&self, context: &mut Context, text: &str) -> Result<Executed> {
        let scope = self.frames.borrow().last().map(|frame| frame.call.scope()).unwrap_or_default();
        evaluator(context).execute(context, text, &scope)
    }

    /// Runs text and shows its value. Gives the line that it branches to.
    pub fn execute(&self, context: &mut Context, text: &str) -> Result<Option<i64>> {
        match self.evaluate(context, text)? {
            Executed::Shown(value) => self.show(context, value).map(|()| None),
            Executed::Branch(line) => Ok(Some(line)),
            Executed::Hidden(_) | Executed::Nothing => Ok(None),
        }
    }

    pub fn show_boxed(&self, context: &mut Context, value: Value) -> Result<()> {
        let mut boxes = self.boxes.take().map_or_else(|| Boxes::new(context), Ok)?;
        let picture = boxes.picture(value, context.settings.print_precision);
        *self.boxes.borrow_mut() = Some(boxes);
        console::print(context, picture?)
    }

    /// Shows an error, unless it ends the session.
    pub fn report(&self, context: &mut Context, error: Error) -> Result<()> {
        match error.kind {
            ErrorKind::Off(_) => return Err(error),
            ErrorKind::Escape => return Ok(()),
            _ => {}
        }
        if context.console.has_open_line() {
            context.console.write("\n")?;
        }
        let text = report::text(context, &error);
        context.trapped = Some(error);
        context.console.write_error(text.as_bytes())
    }

    /// Shows an error after which the work goes on.
    pub fn warn(&self, context: &mut Context, cause: &str) -> Result<()> {
        context.console.write_error(format!("warning: {cause}\n").as_bytes())
    }

    fn suspended(&self, context: &mut Context, call: &Call, error: Error) -> Result<i64> {
        self.report(context, error)?;
        while !self.is_unwinding() {
            renew_labels(context, call);
            match self.step(context) {
                Ok(Step::Stay) => {}
                Ok(Step::Resume(_)) if call.is_dfn() => {
                    self.report(context, Error::domain("a dfn cannot be resumed; → alone ends it"))?
                }
                Ok(Step::Resume(line)) => {
                    RESUMED.set(Some((call.name().to_owned(), line)));
                    return Ok(line);
                }
                Ok(Step::Abandon) => break,
                Ok(Step::Unwind(sequel)) => *self.sequel.borrow_mut() = Some(sequel),
                Err(error) => self.report(context, error)?,
            }
        }
        Err(ending(ErrorKind::Escape))
    }

    /// Whether all calls are being ended.
    pub fn is_unwinding(&self) -> bool {
        self.sequel.borrow().is_some()
    }

    fn mark_suspended(&self, is_suspended: bool) -> Call {
        let mut frames = self.frames.borrow_mut();
        let frame = frames.last_mut().expect("a call is in progress");
        frame.is_suspended = is_suspended;
        frame.call.clone()
    }
}

impl Debugger for Session {
    fn enter(&self, context: &mut Context, call: Call) {
        self.frames.borrow_mut().push(Frame::new(context, call));
    }

    fn leave(&self) {
        self.frames.borrow_mut().pop();
    }

    fn replace(&self, context: &mut Context, call: Call) {
        let (mut frames, mut frame) = (self.frames.borrow_mut(), Frame::new(context, call));
        frame.hidden.splice(..0, frames.pop().into_iter().flat_map(|old| old.hidden));
        frames.push(frame);
    }

    fn take_interrupt(&self) -> bool {
        interrupt::take()
    }

    fn suspend(&self, context: &mut Context, error: Error) -> Result<i64> {
        let (call, traps) = (self.mark_suspended(true), std::mem::take(&mut context.traps));
        let outcome = self.suspended(context, &call, error);
        context.traps = traps;
        self.mark_suspended(false);
        outcome
    }

    fn show(&self, context: &mut Context, value: Value) -> Result<()> {
        if self.shows_boxes.get() && depth_of(&value) > 1 {
            self.show_boxed(context, value)
        } else {
            console::print(context, value)
        }
    }
}
