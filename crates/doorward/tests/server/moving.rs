//! `backup`, `import` and `export`. How each format is read is tested in `doorward-import`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use doorward_core::totp::Totp;
use doorward_core::{Clock, SystemClock};
use doorward_testkit::{Security, SmtpServer, TestDatabase, eventually, on_each_database};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};

use crate::support::{ADA, Answer, Client, PASSWORD, Session, Setup, WRONG_PASSWORD, address};
use crate::users::{ADMIN_TOKEN, add_by_api, create, fill, list, show, turn_on_totp};

const PHONE: &str = "+919876543210";
/// Of `password`, from Laravel's user factory.
const BCRYPT: &str = "$2y$10$92IXUNpkjO0rOQ5byMi.Ye4oKoEa3Ro9llC/.og/at2.uheWG/igi";
/// Of `lètmein`, from Django's tests.
const PBKDF2: &str = "pbkdf2_sha256$390000$seasalt$8xBlGd3jVgvJ+92hWPxi5ww0uuAuAnKgC45eudxro7c=";

on_each_database!(
    imported_hashes_sign_in_and_are_upgraded,
    good_rows_go_in_and_bad_ones_are_listed_by_line_as_a_dry_run_foretold,
    an_import_without_ids_can_be_run_again,
    an_import_that_was_killed_left_its_trace_and_can_be_run_again,
    an_export_of_nobody_can_be_imported,
    an_export_restores_whole_under_another_secret,
);

/// What an import said.
#[derive(Debug, PartialEq)]
struct Report {
    exit_code: i32,
    /// Imported, already there and refused.
    counts: Vec<usize>,
    stderr: String,
}

async fn import(setup: &Setup, file: &str, flags: &[&str]) -> Report {
    fs::write(setup.path("users.txt"), file).unwrap();
    let output = setup.run(&[&["import", "users.txt"], flags].concat()).await;
    output.assert_hides(&[BCRYPT, PBKDF2]);
    let counts = output.stdout.split([' ', '.']).filter_map(|word| word.parse().ok()).collect();
    Report { exit_code: output.status.code().unwrap(), counts, stderr: output.stderr }
}

impl Report {
    #[track_caller]
    fn expect(&self, exit_code: i32, counts: [usize; 3]) {
        assert_eq!((self.exit_code, &self.counts[..]), (exit_code, &counts[..]), "{self:#?}");
    }

    /// The lines of the file that have a remark of this kind.
    fn lines(&self, kind: &str) -> Vec<usize> {
        let prefix = format!("{kind}: users.txt, line ");
        self.stderr.lines().filter_map(|line| line.strip_prefix(&prefix)?.split(':').next()?.parse().ok()).collect()
    }
}

async fn export(setup: &Setup) -> String {
    let (output, file) = (setup.run(&["export", "out.jsonl"]).await, setup.path("out.jsonl"));
    assert!(output.status.success() && output.stderr.contains("secrets"), "{output:#?}");
    assert_private(&file);
    let lines = fs::read_to_string(&file).unwrap();
    fs::remove_file(file).unwrap();
    lines
}

#[track_caller]
fn assert_private(file: &Path) {
    assert_eq!(fs::metadata(file).unwrap().permissions().mode() & 0o777, 0o600);
}

#[tokio::test]
async fn a_backup_of_a_running_server_restores_with_the_secret_that_it_names() {
    let live = Setup::bare().set("public_url", "http://localhost:3000");
    let server = live.serve().await;
    assert!(create(&live, &[ADA], PASSWORD).status.success());
    let session = server.sign_in(ADA).await;
    let said = live.run(&["backup", "it's a copy.db"]).await.success();
    assert!(said.contains("doorward-data/secret"), "{said}");
    assert_private(&live.path("it's a copy.db"));
    server.me(&session).await.expect(200);

    let restored = live.clone().set("data_dir", "restored");
    fs::create_dir(live.path("restored")).unwrap();
    fs::copy(live.path("it's a copy.db"), live.path("restored/doorward.db")).unwrap();
    assert!(restored.refusal().await.contains("secret"));
    fs::copy(live.path("doorward-data/secret"), live.path("restored/secret")).unwrap();
    let server = restored.serve().await;
    server.sign_in(ADA).await;
    server.refresh(&session).await.expect(200);
}

