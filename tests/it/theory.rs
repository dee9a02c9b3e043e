//! Divergences, exponents and centralized errors. Expected values are SciPy's, or the paper's.

use std::fmt;

use onebit::detection::{
    Detector, Distribution, Method, Model, Pair, Stream, Support, Test, Theory,
};
use onebit::protocol::{NetworkSize, Rules};

use crate::support::{Folder, assert_close};

/// H1, H2, and then D(P1‖P2), D(P2‖P1) and the Chernoff information.
pub const PAIRS: [(&str, &str, [f64; 3]); 9] = [
    ("normal(mean=1,var=10)", "normal(mean=-1,var=10)", [0.2, 0.2, 0.05]),
    ("normal(mean=0,var=2)", "normal(mean=0,sd=1)", [0.153426410, 0.096573590, 0.029830051]),
    ("bernoulli(p=0.3)", "bernoulli(p=0.1)", [0.153663587, 0.116321757, 0.033795530]),
    ("poisson(rate=4)", "poisson(rate=2.5)", [0.380014517, 0.324990927, 0.087856622]),
    ("exponential(rate=0.5)", "exponential(rate=1)", [0.306852819, 0.193147181, 0.059660101]),
    (
        "laplace(location=1,scale=2)",
        "laplace(location=0,scale=2)",
        [0.106530660, 0.106530660, 0.026856449],
    ),
    (
        "laplace(location=1,scale=2)",
        "laplace(location=0,scale=1)",
        [0.519914139, 0.377086901, 0.109730648],
    ),
    (
        "categorical(0.2,0.3,0.5)",
        "categorical(0.5,0.35,0.15)",
        [0.372483052, 0.331502183, 0.089868016],
    ),
    (
        "normal(mean=1,var=1)",
        "laplace(location=0,scale=1)",
        [0.440839589, 0.725791353, 0.128820330],
    ),
];

pub fn model(spelling: &str) -> Distribution {
    spelling.parse().unwrap()
}

pub fn detector(h1: &str, h2: &str) -> Detector {
    Detector::new(model(h1), model(h2)).unwrap()
}

/// What the theory says of a detector on a star of so many nodes, under the default rules.
fn on_star(detector: &Detector, nodes: usize) -> Theory {
    detector.theory(NetworkSize::new(nodes, nodes - 1, 2), Rules::default()).unwrap()
}

/// A built-in model that the product cannot recognize, as a user's own would be.
struct Disguised(Distribution);

impl fmt::Display for Disguised {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Model for Disguised {
    fn support(&self) -> Support {
        self.0.support()
    }

