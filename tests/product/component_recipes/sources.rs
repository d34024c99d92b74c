//! Where a component recipe's files come from.

use std::{
    io::{BufRead, BufReader, Write},
    net::TcpListener,
};

use crate::{component_recipes::kit::*, support::*};

const API: &str = "https://api.github.com/repos/acme/heron/releases";
const FILES: &str = "https://github.com/acme/heron/releases/download";

/// Serves a zip that holds its own URL, as `from`.
fn offer(kit: &Kit, url: &str) -> String {
    kit.serve_zip(url, &[file("from", url)]);
    url.into()
}

/// Where the artifact came from, and its version.
#[track_caller]
fn origin(kit: &Kit, kind: &str, url: &str, version: &str) -> [String; 2] {
    let built = kit.build(&[whole(kind, url, version)]);
    [built.read("from"), built.read("version").trim().into()]
}

#[test]
fn downloads_are_told_apart_by_url_and_named_after_their_redirect() {
    let kit = Kit::new();
    kit.serve("https://github.com/1/a.bin", "one");
    kit.serve("https://github.com/2/a.bin", "two");
    let moved = Quirk::Redirect(kit.server.serve("/real.bin", "three"));
    kit.server.misbehave("/github.com/get?id=3", [moved]);
    let take = |url, dest| {
        source(
            "http",
            url,
            "local",
            &[asset("file", "$DOWNLOADED_FILE", dest)],
        )
    };

    let built = kit.build(&[
        with(
            take("https://github.com/{VERSION}/a.bin ", "x"),
            "version",
            1,
        ),
        with(
            take("https://github.com/$SOURCE_VERSION/a.bin", "y"),
            "version",
            "2",
        ),
        take("https://github.com/get?id=3", "z-$SOURCE_VERSION"),
    ]);

    let texts = ["x/a.bin", "y/a.bin", "z-2/real.bin"].map(|name| built.read(name));
    assert_eq!(texts, ["one", "two", "three"]);
    kit.fails(
        1,
        &[take("https://github.com/gone.bin", "")],
        &["gone.bin", "404"],
    );
    assert_eq!(kit.server.requests("/github.com/gone.bin").len(), 1);
    kit.serve("https://github.com/empty.bin", "");
    kit.fails(1, &[take("https://github.com/empty.bin", "")], &["empty"]);
}

#[test]
fn a_relative_url_is_a_file_of_the_library() {
    let kit = Kit::new();
    let library = &kit.world.library;
    library.write(
        "files/my heron-1.zip",
        Format::Zip.pack(&[file("run", "one")]),
    );
    library.link("files/door.zip", kit.world.top.write("outside.zip", "mine"));
    let kept = own(&[asset("file", "$WORKDIR/my heron-1.zip", "kept")]);

    let built = kit.build(&[
        whole("http", "../files/my%20heron-{VERSION}.zip", "1"),
        kept,
    ]);
    kit.world.ok("install heron --offline");

    assert_eq!(built.files(), ["kept/my heron-1.zip", "run", "version"]);
    assert_eq!(kit.world.root("heron").read("run"), "one");
    for (code, url, words) in [
        (2, "../../outside.zip", "outside the recipe's library"),
        (2, "file:///outside.zip", "not allowed"),
        (1, "../files/door.zip", "door.zip"),
        (1, "absent.zip", "absent.zip"),
    ] {
        kit.fails(code, &[source("http", url, "local", &[])], &[words]);
    }
}

#[test]
fn archives_nest_in_any_format_and_in_volumes() {
    let kit = Kit::new();
    let core = Format::SevenZ.pack(&[program("core", "true")]);
    let (head, tail) = core.split_at(40);
    let middle = Format::TarXz.pack(&[file("c.7z.001", head), file("c.7z.002", tail)]);
    let outer = Format::TarGz.pack(&[file("m-2.txz", ""), file("m-1.txz", middle)]);
    kit.serve("https://github.com/a.zip", &outer);
    let spelt_out = "$WORKDIR/in-7/a.zip-extracted/inner/m-1.txz-extracted/c.7z.001";
    let first = with(
        source("http", "https://github.com/a.zip", "zip", &[]),
        "version",
        "7",
    );

    let built = kit.build(&[
        with(first, "dest", "in-$SOURCE_VERSION"),
        with(
            source("local", "$EXTRACTED_PATH/m-*.txz", "archive", &[]),
            "dest",
            "$EXTRACTED_PATH/inner",
        ),
        source("local", spelt_out, "001", &[asset("file", "core", "")]),
    ]);

    assert_eq!(built.mode("core"), 0o755);
    kit.serve("https://github.com/a.zip", &outer[..outer.len() - 30]);
    kit.fails(
        1,
        &[source("http", "https://github.com/a.zip", "zip", &[])],
        &["a.zip"],
    );
}

