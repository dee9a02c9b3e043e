//! From settings to the test.
//!
//! A user can state a test in three ways: by its name and parameter (`--test np --alpha 0.1`), by
//! the parameter alone (`--alpha 0.1`), or by the quantizer. Whatever else they give that would
//! also set the threshold is refused, because it would otherwise be ignored without a word.

use super::scalars::number;
use super::{Key, Scenario};
use crate::detection::Test;
use crate::error::{choose, ensure};
use crate::{Error, Result};

/// The default test, which is the only one without a parameter.
const MAP: &str = "map";
/// The only test with a second parameter, `--beta`.
const SPRT: &str = "sprt";
/// The values of `--test`.
const NAMES: [&str; 7] = [MAP, "np", "stein", "np-exponent", "threshold", "cusum", SPRT];

/// One way to state a test that has a parameter.
struct TestForm {
    /// The test's name after `--test`.
    name: &'static str,
    parameter: Key,
    /// Makes the test from the parameter's value.
    make: fn(f64) -> Test,
}

/// Where forms share a parameter, that parameter alone means the first of them.
const FORMS: [TestForm; 7] = [
    TestForm { name: "np", parameter: Key::Alpha, make: |alpha| Test::NeymanPearson { alpha } },
    TestForm { name: "stein", parameter: Key::Alpha, make: |alpha| Test::Stein { alpha } },
    TestForm { name: "stein", parameter: Key::Delta, make: |delta| Test::SteinMargin { delta } },
    TestForm { name: "np-exponent", parameter: Key::Gamma, make: |gamma| Test::Exponent { gamma } },
    TestForm { name: "threshold", parameter: Key::Threshold, make: Test::Threshold },
    TestForm { name: "cusum", parameter: Key::Limit, make: |limit| Test::Cusum { limit } },
    // `Scenario::test_of_form` puts the user's β in the place of this one.
    TestForm { name: SPRT, parameter: Key::Alpha, make: |alpha| Test::Sprt { alpha, beta: alpha } },
];

/// A test that the settings ask for.
pub(super) struct StatedTest {
    pub test: Test,
    /// The setting to blame if the detector cannot use the test.
    pub key: Key,
}

impl Scenario {
    /// The test, or `None` for MAP.
    pub(super) fn test(&self) -> Result<Option<StatedTest>> {
        let name = self.test_name()?;
        let beta = self.beta(name)?;
        let form = self.test_form(name);
        self.refuse_unused_parameters(form)?;
        // MAP is the default, so from here on naming it is the same as naming no test.
        let name = name.filter(|&name| name != MAP);

        if let Some(quantizer) = self.value(Key::Quantizer)? {
            if form.is_some() || name.is_some() {
                return Err(self.refusal(
                    Key::Quantizer,
                    "the quantizer and the test both set the threshold",
                    "leave one out",
                ));
            }
            return Ok(Some(StatedTest { test: Test::Quantizer(quantizer), key: Key::Quantizer }));
        }
        if let Some(form) = form {
            return self.test_of_form(form, beta);
        }
        match name {
            Some(name) => Err(self.missing_parameter(name)),
            None => Ok(None),
        }
    }

