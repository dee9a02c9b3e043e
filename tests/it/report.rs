//! The HTML report, short of a browser.

use crate::support::Folder;

#[test]
fn a_large_run_is_thinned_and_says_how() {
    let folder = Folder::new();
    folder.ok("run --topology torus:100x100 --stop rounds:40 --report r.html");
    let page = folder.read("r.html");
    assert!(page.len() < 4_000_000, "{} bytes", page.len());
    assert!(page.contains("The history of x and α is kept for one sensor in 4."));

    folder.ok("run --topology ring:9 --stop rounds:5000 --report r.html");
    assert!(folder.read("r.html").contains("One round in 8 is replayed, and the last."));
}

#[test]
fn a_report_changes_no_result_and_a_bad_path_is_refused_first() {
    let folder = Folder::new();
    assert_eq!(folder.json("run --per-node --report r.html"), folder.json("run --per-node"));
    // This run would take hours, so the test ends only if the path is checked before it.
    folder.refuses(
        "run --stop rounds:60000000000 --report nowhere/r.html",
        &["cannot write nowhere/r.html"],
    );
}
