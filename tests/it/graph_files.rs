//! Topology files of every format, as tools and people write them.

use std::io::Write;

use onebit::input::{Loaded, Scenario, read_topology};
use onebit::output::write_topology;
use onebit::topology::Topology;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::TestCaseResult;

use crate::support::{Folder, assert_share, seeded};

/// Reads a file of this name and content, with these keys and values as further settings.
fn load(
    name: &str,
    content: impl AsRef<[u8]>,
    settings: &[(&str, &str)],
) -> onebit::Result<Loaded> {
    let folder = Folder::new();
    let mut scenario = Scenario::default();
    scenario.set("topology", [folder.write(name, content).to_str().unwrap()])?;
    for &(key, value) in settings {
        scenario.set(key, [value])?;
    }
    scenario.topology()
}

/// `a-b b-c z`: the edges, and then the nodes without any.
fn spelled(topology: &Topology) -> String {
    let edges = topology.links().map(|(a, b)| format!("{}-{}", topology.id(a), topology.id(b)));
    let alone = (0..topology.nodes())
        .filter(|&node| topology.neighbours(node).len() == 0)
        .map(|node| topology.id(node).into_owned());
    edges.chain(alone).collect::<Vec<_>>().join(" ")
}

/// The graph in a file that needs no settings, as [`spelled`] writes it.
#[track_caller]
fn graph_in(name: &str, content: impl AsRef<[u8]>) -> String {
    spelled(&load(name, content, &[]).unwrap().topology)
}