#[tokio::test]
async fn a_backup_copies_an_older_schema_as_it_is() {
    let (db, copy) = (TestDatabase::sqlite(), TestDatabase::sqlite());
    db.execute(include_str!("../../../doorward-engine/migrations/sqlite/0001_accounts.sql")).await;
    db.execute("CREATE TABLE doorward_migrations (version BIGINT); INSERT INTO doorward_migrations VALUES (1)").await;
    fill(&db, 3).await;

    let file = copy.dir().join("doorward.db");
    Setup::bare().set("data_dir", db.dir()).run(&["backup", file.to_str().unwrap()]).await.success();
    for db in [&db, &copy] {
        assert_eq!(db.count("SELECT MAX(version) FROM doorward_migrations").await, 1);
        assert_eq!(db.count("SELECT COUNT(*) FROM users").await, 3);
    }
    assert_eq!(db.texts("SELECT action FROM audit").await, ["backup"]);
}

#[tokio::test]
async fn a_backup_that_cannot_be_audited_is_kept_with_a_warning() {
    let (db, copy) = (TestDatabase::sqlite(), TestDatabase::sqlite());
    let setup = Setup::bare().set("data_dir", db.dir());
    assert!(create(&setup, &[ADA], PASSWORD).status.success());
    db.execute("CREATE TRIGGER no_room BEFORE INSERT ON audit BEGIN SELECT RAISE(FAIL, 'no room'); END").await;

    let output = setup.run(&["backup", copy.dir().join("doorward.db").to_str().unwrap()]).await;
    assert!(
        output.status.success() && output.stderr.starts_with("warning") && output.stderr.contains("no room"),
        "{output:#?}"
    );
    assert_eq!(copy.texts("SELECT email FROM users").await, [ADA]);
}

#[tokio::test]
async fn an_interrupted_export_leaves_no_file() {
    let db = TestDatabase::sqlite();
    let setup = Setup::bare().set("data_dir", db.dir());
    assert!(create(&setup, &[ADA], PASSWORD).status.success());
    // Some seconds of work.
    fill(&db, 100_000).await;
    fs::create_dir(setup.path("out")).unwrap();
    let first_file = || fs::read_dir(setup.path("out")).unwrap().next().map(Result::unwrap);

    for signal in [Signal::INT, Signal::TERM] {
        let child = setup.command(&["export", "out/users.jsonl"]).stderr(Stdio::piped()).spawn().unwrap();
        let draft = eventually("the draft", async || first_file().filter(|it| it.metadata().unwrap().len() > 0)).await;
        assert_private(&draft.path());
        kill_process(Pid::from_child(&child), signal).unwrap();

        let (output, name) = (child.wait_with_output().unwrap(), draft.file_name().into_string().unwrap());
        assert!(name.starts_with("doorward-") && name.ends_with(".partial"), "{name}");
        assert_eq!(output.status.code(), Some(1), "{output:?}");
        assert!(
            String::from_utf8_lossy(&output.stderr).contains("interrupted") && first_file().is_none(),
            "{output:?}"
        );
    }
}

#[tokio::test]
async fn backup_and_export_overwrite_nothing_and_are_audited() {
    let (db, smtp) = (TestDatabase::sqlite(), SmtpServer::start(Security::Plain).await);
    let setup = Setup::new(&db, &smtp);
    assert!(create(&setup, &[ADA], PASSWORD).status.success());
    fs::write(setup.path("precious"), "as it was").unwrap();
    for command in ["backup", "export"] {
        assert!(setup.run(&[command, "precious"]).await.failure().contains("precious exists"));
        assert!(setup.run(&[command, "no/folder"]).await.failure().contains("no/folder"));
        assert!(setup.run(&[command, command]).await.status.success());
        assert_eq!(db.count(&format!("SELECT COUNT(*) FROM audit WHERE action = '{command}'")).await, 1);
    }
    assert_eq!(fs::read_to_string(setup.path("precious")).unwrap(), "as it was");
}

