//! Input past each limit in `docs/safety.md` is refused by name, under a memory cap.
//!
//! The limits of archives are in `archive_limits.rs`.

use std::{
    fs,
    io::{Cursor, Write},
};

use crate::support::{games::*, mods::*, *};

const RECIPES: [&str; 4] = [
    "Kite/.forge.json",
    "kite/component_recipe.json",
    "kite.modip.json",
    "kite.bundle.json",
];

#[test]
fn a_recipe_too_large_or_too_deep_is_refused_in_little_memory() {
    for name in RECIPES {
        let world = World::new().within_256_mib();
        let path = world.library.write(name, "[".repeat(100_000));
        world
            .exits(2, &format!("check library/{name}"))
            .says(&["nest"]);

        fs::File::create(path).unwrap().set_len(1 << 30).unwrap();
        world
            .exits(2, &format!("check library/{name}"))
            .says(&["too large"]);
    }
}

#[test]
fn a_small_versions_file_cannot_fill_the_memory_with_copies() {
    let world = World::bare().with("--demo --offline").within_256_mib();
    let copies: String = (0..20_000)
        .map(|number| format!("B{number}=$A\n"))
        .collect();
    world
        .top
        .write("versions.sh", format!("A={}\n{copies}", "a".repeat(60_000)));

    world
        .exits(2, "plan pebble --versions versions.sh")
        .says(&["more than 16 MiB"]);
}

#[test]
fn a_bundle_past_its_limits_is_refused_in_little_memory() {
    let world = World::trusting().within_256_mib();
    let vast = world.library.write("vast.gs", "");
    fs::File::create(vast).unwrap().set_len(1 << 30).unwrap();
    let blocks = [
        (
            json!({ "type": "file", "path": "/a", "contents": "a".repeat(160_001) }),
            "160,000",
        ),
        (
            json!({ "type": "exec", "cmd": "/bin/a", "arguments": vec!["a"; 255] }),
            "254",
        ),
        (
            json!({ "type": "compile", "local": "vast.gs", "target": "/bin/a" }),
            "too large",
        ),
    ];

    for (block, phrase) in blocks {
        world
            .library
            .write("kite.bundle.json", json!([block]).to_string());
        world.exits(2, "install kite").says(&[phrase]);
    }
}

#[test]
fn a_bundle_may_include_and_import_100_deep_and_no_deeper() {
    let world = World::trusting().within_256_mib();
    let include = |depth| json!([{ "type": "bundle", "local": format!("{depth}.part") }]);
    let import =
        |depth| json!([{ "type": "compile", "local": format!("{depth}.gs"), "target": "/bin/a" }]);
    world.library.write(
        "0.part",
        json!([{ "type": "file", "path": "/a", "contents": "a" }]).to_string(),
    );
    world.library.write("0.gs", "print(1)");
    for depth in 1..=101 {
        world
            .library
            .write(&format!("{depth}.part"), include(depth - 1).to_string());
        world.library.write(
            &format!("{depth}.gs"),
            format!("import_code(\"{}.gs\")", depth - 1),
        );
    }

    for (deepest, too_deep) in [(include(99), include(100)), (import(100), import(101))] {
        world.library.write("kite.bundle.json", deepest.to_string());
        world.ok("plan kite");
        world
            .library
            .write("kite.bundle.json", too_deep.to_string());
        world.exits(2, "plan kite").explains(&["deep"]);
    }
}

fn capped(mut game: Game) -> Game {
    game.world = game.world.within_256_mib();
    game
}

#[test]
fn an_answer_over_64_mib_is_refused_and_not_asked_for_again() {
    let game = capped(Game::client());
    let vast = tempfile::tempfile().unwrap();
    vast.set_len(1 << 30).unwrap();
    game.server
        .serve_file("/modrinth/project/lamp", vast, "vast");

    game.exits(1, "install modrinth:lamp")
        .explains(&["larger than 64 MiB"]);

    assert_eq!(game.server.requests("/modrinth/project/lamp").len(), 1);
}

#[test]
fn a_rate_limit_of_over_65_seconds_is_not_waited_out() {
    let game = capped(Game::client());
    game.server
        .misbehave("/modrinth/project/lamp", [Quirk::RetryAfter(66)]);

    game.exits(1, "install modrinth:lamp")
        .explains(&["too many requests"]);
}

