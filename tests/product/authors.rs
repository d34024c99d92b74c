//! What `check` tells an author who has made one slip in a recipe that is otherwise sound.

use crate::support::*;

type Files = &'static [(&'static str, &'static str)];

const GAME: Files = &[
    (
        "kite/.forge.json",
        r#"{ "builds": [{ "versions": ["1.0", "1.1"], "targetPlatforms": ["Linux"],
  "args": { "tail": { "type": "choice", "default": "red", "options": [{ "value": "red" }] } },
  "steps": [
    { "step": "fetch", "url": "string.txt", "dest": "string" },
    { "step": "copy", "src": "kite.sh", "dest": "install/kite" },
    { "step": "touch", "if": "${args.tail} == red", "path": "install/red" },
    { "step": "defineExecutable", "executable": "install/kite", "args": ["${version}"] }] }] }"#,
    ),
    (
        "kite/.mediaitem.json",
        r#"{ "title": "Kite", "tags": ["sky"], "ourOwnKey": 1,
  "artwork": [{ "artworkType": "Cover", "fileName": "cover.png" }] }"#,
    ),
    ("kite/.artwork/cover.png", ""),
    ("kite/kite.sh", ""),
    ("kite/string.txt", ""),
];

const COMPONENT: Files = &[
    (
        "heron/component_recipe.json",
        r#"{ "heron": [{ "source_type": "local", "extraction_type": "local",
  "source_url": "$REPO_ROOT/heron/program", "version": "1", "assets": [
    { "type": "dir", "source": ".", "dest": "bin" },
    { "type": "file", "source": "$REPO_ROOT/heron/component_manifest.json", "dest": "." }] }] }"#,
    ),
    (
        "heron/component_manifest.json",
        r#"{ "heron": { "name": "Heron", "our_own_key": 1,
  "bios": [{ "filename": "a.bin", "md5": "d41d8cd98f00b204e9800998ecf8427e" }],
  "compatible_presets": { "blur": ["off", "soft"], "egret": { "rewind": ["off", "on"] } },
  "preset_actions": { "config_file_format": "duckstation",
    "blur": [{ "action": "add", "enabled_states": ["soft"], "section": "GPU",
      "setting_name": "Filter", "new_setting_value": "1", "target_file": "$ini" }],
    "egret": { "rewind": [] } } } }"#,
    ),
    ("heron/program/heron", ""),
];

const MOD: Files = &[
    (
        "lamps.modip.json",
        r#"{ "schemaVersion": "1.0.0", "id": "lamps", "name": "Lamps", "ourOwnKey": 1, "versions": [{
  "id": "1", "files": [{ "name": "lamps.jar",
    "sha256": "2d711642b726b04401627ca9fbac32f5c8530fb1903cc4db02258717921a4881" }],
  "installation": [
    { "type": "depends", "specialID": "minecraft", "version": ">=1.20 <1.21" },
    { "type": "fork", "id": "glow", "branches": { "on": { "label": "On", "steps": [
      { "type": "placeInDirectory", "directory": "mods", "file": "lamps.jar" }] } } }] }] }"#,
    ),
    ("lamps.jar", "x"),
];

const BUNDLE: Files = &[(
    "hello.bundle.json",
    r#"[{ "type": "file", "path": "~/a", "contents": "a" },
 { "type": "chmod", "path": "~/a", "other": "", "recursive": true }]"#,
)];

/// Checks `files` with the first `right` in a name or a text made `wrong`.
#[track_caller]
fn check(files: Files, right: &str, wrong: &str, code: i32) -> Ran {
    let world = World::bare();
    let is_name = files.iter().any(|file| file.0 == right);
    for (name, text) in files {
        if is_name {
            world
                .library
                .write(if *name == right { wrong } else { name }, text);
        } else {
            world.library.write(name, text.replacen(right, wrong, 1));
        }
    }
    world.exits(code, "check library")
}

#[track_caller]
fn warns(files: Files, slips: &[(&str, &str, &str)]) {
    for (right, wrong, warning) in slips {
        check(files, right, wrong, 0).says(&[warning]);
    }
}

