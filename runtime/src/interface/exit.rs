//! Leaving a specialised form for the plain one, in the middle of a call.
//!
//! The specialised code writes its registers to a buffer. A list of words in constant data says what they
//! are: a [`Resumption`], the locals that are not bound yet (after their count), and then a [`Saved`] for each value.

use super::frame::{Frame, Operand, words};
use super::{Raw, Tag, services};
use crate::function::{finish_tail_calls, no_result};
use crate::{Context, NameId, Object};

#[derive(Clone, Copy, Debug)]
pub struct Resumption {
    pub function: u32,
    /// Where the plain form carries on.
    pub point: u32,
    /// How many locals the specialised form has bound.
    pub bound: u32,
    /// Set if a call has just been made, and the plain form is to have its outcome.
    pub call: Option<Call>,
}

#[derive(Clone, Copy, Debug)]
pub struct Call {
    pub site: u32,
    pub result: Operand,
    pub optional: bool,
    /// Where the plain form carries on if the call failed.
    pub failure_point: u32,
}

impl Resumption {
    pub fn to_words(self) -> [u32; 7] {
        let call = self.call.map_or([0; 4], |call| {
            [1 + u32::from(call.optional), call.site, call.result.0 as u32, call.failure_point]
        });
        [self.function, self.point, self.bound, call[0], call[1], call[2], call[3]]
    }

    fn from_words([function, point, bound, mode, site, result, failure_point]: [u32; 7]) -> Self {
        let call = Call { site, result: Operand(result.into()), optional: mode == 2, failure_point };
        Self { function, point, bound, call: (mode != 0).then_some(call) }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Destination {
    Name(NameId),
    Temporary(u32),
}

/// How a value lies in the buffer.
#[derive(Clone, Copy, Debug)]
pub enum Layout {
    /// No words.
    Constant(u32),
    /// A tag and bits. The reference is given up if `owned`.
    Tagged { owned: bool },
    /// The bits alone; no words for [`Tag::Unset`].
    Bits { tag: Tag, owned: bool },
    /// Whether it is a float, the integer, and the float.
    Number,
}

#[derive(Clone, Copy, Debug)]
pub struct Saved {
    pub destination: Destination,
    pub layout: Layout,
    /// If it is not 0, the value is a vector of this many items, each with the layout.
    pub items: u32,
}

impl Saved {
    pub fn to_words(self) -> [u32; 3] {
        let destination = match self.destination {
            Destination::Name(name) => name.0 << 1,
            Destination::Temporary(number) => number << 1 | 1,
        };
        let layout = match self.layout {
            Layout::Constant(number) => number << 2,
            Layout::Tagged { owned } => u32::from(owned) << 2 | 1,
            Layout::Bits { tag, owned } => (tag as u32) << 3 | u32::from(owned) << 2 | 2,
            Layout::Number => 3,
        };
        [destination, layout, self.items]
    }

    fn from_words([destination, layout, items]: [u32; 3]) -> Self {
        let (number, owned) = (destination >> 1, layout & 4 != 0);
        let destination = if destination & 1 == 0 {
            Destination::Name(NameId(number))
        } else {
            Destination::Temporary(number)
        };
        let layout = match layout & 3 {
            0 => Layout::Constant(layout >> 2),
            1 => Layout::Tagged { owned },
            2 => Layout::Bits { tag: Tag::numbered((layout >> 3).into()), owned },
            _ => Layout::Number,
        };
        Self { destination, layout, items }
    }

    /// # Safety
    /// `next` must give this value's words.
    unsafe fn read(self, context: &Context, next: &mut impl FnMut() -> u64) -> Object {
        let mut raw = || match self.layout {
            Layout::Constant(number) => (context.program.constants[number as usize], false),
            Layout::Tagged { owned } => (Raw { tag: Tag::numbered(next()), bits: next() }, owned),
            Layout::Bits { tag: Tag::Unset, .. } => (Raw::UNSET, false),
            Layout::Bits { tag, owned } => (Raw { tag, bits: next() }, owned),
            Layout::Number => match (next(), next(), next()) {
                (0, bits, _) => (Raw { tag: Tag::Int, bits }, false),
                (_, _, bits) => (Raw { tag: Tag::Float, bits }, false),
            },
        };
        if self.items > 0 {
            let items: Vec<Raw> = (0..self.items).map(|_| raw().0).collect();
            let bits: Vec<u64> = items.iter().map(|item| item.bits).collect();
            return Object::Value(services::pack(items[0].tag, &bits));
        }
        let (raw, owned) = raw();
        // SAFETY: the layout says whether the reference is ours.
        unsafe { if owned { raw.into_object() } else { raw.share() } }
    }
}

/// Finishes a call in the plain form and gives its result.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_resume(
    context: &mut Context,
    list: *const u32,
    mut buffer: *const u64,
    mut outcome: Raw,
) -> Raw {
    // SAFETY: the list is constant data.
    let (head, rest) =
        unsafe { words(list) }.split_first_chunk().expect("an exit begins with its resumption");
    let resumption = Resumption::from_words(*head);
    let (unbound, saved) = rest[1..].split_at(rest[0] as usize);
    if outcome.tag == Tag::Pending {
        outcome = finish_tail_calls(context);
    }
    if tracing() && outcome.tag != Tag::Failed {
        let name = &context.program.image.functions[resumption.function as usize].name;
        eprintln!("{name} leaves its specialised form at point {}", resumption.point);
    }
    let height = context.names.height() - resumption.bound as usize;
    unbound.iter().for_each(|name| context.names.bind(NameId(*name)));
    let mut frame = Frame::new(context, resumption.function as usize);
    // SAFETY: the buffer holds the words that the list describes.
    let mut next = || unsafe {
        let after = buffer.add(1);
        std::mem::replace(&mut buffer, after).read()
    };
    // A value that is yet to be read may be borrowed from a slot, so what the slots held goes last.
    let mut replaced = Vec::new();
    for saved in saved.as_chunks().0.iter().copied().map(Saved::from_words) {
        // SAFETY: as above.
        let object = unsafe { saved.read(frame.context, &mut next) };
        match saved.destination {
            Destination::Name(name) => replaced.push(frame.context.names.replace(name, object)),
            Destination::Temporary(number) => frame.put(Operand::moved(number), object),
        }
    }
    drop(replaced);
    let mut point = resumption.point;
    if let Some(call) = resumption.call {
        // SAFETY: the outcome of the call is ours.
        let outcome = unsafe { outcome.into_result(frame.context) }.and_then(|value| match value {
            None if !call.optional => Err(no_result()),
            _ => Ok(value.map_or(Object::Unset, Object::Value)),
        });
        if frame.conclude(call.site as usize, call.result, outcome) == 0 {
            point = call.failure_point;
        }
    } else if point == 0
        && let Err(error) = frame.context.check_stack()
    {
        let failure = Raw::failure(frame.context, error);
        frame.leave(height);
        return failure;
    }
    frame.run(point.into(), height)
}

/// `APL_TRACE_EXITS` reports each wrong guess, since the rest of that call runs more slowly.
fn tracing() -> bool {
    static TRACING: std::sync::OnceLock<bool> = std::sync::OnceLock::new();
    *TRACING.get_or_init(|| std::env::var_os("APL_TRACE_EXITS").is_some())
}
