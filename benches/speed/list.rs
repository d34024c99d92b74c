//! This part times listing a library of 5,000 games, and showing its first screen.

use std::{fs, io};

use serde_json::json;

use super::{
    fixture::{Fixture, median},
    interface,
    support::Score,
};

const GAMES: usize = 5000;
const ROUNDS: usize = 9;

pub fn large_library(fixture: &Fixture) -> io::Result<Vec<Score>> {
    for number in 0..GAMES {
        write_described_game(fixture, &format!("Game {number}"))?;
    }
    let mut grep_times = Vec::new();
    let mut list_times = Vec::new();
    for _ in 0..ROUNDS {
        grep_times.push(fixture.shell("grep -r title library")?);
        list_times.push(fixture.forge("list")?.seconds);
    }
    let grep = median(grep_times);
    let list = median(list_times);
    println!("list: {list:.3} s; grep -r: {grep:.3} s");
    let first_screen = interface::seconds_to_first_screen(fixture)?;
    Ok(vec![
        Score::new("list of 5,000, to grep -r", list / grep, 2.0),
        Score::new("first screen, to list", first_screen / list, 1.0),
    ])
}

fn write_described_game(fixture: &Fixture, name: &str) -> io::Result<()> {
    let steps = [
        fixture.fetch_step("game.zip", "game.zip"),
        json!({ "step": "extract", "src": "game.zip", "dest": "install" }),
        json!({ "step": "defineExecutable", "executable": "install/game", "title": "Play" }),
    ];
    fixture.write_game(name, &steps)?;
    let description = "A game of some kind. ".repeat(12);
    let media_item = json!({ "title": name, "description": description, "tags": ["port"] });
    let path = fixture.game_folder(name).join(".mediaitem.json");
    fs::write(path, media_item.to_string())
}
