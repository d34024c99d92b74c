//! What a component recipe puts in its artifact, what it may not do, and installing the result.

use crate::{component_recipes::kit::*, support::*};

const ZIP: &str = "https://github.com/heron.zip";

fn library(name: &str) -> Value {
    json!({ "library": name, "source": "lib", "dest": "libs" })
}

#[test]
fn assets_copy_create_link_move_and_delete() {
    let kit = Kit::new();
    kit.serve_zip(
        ZIP,
        &[
            program("app/run", "true"),
            link("app/alias", "run"),
            link("app/loose", "../nowhere"),
            file("app/.hidden", ""),
            file("app/sub/.kept", "first"),
            file("more/sub/.kept", "second"),
            file("more/sub/new", "new"),
            file("more/junk/a", ""),
            file("more/b", ""),
            file("notes", "notes"),
        ],
    );
    let assets = [
        asset("dir", "app/", "bin"),
        asset("merge", "more", "bin"),
        asset("file", "app/alias", "followed"),
        asset("file-rename", "notes", "doc/README"),
        asset(
            "file-rename",
            "$REPO_ROOT/heron/component_recipe.json",
            "recipe",
        ),
        create("deep/text", "a  *"),
        create("deep/text", ""),
        create("empty", ""),
        asset("symlink", "links/saves", "/var/data//saves/"),
        asset("cleanup", "$COMPONENT_ARTIFACT_ROOT/bin/b", ""),
        asset("cleanup-dir", "$COMPONENT_ARTIFACT_ROOT/bin/junk", ""),
    ];

    let built = kit.build(&[source("http", ZIP, "archive", &assets)]);

    assert_eq!(
        built.files().join(" "),
        "bin/alias bin/loose bin/run bin/sub/.kept bin/sub/new deep/text doc/README empty \
         followed/alias links/saves recipe"
    );
    let texts = ["bin/sub/.kept", "deep/text", "empty"].map(|name| built.read(name));
    assert_eq!(texts, ["first", "a  *\n", ""]);
    let targets = ["bin/alias", "bin/loose", "links/saves"].map(|name| built.target(name));
    assert_eq!(targets, ["run", "../nowhere", "/var/data//saves/"]);
    assert!(!built.path("followed/alias").is_symlink());
    assert_eq!(
        [built.mode("followed/alias"), built.mode("bin/run")],
        [0o755; 2]
    );
    assert!(kit.world.library.has("heron/component_recipe.json"));
}

#[test]
fn every_packed_asset_unpacks_to_what_went_in() {
    let kit = Kit::new();
    kit.serve_zip(
        ZIP,
        &[
            program("a/b/run", "true"),
            link("a/b/l", "run"),
            file("a/b/.dot", ""),
        ],
    );
    for kind in "archive tar.gz tgz tar.bz2 tbz2 tar.xz txz tar zip 7z".split(' ') {
        let packs = [
            asset(kind, "a/b", "$WORKDIR/named"),
            asset(kind, "a/b/.", "$WORKDIR/bare"),
        ];
        let unpack = |name| {
            let path = format!("{name}.{}", kind.replace("archive", "tar.gz"));
            source("local", &path, "archive", &[asset("dir", "", name)])
        };

        let built = kit.build(&[
            source("http", ZIP, "zip", &packs),
            unpack("named"),
            unpack("bare"),
        ]);

        let expected = "bare/l bare/run named/b/.dot named/b/l named/b/run";
        assert_eq!(built.files().join(" "), expected, "{kind}");
        assert_eq!(
            (built.mode("bare/run"), built.target("bare/l")),
            (0o755, "run".into())
        );
    }
}

#[test]
fn scripts_need_consent_see_the_variables_and_can_fail_the_build() {
    let kit = Kit::new();
    let execute = with(asset("execute", "run.sh", ""), "contents", "two words");
    let folder = kit.recipe(&[own(&[
        asset("script", "a.sh", ""),
        asset("source", "a.sh", ""),
        execute,
    ])]);
    folder.write(
        "a.sh",
        r#"[[ $0 == "$BASH_SOURCE" ]] || echo "$COMPONENT_NAME $#" >> "$COMPONENT_ARTIFACT_ROOT/log""#,
    );
    folder.write(
        "run.sh",
        r#"echo "$1 in ${PWD##*/}" >> "$COMPONENT_ARTIFACT_ROOT/log""#,
    );

    kit.world.exits(3, BUILD).says(&["--yes"]);
    kit.world.ok(&format!("{BUILD} --yes --no-sandbox"));
    folder.write("run.sh", "exit 7");
    kit.world
        .exits(1, &format!("{BUILD} --yes --no-sandbox"))
        .says(&["run.sh"]);

    assert_eq!(
        kit.artifact("heron").read("log"),
        "heron 0\nheron 0\ntwo words in library\n"
    );
}

