//! Enums whose variants users spell by name.

/// Defines a public enum together with the one spelling of each variant, which then serves
/// parsing, printing and help texts alike.
macro_rules! named_enum {
    (
        $(#[$enum_meta:meta])*
        pub enum $name:ident { $($(#[$meta:meta])* $variant:ident = $spelling:literal,)+ }
    ) => {
        $(#[$enum_meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name { $($(#[$meta])* $variant,)+ }

        impl $name {
            /// The names that parse to a value of this type.
            pub const NAMES: &[&str] = &[$($spelling),+];
        }

        impl std::str::FromStr for $name {
            type Err = $crate::error::Error;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                match text {
                    $($spelling => Ok(Self::$variant),)+
                    _ => Err($crate::error::Error::invalid(format!(
                        "'{text}' is not one of {}",
                        Self::NAMES.join(", ")
                    ))),
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                formatter.pad(match self { $(Self::$variant => $spelling,)+ })
            }
        }
    };
}
pub(crate) use named_enum;
