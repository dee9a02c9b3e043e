//! Who hears whom: interference, delivery by distance, and Cooja's radio media.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::{Folder, assert_close, assert_share, at, mean, number};

/// ns-3 3.37's milliseconds a round and frames a message, with hearing up to twice the range.
#[test]
fn csma_with_interference_takes_the_time_that_ns_3_does() {
    let folder = Folder::new();
    for (graph, millis, frames) in [("path:10", 20.99, 1.329), ("grid:5x5", 74.77, 1.558)] {
        let flags = format!(
            "run --topology {graph} --mac csma --interference-range 2 --stop rounds:200 --json"
        );
        let runs: Vec<Value> =
            (1..=6).map(|seed| folder.json(&format!("{flags} --seed {seed}"))).collect();
        let time = mean(runs.iter().map(|run| 1e3 * at(run, "/time_s") / 200.0));
        let sent = mean(
            runs.iter().map(|run| at(run, "/cost/unicast/frames") / at(run, "/messages/total")),
        );
        assert_close(time / millis, 1.0, 0.04);
        assert_close(sent / frames, 1.0, 0.04);
    }
}

#[test]
fn slots_are_shared_out_by_who_hears_whom_unless_channels_hop() {
    let folder = Folder::new();
    // The ids are out of order, so that the positions must be renumbered with the sensors.
    folder.write(
        "line.csv",
        "id,x,y\n5,0,0\n2,10,0\n7,20,0\n1,30,0\n4,40,0\n3,50,0\n6,60,0\n9,500,0\n",
    );
    let slots = |flags| {
        let line = "--topology line.csv --range 10 --largest-component";
        at(&folder.json(&format!("run {line} {flags} --json")), "/medium/slots")
    };
    assert_eq!(slots("--mac tdma"), 3.0);
    assert_eq!(slots("--mac tdma --interference-range 20"), 5.0);
    assert_eq!(slots("--mac tsch --interference-range 20"), 3.0);
    folder.refuses(
        "run --topology ring:9 --mac csma --interference-range 2",
        &["where the sensors are"],
    );
}

#[test]
fn pairs_below_the_least_quality_interfere_from_format_3_on() {
    let folder = Folder::new();
    let links = "from,to,pdr\na,b,1\nb,c,1\nc,d,1\nd,e,1\n";
    folder.write("weak.csv", format!("{links}a,e,0.1\n"));
    folder.write("deaf.csv", format!("{links}a,e,0\n"));
    let run = |flags| folder.json(&format!("run --min-quality 0.5 --json {flags}"));
    // The weak pair closes the path into a ring of five, in which all are within two hops.
    assert_eq!(run("--topology weak.csv --mac tdma")["medium"]["slots"], 5);
    assert_eq!(run("--topology deaf.csv --mac tdma")["medium"]["slots"], 3);
    let old = run("--topology weak.csv --mac tdma --format-version 2");
    assert_eq!(old["medium"]["slots"], 3);
    assert!(old["warnings"].to_string().contains("do not interfere"));
    assert!(
        !run("--topology weak.csv --format-version 2")["warnings"]
            .to_string()
            .contains("interfere")
    );
    let (_, said) = folder
        .sweep("--topology weak.csv --min-quality 0.5 --mac csma --trials 2 --format-version 2");
    assert!(said.contains("do not interfere"), "{said}");
}

/// The share of its frames that each link delivers in a run, with the number of those frames.
fn deliveries(folder: &Folder, flags: &str) -> BTreeMap<(String, String), (f64, f64)> {
    let run = folder.json(&format!("run {flags} --stop rounds:4000 --per-link --json"));
    let id = |link: &Value, end| link[end].as_str().unwrap().to_owned();
    let links = run["links"].as_array().unwrap().iter();
    links
        .map(|link| ((id(link, "from"), id(link, "to")), (at(link, "/sent"), at(link, "/frames"))))
        .collect()
}

