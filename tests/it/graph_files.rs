//! Topology files of every format, as tools and people write them.

use std::io::Write;

use onebit::input::{Loaded, Scenario, read_topology};
use onebit::output::write_topology;
use onebit::topology::Topology;
use proptest::prelude::*;

use crate::support::{Folder, seeded};

fn load(
    name: &str,
    content: impl AsRef<[u8]>,
    settings: &[(&str, &str)],
) -> onebit::Result<Loaded> {
    let (folder, mut scenario) = (Folder::new(), Scenario::default());
    scenario.set("topology", [folder.write(name, content).to_str().unwrap()])?;
    settings.iter().try_for_each(|(key, value)| scenario.set(key, [*value]))?;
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

/// (name, content, graph)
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
        "graph [ node [ id 0 name \"2\" ] node [ id 1 name \"0\" ] node [ id 2 name \"1\" ] edge [ source 0 target 1 ] ]",
        "0-2 1",
    ),
    ("igraph.dot", "graph { 0 [ name=p ]; 1 [ name=q ]; 1 -- 0; }", "p-q"),
    (
        "igraph.graphml",
        "<graphml><key id='v' for='node' attr.name='name'/><graph><node id='n0'><data key='v'>p</data></node></graph></graphml>",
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
        "{\"node_count\": 4}\ndatetime,src,dst,channel,pdr\nt,0,1,11,0.9\nt,1,0,12,0.7\nt,1,2,11,0.0\nt,,,11,0.5\n",
        "0-1 2 3",
    ),
    (
        "a.gml",
        "Creator \"x\"\ngraph [ node [ id 1 label \"Caf&#233;\" graphics [ x 1 y 2 ] ] node [ id 2 label \"b\" ]\nedge [ source 1 target 2 ] ]",
        "Café-b",
    ),
    (
        "twins.gml",
        "graph [ node [ id 4 label \"r\" ] node [ id 5 label \"r\" ] node [ id 6 ] edge [ source 4 target 5 ] edge [ source 5 target 4 ] ]",
        "4-5 6",
    ),
    (
        "a.gv",
        "/* c */ strict digraph \"g\" { rankdir=LR; node [shape=box]; a:p:n -> { b \"c\" + \"d\" } -> -1.5 [w=<<b>x</b>>]\n subgraph s { e } // f\n}",
        "-1.5-b -1.5-cd a-b a-cd e",
    ),
    (
        "nx.json",
        r#"{"graph": {"nodes": 9}, "nodes": [{"id": 1}, {"id": "b"}, {"id": [0, 1]}], "links": [{"source": 1, "target": "b"}]}"#,
        "1-b [0,1]",
    ),
    (
        "d3.json",
        r#"{"nodes": [{"name": "p"}, {"name": "q"}], "edges": [{"source": 0, "target": 1, "value": 3}]}"#,
        "p-q",
    ),
    (
        "nested.graphml",
        r#"<?xml version="1.0"?><graphml><graph><node id="a&amp;b"/><node id="room"><graph><node id="in"/></graph></node><edge source="in" target="a&amp;b"/></graph></graphml>"#,
        "a&b-in room",
    ),
];

#[test]
fn each_format_is_told_by_its_name_or_its_content() {
    for &(name, content, graph) in SAMPLES {
        assert_eq!(spelled(&load(name, content, &[]).unwrap().topology), graph, "{name}");
        if name != "nx.adjlist" {
            assert_eq!(
                spelled(&load("no-ending", content, &[]).unwrap().topology),
                graph,
                "{name} without its name"
            );
        }
    }
}

#[test]
fn encodings_line_ends_and_gzip_change_nothing() {
    for &(name, content, graph) in SAMPLES.iter().chain([&(
        "accents.csv",
        "source,target\nété,cafe\u{301}\ncafé,noël\n",
        "café-noël café-été",
    )]) {
        let utf16 = |to_bytes: fn(u16) -> [u8; 2], mark: &str| {
            format!("{mark}{content}").encode_utf16().flat_map(to_bytes).collect::<Vec<u8>>()
        };
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packed.write_all(content.as_bytes()).unwrap();
        let variants = [
            format!("\u{feff}{}", content.replace('\n', "\r\n")).into_bytes(),
            format!("\n{}\r\r", content.replace('\n', "\r")).into_bytes(),
            utf16(u16::to_le_bytes, "\u{feff}"),
            utf16(u16::to_be_bytes, "\u{feff}"),
            encoding_rs::WINDOWS_1252.encode(&content.replace("e\u{301}", "é")).0.into_owned(),
            packed.finish().unwrap(),
        ];
        for (index, variant) in variants.into_iter().enumerate() {
            assert_eq!(
                spelled(&load(&name.to_uppercase(), variant, &[]).unwrap().topology),
                graph,
                "{name}, variant {index}"
            );
        }
    }
}

