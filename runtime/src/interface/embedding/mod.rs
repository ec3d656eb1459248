//! A workspace as a library: what the functions of its C header do.
//!
//! Each context owns a thread, which has the large stack that calls need and the pool that its arrays come from.
//! The host's threads only hand it requests, and wait.

mod arrays;
mod reply;

use std::cell::RefCell;
use std::ffi::{CStr, c_char};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread::JoinHandle;

use self::arrays::PlainArray;
use self::reply::Reply;
use super::Code;
use super::image::Image;
use super::program::load;
use super::start::missing_feature;
use crate::array::memory::{self, Chunks};
use crate::dialect::Dialect;
use crate::fusion::List;
use crate::{Class, Context, Error, ErrorKind, Object, Result, Value};

/// In a library, what to do with the name and the cause of a fault that would end an executable.
pub(super) static LAST_RESORT: OnceLock<fn(&str, &str)> = OnceLock::new();

thread_local! {
    /// On a context's thread, the way back to the host.
    static REPLIES: RefCell<Option<Sender<Box<Reply>>>> = const { RefCell::new(None) };
}

struct Request {
    name: *const c_char,
    arguments: [*const PlainArray; 2],
}

// SAFETY: the host's thread waits, and keeps what these point to, until it has the reply.
unsafe impl Send for Request {}

/// The header's `apl_context`.
struct Handle {
    line: Mutex<(Sender<Request>, Receiver<Box<Reply>>)>,
    thread: JoinHandle<Chunks>,
    /// The child of a `fork` has the handle, but not the thread.
    process: u32,
}

impl Handle {
    fn ask(&self, request: Option<Request>) -> Box<Reply> {
        if self.process != std::process::id() {
            return Reply::fault("SYSTEM LIMIT", "the context belongs to the process that opened it");
        }
        let line = self.line.lock().unwrap_or_else(PoisonError::into_inner);
        _ = request.map(|request| line.0.send(request));
        line.1
            .recv()
            .unwrap_or_else(|_| Reply::fault("SYSTEM LIMIT", "an earlier fault has ended this context"))
    }

    fn close(self) {
        if self.process != std::process::id() {
            return std::mem::forget(self);
        }
        let (requests, replies) = self.line.into_inner().unwrap_or_else(PoisonError::into_inner);
        drop(requests);
        // A thread that has been abandoned sends no farewell, and never ends.
        if replies.recv().is_ok()
            && let Ok(chunks) = self.thread.join()
        {
            // SAFETY: the thread has ended, and the host has only ever had copies of its arrays.
            unsafe { chunks.release() }
        }
    }
}

fn send(reply: Box<Reply>) {
    REPLIES.with_borrow(|replies| _ = replies.as_ref().map(|replies| replies.send(reply)));
}

/// Reports a fault that the stack cannot be unwound from, and stops this context's thread for good.
fn abandon(name: &str, cause: &str) {
    let Some(replies) = REPLIES.take() else { return eprintln!("{name}: {cause}") };
    _ = replies.send(Reply::fault(name, cause));
    drop(replies);
    loop {
        std::thread::park();
    }
}

/// Does a call's work, and then what the end of a program would do for its output.
fn answer(context: &mut Context, work: impl FnOnce(&mut Context) -> Result<Option<Value>>) -> Box<Reply> {
    let (outcome, flushed) = (work(context), context.console.flush());
    let reply = outcome.and_then(|value| flushed.and_then(|()| Reply::of(value.as_ref())));
    reply.unwrap_or_else(|error| Reply::of_error(&error, context.dialect))
}

