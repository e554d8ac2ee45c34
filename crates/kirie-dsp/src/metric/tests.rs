use proptest::prelude::*;

use super::*;
use crate::testing::{config, for_each_tier};

#[derive(Debug, Clone, Copy)]
enum Pattern {
    Noise,
    BlackOrWhite,
    /// A basis function of the Hadamard transform, inverted in every other plane: the largest
    /// differences, and all of their energy in one coefficient.
    Walsh(usize, usize),
}

#[derive(Debug, Clone, Copy)]
struct Case {
    size: Size,
    depth: u8,
    pattern: Pattern,
    seed: u64,
}

fn cases(sizes: impl Strategy<Value = Size>) -> impl Strategy<Value = Case> {
    let pattern = prop_oneof![
        Just(Pattern::Noise),
        Just(Pattern::BlackOrWhite),
        Just(Pattern::Walsh(0, 0)),
        (0..8usize, 0..8usize).prop_map(|(x, y)| Pattern::Walsh(x, y))
    ];
    (sizes, 8..=13u8, pattern, any::<u64>()).prop_map(|(size, depth, pattern, seed)| Case {
        size,
        depth,
        pattern,
        seed,
    })
}

fn multiples_of(step: usize, longest: usize) -> impl Strategy<Value = Size> {
    let side = move || (1..=longest / step).prop_map(move |count| count * step);
    (side(), side()).prop_map(|(width, height)| Size::new(width, height))
}

fn blocks() -> impl Strategy<Value = Size> {
    prop_oneof![multiples_of(4, 64), multiples_of(8, 64), multiples_of(4, 16)]
}

/// Five planes that end with their last sample. The first has a stride of its own.
struct Scene<S> {
    size: Size,
    depth: u8,
    planes: [(Vec<S>, usize); 5],
}

impl<S: Sample> Scene<S> {
    fn new(Case { size, depth, pattern, mut seed }: Case) -> Self {
        let depth = if S::BYTES == 1 { 8 } else { depth };
        let white = (1 << depth) - 1;
        let planes = std::array::from_fn(|plane| {
            let stride = size.width + if plane == 0 { 1 } else { 6 };
            let sample = |index: usize| {
                seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                let noise = (seed >> 40) as i32;
                S::from_i32(match pattern {
                    Pattern::Noise => noise & white,
                    Pattern::BlackOrWhite => (noise & 1) * white,
                    Pattern::Walsh(u, v) => {
                        let sign = walsh((u, v), (index % stride, index / stride));
                        i32::from((sign > 0) == (plane % 2 == 0)) * white
                    }
                })
            };
            ((0..(size.height - 1) * stride + size.width).map(sample).collect(), stride)
        });
        Self { size, depth, planes }
    }

    fn rows(&self, plane: usize) -> Rows<'_, S> {
        Rows::new(&self.planes[plane].0, self.planes[plane].1)
    }

    fn kernels(&self, cpu: Cpu) -> MetricKernels<S> {
        MetricKernels::new(cpu, self.depth)
    }

    fn sads(&self, cpu: Cpu) -> (u32, [u32; 4]) {
        let (kernels, a, b) = (self.kernels(cpu), self.rows(0), self.rows(1));
        let others = [1, 2, 3, 4].map(|plane| self.rows(plane).data);
        (kernels.sad(a, b, self.size), kernels.sad4(a, others, b.stride, self.size))
    }

    fn satd(&self, cpu: Cpu) -> u32 {
        self.kernels(cpu).satd(self.rows(0), self.rows(1), self.size)
    }

    fn sse(&self, cpu: Cpu) -> u64 {
        self.kernels(cpu).sse(self.rows(0), self.rows(1), self.size)
    }

    fn grid(&self, cpu: Cpu) -> [u32; 64] {
        let mut sads = [77; 64];
        self.kernels(cpu).sad_8x8_grid(&mut sads, self.rows(0), self.rows(1), self.size);
        sads
    }

    fn moments(&self, cpu: Cpu) -> (u32, u64) {
        self.kernels(cpu).sum_and_squares(self.rows(0), self.size)
    }

    fn texture(&self, cpu: Cpu) -> Vec<u32> {
        let mut energies = vec![77; self.size.area() / 64 + 1];
        self.kernels(cpu).texture(&mut energies, self.rows(0), self.size);
        energies
    }

    fn halved(&self, cpu: Cpu) -> Vec<u8> {
        let size = Size::new(self.size.width / 2, self.size.height / 2);
        let stride = size.width + 3;
        let mut buffer = vec![77; (size.height + 2) * stride];
        self.kernels(cpu).halve(RowsMut::new(&mut buffer[stride..], stride), self.rows(0), size);
        buffer
    }

    /// SATD from the definition of the transform, as a product with its matrix.
    fn satd_by_definition(&self) -> u32 {
        let Size { width, height } = self.size;
        let side = if width % 8 == 0 && height % 8 == 0 { 8 } else { 4 };
        let at = |plane, x, y| self.rows(plane).at(x, y).data[0].to_i32();
        let coefficient = |index: usize| {
            let (u, v) = (index % width % side, index / width % side);
            let term = |place: usize| {
                let (x, y) = (index % width - u + place % side, index / width - v + place / side);
                walsh((u, v), (x, y)) * (at(0, x, y) - at(1, x, y))
            };
            (0..side * side).map(term).sum::<i32>().unsigned_abs()
        };
        let total: u32 = (0..width * height).map(coefficient).sum();
        if side == 8 { (total + 2) >> 2 } else { total >> 1 }
    }
}