#[test]
#[ignore = "needs bubblewrap"]
fn a_script_can_write_only_in_the_workdir() {
    let kit = Kit::new();
    let folder = kit.recipe(&[own(&[asset("script", "a.sh", "")])]);
    folder.write(
        "a.sh",
        r#"touch "$REPO_ROOT/planted"; touch "$COMPONENT_ARTIFACT_ROOT/made""#,
    );

    kit.world.ok(&format!("{BUILD} --yes"));

    assert!(kit.artifact("heron").has("made") && !kit.world.library.has("planted"));
}

#[test]
fn the_older_dialect_has_extras_and_additional_sources() {
    let kit = Kit::new();
    let inner = Format::TarGz.pack(&[file("core", "")]);
    kit.serve_zip(
        ZIP,
        &[
            file("top/.keep", ""),
            file("top/.gitignore", ""),
            file("in.tgz", inner),
        ],
    );
    let extras = [
        json!({ "type": "dir", "source": "heron.zip-extracted/top" }),
        asset("symlink", "a/l", "b/t"),
    ];
    let more = source(
        "local",
        "$EXTRACTED_PATH/in.tgz",
        "archive",
        &[asset("file", "core", "c")],
    );
    let first = with(source("http", ZIP, "archive", &[]), "extras", extras);

    let built = kit.build(&[with(first, "additional_sources", [more])]);

    assert_eq!(built.files(), [".keep", "a/l", "c/core"]);
    assert_eq!(built.target("a/l"), "../b/t");
}

#[test]
fn an_extra_with_no_dest_goes_to_the_artifacts_root() {
    let kit = Kit::new();
    kit.serve_zip(ZIP, &[file("notes", "notes"), file("data/a", "")]);
    let extras = [
        json!({ "type": "file-rename", "source": "$EXTRACTED_PATH/notes" }),
        json!({ "type": "zip", "source": "data" }),
        json!({ "type": "symlink", "source": "sub/top" }),
    ];

    let built = kit.build(&[with(source("http", ZIP, "archive", &[]), "extras", extras)]);

    assert_eq!(built.files(), ["data.zip", "notes", "sub/top"]);
    assert_eq!(built.target("sub/top"), "..");
}

#[test]
fn a_library_brings_its_family_and_no_link_dangles() {
    let kit = Kit::new();
    let entries = [
        link("lib/libfin.so", "libfin.so.3"),
        link("lib/libfin.so.3", "libfin.so.3.1"),
        link("lib/libfin.so.3.1", "../real/libother.so.9"),
        file("real/libother.so.9", "fin"),
        link("lib/libsame.so.1", "../real/libsame.so.1"),
        file("real/libsame.so.1", "same"),
        file("lib/libfinx.so.1", ""),
        file("lib/libfin.a", ""),
        file("deep/er/libfar.so.2", "far"),
        link("lib/libloop.so", "libloop.so"),
    ];
    kit.serve_zip(ZIP, &entries);
    let taking = |libs: &[Value]| [with(source("http", ZIP, "archive", &[]), "libs", libs)];
    let anywhere = json!({ "library": "libfar.so.2", "dest": "libs" });

    let built = kit.build(&taking(&[
        library("libfin.so.3"),
        library("libsame.so.1"),
        anywhere,
    ]));

    let libs = built.create("libs");
    let names = "libfar.so.2 libfin.so libfin.so.3 libfin.so.3.1 libother.so.9 libsame.so.1";
    assert_eq!(libs.files().join(" "), names);
    assert_eq!(
        [libs.read("libfin.so"), libs.read("libsame.so.1")],
        ["fin", "same"]
    );
    assert_eq!(libs.target("libfin.so.3.1"), "libother.so.9");
    kit.fails(
        1,
        &taking(&[library("libfar.so.2")]),
        &["cannot find the library libfar.so.2"],
    );
    kit.fails(
        1,
        &taking(&[library("libloop.so")]),
        &["libloop.so", "circle"],
    );
}

