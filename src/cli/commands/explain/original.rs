//! `huff --explain`: the Huffman code of a whole file, and its size in each format.

use anyhow::{Context, Result};
use huff::classic::{FileFormat, Format, Layout, Plan};
use huff::huffman::{CodeTable, PSEUDO_EOF, Symbol, label};
use huff::{Error, Options};
use serde_json::{Value, json};

use super::codes::Codes;
use super::page::Page;
use super::picture::Picture;
use super::steps::Steps;
use super::subject::Subject;
use super::{Style, show_code};
use crate::cli::args::Drawing;
use crate::cli::files::Input;
use crate::cli::task::Task;
use crate::cli::terminal::{json, print, text};

/// The length of the commonest symbol's bar, in characters.
const BAR_WIDTH: usize = 20;

/// What stands for the file's name, if counts were typed.
const COUNTS_NAME: &str = "(counts)";

struct Explanation {
    subject: Subject,
    /// The layout whose tree this is.
    layout: Layout,
    plan: Plan,
    /// Commonest first.
    symbols: Vec<Row>,
    picture: Picture,
    /// In bits per coded symbol, as is the next.
    entropy: f64,
    mean_code_len: f64,
    sizes: Vec<Size>,
}

struct Row {
    symbol: Symbol,
    count: u64,
    share: f64,
    code: String,
}

struct Size {
    format: String,
    bytes: u64,
    /// The bits of the header and of the codes, for a classic format.
    parts: Option<(u64, u64)>,
}

pub(crate) fn run(task: &Task, drawing: Drawing) -> Result<()> {
    let (name, subject) = match &task.counts {
        Some(counts) => (COUNTS_NAME.into(), Subject::with_counts(counts)),
        None => {
            let input = Input::open(&task.inputs[0])?;
            let subject = Subject::read(task, &input).map_err(|error| input.annotate(error))?;
            (input.name, subject)
        }
    };
    let explanation = explain(task, subject).context(name.clone())?;
    let Explanation { subject, layout, picture, .. } = &explanation;
    let steps = || Steps::new(layout.steps(&subject.bytes), picture);
    let asked_steps = (drawing == Drawing::Steps).then(steps);
    match drawing {
        _ if task.flags.json => {
            let mut fields = explanation.json();
            asked_steps.inspect(|steps| fields["steps"] = steps.json());
            let path = task.inputs.first().map_or(COUNTS_NAME.as_ref(), |it| it.path.as_path());
            json::print(&json::for_file(path, fields))
        }
        Drawing::Text | Drawing::Steps => {
            print(&explanation.text(&name, asked_steps, Style::new(task)))
        }
        Drawing::Html => print(&explanation.html(&name, &steps()).context(name.clone())?),
        Drawing::Dot => print(&picture.dot(subject.note)),
    }
}

fn explain(task: &Task, mut subject: Subject) -> Result<Explanation, Error> {
    // A `.huff` file has many trees, so it is explained by the textbook's one.
    let mut layout =
        task.layout().cloned().or(Layout::of(Format::Preorder)).expect("preorder is classic");
    if task.no_eof {
        layout = layout.without_pseudo_eof(subject.bytes.total()).expect("the task has checked it");
        subject.huff_size = None;
    }
    subject.note.take_if(|_| task.layout().is_some() || task.no_eof);
    let plan = layout.plan(&subject.bytes)?;

    let huff = subject.huff_size.map(|bytes| Size {
        format: FileFormat::Huff.to_string(),
        bytes,
        parts: None,
    });
    let mut sizes = Vec::from_iter(huff);
    let usual = Format::ALL.iter().filter_map(|&format| Layout::of(format));
    let usual = usual.filter(|layout| !(task.no_eof && layout.has_pseudo_eof()));
    let is_other = matches!(layout.clone().into(), FileFormat::Other { .. });
    for layout in usual.chain(is_other.then(|| layout.clone())) {
        let Plan { size, header_bits, code_bits, .. } = layout.plan(&subject.bytes)?;
        let parts = Some((header_bits, code_bits));
        sizes.push(Size { format: layout.to_string(), bytes: size, parts });
    }
    let symbols = rows(&plan);
    let mean = |bits: fn(&Row) -> f64| {
        symbols.iter().filter(|row| row.count > 0).fold(0.0, |sum, row| sum + row.share * bits(row))
    };
    Ok(Explanation {
        picture: Picture::new(&Codes::of_tree(plan.tree.as_ref()), Some(&plan.frequencies)),
        entropy: mean(|row| libm::log2(row.share.recip())),
        mean_code_len: mean(|row| row.code.len() as f64),
        subject,
        layout,
        plan,
        symbols,
        sizes,
    })
}

fn rows(plan: &Plan) -> Vec<Row> {
    let Some(codes) = plan.tree.as_ref().map(CodeTable::new) else { return Vec::new() };
    let rows = codes.iter().map(|(symbol, code)| {
        let count = plan.frequencies.get(symbol);
        let share = text::ratio(count, plan.frequencies.total()).unwrap_or(0.0);
        Row { symbol, count, share, code: code.to_string() }
    });
    let mut rows: Vec<Row> = rows.collect();
    rows.sort_by_key(|row| (std::cmp::Reverse(row.count), row.symbol));
    rows
}