#[tokio::test]
#[ignore = "needs PostgreSQL: run under scripts/with-services"]
async fn on_postgres_backup_points_to_pg_dump() {
    let (db, smtp) = (TestDatabase::postgres().await, SmtpServer::start(Security::Plain).await);
    let setup = Setup::new(&db, &smtp);
    assert!(setup.run(&["backup", "copy.db"]).await.failure().contains("pg_dump"));
    assert_eq!(fs::read_dir(setup.path(".")).unwrap().count(), 0);
}

#[tokio::test]
async fn a_file_that_is_missing_or_holds_no_users_is_named() {
    let setup = Setup::bare();
    fs::write(setup.path("recipe.txt"), "flour,eggs\n500,3\n").unwrap();
    for file in ["missing.csv", "recipe.txt"] {
        assert!(setup.run(&["import", file]).await.failure().contains(file));
    }
}

#[tokio::test]
async fn a_dry_run_creates_nothing() {
    let (folder, temporary) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    for data_dir in [folder.path(), &folder.path().join("data")] {
        let setup = Setup::bare().set("data_dir", data_dir).env("TMPDIR", temporary.path());
        import(&setup, "id,email\n1,a@example.com\n2,A@example.com\n", &["--dry-run"]).await.expect(1, [1, 0, 1]);
        assert_eq!([&folder, &temporary].map(|it| fs::read_dir(it).unwrap().count()), [0, 0]);
    }
}

/// The hash and its parameters are from the README of firebase/scrypt.
#[tokio::test]
async fn firebase_passwords_work_with_the_projects_parameters_and_no_others() {
    let file = |n: usize| {
        let hash = "lSrfV15cpx95/sZS2W9c9Kp6i/LVgQNDNC/qzrCnh1SAyZvqmZqAjTdn3aoItz+VHjoZilo78198JAdRuid5lQ==";
        let user = json!({
            "localId": format!("uid{n}"), "email": address(n), "emailVerified": true, "passwordHash": hash,
            "salt": "42xEC+ixf3L2lw==",
        });
        json!({ "users": [user] }).to_string()
    };
    let setup = Setup::bare();
    let refusal = import(&setup, &file(0), &[]).await;
    assert!(refusal.exit_code == 1 && refusal.stderr.contains("--firebase-signer-key"), "{refusal:#?}");

    let key = "jxspr8Ki0RYycVU8zykbdLGjFQ3McFUH0uiiTvC8pVMXAn210wjLNmdZJzxUECKbm0QsEmYUSDzZvpjeJ9WmXA==";
    let server = setup.serve().await;
    let tries = [("Bw==", 8, 14, 200), ("CA==", 8, 14, 401), ("Bw==", 4, 14, 401), ("Bw==", 8, 12, 401)];
    for (n, (separator, rounds, cost, status)) in tries.into_iter().enumerate() {
        let flags = format!(
            "--firebase-signer-key {key} --firebase-salt-separator {separator} \
            --firebase-rounds {rounds} --firebase-mem-cost {cost}"
        );
        import(&setup, &file(n), &Vec::from_iter(flags.split(' '))).await.expect(0, [1, 0, 0]);
        server.login(&address(n), "user1password").await.expect(status);
    }
}

#[tokio::test]
async fn auth0s_two_files_give_users_their_passwords_and_keep_the_blocked_out() {
    let (setup, mut profiles, mut hashes) = (Setup::bare(), String::new(), String::new());
    for n in 0..2 {
        let (id, email) = (format!("5f7c{n}"), address(n));
        let profile =
            json!({ "user_id": format!("auth0|{id}"), "email": email, "email_verified": true, "blocked": n == 1 });
        profiles += &format!("{profile}\n");
        hashes += &format!("{}\n", json!({ "_id": { "$oid": id }, "email": email, "passwordHash": BCRYPT }));
    }
    fs::write(setup.path("hashes.json"), hashes).unwrap();
    import(&setup, &profiles, &["hashes.json"]).await.expect(0, [2, 0, 0]);

    let server = setup.serve().await;
    assert_eq!(server.login(&address(0), "password").await.expect(200).json()["data"]["user"]["id"], "auth0|5f7c0");
    assert_eq!(server.login(&address(1), "password").await.expect(403).json()["errorCode"], "ACCOUNT_DISABLED");
}

