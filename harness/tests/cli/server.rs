//! Syncing to PostgreSQL, and reading from it. Each test starts a server of its own on loopback.

use crate::{
    histories,
    shift::{FAULTY, LOOSE_PLAN, STATION, serials},
    support::{ProgramOutput, TestFolder, dotbench, wait_until},
};
use rstest::rstest;
use serde_json::json;
use std::{
    net::TcpListener,
    os::unix::{fs::chown, process::CommandExt},
    path::PathBuf,
    process::{Child, Command},
};

/// The user and group `nobody`. PostgreSQL refuses to run as root, so root runs it as this user.
const NOBODY_ID: u32 = 65534;

/// A PostgreSQL server with TLS, which is stopped when this is dropped.
struct TestServer {
    folder: TestFolder,
    port: u16,
}

impl TestServer {
    /// Creates a database with the user `qa` and the password `s3cret`, and starts its server.
    ///
    /// The server uses the certificate `data/server.crt`. `data/other.crt` is unrelated to it.
    fn start() -> Self {
        let port = TcpListener::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap()
            .port();
        let server = Self {
            folder: TestFolder::new().with_file("password", "s3cret"),
            port,
        };
        if rustix::process::geteuid().is_root() {
            chown(server.folder.path(""), Some(NOBODY_ID), None).unwrap();
        }
        server
            .run_tool("initdb -D data -U qa -A scram-sha-256 --pwfile password -E UTF8 --no-locale --no-sync")
            .assert_exit_code(0);
        for name in ["server", "other"] {
            let make_certificate = format!(
                "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test \
                 -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE \
                 -keyout data/{name}.key -out data/{name}.crt"
            );
            server.run_tool(&make_certificate).assert_exit_code(0);
        }
        let settings = format!(
            "listen_addresses = '127.0.0.1'\nport = {port}\nunix_socket_directories = ''\nssl = on\n"
        );
        std::fs::write(server.folder.path("data/postgresql.auto.conf"), settings).unwrap();
        server
            .run_tool("pg_ctl -D data -l log start")
            .assert_exit_code(0);
        server
    }

    /// Runs a program in the server's folder, as the user who owns the server.
    fn run_tool(&self, command_line: &str) -> ProgramOutput {
        let (program, arguments) = command_line.split_once(' ').unwrap();
        let mut command = Command::new(find_program(program));
        if rustix::process::geteuid().is_root() {
            command.uid(NOBODY_ID).gid(NOBODY_ID);
        }
        command
            .args(arguments.split(' '))
            .current_dir(self.folder.path(""));
        command.output().unwrap().into()
    }

    fn url(&self) -> String {
        format!("postgres://qa:s3cret@127.0.0.1:{}/postgres", self.port)
    }

    /// Syncs a station's file to this server.
    fn sync(&self, station: &TestFolder) -> ProgramOutput {
        station.run(&format!("lot sync --store s.db --to {}", self.url()))
    }

    /// Runs a `lot` command with this server as its store.
    fn run_lot_command(&self, arguments: &str) -> ProgramOutput {
        dotbench(&format!("lot {arguments} --store {}", self.url()))
    }

    /// Connects to the server directly.
    fn connect(&self) -> postgres::Client {
        postgres::Client::connect(&self.url(), postgres::NoTls).unwrap()
    }

    /// Waits until exactly `count` statements are waiting for a lock.
    fn wait_for_blocked_statements(&self, count: usize) {
        let mut client = self.connect();
        wait_until(&format!("{count} blocked statements"), || {
            client
                .query("SELECT 1 FROM pg_locks WHERE NOT granted", &[])
                .unwrap()
                .len()
                == count
        });
    }
}

impl Drop for TestServer {
    fn drop(&mut self) {
        self.run_tool("pg_ctl -D data -m immediate stop");
    }
}

/// Returns the path of a PostgreSQL program where Debian installs it, which is not on the PATH.
/// If it is not there, the name is returned as it is.
fn find_program(name: &str) -> PathBuf {
    let Ok(versions) = std::fs::read_dir("/usr/lib/postgresql") else {
        return PathBuf::from(name);
    };
    let candidates = versions
        .flatten()
        .map(|version| version.path().join("bin").join(name));
    candidates
        .filter(|path| path.exists())
        .max()
        .unwrap_or(PathBuf::from(name))
}

fn kill(mut child: Child) {
    child.kill().unwrap();
    child.wait().unwrap();
}

fn wait_for_success(child: Child) -> ProgramOutput {
    ProgramOutput::from(child.wait_with_output().unwrap()).assert_exit_code(0)
}