#[test]
fn repeats_and_self_loops_are_counted() {
    let loaded = load("a.edges", "a b\nb a\na b\nb b\nb c\n", &[]).unwrap();
    assert_eq!((loaded.topology.edges(), loaded.repeats, loaded.self_loops), (2, 2, 1));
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
            "index,sensor_id,latitude,longitude\n0,p,0,179.5\n1,q,0,-179.5\n2,r,60,0\n3,s,60,1.9\n4,t,0,178.4\n",
            "112",
            "p-q r-s t",
        ),
    ];
    for (content, range, graph) in cases {
        assert_eq!(spelled(&load("p.csv", content, &[("range", range)]).unwrap().topology), graph);
    }
    let folder = Folder::new();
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

    folder.write("slow.graphml", "<graphml><key id='d' attr.name='delay_ms'><default>50</default></key><graph><edge source='a' target='b'/></graph></graphml>");
    assert_eq!(folder.json("run --topology slow.graphml --stop rounds:4")["time_s"], 0.2);

    folder.write("measured.txt", "a b 0.5\nb a 1.0\nb c 0.05\nc b 0.9\na c 0.0\nc a 0.0\n");
    assert_eq!(folder.json("topology measured.txt")["edges"], 2);
    let run = folder.json("run --topology measured.txt --min-quality 0.3 --largest-component --stop rounds:4000 --per-link");
    crate::support::assert_share(4000.0, run["links"][0]["frames"].as_f64().unwrap(), 0.5);
    assert_eq!(
        (&run["topology"]["nodes"], &run["links"][1]["retransmitted"]),
        (&2.into(), &0.into())
    );
}

#[test]
fn what_could_be_misread_is_refused() {
    let deep = |open: &str| format!("graph {}", open.repeat(5000));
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
        ("a.gml", &deep("[ a "), "nested"),
        ("a.gv", &deep("{"), "nested"),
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
        assert!(error.contains(word) && error.contains("help: "), "{error}");
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn written_graphs_read_back_the_same(
        ids in prop::collection::vec(r#"[0-9]{1,2}|[a-c]|source|target|graph|x|y|[!-~é]|[!-~][ -~\t\n]{0,6}[!-~é]"#, 1..8),
        ends in prop::collection::vec(any::<(prop::sample::Index, prop::sample::Index)>(), 1..10),
    ) {
        let topology = Topology::from_edges(ends.iter().map(|(a, b)| (a.get(&ids), b.get(&ids)))).unwrap();
        let folder = Folder::new();
        for name in ["g.edges", "g.csv", "g.graphml", "g.dot", "g.json"] {
            write_topology(&topology, folder.path(name)).unwrap();
            let read = read_topology(folder.path(name)).map_err(|error| TestCaseError::fail(format!("{name}: {error}")))?;
            prop_assert_eq!(&read.topology, &topology, "{}", name);
        }
    }

    #[test]
    fn the_spatial_index_agrees_with_all_pairs(points in prop::collection::vec([0..60, 0..60, 0..3], 2..120), range in 1..25_i32) {
        let rows: String = points.iter().enumerate().map(|(id, [x, y, z])| format!("{id},{x},{y},{z}\n")).collect();
        let at = |range: f64| load("p.csv", format!("id,x,y,z\n{rows}"), &[("range", &range.to_string())]).unwrap().topology;
        let near = |&(a, b): &(usize, usize)| (0..3).map(|axis| i32::pow(points[a][axis] - points[b][axis], 2)).sum::<i32>() <= range * range;
        let pairs = (0..points.len()).flat_map(|a| (a + 1..points.len()).map(move |b| (a, b)));
        let topology = at(range.into());
        prop_assert_eq!(topology.links().collect::<Vec<_>>(), pairs.filter(near).collect::<Vec<_>>());
        if let Some(needed) = topology.connecting_range() {
            prop_assert!(at(needed).component_sizes().len() == 1 && at(0.998 * needed).component_sizes().len() > 1);
        }
    }
}
