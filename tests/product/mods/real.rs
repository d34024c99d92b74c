//! Other people's files, and a real Java.

use crate::support::{mods::*, *};

#[test]
#[ignore = "needs samples"]
fn the_samples_load() {
    let folder = samples().path("mods");
    let world = World::bare().with(&format!("--offline --library '{}'", folder.display()));

    world.ok(&format!("check '{}'", folder.display()));

    let list = world.ok("list --json").json();
    assert!(list.as_array().unwrap().len() >= 4, "{list}");
    assert!(
        list.as_array()
            .unwrap()
            .iter()
            .all(|row| row["status"] != "broken"),
        "{list}"
    );
}

#[test]
#[ignore = "needs samples"]
fn mojangs_files_give_the_classpaths_of_linux() {
    for (id, count) in [("1.6.4", 16), ("1.12.2", 32), ("1.20.4", 52)] {
        let game = Game::without_instance();
        let mut real: Value =
            serde_json::from_str(&samples().read(&format!("mods/mojang/{id}.json"))).unwrap();
        real["downloads"] = game.minecraft(id, &vanilla())["downloads"].take();
        game.top.write("mc/version.json", real.to_string());

        game.create("--offline");

        assert_eq!(
            game.show()["classpath"].as_array().unwrap().len(),
            count,
            "{id}"
        );
        assert_eq!(game.show()["mainClass"], real["mainClass"]);
    }
}

#[test]
#[ignore = "needs java"]
fn java_runs_the_demo_server_with_a_jar_mod_libraries_and_chained_main_classes() {
    let game = Game::without_instance();
    let source = r#"public class Outer { public static void main(String[] a) throws Exception {
        System.out.println("Outer first");
        Class.forName("toy.Kindling").getMethod("main", String[].class).invoke(null, (Object) a); } }"#;
    let javac = std::process::Command::new("javac")
        .arg(game.top.write("Outer.java", source))
        .status();
    assert!(javac.unwrap().success());
    game.library.write(
        "outer/lib.jar",
        Format::Zip.pack(&[file("Outer.class", game.top.bytes("Outer.class"))]),
    );
    game.script(
        "outer",
        json!([library("m:outer:1"), main_class(&["toy.Kindling"], "Outer")]),
    );
    game.ok("--demo --offline instance create toy --minecraft toy-1.0 --server");
    game.ok("instance launch toy")
        .says(&["plain black", "A sheep suggests"]);

    game.ok("--demo --offline install outer campfire-tales --set storyteller=frog --yes");

    let ran = game.ok("launch outer");
    assert!(
        ran.out.starts_with("Outer first\nKindling strikes"),
        "{ran}"
    );
    ran.says(&["Green ribbons", "[frog]"]);
}
