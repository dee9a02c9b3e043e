//! A run that is refused or fails loses no earlier work.

use serde_json::Value;

use crate::support::Folder;

#[test]
fn an_earlier_trace_and_report_outlive_a_failed_run() {
    let folder = Folder::new();
    // The clash in the last row is found only when the run gets there.
    folder
        .write("clash.csv", "time,sensor,value\n1,0,1\n1,1,2\n2,0,1\n2,1,1\n3,0,1\n3,0,5\n3,1,1\n");
    let outputs = "--topology path:2 --trace t.jsonl --report r.html";
    folder.ok(&format!("run {outputs}"));
    let before = [folder.read("t.jsonl"), folder.read("r.html")];
    for flags in ["--truth H7", "--readings clash.csv"] {
        folder.refuses(&format!("run {outputs} {flags}"), &[]);
        assert!([folder.read("t.jsonl"), folder.read("r.html")] == before, "{flags}");
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3);
}

#[test]
#[cfg(target_os = "linux")]
fn work_that_cannot_fit_in_memory_is_refused_with_the_estimate() {
    let folder = Folder::new();
    for arguments in [
        "run --topology ring:5000000",
        "sweep --topology ring:5000000 --out s",
        "topology complete:14000",
    ] {
        let script = format!("ulimit -v 2000000; exec \"$0\" {arguments}");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_onebit")]).current_dir(folder.path(""));
        let output = shell.output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(2), "{arguments}: {said}");
        assert!(said.contains("GiB of memory"), "{arguments}: {said}");
    }
}

#[test]
fn perfetto_gets_a_name_for_every_run() {
    let folder = Folder::new();
    folder.write("rows.csv", "time,0,1\n1,1,2\n2,-1,-2\n3,4,4\n");
    folder.ok("run --topology path:2 --llr rows.csv --trace t.json");
    let trace: Value = serde_json::from_str(&folder.read("t.json")).unwrap();
    let names = trace["traceEvents"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|event| event["name"] == "process_name");
    assert_eq!(names.map(|event| event["pid"].as_u64().unwrap()).collect::<Vec<_>>(), [1, 2, 3]);
}

#[test]
#[cfg(unix)]
fn the_slurm_script_asks_for_cpus_and_exports_its_settings() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::new();
    let sbatch =
        folder.write("sbatch", "#!/bin/sh\necho \"$@\" >> calls; cat > /dev/null; echo 7\n");
    std::fs::set_permissions(sbatch, std::fs::Permissions::from_mode(0o755)).unwrap();
    let mut script = std::process::Command::new("bash");
    script
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/sweep-slurm.sh"))
        .args(["s.toml", "2", "out"]);
    script.env("PATH", format!("{}:/usr/bin:/bin", folder.path("").display())).env("CPUS", "6");
    assert!(script.current_dir(folder.path("")).output().unwrap().status.success());
    let calls = folder.read("calls");
    assert!(calls.contains("--cpus-per-task 6"), "{calls}");
    assert!(calls.matches("--export=ALL").count() == 2, "{calls}");
}
