//! The queue after each join, and excerpts of an explanation.

use huff::Options;
use huff::classic::Layout;
use huff::explain::{Detail, Field, Part};
use huff::huffman::{CodeTable, Frequencies};

use crate::common::{awkward, skewed, testdata};
use crate::layouts::{layout, write};

#[test]
fn each_step_joins_the_two_lightest_trees_as_the_layouts_own_tree_has_them() {
    let layouts = ["preorder", "duke", "cse13s", "pre:8 length:32 left=1"].map(layout);
    for (layout, (name, input)) in
        layouts.iter().flat_map(|it| awkward().into_iter().map(move |input| (it, input)))
    {
        let counts = Frequencies::of(&input);
        let (steps, tree) = (layout.steps(&counts), layout.plan(&counts).unwrap().tree.unwrap());
        let mut leaves = Vec::from_iter(steps[0].iter().map(|it| it.path.to_string()));
        leaves.sort();
        assert!(
            CodeTable::new(&tree).iter().map(|(_, code)| code.to_string()).eq(leaves),
            "{layout}, {name}"
        );
        assert_eq!(steps.len(), tree.leaves().len());

        for [before, after] in steps.array_windows() {
            assert!(before.is_sorted_by_key(|it| it.weight) && after.len() + 1 == before.len());
            let [first, second] = [0, 1].map(|index| before[index].path.to_string());
            let parent = &first[..first.len() - 1];
            assert!(second.len() == first.len() && second.starts_with(parent), "{layout}, {name}");
            let joined = after.iter().find(|it| it.path.to_string() == parent).unwrap();
            assert_eq!(joined.weight, before[0].weight + before[1].weight);
        }
    }
    assert!(layout("ranked").steps(&Frequencies::of(b"abc")).is_empty());
}

/// Adds a field to `parts`, or else a `None` for each that is left out.
fn collect(parts: &mut Vec<Option<Field>>) -> impl FnMut(Part) -> std::io::Result<()> {
    |part| {
        match part {
            Part::Field(field) => parts.push(Some(field.clone())),
            Part::Omitted { count, .. } => parts.extend(vec![None; count as usize]),
            _ => {}
        }
        Ok(())
    }
}

fn all_fields(layout: &Layout, file: &[u8]) -> Vec<Option<Field>> {
    let mut fields = Vec::new();
    Options::new()
        .decoding_format(layout.clone())
        .explain(file, Detail::Everything, collect(&mut fields))
        .unwrap();
    fields
}

#[test]
fn an_input_is_explained_as_its_file_would_be() {
    let input = testdata("sample.txt");
    for layout in Layout::all() {
        let (counts, mut fields) = (Frequencies::of(&input), Vec::new());
        Options::new()
            .explain_input(&layout, &counts, &input[..100], collect(&mut fields))
            .unwrap();
        let all = all_fields(&layout, &write(&layout.to_string(), &input));
        assert_eq!(
            (fields.len(), fields.iter().flatten().count()),
            (all.len(), all.len() + 100 - input.len())
        );
        assert!(
            fields.iter().zip(&all).all(|(field, right)| field.is_none() || field == right),
            "{layout}"
        );
        assert!(Options::new().explain_input(&layout, &counts, b"\xFF", |_| Ok(())).is_err());
    }
}

#[test]
fn an_excerpt_has_the_codes_on_each_side_of_its_focus() {
    let (input, layout) = (skewed(30_000, 1), layout("preorder"));
    let (file, options) =
        (write("preorder", &input), Options::new().decoding_format(layout.clone()));
    let all = all_fields(&layout, &file);
    let first_code = all.iter().flatten().position(|field| field.name == "code").unwrap();
    for focus in [0, 17, 4094, 4096, 20_000, 29_999] {
        let mut fields = Vec::new();
        options.explain_excerpt(&file[..], 5, Some(focus as u64), collect(&mut fields)).unwrap();
        assert!(fields.len() == all.len() && fields.iter().flatten().count() < 60);
        assert!(fields.iter().zip(&all).all(|(field, right)| field.is_none() || field == right));
        let around = fields[first_code + focus.max(5) - 5..].iter().take(11);
        assert!(around.into_iter().all(Option::is_some), "{focus}");
    }
}
