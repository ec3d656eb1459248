//! The type that each primitive is expected to give. The code tests it, so a rule need only be right for
//! ordinary arguments: it may overlook overflow, complex results and the extension of one-item arrays.

use aplc_runtime::{Niladic, Operator, Primitive};

use crate::typed::{Code, Contents, Leaf, Range, Scalar, Type};

const fn flat(leaf: Leaf) -> Contents {
    Contents::flat(leaf)
}

/// The contents of an array that takes its items, and perhaps fill items, from one of this type.
fn kept(from: &Type) -> Contents {
    if from.contents().leaf == Leaf::Empty { Contents::UNKNOWN } else { from.contents() }
}

fn at_least_vector(array: &Type) -> Option<usize> {
    array.rank().map(|rank| rank.max(1))
}

/// The length of a vector that gives a shape; a scalar counts as one of one item.
fn length(vector: &Type) -> Option<usize> {
    vector.in_registers().map(|(_, len)| len)
}

fn sum(a: Option<usize>, b: Option<usize>) -> Option<usize> {
    Some(a? + b?)
}

pub fn is_comparison(function: Primitive) -> bool {
    Primitive::Less <= function && function <= Primitive::NotEqual
}

fn monadic_leaf(function: Primitive, right: Leaf) -> Leaf {
    use Primitive::*;
    match function {
        Tilde => Leaf::Bool,
        _ if !right.is_number() => Leaf::Unknown,
        Minus if right == Leaf::Bool => Leaf::Int,
        Plus | Minus | Stile => right,
        Times | Floor | Ceiling => Leaf::Int,
        Star | Log | Circle => Leaf::Float,
        Divide if right == Leaf::Float => Leaf::Float,
        _ => Leaf::Number,
    }
}

pub fn dyadic_leaf(function: Primitive, left: Leaf, right: Leaf) -> Leaf {
    use Primitive::*;
    let common = left.merge(right);
    match function {
        _ if is_comparison(function) => Leaf::Bool,
        Nand | Nor => Leaf::Bool,
        _ if !left.is_number() || !right.is_number() => Leaf::Unknown,
        Times | Floor | Ceiling | And | Or if common == Leaf::Bool => Leaf::Bool,
        Plus | Minus | Times | Floor | Ceiling => common.max(Leaf::Int),
        Stile | And | Or if common.is_integer() => Leaf::Int,
        Divide if common == Leaf::Float => Leaf::Float,
        _ => Leaf::Number,
    }
}

/// The contents that a scalar function gives.
fn pervade(leaf: Leaf, arguments: &[&Type]) -> Contents {
    Contents { leaf, vectors: arguments.iter().any(|argument| argument.contents().vectors) }
}

/// The rank of a function that pairs the items of its arguments.
pub fn paired_rank(left: &Type, right: &Type) -> Option<usize> {
    match (left, right) {
        (Type::Array(rank, _), Type::Any(_)) | (Type::Any(_), Type::Array(rank, _)) => Some(*rank as usize),
        _ => Some(left.rank()?.max(right.rank()?)),
    }
}

