//! The rules of calls and branches that compiled and evaluated code share.

use crate::{Error, Result, Value};

/// The line that `→target` names; `None` if it is empty.
#[inline]
pub fn branch_target(target: &Value) -> Result<Option<i64>> {
    if target.rank() > 1 {
        return Err(Error::rank(format!("→ needs a scalar or a vector, not rank {}", target.rank())));
    }
    if target.is_empty() { Ok(None) } else { target.item(0)?.item_as_integer().map(Some) }
}

/// The error of giving a left argument to a defined function that has none.
#[cold]
pub fn unwanted_left_argument(function: &str) -> Error {
    Error::valence(format!("{function} takes no left argument"))
}

/// What compiled code is given for a `→` of an empty vector.
pub const NO_BRANCH: i64 = -1;

/// A line that is not negative, or [`NO_BRANCH`].
pub(super) fn branch_line(target: &Value) -> Result<i64> {
    Ok(branch_target(target)?.map_or(NO_BRANCH, |line| line.max(0)))
}