#[test]
fn a_versions_file_is_read_and_never_run() {
    let kit = Kit::new();
    let recipe = [own(&[create(
        "v",
        "$A_DESIRED_VERSION ${B}x $LABEL $TYPO $5 $(x) ${A:-b}",
    )])];
    let (folder, ran) = (kit.recipe(&recipe), kit.world.top.path("ran"));
    let touch = format!("touch {}", ran.display());
    let script = format!(
        "{touch}\r\nif x; then\n B=1\nelse\n export B='2 #' # why\nfi\nLABEL=\"on-$({touch})\"\n\
         TYPO=$NEVER\nA_VERSION_POLICY=latest\nCOMPONENT_NAME=other\n"
    );
    folder.write("version_policy.sh", script);
    folder.write("version_pins.sh", "A_PINNED_VERSION=v4");

    kit.world
        .ok(BUILD)
        .says(&["$LABEL comes from a command", "$TYPO holds $NEVER"]);

    let expected = "v4 2 #x on-unknown $NEVER $5 $(x) ${A:-b}\n";
    assert_eq!(kit.artifact("heron").read("v"), expected);
    assert!(!ran.exists());
    kit.world
        .top
        .write("mine.sh", "A_DESIRED_VERSION=v5\nB=\nLABEL=l\nTYPO=t");
    kit.world.ok(&format!("{BUILD} --versions mine.sh"));
    assert!(kit.artifact("heron").read("v").starts_with("v5 x l t"));
}

#[test]
fn a_faulty_recipe_is_named_before_anything_is_downloaded() {
    let kit = Kit::new();
    let faults = [
        (
            own(&[asset("dir", "$REPO_ROOT/$component_name", "")]),
            "$component_name",
        ),
        (own(&[create("home", "$HOME")]), "unknown variable $HOME"),
        (own(&[asset("flie", "a", "b")]), "flie"),
        (own(&[json!({ "type": "file", "source": "a" })]), "dest"),
        (source("ftp", ZIP, "archive", &[]), "ftp"),
        (
            source("http", "https://github.com/{VERSION}.zip", "archive", &[]),
            "no version",
        ),
        (
            whole("github_release", "https://gitlab.com/a", "1"),
            "not the address of a release",
        ),
    ];
    for (fault, name) in faults {
        kit.fails(2, &[source("http", ZIP, "archive", &[]), fault], &[name]);
    }
    assert!(kit.server.log().is_empty());
}

#[test]
fn a_build_warns_of_what_is_probably_a_slip() {
    let kit = Kit::new();
    let recipe = json!({ "egret": with(own(&[]), "asets", json!([])) });
    kit.world
        .library
        .write("heron/component_recipe.json", recipe.to_string());

    kit.world
        .ok(BUILD)
        .says(&["asets", "folder of another name", "egret.tar.gz is empty"]);
}

#[test]
fn paths_that_reach_outside_are_refused_even_with_yes() {
    let mut kit = Kit::new();
    kit.world = kit.world.with("--yes");
    let outside = kit.world.top.create("outside");
    let victim = outside.write("victim", "safe").display().to_string();
    let there = outside.0.display().to_string();
    let seen_beforehand = [
        create(&victim, "x"),
        create("../../x", "x"),
        create("$REPO_ROOT/heron/x", "x"),
        asset("cleanup", &victim, ""),
        asset("symlink", &format!("{there}/l"), "x"),
        asset("zip", ".", &victim),
    ];
    for asset in seen_beforehand {
        kit.fails(2, &[own(&[asset])], &["refused"]);
    }
    kit.fails(2, &[with(own(&[]), "dest", "..")], &["refused"]);
    let through_a_link = [
        create("door/victim", "x"),
        asset("dir", ".", "door"),
        asset("file", "$COMPONENT_ARTIFACT_ROOT/door/victim", ""),
        asset(
            "file-rename",
            "$COMPONENT_ARTIFACT_ROOT/door/victim",
            "taken",
        ),
        asset("cleanup", "$COMPONENT_ARTIFACT_ROOT/door/victim", ""),
        asset("cleanup", "component_recipe.json", ""),
        asset("file", "../../outside/victim", ""),
    ];
    for step in through_a_link {
        kit.fails(
            1,
            &[own(&[asset("symlink", "door", &there), step])],
            &["refused"],
        );
    }
    kit.serve_zip(ZIP, &[file("../escaped", "")]);
    kit.fails(
        1,
        &[source("http", ZIP, "archive", &[])],
        &["refused", "../escaped"],
    );

    assert_eq!(
        outside.snapshot(),
        [("victim".into(), "safe".into())].into()
    );
    assert_eq!(kit.world.library.files(), ["heron/component_recipe.json"]);
}

#[test]
fn reading_outside_the_repository_is_shown_and_needs_consent() {
    let kit = Kit::new();
    let path = kit.world.top.write("mine/key", "key").display().to_string();
    kit.recipe(&[own(&[asset("file", &path, "")])]);

    kit.world.ok("plan heron").says(&[&path]);
    kit.world.exits(3, BUILD).says(&[&path]);
    kit.world.ok(&format!("{BUILD} --yes"));

    assert_eq!(kit.artifact("heron").read("key"), "key");
}