/// Tests `count` units at each station. Half of each station's serials are also the next one's, so
/// that the stations retest each other's units.
fn run_overlapping_shifts(stations: &[TestFolder], first_serial: usize, count: usize) {
    for (index, station) in stations.iter().enumerate() {
        let start = first_serial + index * count / 2;
        station.run_shift(
            &serials(start..start + count),
            &format!("--defect-rate 10% --seed {index}"),
        );
    }
}

/// Checks that the `lot` commands print the same for the server as for the file in `merged`.
fn assert_same_output_from_file_and_server(merged: &TestFolder, server: &TestServer) {
    // Only a server knows when each station last synced.
    let last_sync = regex::Regex::new(r#""last_sync":"20[^"]+""#).unwrap();
    let commands_and_exit_codes = [
        ("report L --size 5000 --aql 10 --json", 1),
        ("export L --format json --output /dev/stdout", 0),
        ("list", 0),
        ("list --serial 0250", 0),
        ("limits L", 0),
        ("compare L L", 0),
    ];
    for (command, exit_code) in commands_and_exit_codes {
        let output_for = |store: &str| {
            merged
                .run(&format!("lot {command} --store {store}"))
                .assert_exit_code(exit_code)
                .stdout
        };
        let from_file = output_for("s.db");
        let from_server = output_for(&server.url());
        // The outputs are too long for `assert_eq!` to print.
        assert!(
            from_file == last_sync.replace_all(&from_server, r#""last_sync":null"#),
            "{command}"
        );
    }
}

#[test]
#[ignore = "needs postgresql and openssl"]
fn four_stations_sync_at_once_through_a_restart_of_the_server() {
    let server = TestServer::start();
    let stations: [TestFolder; 4] = std::array::from_fn(|_| TestFolder::new());
    let sync_command = format!(
        "lot sync --store s.db --to {} --patience 120s --json",
        server.url()
    );
    let start_sync = |station: &TestFolder| station.command(&sync_command).spawn().unwrap();

    // All four find an empty database.
    run_overlapping_shifts(&stations, 0, 4);
    for sync in stations.each_ref().map(start_sync) {
        assert_eq!(wait_for_success(sync).json()["copied"], 4);
    }

    // A lock stops all four in the middle of an insert. One is then killed and started again, and
    // the server is restarted under all of them.
    run_overlapping_shifts(&stations, 100, 220);
    let mut lock_holder = server.connect();
    lock_holder
        .batch_execute("BEGIN; LOCK dotbench.records IN SHARE MODE")
        .unwrap();
    let [first_sync, other_syncs @ ..] = stations.each_ref().map(start_sync);
    server.wait_for_blocked_statements(4);
    kill(first_sync);
    let repeated_sync = start_sync(&stations[0]);
    server
        .run_tool("pg_ctl -D data -l log -m immediate restart")
        .assert_exit_code(0);
    for sync in other_syncs {
        wait_for_success(sync).assert_prints("the server is unavailable");
    }
    wait_for_success(repeated_sync);

    // Nothing is left to copy, and the server has what the four files have together.
    for sync in stations.each_ref().map(start_sync) {
        assert_eq!(wait_for_success(sync).json()["copied"], 0);
    }
    let [merged, others @ ..] = &stations;
    for station in others {
        merged.merge_store(station);
    }
    assert_eq!(merged.records().len(), 4 * (4 + 220));
    assert_same_output_from_file_and_server(merged, &server);
}

#[test]
#[ignore = "needs postgresql and openssl"]
fn a_sync_checks_the_certificate_the_password_the_lot_and_the_format() {
    let server = TestServer::start();
    let url = server.url();
    let station = TestFolder::new();
    station.run_shift("A\n", "");
    // `-vv` logs as much as possible, to show that no log line has the password.
    let sync = |station: &TestFolder, url: &str| {
        station.run(&format!("lot sync -vv --store s.db --to {url}"))
    };
    station
        .run(&format!("lot list --store {url}"))
        .assert_exit_code(2)
        .assert_prints("no such store");

    let url_trusting = |certificate: &str| {
        let path = server.folder.path(&format!("data/{certificate}"));
        format!("{url}?sslmode=verify-full&sslrootcert={}", path.display())
    };
    sync(&station, &url_trusting("other.crt"))
        .assert_exit_code(3)
        .assert_prints("certificate");
    sync(&station, &url_trusting("server.crt"))
        .assert_exit_code(0)
        .assert_prints("copied 1 record");
    sync(&station, &format!("{url}?sslmode=require"))
        .assert_exit_code(0)
        .assert_prints("copied 0 records");

    let with_wrong_password = sync(&station, &url.replace("s3cret", "s3cret2"))
        .assert_exit_code(3)
        .assert_prints("authentication failed");
    assert!(!with_wrong_password.stderr.contains("s3cret"));
    let mut list = station.command(&format!("lot list --store {}", url.replace(":s3cret", "")));
    list.env("PGPASSWORD", "s3cret").env("RUST_LOG", "trace");
    let with_password_in_variable = ProgramOutput::from(list.output().unwrap()).assert_exit_code(0);
    assert!(!with_password_in_variable.stderr.contains("s3cret"));

    let other_part_station = TestFolder::new();
    other_part_station.run_with_input(
        &format!("{} --unattended", STATION.replace("SCD5583A", "SCDV5540")),
        "B\n",
    );
    sync(&other_part_station, &url)
        .assert_exit_code(2)
        .assert_prints("cannot take simulated SCDV5540");

    assert!(
        server
            .connect()
            .batch_execute("DELETE FROM dotbench.records")
            .is_err()
    );
    server
        .connect()
        .batch_execute("UPDATE dotbench.format SET version = 99")
        .unwrap();
    sync(&station, &url)
        .assert_exit_code(2)
        .assert_prints("newer dotbench");
}

#[test]
#[ignore = "needs postgresql and openssl"]
fn a_server_decides_as_one_file_of_the_same_records_would() {
    let server = TestServer::start();
    for seed in 100..125 {
        server
            .connect()
            .batch_execute("DROP SCHEMA IF EXISTS dotbench CASCADE")
            .unwrap();
        let file_report = histories::check_random_history(seed, &|station| {
            server.sync(station).assert_exit_code(0);
        });
        let server_report = server
            .run_lot_command(&format!("report L --json {LOOSE_PLAN}"))
            .json();
        for key in ["decision", "sample", "withheld", "decision_without_voids"] {
            assert_eq!(
                server_report[key], file_report[key],
                "{key}, for seed {seed}"
            );
        }
    }
}

#[test]
#[ignore = "needs postgresql and openssl"]
fn a_lot_is_opened_at_its_stations_and_closed_on_the_server() {
    let server = TestServer::start();
    let east = TestFolder::new();
    let west = TestFolder::new();
    for station in [&east, &west] {
        station
            .run(&format!(
                "lot open L --store s.db --part SCD5583A {LOOSE_PLAN}"
            ))
            .assert_exit_code(0);
        server.sync(station).assert_exit_code(0);
    }
    east.run_shift(&serials(0..6), "--station east");
    west.run_shift(&serials(10..12), &format!("--station west {FAULTY}"));

    // The lot is accepted on east's records alone.
    server.sync(&east).assert_exit_code(0);
    server
        .run_lot_command("report L")
        .assert_exit_code(0)
        .assert_prints("east, 6 records, last synced 20");
    server
        .run_lot_command("void L --serial 0001 --reason twice --operator 7")
        .assert_exit_code(0);
    server
        .run_lot_command("close L --operator 7")
        .assert_exit_code(0)
        .assert_prints("on 6 records");

    // West's failures arrive late, and are not hidden by the closing.
    server
        .sync(&west)
        .assert_exit_code(0)
        .assert_prints("was closed before these records came");
    server
        .run_lot_command("report L")
        .assert_exit_code(1)
        .assert_prints("as accept, by 7")
        .assert_prints("0010 (fail), 0011 (fail)");
}

#[test]
#[ignore = "needs postgresql and openssl"]
fn a_lot_that_two_stations_opened_differently_is_an_error() {
    let server = TestServer::start();
    let east = TestFolder::new();
    let west = TestFolder::new();
    east.run("lot open M --store s.db --part SCD5583A --size 20 --aql 10")
        .assert_exit_code(0);
    west.run("lot open M --store s.db --part SCD5583A --size 20 --aql 6.5")
        .assert_exit_code(0);

    server.sync(&east).assert_exit_code(0);
    server
        .sync(&west)
        .assert_exit_code(2)
        .assert_prints("opened differently");
    server
        .run_lot_command("report M")
        .assert_exit_code(2)
        .assert_prints("AQL 10")
        .assert_prints("AQL 6.5");
    // With one plan chosen, the input is valid. There is no decision, since nothing was tested.
    server
        .run_lot_command(&format!("report M {LOOSE_PLAN} --allow-mixed"))
        .assert_exit_code(3);
}

/// Creates a store of format 1 on the server. It holds the record of unit A from `station`'s file,
/// and the role `reader` may read its records.
fn create_store_in_format_1(client: &mut postgres::Client, station: &TestFolder) {
    client.batch_execute("CREATE SCHEMA dotbench").unwrap();
    client
        .batch_execute(include_str!(
            "../../production/src/store/sql/postgres-1.sql"
        ))
        .unwrap();
    let contents = "UPDATE dotbench.format SET version = 1;
        INSERT INTO dotbench.lots VALUES ('L', 'SCD5583A', true);
        CREATE ROLE reader;
        GRANT SELECT ON dotbench.records TO reader";
    client.batch_execute(contents).unwrap();

    let select = "SELECT id, record FROM records WHERE serial = 'A'";
    let (id, record): (String, String) = station
        .open_store()
        .query_row(select, [], |row| row.try_into())
        .unwrap();
    client
        .execute(
            "INSERT INTO dotbench.records VALUES (1, $1, 'L', 'A', 'fail', $2)",
            &[&id, &record],
        )
        .unwrap();
}

#[test]
#[ignore = "needs postgresql and openssl"]
fn a_database_in_format_1_is_read_as_it_is_and_migrates_whole_or_not_at_all() {
    let server = TestServer::start();
    let station = TestFolder::new();
    station
        .open_store()
        .execute_batch(include_str!("store-format-1.sql"))
        .unwrap();
    let mut client = server.connect();
    create_store_in_format_1(&mut client, &station);

    // A migration's last statement updates this row. The sync is killed while it waits for it.
    client
        .batch_execute("BEGIN; SELECT FROM dotbench.format FOR UPDATE")
        .unwrap();
    let sync = station
        .command(&format!("lot sync --store s.db --to {}", server.url()))
        .spawn()
        .unwrap();
    server.wait_for_blocked_statements(1);
    kill(sync);
    client.batch_execute("COMMIT").unwrap();
    let report = server
        .run_lot_command("report L --json")
        .assert_exit_code(0)
        .json();
    assert_eq!(report["failed"], json!(["A"]));

    // The next sync migrates the database, and extends the reader's privilege to the new tables.
    server
        .sync(&station)
        .assert_exit_code(0)
        .assert_prints("copied 1 record");
    let report = server.run_lot_command("report L --json").json();
    assert_eq!(report["pending"], json!(["B", "C"]));
    let privilege = "SELECT has_table_privilege('reader', 'dotbench.starts', 'SELECT')";
    let may_read_starts: bool = client.query_one(privilege, &[]).unwrap().get(0);
    assert!(may_read_starts);
}

/// Starts a listener on loopback that closes every connection at once, and returns its port.
fn start_unresponsive_server() -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for connection in listener.incoming() {
            drop(connection);
        }
    });
    port
}

