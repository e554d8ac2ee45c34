//! The decisions and filters for 8 lines of up to 12 bits.

use kirie_picture::Sample;

use crate::deblock::Segment;
use crate::vector::V;

/// The samples on one side of the edge, from the nearest on.
type Side = [V; 4];

/// The contents of two segments, scaled to the bit depth and repeated for each line.
#[derive(Clone, Copy)]
pub struct Thresholds {
    tc: V,
    beta: V,
    /// Masks of the lines whose p and q side may change.
    changes: [V; 2],
    depth: u8,
}

impl Thresholds {
    #[inline(always)]
    pub fn new([first, second]: [Segment; 2], depth: u8) -> Self {
        let bits = V::splat32(i32::from(second.0) << 16 | i32::from(first.0));
        let bits = bits.pick(const { V::word_places([0, 0, 0, 0, 1, 1, 1, 1]) });
        let (field, scale) = (|mask: u16| bits.and(V::splat16(mask as i16)), u32::from(depth) - 8);
        Self {
            tc: field(Segment::TC_MASK).shl16(scale),
            beta: bits.shr_u16(Segment::BETA_SHIFT as u32).shl16(scale),
            changes: [
                field(Segment::SPARES_P).equals16(V::ZERO),
                field(Segment::SPARES_Q).equals16(V::ZERO),
            ],
            depth,
        }
    }

    /// Filters p3 to q3 (8.7.2.5.3, 8.7.2.5.6, 8.7.2.5.7), and stores them if any may change.
    #[inline(always)]
    pub fn filter_luma<S: Sample>(self, lines: [V; 8], store: impl FnOnce([V; 8])) {
        let Self { tc, beta, changes, depth } = self;
        let [p3, p2, p1, p0, q0, q1, q2, q3] = lines;
        let (mut p, mut q) = ([p0, p1, p2, p3], [q0, q1, q2, q3]);

        let (line_dp, line_dq) = (curvature(p), curvature(q));
        let (dp, dq) = (of_outer_lines(line_dp, V::add16), of_outer_lines(line_dq, V::add16));
        let filtered = beta.exceeds16(dp.add16(dq));
        if !filtered.any() {
            return;
        }

        let is_straight = beta.shr16(2).exceeds16(line_dp.add16(line_dq).shl16(1));
        let is_level = beta.shr16(3).exceeds16(p3.distance16(p0).add16(q3.distance16(q0)));
        let is_small = tc.mul16(V::splat16(5)).mean_u16(V::ZERO).exceeds16(q0.distance16(p0));
        let strong = of_outer_lines(is_straight.and(is_level).and(is_small), V::and).and(filtered);
        let weak = filtered.without(strong);

        // Each filter leaves the lines of the other as they are, so they can run one after the other.
        if strong.any() {
            let bound = tc.add16(tc).and(strong);
            (p, q) = (
                strong_side(p, q, bound.and(changes[0])),
                strong_side(q, p, bound.and(changes[1])),
            );
        }
        if weak.any() {
            // (9 a - 3 b + 8) >> 4 as 3/16 of (3 a - b), which fits a word at 12 bits.
            let slope = q[0].sub16(p[0]).mul16(V::splat16(3)).sub16(q[1].sub16(p[1]));
            let delta = slope.scale16(V::splat16(3 << 11));
            let weak = weak.and(tc.mul16(V::splat16(10)).exceeds16(delta.abs16()));
            let (delta, flat) = (limit(delta, tc), beta.add16(beta.shr16(1)).shr16(3));
            let filter_side = |side: &mut Side, delta: V, changes: V, curvature| {
                let changes = weak.and(changes);
                let bound = tc.shr16(1).and(changes).and(flat.exceeds16(curvature));
                let second = side[2].mean_u16(side[0]).sub16(side[1]).add16(delta).shr16(1);
                side[0] = side[0].add16(delta.and(changes)).clip::<S>(depth);
                side[1] = side[1].add16(limit(second, bound)).clip::<S>(depth);
            };
            filter_side(&mut p, delta, changes[0], dp);
            filter_side(&mut q, V::ZERO.sub16(delta), changes[1], dq);
        }
        store([p3, p[2], p[1], p[0], q[0], q[1], q[2], q3]);
    }

    /// The new p0 and q0 for the samples p1 to q1 (8.7.2.5.8).
    #[inline(always)]
    pub fn filter_chroma<S: Sample>(self, [p1, p0, q0, q1]: [V; 4]) -> [V; 2] {
        let delta = limit(q0.sub16(p0).shl16(2).add16(p1.sub16(q1)).round16(3), self.tc);
        [
            p0.add16(delta.and(self.changes[0])).clip::<S>(self.depth),
            q0.sub16(delta.and(self.changes[1])).clip::<S>(self.depth),
        ]
    }
}

/// Gives all lines of each segment what `join` makes of its first and its last line.
#[inline(always)]
fn of_outer_lines(lines: V, join: impl Fn(V, V) -> V) -> V {
    let first = lines.pick(const { V::word_places([0, 0, 0, 0, 4, 4, 4, 4]) });
    join(first, lines.pick(const { V::word_places([3, 3, 3, 3, 7, 7, 7, 7]) }))
}

#[inline(always)]
fn strong_side(near: Side, far: Side, bound: V) -> Side {
    let three = near[0].add16(far[0]).add16(near[1]);
    let (four, outer) = (three.add16(near[2]), near[2].add16(near[3]));
    let towards = |old: V, new: V| new.max16(old.sub16(bound)).min16(old.add16(bound));
    [
        towards(near[0], three.add16(four).add16(far[1]).round16(3)),
        towards(near[1], four.round16(2)),
        towards(near[2], outer.add16(outer).add16(four).round16(3)),
        near[3],
    ]
}

#[inline(always)]
fn curvature(side: Side) -> V {
    side[2].add16(side[0]).distance16(side[1].add16(side[1]))
}

#[inline(always)]
fn limit(value: V, bound: V) -> V {
    value.max16(V::ZERO.sub16(bound)).min16(bound)
}
