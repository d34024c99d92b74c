//! This module logs in to RetroAchievements, which gives a token in exchange for a password.

use serde::Deserialize;

use crate::engine::{
    config::setup::Setup,
    error::{Error, Result},
    net::{ApiClient, ResponseCache, WebUrl},
    progress::Reporter,
};

const LOGIN_URL: &str = "https://retroachievements.org/dorequest.php";

pub struct Login {
    /// This is the name as the service spells it.
    pub user: String,
    pub token: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct LoginReply {
    success: bool,
    user: Option<String>,
    token: Option<String>,
}

pub fn log_in(setup: &Setup, user: &str, password: &str, reporter: Reporter) -> Result<Login> {
    let client = ApiClient {
        network: &setup.network,
        cache: &setup.cache(),
        responses: &ResponseCache::default(),
        reporter,
    };
    let form = [("r", "login"), ("u", user), ("p", password)];
    let body = client.post_form(&WebUrl::parse(LOGIN_URL)?, &form)?;
    if let Ok(reply) = serde_json::from_slice::<LoginReply>(&body)
        && reply.success
        && let Some(token) = reply.token
    {
        let user = reply.user.unwrap_or_else(|| user.into());
        return Ok(Login { user, token });
    }
    let what = format!("cannot log in to RetroAchievements as {user}");
    Err(Error::failed(what)
        .why("it did not accept the name and password")
        .remedy("check both, and try again"))
}
