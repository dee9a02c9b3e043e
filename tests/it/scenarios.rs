//! Scenario files.

use crate::support::Folder;

#[test]
fn a_file_says_what_flags_say_and_flags_override_it() {
    let folder = Folder::new();
    folder.write("site/net.edges", "a b\nb c\nc a\n");
    let lines = [
        "topology = 'net.edges'",
        "priors = [0.2, 0.8]",
        "max_rounds = 5_000",
        "loss = 0.25",
        "cut = ['a,b@3']",
        "truth = 'H1'",
        "per-node = true\n",
    ];
    folder.write("site/s.toml", lines.join("\n"));
    let flags = "--topology site/net.edges --priors 0.2,0.8 --cut a,b@3 --truth H1 --per-node";
    assert_eq!(folder.json("run site/s.toml"), folder.json(&format!("run {flags} --loss 0.25")));
    assert_eq!(folder.json("run site/s.toml --loss 0"), folder.json(&format!("run {flags}")));

    // The flag replaces the file's `truth`, which would otherwise contradict it.
    folder.write("llr.csv", "a,1\nb,2\nc,3\n");
    assert_eq!(folder.json("run site/s.toml --llr llr.csv")["centralized"]["mean_llr"], 2.0);
}

#[test]
fn the_printed_scenario_repeats_the_run_from_another_folder() {
    let folder = Folder::new();
    // These ids, the seed and the α would each change if they were printed carelessly.
    folder.write("net.csv", "source,target\n\"a,1\",fe80::1\nfe80::1,c\n");
    let flags = "--topology net.csv --test np --alpha 0.10 --seed 18446744073709551615 \
                 --radio 802.15.4 --jitter 1ms --link a,1,fe80::1:loss=0.5 \
                 --node fe80::1:compute=2ms";
    folder.write("far/away/s.toml", folder.ok(&format!("run {flags} --print-scenario")));
    assert_eq!(folder.json("run far/away/s.toml"), folder.json(&format!("run {flags}")));
    assert_eq!(folder.ok("run far/away/s.toml --print-scenario"), folder.read("far/away/s.toml"));
}

#[test]
fn a_mistake_is_shown_at_its_place() {
    let folder = Folder::new();
    let cases: &[(&str, &[&str])] = &[
        ("seed = 1\nlatancy = '2ms'\n", &["s.toml:2:1", "^^^^^^^", "did you mean `latency`?"]),
        ("schedule = 'halfing'\n", &["s.toml:1:12", "did you mean `halving`?"]),
        ("crash = ['1@2',\n  '99@2']\n", &["s.toml:2:3", "no sensor `99`"]),
        ("loss = 1.5\n", &["s.toml:1:8", "probability"]),
        ("test = 'np'\nalpha = 2\n", &["s.toml:2:9"]),
        ("[links]\nloss = 0.1\n", &["s.toml:1:2", "no sections"]),
        ("loss = [0.1, 0.2]\n", &["onebit sweep"]),
        ("latency = 2ms\n", &["s.toml:1:11"]),
        ("format-version = 4\n", &["newer"]),
    ];
    for (toml, words) in cases {
        folder.write("s.toml", toml);
        folder.refuses("run s.toml", words);
    }
}
