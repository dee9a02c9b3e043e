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

/// The bits of the message in which a sensor introduces itself.
const GREETING_BITS: u32 = 16;
/// The bits of a value, which give the levels 0 to 15.
const LEVEL_BITS: u32 = 4;
const TOP_LEVEL: f64 = 15.0;
/// After this many rounds, the levels are half as far apart as at first.
const ROUNDS_TO_HALVE: f64 = 50.0;

/// What a sensor tells its neighbours in the first round.
#[derive(Clone, Copy)]
struct Greeting {
    /// A random number, so that different links take their turns at different times.
    tag: u8,
    /// Its number of links, or 255 if it has more.
    degree: u8,
}

impl Greeting {
    fn encode(self) -> u64 {
        u16::from_be_bytes([self.tag, self.degree]).into()
    }

    fn decode(message: u64) -> Self {
        let [tag, degree] = (message as u16).to_be_bytes();
        Self { tag, degree }
    }
}

/// When one link is used. Both ends hold the same, so each listens exactly when the other sends.
struct Turns {
    random: Stream,
    /// The link is used in one of this many rounds.
    one_in: u32,
}

impl Turns {
    /// The turns of the link between two sensors. It does not matter which of them is which.
    fn between(own: Greeting, other: Greeting) -> Self {
        Self {
            random: Stream::seed_from_u64(own.encode() * other.encode()),
            // Neither end then uses more than one link a round, on average.
            one_in: own.degree.max(other.degree).into(),
        }
    }

    /// Draws whether the link is used in the coming round.
    fn is_due(&mut self) -> bool {
        self.random.random_ratio(1, self.one_in)
    }
}

/// One sensor.
struct Gossiper {
    /// At first its LLR less the threshold, in units of half the LLR's spread.
    value: f64,
    /// The rounds played.
    round: u32,
    /// Its own random stream, for rounding.
    random: Stream,
    greeting: Greeting,
    /// The turns of each link, once the greetings have been exchanged.
    turns: Vec<Turns>,
    /// The level that it sent in this round.
    sent: u64,
}

impl Protocol for Gossip {
    type Node = Gossiper;

    fn name(&self) -> &str {
        "gossip"
    }

    fn node(&self, setup: &Setup) -> Gossiper {
        let mut random = setup.random();
        let degree = u8::try_from(setup.degree()).unwrap_or(u8::MAX);
        Gossiper {
            value: 2.0 * (setup.llr() - setup.threshold()) / setup.llr_spread(),
            round: 0,
            greeting: Greeting { tag: random.random(), degree },
            random,
            turns: Vec::new(),
            sent: 0,
        }
    }

    fn longest_message(&self) -> u32 {
        GREETING_BITS
    }

    fn stops_by_itself(&self) -> bool {
        false
    }
}

impl Gossiper {
    /// The distance between two levels. It shrinks, so that agreement gets ever finer.
    fn spacing(&self) -> f64 {
        1.0 / (1.0 + f64::from(self.round) / ROUNDS_TO_HALVE)
    }
}

impl Node for Gossiper {
    fn send(&mut self, outbox: &mut Outbox) {
        if self.round == 0 {
            outbox.broadcast(self.greeting.encode(), GREETING_BITS);
            outbox.listen_to_all();
            return;
        }
        // A value of 0 lies in the middle of the levels. Rounding at random is right on average.
        let level = self.value / self.spacing() + TOP_LEVEL / 2.0 + self.random.random::<f64>();
        self.sent = level.clamp(0.0, TOP_LEVEL) as u64;
        for (link, turns) in self.turns.iter_mut().enumerate() {
            if turns.is_due() {
                outbox.send(link, self.sent, LEVEL_BITS);
                outbox.listen(link);
            }
        }
    }

    fn receive(&mut self, inbox: &Inbox) {
        if self.round == 0 {
            for heard in inbox.links() {
                let other = Greeting::decode(heard.message().unwrap_or(0));
                self.turns.push(Turns::between(self.greeting, other));
            }
        } else {
            // It moves half of the way to each partner. Both go by the levels that were sent, and
            // not by their own values, so what one gains the other loses.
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
    let mut protocols = AnyProtocol::built_in();
    protocols.push(Gossip.into());
    let mut points = Vec::new();
    for protocol in protocols {
        // An observer stops them all, because gossip cannot tell when it is done.
        points.push(Point::new(grid.clone().protocol(protocol).build()?).observer_stop());
    }
    let summaries = Sweep::new(points, 200).run(&mut ())?.summaries;
    for row in words::study_table(&summaries) {
        println!("{}", row.iter().map(|cell| format!("{cell:>11} ")).collect::<String>());
    }
    if let Some(folder) = std::env::args().nth(1) {
        write_study(&summaries, folder)?;
    }
    Ok(())
}
