//! Dynamic scope by shallow binding: each name has one slot, and a stack keeps what locals hide.

mod spelling;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use self::spelling::{LEXICAL_MARK, as_written, continues_name, is_name, standard_name, starts_name};
use crate::error::Nuance;
use crate::interface::{Raw, Tag};
use crate::{Class, Context, Error, Object, Result, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct NameId(pub u32);

impl NameId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The slots never move, so that compiled code can keep their address. Unused ones take no memory.
pub(crate) const MAX_NAMES: usize = 1 << 20;

struct Hidden {
    name: NameId,
    object: Raw,
    /// The height of the stack just after the binding of this name that this one hides; 0 if that is global.
    outer: usize,
    /// Likewise for the later binding that has borrowed the object; 0 if none has.
    borrower: usize,
}

/// One table of names.
#[repr(C)]
pub struct Names {
    /// The address of `slots`, for compiled code.
    pub(crate) first_slot: *mut Raw,
    /// Changes whenever a function enters or leaves a slot.
    pub(crate) epoch: u64,
    /// Each owns what it holds.
    slots: Vec<Raw>,
    /// For each name, the height of the stack just after its newest binding.
    newest: Vec<usize>,
    hidden: Vec<Hidden>,
    spellings: Vec<Rc<str>>,
    ids: FxHashMap<Rc<str>, NameId>,
}

impl Default for Names {
    fn default() -> Self {
        let mut slots = Vec::with_capacity(MAX_NAMES);
        let (newest, hidden, spellings, ids) = Default::default();
        Self { first_slot: slots.as_mut_ptr(), epoch: 1, slots, newest, hidden, spellings, ids }
    }
}

impl Names {
    pub fn intern(&mut self, spelling: &str) -> Result<NameId> {
        if let Some(name) = self.find(spelling) {
            return Ok(name);
        }
        if self.slots.len() == MAX_NAMES {
            return Err(Error::limit(format!("more than {MAX_NAMES} names")).with(Nuance::Symbols));
        }
        let (name, spelling) = (NameId(self.slots.len() as u32), Rc::<str>::from(standard_name(spelling)));
        self.slots.push(Raw::UNSET);
        self.newest.push(0);
        self.spellings.push(spelling.clone());
        self.ids.insert(spelling, name);
        Ok(name)
    }

    pub fn find(&self, spelling: &str) -> Option<NameId> {
        self.ids.get(&*standard_name(spelling)).copied()
    }

    pub fn all(&self) -> impl Iterator<Item = NameId> + use<> {
        (0..self.slots.len() as u32).map(NameId)
    }

    /// The name as it was interned.
    pub fn spelling(&self, name: NameId) -> &str {
        &self.spellings[name.index()]
    }

    /// The name as it was written.
    pub fn written(&self, name: NameId) -> &str {
        as_written(self.spelling(name))
    }

    /// Changes whenever a function enters or leaves a slot.
    pub fn epoch(&self) -> u64 {
        self.epoch
    }

    #[inline]
    pub fn get(&self, name: NameId) -> Object {
        // SAFETY: a slot holds a live object.
        unsafe { self.slots[name.index()].share() }
    }

    /// What a slot holds, borrowed.
    pub(crate) fn raw(&self, name: NameId) -> Raw {
        self.slots[name.index()]
    }

    pub fn class(&self, name: NameId) -> Option<Class> {
        self.get(name).class()
    }

    /// The array that a name holds, or the error of using it as one.
    #[inline]
    pub fn value(&self, name: NameId) -> Result<Value> {
        match self.get(name) {
            Object::Value(value) => Ok(value),
            other => Err(self.misuse(name, &other, "an array")),
        }
    }

    /// The error of using `name`, which holds `found`, as something else.
    #[cold]
    pub fn misuse(&self, name: NameId, found: &Object, wanted: &str) -> Error {
        match found {
            Object::Unset => Error::value(format!("{} has no value", self.written(name))),
            _ => Error::syntax(format!("{} is not {wanted}", self.written(name))),
        }
    }

    /// Puts an object in a slot and returns what was there.
    #[inline]
    pub fn replace(&mut self, name: NameId, object: Object) -> Object {
        // SAFETY: the slot owned what it held.
        unsafe { self.exchange(name, object.into()).into_object() }
    }

    #[inline]
    fn exchange(&mut self, name: NameId, new: Raw) -> Raw {
        let old = std::mem::replace(&mut self.slots[name.index()], new);
        self.epoch += u64::from(old.tag == Tag::Function || new.tag == Tag::Function);
        old
    }

    /// Changes a variable in place. `change` must leave the value as it was if it fails.
    #[inline]
    pub fn update<T>(
        context: &mut Context,
        name: NameId,
        change: impl FnOnce(&mut Context, &mut Value) -> Result<T>,
    ) -> Result<T> {
        let mut object = context.names.replace(name, Object::Unset);
        let result = match &mut object {
            Object::Value(value) => change(context, value),
            other => Err(context.names.misuse(name, other, "an array")),
        };
        context.names.replace(name, object);
        result
    }

    /// The number of bindings in force.
    #[inline]
    pub fn height(&self) -> usize {
        self.hidden.len()
    }

    /// Makes a name local, with no value.
    #[inline]
    pub fn bind(&mut self, name: NameId) {
        let object = self.exchange(name, Raw::UNSET);
        let outer = std::mem::replace(&mut self.newest[name.index()], self.hidden.len() + 1);
        self.hidden.push(Hidden { name, object, outer, borrower: 0 });
    }

    /// Undoes the bindings made since the stack had this height.
    #[inline]
    pub fn unbind_to(&mut self, height: usize) {
        while self.hidden.len() > height
            && let Some(Hidden { name, object, outer, .. }) = self.hidden.pop()
        {
            self.newest[name.index()] = outer;
            // SAFETY: the slot owned what it held.
            drop(unsafe { self.exchange(name, object).into_object() });
        }
    }

    /// Runs `body` with `names` as they were bound when the stack had the given height. A dfn needs this when
    /// it is called from inside a later call of the dfn that made it.
    pub fn as_bound_at<T>(
        context: &mut Context,
        names: &[NameId],
        height: usize,
        body: impl FnOnce(&mut Context) -> T,
    ) -> T {
        let table = &mut context.names;
        let start = table.height();
        let mut lenders = SmallVec::<[usize; 4]>::new();
        for &name in names {
            if let Some(lender) = table.keeper(name, height) {
                table.bind(name);
                let object = std::mem::replace(&mut table.hidden[lender].object, Raw::UNSET);
                table.hidden[lender].borrower = table.height();
                table.exchange(name, object);
                lenders.push(lender);
            }
        }
        let result = body(context);
        let table = &mut context.names;
        for lender in lenders {
            table.hidden[lender].object = table.exchange(table.hidden[lender].name, Raw::UNSET);
            table.hidden[lender].borrower = 0;
        }
        table.unbind_to(start);
        result
    }

    /// The index in the stack of the object that a name was bound to at this height, unless it is in the slot.
    fn keeper(&self, name: NameId, mut height: usize) -> Option<usize> {
        loop {
            let mut above = Some(self.newest[name.index()]).filter(|newest| *newest > height)?;
            while self.hidden[above - 1].outer > height {
                above = self.hidden[above - 1].outer;
            }
            match self.hidden[above - 1].borrower {
                0 => return Some(above - 1),
                borrower => height = borrower,
            }
        }
    }
}

impl Drop for Names {
    fn drop(&mut self) {
        self.unbind_to(0);
        self.all().for_each(|name| drop(self.replace(name, Object::Unset)));
    }
}
