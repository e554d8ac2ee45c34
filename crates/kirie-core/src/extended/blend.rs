//! Which blend an inter block has.

use kirie_bitstream::Tools;
use kirie_bitstream::internal::{SliceHeader, Sps};
use kirie_picture::Block;
use kirie_prediction::extended::{Blend, BlockWeight, Form, Rule};

use crate::block_motion::Motion;
use crate::map::{BlockMap, Cell};
use crate::motion::{MotionVector, Neighbours};

/// The luma samples of the smallest block that sends a blend.
pub const SMALLEST_BLENDED: usize = 256;

/// The weights, the rules and the forms in the order of their codes.
pub const BLOCK_WEIGHTS: [BlockWeight; 4] =
    [BlockWeight::More, BlockWeight::Less, BlockWeight::Beyond, BlockWeight::Negative];
/// See [`BLOCK_WEIGHTS`].
pub const RULES: [Rule; 2] = [Rule::Darker, Rule::Brighter];
/// See [`BLOCK_WEIGHTS`].
pub const FORMS: [Form; 3] = [Form::Sample, Form::Neighbourhood, Form::Region];

/// The tools whose blends a block can send, in the order of their codes, each with the context
/// that passes over it. Only version 1 sends an outlier rule with its block.
pub fn blend_families(sps: &Sps) -> impl Iterator<Item = (usize, Tools)> + Clone + use<> {
    let (tools, sends_rules) = (sps.tools, sps.extended_version == 1);
    let all = [Tools::BLOCK_WEIGHTS, Tools::OUTLIER, Tools::THREE_REFS];
    let is_sent = move |family| tools.has(family) && (sends_rules || family != Tools::OUTLIER);
    all.into_iter().enumerate().filter(move |&(_, family)| is_sent(family))
}

/// Whether a block sends a blend. In a small one, the flags would cost more than blends gain.
#[inline(always)]
pub fn has_blend(header: &SliceHeader, block: Block, motion: &Motion) -> bool {
    header.blends.blocks_send && motion.is_bi() && block.size().area() >= SMALLEST_BLENDED
}

/// The blend of a block that sends none or the average, unless its CTU has an exception for it.
#[inline(always)]
pub fn usual_blend(header: &SliceHeader, motion: &Motion) -> Blend {
    let rule = match header.blends.usual_rule {
        0 => return Blend::Average,
        _ if !motion.has_two_sources() => return Blend::Average,
        3 => Rule::of_reference_index(motion.indices[0]),
        rule => RULES[usize::from(rule - 1) % 2],
    };
    Blend::Outlier(rule, FORMS[usize::from(header.blends.usual_form) % 3])
}

/// Whether such a block counts for the exceptions of its CTU, should its predictions disagree.
#[inline(always)]
pub fn is_open_to_exception(header: &SliceHeader, motion: &Motion) -> bool {
    header.blends.has_exceptions && motion.has_two_sources()
}

/// The context of the flag that another exception follows, in a CTU with so many `open` blocks.
#[inline]
pub fn exception_context(is_first: bool, open: usize) -> usize {
    if is_first { usize::from(open > 2) + usize::from(open > 8) } else { 3 }
}

impl Motion {
    /// Whether there are two predictions, from different places.
    #[inline(always)]
    pub fn has_two_sources(&self) -> bool {
        self.is_bi() && (self.slots[0], self.vectors[0]) != (self.slots[1], self.vectors[1])
    }

    /// One prediction alone: that of `list` if there are two.
    #[inline]
    pub fn single(mut self, list: usize) -> Self {
        if self.is_bi() {
            self.copy_list(1 - list, &Self::NONE);
        }
        self
    }

    /// The slot and the vector of the first prediction.
    #[inline]
    pub fn first(&self) -> (u8, MotionVector) {
        let list = usize::from(!self.uses(0));
        (self.slots[list], self.vectors[list])
    }
}

/// A cell keeps its blend in the upper half of its flags.
const BLEND_SHIFT: u8 = 4;
const FIRST_OUTLIER: u8 = 1 + BLOCK_WEIGHTS.len() as u8;

impl Cell {
    /// The cell with a blend for its neighbours to inherit. A third prediction is not handed on.
    #[inline]
    pub fn with_blend(self, blend: Blend) -> Self {
        let code = match blend {
            Blend::Block(weight) => 1 + weight as u8,
            Blend::Outlier(rule, form) => FIRST_OUTLIER + rule as u8 + 2 * form as u8,
            _ => 0,
        };
        Self { flags: self.flags | code << BLEND_SHIFT, ..self }
    }

    #[inline]
    fn blend(&self) -> Blend {
        match self.flags >> BLEND_SHIFT {
            0 => Blend::Average,
            code @ ..FIRST_OUTLIER => Blend::Block(BLOCK_WEIGHTS[usize::from(code - 1)]),
            code => {
                let index = usize::from(code - FIRST_OUTLIER);
                let form = [Form::Sample, Form::Region, Form::Neighbourhood][index / 2 % 3];
                Blend::Outlier(RULES[index % 2], form)
            }
        }
    }
}

impl BlockMap {
    /// The blend of a merged block: that of the first spatial neighbour with the same `motion`.
    #[inline]
    pub fn inherited_blend(&self, block: Block, motion: &Motion) -> Blend {
        let around = Neighbours::of(self, block);
        let source =
            around.in_merge_order().into_iter().find(|&i| around.motion(i) == Some(motion));
        source.map_or(Blend::Average, |index| self.cell(index).blend())
    }
}
