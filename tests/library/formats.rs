//! Naming a format, and telling a stream's.

use std::io::Read;

use huff::Options;
use huff::classic::{FileFormat, Format, Layout};

use crate::common::testdata;

#[test]
fn each_layout_is_one_format_however_that_is_made() {
    let described: Layout = "leaves:8 pre:8 length:32le".parse().unwrap();
    for layout in Layout::all().chain([described]) {
        let format = FileFormat::from(layout.clone());
        assert_eq!(format.layout(), Some(&layout));
        assert_eq!(format.to_string(), layout.to_string());
        assert_eq!(format.to_string().parse(), Ok(format.clone()));
        assert_eq!(layout.description().parse(), Ok(format.clone()));
        match layout.name().and_then(Format::from_name) {
            Some(plain) => assert_eq!(format, plain.into()),
            None => assert!(matches!(format, Format::Other { .. }), "{format}"),
        }
    }
    assert_eq!("huff".parse(), Ok(FileFormat::Huff));
    assert!("other".parse::<FileFormat>().is_err() && Format::from_name("other").is_none());
}

#[test]
fn peeking_tells_the_format_from_the_first_bytes_and_loses_none() {
    let (options, text) = (Options::new(), testdata("sample.txt"));
    for name in ["huff", "hbt", "duke"] {
        let format: FileFormat = name.parse().unwrap();
        let file = match format.layout() {
            Some(layout) => options.compress_as(layout, &text).unwrap(),
            None => huff::compress(&text),
        };
        let mut rest = &file[..];
        assert_eq!(options.peek_format(&mut rest).unwrap().0, format);
        assert!(file.len() - rest.len() <= 160, "{name}");

        let mut whole = Vec::new();
        options.peek_format(&file[..]).unwrap().1.read_to_end(&mut whole).unwrap();
        assert!(whole == file, "{name}");
    }
}
