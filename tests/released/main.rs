//! Files that version 0.1.0 wrote, which every later version has to read whole.
//!
//! Never edit them or write them anew. A later format gets files of its own.

mod options;
mod solutions;
mod study;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// Reads a file, and checks that all it says is still there when it is written again.
fn read_whole<T: Serialize + DeserializeOwned>(text: &str) -> T {
    let read = serde_json::from_str(text).unwrap();
    let released = serde_json::from_str(text).unwrap();
    assert_kept(&released, &serde_json::to_value(&read).unwrap(), "");
    read
}

/// A later version may add fields, and nothing else.
fn assert_kept(released: &Value, now: &Value, place: &str) {
    match (released, now) {
        (Value::Object(released), Value::Object(now)) => {
            for (key, value) in released {
                let place = format!("{place}.{key}");
                assert!(now.contains_key(key), "{place} is lost");
                assert_kept(value, &now[key], &place);
            }
        }
        (Value::Array(released), Value::Array(now)) if released.len() == now.len() => {
            for (index, (released, now)) in released.iter().zip(now).enumerate() {
                assert_kept(released, now, &format!("{place}[{index}]"));
            }
        }
        _ => assert_eq!(released, now, "{place} has changed"),
    }
}