#[test]
fn github_versions_and_wildcards_pick_the_right_file() {
    let kit = Kit::new();
    let [one, two] = ["v1/h-1.zip", "v2/h-2.zip"].map(|end| offer(&kit, &format!("{FILES}/{end}")));
    let stable = release("v1", 1, &[&format!("{one}.sha256"), &one]);
    let draft = with(release("v3", 9, &[]), "draft", true);
    kit.serve(&format!("{API}/latest"), stable.to_string());
    kit.serve(&format!("{API}/tags/v1"), stable.to_string());
    let all = json!([
        draft,
        stable,
        release("v2", 5, &[&two]),
        release("v0", 2, &[])
    ]);
    kit.serve(&format!("{API}?per_page=100"), all.to_string());
    let pattern = format!("{FILES}/{{VERSION}}/h-*.zip");
    let take = |url: &str, version| origin(&kit, "github-release", url, version);

    assert_eq!(
        take(&format!("{FILES}/{{VERSION}}/h-1.zip"), "v1"),
        [&one, "v1"]
    );
    assert_eq!(kit.server.log().len(), 1);
    assert_eq!(take(&pattern, "latest"), [&one, "v1"]);
    assert_eq!(take(&pattern, "newest"), [&two, "v2"]);
    assert!(
        kit.server
            .log()
            .iter()
            .all(|request| !request.path.contains("/tags/"))
    );
    assert_eq!(
        take(&format!("{FILES}/v{{VERSION}}/h-*.zip"), "1"),
        [&one, "1"]
    );
    assert_eq!(
        take("https://github.com/acme/heron/releases/latest", "newest"),
        [&two, "v2"]
    );

    let unmatched = whole("github_release", &format!("{FILES}/{{VERSION}}/*.7z"), "v1");
    kit.fails(1, &[unmatched], &["*.7z", "h-1.zip.sha256"]);
    kit.fails(
        1,
        &[whole("github_release", &pattern, "v8")],
        &["no release v8"],
    );
    kit.fails(
        3,
        &[whole(
            "github_release",
            "https://github.com/acme/heron",
            "v1",
        )],
        &["--set asset="],
    );
    kit.world.ok(&format!("{BUILD} --set asset=h-1.zip"));
}

#[test]
fn a_digest_is_checked_and_the_token_goes_only_to_the_api() {
    let mut kit = Kit::new();
    kit.world.env.insert("GH_TOKEN", "made-up".into());
    let url = offer(&kit, &format!("{FILES}/v1/h.zip"));
    let mut latest = release("v1", 1, &[&url]);
    latest["assets"][0]["digest"] = format!("sha256:{}", sha256("other")).into();
    kit.serve(&format!("{API}/latest"), latest.to_string());
    let recipe = [whole("github_release", &url, "latest")];

    kit.fails(1, &recipe, &["h.zip", &sha256("other")]);

    for request in kit.server.log() {
        let token = request
            .path
            .starts_with("/api.")
            .then_some("Bearer made-up");
        assert_eq!(request.header("authorization"), token);
        assert!(request.header("user-agent").is_some());
    }
    kit.server
        .misbehave(&route(&format!("{API}/latest")), [Quirk::Status(401)]);
    kit.fails(1, &recipe, &["refused the token"]);
}