    /// The name that `--test` gives, or that `--beta` implies.
    fn test_name(&self) -> Result<Option<&'static str>> {
        let choices = NAMES.map(|name| (name, name));
        let name = self.read(Key::Test, |text| choose("test", text, &choices))?;
        if name.is_none() && self.has(Key::Beta) {
            return Ok(Some(SPRT));
        }
        Ok(name)
    }

    /// The value of `--beta`, which the SPRT needs and no other test takes.
    fn beta(&self, name: Option<&str>) -> Result<Option<f64>> {
        let beta = self.read(Key::Beta, number)?;
        if name == Some(SPRT) {
            ensure!(
                beta.is_some(),
                "the sprt test needs both its errors",
                "give ⟦--alpha⟧ and ⟦--beta⟧"
            );
        } else {
            // A file's β is let pass, so that a flag can try another test on an SPRT's scenario.
            ensure!(!self.is_from_flag(Key::Beta), "⟦--beta⟧ is for ⟦--test sprt⟧", "leave it out");
        }
        Ok(beta)
    }

    /// The first form that has this name, if there is a name, and whose parameter is given.
    fn test_form(&self, name: Option<&str>) -> Option<&'static TestForm> {
        for form in &FORMS {
            let fits_name = name.is_none_or(|name| name == form.name);
            // `--test stein` may take its α from a file, but `--quantizer` has no use for one.
            let is_replaced = self.has(Key::Quantizer) && self.is_left_over(form.parameter);
            if fits_name && self.has(form.parameter) && !is_replaced {
                return Some(form);
            }
        }
        None
    }

    /// Whether a file gave this parameter for its own test, and a flag has since picked the test.
    fn is_left_over(&self, parameter: Key) -> bool {
        let flag_picks_test = self.is_from_flag(Key::Test) || self.is_from_flag(Key::Quantizer);
        flag_picks_test && self.is_from_file(parameter)
    }

    /// Refuses every parameter but that of the chosen form, unless it is left over from a file.
    fn refuse_unused_parameters(&self, chosen: Option<&TestForm>) -> Result<()> {
        for form in &FORMS {
            let is_used = chosen.is_some_and(|chosen| chosen.parameter == form.parameter);
            if self.has(form.parameter) && !is_used && !self.is_left_over(form.parameter) {
                return Err(self.refusal(
                    form.parameter,
                    "the chosen test does not use this, or already has its parameter",
                    format!("leave it out, or give it alone with ⟦--test {}⟧", form.name),
                ));
            }
        }
        Ok(())
    }

    fn test_of_form(&self, form: &TestForm, beta: Option<f64>) -> Result<Option<StatedTest>> {
        let Some(parameter) = self.read(form.parameter, number)? else { return Ok(None) };
        let test = match ((form.make)(parameter), beta) {
            (Test::Sprt { alpha, .. }, Some(beta)) => Test::Sprt { alpha, beta },
            (test, _) => test,
        };
        Ok(Some(StatedTest { test, key: form.parameter }))
    }

    /// The error for a test that is named without its parameter.
    fn missing_parameter(&self, name: &str) -> Error {
        let forms = FORMS.iter().filter(|form| form.name == name);
        let flags: Vec<String> = forms.map(|form| format!("⟦--{}⟧", form.parameter)).collect();
        self.refusal(
            Key::Test,
            format!("the {name} test needs a parameter"),
            format!("add {}", flags.join(" or ")),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::{Scenario, Test};

    fn test_of(scenario: &Scenario) -> Test {
        scenario.test().unwrap().map_or(Test::Map, |stated| stated.test)
    }

    #[test]
    fn a_parameter_alone_implies_its_test() {
        let cases = [
            ("", Test::Map),
            ("alpha=0.1", Test::NeymanPearson { alpha: 0.1 }),
            ("test=stein alpha=0.1", Test::Stein { alpha: 0.1 }),
            ("delta=0.2", Test::SteinMargin { delta: 0.2 }),
            ("limit=4", Test::Cusum { limit: 4.0 }),
            ("alpha=0.1 beta=0.2", Test::Sprt { alpha: 0.1, beta: 0.2 }),
        ];
        for (flags, test) in cases {
            assert_eq!(test_of(&Scenario::of_flags(flags)), test, "{flags}");
        }
    }

    #[test]
    fn a_flag_that_picks_the_test_uses_or_ignores_the_files_parameters() {
        let file = Scenario::of_toml("test = 'sprt'\nalpha = 0.1\nbeta = 0.2");
        assert_eq!(test_of(&file.clone().with_flags("test=stein")), Test::Stein { alpha: 0.1 });
        assert_eq!(test_of(&file.with_flags("test=map")), Test::Map);

        let quantized = Scenario::of_toml("alpha = 0.1").with_flags("quantizer=-1,2,1");
        assert!(matches!(test_of(&quantized), Test::Quantizer(_)));
    }

    #[test]
    fn what_is_missing_or_would_be_ignored_is_refused() {
        let cases = [
            ("test=stein", "add --alpha or --delta"),
            ("test=sprt alpha=0.1", "needs both its errors"),
            ("test=np alpha=0.1 beta=0.1", "--beta is for --test sprt"),
            ("test=map gamma=1", "--gamma: the chosen test does not use this"),
            ("alpha=0.1 delta=0.1", "--delta: the chosen test does not use this"),
            ("threshold=0 quantizer=-1,2,1", "both set the threshold"),
        ];
        for (flags, words) in cases {
            let error = Scenario::of_flags(flags).test().err().unwrap().to_string();
            assert!(error.contains(words), "{flags}: {error}");
        }
    }
}
