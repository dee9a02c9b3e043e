//! A protocol as a value, whatever its type.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use super::audit::{Audited, Group, Part, Remarks};
use super::bq_cadmm::{BqCadmm, Plan};
use super::foreign::Foreign;
use super::node::Protocol;
use super::rules::StopRule;
use crate::error::ensure;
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
    pub(crate) stops_by_itself: bool,
    pub(crate) has_guarantee: bool,
    pub(crate) message_bits: Option<u32>,
    pub(crate) longest_message: u32,
    pub(crate) floods: bool,
    keeps_own_rules: bool,
    inner: Arc<dyn Erased>,
}

/// The part of [`Audited`] that needs no types.
trait Erased: Any + Send + Sync {
    fn band(&self, plan: &Plan) -> f64;
    fn examine(&self, group: &Group) -> Remarks;
    fn parts(&self, survivors: &Group) -> Option<Vec<Part>>;
}

impl<P: Audited> Erased for P {
    fn band(&self, plan: &Plan) -> f64 {
        Audited::band(self, plan)
    }

    fn examine(&self, group: &Group) -> Remarks {
        Audited::examine(self, group)
    }

    fn parts(&self, survivors: &Group) -> Option<Vec<Part>> {
        Audited::parts(self, survivors)
    }
}

/// Work that is compiled for each protocol's own types.
pub(crate) trait Visitor {
    type Output;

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
            floods: P::FLOODS,
            keeps_own_rules: P::KEEPS_OWN_RULES,
            inner: Arc::new(protocol),
        }
    }

    /// What results call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn downcast<P: Audited>(&self) -> Option<&P> {
        (&*self.inner as &dyn Any).downcast_ref()
    }

    pub(super) fn visit_foreign<V: Visitor>(&self, visitor: V) -> V::Output {
        visitor.visit(self.downcast::<Foreign>().expect("a protocol is built in or foreign"))
    }

    pub(crate) fn is_bq_cadmm(&self) -> bool {
        self.downcast::<BqCadmm>().is_some()
    }

    /// Whether its code is a user's, and so may panic or never return.
    pub(crate) fn is_foreign(&self) -> bool {
        self.downcast::<Foreign>().is_some()
    }

    pub(crate) fn band(&self, plan: &Plan) -> f64 {
        self.inner.band(plan)
    }

    pub(crate) fn examine(&self, group: &Group) -> Remarks {
        self.inner.examine(group)
    }

    pub(crate) fn parts(&self, survivors: &Group) -> Option<Vec<Part>> {
        self.inner.parts(survivors)
    }

    /// Refuses rules that it cannot follow.
    pub(crate) fn check(&self, plan: &Plan) -> Result<()> {
        let name = self.name();
        match plan.rules().stop {
            _ if self.keeps_own_rules => {}
            StopRule::Rounds(_) => {}
            StopRule::Quiet(_) => {
                return Err(Error::invalid(
                    format!("the quiet rule is bq-cadmm's own, and the protocol is {name}"),
                    "use --stop certified or rounds:K",
                ));
            }
            StopRule::Certified => {
                ensure!(
                    plan.hypotheses() == 2 || self.has_guarantee,
                    "the sensors of {name} may not stop together, so they cannot start the next match together",
                    "use --stop rounds:K with more than two hypotheses"
                );
            }
        }
        Ok(())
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

/// Declares each protocol's module, and gives it its name in flags and scenarios.
macro_rules! built_in {
    ($($module:ident::$protocol:ident,)*) => {
        $(mod $module;)*

        impl AnyProtocol {
            /// The protocols that come with the crate.
            pub fn built_in() -> Vec<Self> {
                vec![$(Self::new($module::$protocol),)*]
            }

            pub(crate) fn visit<V: Visitor>(&self, visitor: V) -> V::Output {
                $(if let Some(protocol) = self.downcast::<$module::$protocol>() {
                    return visitor.visit(protocol);
                })*
                self.visit_foreign(visitor)
            }
        }

        impl std::str::FromStr for AnyProtocol {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                let all = Self::built_in();
                let choices: Vec<_> = all.iter().map(|protocol| (protocol.name(), protocol)).collect();
                $crate::error::choose("protocol", text, &choices).cloned()
            }
        }
    };
}
pub(super) use built_in;
