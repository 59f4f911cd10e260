//! Times `doorward import` on 100,000 and on 1,000,000 users, and then the admin API's lists on the million.
//!
//! ```sh
//! cargo bench -p doorward --bench million             # add `-- 1000` for that many rows instead
//! ```
//!
//! It uses SQLite, and about 1 GB under `target/tmp`. Peak memory is shown on Linux.

use std::error::Error;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const ROUNDS: usize = 5;
const ADMIN_TOKEN: &str = "the-admin-token-of-this-benchmark-run";
const BCRYPT: &str = "$2y$10$92IXUNpkjO0rOQ5byMi.Ye4oKoEa3Ro9llC/.og/at2.uheWG/igi";

/// How the ids, addresses, usernames and dates come. The reading is the same, so the difference is the indexes' cost.
#[derive(Clone, Copy, Debug)]
enum Keys {
    Sorted,
    /// The worst case. A real export has at least its addresses in no order.
    Scattered,
}

fn main() -> Result<()> {
    // `cargo test --all-targets` runs a benchmark too, but without this flag.
    if !env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let rows = env::args().skip(1).find(|it| !it.starts_with('-')).map_or(Ok(1_000_000), |it| it.parse())?;
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("million-{}", std::process::id()));
    let outcome = measure(&folder, rows);
    fs::remove_dir_all(folder)?;
    outcome
}

fn measure(folder: &Path, rows: u64) -> Result<()> {
    compare_imports(folder, rows, Keys::Sorted)?;
    compare_imports(folder, rows, Keys::Scattered)?;

    let server = Server::start(&folder.join("whole"))?;
    let (mut deep, mut pages) = (String::new(), 1);
    while let Some(cursor) = between(&server.list(&format!("limit=500&cursor={deep}"))?, r#""nextCursor":""#, '"') {
        (deep, pages) = (cursor.to_owned(), pages + 1);
    }
    if pages != rows.div_ceil(500) {
        return Err(format!("{rows} users came in {pages} pages of 500").into());
    }
    for (name, query) in
        [("first page", ""), ("deep page", &format!("cursor={deep}")), ("search without a hit", "search=nobody")]
    {
        let time = |_| {
            let began = Instant::now();
            server.list(query).map(|_| began.elapsed())
        };
        println!("{name}: {:.1?} (median of 9)", median((0..9).map(time).collect::<Result<_>>()?));
    }
    Ok(())
}

fn compare_imports(folder: &Path, rows: u64, keys: Keys) -> Result<()> {
    let (mut tenths, mut wholes) = (Vec::new(), Vec::new());
    // In turns, since a machine's speed drifts by more than the ratio's margin.
    for _ in 0..ROUNDS {
        tenths.push(import(&folder.join("tenth"), rows / 10, keys)?);
        wholes.push(import(&folder.join("whole"), rows, keys)?);
    }
    let (tenth, whole) = (median(tenths), median(wholes));
    let ratio = whole.div_duration_f64(tenth);
    println!("{keys:?} keys: {whole:.1?} and {tenth:.1?}, so {ratio:.1} times as long (medians of {ROUNDS})");
    Ok(())
}

fn median(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times[times.len() / 2]
}

fn doorward(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_doorward"));
    command.current_dir(folder).env_clear().env("DOORWARD_ADMIN_TOKEN", ADMIN_TOKEN);
    command
}

fn import(folder: &Path, rows: u64, keys: Keys) -> Result<Duration> {
    if folder.exists() {
        fs::remove_dir_all(folder)?;
    }
    fs::create_dir_all(folder)?;
    generate(&folder.join("users.csv"), rows, keys)?;

    let began = Instant::now();
    let (mut child, mut peak) = (doorward(folder).args(["import", "users.csv"]).stdout(Stdio::piped()).spawn()?, None);
    while child.try_wait()?.is_none() {
        peak = peak_kilobytes(&child).or(peak);
        thread::sleep(Duration::from_millis(10));
    }
    let (time, output) = (began.elapsed(), child.wait_with_output()?);
    if !output.status.success() || !output.stdout.starts_with(format!("Imported: {rows}.").as_bytes()) {
        return Err(format!("the import failed: {output:?}").into());
    }
    let memory = peak.map_or("unknown".to_owned(), |peak| format!("{} MB", peak * 1024 / 1_000_000));
    println!("import of {rows} rows: {time:.2?}, peak memory {memory}");
    Ok(time)
}

fn generate(file: &Path, rows: u64, keys: Keys) -> io::Result<()> {
    // An odd factor gives each row a value of its own.
    let factors = match keys {
        Keys::Sorted => [1; 3],
        Keys::Scattered => [0x9e37_79b9_7f4a_7c15, 0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb],
    };
    let mut out = BufWriter::new(File::create(file)?);
    writeln!(out, "id,email,email_verified,username,name,password_hash,created_at")?;
    for n in 1..=rows {
        let [a, b, c] = factors.map(|it| n.wrapping_mul(it));
        let created_at = match keys {
            Keys::Sorted => "2015-01-01T00:00:00Z".to_owned(),
            Keys::Scattered => {
                format!("{}-{:02}-{:02}T{:02}:{:02}:00Z", 2015 + a % 9, 1 + b % 12, 1 + c % 28, a % 23, b % 59)
            }
        };
        writeln!(out, "{a:016x}{c:016x},{b:016x}@example.com,true,u{c:016x},Person {n},{BCRYPT},{created_at}")?;
    }
    // Or else the import's first commit might wait for this file too.
    out.into_inner()?.sync_all()
}

fn peak_kilobytes(child: &Child) -> Option<u64> {
    between(&fs::read_to_string(format!("/proc/{}/status", child.id())).ok()?, "VmHWM:", 'k')?.trim().parse().ok()
}

fn between<'a>(text: &'a str, start: &str, end: char) -> Option<&'a str> {
    text.split_once(start)?.1.split(end).next()
}

/// Killed on drop.
struct Server {
    child: Child,
    address: String,
}

impl Server {
    fn start(folder: &Path) -> Result<Self> {
        let (reader, writer) = io::pipe()?;
        let child = doorward(folder)
            .args(["serve", "--listen", "127.0.0.1:0"])
            .stdout(writer.try_clone()?)
            .stderr(writer)
            .spawn()?;
        let mut server = Self { child, address: String::new() };
        let mut lines = BufReader::new(reader).lines().map_while(io::Result::ok);
        let address = lines.find_map(|line| between(&line, "(listening on ", ')').map(str::to_owned));
        server.address = address.ok_or("the server did not start")?;
        // A full pipe would stall it.
        thread::spawn(move || lines.count());
        Ok(server)
    }

    fn list(&self, query: &str) -> Result<String> {
        let mut stream = TcpStream::connect(&self.address)?;
        let request = format!("GET /admin/api/users?{query} HTTP/1.0\r\nAuthorization: Bearer {ADMIN_TOKEN}\r\n\r\n");
        stream.write_all(request.as_bytes())?;
        let answer = io::read_to_string(stream)?;
        if answer.split(' ').nth(1) == Some("200") { Ok(answer) } else { Err(answer.into()) }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