#[rstest]
#[case::failed_connection("list --store postgres://qa:s3cret@127.0.0.1:PORT/lots", 3)]
#[case::mistyped_scheme("list --store postgre://qa:s3cret@127.0.0.1:PORT/lots", 2)]
#[case::invalid_port("list --store postgres://qa:s3cret@127.0.0.1:x/lots", 2)]
#[case::password_as_parameter(
    "list --store postgres://127.0.0.1:PORT/lots?user=qa&password=s3cret",
    3
)]
#[case::missing_flag("list postgres://qa:s3cret@127.0.0.1:PORT/lots", 2)]
#[case::url_in_place_of_file(
    "sync --store postgres://qa:s3cret@127.0.0.1:PORT/lots --to postgres://qa:s3cret@127.0.0.1:PORT/lots",
    2
)]
fn no_error_message_shows_the_password(#[case] arguments: &str, #[case] exit_code: i32) {
    let arguments = arguments.replace("PORT", &start_unresponsive_server().to_string());
    let output = dotbench(&format!("lot {arguments}"))
        .assert_exit_code(exit_code)
        .assert_prints("error");
    assert!(!output.stderr.contains("s3cret"), "{}", output.stderr);
}

#[test]
#[ignore = "needs postgresql and openssl"]
fn the_manuals_commands_for_a_server_run_as_written() {
    let server = TestServer::start();
    let url = server.url().replace(":s3cret", "");
    let replacements = [
        ("postgres://qa@localhost/lots", url.as_str()),
        ("PGPASSWORD=...", "PGPASSWORD=s3cret"),
    ];
    crate::manual::run_commands_on_page(include_str!("../../../docs/lots.md"), &replacements);
    server
        .run_lot_command("report L42")
        .assert_exit_code(0)
        .assert_prints("ACCEPT");
}