#[test]
fn a_rate_limit_is_worked_around_or_reported_but_never_slept_out() {
    let mut kit = Kit::new();
    let url = offer(&kit, &format!("{FILES}/v1/h.zip"));
    let list = format!("{API}?per_page=100");
    kit.serve(&list, json!([release("v1", 1, &[&url])]).to_string());
    origin(&kit, "github_release", &url, "newest");
    let spent = TcpListener::bind("127.0.0.1:0").unwrap();
    let mirror = format!("{API}=http://{}/api", spent.local_addr().unwrap());
    kit.world.options.splice(0..0, ["--mirror".into(), mirror]);
    std::thread::spawn(move || {
        for mut stream in spent.incoming().flatten() {
            BufReader::new(&stream)
                .lines()
                .map_while(Result::ok)
                .find(String::is_empty);
            let limits = "x-ratelimit-remaining: 0\r\nx-ratelimit-reset: 4086590400";
            let _ = write!(
                stream,
                "HTTP/1.1 403 -\r\n{limits}\r\nContent-Length: 0\r\n\r\n"
            );
        }
    });

    kit.world.ok(BUILD).says(&["rate limit", "last answer"]);
    let recipe = [whole("github_release", &url, "latest")];
    kit.fails(1, &recipe, &["rate limit", "until", "GITHUB_TOKEN"]);
    let page = kit.server.serve("/acme/heron/releases/tag/v1", "page");
    kit.server.misbehave(
        "/github.com/acme/heron/releases/latest",
        [Quirk::Redirect(page)],
    );
    assert_eq!(kit.build(&recipe).read("version"), "v1\n");
}

#[test]
fn gitlab_releases_are_found_and_codeberg_is_refused() {
    let kit = Kit::new();
    let api = "https://gitlab.com/api/v4/projects/acme%2Fbirds%2Fheron/releases";
    let urls = [1, 2].map(|n| offer(&kit, &format!("https://gitlab.com/up/h-{n}.zip?inline=0")));
    let [one, two] = [1, 2].map(|n| {
        let links = [json!({ "name": "Linux", "url": urls[n - 1] })];
        let day = format!("2026-01-0{n}T00:00:00.000+01:00");
        json!({ "tag_name": format!("v{n}"), "released_at": day, "assets": { "links": links } })
    });
    kit.serve(&format!("{api}/v1"), one.to_string());
    kit.serve(
        &format!("{api}?per_page=100"),
        json!([one, two]).to_string(),
    );
    let redirect = Quirk::Redirect(route(&format!("{api}/v1")));
    kit.server
        .misbehave(&route(&format!("{api}/permalink/latest")), [redirect]);
    let pattern = "https://gitlab.com/acme/birds/heron/-/releases/{VERSION}/downloads/h-*.zip";

    for (version, url, tag) in [("latest", 0, "v1"), ("newest", 1, "v2"), ("v1", 0, "v1")] {
        assert_eq!(
            origin(&kit, "gitlab_release", pattern, version),
            [&urls[url], tag]
        );
    }
    kit.fails(
        1,
        &[whole("gitlab_release", &pattern.replace('*', "9"), "v1")],
        &["404"],
    );

    let url = "https://codeberg.org/acme/heron/releases/download/v5/h-5.zip";
    kit.fails(
        2,
        &[whole("codeberg_release", url, "v5")],
        &["Codeberg releases are not supported"],
    );
}

