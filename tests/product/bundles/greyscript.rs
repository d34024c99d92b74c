//! Made-up GreyScript, the same for the same seed. The packing benchmark uses it too.
//!
//! Names are joined from a vocabulary and numbers are random, so no two functions are alike.

use std::{fs, path::Path};

const NOUNS: &str = "port router shell file folder user password library exploit address memory \
    mail wallet network device service log path target session kernel bank account proxy hash \
    process host key range result entry index count token version buffer owner group message";
const VERBS: &str = "scan find load save parse check open close crack list send read clear format \
    connect upload decode merge sort filter";
const CALLS: [&str; 8] = [
    "get_shell.host_computer.File(@)",
    "get_router(@).used_ports",
    "include_lib(\"/lib/metaxploit.so\").net_use(@)",
    "@.get_content.split(char(10))",
    "user_input(@ + \": \")",
    "@.indexOf(\":\")",
    "str(@).trim.lower",
    "format_columns(@.join(\" \"))",
];

struct Author(u64);

impl Author {
    fn below(&mut self, end: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % end
    }

    fn word(&mut self, words: &'static str) -> &'static str {
        let words: Vec<_> = words.split(' ').collect();
        words[self.below(words.len())]
    }

    fn name(&mut self, first: &'static str) -> String {
        let (first, second) = (self.word(first), self.word(NOUNS));
        format!("{first}{}{}", second[..1].to_uppercase(), &second[1..])
    }

    fn statement(&mut self, locals: &[String]) -> String {
        let [a, b] = [(); 2].map(|()| &locals[self.below(locals.len())]);
        let (verb, noun, number) = (self.word(VERBS), self.word(NOUNS), self.below(2000));
        match self.below(9) {
            0 => format!("if not {a} then exit(\"Cannot {verb} the {noun}: \" + {b})"),
            1 => format!(
                "for {noun} in {a}\n\t\t{b}.push({noun}.{})\n\tend for",
                self.word(NOUNS)
            ),
            2 => format!("while {a}.len > {number}\n\t\t{b} = {a}.pull\n\tend while"),
            3 => format!(
                "print(\"<color=#{:06x}>{noun}</color> \" + {a})",
                self.below(1 << 24)
            ),
            4 => format!("if typeof({a}) == \"{noun}\" then\n\t\treturn {b}\n\tend if"),
            5 => format!(
                "{a} = {}({b}, {number}) // {verb} each {noun}",
                self.name(VERBS)
            ),
            6 => format!("{a} = {{\"{noun}\": {b}, \"{}\": []}}", self.word(NOUNS)),
            _ => format!("{a} = {}", CALLS[self.below(CALLS.len())].replace('@', b)),
        }
    }

    fn function(&mut self) -> String {
        let locals = [self.word(NOUNS).into(), self.name(NOUNS), self.name(NOUNS)];
        let mut text = format!(
            "{} = function({})\n",
            self.name(VERBS),
            locals[..2].join(", ")
        );
        for _ in 0..3 + self.below(8) {
            text += &format!("\t{}\n", self.statement(&locals));
        }
        text + &format!("\treturn {}\nend function\n\n", locals[2])
    }
}

/// Writes `tools.bundle.json` into `folder`, with `count` sources of 10 kB each.
pub fn write_bundle(folder: &Path, count: usize) {
    let (mut author, mut blocks) = (Author(1), Vec::new());
    for number in 0..count {
        let (local, mut text) = (format!("tool{number}.gs"), String::new());
        while text.len() < 10_000 {
            text += &author.function();
        }
        fs::write(folder.join(&local), text).unwrap();
        let target = format!("~/bin/tool{number}");
        blocks.push(serde_json::json!({ "type": "compile", "local": local, "target": target }));
    }
    fs::write(
        folder.join("tools.bundle.json"),
        serde_json::to_vec(&blocks).unwrap(),
    )
    .unwrap();
}