#[test]
fn a_download_gets_ten_redirects_and_four_fruitless_tries() {
    let redirects = |count: usize| (0..count).map(|hop| Quirk::Redirect(format!("/data?{hop}")));
    for (quirks, code, requests) in [
        (redirects(10).collect(), 0, 11),
        (redirects(11).collect(), 1, 11),
        (vec![Quirk::DropAt(0); 4], 1, 4),
    ] {
        let (world, server) = (World::new().within_256_mib(), Server::start());
        world.steps(json!([fetch(&server.serve("/data", "data"), "data")]));
        server.misbehave("/data", quirks);

        world.exits(code, "install Kite");

        assert_eq!(server.log().len(), requests);
    }
}

/// A zip whose entry `name` is `start` and then 512 MiB of spaces.
fn swollen(name: &str, start: &str) -> Vec<u8> {
    // After a flush to a byte's edge, a run of deflate blocks can be repeated.
    let mut deflate = flate2::write::DeflateEncoder::new(Vec::new(), <_>::default());
    let spaces = vec![b' '; 1 << 20];
    let ends = [start.as_bytes(), &spaces, &spaces].map(|bytes| {
        deflate
            .write_all(bytes)
            .and_then(|()| deflate.flush())
            .unwrap();
        deflate.get_ref().len()
    });
    let once = deflate.finish().unwrap();
    let body = [
        &once[..ends[1]],
        &once[ends[1]..ends[2]].repeat(511),
        &once[ends[2]..],
    ]
    .concat();

    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default();
    zip.start_file(
        name,
        options.compression_method(zip::CompressionMethod::Stored),
    )
    .unwrap();
    zip.write_all(&body).unwrap();
    let mut bytes = zip.finish().unwrap().into_inner();
    let listed = bytes
        .windows(4)
        .rposition(|it| it == b"PK\x01\x02")
        .unwrap();
    for method in [8, listed + 10] {
        bytes[method] = 8;
        bytes[method + 14..][..4]
            .copy_from_slice(&((512 << 20) + start.len() as u32).to_le_bytes());
    }
    bytes
}

#[test]
fn the_index_of_a_pack_is_held_to_the_size_of_a_recipe() {
    for (name, index) in [
        ("a.mrpack", "modrinth.index.json"),
        ("a.zip", "index.modip.json"),
    ] {
        let world = World::new().within_256_mib();
        world.library.write(name, swollen(index, "{"));

        world
            .exits(2, &format!("check library/{name}"))
            .says(&[index, "too large"]);
    }
}

#[test]
fn only_the_start_of_a_jars_manifest_is_read() {
    let game = capped(Game::without_instance());
    game.minecraft(
        "1.20.4",
        &swollen(MANIFEST.0, &format!("{}\r\nPad:", MANIFEST.1)),
    );

    game.create("--dir game --server");

    game.ok("instance show home --json").says(&["game.Server"]);
}

#[test]
fn a_vast_cover_is_left_out() {
    let world = World::new().within_256_mib();
    world.game_that_runs("true", &[]);
    world.metadata(json!({ "artwork": [{ "artworkType": "Cover", "fileName": "a.png" }] }));
    let cover = world
        .library
        .write("Kite/.artwork/a.png", crate::deck::kit::PNG);
    fs::File::options()
        .write(true)
        .open(cover)
        .unwrap()
        .set_len(1 << 30)
        .unwrap();
    world.install("");
    let config = world.steam_account(7);

    world.ok("steam add Kite");

    assert_eq!(config.files(), ["shortcuts.vdf"]);
}

#[test]
fn a_shortcuts_file_nested_too_deep_is_refused() {
    let world = World::new().within_256_mib();
    world
        .steam_account(7)
        .write("shortcuts.vdf", "\0shortcuts\0".repeat(100_000));

    world
        .exits(1, "steam add --self")
        .explains(&["nested too deep"]);
}

#[test]
fn a_cover_that_claims_a_vast_picture_leaves_the_details_without_one() {
    let chunk = |body: &[u8]| {
        let length = (body.len() as u32 - 4).to_be_bytes();
        [&length[..], body, &crc32fast::hash(body).to_be_bytes()].concat()
    };
    let side = 60_000u32.to_be_bytes();
    let header = [&b"IHDR"[..], &side, &side, &[8, 2, 0, 0, 0]].concat();
    let png = [
        b"\x89PNG\r\n\x1a\n".to_vec(),
        chunk(&header),
        chunk(b"IDATx"),
        chunk(b"IEND"),
    ];
    let world = World::new().within_256_mib();
    world.release("1", &[]);
    let artwork = json!([{ "artworkType": "Cover", "fileName": "a.png" }]);
    world.metadata(json!({ "description": "Windborne", "artwork": artwork }));
    world.library.write("Kite/.artwork/a.png", png.concat());

    world.terminal("").resize(140, 40).shows("Windborne");
}
