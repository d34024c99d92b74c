//! An instance's `game.jar` is the untouched jar with the jar mods applied. It is rebuilt only when
//! those have changed, when it is gone, or for a repair.

use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        instance::{
            AppliedJarMod, Content, ContentStore, Instance, Vanilla,
            jar::{self, JarArchive},
            layout,
        },
        step::ChangeMode,
    },
    fs::hash::Sha256,
};

/// Records what only a server's jar can tell: whether it is a bundle, and its main class.
pub fn inspect_server_jar(vanilla: &mut Vanilla, store: &ContentStore) -> Result<()> {
    let mut jar = JarArchive::open(store.open(&vanilla.jar)?, "the server's jar".into())?;
    vanilla.is_bundle = jar.is_bundle();
    let Some(main_class) = jar.main_class() else {
        return Err(Error::failed("the server's jar cannot be started")
            .why("its manifest names no Main-Class"));
    };
    vanilla.main_class = Some(main_class);
    Ok(())
}

/// Puts `game.jar` in the next root, and returns the hash to record for it.
pub fn build(
    next: &Instance,
    current: Option<&Instance>,
    mode: &ChangeMode,
    store: &ContentStore,
) -> Result<Option<Sha256>> {
    let path = layout::game_jar();
    let jar_mods = next.jar_mods()?;
    if let Some(current) = current
        && has_jar_mods(current, &jar_mods)
        && !matches!(mode, ChangeMode::Repair(_))
        && store.latest_root_has(&path)
    {
        store.carry_over(&path)?;
        return Ok(current.jar);
    }
    let vanilla_jar = &next.vanilla.jar;
    let hash = if jar_mods.is_empty() {
        store.copy_to(vanilla_jar, &path)?;
        vanilla_jar.hash()?
    } else {
        write_modded_jar(vanilla_jar, &jar_mods, store)?
    };
    Ok(Some(hash))
}

/// Returns whether the jar mods of `instance` have the same contents and order as `expected`.
fn has_jar_mods(instance: &Instance, expected: &[AppliedJarMod]) -> bool {
    let Ok(actual) = instance.jar_mods() else {
        return false;
    };
    let actual_contents = actual.iter().map(|applied| &applied.jar_mod.content);
    let expected_contents = expected.iter().map(|applied| &applied.jar_mod.content);
    actual_contents.eq(expected_contents)
}

fn write_modded_jar(
    vanilla_jar: &Content,
    jar_mods: &[AppliedJarMod],
    store: &ContentStore,
) -> Result<Sha256> {
    let game = JarArchive::open(store.open(vanilla_jar)?, "the game's jar".into())?;
    let mut mods = Vec::new();
    for AppliedJarMod { owner, jar_mod } in jar_mods {
        let label = format!("the jar mod of {}", owner.label());
        mods.push(JarArchive::open(store.open(&jar_mod.content)?, label)?);
    }
    let output = store.temporary_file()?;
    let merged = jar::merge(Some(game), mods, output, store.staging.reporter)?;
    store.write_file(&layout::game_jar(), merged)
}
