//! A protocol of your own, quantized gossip, in a sweep beside the built-in ones.
//!
//! `cargo run --release --example own_protocol [FOLDER]` also writes the plots if given a folder.

use onebit::detection::Stream;
use onebit::emulator::Deployment;
use onebit::network::{Link, Mac, Network};
use onebit::output::{words, write_study};
use onebit::protocol::{AnyProtocol, Inbox, Node, Outbox, Protocol, Setup};
use onebit::study::{Point, Sweep};
use onebit::topology::Generator;
use rand::{RngExt, SeedableRng};

/// Now and then, the two ends of a link swap 4-bit values and move toward each other.
/// Both move by the same amount, so the sum of all values never changes.
struct Gossip;

struct Gossiper {
    /// The LLR less the threshold, in units of half the LLR's spread.
    value: f64,
    round: u32,
    random: Stream,
    /// A random tag and the degree, which it tells its neighbours in the first round.
    greeting: u64,
    /// For each link, the stream that both ends draw its turns from, and the odds against a turn.
    links: Vec<(Stream, u32)>,
    sent: u64,
}

impl Protocol for Gossip {
    type Node = Gossiper;

    fn name(&self) -> &str {
        "gossip"
    }

    fn node(&self, setup: &Setup) -> Gossiper {
        let mut random = setup.random();
        Gossiper {
            value: 2.0 * (setup.llr() - setup.threshold()) / setup.llr_spread(),
            round: 0,
            greeting: u64::from(random.random::<u8>()) << 8 | setup.degree().min(255) as u64,
            random,
            links: Vec::new(),
            sent: 0,
        }
    }

    fn longest_message(&self) -> u32 {
        16
    }

    fn stops_by_itself(&self) -> bool {
        false
    }
}

impl Gossiper {
    /// The levels draw closer together, so that agreement gets ever finer.
    fn spacing(&self) -> f64 {
        1.0 / (1.0 + f64::from(self.round) / 50.0)
    }
}

impl Node for Gossiper {
    fn send(&mut self, outbox: &mut Outbox) {
        if self.round == 0 {
            outbox.broadcast(self.greeting, 16);
            return outbox.listen_to_all();
        }
        // Rounding at random is right on average.
        let level = self.value / self.spacing() + 7.5 + self.random.random::<f64>();
        self.sent = level.clamp(0.0, 15.0) as u64;
        for (link, (turns, odds)) in self.links.iter_mut().enumerate() {
            if turns.random_ratio(1, *odds) {
                outbox.send(link, self.sent, 4);
                outbox.listen(link);
            }
        }
    }

    fn receive(&mut self, inbox: &Inbox) {
        if self.round == 0 {
            let greetings = inbox.links().iter().map(|heard| heard.message().unwrap_or(0));
            let own = self.greeting;
            let turns =
                |other| (Stream::seed_from_u64(own * other), (own as u8).max(other as u8).into());
            self.links = greetings.map(turns).collect();
        } else {
            let gaps: f64 = inbox.messages().map(|level| level as f64 - self.sent as f64).sum();
            self.value += 0.5 * self.spacing() * gaps;
        }
        self.round += 1;
    }

    fn bit(&self) -> bool {
        self.value > 0.0
    }
}

fn main() -> onebit::Result<()> {
    let grid = Deployment::builder(Generator::Grid(5, 5).generate(1)?)
        .network(Network::default().mac(Mac::Tdma).links(Link::default().loss(0.1)));
    let mut points = Vec::new();
    for protocol in AnyProtocol::built_in().into_iter().chain([Gossip.into()]) {
        // An observer stops them all, because gossip cannot tell when it is done.
        points.push(Point::new(grid.clone().protocol(protocol).build()?).observer_stop());
    }
    let summaries = Sweep::new(points, 200).run(&mut ())?.summaries;
    for row in words::study_table(&summaries) {
        println!("{}", row.iter().map(|cell| format!("{cell:>11} ")).collect::<String>());
    }
    std::env::args().nth(1).map_or(Ok(()), |folder| write_study(&summaries, folder))
}
