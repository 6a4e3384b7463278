//! Text in aligned columns.

/// Lays out `rows` under `headings`. A heading that starts with `<` has its column aligned left.
pub(crate) fn render<const N: usize>(headings: [&str; N], rows: &[[String; N]]) -> String {
    let titles = [headings.map(|heading| heading.trim_start_matches('<').to_owned())];
    let rows = || titles.iter().chain(rows);
    let widths: [usize; N] =
        std::array::from_fn(|i| rows().map(|row| row[i].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells: [String; N] = std::array::from_fn(|i| match headings[i].starts_with('<') {
            true if i == N - 1 => row[i].clone(),
            true => format!("{:<1$}", row[i], widths[i]),
            false => format!("{:>1$}", row[i], widths[i]),
        });
        cells.join("  ") + "\n"
    };
    rows().map(line).collect()
}
