//! The text of a spec file, and faults that point into it.

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

pub type Span = std::ops::Range<usize>;

/// Something wrong at a place in a source that the caller knows.
#[derive(Debug, Clone)]
pub struct Fault {
    pub span: Span,
    pub cause: String,
}

impl Fault {
    pub fn new(span: Span, cause: impl Into<String>) -> Self {
        Self { span, cause: cause.into() }
    }
}

#[derive(Debug, Clone)]
pub struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    /// Drops a byte-order mark and turns CRLF into LF, so that a spec means the same however it was saved.
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        Self { name: name.into(), text: text.trim_start_matches('\u{feff}').replace("\r\n", "\n") }
    }

    /// Reads a file as editors save it: in UTF-8 or UTF-16, with any line ends. The error is ready to print.
    pub fn decode(name: String, bytes: &[u8]) -> Result<Self, String> {
        let (text, fault) = match bytes {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] => {
                (String::new(), Some("not UTF-8 or UTF-16; save it as UTF-8"))
            }
            [0xff, 0xfe, ..] | [_, 0, ..] => decode_utf16(bytes, u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, _, ..] => decode_utf16(bytes, u16::from_be_bytes),
            _ => decode_utf8(bytes),
        };
        // Among line feeds, a lone carriage return may be part of a string.
        let source = Self::new(name, &if text.contains('\n') { text } else { text.replace('\r', "\n") });
        let Some(cause) = fault else { return Ok(source) };
        let (line, column) = line_and_column(source.text.as_bytes(), source.text.len());
        Err(format!("error: {}:{line}:{column}: {cause}", source.name))
    }

    pub fn line_of(&self, offset: usize) -> usize {
        line_and_column(self.text.as_bytes(), offset).0
    }

    /// The first line of the comment that stands directly above the line of `offset`.
    /// An indented line continues the one before, and shares its comment.
    pub fn comment_before(&self, offset: usize) -> Option<&str> {
        let above = self.text[..offset]
            .rsplit('\n')
            .skip_while(|line| line.starts_with([' ', '\t']) && !line.trim_start().starts_with('#'));
        let mut above = above.peekable();
        above.next_if(|line| !line.trim_start().starts_with('#'));
        above
            .map_while(|line| line.trim().strip_prefix('#'))
            .last()
            .map(|line| line.trim().trim_end_matches('.'))
    }

    pub fn error(&self, fault: &Fault) -> String {
        self.render(Level::ERROR, fault)
    }

    pub fn warning(&self, fault: &Fault) -> String {
        self.render(Level::WARNING, fault)
    }

    fn render(&self, level: Level<'_>, fault: &Fault) -> String {
        // A fault at the very end belongs to the last line that has text.
        let last = self.text.trim_end().len();
        let span = fault.span.start.min(last)..fault.span.end.min(last);
        let snippet =
            Snippet::source(&self.text).path(&self.name).annotation(AnnotationKind::Primary.span(span));
        Renderer::plain().render(&[level.primary_title(&fault.cause).element(snippet)])
    }
}

/// The text up to the first fault, and the cause of that.
type Decoded = (String, Option<&'static str>);

fn decode_utf8(bytes: &[u8]) -> Decoded {
    let text = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let cause = "not UTF-8; save it as that, and write raw bytes as \\xNN";
    (text.into(), (text.len() < bytes.len()).then_some(cause))
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Decoded {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    let text: String = char::decode_utf16(units).map_while(Result::ok).collect();
    let is_cut_short = 2 * text.encode_utf16().count() < bytes.len();
    (text, is_cut_short.then_some("broken UTF-16; save it as UTF-8"))
}

/// Both count from 1; a column counts characters. In a text with no line feed, a carriage return ends a line.
pub fn line_and_column(text: &[u8], offset: usize) -> (usize, usize) {
    let before = &text[..offset.min(text.len())];
    let line_end = if memchr::memchr(b'\n', text).is_some() { b'\n' } else { b'\r' };
    let line_start = memchr::memrchr(line_end, before).map_or(0, |at| at + 1);
    let column = before[line_start..].iter().filter(|&&byte| byte & 0xc0 != 0x80).count();
    (memchr::memchr_iter(line_end, before).count() + 1, column + 1)
}
