//! These tests give an example of each rule of each syntax.

use std::path::Path;

use super::{
    format::{ConfigFormat, NAMES},
    setting::ConfigSetting,
};

/// Returns a setting in `format`, which is a format's name with a file ending where that matters.
pub fn setting_in<'a>(format: &str, section: &'a str, key: &'a str) -> ConfigSetting<'a> {
    let name = format.split('.').next().unwrap();
    ConfigSetting {
        format: ConfigFormat::from_name(name, Path::new(format)).unwrap(),
        key,
        section: Some(section),
    }
}

fn get(setting: ConfigSetting, file: &str) -> Option<String> {
    setting.get(file.as_bytes()).unwrap()
}

fn set(setting: ConfigSetting, file: &str, value: &str) -> String {
    String::from_utf8(setting.set(file.as_bytes(), value).unwrap()).unwrap()
}

fn remove(setting: ConfigSetting, file: &str) -> String {
    String::from_utf8(setting.remove(file.as_bytes()).unwrap()).unwrap()
}

/// Checks that setting `value` gives `after`, and that undoing it gives `before` again.
#[track_caller]
fn assert_edit(setting: ConfigSetting, before: &str, value: &str, after: &str) {
    assert_eq!(set(setting, before, value), after);
    let undone = match get(setting, before) {
        Some(old) => set(setting, after, &old),
        None => remove(setting, after),
    };
    assert_eq!(undone, before);
}

#[track_caller]
fn assert_refused(setting: ConfigSetting, file: &str, value: &str, why: &str) {
    let error = setting.set(file.as_bytes(), value).unwrap_err();
    assert!(
        error.what().contains(setting.key) && error.remedy.is_some(),
        "{error}"
    );
    assert!(error.to_string().contains(why), "{error}");
}

#[test]
fn each_line_format_starts_an_empty_file_in_its_own_syntax() {
    assert_edit(setting_in("pcsx2", "", "k"), "", "v", "k = v\n");
    assert_edit(setting_in("melonds", "", "k"), "", "\"v\"", "k = \"v\"\n");
    assert_edit(setting_in("rpcs3.ini", "", r"a\b"), "", "v", "a\\b=v\n");
    assert_edit(setting_in("retroarch", "", "k"), "", "v", "k = \"v\"\n");
    assert_edit(setting_in("vita3k.yml", "", "k"), "", "v", "k: v\n");
    assert_edit(
        setting_in("mame.ini", "ignored", "k"),
        "",
        "v",
        &format!("k{}v\n", " ".repeat(25)),
    );
    assert_eq!(
        ConfigFormat::from_name("retrodeck", Path::new("a.json")),
        None
    );
    assert_eq!(ConfigFormat::from_name("xroar", Path::new("a.ini")), None);
}

#[test]
fn marks_endings_spacing_and_other_encodings_survive() {
    let file = b"\xef\xbb\xbf[A]\r\n; caf\xe9\r\n  k\t=  1 \r\nz=\xff";
    let edited = setting_in("ppsspp", "A", "k").set(file, "2").unwrap();
    assert_eq!(
        edited,
        b"\xef\xbb\xbf[A]\r\n; caf\xe9\r\n  k\t=  2 \r\nz=\xff"
    );
}

#[test]
fn empty_values_are_filled_and_emptied_again() {
    assert_edit(setting_in("dolphin", "", "k"), "k = \r\n", "v", "k = v\r\n");
    assert_edit(setting_in("dolphin", "", "k"), "k =\n", "v", "k =v\n");
    assert_edit(
        setting_in("retroarch", "", "k"),
        "k = \"\"",
        "v",
        "k = \"v\"",
    );
    assert_edit(
        setting_in("mame.ini", "", "k"),
        "k    \n",
        "a b",
        "k    a b\n",
    );
    assert_edit(setting_in("mame.ini", "", "k"), "k\n", "v", "k\tv\n");
    assert_edit(setting_in("rpcs3.yml", "", "k"), "k:\n", "v", "k: v\n");
    assert_edit(setting_in("rpcs3.yml", "", "k"), "k: \n", "v", "k:  v\n");
    assert_edit(
        setting_in("rpcs3.yml", "", "k"),
        "k: # c\n",
        "v",
        "k: v # c\n",
    );
}