impl Explanation {
    fn summary(&self) -> String {
        let (len, symbols) = (self.subject.bytes.total(), self.symbols.len());
        format!("{len} bytes, {symbols} symbols in the {} tree", self.layout)
    }

    /// Why a handout may have fewer bits, if this has a pseudo-EOF.
    fn eof_note(&self) -> Option<&'static str> {
        (self.plan.frequencies.get(PSEUDO_EOF) > 0)
            .then_some("with the pseudo-EOF, which --no-eof leaves out")
    }

    fn text(&self, name: &str, steps: Option<Steps>, style: Style) -> String {
        let Self { subject, plan, symbols, entropy, mean_code_len, .. } = self;
        let mut sections = vec![format!("{name}: {}\n", self.summary())];
        sections.extend(steps.map(|steps| steps.text(&self.picture, style)));
        if let Some(commonest) = symbols.first() {
            let rows: Vec<_> = symbols.iter().map(|row| row.cells(commonest.count)).collect();
            let headings = ["<symbol", "count", "share", "<", "bits", "<code"];
            sections.push(style.symbol_table(headings, &rows));
            sections.push(self.picture.text(style));
        }
        sections.push(format!(
            "entropy           {entropy:.4} bits per symbol\n\
             mean code length  {mean_code_len:.4} bits per symbol\n\
             all the codes     {} bits{}\n",
            plan.code_bits,
            self.eof_note().map(|note| format!(", {note}")).unwrap_or_default(),
        ));
        let rows: Vec<_> =
            self.sizes.iter().map(|size| size.cells(subject.bytes.total())).collect();
        sections
            .push(style.table(["<format", "bytes", "ratio", "header bits", "code bits"], &rows));
        sections.extend(subject.note.map(|note| format!("{note}\n")));
        sections.join("\n")
    }

    fn html(&self, name: &str, steps: &Steps) -> Result<String, Error> {
        let Self { subject, plan, entropy, mean_code_len, .. } = self;
        let mut page = Page::new(name, self.summary());
        Options::new().explain_input(&self.layout, &subject.bytes, &subject.start, |part| {
            page.add(part);
            Ok(())
        })?;
        let figures = [
            ("Entropy", format!("{entropy:.3} bits a symbol")),
            ("Mean code", format!("{mean_code_len:.3} bits a symbol")),
            ("Codes", format!("{} bits", plan.code_bits)),
            ("Header", format!("{} bits", plan.header_bits)),
            ("File", format!("{} bytes", plan.size)),
        ];
        page.figures = figures.map(|(name, figure)| [name.into(), figure]).into();
        page.notes.extend(self.eof_note().map(|note| format!("These figures are {note}.")));
        page.steps = Some(steps);
        Ok(page.html(&self.picture))
    }

    fn json(&self) -> Value {
        let symbol = |Row { symbol, count, share, code }: &Row| {
            json!({
                "symbol": symbol, "label": label(*symbol), "count": count, "share": share,
                "code": code, "length": code.len(),
            })
        };
        let size = |size: &Size| {
            let (header, codes) = size.parts.unzip();
            json!({ "format": size.format, "bytes": size.bytes, "header_bits": header, "code_bits": codes })
        };
        json!({
            "original_size": self.subject.bytes.total(),
            "format": self.layout.to_string(),
            "entropy": self.entropy,
            "mean_code_length": self.mean_code_len,
            "code_bits": self.plan.code_bits,
            "symbols": self.symbols.iter().map(symbol).collect::<Value>(),
            "tree": self.picture.json(),
            "sizes": self.sizes.iter().map(size).collect::<Value>(),
            "note": self.subject.note,
        })
    }
}

impl Row {
    fn cells(&self, most: u64) -> [String; 6] {
        let eighths =
            libm::ceil(text::ratio(self.count, most).unwrap_or(0.0) * (8 * BAR_WIDTH) as f64)
                as usize;
        let bar = "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8];
        // A rare symbol gets as many decimals as it takes to show a digit.
        let percent = 100.0 * self.share;
        let decimals =
            if self.count == 0 { 2 } else { libm::ceil(-libm::log10(percent)).max(2.0) as usize };
        let (count, share, len) =
            (self.count.to_string(), format!("{percent:.decimals$}%"), self.code.len().to_string());
        [label(self.symbol), count, share, bar, len, show_code(&self.code)]
    }
}

impl Size {
    fn cells(&self, len: u64) -> [String; 5] {
        let bits = |bits: Option<u64>| bits.map_or("-".into(), |bits| bits.to_string());
        let (header, codes) = self.parts.unzip();
        let ratio = text::show_ratio(self.bytes, len);
        [self.format.clone(), self.bytes.to_string(), ratio, bits(header), bits(codes)]
    }
}
