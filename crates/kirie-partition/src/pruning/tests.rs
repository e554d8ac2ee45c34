use kirie_picture::{Block, Size};

use super::*;
use crate::search::BestSoFar;

const PRUNING: Pruning = Pruning {
    search_above_bits: 10.0,
    search_after_skip: 2.0,
    rectangle_search_after_skip: 1.5,
    intra_above_bits: 12.0,
    intra_halves_above_bits: 0.0,
    intra_margin: 1.4,
    halves_below: 1.0,
    halves_slack: 0.1,
    halves_of_smallest: false,
    asymmetric: false,
    smallest_inter: 8,
    split_above_bits: 30.0,
    split_below: [0.9, 1.2],
    binary_below: [0.9, 1.2],
    binary_cus: 4,
    quarter_shares: [1.0; 4],
    half_shares: [1.0; 2],
};

/// An encoder that only lists the trials that it is asked for.
struct Script {
    /// The result of the trials.
    best: BestMode<&'static str>,
    verdict: Verdict,
    sad: u32,
    trials: Vec<String>,
}

impl Trials for Script {
    type Cu = BestMode<&'static str>;
    type PartMode = &'static str;

    const BIT: f32 = 1.0;
    const LARGEST_TU: usize = 32;
    const PART_MODES: PartModes<&'static str> = PartModes {
        whole: "2Nx2N",
        quarters: "NxN",
        top_bottom: ["2NxN", "2NxnU", "2NxnD"],
        left_right: ["Nx2N", "nLx2N", "nRx2N"],
    };

    /// Only 2NxnU has a PU that the SAD tree finds cheaper than the CU.
    fn pus(mode: &str, cu: Block) -> impl Iterator<Item = Block> {
        std::iter::once(Block { height: cu.height - usize::from(mode == "2NxnU"), ..cu })
    }
    fn best(cu: &Self::Cu) -> Self::Cu {
        *cu
    }
    fn try_merge(&mut self, _: &mut Self::Cu) {
        self.trials.push("merge".into());
    }
    fn try_motion(&mut self, _: &mut Self::Cu, mode: &str) {
        self.trials.push(mode.into());
    }
    fn try_intra(&mut self, _: &mut Self::Cu, mode: &str, _: Option<f32>) {
        self.trials.push(format!("intra-{mode}"));
    }
    fn sad(&self, _: &Self::Cu) -> u32 {
        self.sad
    }
    fn verdict(&mut self, _: Block) -> Verdict {
        self.verdict
    }
    fn sad_tree_cu_cost(&mut self, cu: Block) -> u32 {
        self.sad_tree_pu_cost(cu)
    }
    fn sad_tree_pu_cost(&mut self, pu: Block) -> u32 {
        pu.size().area() as u32
    }
}

impl Script {
    /// A CU of 100 bits with a residual, in which the SAD tree favours the top and bottom halves.
    fn new(width: usize, height: usize) -> Self {
        let best = BestMode {
            block: Block::new(0, 0, Size::new(width, height)),
            cost: 100.0,
            part_mode: "2Nx2N",
            is_intra: false,
            is_skipped: false,
            has_residual: true,
        };
        let verdict = Verdict {
            split: Split::TopBottom,
            must_split: false,
            is_guarded: false,
            costs: [100, 95, 80, 105],
        };
        Self { best, verdict, sad: 0, trials: Vec::new() }
    }

    fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    fn skipped(self, sad: u32) -> Self {
        self.with(|s| (s.best.is_skipped, s.best.has_residual, s.sad) = (true, false, sad))
    }

    fn guarded(self) -> Self {
        self.with(|s| (s.verdict.must_split, s.verdict.split) = (true, Split::Quad))
    }

    /// The trials in their order, and "quarters" if those are to be tried.
    fn run_with(mut self, strategy: Strategy, pruning: &Pruning) -> String {
        let mut cu = self.best;
        if (Pruner { pruning, strategy, has_binary_tree: false }).try_cu(&mut self, &mut cu) {
            self.trials.push("quarters".into());
        }
        self.trials.join(" ")
    }

    fn run(self, strategy: Strategy) -> String {
        self.run_with(strategy, &PRUNING)
    }