/// Files that need no settings: the name of each, its content, and its graph.
pub const SAMPLES: &[(&str, &str, &str)] = &[
    ("snap.txt", "# Nodes: 3 Edges: 3\n# FromNodeId\tToNodeId\n10\t2\n2\t10\n2\t07\n", "2-07 2-10"),
    ("out.konect", "% sym weighted\n% 2 3 3\n1\t2 4 1200\n2\t3 1 1300\n", "1-2 2-3"),
    ("out.bipartite", "% bip unweighted\n1 1\n1 2\n", "a1-b1 a1-b2"),
    ("nx.edgelist", "a b {'weight': 1, 'colour': 'dark red'}\nb c {}\n", "a-b b-c"),
    ("weights.txt", "a b 0.5\nb c 0 # weak\nc c 1\nlonely\n", "a-b b-c lonely"),
    ("arrows.txt", "a -- b\nb -> c\n", "a-b b-c"),
    (
        "gephi.csv",
        "Id,Target,Source,Type\n1,\"Hall, east\",Roof top,Directed\n",
        "Hall, east-Roof top",
    ),
    ("remark.csv", "1,2,weak\n2,3,0.5\n3,4,1\n4,5,1\n", "1-2 2-3 3-4 4-5"),
    ("tuples.txt", "(0, 0) (1, 0) {}\n(1, 0) (1, 1) {}\n", "(0, 0)-(1, 0) (1, 0)-(1, 1)"),
    ("hashes.csv", "source,target\n#1,a\na,#2\n# a,b\n", "#1-a #2-a"),
    ("flow.txt", "a source\nsource target\ntarget b\n", "a-source b-target source-target"),
    ("indexed.csv", ",u,v\n0,p,q\n1,q,r\n", "p-q q-r"),
    ("unheaded.csv", "0,1\np,q\nq,r\n", "p-q q-r"),
    ("gaps.csv", "NA,1,0\n1,NA,1\ninf,1,NA\n", "0-1 1-2"),
    ("dashes.csv", ",p,q,r\np,-,1,0\nq,1,-,1\nr,0,1,-\n", "p-q q-r"),
    (
        "igraph.gml",
        "graph [ node [ id 0 name \"2\" ] node [ id 1 name \"0\" ] node [ id 2 name \"1\" ] \
         edge [ source 0 target 1 ] ]",
        "0-2 1",
    ),
    ("igraph.dot", "graph { 0 [ name=p ]; 1 [ name=q ]; 1 -- 0; }", "p-q"),
    (
        "igraph.graphml",
        "<graphml><key id='v' for='node' attr.name='name'/><graph><node id='n0'>\
         <data key='v'>p</data></node></graph></graphml>",
        "p",
    ),
    ("bare.csv", "a,b\nb,c\n", "a-b b-c"),
    ("unknown-header.csv", "left,right\n1,2\n2,3\n", "1-2 2-3"),
    ("doubtful-header.csv", "node1,node2\nroof,hall\n", "hall-roof"),
    ("no-header.csv", "node1,node2\nnode2,node3\n", "node1-node2 node2-node3"),
    ("titled.csv", "Links of the east wing\n\n1;2;0,5\n2;3;1,5\n", "1-2 2-3"),
    ("triangle.txt", "1 2 4\n2 3 5\n3 1 6\n", "1-2 1-3 2-3"),
    ("matrix.csv", "0,1,0\n1,0,1\n0,1,0\n", "0-1 1-2"),
    ("weighted-matrix.txt", "1 0.5 0 0\n0.5 1 0 0\n0 0 1 2.5\n0 0 2.5 1\n", "0-1 2-3"),
    ("labelled.csv", ",x1,x2,x3\nx1,0,1,0\nx2,1,0,0\nx3,0,0,0\n", "x1-x2 x3"),
    ("pandas.csv", ",0,1,2\n0,0,1,1\n1,1,0,0\n2,1,0,0\n", "0-1 0-2"),
    ("r.txt", "\"p\" \"q\" \"r\"\n\"p\" 0 1 0\n\"q\" 1 0 1\n\"r\" 0 1 0\n", "p-q q-r"),
    ("columns.csv", "p,q,r\n0,1,0\n1,0,1\n0,1,0\n", "p-q q-r"),
    ("nx.adjlist", "a b c\nb c\nd\n", "a-b a-c b-c d"),
    (
        "sparse.mtx",
        "%MatrixMarket matrix coordinate real general\n% note\n4 4 3\n2 1 1.5\n3 2 -1\n4 1 0\n",
        "1-2 2-3 4",
    ),
    (
        "dense.mtx",
        "%%MatrixMarket matrix array integer symmetric\n3 3\n0\n1\n0\n0\n1\n0\n",
        "1-2 2-3",
    ),
    (
        "trace.k7",
        "{\"node_count\": 4}\ndatetime,src,dst,channel,pdr\nt,0,1,11,0.9\nt,1,0,12,0.7\n\
         t,1,2,11,0.0\nt,,,11,0.5\n",
        "0-1 2 3",
    ),
    (
        "a.gml",
        "Creator \"x\"\ngraph [ node [ id 1 label \"Caf&#233;\" graphics [ x 1 y 2 ] ] \
         node [ id 2 label \"b\" ]\nedge [ source 1 target 2 ] ]",
        "Café-b",
    ),
    (
        "twins.gml",
        "graph [ node [ id 4 label \"r\" ] node [ id 5 label \"r\" ] node [ id 6 ] \
         edge [ source 4 target 5 ] edge [ source 5 target 4 ] ]",
        "4-5 6",
    ),
    (
        "a.gv",
        "/* c */ strict digraph \"g\" { rankdir=LR; node [shape=box]; \
         a:p:n -> { b \"c\" + \"d\" } -> -1.5 [w=<<b>x</b>>]\n subgraph s { e } // f\n}",
        "-1.5-b -1.5-cd a-b a-cd e",
    ),
    (
        "nx.json",
        concat!(
            r#"{"graph": {"nodes": 9}, "nodes": [{"id": 1}, {"id": "b"}, {"id": [0, 1]}], "#,
            r#""links": [{"source": 1, "target": "b"}]}"#
        ),
        "1-b [0,1]",
    ),
    (
        "d3.json",
        concat!(
            r#"{"nodes": [{"name": "p"}, {"name": "q"}], "#,
            r#""edges": [{"source": 0, "target": 1, "value": 3}]}"#
        ),
        "p-q",
    ),
    (
        "nested.graphml",
        concat!(
            r#"<?xml version="1.0"?><graphml><graph><node id="a&amp;b"/>"#,
            r#"<node id="room"><graph><node id="in"/></graph></node>"#,
            r#"<edge source="in" target="a&amp;b"/></graph></graphml>"#
        ),
        "a&b-in room",
    ),
];

