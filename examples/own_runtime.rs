//! Several deployments at once, inside a tokio runtime of your own.
//!
//! `cargo run --release --example own_runtime`

use onebit::emulator::{Deployment, Observations};
use onebit::topology::Generator;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let generators =
        [Generator::Star(64), Generator::Grid(8, 8), Generator::Ring(64), Generator::Path(64)];
    let mut tasks = Vec::new();
    for generator in generators {
        // One seed gives every graph the same readings.
        let deployment = Deployment::builder(generator.generate(1)?).build()?;
        tasks.push(tokio::spawn(async move { deployment.run_async(&Observations::drawn()).await }));
    }
    for (generator, task) in generators.into_iter().zip(tasks) {
        // The task may have failed, and so may the run inside it.
        let run = task.await??;
        println!(
            "{:<9} {} in {:>4} rounds and {:>6} messages",
            generator.to_string(),
            run.outcome,
            run.rounds.total,
            run.messages.total
        );
    }
    Ok(())
}