async fn imported_hashes_sign_in_and_are_upgraded(db: TestDatabase) {
    let smtp = SmtpServer::start(Security::Plain).await;
    let setup = Setup::new(&db, &smtp);
    let server = setup.serve().await;
    let file = format!("id,email,password_hash\n0,{},{BCRYPT}\n1,{},{PBKDF2}\n", address(0), address(1));
    let foretold = import(&setup, &file, &["--dry-run"]).await;
    assert!(foretold.stderr.contains("2 of the addresses are unverified"), "{foretold:#?}");
    import(&setup, &file, &["--verified"]).await.expect(0, [2, 0, 0]);

    let hashes = async || db.texts("SELECT password_hash FROM users ORDER BY id").await;
    for (n, password) in ["password", "lètmein"].into_iter().enumerate() {
        server.login(&address(n), WRONG_PASSWORD).await.expect(401);
        assert!(hashes().await[n].ends_with([BCRYPT, PBKDF2][n]));
        assert_eq!(server.login(&address(n), password).await.expect(200).json()["data"]["user"]["id"], n.to_string());
        assert!(hashes().await[n].starts_with("$argon2id$"));
        server.login(&address(n), password).await.expect(200);
    }
    let upgraded = hashes().await;
    import(&setup, &file, &["--verified"]).await.expect(0, [0, 2, 0]);
    assert_eq!(hashes().await, upgraded);
}

async fn good_rows_go_in_and_bad_ones_are_listed_by_line_as_a_dry_run_foretold(db: TestDatabase) {
    let smtp = SmtpServer::start(Security::Plain).await;
    let setup = Setup::new(&db, &smtp);
    assert!(create(&setup, &[ADA], PASSWORD).status.success());
    let ada = show(&setup, ADA).await;

    // Enough rows for several batches, and for more than one page of `user list` and of `export`.
    let mut file = String::from("id,email,username\n");
    file.extend((2..=1100).map(|line| format!("{line},{},name{line}\n", address(line))));
    file += &format!("1101,not an address,\n1102,USER2@example.com,\n1103,{ADA},\n");
    file += "1104,twin@example.com,NAME2\n1105,odd@example.com,not a username\n";

    let foretold = import(&setup, &file, &["--verified", "--dry-run"]).await;
    assert_eq!([db.count("SELECT COUNT(*) FROM users").await, db.count("SELECT COUNT(*) FROM audit").await], [1, 1]);
    let report = import(&setup, &file, &["--verified"]).await;
    report.expect(1, [1101, 0, 3]);
    assert_eq!((report.lines("refused"), report.lines("warning")), (vec![1101, 1102, 1103], vec![1104, 1105]));
    assert_eq!(foretold, report);
    assert_eq!(show(&setup, ADA).await, ada);
    assert_eq!(show(&setup, "twin@example.com").await["username"], Value::Null);

    let corrected = file.replace("not an address", "a@example.com").replace("USER2", "b").replace(ADA, "c@example.com");
    import(&setup, &corrected, &["--verified"]).await.expect(0, [3, 1101, 0]);
    assert_eq!([list(&setup, &[]).await.len(), export(&setup).await.lines().count()], [1105; 2]);
}

async fn an_import_without_ids_can_be_run_again(db: TestDatabase) {
    let smtp = SmtpServer::start(Security::Plain).await;
    let setup = Setup::new(&db, &smtp);
    let begun = "email,name\nada@example.com,Ada\nbob@example.com,Bob\n";
    import(&setup, begun, &[]).await.expect(0, [2, 0, 0]);
    let ada = show(&setup, "ada@example.com").await;

    import(&setup, &format!("{begun}carol@example.com,Carol\n"), &[]).await.expect(0, [1, 2, 0]);
    assert_eq!(show(&setup, "ada@example.com").await, ada);
}

