//! `--explain`, as text, as a graph and as JSON.

use huff::classic::Format;
use predicates::str::contains;
use serde_json::json;

use crate::common::awkward;
use crate::{Folder, Outcome};

#[test]
fn the_text_shows_codes_tree_entropy_and_sizes() {
    let folder = Folder::new();
    folder.write("f", b"aaaabb\n");
    let expected = r"f: 7 bytes, 4 symbols in the preorder tree

symbol  count   share                        bits  code
'a'         4  50.00%  ████████████████████     1  0
'b'         2  25.00%  ██████████               2  10
'\n'        1  12.50%  █████                    3  110
EOF         1  12.50%  █████                    3  111

8
├─0─ 4 'a'
└─1─ 4
     ├─0─ 2 'b'
     └─1─ 2
          ├─0─ 1 '\n'
          └─1─ 1 EOF

entropy           1.7500 bits per symbol
mean code length  1.7500 bits per symbol
all the codes     14 bits, with the pseudo-EOF, which --no-eof leaves out

format    bytes  ratio  header bits  code bits
huff         16  2.286            -          -
preorder      8  1.143           43         14
counts       14  2.000           96         10
ranked        7  1.000           40         16
cse13s       32  4.571          240         13
hbt          30  4.286          224         10

The .huff file does not hold this tree: the input is stored, as that is smaller.
";
    assert_eq!(folder.run("huff --explain f").text(), expected);
    assert_eq!(folder.names(), ["f"]);
}

#[test]
fn the_steps_show_the_queue_after_each_join() {
    let expected = "\
(counts): 10 bytes, 4 symbols in the pre:9 length:32 tree

the queue, lightest first
          ',':1  ' ':2  'b':2  'a':5
join 1    ',':1 and ' ':2
          'b':2  (',' ' '):3  'a':5
join 2    'b':2 and (',' ' '):3
          'a':5  ('b' (',' ' ')):5
join 3    'a':5 and ('b' (',' ' ')):5
          ('a' ('b' (',' ' '))):10

symbol  count";
    let (folder, line) = (Folder::new(), "huff --explain=steps --no-eof");
    let run =
        |line: &str| folder.command(line).args(["--counts", "a = 5, b = 2, , = 1,  = 2"]).assert();
    assert!(run(line).text().starts_with(expected), "{}", run(line).text());
    assert_eq!(
        run(&format!("{line} --json")).json()["steps"],
        json!([[5, 6, 3, 1], [3, 4, 1], [1, 2], [0]])
    );

    let all = Vec::from_iter(0..=255);
    let joins = |line: &str| folder.pipe(line, &all).text().matches("\njoin ").count();
    assert_eq!([joins(line), joins("huff --explain=steps --all")], [255, 256]);
    assert!(folder.pipe(line, &all).text().lines().all(|line| line.chars().count() <= 160));
    folder
        .pipe("huff --explain=steps --format ranked", b"abc")
        .success()
        .stdout(contains("no joins"));
}

#[test]
fn counts_are_explained_as_an_input_that_has_them_is() {
    let folder = Folder::new();
    for flags in [
        "--explain=dot --format duke",
        "--explain=steps --no-eof",
        "--explain --no-eof --format grin",
    ] {
        let of_input = folder.pipe(&format!("huff {flags}"), b"aaaaabbc").text();
        let of_counts = folder.run(&format!("huff {flags} --counts a=5,b=2,c=1")).text();
        assert_eq!(of_counts.replace("(counts)", "(stdin)"), of_input, "{flags}");
    }
    for (line, cause) in [
        ("huff --counts a=1", "--explain"),
        ("huff --explain --counts a=1 file", "cannot be used with"),
        ("huff --explain --counts a=0.5", "not whole"),
        ("huff --explain --counts a=1,EOF=1 --no-eof", "has EOF"),
        ("huff --explain --no-eof --format ranked", "cannot do without"),
        ("huff --explain=html --json", "not with =dot or =html"),
        ("unhuff --explain=steps", "only the finished tree"),
    ] {
        folder.run(line).code(2).stderr(contains(cause)).stdout("");
    }
    folder
        .run(r"huff --explain --format ece368 --counts \xff=1")
        .fails("(counts): the format 'ece368' cannot hold");
}

#[test]
fn without_the_pseudo_eof_the_gophers_take_the_handouts_bits() {
    let explain = |flags| Folder::new().pipe(&format!("huff --explain{flags}"), b"go go gophers");
    assert_eq!(
        [" --json", " --json --no-eof"].map(|it| explain(it).json()["code_bits"].as_u64()),
        [Some(42), Some(37)]
    );
    let text = explain(" --no-eof").text();
    assert!(
        text.contains("all the codes     37 bits\n")
            && !text.contains("EOF")
            && !text.contains(" 42"),
        "{text}"
    );
}

#[test]
fn the_sizes_are_exact_for_every_format() {
    let folder = Folder::new();
    for (name, input) in awkward() {
        let explained = folder.pipe("huff --explain --json", &input).json();
        for (size, &format) in explained["sizes"].as_array().unwrap().iter().zip(Format::ALL) {
            let len = huff::Options::new().format(format).compress(&input).len();
            assert_eq!(
                (&size["format"], &size["bytes"]),
                (&json!(format.name()), &json!(len)),
                "{name}"
            );
        }
    }
}

#[test]
fn each_format_shows_its_own_tree() {
    let folder = Folder::new();
    let codes = |format: &str| {
        let explained =
            folder.pipe(&format!("huff --explain --json --format {format}"), b"aab").json();
        let row = |row: &serde_json::Value| {
            format!("{}={}", row["symbol"], row["code"].as_str().unwrap())
        };
        explained["symbols"].as_array().unwrap().iter().map(row).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(codes("huff"), "97=0 98=10 256=11");
    assert_eq!(codes("hbt"), "97=1 98=0");
    assert_eq!(codes("ranked"), "97=00 98=01 256=1");
    assert_eq!(codes("cse13s"), "97=11 98=01 0=00 255=10");
    let tree = json!([{ "count": 3, "left": 1, "right": 2 }, { "count": 1, "symbol": 98 }, { "count": 2, "symbol": 97 }]);
    assert_eq!(folder.pipe("huff --explain --json --format counts", b"aab").json()["tree"], tree);
}

#[test]
fn any_input_gives_plain_text_with_real_numbers() {
    let folder = Folder::new();
    for input in [vec![], vec![0; 5], (0..=255).collect()] {
        for format in Format::ALL {
            for drawing in ["--explain", "--explain=steps", "--explain=dot", "--explain --json"] {
                let text = folder.pipe(&format!("huff {drawing} --format {format}"), &input).text();
                assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{text}");
                assert!(!["NaN", "inf", "-0."].iter().any(|word| text.contains(word)), "{text}");
            }
        }
    }
}

#[test]
fn labels_in_the_graph_are_escaped() {
    let graph = Folder::new().pipe("huff --explain=dot", b"\"\\\x1b&").text();
    for label in
        [r#"label="'\"'\n1"#, r#"label="'\\\\'\n1"#, r#"label="'\\x1b'\n1"#, r#"label="'&amp;'\n1"#]
    {
        assert!(graph.contains(label), "{label} in {graph}");
    }
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_draws_a_leaf_for_every_symbol() {
    let folder = Folder::new();
    let graph = folder.pipe("huff --explain=dot", &(0..=255).collect::<Vec<u8>>()).bytes();
    let picture = folder.pipe("dot -Tsvg", &graph).text();
    assert_eq!(picture.matches(">&#39;").count() + picture.matches(">EOF<").count(), 257);
}