#[test]
fn each_format_is_told_by_its_name_or_its_content() {
    for &(name, content, graph) in SAMPLES {
        assert_eq!(graph_in(name, content), graph, "{name}");
        // An adjacency list is the one format that its content does not give away.
        if name != "nx.adjlist" {
            assert_eq!(graph_in("no-ending", content), graph, "{name} without its name");
        }
    }
}

fn utf_16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(to_bytes).collect()
}

fn windows_1252(text: &str) -> Vec<u8> {
    // It has no combining accents.
    let composed = text.replace("e\u{301}", "é");
    let (bytes, _, _) = encoding_rs::WINDOWS_1252.encode(&composed);
    bytes.into_owned()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(text.as_bytes()).unwrap();
    packed.finish().unwrap()
}

#[test]
fn encodings_line_ends_and_gzip_change_nothing() {
    // `café` is spelled once with a combining accent and once without, and must be one node.
    let accents =
        ("accents.csv", "source,target\nété,cafe\u{301}\ncafé,noël\n", "café-noël café-été");
    for &(name, content, graph) in SAMPLES.iter().chain([&accents]) {
        let variants = [
            ("BOM and CRLF", format!("\u{feff}{}", content.replace('\n', "\r\n")).into_bytes()),
            ("CR and empty lines", format!("\n{}\r\r", content.replace('\n', "\r")).into_bytes()),
            ("UTF-16LE", utf_16(content, u16::to_le_bytes)),
            ("UTF-16BE", utf_16(content, u16::to_be_bytes)),
            ("Windows-1252", windows_1252(content)),
            ("gzip", gzip(content)),
        ];
        for (variant, bytes) in variants {
            assert_eq!(graph_in(&name.to_uppercase(), bytes), graph, "{name} with {variant}");
        }
    }
}

#[test]
fn repeats_and_self_loops_are_counted() {
    let loaded = load("a.edges", "a b\nb a\na b\nb b\nb c\n", &[]).unwrap();
    assert_eq!(loaded.topology.edges(), 2);
    assert_eq!(loaded.repeats, 2);
    assert_eq!(loaded.self_loops, 1);
}

#[test]
fn positions_link_the_nodes_within_range() {
    let cases = [
        ("1 0 0\n2 3 4\n3 3 9.5\n", "5", "1-2 3"),
        ("stop_id,X,Y,stop_lat,stop_lon\np,0,0,0,0\nq,1,0,0,1\nr,1.1,0,0,1.1\n", "20", "q-r p"),
        (",0,1\n0,0,0\n1,0,2\n", "2", "0-1"),
        ("0.1,0\n0.4,0\n", "0.3", "0-1"),
        ("Y (m);Name;X (m);z\n0;p;0;0\n0;q;1,5;0\n0;r;0;3\n", "2", "p-q r"),
        // A degree of longitude is 111.2 km on the equator, and 55.6 km at 60° north.
        (
            "index,sensor_id,latitude,longitude\n0,p,0,179.5\n1,q,0,-179.5\n2,r,60,0\n\
             3,s,60,1.9\n4,t,0,178.4\n",
            "112",
            "p-q r-s t",
        ),
    ];
    for (content, range, graph) in cases {
        assert_eq!(spelled(&load("p.csv", content, &[("range", range)]).unwrap().topology), graph);
    }
}