/// # Safety
/// The request must keep the rules of the header.
unsafe fn call(context: &mut Context, request: &Request) -> Result<Option<Value>> {
    // SAFETY: passed on from the caller.
    let (name, [left, right]) = unsafe {
        (CStr::from_ptr(request.name).to_string_lossy(), request.arguments.map(|one| one.as_ref()))
    };
    let found = context.names.find(&name).map(|name| context.names.get(name));
    let Some(Object::Function(function)) = found else {
        return Err(Error::value(format!("the workspace has no function {name}")));
    };
    match (function.class, left, right) {
        (Class::Niladic, None, None) | (Class::Function, _, Some(_)) => {}
        (Class::Niladic, ..) => return Err(Error::valence(format!("{name} takes no arguments"))),
        (Class::Function, ..) => return Err(Error::valence(format!("{name} needs a right argument"))),
        _ => return Err(Error::syntax(format!("{name} is an operator"))),
    }
    // SAFETY: passed on from the caller.
    let read = |array: Option<&PlainArray>| array.map(|array| unsafe { array.read(0) }).transpose();
    function.call(context, read(left)?, read(right)?)
}

/// Makes a context, and runs the workspace's top-level lines in it.
#[unsafe(no_mangle)]
unsafe extern "C" fn apl_library_open(
    image: &List<'static, u8>,
    addresses: &'static List<'static, Code>,
    install_evaluator: Option<extern "C" fn(&mut Context)>,
    opened: Option<&mut *mut Handle>,
    max_memory: usize,
) -> Box<Reply> {
    let Some(opened) = opened else {
        return Reply::fault("DOMAIN ERROR", "there is no place for the context");
    };
    *opened = std::ptr::null_mut();
    let image: Image = borsh::from_slice(image).expect("the image comes from the same build");
    if let Some(feature) = missing_feature(&image.features) {
        let cause = format!("this CPU lacks {feature}; build the library with --cpu baseline");
        return Reply::fault("SYSTEM LIMIT", &cause);
    }
    LAST_RESORT.get_or_init(|| {
        // The library has its own copy of Rust's, so the host's hook stays as it is.
        std::panic::set_hook(Box::new(|panic| abandon("SYSTEM ERROR", &format!("a fault in aplc: {panic}"))));
        abandon
    });
    let dialect = Dialect::named(&image.dialect).expect("the image comes from the same build");
    let addresses: &'static [Code] = addresses;
    let ((requests, received), (replies, answers)) = (channel::<Request>(), channel());
    let serve = move || {
        REPLIES.set(Some(replies));
        if max_memory > 0 {
            memory::set_limit(max_memory);
        }
        let mut context = Context::on_own_thread(dialect);
        send(answer(&mut context, |context| {
            // SAFETY: the library passes the table that belongs to the image.
            let main = unsafe { load(context, image, addresses) }?;
            install_evaluator.inspect(|install| install(context));
            match main.call(context, None, None) {
                Err(error) if !matches!(error.kind, ErrorKind::Off(0) | ErrorKind::Escape) => Err(error),
                _ => Ok(None),
            }
        }));
        for request in received {
            // SAFETY: the host keeps the rules of the header.
            send(answer(&mut context, |context| unsafe { call(context, &request) }));
        }
        drop(context);
        send(Box::default());
        Chunks::of_this_thread()
    };
    let handle = match Context::thread().spawn(serve) {
        Ok(thread) => Handle { line: Mutex::new((requests, answers)), thread, process: std::process::id() },
        Err(error) => {
            return Reply::fault("WS FULL", &format!("the context's stack cannot be made: {error}"));
        }
    };
    let reply = handle.ask(None);
    if reply.is_error() {
        handle.close()
    } else {
        *opened = Box::into_raw(Box::new(handle))
    }
    reply
}

#[unsafe(no_mangle)]
unsafe extern "C" fn apl_library_call(
    handle: Option<&Handle>,
    name: *const c_char,
    left: *const PlainArray,
    right: *const PlainArray,
) -> Box<Reply> {
    match handle {
        Some(handle) if !name.is_null() => handle.ask(Some(Request { name, arguments: [left, right] })),
        _ => Reply::fault("DOMAIN ERROR", "a call needs a context and a name"),
    }
}

#[unsafe(no_mangle)]
extern "C" fn apl_library_free(_reply: Option<Box<Reply>>) {}

#[unsafe(no_mangle)]
extern "C" fn apl_library_close(handle: Option<Box<Handle>>) {
    if let Some(handle) = handle {
        handle.close();
    }
}
