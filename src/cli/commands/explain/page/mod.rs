//! `--explain=html`: one page that needs nothing else. This file gathers its data, and the scripts beside
//! it present that. They code and decode nothing.

mod fields;

use huff::explain::Part;
use huff::grade::{Mistake, Verdict};
use serde_json::{Value, json};

use super::conclusion;
use super::picture::{Content, Picture, Vertex};
use super::steps::Steps;
use crate::cli::commands::against::findings;
use fields::Fields;

/// How many codes a page has at the end of a file, and on each side of the first wrong one.
pub(super) const REACH: usize = 200;

/// How many of an input's first bytes a page has.
pub(super) const INPUT_LEN: usize = 1000;

/// Each comes after those that it imports from.
const SCRIPTS: [&str; 7] = [
    include_str!("data.js"),
    include_str!("elements.js"),
    include_str!("forest.js"),
    include_str!("joins.js"),
    include_str!("views.js"),
    include_str!("summary.js"),
    include_str!("main.js"),
];

#[derive(Default)]
pub(super) struct Page<'a> {
    title: &'a str,
    summary: String,
    /// Figures, each after its name.
    pub figures: Vec<[String; 2]>,
    pub notes: Vec<String>,
    pub steps: Option<&'a Steps>,
    pub verdict: Option<&'a Verdict>,
    /// What stopped the decoder after the last field.
    pub fault: Option<String>,
    fields: Fields,
}

impl<'a> Page<'a> {
    pub fn new(title: &'a str, summary: String) -> Self {
        Self { title, summary, ..Self::default() }
    }

    pub fn add(&mut self, part: Part) {
        self.fields.add(part);
    }

    /// The page, whose tree is `picture`.
    pub fn html(self, picture: &Picture) -> String {
        let lines = SCRIPTS.iter().flat_map(|script| script.split_inclusive('\n'));
        let script: String = lines.filter(|line| !line.starts_with("import ")).collect();
        // Without this character, no text can end the element that holds the data.
        let data = self.data(picture).to_string().replace('<', "\\u003c");
        format!(
            "{}<style>\n{}</style>\n<script id=\"data\" type=\"application/json\">{data}</script>\n\
             <script type=\"module\">\n{script}</script>\n",
            include_str!("page.html"),
            include_str!("page.css"),
        )
    }

    /// What `data.js` describes.
    fn data(mut self, picture: &Picture) -> Value {
        let difference = self.verdict.and_then(|verdict| verdict.difference.as_ref());
        let wrong_number = match self.verdict.and_then(|verdict| verdict.mistake) {
            Some(Mistake::WrongNumber(name)) => Some(name),
            _ => None,
        };
        let fault = self.fault.as_deref();
        let focus = self.fields.mark_fault(difference, wrong_number, fault);
        let (grade, headline, notes) = match (self.verdict, fault) {
            (Some(it), _) => (
                Some(it.grade.to_string()),
                Some(conclusion::headline(it)),
                conclusion::remarks(it),
            ),
            (None, Some(fault)) => (
                Some("faulty".into()),
                Some("The file has a fault.".into()),
                vec![conclusion::sentence(fault)],
            ),
            (None, None) => (None, None, self.notes),
        };

        let mut nodes = Vec::from_iter(picture.vertices.iter().map(|vertex| node(picture, vertex)));
        // A leaf that a format adds has a weight, though it has no count.
        for &(weight, index) in self.steps.iter().flat_map(|steps| steps.0.iter().flatten()) {
            nodes[index]["weight"] = (weight as f64).into();
        }
        json!({
            "title": self.title, "summary": self.summary, "figures": self.figures,
            "grade": grade, "headline": headline, "notes": notes,
            "difference": difference.map(findings::difference),
            "expected": difference.and_then(|it| Some(it.alphabet.label(it.expected?))),
            "nodes": nodes, "steps": self.steps.map_or(json!([]), Steps::json),
            "fields": self.fields.json(picture), "focus": focus,
        })
    }
}

fn node(picture: &Picture, vertex: &Vertex) -> Value {
    match vertex.content {
        Content::Leaf(_) => json!({ "label": picture.label(vertex), "code": vertex.code }),
        Content::Branch(children) => json!({ "children": children }),
        Content::Unused => json!({}),
    }
}
