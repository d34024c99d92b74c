//! These tests check that a damaged component stays listed, and that no task ignores the damage.

use std::{fs, os::unix::fs::symlink, path::PathBuf};

use tempfile::TempDir;

use super::{pending_settings::PendingSettings, runner::TaskRunner};
use crate::engine::{
    config::{paths::HomeDirs, settings::Settings, setup::Setup},
    error::Result,
    formats::components::{
        command::PrepareAction,
        installed::{self, InstalledComponent},
        recipe::preset_spec::PresetKey,
        scripts::ScriptContext,
        step::Task,
    },
    id::{ItemId, Kind},
    progress::{Cancel, Reporter},
    store::{
        manifest::FileManifest,
        receipt::{Grants, Receipt, StoredRecipe},
    },
};

const ID: &str = "slate";
const SOUND_MANIFEST: &str = r#"{"slate": {"name": "Slate"}}"#;
const TRUNCATED_MANIFEST: &str = r#"{"slate": {"name": "#;
const REPAIR: &str = "run `forge-tui verify slate --repair`";
/// This is a plain file, but reading its start fails, even for root.
const UNREADABLE_FILE: &str = "/proc/self/mem";

/// This is a data folder in which one component is installed.
struct Fixture {
    setup: Setup,
    root: PathBuf,
    _folder: TempDir,
}

impl Fixture {
    fn new(manifest: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let homes = HomeDirs {
            config: folder.path().join("config"),
            data: folder.path().join("data"),
            cache: folder.path().join("cache"),
        };
        let settings = Settings::defaults(&homes);
        let setup = Setup::new(homes, &settings);

        let target = installed::target(ID).at(&setup.data_dir);
        let root = target.root();
        fs::create_dir_all(&root).unwrap();
        fs::write(root.join("component_manifest.json"), manifest).unwrap();
        let recipe = StoredRecipe::new("component_manifest.json", SOUND_MANIFEST);
        let receipt = Receipt::new(ItemId::new(Kind::Component, ID), "Slate", recipe);
        let files = FileManifest::default();
        target.current().save(Some(&receipt), &files).unwrap();
        Self {
            setup,
            root,
            _folder: folder,
        }
    }

    fn component(&self) -> InstalledComponent {
        let mut installed = InstalledComponent::all(&self.setup.data_dir).unwrap();
        assert_eq!(installed.len(), 1);
        installed.remove(0)
    }

    fn perform(&self, task: &Task) -> Result<()> {
        let cancel = Cancel::default();
        let grants = Grants {
            code: true,
            ..Grants::default()
        };
        let mut runner = TaskRunner {
            context: ScriptContext::unattended(&self.setup, grants, Reporter::silent(&cancel)),
            pending: &mut PendingSettings::default(),
            staging: &self.root,
        };
        runner.perform(task)
    }
}

fn prepare(action: PrepareAction) -> Task {
    Task::Prepare {
        id: ID.into(),
        name: ID.into(),
        action,
    }
}

#[test]
fn a_sound_manifest_has_no_fault_and_allows_a_reset() {
    let fixture = Fixture::new(SOUND_MANIFEST);

    fixture.perform(&prepare(PrepareAction::Reset)).unwrap();

    assert_eq!(fixture.component().manifest_fault, None);
    assert!(installed::was_reset(&fixture.setup, ID).unwrap());
}

#[test]
fn a_component_with_a_damaged_manifest_is_listed_with_its_fault() {
    let component = Fixture::new(TRUNCATED_MANIFEST).component();

    let fault = component.manifest_fault.unwrap();
    assert_eq!(component.id, ID);
    assert!(fault.what().contains("component_manifest.json"), "{fault}");
    assert_eq!(fault.remedy.as_deref(), Some(REPAIR));
}

#[test]
fn a_task_that_needs_a_damaged_manifest_fails_with_its_fault() {
    let fixture = Fixture::new(TRUNCATED_MANIFEST);
    let fault = fixture.component().manifest_fault.unwrap();
    let preset = PresetKey {
        core: None,
        name: "widescreen".into(),
    };
    let set_preset = Task::Presets {
        id: ID.into(),
        changes: vec![(preset, "true".into())],
        runs_commands: false,
    };
    let run_menu_entry = Task::Command {
        id: ID.into(),
        command: "true".into(),
    };

    for task in [set_preset, run_menu_entry, prepare(PrepareAction::Reset)] {
        assert_eq!(fixture.perform(&task), Err(fault.clone()), "{task:?}");
    }
    assert!(!installed::was_reset(&fixture.setup, ID).unwrap());
}

#[test]
fn a_component_with_a_damaged_manifest_can_still_be_forgotten() {
    let fixture = Fixture::new(TRUNCATED_MANIFEST);

    assert_eq!(fixture.perform(&Task::Forget { id: ID.into() }), Ok(()));
}

#[test]
fn a_prepare_action_fails_on_a_script_that_cannot_be_read() {
    for script in ["component_functions.sh", "component_prepare.sh"] {
        let fixture = Fixture::new(SOUND_MANIFEST);
        symlink(UNREADABLE_FILE, fixture.root.join(script)).unwrap();

        for action in [PrepareAction::Reset, PrepareAction::PostMove] {
            let error = fixture.perform(&prepare(action)).unwrap_err();

            assert!(error.what().starts_with("cannot read "), "{error}");
            assert!(error.what().ends_with(script), "{error}");
        }
        assert!(!installed::was_reset(&fixture.setup, ID).unwrap());
    }
}
