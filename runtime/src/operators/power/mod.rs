//! `F⍣N`, and `F⍣G`, which repeats until `new G old`.

mod inverse;

use super::operand;
use crate::function::Closure;
use crate::{Context, Result, Value};

pub fn power(
    context: &mut Context,
    derived: &Closure,
    left: Option<Value>,
    mut right: Value,
) -> Result<Option<Value>> {
    let function = operand::function(derived, 0)?;
    let Some(count) = operand::as_array(derived, 1) else {
        let test = operand::function(derived, 1)?;
        loop {
            let next = function.apply(context, left.clone(), right.clone())?;
            if test.apply(context, Some(next.clone()), right)?.boolean()? {
                return Ok(Some(next));
            }
            right = next;
        }
    };
    match count.integer()? {
        count @ ..0 => (count..0)
            .try_fold(right, |right, _| inverse::apply(context, derived, left.clone(), right))
            .map(Some),
        0 => Ok(Some(right)),
        count => {
            for _ in 1..count {
                right = function.apply(context, left.clone(), right)?;
            }
            function.call(context, left, Some(right))
        }
    }
}
