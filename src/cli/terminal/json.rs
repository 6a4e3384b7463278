//! Printing JSON.

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::Path;

use serde::ser::{Serialize, SerializeMap, SerializeSeq, Serializer};
use serde_json::value::to_raw_value;
use serde_json::{Map, Value};

pub(crate) fn print(value: &Value) -> anyhow::Result<()> {
    super::print::print(&format!("{value:#}\n"))
}

/// A JSON object with `path` and then `fields`. JSON cannot hold a name that is not UTF-8, so such
/// a name comes in hexadecimal as well.
pub(crate) fn for_file(path: &Path, fields: Value) -> Value {
    let mut object = Map::new();
    object.insert("file".into(), path.to_string_lossy().into());
    if path.to_str().is_none() {
        let hex = path.as_os_str().as_encoded_bytes().iter().map(|byte| format!("{byte:02x}"));
        object.insert("file_hex".into(), hex.collect::<String>().into());
    }
    object.extend(fields.as_object().cloned().unwrap_or_default());
    object.into()
}

/// Adds an item to a list that is being written.
type AddItem<'a> = &'a mut dyn FnMut(Value) -> io::Result<()>;

/// Writes an object that holds a list too long to keep in memory. The entries of `head` come first,
/// then `key` with the items that `produce` adds, one to a line, and then the entries that it
/// returns.
pub(crate) fn write_with_list(
    out: &mut impl Write,
    head: &Value,
    key: &str,
    mut produce: impl FnMut(AddItem) -> io::Result<Value>,
) -> io::Result<()> {
    let (mut serializer, mut tail) = (serde_json::Serializer::pretty(&mut *out), Value::Null);
    let mut object = serializer.serialize_map(None)?;
    entries(head).try_for_each(|(key, value)| object.serialize_entry(key, value))?;
    let list = |add: AddItem| produce(add).map(|entries| tail = entries);
    object.serialize_entry(key, &StreamedList(RefCell::new(list)))?;
    entries(&tail).try_for_each(|(key, value)| object.serialize_entry(key, value))?;
    SerializeMap::end(object)?;
    out.write_all(b"\n")
}

fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

/// A list whose items are produced while it is serialized.
struct StreamedList<F>(RefCell<F>);

impl<F: FnMut(AddItem) -> io::Result<()>> Serialize for StreamedList<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut list = serializer.serialize_seq(None)?;
        let produced = self.0.borrow_mut()(&mut |item| {
            let added = list.serialize_element(&to_raw_value(&item)?);
            added.map_err(|error| io::Error::other(error.to_string()))
        });
        produced.map_err(serde::ser::Error::custom).and_then(|()| list.end())
    }
}
