//! The same loop with vectors of 256 or 512 bits. Cranelift has none, and a segment needs only a dozen
//! instructions and no control flow, so they are encoded here.
//!
//! `rdi` is the table of pointers, `rsi` the bytes of each array, `rcx` the offset reached, and `rax` the
//! pointer in use. Every vector register is the caller's to save. There are no unwind tables, so debuggers go by
//! the frame pointer.

use super::{Arithmetic, Work};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Width {
    Avx2,
    Avx512,
}

/// The opcode map and the opcode; every one has the prefix 66.
type Opcode = (u8, u8);
const LOAD: Opcode = (1, 0x10);
const STORE: Opcode = (1, 0x11);
const ROOT: Opcode = (1, 0x51);
const AND: Opcode = (1, 0x54);
const OR: Opcode = (1, 0x56);
const XOR: Opcode = (1, 0x57);
const ADD: Opcode = (1, 0x58);
const MULTIPLY: Opcode = (1, 0x59);
const SUBTRACT: Opcode = (1, 0x5c);
const MINIMUM: Opcode = (1, 0x5d);
const DIVIDE: Opcode = (1, 0x5e);
const MAXIMUM: Opcode = (1, 0x5f);
const BROADCAST: Opcode = (2, 0x19);

/// The bytes in a block of floats.
const AHEAD: u32 = 4096;

/// Collects the bits of `X-X`, which are zero unless `X` is infinite or a NaN.
const FAULTS: u8 = 0;
const SCRATCH: u8 = 1;

#[derive(Clone, Copy)]
enum Place {
    Register(u8),
    /// `[rax]`
    Pointed,
    /// `[rax+rcx]`
    Reached,
    /// `[rsp+offset]`
    Stack(u32),
}

/// Where the constants are in the frame; the values that do not fit in registers follow them.
const CONSTANTS: [u64; 3] = [1 << 63, !(1 << 63), 1f64.to_bits()];
const SIGN: Place = Place::Stack(0);
const MAGNITUDE: Place = Place::Stack(8);
const ONE: Place = Place::Stack(16);
const SPILLS: u32 = 64;

struct Assembler<'a> {
    work: &'a Work,
    width: Width,
    code: Vec<u8>,
    /// By register, the value in it.
    holds: Vec<Option<usize>>,
    /// The registers below this keep what they hold for the whole loop.
    first_free: u8,
    spilt: Vec<usize>,
}

pub(super) fn assemble(work: &Work, width: Width) -> Vec<u8> {
    let registers = if width == Width::Avx512 { 32 } else { 16 };
    let mut this = Assembler {
        work,
        width,
        code: Vec::new(),
        holds: vec![None; registers],
        first_free: 2,
        spilt: Vec::new(),
    };
    let frame = SPILLS + 64 * work.steps.len() as u32;
    this.bytes(&[0x55], &[0x48, 0x89, 0xe5]); // push rbp; mov rbp, rsp
    this.bytes(&[0x48, 0x81, 0xec], &frame.to_le_bytes()); // sub rsp, frame
    for (constant, offset) in CONSTANTS.into_iter().zip([0, 8, 16]) {
        this.bytes(&[0x48, 0xb8], &constant.to_le_bytes()); // mov rax, constant
        this.bytes(&[0x48, 0x89, 0x44, 0x24], &[offset]); // mov [rsp+offset], rax
    }
    this.bytes(&[0x48, 0xc1, 0xe6, 3], &[0x31, 0xc9]); // shl rsi, 3; xor ecx, ecx
    this.vector(XOR, FAULTS, FAULTS, Place::Register(FAULTS));
    for input in (0..work.uniform.len()).filter(|input| work.uniform[*input]).take(registers / 2) {
        this.fetch(input, this.first_free);
        this.first_free += 1;
    }
    let top = this.code.len();
    (0..work.steps.len()).for_each(|step| this.step(step));
    this.bytes(&[0x48, 0x83, 0xc1, this.vector_bytes()], &[0x48, 0x39, 0xf1]); // add rcx, bytes; cmp rcx, rsi
    let back = top as i32 - (this.code.len() as i32 + 6);
    this.bytes(&[0x0f, 0x82], &back.to_le_bytes()); // jb top
    this.vector(STORE, FAULTS, 0, Place::Stack(0));
    this.bytes(&[0x31, 0xc0], &[]); // xor eax, eax
    for offset in (0..this.vector_bytes()).step_by(8) {
        this.bytes(&[0x48, 0x0b, 0x44, 0x24], &[offset]); // or rax, [rsp+offset]
    }
    this.bytes(&[0xc5, 0xf8, 0x77], &[0xc9, 0xc3]); // vzeroupper; leave; ret
    this.code
}

