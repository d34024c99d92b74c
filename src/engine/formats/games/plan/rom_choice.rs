//! Which ROM a step means.

use std::collections::BTreeMap;

use crate::engine::{
    error::{Error, Result},
    formats::games::{recipe::spec::Arg, roms},
    store::rom_dump::{RomDump, RomRequirement},
};

pub struct RomChoice<'a> {
    pub shelf: Shelf<'a>,
    pub args: &'a [Arg],
    pub answers: &'a BTreeMap<String, String>,
    pub is_present: &'a dyn Fn(&RomDump) -> Result<bool>,
    /// A complaint for each ROM that a step needs and the user lacks.
    pub missing: Vec<Error>,
    /// Every dump that was asked about.
    pub mentioned: Vec<RomDump>,
}

/// The dumps that a game's titles can mean.
#[derive(Clone, Copy)]
pub struct Shelf<'a> {
    pub needs: &'a [RomRequirement],
    pub others: &'a [RomDump],
}

impl<'a> Shelf<'a> {
    pub fn needed(self) -> impl Iterator<Item = &'a RomDump> {
        self.needs.iter().flat_map(|need| &need.options)
    }

    pub fn dump(self, title: &str) -> RomDump {
        let known = self
            .needed()
            .chain(self.others)
            .find(|dump| dump.title == title);
        known.cloned().unwrap_or_else(|| RomDump::from_title(title))
    }
}

impl<'a> RomChoice<'a> {
    pub fn new(
        shelf: Shelf<'a>,
        args: &'a [Arg],
        answers: &'a BTreeMap<String, String>,
        is_present: &'a dyn Fn(&RomDump) -> Result<bool>,
    ) -> Self {
        Self {
            shelf,
            args,
            answers,
            is_present,
            missing: Vec::new(),
            mentioned: Vec::new(),
        }
    }

    /// The dumps that would do, best first.
    pub fn candidates(&mut self, arg: Option<&str>, name: Option<&str>) -> Vec<RomDump> {
        let dumps = self.by_rule(arg, name);
        self.mentioned.extend(dumps.iter().cloned());
        dumps
    }

    fn by_rule(&self, arg: Option<&str>, name: Option<&str>) -> Vec<RomDump> {
        let chosen = |arg: &Arg| arg.option(self.answers.get(&arg.name)?)?.rom_title.clone();
        let titled = |title: String| vec![self.shelf.dump(&title)];
        let by_name = |name: &str| match self
            .shelf
            .needs
            .iter()
            .find(|need| need.name.as_deref() == Some(name))
        {
            Some(need) => need.options.clone(),
            None => titled(name.to_owned()),
        };
        let named_arg = self
            .args
            .iter()
            .find(|known| Some(known.name.as_str()) == arg);
        (named_arg.and_then(chosen).map(titled))
            .or_else(|| name.filter(|name| !name.is_empty()).map(by_name))
            .or_else(|| self.args.iter().find_map(chosen).map(titled))
            .unwrap_or_else(|| self.shelf.needed().cloned().collect())
    }

    pub fn first_present(&self, dumps: &[RomDump]) -> Result<Option<RomDump>> {
        for dump in dumps {
            if (self.is_present)(dump)? {
                return Ok(Some(dump.clone()));
            }
        }
        Ok(None)
    }

    /// The first that is present. If none is, notes that and gives one to show in the plan.
    pub fn require(&mut self, dumps: &[RomDump]) -> Result<RomDump> {
        Ok(self.first_present(dumps)?.unwrap_or_else(|| {
            self.missing.push(roms::missing(dumps));
            dumps
                .first()
                .cloned()
                .unwrap_or_else(|| RomDump::from_title("(not named)"))
        }))
    }

    pub fn title_if_present(&self, name: Option<&str>) -> Result<String> {
        Ok(self
            .first_present(&self.by_rule(None, name))?
            .map(|dump| dump.title)
            .unwrap_or_default())
    }
}
