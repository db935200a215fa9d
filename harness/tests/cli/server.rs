//! Syncing, against a PostgreSQL server of each test's own on loopback.

use crate::{
    histories,
    shift::{FAULTY, LOOSE, STATION, serials},
    support::{Folder, Ran, dotbench, eventually},
};
use rstest::rstest;
use std::{
    net::TcpListener,
    os::unix::{fs::chown, process::CommandExt},
    path::PathBuf,
    process::Command,
};

const NOBODY: u32 = 65534;

struct Server {
    folder: Folder,
    port: u16,
}

impl Server {
    fn start() -> Self {
        let port = TcpListener::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap()
            .port();
        let server = Self {
            folder: Folder::new().with("password", "s3cret"),
            port,
        };
        if rustix::process::geteuid().is_root() {
            chown(server.folder.path(""), Some(NOBODY), None).unwrap();
        }
        server.call("initdb -D data -U qa -A scram-sha-256 --pwfile password -E UTF8 --no-locale --no-sync").exits(0);
        let certificate =
            "-subj /CN=test -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
        for name in ["server", "other"] {
            server.call(&format!("openssl req -x509 -newkey rsa:2048 -nodes {certificate} -keyout data/{name}.key -out data/{name}.crt")).exits(0);
        }
        let settings = format!(
            "listen_addresses = '127.0.0.1'\nport = {port}\nunix_socket_directories = ''\nssl = on\n"
        );
        std::fs::write(server.folder.path("data/postgresql.auto.conf"), settings).unwrap();
        server.call("pg_ctl -D data -l log start").exits(0);
        server
    }

    /// PostgreSQL does not run as root. Debian keeps its programs off the PATH.
    fn call(&self, line: &str) -> Ran {
        let (program, arguments) = line.split_once(' ').unwrap();
        let versions = std::fs::read_dir("/usr/lib/postgresql")
            .into_iter()
            .flatten()
            .flatten();
        let debian = versions
            .map(|version| version.path().join("bin").join(program))
            .filter(|path| path.exists())
            .max();
        let mut command = Command::new(debian.unwrap_or(PathBuf::from(program)));
        if rustix::process::geteuid().is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
            .args(arguments.split(' '))
            .current_dir(self.folder.path(""))
            .output()
            .unwrap()
            .into()
    }

    fn url(&self) -> String {
        format!("postgres://qa:s3cret@127.0.0.1:{}/postgres", self.port)
    }

    fn sync(&self, station: &Folder) -> Ran {
        station.run(&format!("lot sync --store s.db --to {}", self.url()))
    }

    fn lot(&self, arguments: &str) -> Ran {
        dotbench(&format!("lot {arguments} --store {}", self.url()))
    }

    fn client(&self) -> postgres::Client {
        postgres::Client::connect(&self.url(), postgres::NoTls).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.call("pg_ctl -D data -m immediate stop");
    }
}