    fn log_density(&self, reading: f64) -> f64 {
        self.0.log_density(reading)
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        self.0.sample(stream)
    }
}

#[test]
fn divergences_meet_the_reference_values_in_closed_form_and_numerically() {
    for (h1, h2, [kl_12, kl_21, chernoff]) in PAIRS {
        let known = Pair::new(model(h1), model(h2)).unwrap();
        let unknown = Pair::new(Disguised(model(h1)), Disguised(model(h2))).unwrap();
        for pair in [known, unknown] {
            assert_close(pair.kl_12(), kl_12, 1e-7);
            assert_close(pair.kl_21(), kl_21, 1e-7);
            assert_close(pair.chernoff(), chernoff, 1e-7);
            // Λ(0) = Λ(1) = 0, and Λ* runs from 0 to D(P2‖P1).
            assert_close(pair.log_mgf(0.0), 0.0, 1e-7);
            assert_close(pair.log_mgf(1.0), 0.0, 1e-7);
            assert_close(pair.rate(-kl_12), 0.0, 1e-7);
            assert_close(pair.rate(kl_21), kl_21, 1e-7);
        }
    }
}

#[test]
fn the_gaussian_example_has_the_reference_exponents_and_errors() {
    let folder = Folder::new();
    let theory = folder.json("theory --test np-exponent --gamma 0.02");
    for (key, expected) in [
        ("threshold", 0.073508894),
        ("type1_exponent", 0.02),
        ("type2_exponent", 0.093508894),
        ("fusion_exponent", 0.031783380),
        ("chernoff", 0.05),
    ] {
        assert_close(theory[key].as_f64().unwrap(), expected, 1e-7);
    }
    for (nodes, even, skewed) in [
        (10, 0.158655, 0.0700607),
        (20, 0.0786496, 0.0389956),
        (50, 0.0126737, 0.00692414),
        (100, 0.000782701, 0.000445872),
    ] {
        for (priors, expected) in [("0.5,0.5", even), ("0.1,0.9", skewed)] {
            let theory = folder.json(&format!("theory --nodes {nodes} --priors {priors}"));
            let error = theory["centralized"]["error"].as_f64().unwrap();
            assert_close(error, expected, 5e-6 * expected);
        }
    }
}

#[test]
fn centralized_errors_match_scipy_exactly_and_by_convolution() {
    let cases = [
        (PAIRS[0].0, PAIRS[0].1, 1000, [7.61985302416047e-24; 2]),
        (PAIRS[1].0, PAIRS[1].1, 40, [0.07104235715401197, 0.0529089769800086]),
        (PAIRS[2].0, PAIRS[2].1, 100, [0.004522639223131555, 0.004580754180004488]),
        (PAIRS[3].0, PAIRS[3].1, 50, [0.0015511798059643668, 0.0014777372073385552]),
        (PAIRS[4].0, PAIRS[4].1, 30, [0.03367309342558924, 0.025520286458253254]),
        (PAIRS[7].0, PAIRS[7].1, 20, [0.0309574085665861, 0.026028362272079397]),
        (
            "normal(mean=1,var=4)",
            "normal(mean=0,var=1)",
            10,
            [0.04420813843322369, 0.023214750861656523],
        ),
        (
            "bernoulli(p=0.301)",
            "bernoulli(p=0.3)",
            10_000_000,
            [0.00028176367394559885, 0.0002815502596711789],
        ),
    ];
    for (h1, h2, nodes, [type1, type2]) in cases {
        let disguised = Detector::new(Disguised(model(h1)), Disguised(model(h2))).unwrap();
        let exact = on_star(&detector(h1, h2), nodes).centralized;
        let numerical = on_star(&disguised, nodes).centralized;
        assert_eq!(exact.method, Method::Exact);
        for (errors, tolerance) in [(exact, 1e-6), (numerical, 0.02)] {
            assert_close(errors.type1, type1, tolerance * type1);
            assert_close(errors.type2, type2, tolerance * type2);
        }
    }
}

#[test]
fn each_test_has_the_quantizer_and_proven_rho_of_its_theorem() {
    let skewed = 9_f64.ln() / 10.0;
    let cases = [
        (Test::Map, [0.5, 0.5], [-1.0, 2.0, 1.0], 1.0 / 1200.0),
        (Test::Map, [0.1, 0.9], [-1.0, 2.0, 1.0 - skewed], 1.0 / 1200.0),
        (
            Test::SteinMargin { delta: 0.05 },
            [0.5, 0.5],
            [0.0, 0.2, 0.05],
            0.05 / (6.0 * 10.0 * 0.2),
        ),
        (
            Test::Exponent { gamma: 0.02 },
            [0.5, 0.5],
            [-0.2, 0.4, 0.2 - 0.073508894],
            1.0 / (600.0 * 0.4),
        ),
        (Test::Threshold(0.7), [0.5, 0.5], [-0.3, 2.0, 1.0], 1.0 / 1200.0),
    ];
    for (test, priors, [low, step, margin], rho) in cases {
        let detector = Detector::default()
            .with_test(test)
            .unwrap()
            .with_priors(&priors)
            .unwrap()
            .with_proven_rho();
        let theory = on_star(&detector, 10);
        assert_close(theory.quantizer.low(), low, 1e-8);
        assert_close(theory.quantizer.step(), step, 1e-8);
        assert_close(theory.quantizer.margin(), margin, 1e-8);
        assert_close(theory.rho, rho, 1e-12);
    }
}

#[test]
fn stein_keeps_the_papers_quantizer_only_where_the_quantile_fits() {
    let stein = Detector::default().with_test(Test::Stein { alpha: 0.05 }).unwrap();
    // The quantile 0.2 − 1.645·√(0.4/n) is above 0 from n = 28.
    assert_eq!(on_star(&stein, 10).quantizer.step(), 2.0);
    assert_close(on_star(&stein, 100).quantizer.step(), 0.2, 1e-12);
}

/// The type-I error of a network that chooses H2 everywhere inside its band.
fn worst_type1(detector: Detector, nodes: usize) -> f64 {
    let theory = on_star(&detector, nodes);
    let top_of_band = detector.with_test(Test::Threshold(theory.threshold + theory.band)).unwrap();
    on_star(&top_of_band, nodes).centralized.type1
}

#[test]
fn the_whole_band_lies_below_the_quantile() {
    for (h1, h2, _) in PAIRS {
        for test in [Test::NeymanPearson { alpha: 0.05 }, Test::Stein { alpha: 0.05 }] {
            let by_default = detector(h1, h2).with_test(test).unwrap();
            for nodes in [2, 10, 100] {
                for detector in [by_default.clone(), by_default.clone().with_proven_rho()] {
                    let worst = worst_type1(detector, nodes);
                    assert!(worst <= 0.05 * (1.0 + 1e-9), "{h1} {nodes} {test:?}: {worst}");
                }
            }
        }
    }
}

#[test]
fn impossible_pairs_are_refused_with_the_reason() {
    const UNEQUAL_SUPPORTS: &str = "not mutually absolutely continuous";
    for (h1, h2, reason) in [
        ("poisson(rate=2)", "poisson(rate=2)", "identical"),
        ("bernoulli(p=0.5)", "categorical(0.5,0.5)", "identical"),
        ("bernoulli(p=0)", "bernoulli(p=0.5)", UNEQUAL_SUPPORTS),
        ("categorical(0.5,0,0.5)", "categorical(0.2,0.3,0.5)", UNEQUAL_SUPPORTS),
    ] {
        let error = Pair::new(model(h1), model(h2)).err().unwrap().to_string();
        assert!(error.contains(reason), "{error}");
    }
}

#[test]
fn impossible_readings_are_refused_with_the_reason() {
    for (h1, h2, reading) in [
        ("bernoulli(p=0.3)", "bernoulli(p=0.1)", 2.0),
        ("poisson(rate=4)", "poisson(rate=2.5)", 1.5),
        ("exponential(rate=0.5)", "exponential(rate=1)", -0.1),
        ("categorical(0.2,0.3,0.5)", "categorical(0.5,0.35,0.15)", 3.0),
        ("normal(mean=1,var=10)", "normal(mean=-1,var=10)", f64::NAN),
    ] {
        let error = detector(h1, h2).pair().llr(reading).unwrap_err().to_string();
        assert!(error.contains("outside the support"), "{error}");
    }
}
