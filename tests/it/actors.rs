//! The actors among runtimes, and when a sensor fails.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use onebit::Error;
use onebit::detection::{Detector, Distribution, Model, Stream, Support};
use onebit::emulator::{Deployment, Observations, Progress, Watcher};
use onebit::network::{Link, Network};
use onebit::protocol::{AnyProtocol, Outcome, Schedule, StopRule};
use onebit::study::{Engine, Point, Trial};

use crate::support::{on, rules};

/// A normal model that does something untoward on the reading 1234.
struct Faulty(Distribution, Box<dyn Fn() + Send + Sync>);

impl fmt::Display for Faulty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "faulty")
    }
}

impl Model for Faulty {
    fn support(&self) -> Support {
        Support::REALS
    }

    fn log_density(&self, reading: f64) -> f64 {
        if reading == 1234.0 {
            (self.1)();
        }
        self.0.log_density(reading)
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        self.0.sample(stream)
    }
}

fn failure_of_sensor_two(threads: usize, trouble: impl Fn() + Send + Sync + 'static) -> Error {
    let detector = Detector::new(
        Faulty(Distribution::normal(1.0, 1.0).unwrap(), Box::new(trouble)),
        Distribution::normal(0.0, 1.0).unwrap(),
    );
    let deployment = on("ring:5")
        .detector(detector.unwrap())
        .threads(threads)
        .stall_timeout(Duration::from_secs(1))
        .build()
        .unwrap();
    deployment.run(&Observations::readings([0.0, 0.0, 1234.0, 0.0, 0.0])).unwrap_err()
}

#[test]
fn a_panic_ends_the_run_and_names_the_sensor() {
    for threads in [1, 3] {
        assert_eq!(
            failure_of_sensor_two(threads, || panic!("flat battery")).to_string(),
            "sensor `2` panicked in round 1: flat battery"
        );
    }
}

#[test]
fn a_stall_ends_the_run_and_names_the_sensor() {
    for threads in [1, 3] {
        let lock = Arc::new(Mutex::new(()));
        let (_held, wanted) = (lock.lock().unwrap(), lock.clone());
        let error = failure_of_sensor_two(threads, move || drop(wanted.lock()));
        assert!(error.to_string().starts_with("sensor `2` stalled in round 1"), "{error}");
    }
}

/// On one thread its tasks take turns, on two they do not, and both number them anew. A sweep's
/// engines use the graph's own numbers.
#[test]
fn a_large_scattered_network_gives_one_result_in_any_order_of_tasks() {
    let lossy = Network::default().links(Link::default().loss(0.2).retries(1)).crash("77", 3);
    for (protocol, network) in [("sign", Network::default()), ("bq-cadmm", lossy)] {
        let builder = on("geometric:2500,0.05")
            .protocol(protocol.parse::<AnyProtocol>().unwrap())
            .rules(rules(Schedule::Halving, StopRule::Rounds(12)))
            .network(network);
        let on_threads = |threads| builder.clone().threads(threads).build().unwrap();
        let run = on_threads(1).run(&Observations::drawn()).unwrap();
        assert_eq!(run, on_threads(2).run(&Observations::drawn()).unwrap());
        let trials = Point::new(on_threads(1)).trials(0..1, Engine::Auto).unwrap();
        assert_eq!(trials[0], Trial::from(&run));
    }
}

#[test]
fn tasks_that_take_turns_name_the_one_that_panics() {
    let detector = Detector::new(
        Faulty(Distribution::normal(1.0, 1.0).unwrap(), Box::new(|| panic!("flat battery"))),
        Distribution::normal(0.0, 1.0).unwrap(),
    );
    let deployment = on("geometric:2500,0.05").detector(detector.unwrap()).threads(1);
    let readings = (0..2500).map(|node| if node == 1700 { 1234.0 } else { 0.0 });
    let error = deployment.build().unwrap().run(&Observations::readings(readings)).unwrap_err();
    assert_eq!(error.to_string(), "sensor `1700` panicked in round 1: flat battery");
}

async fn runs_alike_inside_a_runtime() {
    let (deployment, observations) = (on("grid:5x5").build().unwrap(), Observations::drawn());
    let inside = tokio::spawn({
        let (deployment, observations) = (deployment.clone(), observations.clone());
        async move { deployment.run_async(&observations).await.unwrap() }
    });
    assert_eq!(inside.await.unwrap(), deployment.run(&observations).unwrap());
}

#[tokio::test]
async fn the_library_works_in_a_current_thread_runtime() {
    runs_alike_inside_a_runtime().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_library_works_in_a_multi_thread_runtime() {
    runs_alike_inside_a_runtime().await;
}

fn endless() -> Deployment {
    on("ring:6").rules(rules(Schedule::Fixed, StopRule::Rounds(1 << 35))).build().unwrap()
}

#[tokio::test]
async fn dropping_the_future_ends_the_sensors() {
    let deployment = endless();
    assert!(
        tokio::time::timeout(
            Duration::from_millis(20),
            deployment.run_async(&Observations::drawn())
        )
        .await
        .is_err()
    );
    let drained = async {
        while tokio::runtime::Handle::current().metrics().num_alive_tasks() > 0 {
            tokio::task::yield_now().await;
        }
    };
    tokio::time::timeout(Duration::from_secs(60), drained).await.unwrap();
}

#[test]
fn a_watcher_can_end_the_run_with_what_is_known() {
    struct Impatient;
    impl Watcher for Impatient {
        fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
            if progress.round > 10 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }
    let run = endless().run_watched(&Observations::drawn(), &mut Impatient).unwrap();
    assert!(run.interrupted);
    assert!(!run.certified);
    assert!(run.rounds.total >= 10);
    assert_eq!(
        (run.outcome, run.messages.total),
        (Outcome::Undecided, run.messages.delivered + run.messages.lost)
    );
}

#[test]
fn real_time_never_runs_ahead_of_the_wall_clock() {
    let start = Instant::now();
    let paced = on("ring:6").realtime(0.25).build().unwrap().run(&Observations::drawn()).unwrap();
    assert!(start.elapsed() >= 4 * paced.time);
    assert_eq!(paced, on("ring:6").build().unwrap().run(&Observations::drawn()).unwrap());
}