/// The Hadamard basis function of a frequency at a position.
fn walsh((u, v): (usize, usize), (x, y): (usize, usize)) -> i32 {
    1 - 2 * (((u & x).count_ones() + (v & y).count_ones()) % 2) as i32
}

/// Whether a prediction unit can have this width.
fn has_kernel(case: Case) -> bool {
    [4, 8, 12, 16, 24, 32, 48, 64].contains(&case.size.width)
}

fn assert_agrees<R: PartialEq + std::fmt::Debug>(
    tier: Tier,
    case: Case,
    ordinary: bool,
    narrow: fn(&Scene<u8>, Cpu) -> R,
    wide: fn(&Scene<u16>, Cpu) -> R,
) {
    let scenes = (Scene::new(case), Scene::new(case));
    assert_eq!(tier.run(ordinary, |cpu| narrow(&scenes.0, cpu)), narrow(&scenes.0, Cpu::PORTABLE));
    assert_eq!(
        tier.run(ordinary && case.depth <= 12, |cpu| wide(&scenes.1, cpu)),
        wide(&scenes.1, Cpu::PORTABLE)
    );
}

for_each_tier! {
    with dotprod:

    proptest! {
        #![proptest_config(config(1500))]

        #[test]
        fn gives_the_same_sads(case in cases(blocks())) {
            assert_agrees(TIER, case, has_kernel(case), Scene::sads, Scene::sads);
        }

        #[test]
        fn gives_the_same_satd(case in cases(blocks())) {
            assert_agrees(TIER, case, has_kernel(case), Scene::satd, Scene::satd);
        }

        #[test]
        fn gives_the_same_sse(case in cases(prop_oneof![blocks(), multiples_of(1, 150)])) {
            assert_agrees(TIER, case, (case.size.width | case.size.height).is_multiple_of(4), Scene::sse, Scene::sse);
        }

        #[test]
        fn gives_the_same_grid(case in cases(multiples_of(8, 64))) {
            assert_agrees(TIER, case, true, Scene::grid, Scene::grid);
        }

        #[test]
        fn gives_the_same_sum_and_squares(case in cases(blocks())) {
            assert_agrees(TIER, case, has_kernel(case), Scene::moments, Scene::moments);
        }

        #[test]
        fn gives_the_same_texture(case in cases(multiples_of(8, 64))) {
            assert_agrees(TIER, case, true, Scene::texture, Scene::texture);
        }

        #[test]
        fn halves_alike(case in cases(multiples_of(2, 150))) {
            assert_agrees(TIER, case, case.size.width >= 64, Scene::halved, Scene::halved);
        }
    }
}

proptest! {
    #![proptest_config(config(500))]

    #[test]
    fn portable_satd_follows_the_definition(case in cases(multiples_of(4, 16))) {
        let scene = Scene::<u16>::new(case);
        prop_assert_eq!(scene.satd(Cpu::PORTABLE), scene.satd_by_definition());
    }
}

#[test]
fn a_chessboard_against_its_inverse_gives_the_values_worked_out_on_paper() {
    let case = Case { size: Size::new(16, 8), depth: 10, pattern: Pattern::Walsh(1, 1), seed: 0 };
    let (scene, cpu) = (Scene::<u16>::new(case), Cpu::PORTABLE);
    assert_eq!(scene.sads(cpu), (128 * 1023, [128 * 1023, 0, 128 * 1023, 0]));
    assert_eq!(scene.sse(cpu), 128 * 1023 * 1023);
    assert_eq!(scene.moments(cpu), (64 * 1023, 64 * 1023 * 1023));
    assert_eq!(scene.grid(cpu), std::array::from_fn(|index| if index < 2 { 64 * 1023 } else { 0 }));
    assert_eq!(scene.texture(cpu), [8 * 1023, 8 * 1023, 77]);
    assert_eq!(scene.halved(cpu)[11..19], [128; 8]);
}

#[test]
#[should_panic(expected = "does not fit")]
fn a_stride_that_overflows_is_refused() {
    let rows = Rows::new(&[0u8; 64], usize::MAX / 3 + 1);
    MetricKernels::new(Cpu::best(), 8).sad(rows, rows, Size::square(4));
}
