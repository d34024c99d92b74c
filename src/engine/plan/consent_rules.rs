//! When a plan needs the user's consent, and how it is given and enforced.

use super::{consent::Consent, definition::Plan};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    process::sandbox,
    progress::Cancel,
    store::receipt::Grants,
    text,
};

impl Plan {
    /// Adds the consents that its code needs, less those `recorded` when the item was installed.
    pub fn ask_for_code(&mut self, recorded: Grants, cancel: &Cancel) {
        self.grants.code |= recorded.code;
        self.grants.network |= recorded.network;
        let code = self.code();
        if code.is_empty() {
            return;
        }
        if !self.grants.code {
            self.consents.push(Consent::RunCode(code));
        }
        if self.grants.no_sandbox || self.uses_toolchain {
            return;
        }
        if let Err(error) = sandbox::probe(cancel) {
            if recorded.no_sandbox {
                self.grants.no_sandbox = true;
            } else {
                self.consents.push(Consent::NoSandbox(error.cause()));
            }
        }
    }

    pub fn agree(&mut self, consent: &Consent) {
        self.consents.retain(|other| other != consent);
        consent.grant(&mut self.grants);
    }

    pub fn agree_to_all(&mut self) {
        for consent in std::mem::take(&mut self.consents) {
            consent.grant(&mut self.grants);
        }
    }

    pub fn check_consents(&self) -> Result<()> {
        if self.consents.is_empty() {
            return Ok(());
        }
        let mut flags: Vec<_> = self.consents.iter().map(Consent::flag).collect();
        flags.dedup();
        let what = format!("{} needs your consent", self.name);
        Err(Error::new(ErrorKind::Unanswered, what)
            .why(text::join(
                self.consents.iter().map(Consent::statement),
                "\n",
            ))
            .remedy(format!("to agree, add {}", flags.join(" and "))))
    }
}
