//! A lossy deployment with a crash: does the decision survive, and what does it cost?
//!
//! `cargo run --release --example deployment`

use onebit::detection::{Detector, Distribution};
use onebit::emulator::{Deployment, Observations};
use onebit::network::{Link, Network};
use onebit::output::Time;
use onebit::topology::Topology;

fn main() -> onebit::Result<()> {
    let house = Topology::from_edges([
        ("attic", "hall"),
        ("hall", "kitchen"),
        ("kitchen", "yard"),
        ("yard", "shed"),
        ("shed", "hall"),
    ])?;
    // H1 is a mild night, and H2 is frost.
    let detector =
        Detector::new(Distribution::normal(5.0, 4.0)?, Distribution::normal(-1.0, 4.0)?)?;
    // Readings go in node order, which is that of the sorted ids.
    let celsius = Observations::readings([1.5, 4.0, 3.5, -2.0, -4.5]);

    // A frame is lost one time in five, and is then sent again. A crash comes in the given round.
    let lossy = Network::ieee_802_15_4().links(Link::default().loss(0.2));
    for (story, network) in [
        ("all is well", lossy.clone()),
        ("the shed crashes", lossy.clone().crash("shed", 5)),
        ("the yard too", lossy.crash("shed", 5).crash("yard", 8)),
    ] {
        let run = Deployment::builder(house.clone())
            .detector(detector.clone())
            .network(network)
            .build()?
            .run(&celsius)?;
        let decision = match run.decision {
            Some(decision) => decision.to_string(),
            None => "no decision".to_owned(),
        };
        println!(
            "{story}: {decision} after {} rounds, {} frames and {}",
            run.rounds.total,
            run.cost.unicast.frames,
            Time(run.time)
        );
        println!("  {}", run.guarantee);
    }
    Ok(())
}