#[test]
fn too_short_a_range_is_refused_with_one_that_connects() {
    let folder = Folder::new();
    // The two groups are nearest at b and c, which are 5 apart.
    folder.write("p.csv", "id,x,y\na,0,0\nb,1,0\nc,4,4\nd,5,4\ne,5,4.5\n");
    folder.refuses("run --topology p.csv --range 1", &["3, 2", "--range 5 or more"]);
    assert_eq!(
        folder.json("run --topology p.csv --range 1 --largest-component")["topology"]["nodes"],
        3
    );
}

#[test]
fn measured_links_feed_the_link_model() {
    let folder = Folder::new();
    folder.write("slow.csv", "source,target,latency_us\na,b,2500\n");
    assert_eq!(folder.json("run --topology slow.csv --stop rounds:4")["time_s"], 0.01);

    folder.write(
        "slow.graphml",
        "<graphml><key id='d' attr.name='delay_ms'><default>50</default></key><graph>\
         <edge source='a' target='b'/></graph></graphml>",
    );
    assert_eq!(folder.json("run --topology slow.graphml --stop rounds:4")["time_s"], 0.2);

    folder.write("measured.txt", "a b 0.5\nb a 1.0\nb c 0.05\nc b 0.9\na c 0.0\nc a 0.0\n");
    assert_eq!(folder.json("topology measured.txt")["edges"], 2);
    let run = folder.json(
        "run --topology measured.txt --min-quality 0.3 --largest-component --stop rounds:4000 \
         --per-link",
    );
    // Only a and b are left. Half the frames from a arrive, and all those from b.
    assert_share(4000.0, run["links"][0]["frames"].as_f64().unwrap(), 0.5);
    assert_eq!(run["topology"]["nodes"], 2);
    assert_eq!(run["links"][1]["retransmitted"], 0);
}

#[test]
fn what_could_be_misread_is_refused() {
    // The name of each file, its content, and a word that its refusal must have.
    let cases: &[(&str, &str, &str)] = &[
        ("a.txt", "0 1 5\n2 0 3\n1 2 0\n", "--format matrix"),
        ("a.txt", "1 2 3 4\n2 3\n3 4 5\n", "--format adjlist"),
        ("a.txt", "1 21.5 23\n2 24.5 20\n3 19.5 19\n4 22.5 15\n5 24.5 12\n", "--range"),
        ("a.csv", "id,x,y\na,1,2\nb,3,4\n", "--range"),
        ("a.csv", "a\tb\nb\tc\nc d\n", "line 3"),
        ("a.csv", "source,target\n1,2.0\n2,3\n", "`2.0`"),
        ("a.csv", "source,target\n\"a,b\nb,c\n", "never closed"),
        ("a.csv", "source,target,pdr\na,b,95\n", "delivery-percent"),
        ("a.csv", "0,1,#REF!\n1,0,1\n0,1,0\n", "--format matrix"),
        ("a.csv", "c,b,a,\n0,1,0,a\n1,0,1,b\n0,1,0,c\n", "labels first"),
        ("a.txt", "0\n1 0\n0 1 0\n0 0 1 0\n", "whole square"),
        ("a.txt", "Ann Lee E1 {}\nAnn Lee E2 {}\n", "more than two ids"),
        ("a.adjlist", "0 1\n1 {}\n1 0\n", "multi-line"),
        ("a.csv", "0,1,0,0,0\n1,0,1,0,0\n", "square"),
        ("a.net", "*Vertices 2\n1 \"a\"\n2 \"b\"\n*Edges\n1 2\n", "Pajek"),
        (
            "a.mtx",
            "%%MatrixMarket matrix coordinate pattern general\n9000000000 9000000000 1\n1 2\n",
            "limit",
        ),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n", "2 entries"),
        ("a.k7", "{\"node_count\": 9000000000}\nsrc,dst,pdr\n", "limit"),
        ("a.xml", "<gexf><graph/></gexf>", "not GraphML"),
        ("a.graphml", "<graphml><graph><node id='a'/>", "ends before"),
        ("a.graphml", &format!("<graphml>{}", "<a>".repeat(5000)), "nested"),
        ("a.gml", &format!("graph {}", "[ a ".repeat(5000)), "nested"),
        ("a.gv", &format!("graph {}", "{".repeat(5000)), "nested"),
        ("a.json", &format!("{{\"nodes\": {}", "[".repeat(5000)), "recursion"),
        (
            "a.json",
            r#"{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 2}]}"#,
            "not among the nodes",
        ),
        ("a.xlsx", "PK\x03\x04", "workbook"),
        ("a.txt", "a b\n\0\0\0", "NUL"),
        ("a.txt", "", "no nodes"),
    ];
    for (name, content, word) in cases {
        let error = load(name, content, &[])
            .map(|loaded| spelled(&loaded.topology))
            .expect_err(word)
            .to_string();
        assert!(error.contains(word), "{error}");
        assert!(error.contains("help: "), "{error}");
    }
}