#[test]
fn a_value_is_plain_text() {
    let value = r#"& / \ " $ ^ #;="#;
    assert_edit(
        setting_in("azahar", "A%20B", "k"),
        "[A%20B]\nk=1",
        value,
        &format!("[A%20B]\nk={value}"),
    );
    assert_edit(
        setting_in("retroarch", "", "k"),
        "k = \"1\"",
        value,
        &format!("k = \"{value}\""),
    );
    assert_edit(
        setting_in("mame.ini", "", "k"),
        "k   k",
        value,
        &format!("k   {value}"),
    );
}

#[test]
fn what_would_not_read_back_is_refused() {
    assert_refused(setting_in("pcsx2", "", "k"), "", "a\nb", "one line");
    assert_refused(setting_in("ryubing", "", "k"), "{}", "a\rb", "one line");
    assert_refused(setting_in("pcsx2", "A\nB", "k"), "", "v", "one line");
    assert_refused(setting_in("pcsx2", "", "a=b"), "", "v", "syntax");
    assert_refused(
        setting_in("rpcs3.yml", "", "k"),
        "k: 1",
        "disc #2",
        "syntax",
    );
    assert_refused(setting_in("cemu", "", "k"), "<k/>", "\u{1}", "syntax");
}

#[test]
fn only_whole_keys_outside_comments_match() {
    let others = "# Theme = a\n;Theme = b\nUserTheme = c\n\nTheme2 = d\n";
    let setting = setting_in("pcsx2", "", "Theme");
    let file = format!("{others}Theme=e\n");
    assert_edit(setting, &file, "f", &format!("{others}Theme=f\n"));
    assert_eq!(remove(setting, &file), others);
    assert_eq!(remove(setting, others), others);
}

#[test]
fn a_comment_after_a_value_stays() {
    assert_edit(
        setting_in("xemu", "a.b", "k"),
        "[a.b] # c\nk = 'x #y' # c",
        "1",
        "[a.b] # c\nk = 1 # c",
    );
    assert_edit(
        setting_in("retroarch", "", "k"),
        "k = \"1\" # \"c\"",
        "2",
        "k = \"2\" # \"c\"",
    );
    assert_edit(
        setting_in("retroarch", "", "k"),
        "k = 1 # c",
        "2",
        "k = 2 # c",
    );
    assert_eq!(
        set(setting_in("retroarch", "", "k"), "k = 1", "a b"),
        "k = \"a b\""
    );
}

#[test]
fn letter_case_is_ignored_only_when_no_section_matches_exactly() {
    assert_edit(
        setting_in("xemu", "General", "k"),
        "[general]\nk = 1",
        "2",
        "[general]\nk = 2",
    );
    assert_edit(
        setting_in("citra", "A", "k"),
        "[a]\nk=1\n[A]\n",
        "2",
        "[a]\nk=1\n[A]\nk=2\n",
    );
    assert_edit(
        setting_in("rpcs3.yml", "core", "k"),
        "Core:\n  k: 1",
        "2",
        "Core:\n  k: 2",
    );
    assert_edit(
        setting_in("cemu", "A", "k"),
        "<a><k>1</k></a>",
        "2",
        "<a><k>2</k></a>",
    );
    assert_edit(
        setting_in("ryubing", "A", "k"),
        r#"{"a":{"k":1}}"#,
        "2",
        r#"{"a":{"k":2}}"#,
    );
}

#[test]
fn with_no_section_every_line_is_set_and_the_first_is_read() {
    let setting = setting_in("citra", "", "k");
    let file = "[A]\nk=1\n[B]\r\nk=2\r\nk=3";
    assert_eq!(get(setting, file).unwrap(), "1");
    assert_eq!(set(setting, file, "10"), "[A]\nk=10\n[B]\r\nk=10\r\nk=10");
    assert_eq!(remove(setting, file), "[A]\n[B]");
}