#[track_caller]
fn assert_delivers(folder: &Folder, flags: &str, expected: &[(&str, &str, f64)]) {
    let found = deliveries(folder, flags);
    assert_eq!(found.len(), 2 * expected.len());
    for &(a, b, delivery) in expected {
        for ends in [(a.into(), b.into()), (b.into(), a.into())] {
            let (arrived, frames) = found[&ends];
            assert_share(arrived, frames, delivery);
        }
    }
}

#[test]
fn delivery_falls_with_distance_by_each_formula() {
    let folder = Folder::new();
    // The logistic figures are SciPy's integrals over the noise.
    for (share, logistic) in
        [(0.1, 0.999_999_97), (0.3, 0.985_43), (0.5, 0.616_65), (0.75, 0.111_43), (0.95, 0.018_59)]
    {
        folder.write(
            "pair.csv",
            format!("id,x,y,z\na,0,0,0\nb,0,{},{}\n", 24.0 * share, 32.0 * share),
        );
        let disk = 0.9 * (1.0 - share * share * 0.6);
        for (model, delivery) in
            [("logistic", logistic), ("'disk(tx=0.9,rx=0.4)'", disk), ("disk", 1.0)]
        {
            let flags = format!("--topology pair.csv --range 40 --propagation {model}");
            assert_delivers(&folder, &flags, &[("a", "b", delivery)]);
        }
    }
}

#[test]
fn a_sweep_tries_each_model_on_a_geometric_graph() {
    let folder = Folder::new();
    let (rows, _) = folder.sweep("--topology geometric:9,0.8 --propagation 'disk,disk(tx=0.5,rx=1)' --stop rounds:50 --trials 40");
    assert_eq!(number(&rows[0], "mean_retransmitted"), 0.0);
    assert_close(
        number(&rows[1], "mean_retransmitted") / number(&rows[1], "mean_messages"),
        1.0,
        0.03,
    );
    folder.refuses("run --topology ring:9 --propagation logistic", &["--propagation", "--range"]);
    folder.refuses("run --topology geometric:9,0.8 --propagation disk(tx=0)", &["deliver nothing"]);
    folder.write("pair.edges", "a b\n");
    folder
        .refuses("run --topology pair.edges --propagation logistic", &["--propagation", "--range"]);
    folder.refuses(
        "sweep --topology geometric:9,0.8 --propagation logistic --new-graphs --out new",
        &["--new-graphs"],
    );
}

/// A simulation with the motes 1, 2 and 3 in a line, `gap` apart.
fn write_cooja(folder: &Folder, medium: &str, gap: u32) {
    let mote = |id| format!("<mote><x>{}</x><y>0</y><id>{id}</id></mote>", id * gap);
    let motes: String = (1..=3).map(mote).collect();
    let medium = format!("<radiomedium>\n org.contikios.cooja.radiomediums.{medium}</radiomedium>");
    folder.write("sim.csc", format!("<simconf><simulation>{medium}{motes}</simulation></simconf>"));
}

const LOSSY: &str = "UDGM<transmitting_range>50.0</transmitting_range><interference_range>100.0</interference_range>\
    <success_ratio_tx>0.5</success_ratio_tx><success_ratio_rx>0.3</success_ratio_rx>";

