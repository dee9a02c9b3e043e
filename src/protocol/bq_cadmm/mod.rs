//! BQ-CADMM, the paper's protocol. `docs/bq-cadmm.md` explains it, with the proofs.
//!
//! | file | job |
//! |---|---|
//! | `step` | one data round, in integers |
//! | `stages` | the quantizer, ρ and budget of each stage of a match |
//! | `checks` | when the certified rule checks for agreement and for a cycle |
//! | `sensor` | the state machine that joins those three |
//! | `node` | that sensor on links that may fail |
//! | `audit` | what the observer checks in the end |

mod audit;
mod checks;
mod node;
mod sensor;
mod stages;
mod step;

pub(crate) use checks::CheckSchedule;
pub(crate) use node::BqCadmm;
pub use sensor::Sensor;
pub(crate) use step::StepParameters;
