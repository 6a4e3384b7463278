//! Finding the one wrong number in a header.
//!
//! The numbers do not depend on how ties are broken, so the right ones are those in the header that
//! this library writes for the original. Each is put in turn in the place of the file's own.

use super::evidence::{self, MIN_EVIDENCE};
use crate::classic::Layout;
use crate::classic::header::{Header, HeaderReader};
use crate::classic::layout::{Order, Quantity, Word};
use crate::error::Error;
use crate::format::Field;
use crate::grade::excerpt::Excerpt;
use crate::huffman::Tree;

/// A number that differs from what the original calls for.
pub(crate) struct WrongNumber {
    pub quantity: Quantity,
    /// The file's first bytes, with this number corrected.
    pub corrected: Excerpt,
    stated: Field,
    right: Field,
    /// Whether a sound design could have this value in the place of the length.
    has_other_meaning: bool,
}

impl WrongNumber {
    /// The number whose correction would make the file fit `layout`, as far as `excerpt` shows.
    pub fn find(excerpt: &Excerpt, layout: &Layout) -> Option<Self> {
        let stated = numbers(layout, &excerpt.head);
        stated.first()?;
        let (plan, writer) = layout.begin_file(&excerpt.original.counts, 0).ok()?;
        let right = numbers(layout, &writer.finish());
        stated.into_iter().zip(right).find_map(|((quantity, order, stated), (.., right))| {
            let is_checked = !matches!(quantity, Quantity::Mode | Quantity::Skip);
            let mut corrected =
                (is_checked && stated.bits != right.bits).then(|| excerpt.clone())?;
            overwrite(&mut corrected.head, stated.position, &right.bits, order)?;
            let header = corrected.fits(layout)?;

            let has_other_meaning = quantity == Quantity::Length
                && !layout.is_declared()
                && stops_otherwise(excerpt, layout, &header, plan.tree.as_ref(), &stated);
            Some(Self { quantity, corrected, stated, right, has_other_meaning })
        })
    }

    /// As [`WrongNumber::find`], for a layout that is only a guess.
    pub fn find_beyond_doubt(excerpt: &Excerpt, layout: &Layout) -> Option<Self> {
        // The rest of the file must show that it has this layout.
        let is_evident = |number: &Self| {
            let evidence = evidence::for_file(&number.corrected, layout).unwrap_or(0.0);
            layout.is_declared() || evidence - number.stated.bits.len() as f64 >= MIN_EVIDENCE
        };
        Self::find(excerpt, layout).filter(|number| !number.has_other_meaning && is_evident(number))
    }

    pub fn error(&self) -> Error {
        let Self { stated, right, .. } = self;
        Error::invalid(stated.position / 8, stated.name, &right.meaning, &stated.meaning)
    }
}

/// Whether the codes could be meant to stop in some other way than by a length that is `stated` wrongly.
/// `huffman` is the tree that this library would write.
fn stops_otherwise(
    excerpt: &Excerpt,
    layout: &Layout,
    header: &Header,
    huffman: Option<&Tree>,
    stated: &Field,
) -> bool {
    // A leaf too many may be a pseudo-EOF, in which case the codes need no number to stop.
    let leaves = |tree: Option<&Tree>| tree.map(|it| it.leaves().len());
    let Some(end) = excerpt.end_of_codes(layout, header) else { return false };
    let (bits, padding) = (end - header.end, end.next_multiple_of(8) - end);
    let mut meanings =
        Vec::from_iter([bits, end, bits / 8, bits.div_ceil(8)].into_iter().filter(|&it| it > 0));
    // A tree and one number are too common a header to tell that a small number is meant as a length.
    if layout.words.iter().filter(|word| word.is_field()).count() == 2 {
        meanings.extend([padding, 8 - padding]);
    }
    leaves(header.tree.as_ref()) != leaves(huffman)
        || meanings.iter().any(|it| it.to_string() == stated.meaning)
}

/// The numbers in a header up to any fault in it, each with the order of its bits.
fn numbers(layout: &Layout, head: &[u8]) -> Vec<(Quantity, Order, Field)> {
    let mut reader = HeaderReader::new(head);
    reader.notes = Some(Vec::new());
    let _fault = Header::read(layout, &mut reader);
    let (mut fields, mut order) = (reader.notes.into_iter().flatten(), Order::HighFirst);
    let mut numbers = Vec::new();
    for word in &layout.words {
        match *word {
            Word::Order(next) => order = next,
            Word::Number(quantity, _) => {
                let field = fields.find(|field| field.name == quantity.name());
                numbers.extend(field.map(|field| (quantity, order, field)));
            }
            _ => {}
        }
    }
    numbers
}

/// Writes the bits that `digits` spell, from `position` on.
fn overwrite(bytes: &mut [u8], position: u64, digits: &str, order: Order) -> Option<()> {
    for (position, digit) in (position..).zip(digits.bytes()) {
        let place = if order.fills_from_bottom() { position % 8 } else { 7 - position % 8 };
        let byte = bytes.get_mut((position / 8) as usize)?;
        *byte = *byte & !(1 << place) | u8::from(digit == b'1') << place;
    }
    Some(())
}
