//! The flags of x265 that kirie lacks, and what to use for them.

/// Each piece of advice, and the flags that it is for. A long one may have `no-` before it.
const LACKING: [(&str, &str); 22] = [
    (
        "use --preset, which sets the search",
        "-m -s amp b-intra ctu cu-lossless dynamic-rd early-skip fast-intra hme hme-range \
         hme-search limit-modes limit-refs limit-tu lowpass-dct max-merge max-tu-size me merange \
         min-cu-size opt-cu-delta-qp rd rd-refine rdoq rdoq-level rdpenalty rect rskip \
         rskip-edge-threshold signhide splitrd-skip subme tskip tskip-fast tu-inter-depth \
         tu-intra-depth",
    ),
    ("use --threads", "-F frame-threads lookahead-slices lookahead-threads pme pmode threaded-me"),
    ("set KIRIE_CPU=portable in the environment to turn SIMD off", "asm"),
    ("use --report FILE.json, --log-level debug or kirie inspect", "csv csv-log-level"),
    ("use --sao or --no-sao", "limit-sao sao-non-deblock selective-sao"),
    ("use --aq-mode and --aq-strength", "aq-motion hevc-aq qg-size qp-adaptation-range sbrc"),
    ("use --tune ssim", "ssim-rd"),
    ("use --tune grain", "aom-film-grain film-grain rc-grain"),
    ("use --temporal-filter, or denoise the input first", "nr-inter nr-intra"),
    ("use --bframes, or --qpfile for the type of each picture", "b-pyramid bframe-bias radl"),
    (
        "use --scenecut and --min-keyint",
        "fades gop-lookahead hist-scenecut masking-strength scenecut-aware-qp scenecut-bias \
         scenecut-qp-config",
    ),
    ("use --keyint; kirie stream sends a keyframe after a loss", "intra-refresh"),
    (
        "use --qcomp or --zones, or a buffer to cap the rate",
        "cplxblur crf-max crf-min frame-rc lambda-file qblur qpmax qpmin qpstep zonefile",
    ),
    (
        "use --vbv-maxrate, --vbv-bufsize and --hrd alone",
        "const-vbv max-ausize-factor max-vbv-fullness min-vbv-fullness vbv-end vbv-end-fr-adj \
         vbv-init vbv-live-multi-pass vui-hrd-info",
    ),
    (
        "use --pass and --stats alone: passes share no analysis",
        "abr-ladder analysis-load analysis-load-reuse-level analysis-reuse-file analysis-save \
         analysis-save-reuse-level ctu-info dynamic-refine multi-pass-opt-analysis \
         multi-pass-opt-distortion multi-pass-opt-rps refine-inter refine-intra refine-mv \
         scale-factor slow-firstpass",
    ),
    ("use --seek and --frames, and kirie join", "chunk-end chunk-start cra-nal hrd-concat"),
    ("use --adaptive-fps copy", "dup-threshold frame-dup"),
    (
        "use --colorprim, --transfer, --colormatrix, --master-display and --max-cll",
        "atc-sei cll video-signal-type-preset videoformat",
    ),
    ("use --profile and --level-idc", "allow-non-conformance uhd-bd"),
    (
        "use --crop, or --vf for any filter of ffmpeg; interlacing is taken from the input",
        "display-window dither field interlace max-luma min-luma overscan pic-struct",
    ),
    (
        "leave out: kirie keeps dynamic HDR metadata only from its input, and writes no further layers",
        "alpha dhdr10-info dhdr10-opt dolby-vision-profile dolby-vision-rpu eob eos frame-packing \
         idr-recovery-sei multiview-config nalu-file num-views scc",
    ),
    (
        "leave out: kirie settles this itself",
        "-w analyze-src-pics annexb constrained-intra copy-pic force-flush log2-max-poc-lsb \
         opt-qp-pps opt-ref-list-length-pps recon-depth recon-y4m-exec single-sei \
         strong-intra-smoothing temporal-mvp vui-timing-info weightb weightp",
    ),
];

/// The flag in `word`, without a value that is joined to it.
fn flag_of(word: &str) -> &str {
    match word.starts_with("--") {
        true => word.split('=').next().unwrap_or(word),
        false => word.get(..2).filter(|flag| flag.starts_with('-')).unwrap_or_default(),
    }
}

fn is_among(flag: &str, names: &str) -> bool {
    let name = flag.strip_prefix("--no-").or(flag.strip_prefix("--")).unwrap_or(flag);
    names.split(' ').any(|known| name == known)
}

/// Names all the `words` of a command that are such flags, on one line for each piece of advice.
pub fn refusal(words: &[String]) -> Option<String> {
    let mut flags = Vec::new();
    for flag in words.iter().take_while(|word| *word != "--").map(|word| flag_of(word)) {
        if !flags.contains(&flag) {
            flags.push(flag);
        }
    }
    let line = |(advice, names): &(&str, &str)| {
        let given: Vec<_> = flags.iter().copied().filter(|flag| is_among(flag, names)).collect();
        (!given.is_empty()).then(|| format!("  {}: {advice}\n", given.join(", ")))
    };
    let lines: String = LACKING.iter().filter_map(line).collect();
    (!lines.is_empty()).then(|| {
        format!("kirie lacks these flags of x265:\n{lines}docs/x265.md has the table of flags\n")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_and_names_after_two_dashes_are_no_flags() {
        let words = ["--tune", "rect", "--deblock", "-1:-1", "é.y4m", "--", "--me"];
        assert_eq!(refusal(&words.map(String::from)), None);
    }
}
