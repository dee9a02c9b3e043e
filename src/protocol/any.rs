//! A protocol as a value, whatever its type.

use std::any::Any;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::audit::{
    AllSensors, Audited, CommonEnding, DecidingPart, ProtocolFindings, SensorGroup,
};
use super::bq_cadmm::BqCadmm;
use super::foreign::Foreign;
use super::node::Protocol;
use super::outbox::{MOST_BITS, MOST_BYTES};
use super::plan::Plan;
use super::rules::StopRule;
use super::setup::Params;
use super::tree::Tree;
use crate::error::{choose, ensure};
use crate::{Error, Result};

/// Any protocol: one of your own, or one of the crate's, which parses from its name.
///
/// ```
/// use onebit::protocol::AnyProtocol;
///
/// assert_eq!("sign".parse::<AnyProtocol>()?.name(), "sign");
/// assert_eq!(AnyProtocol::default().name(), "bq-cadmm");
/// # Ok::<(), onebit::Error>(())
/// ```
#[derive(Clone)]
pub struct AnyProtocol {
    name: Arc<str>,
    /// A copy of [`Protocol::stops_by_itself`].
    pub(crate) stops_by_itself: bool,
    /// A copy of [`Audited::has_guarantee`].
    pub(crate) has_guarantee: bool,
    /// A copy of [`Audited::MESSAGE_BITS`].
    pub(crate) message_bits: Option<u32>,
    /// The bits of its longest message.
    pub(crate) longest_message: u32,
    /// A copy of [`Protocol::fingerprint`].
    pub(crate) fingerprint: Option<Arc<str>>,
    /// What its nodes get from [`Setup::params`](super::Setup::params).
    pub(crate) params: Arc<Params>,
    /// A copy of [`Audited::FLOODS`].
    pub(crate) floods: bool,
    /// A copy of [`Audited::ROUNDS_TELL_MESSAGES`].
    pub(crate) rounds_tell_messages: bool,
    /// A copy of [`Audited::KEEPS_OWN_RULES`].
    keeps_own_rules: bool,
    /// The protocol itself. [`visit`](Self::visit) gets its type back.
    inner: Arc<dyn Erased>,
}

/// The methods of [`Audited`] that do not mention the node's type, and so fit a trait object.
trait Erased: Any + Send + Sync {
    fn band(&self, plan: &Plan) -> f64;
    fn examine(&self, group: &SensorGroup) -> ProtocolFindings;
    fn parts(&self, survivors: &SensorGroup) -> Option<Vec<DecidingPart>>;
    fn play_together(&self, sensors: &AllSensors) -> Option<CommonEnding>;
}

impl<P: Audited> Erased for P {
    fn band(&self, plan: &Plan) -> f64 {
        Audited::band(self, plan)
    }

    fn examine(&self, group: &SensorGroup) -> ProtocolFindings {
        Audited::examine(self, group)
    }

    fn parts(&self, survivors: &SensorGroup) -> Option<Vec<DecidingPart>> {
        Audited::parts(self, survivors)
    }

    fn play_together(&self, sensors: &AllSensors) -> Option<CommonEnding> {
        Audited::play_together(self, sensors)
    }
}

/// Work that is generic over the protocol, such as a whole run.
///
/// [`AnyProtocol::visit`] finds out the protocol's type once, and calls `visit` with it. So the
/// work is compiled for each protocol, and a round of a built-in one makes no dynamic call.
pub(crate) trait Visitor {
    /// What the work gives.
    type Output;

    /// Does the work with this protocol.
    fn visit<P: Audited>(self, protocol: &P) -> Self::Output;
}

impl AnyProtocol {
    pub(super) fn new<P: Audited>(protocol: P) -> Self {
        Self {
            name: protocol.name().into(),
            stops_by_itself: protocol.stops_by_itself(),
            has_guarantee: protocol.has_guarantee(),
            message_bits: P::MESSAGE_BITS,
            longest_message: P::MESSAGE_BITS.unwrap_or(protocol.longest_message()),
            fingerprint: protocol.fingerprint().map(Arc::from),
            params: Arc::default(),
            floods: P::FLOODS,
            rounds_tell_messages: P::ROUNDS_TELL_MESSAGES,
            keeps_own_rules: P::KEEPS_OWN_RULES,
            inner: Arc::new(protocol),
        }
    }

    /// What results call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The same protocol with this parameter, which its nodes get from [`Setup::params`](super::Setup::params).
    #[must_use]
    pub fn with_param(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        Arc::make_mut(&mut self.params).insert(name.into(), value.into());
        self
    }

