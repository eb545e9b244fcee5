//! Each plot and table of a study as a file of its own, for a paper.

use std::collections::HashSet;
use std::io::Write;
use std::path::Path;

use karush_core::WholeFile;

use super::chart::{self, Drawn};
use super::latex;
use super::plot::{self, Plot};
use crate::lab::sheet::guard;
use crate::lab::{Error, Results, summary};

/// Of a problem's name in that of a file.
const MOST_CHARACTERS: usize = 80;

impl Results {
    /// Writes into a folder, which is made if need be: each plot as SVG, with title, legend and
    /// dashes; its points as CSV; each table as LaTeX; and all tables as the document `tables.tex`.
    /// Each file is written whole or not at all, and replaces one of its name. It needs the feature
    /// `plot`.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn export(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let folder = folder.as_ref();
        std::fs::create_dir_all(folder).map_err(|cause| Error::cannot_write(folder, cause))?;
        let save = |name: &str, text: Drawn<String>| {
            let path = folder.join(name);
            let written = text.and_then(|text| {
                let mut file = WholeFile::create(&path)?;
                file.write_all(text.as_bytes())?;
                Ok(file.commit()?)
            });
            written.map_err(|cause| Error::cannot_write(&path, cause))
        };
        let figure = |name: String, plot: &Plot| {
            save(&format!("{name}.svg"), chart::figure(plot, self.series()))?;
            save(&format!("{name}.csv"), self.points(plot))
        };
        for measure in &summary::MEASURES {
            let name = format!("profile-{}", measure.name.to_lowercase());
            figure(name, &plot::profile(self, measure))?;
        }
        let mut taken = HashSet::new();
        for runs in self.problems() {
            let name = file_name(&runs[0].problem, &mut taken);
            for plot in plot::convergence(self, runs) {
                figure(format!("{}-{name}", plot.y.column), &plot)?;
            }
        }
        let mut tables = vec![summary::overview(self)];
        tables.extend(summary::details(self).chain(summary::iterations(self)));
        for parts in tables.chunk_by(|a, b| a.name == b.name) {
            let text = parts.iter().map(latex::tabular).collect();
            save(&format!("{}.tex", parts[0].name), Ok(text))?;
        }
        let notes = [vec![self.description()], self.notes()].concat();
        save("tables.tex", Ok(latex::document(&tables, &notes)))
    }

    fn points(&self, plot: &Plot) -> Drawn<String> {
        let mut writer = csv::WriterBuilder::new()
            .quote_style(csv::QuoteStyle::NonNumeric)
            .from_writer(Vec::new());
        writer.write_record(["series", plot.x.column, plot.y.column])?;
        for (index, points) in &plot.curves {
            let series = guard(&self.series()[*index].to_string());
            for (x, y) in points {
                writer.write_record([&series, &x.to_string(), &format!("{y:?}")])?;
            }
        }
        Ok(String::from_utf8(writer.into_inner()?)?)
    }
}

/// A name that any file system and LaTeX take, and that differs from the others in any case.
fn file_name(problem: &str, taken: &mut HashSet<String>) -> String {
    let plain = |c: char| if c.is_ascii_alphanumeric() { c } else { '-' };
    let stem = String::from_iter(problem.chars().take(MOST_CHARACTERS).map(plain));
    let (mut name, mut number) = (stem.clone(), 1);
    while !taken.insert(name.to_lowercase()) {
        number += 1;
        name = format!("{stem}-{number}");
    }
    name
}
