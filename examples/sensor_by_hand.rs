//! Three sensors in a line, driven without the emulator: the loop that firmware would run.
//!
//! `cargo run --example sensor_by_hand`
//!
//! This is BQ-CADMM's own `Sensor`. To step a node of any protocol, see `Setup::builder`.

use std::sync::Arc;

use onebit::protocol::{NetworkSize, Plan, Quantizer, Rules, Sensor};

fn main() -> onebit::Result<()> {
    let neighbours: [&[usize]; 3] = [&[1], &[0, 2], &[1]];
    let llrs = [-0.8, -0.4, 4.5];

    // The constants that every sensor is given before deployment: n = 3, m = 2 and D = 2.
    let size = NetworkSize::new(3, 2, 2);
    let plan = Arc::new(Plan::new(size, Quantizer::centred(0.0)?, Rules::default())?);
    let mut sensors = Vec::new();
    for (neighbours, llr) in neighbours.iter().zip(llrs) {
        sensors.push(Sensor::new(plan.clone(), neighbours.len(), llr)?);
    }

    // Under the certified rule, all the sensors stop in the same round.
    while sensors[0].verdict().is_none() {
        let sent: Vec<bool> = sensors.iter().filter_map(Sensor::outgoing).collect();
        let kind = sensors[0].round_kind();
        for (sensor, neighbours) in sensors.iter_mut().zip(neighbours) {
            sensor.receive(neighbours.iter().map(|&other| sent[other]))?;
        }
        let bits: String = sent.iter().map(|&bit| if bit { '1' } else { '0' }).collect();
        let first = &sensors[0];
        println!(
            "round {:>2}: {bits}  x₀ = {:+.3}  α₀ = {:+.3}  {kind:?}",
            first.rounds(),
            first.x(),
            first.alpha()
        );
    }
    for (node, sensor) in sensors.iter().enumerate() {
        if let Some(decision) = sensor.verdict().and_then(|verdict| verdict.decision) {
            println!("sensor {node} saw an LLR of {:+} and chose {decision}", sensor.llr());
        }
    }
    Ok(())
}
