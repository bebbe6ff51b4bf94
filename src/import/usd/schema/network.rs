//! Following the connections of a shading network.

use crate::import::usd::compose::Prim;
use crate::import::usd::sdf::{Name, Stored, Value};

/// Where an input gets its value from.
pub(super) enum Input<'a> {
    Unset,
    Constant(Stored),
    /// A shader, and the name of its output without `outputs:`.
    Shader(Prim<'a>, Name),
}

/// Follows an attribute through the inputs and outputs of materials and node graphs. Of the values
/// on the way, the last one counts.
pub(super) fn follow<'a>(prim: &Prim<'a>, name: &str) -> Input<'a> {
    /// Also ends a cycle.
    const MAX_STEPS: usize = 32;
    let (mut prim, mut name) = (prim.clone(), Name::from(name));
    let mut value = None;
    for _ in 0..MAX_STEPS {
        value = prim.stored(&name).or(value);
        let target = prim.targets(&name).first().and_then(|&path| prim.stage.property(path));
        let Some(target) = target else { break };
        (prim, name) = target;
        if let Some(output) = name.strip_prefix("outputs:").filter(|_| prim.type_name() == "Shader")
        {
            return Input::Shader(prim, output.into());
        }
    }
    value.map_or(Input::Unset, Input::Constant)
}

/// A shader's input of this name.
pub(super) fn input<'a>(shader: &Prim<'a>, name: &str) -> Input<'a> {
    if name.is_empty() { Input::Unset } else { follow(shader, &format!("inputs:{name}")) }
}

/// The value of an input, which is empty unless it is a constant.
pub(super) fn constant(shader: &Prim, name: &str) -> Value {
    match input(shader, name) {
        Input::Constant(value) => shader.stage.decode(Some(value)),
        _ => Value::EMPTY,
    }
}

/// The first `N` numbers of a constant input. If it has fewer, the last one repeats.
pub(super) fn numbers<const N: usize>(shader: &Prim, name: &str) -> Option<[f32; N]> {
    let numbers = constant(shader, name).floats();
    let last = numbers.len().checked_sub(1)?;
    Some(std::array::from_fn(|at| numbers[at.min(last)]))
        .filter(|all| all.iter().all(|it| it.is_finite()))
}

/// What kind of shader this is. MaterialX's copies of USD's own count as those.
pub(super) fn shader_id(shader: &Prim) -> String {
    let id = Some(shader.token("info:id")).filter(|id| !id.is_empty());
    let id = id.unwrap_or_else(|| shader.token("info:mdl:sourceAsset:subIdentifier"));
    format!("{:.256}", id.strip_prefix("ND_").unwrap_or(&id))
}
