//! Files as people really save them give the same scenario as the clean file.

use super::*;

const FILES: [(&str, &str); 3] = [("a.yaml", YAML), ("a.xml", XML), ("a.csv", CSV)];

#[track_caller]
fn same_in_every_format(saved: impl Fn(&str) -> Vec<u8>) {
    for (name, text) in FILES {
        assert_eq!(scenario(name, saved(text)), scenario(name, text), "{name}");
    }
}

#[track_caller]
fn same_table(text: &str) {
    assert_eq!(scenario("a.csv", text), scenario("a.csv", CSV));
}

#[test]
fn a_byte_order_mark() {
    same_in_every_format(|text| format!("\u{feff}{text}").into());
}

#[test]
fn utf_16_of_either_order_with_or_without_a_mark() {
    for mark in ["\u{feff}", ""] {
        same_in_every_format(|text| {
            format!("{mark}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        });
        same_in_every_format(|text| {
            format!("{mark}{text}")
                .encode_utf16()
                .flat_map(u16::to_be_bytes)
                .collect()
        });
    }
}

#[test]
fn windows_1252() {
    same_in_every_format(|text| text.chars().map(|c| c as u8).collect());
}

#[test]
fn windows_and_old_mac_line_endings() {
    same_in_every_format(|text| text.replace('\n', "\r\n").into());
    same_in_every_format(|text| text.replace('\n', "\r").into());
}

#[test]
fn empty_rows_and_trailing_spaces() {
    same_in_every_format(|text| format!("\n\n{}", text.replace('\n', "  \n\n")).into());
    same_table(&CSV.replace('\n', ",,\n,,,,,,,\n"));
}

#[test]
fn names_in_any_script() {
    for (name, text) in FILES {
        let task = "カメラ Ω камера 📷";
        assert_eq!(
            scenario(name, text.replace("caméra", task)).tasks[0]
                .name
                .as_str(),
            task
        );
    }
}

#[test]
fn extensions_in_any_case_or_none() {
    for (name, text) in FILES {
        assert_eq!(scenario(&name.to_uppercase(), text), scenario(name, text));
        assert_eq!(scenario("standard input", text), scenario(name, text));
    }
}

#[test]
fn preset_names_in_any_case() {
    assert_eq!(
        scenario("a.yaml", YAML.replace("xscale", "XScale")),
        scenario("a.yaml", YAML)
    );
    assert_eq!(presets::find("Paper-1.25.YAML").unwrap().name, "paper-1.25");
}

#[test]
fn quoted_numbers_and_stray_spaces() {
    same_in_every_format(|text| {
        text.replace("wcet: 4", "wcet: ' 4 '")
            .replace("WCET=\"4\"", "WCET=\" 4 \"")
            .replace(",4,", ", \"4\" ,")
            .into()
    });
    same_table(&CSV.replace(',', " , "));
}

#[test]
fn a_title_above_the_header() {
    same_table(&format!(
        "Robot tasks, revision 3\nPeriod and WCET in ms\n\n{CSV}"
    ));
}

#[test]
fn tabs_and_semicolons_with_decimal_commas() {
    same_table(&CSV.replace(',', "\t"));
    same_table(&CSV.replace(',', ";").replace('.', ","));
    same_table(&format!("sep=;\n{}", CSV.replace(',', ";")));
}

#[test]
fn the_fields_usual_headings_in_any_case() {
    let rows = CSV.split_once('\n').unwrap().1;
    for header in [
        "Task,C,T,D,Offset,γ",
        "NAME,WCET,Period,Deadline,PHASE,Gamma",
        "id,Execution time,Period (T),D,release,gamma",
    ] {
        same_table(&format!("{header}\n{rows}"));
    }
}

#[test]
fn units_in_headings_and_in_cells() {
    same_table(
        "name,WCET (us),Period [s],deadline_ms,arrival,gamma \
         (%)\ncaméra,2500,0.02,20,0,50\nwheels,4 ms,0.01,8,2000us,25\n",
    );
}

#[test]
fn a_row_of_units_below_the_header() {
    same_table(
        "name,wcet,period,deadline,arrival,gamma\n,[us],(s),ms,ms,-\ncaméra,2500,0.02,20,0,0.5\nwheels,4000,0.01,8,2,0.25\n",
    );
}

#[test]
fn a_row_of_totals_is_left_out_with_a_warning() {
    let text = format!("{CSV}Total,6.5,30,28,2,0.75\n");
    same_table(&text);
    assert!(load("a.csv", text).unwrap().1[0].starts_with("line 4: it sums up"));
}

#[test]
fn what_is_pasted_from_a_web_page_is_refused_with_its_cause() {
    refused(
        "a.yaml",
        format!("```yaml\n{YAML}```\n"),
        &["a.yaml:1", "Markdown fence"],
    );
    refused(
        "a.yaml",
        YAML.replace("cores: ", "cores:\u{a0}"),
        &["a.yaml:2", "no-break space"],
    );
}

#[test]
fn anchors_and_merge_keys() {
    let merged = "defaults: &quick {wcet: 1, deadline: 5}\ntasks:\n  - &a {<<: *quick, name: \
     a}\n  - {<<: *a, name: b, wcet: 2}";
    assert_eq!(
        scenario("a.yaml", merged),
        scenario(
            "a.yaml",
            "tasks: [{name: a, wcet: 1, deadline: 5}, {name: b, wcet: 2, deadline: 5}]"
        )
    );
}

#[test]
fn times_with_units_in_yaml() {
    assert_eq!(
        scenario(
            "a.yaml",
            YAML.replace("12.5", "12500us")
                .replace("horizon: 40", "horizon: 0.04 s")
        ),
        scenario("a.yaml", YAML)
    );
}

#[test]
fn an_ambiguous_form_is_refused_with_its_cause() {
    refused("a.csv", "C;T\n1.250;10,5\n", &["a.csv:2", "ambiguous"]);
    refused("a.csv", "C,T\n2,5,10\n", &["a.csv:2", "decimal comma"]);
    refused("a.csv", "C,D,P\n1,5,10\n", &["period or a priority"]);
    refused(
        "a.yaml",
        "tasks: [{wcet: 2,5, deadline: 10}]",
        &["decimal comma"],
    );
}

#[test]
fn a_column_that_would_change_the_schedule_is_never_just_ignored() {
    for heading in ["r_i", "Start time", "Unit", "Soft deadline"] {
        refused(
            "a.csv",
            format!("C_i,T_i,{heading}\n1,10,3\n"),
            &["a.csv:1", heading],
        );
    }
    refused("a.csv", "C,D,Interval\n1,10,50\n", &["column period"]);
    assert!(
        load("a.csv", "All times in microseconds\nC,T\n1,10\n")
            .unwrap()
            .1[0]
            .contains("unlike in the title")
    );
}

#[test]
fn a_quote_that_swallows_rows_is_refused_but_a_note_of_two_lines_is_not() {
    refused(
        "a.csv",
        "Task,C,T,Notes\nA,2,10,\"5 inch\nB,3,20,x\nC,1,5,y\n",
        &["a.csv:2", "not closed"],
    );
    assert_eq!(
        scenario("a.csv", "Task,C,T,Notes\nA,2,10,\"one,\ntwo\"\nB,3,20,x\n")
            .tasks
            .len(),
        2
    );
}

#[test]
fn a_column_that_is_ignored_is_named() {
    assert!(load("a.csv", "C,T,bcet\n1,10,3\n").unwrap().1[0].contains("\"bcet\""));
}
