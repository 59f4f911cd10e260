//! Taking accounts in and out, whichever file they are in.

use std::ops::ControlFlow;

use doorward_engine::{Imported, Operator};
use doorward_import::{Account, Item, LinkedAccount, Options};
use doorward_testkit::eventually;

use super::admin::{administered, path_of};
use super::harness::*;

on_each_database!(
    a_dry_run_foretells_every_outcome_however_the_batches_fall,
    an_erased_user_who_is_imported_again_gets_good_tokens,
    an_import_is_audited_with_its_first_user_and_at_its_end,
    an_import_that_breaks_off_keeps_what_it_committed,
    passkeys_and_backup_codes_work_after_a_move_under_another_secret,
);

/// From an id, an address, a username, a phone and a Google account, with `-` for none.
fn account(row: &str) -> Account {
    let cells = Vec::from_iter(row.split(' ').map(|cell| (cell != "-").then_some(cell)));
    let google = |subject: &str| LinkedAccount {
        provider: "google".into(),
        subject: subject.into(),
        email: None,
        created_at: None,
    };
    Account {
        id: cells[0].map(Into::into),
        email: cells[1].map(|name| format!("{name}@example.com").parse().unwrap()),
        username: cells[2].map(|name| name.parse().unwrap()),
        phone: cells[3].map(|phone| phone.parse().unwrap()),
        identities: cells[4].map(google).into_iter().collect(),
        ..Account::default()
    }
}

async fn import(node: &Node, rows: &[&str], batch: usize, is_dry_run: bool) -> Vec<&'static str> {
    let operator = Operator::at_command_line();
    let (mut importer, mut outcomes) = (node.engine.importer(&operator, is_dry_run), Vec::new());
    for rows in rows.chunks(batch) {
        outcomes.extend(importer.add(rows.iter().copied().map(account).collect()).await.unwrap());
    }
    importer.finish().await.unwrap();
    let name = |outcome| match outcome {
        Imported::Added(None) => "added",
        Imported::Added(Some(_)) => "added, with a warning",
        Imported::AlreadyThere(None) => "there",
        Imported::AlreadyThere(Some(_)) => "there, with a warning",
        Imported::Refused(_) => "refused",
    };
    outcomes.into_iter().map(name).collect()
}

async fn a_dry_run_foretells_every_outcome_however_the_batches_fall(db: TestDatabase) {
    let node = Node::start(db, "").await;
    import(&node, &["old old old_name - g0", "nameless - only_name - -"], 1, false).await;
    let (rows, expected): (Vec<_>, Vec<_>) = [
        ("1 ada ada +919876543210 g1", "added"),
        ("1 ada ada +919876543210 g1", "there"),
        ("1 other - - -", "there, with a warning"),
        ("old old - - -", "there"),
        ("old ada - - -", "there, with a warning"),
        ("nameless - other_name - -", "there, with a warning"),
        ("2 ada - - -", "refused"),
        ("3 old - - -", "refused"),
        ("4 bob - +919876543210 -", "refused"),
        ("5 - ADA - -", "refused"),
        ("6 bob - - g1", "refused"),
        ("7 bob - - g0", "refused"),
        ("8 bob ADA - -", "added, with a warning"),
        ("- carol OLD_NAME - -", "added, with a warning"),
        ("- carol OLD_NAME - -", "there"),
    ]
    .into_iter()
    .unzip();

    let before = node.dump().await;
    for batch in [1, 4, rows.len()] {
        assert_eq!(import(&node, &rows, batch, true).await, expected, "{batch} at a time");
    }
    assert_eq!(node.dump().await, before);
    assert_eq!(import(&node, &rows, 4, false).await, expected);
    assert_eq!([node.rows("users").await, node.rows("identities").await], [5, 2]);
}

async fn an_erased_user_who_is_imported_again_gets_good_tokens(db: TestDatabase) {
    let ((node, admin), rows) = (administered(db, "").await, ["1 - - +919876543210 -"]);
    import(&node, &rows, 1, false).await;
    let before = node.sign_in_by_code("+919876543210").await;
    admin.patch(&path_of("1"), json!({ "role": "editor" })).await.ok();
    admin.delete(&path_of("1")).await.ok();

    import(&node.peer().await, &rows, 1, false).await;
    assert_eq!(node.sign_in_by_code("+919876543210").await.me().await.ok()["id"], "1");
    before.assert_signed_out().await;
}

