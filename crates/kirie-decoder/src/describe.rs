//! Blocks in words, each on one line.

use std::fmt::{self, Display, Formatter};

use kirie_picture::{Block, Component};

use crate::inspect::{
    Blend, BlockWeight, CodingUnit, Form, Mode, PredictionUnit, Rule, TransformBlock,
    TransformUnit, Vector,
};

/// `Y`, `Cb` or `Cr`.
pub fn plane_name(component: Component) -> &'static str {
    ["Y", "Cb", "Cr"][component.index()]
}

/// The size and the place of a block.
pub fn describe_block(Block { x, y, width, height }: Block) -> impl Display {
    fmt::from_fn(move |f| write!(f, "{width}x{height} at {x},{y}"))
}

/// The family of a blend, and its description.
pub fn describe_blend(blend: Blend) -> (&'static str, String) {
    match blend {
        Blend::Outlier(rule, form) => {
            let kept = if rule == Rule::Darker { "darker" } else { "brighter" };
            let extent = match form {
                Form::Sample => "by sample",
                Form::Region => "by 4×4 region",
                _ => "by sample, smoothed",
            };
            ("outlier", format!("outlier: keeps the {kept}, {extent}"))
        }
        Blend::Block(weight) => {
            let eighths = match weight {
                BlockWeight::More => 5,
                BlockWeight::Less => 3,
                BlockWeight::Beyond => 10,
                _ => -2,
            };
            ("block", format!("block weights {eighths}/8 and {}/8", 8 - eighths))
        }
        Blend::Three => ("three", "three, by nearness to their mean".into()),
        _ => ("average", "average".into()),
    }
}

impl Mode {
    /// `intra`, `pcm`, `skip`, `merge` or `inter`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Intra(_) | Self::Intra67(_) => "intra",
            Self::Pcm => "pcm",
            Self::Skip => "skip",
            Self::Merge => "merge",
            Self::Inter => "inter",
        }
    }
}

impl Display for Mode {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Intra(0) | Self::Intra67(0) => f.write_str("intra, mode 0 (planar)"),
            Self::Intra(1) | Self::Intra67(1) => f.write_str("intra, mode 1 (DC)"),
            Self::Intra(number) => write!(f, "intra, mode {number}"),
            Self::Intra67(number) => write!(f, "intra, mode {number} of 67"),
            _ => f.write_str(self.name()),
        }
    }
}

impl Display for Vector {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{},{} quarter samples into POC {}", self.x, self.y, self.reference)
    }
}

impl Display for CodingUnit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let lossless = if self.is_lossless { ", lossless" } else { "" };
        write!(f, "{}: QP {}{lossless}, {:.1} bits", describe_block(self.block), self.qp, self.bits)
    }
}

impl Display for PredictionUnit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", describe_block(self.block), self.mode)?;
        if let Some(mode) = self.chroma_mode {
            write!(f, ", chroma mode {mode}")?;
        }
        for (vector, list) in self.vectors.iter().zip(["L0", "L1", "third"]) {
            vector.iter().try_for_each(|vector| write!(f, "; {list} {vector}"))?;
        }
        if self.blend != Blend::Average {
            write!(f, "; {}", describe_blend(self.blend).1)?;
        }
        Ok(())
    }
}

impl Display for TransformUnit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}: cbf_luma {}", describe_block(self.block), u8::from(self.is_coded))
    }
}

/// The levels are left out.
impl Display for TransformBlock {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { component, block, qp, is_transformed, ref levels } = *self;
        write!(f, "{} {}: Qp' {qp}, ", plane_name(component), describe_block(block))?;
        let way = if is_transformed { "" } else { "no transform, " };
        write!(f, "{way}{} level{}", levels.len(), if levels.len() == 1 { "" } else { "s" })
    }
}
