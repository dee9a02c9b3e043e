//! A model of your own: Rayleigh-distributed amplitudes, under a Neyman-Pearson test.
//!
//! `cargo run --release --example custom_model`

use std::fmt;

use onebit::detection::{Detector, Model, Stream, Support, Test};
use onebit::emulator::{Deployment, Observations};
use onebit::protocol::Hypothesis;
use onebit::topology::Generator;
use rand::RngExt;
use rand::distr::Open01;

/// The trials under each hypothesis.
const TRIALS: u64 = 2000;

/// The length of a vector whose two coordinates are normal, with this standard deviation.
struct Rayleigh {
    scale: f64,
}

impl fmt::Display for Rayleigh {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rayleigh(scale={})", self.scale)
    }
}

impl Model for Rayleigh {
    fn support(&self) -> Support {
        // The density is 0 at 0, where its logarithm would not be finite.
        Support::Interval(f64::MIN_POSITIVE, f64::INFINITY)
    }

    fn log_density(&self, amplitude: f64) -> f64 {
        amplitude.ln() - 2.0 * self.scale.ln() - 0.5 * (amplitude / self.scale).powi(2)
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        // This inverts the tail probability exp(−y²/2σ²).
        let uniform: f64 = stream.sample(Open01);
        self.scale * (-2.0 * uniform.ln()).sqrt()
    }
}

fn main() -> onebit::Result<()> {
    let detector = Detector::new(Rayleigh { scale: 1.0 }, Rayleigh { scale: 1.4 })?
        .with_test(Test::NeymanPearson { alpha: 0.05 })?;
    let deployment = Deployment::builder(Generator::Grid(5, 4).generate(1)?)
        .detector(detector.clone())
        .build()?;
    let theory = detector.theory(deployment.plan().size(), deployment.plan().rules())?;
    println!("D(P1‖P2) = {:.4} nats, threshold {:.4}", theory.kl_12, theory.threshold);

    for (truth, predicted) in
        [(Hypothesis::H1, theory.centralized.type1), (Hypothesis::H2, theory.centralized.type2)]
    {
        let mut errors = 0;
        for trial in 0..TRIALS {
            let run = deployment.run(&Observations::drawn_under(truth).trial(trial))?;
            if run.decision != Some(truth) {
                errors += 1;
            }
        }
        let expected = predicted * TRIALS as f64;
        println!(
            "under {truth}: {errors} errors in {TRIALS} trials; a centre would expect {expected:.0}"
        );
    }
    Ok(())
}
