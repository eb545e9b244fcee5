//! Loads libraries of functions, and gives them the services that they expect of a solver.
//!
//! The layouts are those that `funcadd.h` declares, as in Gay's "Hooking Your Solver to AMPL". A
//! library is code that the user chose to run, and is trusted to keep to them.

use std::cmp::Ordering;
use std::ffi::{CStr, CString, c_char, c_int, c_long, c_ulong, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::null_mut;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use super::call::{Arglist, Scratch};
use crate::failure::tell;

unsafe extern "C" {
    fn dlopen(path: *const c_char, flags: c_int) -> *mut c_void;
    fn dlsym(library: *mut c_void, name: *const c_char) -> *mut c_void;
    fn dlerror() -> *const c_char;
    fn fdopen(descriptor: c_int, mode: *const c_char) -> *mut c_void;
    fn setbuf(stream: *mut c_void, buffer: *mut c_char);
}

const RTLD_NOW: c_int = 2;

/// The version of the interface, as a date.
const INTERFACE_DATE: c_long = 20_190_702;

type Pointer = *mut c_void;
type Callback = unsafe extern "C" fn(Pointer);

/// `AmplExports`. Fields of the same size that follow each other stand in arrays.
#[repr(C)]
struct Exports {
    standard_error: Pointer,
    add_function: Pointer,
    date: c_long,
    formatting: [Pointer; 6],
    cryptography_and_solver: [Pointer; 2],
    at_exit_and_reset: [Pointer; 2],
    temporary_memory: Pointer,
    add_table_handler: Pointer,
    private: Pointer,
    sort: Pointer,
    standard_input_and_output: [Pointer; 2],
    streams: [Pointer; 31],
    auxiliary: Pointer,
    getenv: Pointer,
    on_break: [Pointer; 2],
    bounded_formatting: [Pointer; 2],
    add_random: Pointer,
    add_seeded: Pointer,
}

const FORMATTING: [&CStr; 6] = [
    c"fprintf",
    c"printf",
    c"sprintf",
    c"vfprintf",
    c"vsprintf",
    c"strtod",
];

#[rustfmt::skip]
const STREAMS: [&CStr; 31] = [
    c"clearerr", c"fclose", c"fdopen", c"feof", c"ferror", c"fflush", c"fgetc", c"fgets", c"fileno",
    c"fopen", c"fputc", c"fputs", c"fread", c"freopen", c"fscanf", c"fseek", c"ftell", c"fwrite",
    c"pclose", c"perror", c"popen", c"puts", c"rewind", c"scanf", c"setbuf", c"setvbuf", c"sscanf",
    c"tempnam", c"tmpfile", c"tmpnam", c"ungetc",
];

/// A function as its library declared it. The pointers are the library's own, and are only passed back.
#[derive(Clone)]
pub struct Entry {
    pub name: String,
    pub code: unsafe extern "C" fn(*mut Arglist) -> f64,
    pub kind: c_int,
    /// A negative n stands for at least −(n + 1) arguments.
    pub arity: c_int,
    pub info: usize,
    pub exports: usize,
}

/// What libraries have registered.
struct Registry {
    functions: Vec<Entry>,
    at_end: Vec<(Callback, usize)>,
}

fn registry() -> MutexGuard<'static, Registry> {
    static REGISTRY: Mutex<Registry> = Mutex::new(Registry {
        functions: Vec::new(),
        at_end: Vec::new(),
    });
    REGISTRY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The first function of this name, or why there is none.
pub fn find(name: &str) -> Result<Entry, String> {
    /// Each library's path, and why it could not be loaded.
    static LIBRARIES: LazyLock<Vec<(String, Option<String>)>> = LazyLock::new(|| {
        let paths = std::env::var_os("AMPLFUNC").unwrap_or_default();
        let paths = paths.as_bytes().split(|&byte| byte == b'\n').map(unquoted);
        let load = |path: &[u8]| {
            let (shown, error) = (String::from_utf8_lossy(path).into_owned(), load(path).err());
            if let Some(cause) = &error {
                tell(format_args!(
                    "warning: cannot load {shown}, which AMPLFUNC names: {cause}"
                ));
            }
            (shown, error)
        };
        paths.filter(|path| !path.is_empty()).map(load).collect()
    });
    let libraries = &*LIBRARIES;
    let found = registry()
        .functions
        .iter()
        .find(|entry| entry.name == name)
        .cloned();
    found.ok_or_else(|| {
        let describe = |(path, error): &(String, Option<String>)| match error {
            Some(cause) => format!("{path}, which cannot be loaded ({cause})"),
            None => path.clone(),
        };
        let named: Vec<String> = libraries.iter().map(describe).collect();
        match named.is_empty() {
            true => {
                "needs its library, and the environment variable AMPLFUNC names none".to_owned()
            }
            false => format!(
                "is in none of the libraries that AMPLFUNC names: {}",
                named.join("; ")
            ),
        }
    })
}

/// Pyomo quotes a path that has spaces.
fn unquoted(line: &[u8]) -> &[u8] {
    match line.trim_ascii() {
        [b'"', path @ .., b'"'] | [b'\'', path @ .., b'\''] | path => path,
    }
}

pub fn finish() {
    let at_end = std::mem::take(&mut registry().at_end);
    for (callback, argument) in at_end.into_iter().rev() {
        // SAFETY: a library that is still loaded registered the two together.
        unsafe { callback(argument as Pointer) };
    }
}

fn load(path: &[u8]) -> Result<(), String> {
    // A bare name is a file of the working folder, and is not looked for among the system's libraries.
    let path = Path::new(".").join(std::ffi::OsStr::from_bytes(path));
    let path = CString::new(path.as_os_str().as_bytes()).map_err(|error| error.to_string())?;
    // SAFETY: the strings end in 0, a failed `dlopen` leaves a message, and the entry point has this
    // signature by the interface. Neither the library nor the exports are ever freed.
    unsafe {
        let library = dlopen(path.as_ptr(), RTLD_NOW);
        if library.is_null() {
            return Err(CStr::from_ptr(dlerror())
                .to_string_lossy()
                .replace(char::is_control, " "));
        }
        let mut symbols = [c"funcadd_ASL", c"funcadd"]
            .into_iter()
            .map(|name| dlsym(library, name.as_ptr()));
        let start = symbols
            .find(|symbol| !symbol.is_null())
            .ok_or("it has no `funcadd_ASL`")?;
        let start = std::mem::transmute::<Pointer, unsafe extern "C" fn(*mut Exports)>(start);
        start(Box::into_raw(Box::new(exports())));
    }
    Ok(())
}

fn exports() -> Exports {
    // SAFETY: a null path opens the program itself, which links the C library. The names end in 0.
    let of_c = |name: &CStr| unsafe { dlsym(dlopen(std::ptr::null(), RTLD_NOW), name.as_ptr()) };
    // SAFETY: the mode ends in 0, and a stream is checked before use. It has no buffer, since it is never closed.
    let stream = |descriptor, mode: &CStr| unsafe {
        let stream = fdopen(descriptor, mode.as_ptr());
        if !stream.is_null() {
            setbuf(stream, null_mut());
        }
        stream
    };
    Exports {
        standard_error: stream(2, c"w"),
        add_function: add_function as Pointer,
        date: INTERFACE_DATE,
        formatting: FORMATTING.map(of_c),
        cryptography_and_solver: [null_mut(); 2],
        at_exit_and_reset: [at_end as Pointer; 2],
        temporary_memory: temporary_memory as Pointer,
        add_table_handler: ignore as Pointer,
        private: null_mut(),
        sort: sort as Pointer,
        standard_input_and_output: [stream(0, c"r"), stream(1, c"w")],
        streams: STREAMS.map(of_c),
        auxiliary: null_mut(),
        getenv: of_c(c"getenv"),
        on_break: [null_mut(); 2],
        bounded_formatting: [c"snprintf", c"vsnprintf"].map(of_c),
        add_random: ignore as Pointer,
        add_seeded: seed as Pointer,
    }
}

unsafe extern "C" fn add_function(
    name: *const c_char,
    code: unsafe extern "C" fn(*mut Arglist) -> f64,
    kind: c_int,
    arity: c_int,
    info: Pointer,
    exports: Pointer,
) {
    // SAFETY: the name is a C string.
    let name = unsafe { CStr::from_ptr(name) }
        .to_string_lossy()
        .into_owned();
    let (info, exports) = (info as usize, exports as usize);
    registry().functions.push(Entry {
        name,
        code,
        kind,
        arity,
        info,
        exports,
    });
}

extern "C" fn at_end(_: Pointer, callback: Callback, argument: Pointer) {
    registry().at_end.push((callback, argument as usize));
}

/// Tables and random functions are for AMPL itself.
extern "C" fn ignore(_: Pointer) {}

/// The same seed every time, so that a run repeats.
unsafe extern "C" fn seed(
    _: Pointer,
    set: unsafe extern "C" fn(Pointer, c_ulong),
    argument: Pointer,
) {
    // SAFETY: the library gave the two together.
    unsafe { set(argument, 1) };
}

/// Memory that lasts until the present call has ended.
unsafe extern "C" fn temporary_memory(scratch: *mut Scratch, bytes: usize) -> Pointer {
    // SAFETY: it is the pointer of the call's `Arglist`, which nothing else uses meanwhile.
    let scratch = unsafe { &mut *scratch };
    let mut block = vec![0; bytes.div_ceil(size_of::<u128>()).max(1)];
    let address = block.as_mut_ptr().cast();
    scratch.push(block);
    address
}

unsafe extern "C" fn sort(
    base: *mut u8,
    count: usize,
    size: usize,
    compare: unsafe extern "C" fn(*const u8, *const u8, Pointer) -> c_int,
    context: Pointer,
) {
    if count * size == 0 {
        return;
    }
    let mut order: Vec<usize> = (0..count).map(|index| index * size).collect();
    // SAFETY: `base` holds `count` items of this size, which `compare` only reads.
    unsafe {
        order.sort_by(|&a, &b| -> Ordering { compare(base.add(a), base.add(b), context).cmp(&0) });
        let items = std::slice::from_raw_parts_mut(base, count * size);
        let sorted: Vec<u8> = order
            .iter()
            .flat_map(|&at| &items[at..at + size])
            .copied()
            .collect();
        items.copy_from_slice(&sorted);
    }
}
