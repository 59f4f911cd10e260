//! Taking accounts in. Each goes in whole or not at all, and one that is there already is left alone.

mod fingerprints;

use doorward_core::Timestamp;
use doorward_import::Account;

use self::fingerprints::Fingerprints;
use super::Operator;
use crate::account::check_storable;
use crate::audit::Event;
use crate::change::Change;
use crate::error::{Error, Identifier, Result};
use crate::store::Who;
use crate::{Engine, Identity, Passkey, User};

/// What became of one account.
#[derive(Debug, PartialEq, Eq)]
pub enum Imported {
    /// It went in, with this warning if any.
    Added(Option<String>),
    /// An account has its id, with this warning if that seems to be somebody else's.
    AlreadyThere(Option<String>),
    /// It stayed out, for this reason.
    Refused(String),
}

/// An import under way. No webhook hears of its users.
#[derive(Debug)]
pub struct Importer<'a> {
    engine: &'a Engine,
    operator: &'a Operator,
    /// In a dry run: fingerprints of the ids and identifiers that its batches would have stored.
    pretended: Option<Fingerprints>,
    /// The batches since the last commit.
    open: Option<Change<'a>>,
    seen: u64,
    added: u64,
}

impl Engine {
    /// Begins an import. A dry run gives the same answers, and stores nothing.
    pub fn importer<'a>(&'a self, operator: &'a Operator, is_dry_run: bool) -> Importer<'a> {
        Importer {
            engine: self,
            operator,
            pretended: is_dry_run.then(Fingerprints::new),
            open: None,
            seen: 0,
            added: 0,
        }
    }
}

impl<'a> Importer<'a> {
    /// Adds a batch, which is lost unless a [commit](Self::commit) follows. After an error, give the import up.
    pub async fn add(&mut self, accounts: Vec<Account>) -> Result<Vec<Imported>> {
        let (mut change, mut outcomes) = (self.take_change().await?, Vec::new());
        let added_before = self.added;
        self.seen += accounts.len() as u64;
        for account in accounts {
            let outcome = self.add_one(&mut change, account).await?;
            self.added += u64::from(matches!(outcome, Imported::Added(_)));
            outcomes.push(outcome);
        }
        if self.pretended.is_none() {
            // An import that breaks off has added users all the same.
            if added_before == 0 && self.added > 0 {
                change.audit(self.event("begun")).await?;
            }
            change.make_room_for(self.seen)?;
            self.open = Some(change);
        }
        Ok(outcomes)
    }

    /// Returns once all that was added is on disk. Until then, every other writer of a SQLite database waits.
    pub async fn commit(&mut self) -> Result<()> {
        let Some(mut change) = self.open.take() else { return Ok(()) };
        change.allow_slow_commit();
        change.commit().await
    }

    /// Commits, and audits the end of the import.
    pub async fn finish(mut self) -> Result<()> {
        if self.pretended.is_some() {
            return Ok(());
        }
        self.commit().await?;
        let mut change = self.take_change().await?;
        change.audit(self.event("ended")).await?;
        change.commit().await
    }