    /// The protocol as its own type, if that is `P`.
    pub(super) fn downcast<P: Audited>(&self) -> Option<&P> {
        (&*self.inner as &dyn Any).downcast_ref()
    }

    /// Visits a protocol that is known to be none of the built-in ones.
    pub(super) fn visit_foreign<V: Visitor>(&self, visitor: V) -> V::Output {
        visitor.visit(self.downcast::<Foreign>().expect("a protocol is built in or foreign"))
    }

    pub(crate) fn is_bq_cadmm(&self) -> bool {
        self.downcast::<BqCadmm>().is_some()
    }

    /// Whether it uses only the links of the spanning tree.
    pub(crate) fn is_tree(&self) -> bool {
        self.downcast::<Tree>().is_some()
    }

    /// Whether its code is a user's, and so may panic or never return.
    pub(crate) fn is_foreign(&self) -> bool {
        self.downcast::<Foreign>().is_some()
    }

    /// See [`Audited::band`].
    pub(crate) fn band(&self, plan: &Plan) -> f64 {
        self.inner.band(plan)
    }

    /// Whether it claims to decide as a centre does, however near the threshold.
    pub(crate) fn is_exact(&self, plan: &Plan) -> bool {
        self.has_guarantee && self.band(plan) == 0.0
    }

    /// See [`Audited::examine`].
    pub(crate) fn examine(&self, group: &SensorGroup) -> ProtocolFindings {
        self.inner.examine(group)
    }

    /// See [`Audited::parts`].
    pub(crate) fn parts(&self, survivors: &SensorGroup) -> Option<Vec<DecidingPart>> {
        self.inner.parts(survivors)
    }

    /// See [`Audited::play_together`].
    pub(crate) fn play_together(&self, sensors: &AllSensors) -> Option<CommonEnding> {
        self.inner.play_together(sensors)
    }

    /// Refuses messages that no frame holds, or that links which flip bits cannot be played with.
    pub(crate) fn check_messages(&self, links_flip_bits: bool) -> Result<()> {
        let name = self.name();
        let bytes = self.longest_message.div_ceil(u8::BITS) as usize;
        ensure!(
            bytes <= MOST_BYTES,
            "a message of {name} has {bytes} bytes, and one frame carries at most {MOST_BYTES}",
            "send it over several rounds"
        );
        ensure!(
            self.longest_message <= MOST_BITS || !links_flip_bits,
            "⟦--flip⟧ is for messages of up to {MOST_BITS} bits, and those of {name} are longer",
            "a frame that long has a checksum, so use ⟦--loss⟧ in its place"
        );
        Ok(())
    }

    /// Refuses a stopping rule that this protocol cannot follow.
    pub(crate) fn check(&self, plan: &Plan) -> Result<()> {
        if self.keeps_own_rules {
            return Ok(());
        }
        let name = self.name();
        match plan.rules().stop {
            StopRule::Rounds(_) => Ok(()),
            StopRule::Quiet(_) => Err(Error::invalid(
                format!("the quiet rule is bq-cadmm's own, and the protocol is {name}"),
                "use ⟦--stop certified⟧ or ⟦--stop rounds:K⟧",
            )),
            StopRule::Certified => {
                ensure!(
                    plan.hypotheses() == 2 || self.has_guarantee,
                    "the sensors of {name} may not stop together, so they cannot start the next \
                     match together",
                    "use ⟦--stop rounds:K⟧ with more than two hypotheses"
                );
                Ok(())
            }
        }
    }
}

impl Default for AnyProtocol {
    fn default() -> Self {
        Self::new(BqCadmm)
    }
}

impl<P: Protocol> From<P> for AnyProtocol {
    fn from(protocol: P) -> Self {
        Self::new(Foreign::new(protocol))
    }
}

impl fmt::Debug for AnyProtocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}

impl FromStr for AnyProtocol {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let all = Self::built_in();
        let choices: Vec<_> = all.iter().map(|protocol| (protocol.name(), protocol)).collect();
        choose("protocol", text, &choices).cloned()
    }
}

/// Writes the two methods that must name every built-in protocol, so that one list serves both.
macro_rules! built_in {
    ($($protocol:path,)*) => {
        impl AnyProtocol {
            /// The protocols that come with the crate.
            pub fn built_in() -> Vec<Self> {
                vec![$(Self::new($protocol),)*]
            }

            /// Hands the protocol to `visitor` as its own type.
            pub(crate) fn visit<V: Visitor>(&self, visitor: V) -> V::Output {
                $(if let Some(protocol) = self.downcast::<$protocol>() {
                    return visitor.visit(protocol);
                })*
                self.visit_foreign(visitor)
            }
        }
    };
}
pub(super) use built_in;
