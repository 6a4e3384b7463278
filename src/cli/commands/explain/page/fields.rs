//! The fields on a page, each tied to the node of the tree that it is about.

use std::collections::HashMap;

use huff::explain::{Field, Part};
use huff::grade::Difference;
use serde_json::{Value, json};

use crate::cli::commands::explain::picture::{Content, Picture};

/// The most bytes of JSON that the fields take. With the largest tree, the page stays under 1 MB.
const MAX_BYTES: usize = 520_000;

/// What an entry takes in JSON, at most, beside its texts.
const ENTRY_BYTES: usize = 90;

#[derive(Default)]
pub(super) struct Fields {
    entries: Vec<Entry>,
    /// How many trees have been passed, and the index of the first entry that is about the second.
    trees: usize,
    other_trees_from: Option<usize>,
}

enum Entry {
    Field { position: u64, bits: String, name: &'static str, meaning: String, symbol: Option<u32> },
    Omitted(u64, &'static str),
    Fault,
}

impl Fields {
    pub fn add(&mut self, part: Part) {
        match part {
            Part::Field(field) => {
                let Field { position, bits, name, meaning, symbol, .. } = field.clone();
                // The page draws the first tree, and what follows the nodes of another is not in its code.
                if self.trees > 0 && matches!(name, "leaf" | "branch") {
                    self.other_trees_from.get_or_insert(self.entries.len());
                }
                self.entries.push(Entry::Field { position, bits, name, meaning, symbol });
            }
            Part::Omitted { count, what } => {
                if what == "trees" {
                    self.other_trees_from.get_or_insert(self.entries.len());
                }
                self.entries.push(Entry::Omitted(count, what));
            }
            Part::Tree(_) => self.trees += 1,
            _ => {}
        }
    }

    /// Completes the list, and returns the index of the entry that the page opens at: the first wrong code,
    /// or else the number that is wrong, or else the place where the decoder met its `fault`.
    pub fn mark_fault(
        &mut self,
        difference: Option<&Difference>,
        wrong_number: Option<&str>,
        fault: Option<&str>,
    ) -> Option<usize> {
        self.shorten();
        let is_wrong = |entry: &Entry| match *entry {
            Entry::Field { position, name, .. } => {
                difference.is_some_and(|it| it.position == position) || wrong_number == Some(name)
            }
            _ => false,
        };
        let found = self.entries.iter().position(is_wrong);
        match difference {
            Some(&Difference { position, ref bits, .. }) if found.is_none() && !bits.is_empty() => {
                let (bits, name, meaning) = (bits.clone(), "no whole code", String::new());
                self.entries.push(Entry::Field { position, bits, name, meaning, symbol: None });
            }
            _ if fault.is_some() || (difference.is_some() && found.is_none()) => {
                self.entries.push(Entry::Fault);
            }
            _ => return found,
        }
        found.or(Some(self.entries.len() - 1))
    }

    /// Leaves out the middle, if the entries are too many. Only those of a `.huff` file can be.
    fn shorten(&mut self) {
        let size = |entry: &Entry| match entry {
            Entry::Field { bits, name, meaning, .. } => {
                ENTRY_BYTES + bits.len() + name.len() + meaning.len()
            }
            _ => ENTRY_BYTES,
        };
        let within_half = |entries: &mut dyn Iterator<Item = &Entry>| {
            let totals = entries.scan(0, |total, entry| {
                *total += size(entry);
                Some(*total)
            });
            totals.take_while(|&total| total <= MAX_BYTES / 2).count()
        };
        let start = within_half(&mut self.entries.iter());
        let end = self.entries.len() - within_half(&mut self.entries.iter().rev());
        if start < end {
            self.entries.splice(start..end, [Entry::Omitted((end - start) as u64, "fields")]);
            self.other_trees_from = self.other_trees_from.map(|index| index.min(start));
        }
    }

    pub fn json(&self, picture: &Picture) -> Value {
        let entry = |(entry, node): (&Entry, Option<usize>)| match entry {
            Entry::Field { position, bits, name, meaning, .. } => {
                json!({ "position": position, "bits": bits, "name": name, "meaning": meaning, "node": node })
            }
            Entry::Omitted(count, what) => json!({ "gap": format!("{count} more {what}") }),
            Entry::Fault => json!({ "gap": "fault" }),
        };
        self.entries.iter().zip(self.nodes(picture)).map(entry).collect()
    }

    /// For each entry, the index in `picture` of the node that it is about.
    fn nodes(&self, picture: &Picture) -> Vec<Option<usize>> {
        let (mut leaves, mut parents) = (HashMap::new(), HashMap::new());
        for (index, vertex) in picture.vertices.iter().enumerate() {
            match vertex.content {
                Content::Leaf(symbol) => drop(leaves.insert(symbol, index)),
                Content::Branch(children) => parents.extend(children.map(|child| (child, index))),
                Content::Unused => {}
            }
        }
        let (mut nodes, mut tree) = (vec![None; self.entries.len()], Vec::new());
        for (index, entry) in
            self.entries.iter().enumerate().take(self.other_trees_from.unwrap_or(usize::MAX))
        {
            if let Entry::Field { name, symbol, .. } = *entry {
                nodes[index] = symbol.and_then(|symbol| leaves.get(&symbol).copied());
                tree.extend(matches!(name, "leaf" | "branch").then_some(index));
            }
        }
        // A branch is the parent of the node after it in pre-order, and of the one before it in post-order.
        if tree.first().is_some_and(|&first| nodes[first].is_none()) {
            tree.reverse();
        }
        for &[child, next] in tree.array_windows() {
            nodes[next] = nodes[next].or_else(|| parents.get(&nodes[child]?).copied());
        }
        nodes
    }
}