#[test]
fn coojas_media_by_distance_give_their_own_losses() {
    let folder = Folder::new();
    let line = |delivery| [("1", "2", delivery), ("2", "3", delivery)];
    write_cooja(&folder, LOSSY, 45);
    assert_delivers(&folder, "--topology sim.csc", &line(0.5 * (1.0 - 0.81 * 0.7)));
    assert_delivers(&folder, "--topology sim.csc --edge-value ignore --loss 0.1", &line(0.9));
    assert_delivers(&folder, "--topology sim.csc --propagation disk --min-quality 0.5", &line(1.0));
    let own = "--topology sim.csc --edge-value ignore --propagation disk(tx=0.6)";
    assert_delivers(&folder, own, &line(0.6));
    assert_delivers(&folder, "--topology sim.csc --format-version 2", &line(1.0));
    let old = folder.json("run --topology sim.csc --format-version 2 --json");
    assert!(old["warnings"].to_string().contains("Cooja"));

    write_cooja(&folder, "LogisticLoss<transmitting_range>20</transmitting_range>", 15);
    assert_delivers(&folder, "--topology sim.csc", &line(0.111_43));
    // At half the range the strength is −90 + 20·log₁₀2 = −83.98 dBm, which is 1 dB above the midpoint.
    let own = "LogisticLoss<transmitting_range>22</transmitting_range><rx_sensitivity>-90</rx_sensitivity>\
        <rssi_inflection_point>-84.9794</rssi_inflection_point><path_loss_exponent>2</path_loss_exponent>\
        <awgn_sigma>0</awgn_sigma><success_ratio_tx>0.8</success_ratio_tx>";
    write_cooja(&folder, own, 11);
    assert_delivers(&folder, "--topology sim.csc --min-quality 0.1", &line(0.8 * 0.731_06));
}

#[test]
fn coojas_interference_range_holds_unless_the_user_gives_another() {
    let folder = Folder::new();
    write_cooja(&folder, LOSSY, 45);
    folder.write("line.csv", "id,x,y\n1,45,0\n2,90,0\n3,135,0\n");
    let time = |flags| at(&folder.json(&format!("run --mac csma --json {flags}")), "/time_s");
    let by_flags = "--topology line.csv --range 50 --propagation 'disk(tx=0.5,rx=0.3)'";
    let with_range = format!("{by_flags} --interference-range 100");
    assert_eq!(time("--topology sim.csc"), time(&with_range));
    assert_eq!(time("--topology sim.csc --interference-range 50"), time(by_flags));
    assert_ne!(time(by_flags), time(&with_range));
    let said = folder.onebit("run --topology sim.csc --mac csma --interference-range 50").stderr;
    assert!(!said.contains("no effect"), "{said}");
}

#[test]
fn coojas_listed_links_are_the_links() {
    let folder = Folder::new();
    let edge = |from, to, ratio, channel| {
        format!(
            "<edge><source>{from}</source><dest>DGRMDestinationRadio<radio>{to}</radio>\
                 <ratio>{ratio}</ratio><channel>{channel}</channel></dest></edge>"
        )
    };
    let edges = [
        edge(1, 3, 0.7, -1),
        edge(3, 1, 0.7, -1),
        edge(2, 3, 0.8, 11),
        edge(3, 2, 0.2, 11),
        edge(3, 2, 0.6, 12),
    ];
    write_cooja(&folder, &format!("DirectedGraphMedium{}", edges.concat()), 45);
    assert_delivers(&folder, "--topology sim.csc", &[("1", "3", 0.7), ("2", "3", 0.4)]);
    assert_delivers(&folder, "--topology sim.csc --range 50", &[("1", "2", 1.0), ("2", "3", 1.0)]);

    write_cooja(&folder, &format!("DirectedGraphMedium{}", edge(1, 4, 1.0, -1)), 45);
    folder.refuses("topology sim.csc", &["`4`", "no mote"]);
    write_cooja(&folder, "DirectedGraphMedium", 45);
    folder.refuses("topology sim.csc", &["lists none", "--range"]);
}

#[test]
fn any_other_medium_is_named_in_a_warning() {
    let folder = Folder::new();
    write_cooja(&folder, "MRM<obstacles/>", 45);
    for command in [
        "topology sim.csc",
        "run --topology sim.csc",
        "sweep --topology sim.csc --trials 2 --out out",
    ] {
        let said = folder.onebit(&format!("{command} --range 50")).stderr;
        assert!(said.contains("warning: Cooja's radio medium `MRM`"), "{command}: {said}");
    }
}
