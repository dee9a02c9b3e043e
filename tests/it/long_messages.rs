//! Messages of bytes, and messages that a schedule gives up on.

use onebit::emulator::Observations;
use onebit::network::{Link, Mac, Network};
use onebit::protocol::{AnyProtocol, Inbox, Node, Outbox, Protocol, Setup, Verdict};
use onebit::study::{Engine, Point};

use crate::support::{Folder, assert_close, assert_share, at, on};

const ROUNDS: u8 = 5;
const LENGTH: usize = 40;

/// Sends each neighbour bytes that only the last of tells apart, and counts those that arrive intact.
struct Letters;

struct Writer {
    degree: usize,
    round: u8,
    broadcasts: bool,
    intact: u32,
}

impl Protocol for Letters {
    type Node = Writer;

    fn name(&self) -> &str {
        "letters"
    }

    fn node(&self, setup: &Setup) -> Writer {
        let broadcasts = setup.params()["to"] == "all";
        Writer { degree: setup.degree(), round: 0, broadcasts, intact: 0 }
    }

    fn longest_bytes(&self) -> Option<usize> {
        Some(LENGTH)
    }
}

fn letter(round: u8) -> [u8; LENGTH] {
    let mut bytes = [7; LENGTH];
    bytes[LENGTH - 1] = round;
    bytes
}

impl Node for Writer {
    fn send(&mut self, outbox: &mut Outbox) {
        if self.broadcasts {
            outbox.broadcast_bytes(&letter(self.round));
        } else {
            for link in 0..self.degree {
                let mut bytes = letter(self.round);
                bytes[0] = link as u8;
                outbox.send_bytes(link, &bytes);
            }
        }
        outbox.listen_to_all();
    }

    fn receive(&mut self, inbox: &Inbox) {
        for link in 0..self.degree {
            if inbox.bytes(link).is_some_and(|bytes| bytes[1..] == letter(self.round)[1..]) {
                self.intact += 1;
            }
        }
        self.round += 1;
    }

    fn bit(&self) -> bool {
        self.intact as usize == self.degree * usize::from(self.round)
    }

    fn verdict(&self) -> Option<Verdict> {
        if self.round == ROUNDS { Some(Verdict::of_bit(self.bit())) } else { None }
    }
}

#[test]
fn bytes_arrive_whole_on_every_link_layer_and_both_drivers() {
    for mac in [Mac::Ideal, Mac::Tdma, Mac::Tsch, Mac::Csma] {
        for (loss, to) in [(0.0, "all"), (0.0, "each"), (0.3, "all"), (0.3, "each")] {
            let network = Network::default().mac(mac).links(Link::default().loss(loss));
            let protocol = AnyProtocol::from(Letters).with_param("to", to);
            let deployment = on("grid:2x3").protocol(protocol).network(network).build().unwrap();
            let run = deployment.run(&Observations::drawn()).unwrap();
            assert_eq!(run.decision, Some("H1".parse().unwrap()), "{mac:?} {loss} {to}");
            // Seven links, both ways.
            assert_eq!(run.cost.unicast.payload_bits, 14 * 5 * 320);

            let point = Point::new(deployment);
            let on_actors = point.trials(0..4, Engine::Actor).unwrap();
            assert_eq!(point.trials(0..4, Engine::Auto).unwrap(), on_actors);
        }
    }
}

#[test]
fn a_schedule_loses_a_message_just_if_all_its_frames_are_lost() {
    for mac in ["tdma", "tsch"] {
        for retries in 0..3 {
            let run = Folder::new().json(&format!(
                "run --topology grid:4x4 --protocol sign --stop rounds:500 --mac {mac} --loss 0.2 \
                 --retries {retries}"
            ));
            assert_share(at(&run, "/messages/lost"), 24_000.0, 0.2_f64.powi(retries + 1));
            assert_eq!(run["certified"], false);
        }
    }
}

#[test]
fn messages_that_wait_for_room_in_a_frame_do_not_run_out_of_retries() {
    for mac in [Mac::Tdma, Mac::Tsch] {
        let network = Network::default().mac(mac).links(Link::default().loss(1e-9).retries(0));
        let protocol = AnyProtocol::from(Letters).with_param("to", "each");
        let star = on("star:10").protocol(protocol).network(network).build().unwrap();
        assert_eq!(star.run(&Observations::drawn()).unwrap().messages.lost, 0);
    }
}

#[test]
fn a_sweep_can_set_a_limit_on_retries_beside_none() {
    let (rows, _) =
        Folder::new().sweep("--protocol tree --mac tsch --loss 0.3 --retries 0,never --trials 20");
    assert_eq!((&*rows[0]["certified"], &*rows[1]["certified"]), ("0", "20"));
}

#[test]
fn a_life_says_that_lost_messages_void_its_guarantee() {
    let output = Folder::new().onebit("life --topology path:3 --protocol sign --trials 20 --mac tdma --loss 0.3 --retries 0 --period 1min --battery 1J");
    assert!(output.stderr.contains("voids the guarantee"));
}

#[test]
fn without_retries_a_round_takes_one_slotframe_whatever_is_lost() {
    let run = Folder::new().json(
        "run --topology ring:6 --protocol sign --stop rounds:100 --mac tsch --loss 0.5 --retries 0",
    );
    // Three slots of 10 ms. The last round ends within its last slot.
    assert_close(at(&run, "/time_s"), 100.0 * 0.03 - 0.005, 0.005);
}