    async fn take_change(&mut self) -> Result<Change<'a>> {
        match self.open.take() {
            Some(change) => Ok(change),
            None => self.engine.change_by(self.operator).await,
        }
    }

    fn event(&self, stage: &'static str) -> Event {
        self.operator.did("import").with("stage", stage).with("users", self.added)
    }

    async fn add_one(&mut self, change: &mut Change<'_>, mut account: Account) -> Result<Imported> {
        let (keyring, mut warning) = (&self.engine.keyring, None);
        let mut user = self.user_of(&mut account);
        if let Err(fault) = check_storable("preferences", Some(&user.preferences))
            .and(check_storable("appMetadata", Some(&user.app_metadata)))
        {
            return Ok(Imported::Refused(fault.to_string()));
        }
        if self.pretends_to_have("id", &user.id) {
            return Ok(already_there(self.pretended.iter().any(|seen| seen.contains(fingerprint_of_owner(&user)))));
        }
        // The insert is tried first, since nearly every one succeeds.
        loop {
            let pretended = self.pretends_to_have_identifier(&user);
            if pretended.is_none() && change.insert_user(&user, keyring).await? {
                break;
            }
            if let Some(there) = change.user(Who::Id(&user.id), keyring).await? {
                return Ok(already_there(fingerprint_of_owner(&there) == fingerprint_of_owner(&user)));
            }
            let taken = change
                .taken_identifier(&user)
                .await?
                .into_iter()
                .chain(pretended)
                .min_by_key(|taken| *taken == Identifier::Username);
            let taken = taken.ok_or_else(|| Error::unavailable("an account came and went"))?;
            if taken != Identifier::Username || (user.email.is_none() && user.phone.is_none()) {
                return Ok(Imported::Refused(format!("another user has its {taken}")));
            }
            (user.username, warning) = (None, Some("another user has its username, which was dropped".to_owned()));
        }
        let ways_in = self.pretended.as_ref().map(|_| ways_in(&account)).unwrap_or_default();
        let refusal = match ways_in.iter().find(|(kind, value)| self.pretends_to_have(kind, value)) {
            Some((kind, _)) => Some(format!("another user has {kind}")),
            None => change.add_ways_in(&user, account).await?,
        };
        if let Some(reason) = refusal {
            change.delete_user(&user.id).await?;
            return Ok(Imported::Refused(reason));
        }
        self.pretend_to_store(&user, ways_in);
        Ok(Imported::Added(warning))
    }

    /// Takes the user's own fields out of `account`.
    fn user_of(&self, account: &mut Account) -> User {
        let blank = User::new(self.engine.now());
        let created_at = account.created_at.unwrap_or(blank.created_at);
        let id = account.id.take().unwrap_or_else(|| self.id_for(account));
        User {
            token_version: self.engine.verifier.lowest_version(&id),
            id,
            email: account.email.take(),
            email_verified: account.email_verified,
            email_contested: account.email_contested,
            username: account.username.take(),
            phone: account.phone.take(),
            fullname: account.fullname.take(),
            avatar: account.avatar.take(),
            language: account.language.take(),
            timezone: account.timezone.take(),
            user_type: account.user_type.take(),
            role: account.role.take().unwrap_or_else(|| blank.role.clone()),
            tenant_id: account.tenant_id.take(),
            preferences: std::mem::take(&mut account.preferences),
            app_metadata: std::mem::take(&mut account.app_metadata),
            disabled: account.disabled,
            mfa_enabled: account.totp.is_some(),
            created_at,
            updated_at: account.updated_at.unwrap_or(created_at),
            last_login_at: account.last_login_at,
            password_hash: account.password_hash.take(),
            ..blank
        }
    }

    /// The same row always gets the same id, so that an import without ids can be run again.
    fn id_for(&self, account: &Account) -> String {
        let parts = [
            account.email.as_ref().map(|email| email.as_str()),
            account.phone.as_ref().map(|phone| phone.as_str()),
            account.username.as_ref().map(|name| name.as_str()),
            account.fullname.as_deref(),
            account.password_hash.as_deref(),
        ];
        let digest = self.engine.keyring.digest("imported id", &parts.map(Option::unwrap_or_default));
        uuid::Builder::from_custom_bytes(digest.first_chunk().copied().unwrap_or_default()).into_uuid().to_string()
    }

    fn pretends_to_have(&self, kind: &str, value: &str) -> bool {
        self.pretended.as_ref().is_some_and(|seen| seen.contains(fingerprint(kind, value)))
    }

    fn pretends_to_have_identifier(&self, user: &User) -> Option<Identifier> {
        self.pretended.as_ref()?;
        identifiers(user).find(|(kind, value)| self.pretends_to_have(&kind.to_string(), value)).map(|(kind, _)| kind)
    }

    fn pretend_to_store(&mut self, user: &User, ways_in: Vec<(String, String)>) {
        if let Some(seen) = &mut self.pretended {
            let own = identifiers(user).map(|(kind, value)| (kind.to_string(), value));
            own.chain(ways_in).for_each(|(kind, value)| seen.insert(fingerprint(&kind, &value)));
            seen.insert(fingerprint("id", &user.id));
            seen.insert(fingerprint_of_owner(user));
        }
    }
}

impl Change<'_> {
    /// Gives the reason if one of them cannot be stored.
    async fn add_ways_in(&mut self, user: &User, account: Account) -> Result<Option<String>> {
        if let Some(totp) = account.totp {
            self.put_totp(user, &totp.secret).await?;
            self.replace_backup_codes(&user.id, &totp.backup_digests).await?;
            if let Some(step) = totp.last_step {
                self.spend_totp_step(&user.id, step).await?;
            }
        }
        for linked in account.identities {
            let created_at: Timestamp = linked.created_at.unwrap_or(user.created_at);
            let identity =
                Identity { provider: linked.provider, subject: linked.subject, email: linked.email, created_at };
            if !self.insert_identity(&user.id, &identity).await? {
                return Ok(Some(format!("another user has its {} account", identity.provider)));
            }
        }
        for key in account.passkeys {
            let Ok(credential) = serde_json::from_value(key.credential) else {
                return Ok(Some("one of its passkeys is unreadable".to_owned()));
            };
            let passkey = Passkey {
                id: key.id,
                name: key.name,
                created_at: key.created_at,
                last_used_at: key.last_used_at,
                user_id: user.id.clone(),
                credential,
            };
            if !self.insert_passkey(&passkey).await? {
                return Ok(Some("another user has one of its passkeys".to_owned()));
            }
        }
        Ok(None)
    }
}

fn already_there(is_the_same_user: bool) -> Imported {
    let warning = "its id exists with another address, phone or username, and was left alone";
    Imported::AlreadyThere((!is_the_same_user).then(|| warning.to_owned()))
}

/// The linked accounts and passkeys, each with the words for it in a refusal.
fn ways_in(account: &Account) -> Vec<(String, String)> {
    let linked = account.identities.iter().map(|it| (format!("its {} account", it.provider), it.subject.clone()));
    linked.chain(account.passkeys.iter().map(|key| ("one of its passkeys".to_owned(), key.id.clone()))).collect()
}

fn identifiers(user: &User) -> impl Iterator<Item = (Identifier, String)> {
    let email = user.email.as_ref().map(|email| (Identifier::Email, email.as_str().to_owned()));
    let phone = user.phone.as_ref().map(|phone| (Identifier::Phone, phone.as_str().to_owned()));
    [email, phone, user.username.as_ref().map(|name| (Identifier::Username, name.folded()))].into_iter().flatten()
}

/// Of the id with the address, or else the phone, or else the username. Two systems may both count their ids from 1.
fn fingerprint_of_owner(user: &User) -> u64 {
    let name = identifiers(user).next().map(|(_, value)| value).unwrap_or_default();
    fingerprint("owner", &format!("{}\n{name}", user.id))
}

/// Eight bytes each, so that a million rows fit in memory. Among those, two share one with a chance of about 10⁻⁶.
fn fingerprint(kind: &str, value: &str) -> u64 {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    BuildHasherDefault::<DefaultHasher>::default().hash_one((kind, value))
}