#[test]
fn a_missing_key_ends_its_section_and_a_missing_section_ends_the_file() {
    let setting = setting_in("pcsx2", "A", "k");
    assert_edit(
        setting,
        "[A]\r\n; c\r\n\r\n[B]\r\nk = 1",
        "2",
        "[A]\r\n; c\r\nk = 2\r\n\r\n[B]\r\nk = 1",
    );
    assert_edit(setting, "[A]\r\na = 1", "2", "[A]\r\na = 1\r\nk = 2");
    assert_eq!(set(setting, "[B]\r\n", "2"), "[B]\r\n\r\n[A]\r\nk = 2\r\n");
    assert_eq!(set(setting, "\u{feff}", "2"), "\u{feff}[A]\nk = 2\n");
}

#[test]
fn yaml_keys_are_direct_children_of_their_section() {
    let file = "A:\n  B:\n    k: 1\n  k: 2\n  $(Dir) /x/: \"\"\nk: 3\n";
    for (section, old) in [("A::B", "1"), ("A", "2"), ("", "3")] {
        assert_edit(
            setting_in("rpcs3.yml", section, "k"),
            file,
            "9",
            &file.replace(old, "9"),
        );
    }
    assert_edit(
        setting_in("rpcs3.yml", "A", "$(Dir) /x/"),
        file,
        "/a b",
        &file.replace("\"\"", "/a b"),
    );
    assert_eq!(get(setting_in("rpcs3.yml", "B", "k"), file), None);
    assert_eq!(
        get(setting_in("rpcs3.yml", "", "a: b"), "\"a: b\": 1").unwrap(),
        "1"
    );
}

#[test]
fn yaml_keys_are_added_at_the_depth_of_their_neighbours() {
    let setting = setting_in("rpcs3.yml", "A", "k");
    assert_edit(
        setting,
        "A:\n    B:\n      x: 1\n# c\nC: 1",
        "2",
        "A:\n    B:\n      x: 1\n    k: 2\n# c\nC: 1",
    );
    assert_edit(setting, "A: {}\n", "2", "A: \n  k: 2\n");
    assert_edit(setting, "A:", "2", "A:\n  k: 2");
    assert_edit(
        setting_in("vita3k.yml", "", "k"),
        "---\na:\n- x\n...\n",
        "2",
        "---\na:\n- x\nk: 2\n...\n",
    );
    assert_eq!(
        set(setting_in("rpcs3.yml", "A::B::C", "k"), "A:\n", "2"),
        "A:\n  B:\n    C:\n      k: 2\n"
    );
}

#[test]
fn a_yaml_list_is_removed_whole_but_never_overwritten() {
    let file = "a:\n- x\n- y: 1\n\nb: 1\n";
    assert_refused(
        setting_in("vita3k.yml", "", "a"),
        file,
        "v",
        "more than one",
    );
    assert_refused(setting_in("vita3k.yml", "a", "k"), file, "v", "not a group");
    assert_refused(setting_in("vita3k.yml", "b", "k"), file, "v", "not a group");
    assert_eq!(remove(setting_in("vita3k.yml", "", "a"), file), "\nb: 1\n");
}

#[test]
fn xml_changes_one_element() {
    let file = "<c><!-- <k>0</k> --><k>1</k>\n<s>\n <k>2<!-- c --></k>\n <k>3</k><e/></s></c>";
    assert_edit(
        setting_in("cemu", "", "k"),
        file,
        "<&\"",
        &file.replace('1', "&lt;&amp;\""),
    );
    assert_edit(
        setting_in("cemu", "s", "k"),
        file,
        "9",
        &file.replace('2', "9"),
    );
    assert_eq!(
        set(setting_in("cemu", "s", "e"), file, "v"),
        file.replace("<e/>", "<e>v</e>")
    );
    assert_eq!(
        remove(setting_in("cemu", "s", "k"), file),
        file.replace(" <k>2<!-- c --></k>\n", "")
    );
    assert_refused(setting_in("cemu", "", "s"), file, "v", "more than one");
    assert_refused(setting_in("cemu", "c", "e"), file, "v", "no such setting");
    assert_refused(setting_in("cemu", "", "k"), "<c>\n<k>1</c>", "v", "line 2");
}

