//! A profile as one self-contained page, with no script in it.

use std::fmt::Write;

use super::{COUNTED_CELLS, Profile};
use crate::bf::Storage;
use crate::source::{excerpt, printable};

const BARS: i64 = 240;
/// Characters shown of a line, which may be megabytes long.
const LINE_WIDTH: usize = 2000;

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

impl Profile<'_> {
    pub fn page(&self) -> String {
        let (title, style) = (escape(&printable(self.source.name())), include_str!("page.css"));
        let (summary, loops, tape, source) =
            (self.summary(), self.loop_table(), self.tape_picture(), self.heat_map());
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>Profile of {title}</title>\n<style>\n{style}</style>\n\
             <h1>Profile of {title}</h1>\n<p>{summary}.</p>\n{loops}{tape}{source}</html>\n"
        )
    }

    fn loop_table(&self) -> String {
        if self.loops.is_empty() {
            return String::new();
        }
        let mut rows = String::new();
        for entry in &self.loops {
            let (line, last, steps, share, passes) =
                (entry.line, entry.last_line, entry.steps, self.share(entry.steps), entry.passes);
            let lines = if line == last { line.to_string() } else { format!("{line}&ndash;{last}") };
            let text = escape(&self.loop_text(entry));
            let _ = writeln!(
                rows,
                "<tr><td><a href=\"#L{line}\">{lines}</a><td>{steps}<td>{share:.1}%<td>{passes}<td><code>{text}</code>"
            );
        }
        format!(
            "<h2>Hottest loops</h2>\n<table>\n<tr><th>Lines<th>Steps<th>Share<th>Passes<th>Source\n{rows}</table>\n"
        )
    }

    fn heat_map(&self) -> String {
        let hottest = self.by_line.values().copied().max().unwrap_or(1) as f64;
        let mut rows = String::new();
        for line in 1..=self.source.line_count() {
            let text = escape(&excerpt(self.source.line(line), LINE_WIDTH));
            let (heat, steps, share) = match self.by_line.get(&line) {
                // The square root keeps lukewarm lines visible.
                Some(&steps) => {
                    ((steps as f64 / hottest).sqrt(), steps.to_string(), format!("{:.1}%", self.share(steps)))
                }
                None => Default::default(),
            };
            let _ = writeln!(
                rows,
                "<tr id=\"L{line}\" style=\"--heat:{heat:.3}\"><td>{line}<td>{steps}<td>{share}<td><code>{text}</code>"
            );
        }
        format!(
            "<h2>Source</h2>\n<table class=\"heat\">\n<tr><th>Line<th>Steps<th>Share<th>Source\n{rows}</table>\n"
        )
    }

    fn tape_picture(&self) -> String {
        let [first, last] = [*self.touched.range().start(), *self.touched.range().end()]
            .map(|it| it.clamp(-COUNTED_CELLS, COUNTED_CELLS));
        let per_bar = (last - first) / BARS + 1;
        let counted = &self.cell_use[(first + COUNTED_CELLS) as usize..=(last + COUNTED_CELLS) as usize];
        let counts: Vec<u64> = counted.chunks(per_bar as usize).map(|cells| cells.iter().sum()).collect();
        let most = counts.iter().copied().max().unwrap_or(0);
        let mut bars = String::new();
        for (index, &count) in counts.iter().enumerate() {
            let cell = first + index as i64 * per_bar;
            let variable = self
                .code
                .symbols
                .iter()
                .find(|it| matches!(it.storage, Storage::Cell(at) if i64::from(at) == cell));
            let label = match variable {
                _ if per_bar > 1 => format!("cells {cell} to {}", cell + per_bar - 1),
                Some(variable) => format!("cell {cell} ({})", escape(&printable(&variable.name))),
                None => format!("cell {cell}"),
            };
            let height = 100.0 * (count as f64).ln_1p() / (most.max(1) as f64).ln_1p();
            let top = 100.0 - height;
            let _ = writeln!(
                bars,
                "<rect x=\"{index}.05\" y=\"{top:.1}\" width=\"0.9\" height=\"{height:.1}\"><title>{label}: {count}</title></rect>"
            );
        }
        format!(
            "<h2>Tape use</h2>\n<p>Reads and writes of each cell, on a logarithmic scale up to {most}.</p>\n\
             <svg role=\"img\" aria-label=\"Tape use\" viewBox=\"0 0 {} 100\" preserveAspectRatio=\"none\">\n{bars}</svg>\n\
             <div class=\"axis\"><span>cell {first}</span><span>cell {last}</span></div>\n",
            counts.len()
        )
    }
}
