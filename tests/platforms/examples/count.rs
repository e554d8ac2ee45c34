//! A plug-in for QEMU 7 and 8 that counts executed instructions: `-plugin libcount.so,to=FILE`.
//!
//! Each line of the file is a run of instructions that ends in a branch: how often it ran,
//! its bytes in hexadecimal, and its function.

// QEMU's interface is C.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::fmt::Write;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

type Handle = *mut c_void;

unsafe extern "C" {
    fn qemu_plugin_register_vcpu_tb_trans_cb(id: u64, call: extern "C" fn(u64, Handle));
    fn qemu_plugin_register_atexit_cb(id: u64, call: extern "C" fn(u64, Handle), data: Handle);
    fn qemu_plugin_register_vcpu_tb_exec_cb(
        block: Handle,
        call: extern "C" fn(c_uint, &'static AtomicU64),
        flags: c_int,
        data: &'static AtomicU64,
    );
    fn qemu_plugin_tb_n_insns(block: Handle) -> usize;
    fn qemu_plugin_tb_get_insn(block: Handle, index: usize) -> Handle;
    fn qemu_plugin_insn_data(instruction: Handle) -> *const u8;
    fn qemu_plugin_insn_size(instruction: Handle) -> usize;
    fn qemu_plugin_insn_symbol(instruction: Handle) -> *const c_char;
}

struct Block {
    code: Vec<u8>,
    runs: AtomicU64,
    function: String,
}

static BLOCKS: Mutex<Vec<&Block>> = Mutex::new(Vec::new());
static PATH: OnceLock<String> = OnceLock::new();

#[unsafe(export_name = "qemu_plugin_version")]
static VERSION: c_int = 1;

#[unsafe(no_mangle)]
extern "C" fn qemu_plugin_install(
    id: u64,
    _: Handle,
    count: c_int,
    arguments: *const *const c_char,
) -> c_int {
    // SAFETY: QEMU passes `count` strings, and calls back with the types that its header declares.
    unsafe {
        let argument = (count == 1).then(|| CStr::from_ptr(*arguments).to_string_lossy());
        let Some(path) = argument.as_ref().and_then(|text| text.strip_prefix("to=")) else {
            return 1;
        };
        PATH.get_or_init(|| path.into());
        qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
        qemu_plugin_register_atexit_cb(id, ended, std::ptr::null_mut());
    }
    0
}

extern "C" fn translated(_: u64, handle: Handle) {
    // SAFETY: the handle is valid during this call, and a symbol is a string or null.
    unsafe {
        let symbol = qemu_plugin_insn_symbol(qemu_plugin_tb_get_insn(handle, 0));
        let symbol = if symbol.is_null() { c"?" } else { CStr::from_ptr(symbol) };
        let code = (0..qemu_plugin_tb_n_insns(handle)).flat_map(|index| {
            let instruction = qemu_plugin_tb_get_insn(handle, index);
            std::slice::from_raw_parts(
                qemu_plugin_insn_data(instruction),
                qemu_plugin_insn_size(instruction),
            )
        });
        let block: &Block = Box::leak(Box::new(Block {
            code: code.copied().collect(),
            runs: AtomicU64::new(0),
            function: symbol.to_string_lossy().into(),
        }));
        BLOCKS.lock().unwrap().push(block);
        qemu_plugin_register_vcpu_tb_exec_cb(handle, executed, 0, &block.runs);
    }
}

extern "C" fn executed(_: c_uint, runs: &'static AtomicU64) {
    runs.fetch_add(1, Relaxed);
}

extern "C" fn ended(_: u64, _: Handle) {
    let mut lines = String::new();
    for Block { code, runs, function } in BLOCKS.lock().unwrap().iter() {
        let code = String::from_iter(code.iter().map(|byte| format!("{byte:02x}")));
        writeln!(lines, "{} {code} {function}", runs.load(Relaxed)).unwrap();
    }
    std::fs::write(PATH.get().unwrap(), lines).unwrap();
}
