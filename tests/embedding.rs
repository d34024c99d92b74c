//! The library API, as another program uses it.

use std::{fs, sync::Mutex};

use forge_tui::{Cancel, Event, Installer, Plan, Planned, Request};

const KITE: &str = r#"{"builds": [{
    "dependencies": ["sh"],
    "args": {"tail": {"type": "choice", "label": "Tail", "options": [{"value": "long"}, {"value": "short"}]}},
    "steps": [
        {"step": "touch", "path": "install/${args.tail}"},
        {"step": "run", "if": "${args.tail} == short", "cmd": "sh", "args": ["-c", ":"]}
    ]
}]}"#;

fn with_kite() -> (tempfile::TempDir, Installer) {
    let top = tempfile::tempdir().unwrap();
    fs::create_dir_all(top.path().join("library/Kite")).unwrap();
    fs::write(top.path().join("library/Kite/.forge.json"), KITE).unwrap();
    let installer = Installer::in_folder(top.path()).with_library(&top.path().join("library"));
    (top, installer)
}

fn settle(installer: &Installer, mut request: Request, answer: &str) -> Plan {
    loop {
        match installer.plan(&request, &Cancel::default()).unwrap() {
            Planned::Ready(plan) => return plan,
            Planned::Question(question) => {
                let values: Vec<_> = question.choices().map(|choice| choice.value).collect();
                assert_eq!(
                    (question.prompt(), &values[..]),
                    ("Tail", &["long", "short"][..])
                );
                request.answer(&question, answer);
            }
        }
    }
}

fn is_installed(installer: &Installer) -> bool {
    installer.items(&Cancel::default()).unwrap()[0].is_installed
}

#[test]
fn an_install_reports_its_steps_and_an_uninstall_keeps_saves() {
    let ((_top, installer), cancel) = (with_kite(), Cancel::default());
    let (plan, seen) = (
        settle(&installer, Request::install("kite"), "long"),
        Mutex::new(Vec::new()),
    );

    let note = |event: Event| {
        if let Event::Step { label, .. } = event {
            seen.lock().unwrap().push(label.to_owned());
        }
    };
    installer.run(&plan, &cancel, note).unwrap();

    assert_eq!(*seen.lock().unwrap(), plan.steps().collect::<Vec<_>>());
    let root = installer.folder("game:Kite", &cancel).unwrap();
    assert!(root.join("install/long").exists() && is_installed(&installer));
    fs::write(root.join("install/save"), "level 9").unwrap();

    installer
        .run(
            &settle(&installer, Request::uninstall("Kite"), ""),
            &cancel,
            |_| {},
        )
        .unwrap();

    assert!(!root.join("install/long").exists() && !is_installed(&installer));
    assert_eq!(
        fs::read_to_string(root.join("install/save")).unwrap(),
        "level 9"
    );
}

#[test]
fn a_recipes_code_runs_only_once_it_is_agreed_to() {
    let ((_top, installer), cancel) = (with_kite(), Cancel::default());
    let mut plan = settle(&installer, Request::install("Kite"), "short");
    assert!(plan.consents().any(|consent| consent.contains("sh -c :")));

    let refusal = installer.run(&plan, &cancel, |_| {}).unwrap_err();

    assert!(refusal.to_string().contains("needs your consent") && !is_installed(&installer));
    plan.agree();
    installer.run(&plan, &cancel, |_| {}).unwrap();
    assert!(is_installed(&installer));
}

#[test]
fn a_cancelled_job_installs_nothing_and_an_unknown_item_gets_a_suggestion() {
    let ((_top, installer), cancel) = (with_kite(), Cancel::default());
    let plan = settle(&installer, Request::install("Kite"), "long");
    let unknown = installer
        .plan(&Request::install("Kyte"), &cancel)
        .unwrap_err();

    cancel.cancel();

    assert_eq!(
        installer
            .run(&plan, &cancel, |_| {})
            .unwrap_err()
            .to_string(),
        "cancelled"
    );
    assert!(!is_installed(&installer));
    assert_eq!(unknown.remedy(), Some("did you mean `Kite`?"));
}
