//! The flags for the search of blocks.

use kirie::encoder::{Config, Feature, Form, Guard, OutlierRule, Partition};

use super::values::one_of;

#[derive(clap::Args)]
#[command(next_help_heading = "Block search")]
pub struct Blocks {
    /// How blocks are found: by the SAD tree, by a full search, or by a mix [default: auto]
    #[arg(long, value_name = "MODE", value_parser = one_of(PARTITIONS))]
    partition: Option<Partition>,
    /// When a badly predicted block is tried on its own, where small intra blocks can compete
    /// [default: auto, which is intra where that pays and else off]
    #[arg(long, value_name = "WHEN", value_parser = one_of(GUARDS))]
    sad_guard: Option<Guard>,
    /// What makes a block bad for the guard [default: sad]
    #[arg(long, value_name = "NAME", value_parser = one_of(FEATURES))]
    sad_feature: Option<Feature>,
    /// The side of a guarded block: 8, 16 or 32 [default: 8]
    #[arg(long, value_name = "N")]
    sad_guard_side: Option<u8>,
    /// The vector lengths that count as next to zero for the guard's histograms, 1 to 8 [default: 1]
    #[arg(long, value_name = "N")]
    sad_guard_classes: Option<u8>,
    /// With --extended=outlier, which of two predictions that disagree is kept
    /// [default: auto, a rule for each picture and exceptions for its blocks]
    #[arg(long, value_name = "RULE", value_parser = one_of(RULES))]
    outlier_rule: Option<OutlierRule>,
    /// With --extended=outlier, the only form that rules take [default: each block chooses]
    #[arg(long, value_name = "FORM", value_parser = one_of(FORMS))]
    outlier_form: Option<Form>,
}

const PARTITIONS: [(&str, Partition); 3] =
    [("auto", Partition::Auto), ("rdo", Partition::Rdo), ("sad-tree", Partition::SadTree)];
const GUARDS: [(&str, Guard); 7] = [
    ("auto", Guard::Auto),
    ("off", Guard::Off),
    ("on", Guard::On),
    ("picture", Guard::Picture),
    ("ctu", Guard::Ctu),
    ("qp", Guard::Qp),
    ("intra", Guard::Intra),
];
const FEATURES: [(&str, Feature); 2] = [("sad", Feature::Sad), ("activity", Feature::Activity)];
const RULES: [(&str, OutlierRule); 4] = [
    ("auto", OutlierRule::Auto),
    ("darker", OutlierRule::Darker),
    ("brighter", OutlierRule::Brighter),
    ("reference-index", OutlierRule::ReferenceIndex),
];
const FORMS: [(&str, Form); 3] =
    [("sample", Form::Sample), ("neighbourhood", Form::Neighbourhood), ("region", Form::Region)];

impl Blocks {
    pub fn apply(&self, config: &mut Config) {
        config.partition = self.partition.unwrap_or(config.partition);
        config.sad_guard = self.sad_guard.unwrap_or(config.sad_guard);
        config.sad_feature = self.sad_feature.unwrap_or(config.sad_feature);
        config.sad_guard_side = self.sad_guard_side.unwrap_or(config.sad_guard_side);
        config.sad_guard_classes = self.sad_guard_classes.unwrap_or(config.sad_guard_classes);
        config.outlier_rule = self.outlier_rule.unwrap_or(config.outlier_rule);
        config.outlier_form = self.outlier_form.or(config.outlier_form);
    }
}