impl Assembler<'_> {
    fn vector_bytes(&self) -> u8 {
        if self.width == Width::Avx512 { 64 } else { 32 }
    }

    fn bytes(&mut self, first: &[u8], second: &[u8]) {
        self.code.extend(first.iter().chain(second));
    }

    /// `register ← source op place`. An instruction with no such source takes 0.
    fn vector(&mut self, (map, opcode): Opcode, register: u8, source: u8, place: Place) {
        let other = if let Place::Register(other) = place { other } else { 0 };
        // The high bits of register numbers are stored inverted.
        let high = |number: u8, bit: u8| !number >> bit & 1;
        let extensions = high(register, 3) << 7 | high(other, 4) << 6 | high(other, 3) << 5 | map;
        let operand = (!source & 15) << 3 | 0b101;
        match self.width {
            Width::Avx2 => self.code.extend([0xc4, extensions, operand]),
            Width::Avx512 => self.code.extend([
                0x62,
                extensions | high(register, 4) << 4,
                0x80 | operand,
                0x40 | high(source, 4) << 3,
            ]),
        }
        let register = (register & 7) << 3;
        match place {
            Place::Register(other) => self.bytes(&[opcode, 0xc0 | register | other & 7], &[]),
            Place::Pointed => self.bytes(&[opcode, register], &[]),
            Place::Reached => self.bytes(&[opcode, register | 4, 0x08], &[]),
            Place::Stack(offset) => self.bytes(&[opcode, 0x80 | register | 4, 0x24], &offset.to_le_bytes()),
        }
    }

    fn point_at(&mut self, pointer: usize) {
        self.bytes(&[0x48, 0x8b, 0x87], &(8 * pointer as u32).to_le_bytes()); // mov rax, [rdi+8×pointer]
    }

    /// Asks for the items of a later block. The hardware loses track of arrays that are read in bursts.
    fn prefetch(&mut self) {
        self.bytes(&[0x0f, 0x18, 0x8c, 0x08], &AHEAD.to_le_bytes()); // prefetcht0 [rax+rcx+AHEAD]
    }

    fn spill_place(&self, value: usize) -> Place {
        Place::Stack(SPILLS + 64 * (value - self.work.uniform.len()) as u32)
    }

    /// Loads a value that is in no register.
    fn fetch(&mut self, value: usize, register: u8) {
        match self.work.uniform.get(value) {
            Some(uniform) => {
                self.point_at(value);
                let (opcode, place) =
                    if *uniform { (BROADCAST, Place::Pointed) } else { (LOAD, Place::Reached) };
                self.vector(opcode, register, 0, place);
                if !*uniform {
                    self.prefetch();
                }
            }
            None => self.vector(LOAD, register, 0, self.spill_place(value)),
        }
        self.holds[register as usize] = Some(value);
    }

    /// The register whose value is needed last, from this step on, after saving that value if it is needed.
    fn vacate(&mut self, step: usize) -> u8 {
        let steps = &self.work.steps[step..];
        let next_use =
            |value: Option<usize>| steps.iter().position(|(_, a, b)| value == Some(*a) || value == Some(*b));
        let uses = (self.first_free..self.holds.len() as u8)
            .map(|register| (next_use(self.holds[register as usize]), register));
        let (next, register) =
            uses.max_by_key(|(next, _)| next.unwrap_or(usize::MAX)).expect("there are registers");
        if let Some(value) = self.holds[register as usize].take()
            && next.is_some()
            && value >= self.work.uniform.len()
            && !self.spilt.contains(&value)
        {
            self.vector(STORE, register, 0, self.spill_place(value));
            self.spilt.push(value);
        }
        register
    }

    fn in_register(&mut self, value: usize, step: usize) -> u8 {
        self.holds.iter().position(|held| *held == Some(value)).map(|register| register as u8).unwrap_or_else(
            || {
                let register = self.vacate(step);
                self.fetch(value, register);
                register
            },
        )
    }

    fn step(&mut self, step: usize) {
        let (arithmetic, a, b) = self.work.steps[step];
        let (a, b) = (self.in_register(a, step), Place::Register(self.in_register(b, step)));
        let (value, result) = (self.work.uniform.len() + step, self.vacate(step + 1));
        let mut with_constant = |opcode, constant| {
            self.vector(BROADCAST, SCRATCH, 0, constant);
            (opcode, SCRATCH)
        };
        let (opcode, source) = match arithmetic {
            Arithmetic::Add => (ADD, a),
            Arithmetic::Subtract => (SUBTRACT, a),
            Arithmetic::Multiply => (MULTIPLY, a),
            Arithmetic::Divide => (DIVIDE, a),
            Arithmetic::Minimum => (MINIMUM, a),
            Arithmetic::Maximum => (MAXIMUM, a),
            Arithmetic::Root => (ROOT, 0),
            Arithmetic::Negate => with_constant(XOR, SIGN),
            Arithmetic::Magnitude => with_constant(AND, MAGNITUDE),
            Arithmetic::Reciprocal => with_constant(DIVIDE, ONE),
        };
        self.vector(opcode, result, source, b);
        self.holds[result as usize] = Some(value);
        if self.work.needs_test(value) {
            self.vector(SUBTRACT, SCRATCH, result, Place::Register(result));
            self.vector(OR, FAULTS, FAULTS, Place::Register(SCRATCH));
        }
        if let Some(output) = self.work.outputs.iter().position(|output| *output == value) {
            self.point_at(self.work.uniform.len() + output);
            self.vector(STORE, result, 0, Place::Reached);
            self.prefetch();
        }
    }
}
