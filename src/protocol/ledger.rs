//! A sensor's memory of each link, for networks in which links close, fail or lose messages.
//!
//! A is a sum over links of Σ(own bit − neighbour's bit), and the two ends of a link hold opposite
//! shares. When a link dies both take theirs back, so ΣA = 0 still holds in every component.

use super::{RoundKind, Sensor};

/// What one link brought in one round.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Heard {
    Bit(bool),
    /// The message was lost: the neighbour's last data bit stands.
    Nothing,
    /// The neighbour has stopped: its last data bit stands for good.
    Stopped,
    /// The link is dead for good.
    Dead,
}

#[derive(Clone, Copy, Default)]
struct Account {
    last_bit: bool,
    /// In units of the final ρ, so that it needs no rescaling.
    share: i64,
    closed: bool,
}

pub(crate) struct Ledger {
    accounts: Box<[Account]>,
    /// When the match that the accounts belong to began.
    began: Option<u64>,
}

impl Ledger {
    pub fn new(degree: usize) -> Self {
        Self { accounts: vec![Account::default(); degree].into(), began: None }
    }

    /// Ends the sensor's round with what each of its original links brought.
    pub fn deliver(&mut self, sensor: &mut Sensor, heard: &[Heard]) {
        if self.began.replace(sensor.began()) != Some(sensor.began()) {
            for (account, &heard) in self.accounts.iter_mut().zip(heard) {
                account.share = 0;
                if !(heard == Heard::Stopped && sensor.has_restarted()) {
                    account.last_bit = sensor.bit();
                }
            }
        }
        let data = sensor.round_kind() == RoundKind::Data;
        let (own, scale) = (i64::from(sensor.outgoing() == Some(true)), sensor.scale());
        let mut ones = 0;
        for (account, &heard) in
            self.accounts.iter_mut().zip(heard).filter(|(account, _)| !account.closed)
        {
            let bit = if let Heard::Bit(bit) = heard { bit } else { data && account.last_bit };
            ones += u32::from(bit);
            if data {
                account.last_bit = bit;
                account.share += scale * (own - i64::from(bit));
            }
        }
        sensor.absorb(ones);
        for (account, &heard) in self.accounts.iter_mut().zip(heard) {
            if heard == Heard::Dead && !std::mem::replace(&mut account.closed, true) {
                sensor.drop_link(account.last_bit, account.share);
            }
        }
        sensor.close_round();
    }
}