#[test]
fn the_same_inputs_give_the_same_bytes_and_a_failure_keeps_them() {
    for out in ["library/heron", "library/heron/dist/linux"] {
        let mut kit = Kit::new();
        let packs = ["tar.gz", "zip", "7z", "txz"].map(|kind| asset(kind, "data", "packed"));
        let all = [asset("dir", "", ""), asset("tar", ".", "all")];
        let folder = kit.recipe(&[own(&packs), own(&all)]);
        let (build, out) = (
            format!("component build library/heron --out {out}"),
            Folder(kit.world.top.path(out)),
        );
        folder.write("data/small", noise(1, 2000));
        // Enough for the artifact to be compressed in more than one piece.
        folder.write("zeros", vec![0; 600_000]);
        kit.world.ok(&build);
        let first = out.bytes("heron.tar.gz");

        let touched = std::fs::File::open(folder.path("data/small")).unwrap();
        touched.set_modified(std::time::UNIX_EPOCH).unwrap();
        kit.world.wrapper = ["sh", "-c", r#"umask 077; exec "$@""#, "sh"]
            .map(Into::into)
            .into();
        kit.world.ok(&format!("{build} --workdir elsewhere"));
        kit.recipe(&[own(&[asset("file", "absent.bin", "")])]);
        kit.world.exits(1, &build).explains(&["absent.bin"]);

        assert_eq!(sha256(out.bytes("heron.tar.gz")), sha256(&first));
        assert_eq!(
            kit.untar(&out.path("heron.tar.gz")).bytes("zeros").len(),
            600_000
        );
        assert_eq!(out.read("heron.tar.gz.sha"), sha256(&first) + "\n");
        assert!(kit.world.top.create("elsewhere").files().is_empty());
    }
}

#[test]
fn a_built_component_installs_updates_rolls_back_and_repairs() {
    let kit = Kit::new();
    let (world, url) = (
        &kit.world,
        "https://github.com/acme/heron/releases/download/{VERSION}/h.zip",
    );
    let announce = |tag: &str| {
        kit.serve_zip(
            &url.replace("{VERSION}", tag),
            &[program(&format!("bin/{tag}"), tag)],
        );
        let latest = "https://api.github.com/repos/acme/heron/releases/latest";
        kit.serve(latest, release(tag, 1, &[]).to_string());
    };
    kit.recipe(&[whole("github_release", url, "latest")]);
    announce("v1");
    world.ok("install heron");
    let first = world.root("heron").snapshot();
    assert_eq!(Vec::from_iter(first.keys()), ["bin/v1", "version"]);

    announce("v2");
    world.root("heron").write("bin/v1", "spoilt");
    world.exits(1, "verify heron").says(&["bin/v1"]);
    world.ok("verify heron --repair");
    assert_eq!(world.root("heron").read("bin/v1.old"), "spoilt");
    world.root("heron").remove("bin/v1.old");
    assert_eq!(world.root("heron").snapshot(), first);

    world.exits(1, "install heron --version v9").says(&["404"]);
    assert_eq!(world.root("heron").snapshot(), first);
    world.ok("install heron");
    assert_eq!(world.root("heron").files(), ["bin/v2", "version"]);

    world.ok("rollback heron");
    assert_eq!(world.root("heron").snapshot(), first);
    world.ok("verify heron");
}

#[test]
fn a_repair_reads_the_versions_file_that_the_install_was_given() {
    let kit = Kit::new();
    let world = &kit.world;
    kit.recipe(&[own(&[create("v", "$LABEL $A_VERSION")])]);
    world.top.write("mine.sh", "LABEL=stable\nA_VERSION=5");
    world.ok("install heron --versions mine.sh");
    world.root("heron").remove("v");

    world.ok("verify heron --repair");

    assert_eq!(world.root("heron").read("v"), "stable 5\n");
}

#[test]
fn libs_lists_what_a_program_needs_in_a_form_that_builds() {
    let kit = Kit::new();
    let folder = kit.world.library.create("heron");
    // Without its execute bit, so that it can only be read.
    folder.write("usr/bin/heron", std::fs::read(World::BINARY).unwrap());
    folder.write("usr/lib/libc.so.6", "c");
    folder.write("start.sh", "#!/bin/sh\n");

    let libs = kit
        .world
        .ok("component libs library/heron/usr/bin/heron")
        .json();

    let libc = libs
        .as_array()
        .unwrap()
        .iter()
        .find(|it| it["library"] == "libc.so.6")
        .unwrap();
    let built = kit.build(&[with(own(&[]), "libs", [libc.clone()])]);
    assert_eq!(built.read("shared-libs/libc.so.6"), "c");
    kit.world
        .exits(2, "component libs library/heron/start.sh")
        .explains(&["not an ELF"]);
}
