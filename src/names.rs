//! Things that are chosen by name.

/// Gives an enum of plain variants its names: `Display`, `FromStr` and serde all use the same ones.
macro_rules! named {
    ($type:ident, $what:literal: $($variant:ident = $name:literal),+ $(,)?) => {
        impl $type {
            pub(crate) fn name(&self) -> &'static str {
                match self { $(Self::$variant => $name),+ }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::error::Error;

            fn from_str(text: &str) -> $crate::error::Result<Self> {
                $(if text.eq_ignore_ascii_case($name) { return Ok(Self::$variant); })+
                Err($crate::error::Error::usage(format!("{text:?} is not {}; choose from {}", $what, [$($name),+].join(", "))))
            }
        }

        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use named;

/// Declares a module for each line, and lists the `Spec` values that they hold in `REGISTRY`.
macro_rules! registry {
    ($($module:ident: $($spec:ident),+;)*) => {
        $(mod $module;)*
        pub(super) static REGISTRY: &[&Spec] = &[$($(&$module::$spec),+),*];
    };
}
pub(crate) use registry;