#[track_caller]
fn refuses(files: Files, slips: &[(&str, &str, &str)]) {
    for (right, wrong, error) in slips {
        check(files, right, wrong, 2).explains(&[error]);
    }
}

#[test]
fn a_sound_recipe_has_no_warning_even_with_keys_of_its_own() {
    for files in [GAME, COMPONENT, MOD, BUNDLE] {
        check(files, "", "", 0).says(&["1 recipe checked: 0 errors, 0 warnings"]);
    }
}

#[test]
fn bad_json_has_its_own_remedy_in_every_kind() {
    for files in [GAME, COMPONENT, MOD, BUNDLE] {
        refuses(
            files,
            &[("\", \"", "\" \"", "add a comma"), ("\"", "'", "try: ")],
        );
    }
    refuses(
        BUNDLE,
        &[
            ("~/a", r"C:\games", r"as \\"),
            ("true", "\"yes\"", "without quotes"),
        ],
    );
}

#[test]
fn a_file_that_a_library_would_pass_over_is_named() {
    warns(
        GAME,
        &[
            (
                "kite/.forge.json",
                "kite/forge.json",
                "did you mean `.forge.json`?",
            ),
            (
                "kite/.forge.json",
                "kite/kite.forge.json",
                "did you mean `.forge.json`?",
            ),
            (
                "kite/.mediaitem.json",
                "kite/.mediatem.json",
                "did you mean `.mediaitem.json`?",
            ),
        ],
    );
    warns(
        COMPONENT,
        &[
            (
                "heron/component_recipe.json",
                "heron/component-recipe.json",
                "`component_recipe.json`",
            ),
            (
                "heron/program/heron",
                "heron/component_launch.sh",
                "`component_launcher.sh`",
            ),
        ],
    );
    refuses(
        MOD,
        &[(
            "lamps.modip.json",
            "lamps.json",
            "did you mean `lamps.modip.json`?",
        )],
    );
}

#[test]
fn a_games_slips_are_pointed_at() {
    warns(
        GAME,
        &[
            (
                "\"if\"",
                "\"when\"",
                ":6:24: unknown key `when`; did you mean `if`?",
            ),
            ("== red", "= red", ":6:30: `=` is plain text"),
            (
                "== red",
                "== 'red'",
                ":6:30: `tail` is never `'red'`; did you mean `red`?",
            ),
            (
                "== red",
                "== red && ${version} == 1.0",
                ":6:30: `&&` is plain text",
            ),
            (
                "${args.tail} == red",
                "${version} != 2",
                "`version` is never `2`",
            ),
            ("${args.tail}", "args.tail", "refers to nothing"),
            ("${version}", "${version", ":7:74: a `${` has no `}`"),
            ("\"Linux\"", "\"Linx\"", ":1:63: unknown platform"),
            (
                "string.txt",
                "strung.txt",
                ":4:5: it fetches kite/strung.txt",
            ),
            (
                "cover.png",
                "cover.jpg",
                "the picture `cover.jpg` is not in .artwork",
            ),
            ("kite.sh", "kit.sh", ":5:5: `kit.sh` is not beside the spec"),
            (
                "install/kite",
                "install/kit",
                ":7:5: `install/kite` is not beside the spec",
            ),
            (
                "\"title\"",
                "\"titel\"",
                ".mediaitem.json:1:3: unknown key `titel`",
            ),
            (
                "[\"sky\"]",
                "\"sky\"",
                "`tags` must be a list, not text; put it in [ ]",
            ),
        ],
    );
    refuses(
        GAME,
        &[
            ("\"src\"", "\"source\"", "`src` where it says `source`"),
            ("\"step\"", "\"type\"", "`step` where it says `type`"),
            ("[\"${version}\"]", "\"${version}\"", "put it in [ ]"),
        ],
    );
}

