//! Limits on the shape of an XML file, checked before it is parsed: the parser recurses on depth,
//! and compares each attribute with the others.

use crate::model::limits;

/// SimSo writes about twenty on a task.
const ATTRIBUTES: usize = 256;

/// Returns the offset and the cause of the first breach.
pub fn check(text: &str) -> Result<(), (usize, String)> {
    let mut offset = 0;
    let mut depth = 0usize;
    while let Some(found) = text[offset..].find('<') {
        let start = offset + found;
        let tag = &text[start..];
        let skipped = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")]
            .into_iter()
            .find(|(open, _)| tag.starts_with(open));
        if let Some((open, close)) = skipped {
            offset = tag[open.len()..]
                .find(close)
                .map_or(text.len(), |end| start + open.len() + end);
            continue;
        }
        if tag.starts_with("<!") {
            return Err((
                start,
                "a DOCTYPE, and the entities in it, are not read; remove it".to_owned(),
            ));
        }
        let mut quote = None;
        let mut attributes = 0;
        let end = tag.bytes().position(|byte| {
            match (quote, byte) {
                (None, b'"' | b'\'') => (quote, attributes) = (Some(byte), attributes + 1),
                (Some(open), _) if open == byte => quote = None,
                _ => {}
            }
            quote.is_none() && byte == b'>'
        });
        let end = end.unwrap_or(tag.len());
        if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !tag[..end].ends_with('/') {
            depth += 1;
        }
        if depth > limits::NESTING {
            return Err((
                start,
                format!(
                    "the nesting is deeper than the limit of {}; check for unclosed elements",
                    limits::NESTING
                ),
            ));
        }
        if attributes > ATTRIBUTES {
            return Err((
                start,
                format!(
                    "the element is over the limit of {ATTRIBUTES} attributes; remove those it \
                     does not need"
                ),
            ));
        }
        offset = start + end;
    }
    Ok(())
}