async fn an_import_that_was_killed_left_its_trace_and_can_be_run_again(db: TestDatabase) {
    let smtp = SmtpServer::start(Security::Plain).await;
    let setup = Setup::new(&db, &smtp);
    assert!(create(&setup, &[ADA], PASSWORD).status.success());
    let imported = async || usize::try_from(db.count("SELECT COUNT(*) - 1 FROM users").await).unwrap();

    // Each row earns a warning. Nobody reads them, so the import stalls midway, once the pipe is full.
    let mut file = String::from("email,username\n");
    file.extend((0..4000).map(|n| format!("{},not a username\n", address(n))));
    fs::write(setup.path("users.txt"), &file).unwrap();
    let mut child = setup.command(&["import", "users.txt"]).stderr(Stdio::piped()).spawn().unwrap();
    eventually("the first batch", async || (imported().await > 0).then_some(())).await;
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(imported().await < 4000);
    assert_eq!(db.count("SELECT COUNT(*) FROM audit WHERE action = 'import'").await, 1);

    let report = import(&setup, &file, &[]).await;
    let [added, there, 0] = report.counts[..] else { panic!("{report:#?}") };
    assert!(added > 0 && there > 0, "{report:#?}");
    assert_eq!((report.exit_code, added + there, imported().await), (0, 4000, 4000));
}

#[tokio::test]
async fn an_import_that_is_alone_commits_seldom_and_holds_no_lock_while_its_reader_stalls() {
    let commits = commits_until_stalled(false).await;
    assert!(commits <= 12, "{commits}");
}

#[tokio::test]
async fn an_import_beside_a_server_commits_every_500_rows() {
    let commits = commits_until_stalled(true).await;
    assert!(commits >= 15, "{commits}");
}

/// Imports 7,500 clean rows, and then 3,000 whose warnings are read late.
async fn commits_until_stalled(is_beside_a_server: bool) -> u32 {
    let (db, smtp) = (TestDatabase::sqlite(), SmtpServer::start(Security::Plain).await);
    let setup = Setup::new(&db, &smtp);
    let mut file = String::from("email,username\n");
    file.extend((0..10_500).map(|n| format!("{},{}\n", address(n), if n < 7500 { "" } else { "not a username" })));
    // A warning names the file, so those of one batch fill the pipe.
    let name = "long".repeat(60);
    fs::write(setup.path(&name), &file).unwrap();
    // The log's index counts commits, in its bytes 8 to 11. A query would end the import's being alone.
    let commits = || u32::from_ne_bytes(fs::read(db.dir().join("doorward.db-shm")).unwrap()[8..12].try_into().unwrap());
    let server = if is_beside_a_server { Some(setup.serve().await) } else { None };
    let before = server.as_ref().map_or(0, |_| commits());

    let mut child = setup.command(&["import", &name]).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut warnings = lines.filter(|line| line.contains(", line "));
    warnings.next().unwrap();
    // Alone, that is one for the schema, nine for the clean rows, and one on stalling.
    let commits = eventually("the stall", async || Some(commits() - before).filter(|commits| *commits >= 11)).await;

    assert!(create(&setup, &[ADA], PASSWORD).status.success());
    assert!(db.count("SELECT COUNT(*) FROM users").await < 10_000);
    assert_eq!(1 + warnings.count(), 3000);
    assert!(child.wait().unwrap().success());
    assert_eq!(db.count("SELECT COUNT(*) FROM users").await, 10_501);
    commits
}

async fn an_export_of_nobody_can_be_imported(db: TestDatabase) {
    let smtp = SmtpServer::start(Security::Plain).await;
    let setup = Setup::new(&db, &smtp);
    setup.serve().await.stop().await;
    import(&Setup::bare(), &export(&setup).await, &[]).await.expect(0, [0, 0, 0]);
}