pub fn monadic(function: Primitive, right: &Type) -> Type {
    use Primitive::*;
    let (rank, contents) = (right.rank(), right.contents());
    match function {
        _ if function.is_scalar_monadic() => {
            Type::array(rank, pervade(monadic_leaf(function, contents.leaf), &[right]))
        }
        Query => Type::array(rank, pervade(Leaf::Int, &[right])),
        Rho => match rank {
            Some(rank @ 1..=crate::typed::SHORT) => {
                // An axis of an empty array can be longer than any array that has items.
                let range = if rank == 1 { Range::COUNT } else { Range { low: 0, high: i64::MAX } };
                Type::Short(Scalar::Int(range), rank as u8)
            }
            _ => Type::Array(1, flat(Leaf::Int)),
        },
        Comma => Type::Array(1, contents),
        CommaBar => Type::Array(2, contents),
        Iota if length(right).is_some_and(|len| len > 1) => {
            Type::array(length(right), Contents { leaf: Leaf::Int, vectors: true })
        }
        Iota | GradeUp | GradeDown => Type::Array(1, flat(Leaf::Int)),
        IotaUnderbar => {
            Type::Array(1, Contents { leaf: Leaf::Int, vectors: rank.is_some_and(|rank| rank > 1) })
        }
        Take => contents.item(),
        Drop if rank.is_some_and(|rank| rank > 0) && !contents.vectors => {
            Type::array(rank.map(|rank| rank - 1), Contents { leaf: contents.leaf, vectors: true })
        }
        Rotate | RotateFirst | Transpose | Squad | Left | Right => Type::array(rank, contents),
        ExchangeLastAxes | RequireFlat => Type::array(rank, contents),
        TransposeToMatrix => Type::array(rank.map(|rank| rank.max(2)), contents),
        GradeUpVectors | GradeDownVectors => Type::array(rank, flat(Leaf::Int)),
        Union => Type::array(at_least_vector(right), contents),
        NotEqual => Type::Array(1, flat(Leaf::Bool)),
        Epsilon => Type::Array(1, flat(contents.leaf)),
        Domino if contents.leaf.is_number() => Type::array(rank, flat(Leaf::Number)),
        Enclose => Type::array(rank.filter(|rank| *rank == 0), Contents::of_items(right)),
        Disclose if contents.vectors => Type::array(sum(rank, Some(1)), flat(contents.leaf)),
        Disclose if contents.leaf.scalar().is_some() => Type::array(rank, contents),
        Match | TrapMatches => Type::INT,
        NotMatch => Type::Scalar(Scalar::Int(if rank == Some(1) {
            Range::COUNT
        } else {
            Range { low: 0, high: i64::MAX }
        })),
        Format if contents.leaf.is_number() && !contents.vectors => {
            Type::array(at_least_vector(right), flat(Leaf::Char))
        }
        Format | MixedOutput => Type::Any(flat(Leaf::Char)),
        UniversalCharacterSet if contents.leaf == Leaf::Char => Type::array(rank, flat(Leaf::Int)),
        UniversalCharacterSet if contents.leaf.is_number() => Type::array(rank, flat(Leaf::Char)),
        _ => Type::ANY,
    }
}

pub fn dyadic(function: Primitive, left: &Type, right: &Type) -> Type {
    use Primitive::*;
    let (rank, contents) = (right.rank(), right.contents());
    let numbers = left.contents().leaf.merge(contents.leaf).max(Leaf::Int);
    let numbers = flat(if numbers.is_integer() || !numbers.is_number() { numbers } else { Leaf::Number });
    match function {
        _ if function.is_scalar_dyadic() => {
            let leaf = dyadic_leaf(function, left.contents().leaf, contents.leaf);
            Type::array(paired_rank(left, right), pervade(leaf, &[left, right]))
        }
        Rho => Type::array(length(left), kept(right)),
        Comma | CommaBar => {
            let rank = paired_rank(left, right).map(|rank| rank.max(1));
            Type::array(rank, left.contents().merge(contents))
        }
        Take | Drop => Type::array(rank.filter(|rank| *rank > 0).or(length(left)), kept(right)),
        Rotate | RotateFirst => Type::array(rank, contents),
        Transpose => Type::Any(contents),
        Replicate | ReplicateFirst | Expand | ExpandFirst => Type::array(at_least_vector(right), kept(right)),
        Iota | IotaUnderbar if left.rank().is_none_or(|rank| rank <= 1) => Type::array(rank, flat(Leaf::Int)),
        Epsilon => Type::array(left.rank(), flat(Leaf::Bool)),
        Find => Type::array(rank, flat(Leaf::Bool)),
        Tilde | Intersection => Type::Array(1, left.contents()),
        Union => Type::Array(1, left.contents().merge(contents)),
        GradeUp | GradeDown | Query => Type::Array(1, flat(Leaf::Int)),
        Decode => {
            let less_one = |array: &Type| array.rank().map(|rank| rank.saturating_sub(1));
            Type::array(sum(less_one(left), less_one(right)), numbers)
        }
        Encode => match (left, right) {
            (Type::Short(_, len), Type::Scalar(_)) if numbers.leaf == Leaf::Int => {
                Type::Short(Scalar::Int(Range::ALL), *len)
            }
            _ => Type::array(sum(left.rank(), rank), numbers),
        },
        Domino if numbers.leaf.is_number() => Type::Any(flat(Leaf::Number)),
        Enclose | EncloseUnderbar if !contents.vectors && contents.leaf != Leaf::Unknown => {
            Type::array(rank, Contents { leaf: contents.leaf, vectors: true })
        }
        Enclose | EncloseUnderbar => Type::array(rank, Contents::UNKNOWN),
        Disclose if length(left) == Some(1) && rank == Some(1) => contents.item(),
        Squad if left.in_registers().is_some() => {
            Type::array(rank.filter(|_| rank == length(left)).map(|_| 0), contents)
        }
        Distribute => Type::Array(1, kept(right)),
        Match | NotMatch => Type::BOOL,
        Format if contents.leaf.is_number() && !contents.vectors => {
            Type::array(at_least_vector(right), flat(Leaf::Char))
        }
        Format => Type::Any(flat(Leaf::Char)),
        _ => Type::ANY,
    }
}

