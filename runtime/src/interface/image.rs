//! What an object file says of its program, besides the code: names, constants, headers and source text.
//!
//! The backend writes it and the runtime of the same build reads it, so it has no version.

use std::io::{self, Read, Write};

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{Array, Element, Items, Result, Value};

/// Declares a struct that is stored as its fields in order.
macro_rules! record {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $type:ty,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default)]
        pub struct $name {
            $($(#[$field_doc])* pub $field: $type,)*
        }

        impl BorshSerialize for $name {
            fn serialize<W: Write>(&self, writer: &mut W) -> io::Result<()> {
                $(self.$field.serialize(writer)?;)*
                Ok(())
            }
        }

        impl BorshDeserialize for $name {
            fn deserialize_reader<R: Read>(reader: &mut R) -> io::Result<Self> {
                Ok(Self { $($field: BorshDeserialize::deserialize_reader(reader)?,)* })
            }
        }
    };
}

record! {
    Image {
        dialect: String,
        /// The x86 features that the code needs.
        features: Vec<String>,
        /// The specialised forms take `⎕IO` to be 1.
        fixed_origin: bool,
        names: Vec<String>,
        constants: Vec<Constant>,
        functions: Vec<Header>,
        /// Names with the constants that they hold from the start.
        definitions: Vec<(u32, u32)>,
        /// The constant that is the whole program.
        main: u32,
        /// The errors that the code raises: the kind, as [`raised_kind`] reads it, and the cause.
        errors: Vec<(String, String)>,
        sites: Vec<Site>,
        /// The name and the text of each file.
        sources: Vec<(String, String)>,
    }
}

record! {
    /// An array, or a function made of earlier constants.
    Constant {
        /// A [`ConstantKind`].
        kind: u8,
        /// The primitive, operator or function.
        number: u32,
        /// The place of its entry point in the table of addresses.
        code: u32,
        operands: Vec<u32>,
        /// An array, as [`encode`] writes it.
        bytes: Vec<u8>,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConstantKind {
    Array,
    Primitive,
    Operator,
    Defined,
    /// The first operand is an operator, applied to the others.
    Bound,
    /// The first operand is a function, and the second its axis.
    Axis,
}

impl ConstantKind {
    pub(super) const ALL: [Self; 6] =
        [Self::Array, Self::Primitive, Self::Operator, Self::Defined, Self::Bound, Self::Axis];
}

record! {
    /// How a defined function is called.
    Header {
        name: String,
        /// What `⎕CR` gives; left out if the program cannot ask.
        text: Vec<String>,
        is_script: bool,
        class: u8,
        shy: bool,
        is_formula: bool,
        left: Option<u32>,
        right: Option<u32>,
        operands: Vec<u32>,
        locals: Vec<u32>,
        system_locals: Vec<u8>,
        captures: Vec<u32>,
        /// The place of its plain form in the table of addresses.
        body: u32,
        temporaries: u32,
        /// Its specialised forms take these names to hold these constants, ...
        constant_names: Vec<(u32, u32)>,
        /// ... these to hold no function, ...
        variable_names: Vec<u32>,
        /// ... and the same of these functions.
        callees: Vec<u32>,
    }
}

record! {
    Site {
        source: u32,
        line: u32,
        column: u32,
        function_line: u32,
    }
}

impl Image {
    pub fn to_bytes(&self) -> Vec<u8> {
        borsh::to_vec(self).expect("writing to memory cannot fail")
    }
}

/// The kind of error with this name; an escape has the empty name.
pub(super) fn raised_kind(name: &str) -> crate::ErrorKind {
    use crate::ErrorKind::*;
    let kinds =
        [Axis, Definition, Domain, Index, Length, Nonce, Rank, SystemLimit, Valence, Value, WsFull, Escape];
    kinds.into_iter().find(|kind| kind.name() == name).unwrap_or(Syntax)
}

/// Writes the storage type, the shape, and the items or the prototype.
pub fn encode(value: &Value, bytes: &mut Vec<u8>) -> Result<()> {
    let array = match value {
        Value::Array(array) => array.clone(),
        scalar => scalar.copy_as(scalar.element())?,
    };
    bytes.extend([array.element() as u8, array.rank() as u8]);
    bytes.extend(array.shape().iter().flat_map(|axis| (*axis as u64).to_le_bytes()));
    match array.items() {
        Items::Nested([]) => encode(&value.prototype()?, bytes)?,
        Items::Nested(items) => items.iter().try_for_each(|item| encode(item, bytes))?,
        _ => bytes.extend(array.bytes()),
    }
    Ok(())
}

/// Reads what [`encode`] wrote.
pub(super) fn decode(bytes: &mut &[u8]) -> Result<Value> {
    let mut take = |count: usize| bytes.split_off(..count).expect("the image is whole");
    let (element, rank) = (take(1)[0], take(1)[0]);
    let axes = take(8 * rank as usize).as_chunks().0.iter();
    let shape: crate::Shape = axes.map(|axis| u64::from_le_bytes(*axis) as usize).collect();
    let mut array = Array::new(element_numbered(element.into()), &shape)?;
    if array.element() == Element::Nested {
        for index in 0..array.len().max(1) {
            array.set_nested(index, decode(bytes)?)?;
        }
    } else {
        let items = take(array.bytes().len());
        array.bytes_mut().copy_from_slice(items);
    }
    array.finish()
}

pub(super) fn element_numbered(number: usize) -> Element {
    use Element::*;
    [Bool, I8, I16, I32, I64, F64, Complex, C8, C32, Nested][number]
}