#[test]
fn a_components_slips_are_pointed_at() {
    warns(
        COMPONENT,
        &[
            (
                "heron/component_manifest.json\"",
                "heron/program/heron\"",
                "no asset copies component_manifest.json",
            ),
            (
                "heron/program",
                "heron/porgram",
                "component_recipe.json:1:13: it needs",
            ),
            (
                "\"version\": \"1\"",
                "\"version\": \"$A_VERSION\"",
                ":1:13: no versions file sets",
            ),
            (
                "compatible_presets",
                "compatible_preset",
                ":3:3: unknown key `compatible_preset`",
            ),
            (
                "\"blur\": [{",
                "\"blurr\": [{",
                ":5:5: `blurr` is not in `compatible_presets`",
            ),
            ("\"rewind\": []", "\"rewnd\": []", "did you mean `rewind`?"),
            (
                "[\"soft\"]",
                "[\"sotf\"]",
                ":5:51: `blur` is never `sotf`; did you mean `soft`?",
            ),
            ("section", "secton", "did you mean `section`?"),
            (
                "setting_name",
                "setting",
                "`setting_name` where it says `setting`",
            ),
            (
                "\"add\"",
                "\"ad\"",
                ":5:26: unknown preset action `ad`; did you mean `add`?",
            ),
            ("duckstation", "duckstaton", "did you mean `duckstation`?"),
            ("filename", "file", "did you mean `filename`?"),
            ("d41d", "", ":2:42: the `md5`"),
        ],
    );
    refuses(
        COMPONENT,
        &[
            ("source_url", "url", "`source_url` where it says `url`"),
            ("\"dir\"", "\"folder\"", ":3:15: unknown `type`"),
            ("\"bin\"", "\"/usr/bin\"", "inside the artifact"),
        ],
    );
}

#[test]
fn a_mods_slips_are_pointed_at() {
    warns(
        MOD,
        &[
            ("\"versions\"", "\"version\"", "did you mean `versions`?"),
            (
                "installation",
                "instalation",
                ":4:3: unknown key `instalation`",
            ),
            ("installation", "script", "has no `installation`"),
            ("\"version\"", "\"verison\"", ":5:52: unknown key `verison`"),
            ("label", "lable", "did you mean `label`?"),
            ("specialID", "id", "did you mean `specialID`?"),
            (">=1.20 <1.21", ">=1.21 <1.20", ":5:63: no version is"),
            (">=1.20 <1.21", "1.20, 1.21", "join alternatives with `||`"),
            ("lamps.jar", "lamp.jar", ":2:24: lamps.jar is not there"),
            ("2d71", "2d72", ":2:24: wrong checksum"),
        ],
    );
    refuses(
        MOD,
        &[
            (
                "specialID",
                "specialId",
                "`specialID` where it says `specialId`",
            ),
            ("depends", "depend", ":5:15: unknown step"),
            (">=1.20 <1.21", "[1.20,1.21)", "Maven"),
            ("directory", "dir", "`directory` where it says `dir`"),
        ],
    );
}

#[test]
fn a_bundles_slips_are_pointed_at() {
    warns(
        BUNDLE,
        &[(
            "recursive",
            "recursve",
            ":2:49: unknown key `recursve`; did you mean",
        )],
    );
    refuses(
        BUNDLE,
        &[
            ("contents", "content", "`contents` where it says `content`"),
            ("chmod", "chmdo", ":2:12: block 2 (chmdo): unknown type"),
        ],
    );
}

#[test]
fn one_run_names_the_fault_of_every_step_of_any_kind() {
    for (files, slips) in [
        (GAME, [("\"fetch\"", "\"fech\""), ("\"touch\"", "\"tuch\"")]),
        (
            COMPONENT,
            [("\"dir\"", "\"dirr\""), ("\"file\"", "\"fil\"")],
        ),
        (
            MOD,
            [
                ("\"depends\"", "\"depend\""),
                ("\"placeInDirectory\"", "\"place\""),
            ],
        ),
        (BUNDLE, [("\"file\"", "\"fil\""), ("\"chmod\"", "\"chmd\"")]),
    ] {
        let world = World::bare();
        for (name, text) in files {
            let slip = |text: String, (right, wrong): &(&str, &str)| text.replacen(right, wrong, 1);
            world
                .library
                .write(name, slips.iter().fold(text.to_string(), slip));
        }

        let named = slips.map(|slip| slip.1.replace('"', "`"));
        world
            .exits(2, "check library")
            .says(&["2 errors", &named[0], &named[1]]);
    }
}