    /// Whether the top and bottom halves are tried, after a split into so many `cus`.
    fn tries_halves(mut self, strategy: Strategy, cus: usize) -> bool {
        let pruner = Pruner { pruning: &PRUNING, strategy, has_binary_tree: true };
        let (whole, best) = (self.best, BestSoFar { split: Split::Quad, cost: 90.0, cus });
        pruner.tries_halves(&mut self, (Some(whole), false), Split::TopBottom, best)
    }
}

#[test]
fn each_strategy_has_its_own_trials() {
    let run = |strategy| Script::new(32, 32).run(strategy);
    assert_eq!(run(Strategy::Intra), "intra-2Nx2N quarters");
    assert_eq!(run(Strategy::Exhaustive), "merge 2Nx2N 2NxN Nx2N intra-2Nx2N quarters");
    assert_eq!(run(Strategy::Guided), "merge 2Nx2N 2NxN intra-2Nx2N quarters");
    assert_eq!(run(Strategy::Dictated), "merge 2Nx2N 2NxN intra-2Nx2N");
}

#[test]
fn a_cheap_merge_ends_the_trials() {
    assert_eq!(Script::new(32, 32).with(|s| s.best.cost = 10.0).run(Strategy::Guided), "merge");
}

#[test]
fn motion_is_searched_after_a_skip_only_if_the_sad_tree_comes_close() {
    assert_eq!(Script::new(32, 32).skipped(40).run(Strategy::Guided), "merge");
    assert_eq!(Script::new(32, 32).skipped(41).run(Strategy::Guided), "merge 2Nx2N 2NxN");
    assert_eq!(Script::new(24, 16).skipped(256).run(Strategy::Guided), "merge");
    assert_eq!(Script::new(24, 16).skipped(257).run(Strategy::Guided), "merge 2Nx2N");
}

#[test]
fn only_the_smallest_intra_cu_is_tried_with_four_pus() {
    let run = |side| Script::new(side, side).with(|s| s.best.is_intra = true).run(Strategy::Intra);
    assert_eq!(run(8), "intra-2Nx2N intra-NxN quarters");
    assert_eq!(run(16), "intra-2Nx2N quarters");
    assert_eq!(run(64), "quarters");
}

#[test]
fn asymmetric_pus_follow_the_sad_tree_or_else_the_winning_halves() {
    let pruning = Pruning { asymmetric: true, ..PRUNING };
    let run = |side| {
        Script::new(side, side)
            .with(|s| s.best.part_mode = "2NxN")
            .run_with(Strategy::Guided, &pruning)
    };
    assert_eq!(run(32), "merge 2Nx2N 2NxN 2NxnU intra-2Nx2N quarters");
    assert_eq!(run(16), "merge 2Nx2N 2NxN 2NxnU 2NxnD intra-2Nx2N quarters");
}

#[test]
fn the_guard_forces_a_dictated_split_and_the_trial_of_a_guided_one() {
    let guarded = || Script::new(32, 32).guarded().skipped(0);
    assert_eq!(guarded().run(Strategy::Dictated), "quarters");
    assert_eq!(guarded().run(Strategy::Guided), "merge 2Nx2N intra-2Nx2N quarters");
    assert!(Script::new(32, 32).tries_halves(Strategy::Dictated, 4));
    assert!(!guarded().tries_halves(Strategy::Dictated, 4));
}

#[test]
fn a_guarded_block_gets_both_sizes_of_intra_even_after_a_skip() {
    for strategy in [Strategy::Guided, Strategy::Dictated] {
        let block = Script::new(8, 8).skipped(0);
        let guarded =
            block.with(|s| (s.verdict.is_guarded, s.verdict.split) = (true, Split::Whole));
        assert_eq!(guarded.run(strategy), "merge 2Nx2N intra-2Nx2N intra-NxN");
    }
}

#[test]
fn a_binary_split_is_not_tried_after_many_cus_or_for_a_small_gain() {
    assert!(!Script::new(32, 32).tries_halves(Strategy::Guided, 5));
    // The halves cost as much as the whole, which is enough only for a CU with a residual.
    assert!(!Script::new(32, 32).skipped(0).tries_halves(Strategy::Guided, 4));
}
