//! Enums whose variants have a name on the command line and in files.

/// A name that is none of an enum's variants.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{given}` is not a known {kind}. Choose one of: {known}")]
pub struct UnknownName {
    pub(crate) kind: &'static str,
    pub(crate) given: String,
    pub(crate) known: String,
}

/// Defines an enum with `ALL`, `name`, `Display` and `FromStr`. With `general N`, only its first N
/// variants are in `ALL`.
macro_rules! named_enum {
    (
        $(#[$meta:meta])*
        pub enum $enum:ident as $kind:literal $(, general $general:literal)? {
            $($(#[$variant_meta:meta])* $variant:ident = $name:literal,)*
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[non_exhaustive]
        pub enum $enum {
            $(
                $(#[$variant_meta])*
                #[cfg_attr(feature = "serde", serde(rename = $name))]
                $variant,
            )*
        }

        impl $enum {
            /// Every variant.
            pub const VARIANTS: &'static [Self] = &[$(Self::$variant),*];

            /// The variants to loop over whatever the model is. Of the Hessians, these are the exact
            /// one and the three quasi-Newton ones, since the others ask more of a model.
            pub const ALL: &'static [Self] =
                Self::VARIANTS.split_at([$($general,)? Self::VARIANTS.len()][0]).0;

            /// The variant's name in kebab case, which `parse` reads back.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }

        impl std::fmt::Display for $enum {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.pad(self.name())
            }
        }

        impl std::str::FromStr for $enum {
            type Err = $crate::api::UnknownName;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                match text {
                    $($name => Ok(Self::$variant),)*
                    _ => Err($crate::api::UnknownName {
                        kind: $kind,
                        given: text.to_owned(),
                        known: [$($name),*].join(", "),
                    }),
                }
            }
        }
    };
}

pub(crate) use named_enum;