#[test]
#[ignore = "needs git"]
fn git_gives_the_commit_asked_for_or_fails() {
    let (mut kit, url) = (Kit::new(), "https://github.com/acme/cheats.git");
    let repository = kit.repository(url);
    repository.write("data/old", "");
    let first = kit.commit(&repository);
    kit.sh(&repository, "git tag v1; git mv data/old data/new");
    let second = kit.commit(&repository);
    let at = |version: &str| with(whole("git", url, version), "extraction_type", "git");

    for (version, name, resolved) in [
        ("latest", "data/new", &*second),
        ("main", "data/new", "main"),
        ("v1", "data/old", "v1"),
        (&first, "data/old", &first),
    ] {
        let built = kit.build(&[at(version)]);
        assert_eq!(built.files(), [name, "version"]);
        assert_eq!(built.read("version").trim(), resolved);
    }
    kit.fails(1, &[at(&"1".repeat(40))], &[&"1".repeat(40)]);

    kit.world.wrapper = ["sh", "-c", r#"umask 077; exec "$@""#, "sh"]
        .map(Into::into)
        .into();
    let pack = with(at("main"), "assets", [asset("tgz", "data/.", "data")]);
    let built = kit.build(&[with(at("v1"), "assets", json!([])), pack]);
    let packed = kit.untar(&built.path("data.tgz"));
    assert_eq!(
        (packed.files(), packed.mode("new")),
        (vec!["new".into()], 0o644)
    );
}

#[test]
#[ignore = "needs mksquashfs"]
fn an_appimage_is_read_in_each_compression() {
    let (kit, url) = (Kit::new(), "https://github.com/H.AppImage");
    let data = [noise(1, 200_000), vec![0; 400_000], noise(2, 99)].concat();
    let entries = [
        program("usr/bin/h", ""),
        link("usr/bin/l", "h"),
        file("usr/data", &data),
    ];
    let assets = [
        asset("dir", "usr/bin", ""),
        asset("file", "$WORKDIR/H.AppImage-extracted/usr/data", ""),
    ];
    let recipe = [source("http", url, "appimage", &assets)];
    for compressor in ["gzip", "xz", "zstd"] {
        let image = kit.appimage(&entries, compressor);
        kit.serve(url, &image);

        let built = kit.build(&recipe);

        assert_eq!((built.mode("h"), built.target("l")), (0o755, "h".into()));
        assert!(built.bytes("data") == data);
        kit.serve(url, &image[..image.len() / 2]);
        kit.fails(1, &recipe, &["H.AppImage", "cut short"]);
    }
}

#[test]
fn an_appimage_that_cannot_be_read_runs_only_with_consent() {
    let (kit, url) = (Kit::new(), "https://github.com/H.AppImage");
    kit.serve(url, [&elf_stub()[..], b"DWARFS", &[0; 64]].concat());

    kit.fails(
        3,
        &[source("http", url, "appimage", &[])],
        &["H.AppImage", "--yes"],
    );
}

#[test]
#[ignore = "needs flatpak, and root or a system bus"]
fn flatpaks_are_pinned_privately_and_runtimes_give_libraries() {
    let (kit, id) = (Kit::new(), "org.example.Heron");
    let old = kit.publish(id, None, &[file("bin/h", "old")]);
    let new = kit.publish(id, None, &[file("bin/h", "new")]);
    let runtime = [
        link(
            "lib/x86_64-linux-gnu/libQt.so.6",
            "/usr/lib/real/libQt.so.6.1",
        ),
        file("lib/real/libQt.so.6.1", "qt"),
        file("lib/libQt.so.6", "other"),
        file("lib/plugins/xcb.so", "xcb"),
    ];
    kit.publish("org.kde.Platform", Some("6.1"), &runtime);
    let assets = [
        asset("dir", "usr/bin", ""),
        create("version", "$SOURCE_VERSION"),
    ];
    let at = |version: &str| {
        with(
            source("flatpak_id", id, "flatpak", &assets),
            "version",
            version,
        )
    };
    let qt = json!({ "library": "libQt.so.6", "dest": "libs",
                     "runtime_name": "org.kde.Platform", "runtime_version": "6.1" });

    let pinned = kit.build(&[with(at(&old), "libs", [qt])]);
    let latest = kit.build(&[at("latest")]);

    assert_eq!(
        [pinned.read("h"), pinned.read("version")],
        ["old".into(), old + "\n"]
    );
    assert_eq!(
        [latest.read("h"), latest.read("version")],
        ["new".into(), new + "\n"]
    );
    let libs = pinned.create("libs/org.kde.Platform/6.1");
    assert_eq!(
        [libs.read("libQt.so.6"), libs.read("plugins/xcb.so")],
        ["qt", "xcb"]
    );
    assert!(!kit.world.home.has(".local/share/flatpak/app"));
    kit.fails(
        1,
        &[at(&"1".repeat(64))],
        &[&"1".repeat(64), "--version latest"],
    );
    kit.fails(1, &[at("2.0")], &["version 2.0"]);

    kit.sh(
        &kit.world.top,
        &format!("flatpak build-bundle hub library/h.flatpak {id} stable"),
    );
    let bundle = source("flatpak-bundle", "$REPO_ROOT/h.flatpak", "flatpak", &assets);
    assert_eq!(kit.build(&[with(bundle, "version", id)]).read("h"), "new");
}
