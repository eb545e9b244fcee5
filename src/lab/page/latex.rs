//! Tables as LaTeX that needs no package.

use std::fmt::Write;

use crate::lab::summary::Table;

/// A longer table goes on in another `tabular`, since one cannot break across pages.
const ROWS_A_PAGE: usize = 45;

/// The `tabular`s of a table, under its caption as a comment.
pub(super) fn tabular(table: &Table) -> String {
    let line = |row: &Vec<String>| Vec::from_iter(row.iter().map(|c| escape(c))).join(" & ");
    let lines = |rows: &[Vec<String>]| String::from_iter(rows.iter().map(|r| line(r) + " \\\\\n"));
    let columns = "r".repeat(table.headings[0].len() - 1);
    let mut text = format!("% {}\n", escape(&table.caption));
    for rows in table.rows.chunks(ROWS_A_PAGE) {
        let (head, body) = (lines(&table.headings), lines(rows));
        text += &format!("\\begin{{tabular}}{{l{columns}}}\n\\hline\n{head}\\hline\n{body}");
        text += "\\hline\n\\end{tabular}\n\n";
    }
    text
}

/// A whole document with every table and note.
pub(super) fn document(tables: &[Table], notes: &[String]) -> String {
    let mut text = "\\documentclass{article}\n\\setlength{\\parindent}{0pt}\n\
        \\setlength{\\parskip}{1ex}\n\\setlength{\\oddsidemargin}{-10mm}\n\
        \\setlength{\\textwidth}{185mm}\n\\begin{document}\n\\footnotesize\n"
        .to_owned();
    for note in notes {
        // TeX reads no line of over 200,000 characters.
        text += &(escape(note).replace(", ", ",\n") + "\n\n");
    }
    for table in tables {
        let caption = escape(&table.caption);
        text += &format!("\\bigskip {caption}\\nopagebreak\n\n{}", tabular(table));
    }
    text + "\\end{document}\n"
}

/// Text that stays text. What pdfLaTeX has no glyph for is given by its code point.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        // Writing to a string cannot fail.
        let _ = match character {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => write!(escaped, "\\{character}"),
            '\\' => escaped.write_str("\\textbackslash{}"),
            '~' => escaped.write_str("\\textasciitilde{}"),
            '^' => escaped.write_str("\\textasciicircum{}"),
            '"' => escaped.write_str("\\texttt{\"}"),
            '<' | '>' | '|' => write!(escaped, "${character}$"),
            // After the end of a row these would be its arguments, and the others form ligatures.
            '[' | '*' | '`' => write!(escaped, "{{{character}}}"),
            '-' if escaped.ends_with('-') => escaped.write_str("{}-"),
            ' '..='~' => escaped.write_char(character),
            'À'..='ÿ' if !"ÐðÞþ×÷".contains(character) => escaped.write_char(character),
            _ => write!(escaped, "{{[}}U+{:04X}]", u32::from(character)),
        };
    }
    escaped
}