#[test]
fn es_de_settings_are_attributes_of_any_tag() {
    let file = "<string name=\"UserTheme\" value=\"1\" />\n<int value='2' name='Theme'/>\n";
    assert_edit(
        setting_in("es-de", "", "Theme"),
        file,
        "'\"",
        &file.replace('2', "&apos;\""),
    );
    assert_edit(
        setting_in("es_settings", "", "UserTheme"),
        file,
        "'\"",
        &file.replace('1', "'&quot;"),
    );
}

/// Returns a MAME file in which the systems `a` and `b` hold these ports.
fn mame_systems(a: &str, b: &str) -> String {
    format!("<system name=\"a\">{a}</system><system name=\"b\"><input>{b}</input></system>")
}

#[test]
fn mame_changes_the_standard_sequence_of_one_system() {
    let port = "<port type=\"UI\"><newseq type=\"standard\">\n  OLD\n </newseq></port>";
    let other = port.replace("<newseq", "<newseq type=\"increment\">UP</newseq><newseq");
    let setting = setting_in("mame.cfg", "b", "UI");
    let before = mame_systems(&other, port);
    assert_edit(
        setting,
        &before,
        "A OR B",
        &mame_systems(&other, &port.replace("OLD", "A OR B")),
    );
    assert_edit(
        setting,
        &before,
        "",
        &mame_systems(&other, &port.replace("OLD", "")),
    );
    assert_eq!(remove(setting, &before), mame_systems(&other, ""));
    assert!(remove(setting_in("mame.cfg", "a", "UI"), &before).contains("UP</newseq></port>"));
}

/// Returns a JSON object whose member `k` is `value`.
fn json_with(value: &str) -> String {
    format!("{{ \"k\" : {value} }}")
}

#[test]
fn json_values_get_the_type_that_fits() {
    let setting = setting_in("ryubing", "", "k");
    assert_edit(setting, &json_with("false"), "true", &json_with("true"));
    assert_edit(setting, &json_with("1.50"), "-2", &json_with("-2"));
    assert_edit(setting, &json_with("\"a\""), "2", &json_with("\"2\""));
    assert_edit(
        setting,
        &json_with("\"a\""),
        r#"/\""#,
        &json_with(r#""/\\\"""#),
    );
    assert_eq!(set(setting, &json_with("1"), "01"), json_with("\"01\""));
    assert_refused(setting, &json_with("[1]"), "v", "more than one");
    assert_refused(setting, "{\n\"k\" 1}", "v", "line 2");
    assert_refused(setting, &"[".repeat(100_000), "v", "malformed");
}

#[test]
fn json_members_come_and_go_with_their_comma() {
    let setting = setting_in("ryubing", "", "k");
    assert_edit(
        setting,
        "{\r\n\t\"a\": 1\r\n}",
        "v",
        "{\r\n\t\"a\": 1,\r\n\t\"k\": \"v\"\r\n}",
    );
    assert_edit(setting, "{}", "true", "{\"k\": true}");
    assert_eq!(
        remove(setting, "{\n \"k\": [1, 2],\n \"a\": 1\n}"),
        "{\n \"a\": 1\n}"
    );
    assert_eq!(
        remove(setting, "{\"a\": 1, // c\n\"k\": 2}"),
        "{\"a\": 1 // c\n}"
    );
    assert_eq!(
        set(setting_in("ryubing", "s", "k"), "{}", "v"),
        r#"{"s": { "k": "v" }}"#
    );
}

#[test]
fn the_key_of_a_line_is_found_in_every_syntax() {
    for (format, line) in [
        ("pcsx2", " k = a=b"),
        ("mame.ini", "k   a b"),
        ("rpcs3.yml", "  k: a: b"),
        ("cemu", " <k>a</k>"),
        ("es-de", "<bool name=\"k\" value=\"true\" />"),
        ("mame.cfg", "<port type=\"k\">"),
        ("ryubing", " \"k\": 1,"),
    ] {
        let syntax = setting_in(format, "", "").format;
        assert_eq!(syntax.key_of(line).as_deref(), Some("k"), "{format}");
        assert_eq!(syntax.key_of("# k = 1"), None, "{format}");
    }
}

#[test]
fn every_listed_name_has_an_editor() {
    for name in NAMES {
        assert!(
            ConfigFormat::from_name(name, "file".as_ref()).is_some(),
            "{name}"
        );
    }
}
