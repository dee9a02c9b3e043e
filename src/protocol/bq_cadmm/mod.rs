//! BQ-CADMM, the paper's protocol: its ADMM step, the schedule for ρ, and the checks that stop it.

mod audit;
mod checks;
mod node;
mod plan;
mod quantizer;
mod rho;
mod schedule;
mod sensor;
mod step;

pub(crate) use checks::CheckSchedule;
pub(crate) use node::BqCadmm;
pub use plan::Plan;
pub use quantizer::Quantizer;
pub use rho::Rho;
pub(crate) use schedule::RhoSchedule;
pub use schedule::Schedule;
pub use sensor::Sensor;
pub(crate) use step::StepParameters;