async fn an_import_is_audited_with_its_first_user_and_at_its_end(db: TestDatabase) {
    let node = Node::start(db, "").await;
    import(&node, &["1 ada - - -"], 1, false).await;
    node.db.execute("DELETE FROM audit").await;

    import(&node, &["1 ada - - -", "2 bob - - -", "3 carol - - -"], 1, false).await;
    assert_eq!(
        Vec::from_iter(node.audit("action = 'import'").await.iter().map(|row| row["meta"].clone())),
        [json!({ "by": "cli", "stage": "begun", "users": 1 }), json!({ "by": "cli", "stage": "ended", "users": 2 })]
    );
}

async fn an_import_that_breaks_off_keeps_what_it_committed(db: TestDatabase) {
    let (node, operator) = (Node::start(db, "").await, Operator::at_command_line());
    let rows = ["1 ada - - -", "2 bob - - -", "3 carol - - g3"];
    let mut importer = node.engine.importer(&operator, false);
    importer.add(vec![account(rows[0])]).await.unwrap();
    importer.add(vec![account(rows[1])]).await.unwrap();
    assert_eq!(node.rows("users").await, 0);
    importer.commit().await.unwrap();
    importer.add(vec![account(rows[2])]).await.unwrap();
    drop(importer);

    assert_eq!(import(&node, &rows, 1, false).await, ["there", "there", "added"]);
}

async fn passkeys_and_backup_codes_work_after_a_move_under_another_secret(db: TestDatabase) {
    let target = if db.url().is_some() { TestDatabase::postgres().await } else { TestDatabase::sqlite() };
    let (old, operator) = (Node::start(db, "").await, Operator::at_command_line());
    let ada = old.person().await;
    let device = ada.sign_in().await;
    let mut key = Authenticator::of(&device).await;
    key.counter = 7;
    key.sign_in(&old.client()).await.ok();
    let codes = old.add_totp(&device).await.backup_codes;
    let pass = async |node: &Node, code: &str| {
        let token = text(&node.client().login(&ada.email, PASSWORD).await.ok()["tempToken"]);
        node.client().challenge(&token, code).await
    };
    pass(&old, &codes[0]).await.ok();

    let file = old.db.dir().join("users.jsonl");
    let exported = old.engine.exporter(&operator).await.unwrap().next_page().await.unwrap();
    doorward_import::write_account(&mut std::fs::File::create(&file).unwrap(), &exported[0]).unwrap();
    let (mut accounts, options) =
        (Vec::new(), Options { verified: false, default_region: None, firebase: None, now: old.now() });
    let mut keep = |item| {
        if let Item::Account { account, .. } = item {
            accounts.push(*account);
        }
        ControlFlow::Continue(())
    };
    doorward_import::read(&[file], &options, &mut keep).unwrap();
    let new = Node::start(target, "secret = 'the-master-secret-of-another-deployment'").await;
    let mut importer = new.engine.importer(&operator, false);
    assert_eq!(importer.add(accounts).await.unwrap(), [Imported::Added(None)]);
    importer.finish().await.unwrap();

    // What was spent stays spent: the passkey's count, and the first code.
    assert_eq!(key.sign_in(&new.client()).await.status, 401);
    key.counter = 8;
    assert_eq!(key.sign_in(&new.client()).await.ok()["user"]["id"], ada.id);
    assert_eq!(pass(&new, &codes[0]).await.status, 400);
    assert_eq!(pass(&new, &codes[1]).await.ok()["user"]["id"], ada.id);
}

/// Only PostgreSQL can hold a reader up between two statements.
#[tokio::test]
#[ignore = "needs PostgreSQL: run under scripts/with-services"]
async fn a_secret_that_becomes_unconfirmed_during_an_export_is_left_out() {
    let node = Node::start(TestDatabase::postgres().await, "").await;
    node.add_totp(&node.person().await.sign_in().await).await;
    let mut exporter = node.engine.exporter(&Operator::at_command_line()).await.unwrap();

    let setting_up_anew = node.db.hold("LOCK TABLE totp; UPDATE users SET mfa_enabled = FALSE").await;
    let overtake = async {
        let sql =
            "SELECT COUNT(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
        eventually("the export to wait", async || (node.db.count(sql).await > 0).then_some(())).await;
        setting_up_anew.commit().await;
    };
    let (accounts, ()) = tokio::join!(exporter.next_page(), overtake);
    assert!(accounts.unwrap()[0].totp.is_none());
}