/// Ids that a reader could trip over: numbers, headings, keywords, punctuation and blanks.
const AWKWARD_ID: &str =
    r"[0-9]{1,2}|[a-c]|source|target|graph|x|y|[!-~é]|[!-~][ -~\t\n]{0,6}[!-~é]";

/// Writes a graph in every format and reads it back. `ends` picks each edge's ends among `ids`.
fn check_round_trip(ids: &[String], ends: &[(Index, Index)]) -> TestCaseResult {
    let edges = ends.iter().map(|(a, b)| (a.get(ids), b.get(ids)));
    let topology = Topology::from_edges(edges).unwrap();
    let folder = Folder::new();
    for name in ["g.edges", "g.csv", "g.graphml", "g.dot", "g.json"] {
        write_topology(&topology, folder.path(name)).unwrap();
        let read = read_topology(folder.path(name))
            .map_err(|error| TestCaseError::fail(format!("{name}: {error}")))?;
        prop_assert_eq!(&read.topology, &topology, "{}", name);
    }
    Ok(())
}

/// The graph that the reader makes of these points, whose ids are their indices.
fn linked_within(range: f64, points: &[[i32; 3]]) -> Topology {
    let mut table = String::from("id,x,y,z\n");
    for (id, [x, y, z]) in points.iter().enumerate() {
        table += &format!("{id},{x},{y},{z}\n");
    }
    load("p.csv", table, &[("range", &range.to_string())]).unwrap().topology
}

/// The pairs of points that are within range, found by trying them all in exact arithmetic.
fn pairs_within(range: i32, points: &[[i32; 3]]) -> Vec<(usize, usize)> {
    let mut pairs = Vec::new();
    for a in 0..points.len() {
        for b in a + 1..points.len() {
            let squared: i32 = (0..3).map(|axis| (points[a][axis] - points[b][axis]).pow(2)).sum();
            if squared <= range * range {
                pairs.push((a, b));
            }
        }
    }
    pairs
}

fn check_spatial_index(points: &[[i32; 3]], range: i32) -> TestCaseResult {
    let topology = linked_within(range.into(), points);
    prop_assert_eq!(topology.links().collect::<Vec<_>>(), pairs_within(range, points));
    if let Some(needed) = topology.connecting_range() {
        prop_assert_eq!(linked_within(needed, points).component_sizes().len(), 1);
        // The advised range is rounded up, but not by this much.
        prop_assert!(linked_within(0.998 * needed, points).component_sizes().len() > 1);
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn written_graphs_read_back_the_same(
        ids in vec(AWKWARD_ID, 1..8),
        ends in vec(any::<(Index, Index)>(), 1..10),
    ) {
        check_round_trip(&ids, &ends)?;
    }

    #[test]
    fn the_spatial_index_agrees_with_all_pairs(
        points in vec([0..60, 0..60, 0..3], 2..120),
        range in 1..25_i32,
    ) {
        check_spatial_index(&points, range)?;
    }
}
