//! Recognises formats that are not supported, so that the error can name the format and say what to
//! do instead.

const AS_TABLE: &str = "list its tasks in a table with the columns name, wcet, period and deadline";
const AS_LEVELS: &str = "list the frequencies and their powers in mW as a processor's levels";

/// The error message for a known binary format.
pub fn binary(bytes: &[u8]) -> Option<String> {
    match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            Some("this is a workbook or an archive; save the sheet as CSV".to_owned())
        }
        [0xd0, 0x0d, 0xfe, 0xed, ..] => Some(format!(
            "this is a compiled device tree, which is not read; {AS_LEVELS}"
        )),
        [b'%', b'P', b'D', b'F', ..] => {
            Some(format!("this is a PDF, which is not read; {AS_TABLE}"))
        }
        [0x1f, 0x8b, ..] => Some("this is compressed with gzip; unpack it first".to_owned()),
        _ => None,
    }
}

pub fn text(text: &str) -> Option<String> {
    let start: String = text
        .trim_start()
        .chars()
        .take(4000)
        .collect::<String>()
        .to_lowercase();
    let is_xml = |mark: &str| {
        start.starts_with('<') && start.contains(mark) && !start.contains("<simulation")
    };
    let has_line = |mark: &str| {
        start
            .lines()
            .any(|line| line.trim_start().starts_with(mark))
    };
    let (name, way_out) = if is_xml("<cheddar") {
        ("a Cheddar model", AS_TABLE)
    } else if is_xml("amalthea") {
        ("an Amalthea model", AS_TABLE)
    } else if is_xml("<device name=\"android\"") {
        (
            "an Android power profile",
            "multiply its currents in mA by the battery's voltage, and list them with the frequencies as a processor's levels",
        )
    } else if is_xml("<workbook") || is_xml("<office:document") {
        ("a workbook", "save the sheet as CSV")
    } else if is_xml("<html") {
        (
            "a web page",
            "download the raw file, or copy the table into a CSV file",
        )
    } else if ["/dts-v1/", "/ {", "opp-hz =", "compatible = \""]
        .into_iter()
        .any(has_line)
    {
        ("a device tree", AS_LEVELS)
    } else if has_line("jobset:") {
        (
            "a job set of np-schedulability-analysis in YAML",
            "give its jobs as CSV, without their precedence, which the model does not have",
        )
    } else if ["predecessor tid", "from tid"].into_iter().any(has_line) {
        (
            "a file of precedence constraints",
            "the model's jobs are independent, so give the job set itself",
        )
    } else if has_line("processing_resource (") {
        ("a MAST model", AS_TABLE)
    } else {
        return None;
    };
    Some(format!("this is {name}, which is not read; {way_out}"))
}