/// An index that is left out is of [`Type::Unset`].
pub fn index(array: &Type, indices: &[&Type]) -> Type {
    // One index of a higher rank, or a nested one, chooses items in another way.
    if array.rank().is_some_and(|rank| rank != indices.len())
        || indices.iter().any(|index| index.contents().vectors)
    {
        return Type::ANY;
    }
    let ranks = indices.iter().map(|index| if **index == Type::Unset { Some(1) } else { index.rank() });
    Type::array(ranks.sum(), kept(array))
}

/// The contents of a reduction or a scan by a scalar function.
pub fn folded(function: Primitive, right: &Type) -> Contents {
    let leaf = right.contents().leaf;
    // A single item is its own reduction, and the identity of ⌈ and ⌊ is a float.
    let leaf = match (dyadic_leaf(function, leaf, leaf), function) {
        (Leaf::Float, Primitive::Plus | Primitive::Times) => Leaf::Float,
        (result, _) => result.join(leaf),
    };
    pervade(leaf, &[right])
}

/// What a function gives that is applied whole by the runtime.
pub fn derived(function: &Type, left: &Type, right: &Type) -> Type {
    use Operator::*;
    let Some(callee) = function.callee() else { return Type::ANY };
    let scalar = |operand: usize| match callee.operands.get(operand)?.callee()?.code {
        Code::Primitive(primitive) if primitive.is_scalar_dyadic() => Some(primitive),
        _ => None,
    };
    let (has_left, less_one) =
        (*left != Type::Unset, |array: &Type| array.rank().map(|rank| rank.saturating_sub(1)));
    let paired = |function| {
        pervade(dyadic_leaf(function, left.contents().leaf, right.contents().leaf), &[left, right])
    };
    let folded_by_operand = || scalar(0).map_or(Contents::UNKNOWN, |function| folded(function, right));
    match callee.code {
        Code::Operator(Reduce | ReduceFirst) if !has_left => {
            match Type::array(less_one(right), folded_by_operand()) {
                // The reduction of no floats is an integer.
                Type::Scalar(Scalar::Float) => Type::Scalar(Scalar::Number),
                reduced => reduced,
            }
        }
        Code::Operator(Reduce | ReduceFirst | Scan | ScanFirst) => {
            Type::array(right.rank(), folded_by_operand())
        }
        Code::Operator(Outer) => {
            Type::array(sum(left.rank(), right.rank()), scalar(0).map_or(Contents::UNKNOWN, paired))
        }
        Code::Operator(Inner) => {
            let contents = scalar(0).zip(scalar(1)).map(|(f, g)| folded(f, &Type::Any(paired(g))));
            Type::array(sum(less_one(left), less_one(right)), contents.unwrap_or(Contents::UNKNOWN))
        }
        Code::Operator(Each) => {
            Type::array(if has_left { paired_rank(left, right) } else { right.rank() }, Contents::UNKNOWN)
        }
        Code::Axis => with_axis(&callee.operands[0], &callee.operands[1], left, right),
        _ => Type::ANY,
    }
}

fn with_axis(function: &Type, axis: &Type, left: &Type, right: &Type) -> Type {
    use Primitive::*;
    let has_left = *left != Type::Unset;
    match function.callee().map(|callee| callee.code) {
        Some(Code::Operator(_)) => derived(function, left, right),
        Some(Code::Primitive(Comma | CommaBar)) if has_left => {
            let rank = match axis.contents().leaf {
                Leaf::Float => sum(paired_rank(left, right), Some(1)),
                leaf => paired_rank(left, right).filter(|_| leaf.is_integer()),
            };
            Type::array(rank, left.contents().merge(right.contents()))
        }
        Some(Code::Primitive(
            Rotate | RotateFirst | Replicate | ReplicateFirst | Expand | ExpandFirst | Take | Drop,
        )) => Type::array(right.rank().filter(|rank| *rank > 0), kept(right)),
        Some(Code::Primitive(primitive)) if has_left && primitive.is_scalar_dyadic() => {
            dyadic(primitive, left, right)
        }
        Some(Code::Primitive(Enclose)) if !has_left && length(axis) == Some(1) => monadic(Drop, right),
        _ => Type::ANY,
    }
}

pub fn niladic(niladic: Niladic) -> Type {
    match niladic {
        Niladic::CharacterInput | Niladic::AtomicVector => Type::Array(1, flat(Leaf::Char)),
        Niladic::LineCounter | Niladic::TimeStamp | Niladic::EventType => Type::Array(1, flat(Leaf::Int)),
        _ => Type::ANY,
    }
}