#[test]
#[ignore = "needs postgresql and openssl"]
fn four_stations_sync_at_once_through_a_restart() {
    let (server, stations) = (Server::start(), [(); 4].map(|()| Folder::new()));
    let sync = format!(
        "lot sync --store s.db --to {} --patience 120s --json",
        server.url()
    );
    let start = || {
        stations
            .each_ref()
            .map(|station| station.command(&sync).spawn().unwrap())
    };
    let finish = |child: std::process::Child| Ran::from(child.wait_with_output().unwrap()).exits(0);
    // The serials overlap, so that one station retests another's units.
    let shifts = |from: usize, count: usize| {
        for (at, station) in stations.iter().enumerate() {
            station.shift(
                &serials(from + at * count / 2..from + at * count / 2 + count),
                &format!("--defect-rate 10% --seed {at}"),
            );
        }
    };
    shifts(0, 4);
    assert_eq!(
        start().map(|child| finish(child).json()["copied"].clone()),
        [4; 4]
    );

    // A lock holds all four within an insert, for the server to die under them.
    shifts(100, 220);
    let (mut holder, mut watcher) = (server.client(), server.client());
    holder
        .batch_execute("BEGIN; LOCK dotbench.records IN SHARE MODE")
        .unwrap();
    let [mut killed, rest @ ..] = start();
    eventually("four blocked inserts", || {
        watcher
            .query("SELECT 1 FROM pg_locks WHERE NOT granted", &[])
            .unwrap()
            .len()
            == 4
    });
    killed.kill().and_then(|()| killed.wait()).unwrap();
    let again = stations[0].command(&sync).spawn().unwrap();
    server
        .call("pg_ctl -D data -l log -m immediate restart")
        .exits(0);
    for child in rest {
        finish(child).says("the server is away");
    }
    finish(again);
    assert_eq!(
        start().map(|child| finish(child).json()["copied"].clone()),
        [0; 4]
    );

    stations[1..]
        .iter()
        .for_each(|station| stations[0].merge(station));
    assert_eq!(stations[0].records().len(), 4 * 224);
    let synced = regex::Regex::new(r#""last_sync":"20[^"]+""#).unwrap();
    let export = "export L --format json --output /dev/stdout";
    for command in [
        "report L --size 5000 --aql 10 --json",
        export,
        "list",
        "list --serial 0250",
        "limits L",
        "compare L L",
    ] {
        let [file, remote] = ["s.db", &server.url()].map(|store| {
            stations[0]
                .run(&format!("lot {command} --store {store}"))
                .exits(command.starts_with("report").into())
                .out
        });

        assert!(
            file == synced.replace_all(&remote, r#""last_sync":null"#),
            "{command}"
        );
    }
}

#[test]
#[ignore = "needs postgresql and openssl"]
fn a_server_is_checked_and_keeps_lots_apart() {
    let (server, station, other) = (Server::start(), Folder::new(), Folder::new());
    station.shift("A\n", "");
    let (url, data) = (
        server.url(),
        server.folder.path("data").display().to_string(),
    );
    let sync =
        |station: &Folder, url: &str| station.run(&format!("lot sync -vv --store s.db --to {url}"));
    station
        .run(&format!("lot list --store {url}"))
        .exits(2)
        .says("no such store");
    sync(
        &station,
        &format!("{url}?sslmode=verify-full&sslrootcert={data}/other.crt"),
    )
    .exits(3)
    .says("certificate");
    sync(
        &station,
        &format!("{url}?sslmode=verify-full&sslrootcert={data}/server.crt"),
    )
    .exits(0)
    .says("copied 1 record");
    sync(&station, &format!("{url}?sslmode=require"))
        .exits(0)
        .says("copied 0 records");
    assert!(
        !sync(&station, &url.replace("s3cret", "s3cret2"))
            .exits(3)
            .says("authentication failed")
            .err
            .contains("s3cret")
    );
    let mut list = station.command(&format!("lot list --store {}", url.replace(":s3cret", "")));
    let listed = Ran::from(
        list.env("PGPASSWORD", "s3cret")
            .env("RUST_LOG", "trace")
            .output()
            .unwrap(),
    )
    .exits(0);
    assert!(!listed.err.contains("s3cret"));

    other.feed(
        &format!("{} --unattended", STATION.replace("SCD5583A", "SCDV5540")),
        "B\n",
    );
    sync(&other, &url)
        .exits(2)
        .says("cannot take simulated SCDV5540");
    assert!(
        server
            .client()
            .batch_execute("DELETE FROM dotbench.records")
            .is_err()
    );
    server
        .client()
        .batch_execute("UPDATE dotbench.format SET version = 99")
        .unwrap();
    sync(&station, &url).exits(2).says("newer dotbench");
}

#[test]
#[ignore = "needs postgresql and openssl"]
fn a_server_decides_as_one_file_of_the_same_records_would() {
    let server = Server::start();
    for seed in 100..125 {
        server
            .client()
            .batch_execute("DROP SCHEMA IF EXISTS dotbench CASCADE")
            .unwrap();
        let file = histories::try_one(seed, &|station| drop(server.sync(station).exits(0)));
        let remote = server.lot(&format!("report L --json {LOOSE}")).json();
        for key in ["decision", "sample", "withheld", "decision_without_voids"] {
            assert_eq!(remote[key], file[key], "{key}, for seed {seed}");
        }
    }
}

#[test]
#[ignore = "needs postgresql and openssl"]
fn a_lot_is_opened_at_its_stations_and_closed_on_the_server() {
    let (server, [east, west, odd]) = (Server::start(), [(); 3].map(|()| Folder::new()));
    for station in [&east, &west] {
        station
            .run(&format!("lot open L --store s.db --part SCD5583A {LOOSE}"))
            .exits(0);
        server.sync(station).exits(0);
    }
    east.shift(&serials(0..6), "--station east");
    west.shift(&serials(10..12), &format!("--station west {FAULTY}"));
    server.sync(&east).exits(0);
    server
        .lot("report L")
        .exits(0)
        .says("east, 6 records, last synced 20");
    server
        .lot("void L --serial 0001 --reason twice --operator 7")
        .exits(0);
    server
        .lot("close L --operator 7")
        .exits(0)
        .says("on 6 records");
    server
        .sync(&west)
        .exits(0)
        .says("was closed before these records came");
    server
        .lot("report L")
        .exits(1)
        .says("as accept, by 7")
        .says("0010 (fail), 0011 (fail)");

    for (station, aql) in [(&east, "10"), (&odd, "6.5")] {
        station
            .run(&format!(
                "lot open M --store s.db --part SCD5583A --size 20 --aql {aql}"
            ))
            .exits(0);
    }
    server.sync(&east).exits(0);
    server.sync(&odd).exits(2).says("opened differently");
    server
        .lot("report M")
        .exits(2)
        .says("AQL 10")
        .says("AQL 6.5");
    server
        .lot(&format!("report M {LOOSE} --allow-mixed"))
        .exits(3);
}

#[test]
#[ignore = "needs postgresql and openssl"]
fn a_database_in_the_first_format_is_read_as_it_is_and_migrates_whole_or_not_at_all() {
    let (server, station) = (Server::start(), Folder::new());
    station
        .store()
        .execute_batch(include_str!("store-format-1.sql"))
        .unwrap();
    let first = "SELECT id, record FROM records WHERE serial = 'A'";
    let (id, record): (String, String) = station
        .store()
        .query_row(first, [], |row| row.try_into())
        .unwrap();
    let (mut holder, mut watcher) = (server.client(), server.client());
    let filled = "UPDATE dotbench.format SET version = 1; INSERT INTO dotbench.lots VALUES ('L', 'SCD5583A', true);
        CREATE ROLE reader; GRANT SELECT ON dotbench.records TO reader";
    holder
        .batch_execute(&format!(
            "CREATE SCHEMA dotbench; {} {filled}",
            include_str!("../../production/src/store/sql/postgres-1.sql")
        ))
        .unwrap();
    holder
        .execute(
            "INSERT INTO dotbench.records VALUES (1, $1, 'L', 'A', 'fail', $2)",
            &[&id, &record],
        )
        .unwrap();

    // The migration's last statement waits for this row.
    holder
        .batch_execute("BEGIN; SELECT FROM dotbench.format FOR UPDATE")
        .unwrap();
    let mut killed = station
        .command(&format!("lot sync --store s.db --to {}", server.url()))
        .spawn()
        .unwrap();
    eventually("a blocked migration", || {
        !watcher
            .query("SELECT 1 FROM pg_locks WHERE NOT granted", &[])
            .unwrap()
            .is_empty()
    });
    killed.kill().and_then(|()| killed.wait()).unwrap();
    holder.batch_execute("COMMIT").unwrap();
    assert_eq!(
        server.lot("report L --json").exits(0).json()["failed"],
        serde_json::json!(["A"])
    );

    server.sync(&station).exits(0).says("copied 1 record");
    assert_eq!(
        server.lot("report L --json").json()["pending"],
        serde_json::json!(["B", "C"])
    );
    assert!(
        watcher
            .query_one(
                "SELECT has_table_privilege('reader', 'dotbench.starts', 'SELECT')",
                &[]
            )
            .unwrap()
            .get::<_, bool>(0)
    );
}

#[rstest]
#[case("list --store postgres://qa:s3cret@127.0.0.1:9/lots", 3)]
#[case("list --store postgre://qa:s3cret@127.0.0.1:9/lots", 2)]
#[case("list --store postgres://qa:s3cret@127.0.0.1:x/lots", 2)]
#[case("list --store postgres://127.0.0.1:9/lots?user=qa&password=s3cret", 3)]
#[case("list postgres://qa:s3cret@127.0.0.1:9/lots", 2)]
#[case(
    "sync --store postgres://qa:s3cret@127.0.0.1:9/lots --to postgres://qa:s3cret@127.0.0.1:9/lots",
    2
)]
fn no_password_reaches_a_message(#[case] arguments: &str, #[case] code: i32) {
    let ran = dotbench(&format!("lot {arguments}"))
        .exits(code)
        .says("error");
    assert!(!ran.err.contains("s3cret"), "{}", ran.err);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_manuals_commands_for_a_server_run_as_written() {
    let (server, page) = (Server::start(), include_str!("../../../docs/lots.md"));
    let url = server.url().replace(":s3cret", "");
    crate::manual::walk(
        page,
        &[
            ("postgres://qa@localhost/lots", &url),
            ("PGPASSWORD=...", "PGPASSWORD=s3cret"),
        ],
    );
    server.lot("report L42").exits(0).says("ACCEPT");
}
