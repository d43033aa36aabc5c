//! Records → CSV.

use std::borrow::Cow;
use std::io::{self, Write};

use super::records::{Records, Value};
use crate::text::exact;

pub fn write<'a, T: 'a>(records: Records<'a, T>, out: &mut dyn Write) -> io::Result<()> {
    // The crate's own conversion would hide a closed pipe behind `ErrorKind::Other`.
    let cause = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    };
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(records.headings()).map_err(cause)?;
    for record in records {
        writer
            .write_record(
                record
                    .0
                    .into_iter()
                    .map(|(_, value)| cell(value).into_owned()),
            )
            .map_err(cause)?;
    }
    writer.flush()
}

fn cell(value: Value<'_>) -> Cow<'_, str> {
    match value {
        Value::Missing | Value::Object(_) => "".into(),
        Value::Flag(flag) => flag.to_string().into(),
        Value::Whole(whole) => whole.to_string().into(),
        Value::Signed(whole) => whole.to_string().into(),
        Value::Number(number) => exact(number).into(),
        // A spreadsheet would run such a cell as a formula. The apostrophe marks it as text.
        Value::Text(text) if text.starts_with(['=', '+', '-', '@']) => format!("'{text}").into(),
        Value::Text(text) => text,
    }
}
