//! Sets `cfg(simd128)` for the targets that have the 128-bit tier.

fn main() {
    let target = |key: &str| std::env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    let has = |feature: &str| target("FEATURE").split(',').any(|name| name == feature);
    let has_vectors = match target("ARCH").as_str() {
        "x86_64" => true,
        "aarch64" => has("neon") && target("ENDIAN") == "little",
        "wasm32" => has("simd128"),
        _ => false,
    };
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(simd128)");
    if has_vectors {
        println!("cargo::rustc-cfg=simd128");
    }
}
