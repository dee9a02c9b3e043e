//! Notes and remedies: each is given when it applies, once, and can be followed.

use onebit::Fragment;
use onebit::input::Scenario;

use crate::support::Folder;

#[test]
fn a_setting_that_can_have_no_effect_says_so() {
    let folder = Folder::new();
    folder.write("measured.csv", "from,to,pdr\na,b,0.9\nb,c,0.8\n");
    folder.write("weighted.edges", "a b 2.5\nb c 7\n");
    folder.write(
        "weighted.gml",
        "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 weight 3 ] ]",
    );
    // The flags, the note that they bring, and further flags that make the note go away.
    let cases = [
        ("--topology measured.csv --loss 0.5", "--loss has no effect", "--edge-value ignore"),
        ("--tx-power 50mW", "--tx-power has no effect", "--bit-rate 250kbps"),
        (
            "--battery 27kJ --period 60s --sleep-power 1uW",
            "sending costs nothing",
            "--radio 802.15.4",
        ),
        ("--burst 3", "--burst has no effect", "--loss 0.1"),
        ("--jitter-shape normal", "--jitter-shape has no effect", "--jitter 1ms"),
        ("--dead-after 1s", "--dead-after has no effect", "--crash 1@3"),
        ("--new-graphs", "--new-graphs has no effect", "--topology random:8,12"),
        ("--topology weighted.edges", "weights have no effect", "--edge-value latency-ms"),
        ("--topology weighted.gml", "weights have no effect", "--edge-value ignore"),
    ];
    for (flags, note, cure) in cases {
        assert!(folder.onebit(&format!("run {flags}")).stderr.contains(note), "{flags}");
        let (_, said) = folder.sweep(&format!("--trials 2 {flags}"));
        assert!(said.contains(note), "{flags}");

        let cured = folder.onebit(&format!("run {flags} {cure}"));
        assert_eq!(cured.status, 0, "{flags}: {}", cured.stderr);
        assert!(!cured.stderr.contains("no effect"), "{flags}: {}", cured.stderr);
        assert!(!cured.stderr.contains(note), "{flags}: {}", cured.stderr);
    }
}

#[test]
fn a_setting_that_has_an_effect_at_some_point_of_a_sweep_gets_no_note() {
    let (_, said) = Folder::new().sweep("--trials 2 --loss 0,0.1 --burst 3");
    assert!(!said.contains("no effect"), "{said}");
}

#[test]
fn a_sweep_says_when_one_of_its_topology_files_overrides_a_flag() {
    let folder = Folder::new();
    folder.write("measured.csv", "from,to,pdr\na,b,0.9\nb,c,NA\n");
    let (_, said) = folder.sweep("--trials 2 --topology ring:4,measured.csv --loss 0.1");
    assert!(said.contains("--loss has no effect on 1 of the 2 links"), "{said}");
}

#[test]
fn a_sweep_says_when_its_trials_end_before_a_fault() {
    let (rows, said) = Folder::new().sweep("--trials 9 --crash 1@100000");
    assert_eq!(rows[0]["outran_faults"], "9");
    assert!(said.contains("9 trials ended before a fault"), "{said}");
}

#[test]
fn the_notes_on_a_topology_file_keep_their_marks_in_a_run_and_in_a_sweep() {
    let folder = Folder::new();
    let file = folder.write("weighted.edges", "a b 2.5\nb c 7\n");
    let mut scenario = Scenario::default();
    scenario.set("topology", [file.to_str().unwrap()]).unwrap();

    let loaded = scenario.topology().unwrap();
    let notes = loaded.marked_notes();
    assert_eq!(loaded.notes, [notes[0].as_str()]);
    let advised = Fragment::Flag { key: "edge-value", value: None };
    assert_eq!(notes[0].fragments().last(), Some(&advised));
    assert_eq!(scenario.job().unwrap().marked_notes(), notes);
    assert_eq!(scenario.sweep().unwrap().marked_notes(), notes);
}

#[test]
fn advice_names_only_flags_that_the_subcommand_has() {
    let folder = Folder::new();
    folder.write("nan.csv", "id,x,y\na,0,0\nb,1,nan\nc,2,0\n");
    folder.write("word.csv", "from,to,pdr\na,b,0.9\nb,c,good\n");
    folder.write("parts.edges", "a b\nc d\n");
    let topologies = ["nan.csv --range 2", "word.csv", "parts.edges", "ring:x", "star", "nan.csv"];
    for subcommand in
        ["run --topology", "sweep --out s --topology", "theory --topology", "topology"]
    {
        let name = subcommand.split(' ').next().unwrap();
        let help = folder.ok(&format!("{name} --help")).replace('\n', " ");
        for topology in topologies {
            let said = folder.onebit(&format!("{subcommand} {topology}")).stderr;
            let words = said.split(|letter: char| !letter.is_alphanumeric() && letter != '-');
            for flag in words.filter(|word| word.len() > 2 && word.starts_with("--")) {
                assert!(help.contains(&format!("{flag} ")), "{subcommand} {topology}: {said}");
            }
        }
    }
}

#[test]
fn the_llr_spread_is_suggested_once_and_helps() {
    let folder = Folder::new();
    folder.write("large.csv", "time,0,1,2\n1,90,-40,5\n2,900,-400,50\n3,9000,-4000,500\n");
    let said = folder.onebit("run --topology path:3 --llr large.csv").stderr;
    assert_eq!(said.matches("--llr-spread").count(), 1, "{said}");

    folder.write("small.csv", "id,value\n0,0.003\n1,0.001\n2,0.002\n");
    let said = folder.onebit("run --topology path:3 --llr small.csv").stderr;
    assert!(said.contains("--llr-spread 2e-3"), "{said}");
    let advised = folder.json("run --topology path:3 --llr small.csv --llr-spread 2e-3");
    assert_eq!(advised["decision"], "H1");
}
