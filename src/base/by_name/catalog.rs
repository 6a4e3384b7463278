//! The named items of a base, which can be looked up by the ends of their names.
//!
//! Saving a model again often adds, drops or changes a prefix: `bert.pooler.weight` becomes `pooler.weight`,
//! and `step19/data/7` becomes `step20/data/7`. So names are kept backwards and sorted, which puts those with
//! a common suffix side by side.

use std::ops::Range;

use crate::base::files::{Base, BaseFile};
use crate::error::Result;

/// The most bytes that a catalog takes, which is room for about 130,000 tensors. Any more get no match.
const MAX_SIZE: usize = 11 << 20;

/// It ends each part of a key.
const SEPARATOR: u8 = b'.';

/// Where a tensor or a member lies in the base.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub file: u32,
    pub offset: u64,
    pub len: u64,
    /// The bytes in one of a tensor's rows. Only items whose rows are equally long can match.
    pub row_len: u64,
}

#[derive(Default)]
pub(super) struct Catalog {
    /// The keys of all the items, one after another.
    keys: Vec<u8>,
    /// Each item, with where its key lies. They are sorted by row length, and then by key.
    entries: Vec<(Range<u32>, Item)>,
}

impl Catalog {
    /// Lets `list` add the items of each file of `base`, with the input's counterpart first. Of two items
    /// with the same name, the first is kept.
    pub fn of(base: &Base, list: fn(&BaseFile, u32, &mut Self) -> Result<()>) -> Result<Self> {
        let mut catalog = Self::default();
        let others = (0..base.files.len()).filter(|&index| Some(index) != base.counterpart);
        for index in base.counterpart.into_iter().chain(others) {
            list(&base.files[index], index as u32, &mut catalog)?;
        }
        let Self { keys, entries } = &mut catalog;
        let order = |(key, item): &(Range<u32>, Item)| (item.row_len, key_at(keys, key));
        entries.sort_unstable_by_key(|entry| (order(entry), entry.0.start));
        entries.dedup_by_key(|entry| order(entry));
        Ok(catalog)
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn add(&mut self, name: &[u8], item: Item) {
        if self.keys.len() + name.len() + size_of_val(&self.entries[..]) < MAX_SIZE {
            let start = self.keys.len() as u32;
            self.keys.extend(key_of(name));
            self.entries.push((start..self.keys.len() as u32, item));
        }
    }

    /// The item whose name shares the most final parts with `name`. If several do, that is the one which
    /// has no further parts, or else none.
    pub fn find(&self, name: &[u8], row_len: u64) -> Option<Item> {
        let wanted: Vec<u8> = key_of(name).collect();
        let (mut entries, mut shared) = (&self.entries[..], 0);
        for part in wanted.split_inclusive(|&byte| byte == SEPARATOR) {
            let prefix = &wanted[..shared + part.len()];
            let order = |(key, item): &(Range<u32>, Item)| {
                let key = key_at(&self.keys, key);
                (item.row_len, &key[..key.len().min(prefix.len())]).cmp(&(row_len, prefix))
            };
            let start = entries.partition_point(|entry| order(entry).is_lt());
            let end = entries.partition_point(|entry| order(entry).is_le());
            if start == end {
                break;
            }
            (entries, shared) = (&entries[start..end], prefix.len());
        }
        let (key, item) = entries.first().filter(|_| shared > 0)?;
        (entries.len() == 1 || key.len() == shared).then_some(*item)
    }
}

/// A name backwards, with a separator after each part. Dots and slashes both separate parts.
fn key_of(name: &[u8]) -> impl Iterator<Item = u8> {
    name.iter().rev().map(|&byte| if byte == b'/' { SEPARATOR } else { byte }).chain([SEPARATOR])
}

fn key_at<'a>(keys: &'a [u8], range: &Range<u32>) -> &'a [u8] {
    &keys[range.start as usize..range.end as usize]
}