async fn an_export_restores_whole_under_another_secret(db: TestDatabase) {
    let target = if db.url().is_some() { TestDatabase::postgres().await } else { TestDatabase::sqlite() };
    move_through(&db, &[&target]).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL: run under scripts/with-services"]
async fn a_deployment_moves_from_sqlite_to_postgres_and_back() {
    move_through(&TestDatabase::sqlite(), &[&TestDatabase::postgres().await, &TestDatabase::sqlite()]).await;
}

/// Fills `source`, and moves what it holds to each of the `targets` in turn, each with a secret of its own.
async fn move_through(source: &TestDatabase, targets: &[&TestDatabase]) {
    let smtp = SmtpServer::start(Security::Plain).await;
    let mut setup = Setup::new(source, &smtp).set("admin_token", ADMIN_TOKEN);
    let mut server = setup.serve().await;
    let totp = populate(source, &server).await;
    let backup_code = |n: usize| totp["backupCodes"][n].as_str().unwrap();
    pass_second_factor(&server, backup_code(0)).await.expect(200);

    for (n, target) in targets.iter().enumerate() {
        let (users, file) = (list(&setup, &[]).await, export(&setup).await);
        setup = Setup::new(target, &smtp).set("secret", format!("the-master-secret-of-deployment-number-{n}"));
        import(&setup, &file, &[]).await.expect(0, [4, 0, 0]);
        assert_eq!(list(&setup, &[]).await, users);
        assert_eq!(export(&setup).await, file);
        assert_eq!(show(&setup, PHONE).await["email"], ADA);
        assert_eq!(target.texts("SELECT provider || ' ' || subject FROM identities").await, ["github 1815"]);

        server = setup.serve().await;
        pass_second_factor(&server, backup_code(n)).await.expect(400);
        let session = Session::from(pass_second_factor(&server, backup_code(n + 1)).await);
        let linked = server.get("/auth/identities").bearer(&session.access).await.expect(200).json();
        assert_eq!(linked["data"][0]["provider"], "github");
    }
    // The next step's, since this one's may be the one that turned the factor on.
    let (secret, soon) = (totp["secret"].as_str().unwrap(), SystemClock.now() + Duration::from_secs(30));
    pass_second_factor(&server, Totp::default().code_at(&secret.parse().unwrap(), soon).expose()).await.expect(200);
}

/// Makes a user with everything and three with little. Gives the first one's TOTP secret and backup codes.
async fn populate(db: &TestDatabase, server: &Client) -> Value {
    let patch = async |user: &Value, changes: Value| {
        let path = format!("/admin/api/users/{}", user["id"].as_str().unwrap());
        server.patch(&path, changes).bearer(ADMIN_TOKEN).await.expect(200);
    };
    let form = json!({ "email": ADA, "phone": PHONE, "username": "Ada", "password": PASSWORD, "isVerified": true });
    let everything = json!({
        "role": "admin", "tenantId": "acme", "fullname": "Ада \"Byron\", 李", "avatar": "https://example.com/a.png",
        "language": "en-GB", "timezone": "Europe/London", "userType": "seller",
        "preferences": { "a": [1, null, { "b": "\n" }] }, "appMetadata": { "plan": "pro" },
    });
    patch(&add_by_api(server, form).await, everything).await;
    db.execute(
        "INSERT INTO identities (provider, subject, user_id, created_at) SELECT 'github', '1815', id, 1 FROM users",
    )
    .await;

    patch(&add_by_api(server, json!({ "username": "null" })).await, json!({ "status": "disabled" })).await;
    add_by_api(server, json!({ "email": "unverified@example.com" })).await;
    add_by_api(server, json!({ "phone": "+442079460000" })).await;
    turn_on_totp(server, &server.sign_in(ADA).await).await
}

async fn pass_second_factor(server: &Client, code: &str) -> Answer {
    let token = server.login(ADA, PASSWORD).await.expect(200).json()["data"]["tempToken"].take();
    server
        .post("/auth/mfa/challenge", json!({ "tempToken": token, "code": code }))
        .header("X-Token-Delivery", "body")
        .await
}
