use std::fmt::Debug;
use std::sync::Arc;

use crate::frame::Frame;

/// A frame of either sample type.
#[derive(Clone)]
pub enum AnyFrame {
    /// 8 bits in all planes.
    Narrow(Arc<Frame<u8>>),
    /// More than 8 bits in some plane.
    Wide(Arc<Frame<u16>>),
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for u8 {}
    impl Sealed for u16 {}
}

/// The storage type of a sample: `u8` for 8-bit pictures, `u16` for deeper ones.
pub trait Sample:
    sealed::Sealed + Copy + Default + Debug + Ord + Into<i32> + Send + Sync + 'static
{
    /// The size of the type in bytes.
    #[doc(hidden)]
    const BYTES: usize;

    /// The low bits of `value`.
    #[doc(hidden)]
    fn from_i32(value: i32) -> Self;

    /// `value`, limited to the range of `depth` bits.
    #[doc(hidden)]
    #[inline]
    fn clipped(value: i32, depth: u8) -> Self {
        let highest = if Self::BYTES == 1 { 255 } else { (1 << depth) - 1 };
        Self::from_i32(value.max(0).min(highest))
    }

    /// The value of the sample.
    #[doc(hidden)]
    #[inline]
    fn to_i32(self) -> i32 {
        self.into()
    }

    #[doc(hidden)]
    fn erase(frame: Arc<Frame<Self>>) -> AnyFrame;
    #[doc(hidden)]
    fn recover(frame: &AnyFrame) -> Option<&Arc<Frame<Self>>>;
    #[doc(hidden)]
    fn recover_mut(frame: &mut AnyFrame) -> Option<&mut Arc<Frame<Self>>>;
    /// The samples as little-endian bytes, made in `spare` if they are not stored that way.
    #[doc(hidden)]
    fn le_bytes<'a>(samples: &'a [Self], spare: &'a mut Vec<u8>) -> &'a [u8];
}

macro_rules! storage_methods {
    ($variant:ident) => {
        const BYTES: usize = size_of::<Self>();

        #[inline]
        fn from_i32(value: i32) -> Self {
            value as Self
        }

        fn erase(frame: Arc<Frame<Self>>) -> AnyFrame {
            AnyFrame::$variant(frame)
        }

        #[inline]
        fn recover(frame: &AnyFrame) -> Option<&Arc<Frame<Self>>> {
            if let AnyFrame::$variant(frame) = frame { Some(frame) } else { None }
        }

        fn recover_mut(frame: &mut AnyFrame) -> Option<&mut Arc<Frame<Self>>> {
            if let AnyFrame::$variant(frame) = frame { Some(frame) } else { None }
        }
    };
}

impl Sample for u8 {
    storage_methods!(Narrow);

    fn le_bytes<'a>(samples: &'a [Self], _: &'a mut Vec<u8>) -> &'a [u8] {
        samples
    }
}

impl Sample for u16 {
    storage_methods!(Wide);

    fn le_bytes<'a>(samples: &'a [Self], spare: &'a mut Vec<u8>) -> &'a [u8] {
        spare.resize(samples.len() * 2, 0);
        for (bytes, sample) in spare.as_chunks_mut().0.iter_mut().zip(samples) {
            *bytes = sample.to_le_bytes();
        }
        spare
    }
}
