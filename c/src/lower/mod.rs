//! From a unit to core declarations.

use crate::tree::Unit;
use crate::{Options, Translation};

pub fn translate(_: &Unit, _: Options) -> Translation {
    Translation::default()
}
