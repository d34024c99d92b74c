//! This module follows a path one link at a time, so that each link on the way can be judged.

use std::path::{Component, Path, PathBuf};

use crate::engine::{
    error::{Error, Result},
    fs::path,
};

const MAX_LINKS: usize = 40;

/// This says where a path leads, whether or not anything is there.
pub struct ResolvedPath {
    pub real: PathBuf,
    /// A link is listed after those that its own text leads through.
    pub links: Vec<FollowedLink>,
}

pub struct FollowedLink {
    pub path: PathBuf,
    /// This is the target as the link spells it.
    pub text: PathBuf,
    /// This is where the link leads in the end.
    pub target: PathBuf,
}

struct TooManyLinks;

struct Resolver<'a> {
    read_link: &'a dyn Fn(&Path) -> Option<PathBuf>,
    current: PathBuf,
    links: Vec<FollowedLink>,
    links_left: usize,
}

impl ResolvedPath {
    pub fn from_disk(path: &Path) -> Result<Self> {
        Self::new(path, &|link| link.read_link().ok())
    }

    /// Resolves `path`, which is absolute. `read_link` returns `None` for what is not a link.
    pub fn new(path: &Path, read_link: &dyn Fn(&Path) -> Option<PathBuf>) -> Result<Self> {
        let mut resolver = Resolver {
            read_link,
            current: "/".into(),
            links: Vec::new(),
            links_left: MAX_LINKS,
        };
        match resolver.walk(path) {
            Ok(()) => Ok(Self {
                real: resolver.current,
                links: resolver.links,
            }),
            Err(TooManyLinks) => Err(Error::failed(format!("cannot follow {}", path.display()))
                .why("its links lead round in a circle")
                .remedy("delete one of them")),
        }
    }
}

impl Resolver<'_> {
    fn walk(&mut self, path: &Path) -> Result<(), TooManyLinks> {
        for part in path.components() {
            self.current = path::normalize(&self.current.join(part));
            if matches!(part, Component::Normal(_))
                && let Some(text) = (self.read_link)(&self.current)
            {
                self.follow_link(text)?;
            }
        }
        Ok(())
    }

    fn follow_link(&mut self, text: PathBuf) -> Result<(), TooManyLinks> {
        self.links_left = self.links_left.checked_sub(1).ok_or(TooManyLinks)?;
        let path = self.current.clone();
        self.current.pop();
        self.walk(&text)?;
        self.links.push(FollowedLink {
            path,
            text,
            target: self.current.clone(),
        });
        Ok(())
    }
}

pub fn dangling_link_error(link: &Path, target: &Path) -> Error {
    let target = target.display();
    Error::failed(format!("cannot use {}", link.display()))
        .why(format!("it is a link to {target}, which is not there"))
        .remedy("put its card or drive back, or delete the link")
}
