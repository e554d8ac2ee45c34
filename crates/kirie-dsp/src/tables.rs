//! Tables of kernels that this crate compiles.

/// Defines the function `$name`, which gives the `$kernels` of a `$tier` from the constant `$table`.
///
/// They are statics, since each crate that used a generic table would compile it again.
macro_rules! compiled_here {
    ($name:ident, $tier:ident, $kernels:ident, $table:expr) => {
        $crate::tables::compiled_here!($name, $tier, $kernels, $table, $table);
    };
    ($name:ident, $tier:ident, $kernels:ident, $narrow:expr, $wide:expr) => {
        pub(super) fn $name<S: kirie_picture::Sample>() -> $kernels<S> {
            static NARROW: $kernels<u8> = $narrow;
            static WIDE: $kernels<u16> = $wide;
            $crate::cpu::Tier::$tier.note();
            let table: &dyn std::any::Any = if S::BYTES == 1 { &NARROW } else { &WIDE };
            *table.downcast_ref().expect("a sample is a u8 or a u16")
        }
    };
}
pub(crate) use compiled_here;
