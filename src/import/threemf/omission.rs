//! The reasons why a mesh is not part of what is printed, as each program spells them.

/// Later reasons are stronger: those meshes are less like the model.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Omission {
    NotPrintable,
    Support,
    OtherType,
    NegativePart,
    Modifier,
    SupportEnforcer,
    SupportBlocker,
}

impl Omission {
    /// From the `type` of an `<object>`.
    pub fn of_object_type(name: &str) -> Option<Self> {
        match name {
            "support" | "solidsupport" => Some(Self::Support),
            "other" => Some(Self::OtherType),
            _ => None,
        }
    }

    /// From the type of one of Bambu Studio's parts, or of one of PrusaSlicer's volumes.
    pub fn of_part_type(name: &str) -> Option<Self> {
        match name {
            "negative_part" | "NegativeVolume" => Some(Self::NegativePart),
            "modifier_part" | "ParameterModifier" | "1" => Some(Self::Modifier),
            "support_enforcer" | "SupportEnforcer" => Some(Self::SupportEnforcer),
            "support_blocker" | "SupportBlocker" => Some(Self::SupportBlocker),
            // OrcaSlicer has several such shapes, which steer the seam.
            _ => name.starts_with("precise_seam").then_some(Self::Modifier),
        }
    }

    pub fn of_cura_setting(key: &str, value: &str) -> Option<Self> {
        let omission = match key.trim_start_matches("cura:") {
            "anti_overhang_mesh" => Self::SupportBlocker,
            "infill_mesh" | "cutting_mesh" => Self::Modifier,
            "support_mesh" => Self::Support,
            _ => return None,
        };
        (value.eq_ignore_ascii_case("true") || value == "1").then_some(omission)
    }

    /// Such as "2 modifiers".
    pub fn describe(self, count: usize) -> String {
        let (noun, remark) = match self {
            Self::NotPrintable => ("part", " marked as not printable"),
            Self::Support => ("support", ""),
            Self::OtherType => ("object", " of type 'other'"),
            Self::NegativePart => ("negative part", " (not subtracted)"),
            Self::Modifier => ("modifier", ""),
            Self::SupportEnforcer => ("support enforcer", ""),
            Self::SupportBlocker => ("support blocker", ""),
        };
        format!("{count} {noun}{}{remark}", if count == 1 { "" } else { "s" })
    }
}
