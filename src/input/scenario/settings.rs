//! Every setting, declared once. Flags, scenario keys and `--help` all come from this table.

use std::fmt;

use Command::{Fit, Life, Readings, Run, Sweep, Theory, Topology};

use crate::error::{nearest, quoted};
use crate::{Error, Result};

/// A subcommand that takes settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// `onebit run`
    Run,
    /// `onebit topology`
    Topology,
    /// `onebit theory`
    Theory,
    /// `onebit sweep`
    Sweep,
    /// `onebit readings`
    Readings,
    /// `onebit fit`
    Fit,
    /// `onebit life`
    Life,
}

/// What a setting's values are like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// On or off.
    Switch,
    /// One value.
    Single,
    /// One value, which the flag may leave out to mean 1.
    Optional,
    /// A path, relative to the scenario file if it stands in one.
    Path,
    /// Numbers with commas between them that make up one value. A sweep takes several such.
    Numbers,
    /// One value that may hold commas. A sweep takes several such.
    Phrase,
    /// Any number of values that all apply.
    Repeated,
    /// One value, or in a sweep a list of values to try in turn.
    Axis,
}

/// One flag, which is also a key of scenario files.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Setting {
    pub(crate) id: Key,
    /// The key, and the flag without its dashes.
    pub key: &'static str,
    /// What its values are like.
    pub kind: Kind,
    /// What to call a value in help.
    pub value_name: &'static str,
    /// One line of help.
    pub help: &'static str,
    /// The heading that it is listed under.
    pub group: &'static str,
    /// The subcommands that have it as a flag.
    pub commands: &'static [Command],
}

const ALL: &[Command] = &[Run, Topology, Theory, Sweep, Readings, Fit, Life];
/// The subcommands that read a table of readings.
const TABLE: &[Command] = &[Run, Sweep, Readings, Fit, Life];
/// The subcommands that design a detector.
const DESIGN: &[Command] = &[Run, Theory, Sweep, Life];
/// The subcommands that run sensors on a network.
const DEPLOY: &[Command] = &[Run, Sweep, Life];
const RUN: &[Command] = &[Run];
const SWEEP: &[Command] = &[Sweep];

/// Declares [`Key`] and [`SETTINGS`] from one table, so that they list the settings in one order.
///
/// Under each heading of `--help`, an entry gives the variant of [`Key`], the flag, the [`Kind`],
/// what help calls a value, the subcommands, and the line of help.
macro_rules! settings {
    ($($group:literal {
        $($name:ident $key:literal $kind:ident $value_name:literal $commands:tt $help:literal)*
    })*) => {
        /// A setting by its type, so that a mistyped one does not compile.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) enum Key {
            $($($name,)*)*
        }

        /// All the settings, in the order of `--help`.
        pub const SETTINGS: &[Setting] = &[$($(
            Setting {
                id: Key::$name,
                key: $key,
                kind: Kind::$kind,
                value_name: $value_name,
                help: $help,
                group: $group,
                commands: commands!($commands),
            },
        )*)*];
    };
}

/// The subcommands of one entry: a list in brackets, or the name of one of the lists above.
macro_rules! commands {
    ([$($command:ident),*]) => { &[$($command),*] };
    ($list:ident) => { $list };
}

settings! {
    "Topology" {
        Topology "topology" Axis "T" [Run, Theory, Sweep, Readings, Fit, Life]
            "A file, or star:N, path:N, ring:N, complete:N, grid:WxH, torus:WxH, random:N,M, \
             regular:N,DEGREE, geometric:N,RADIUS [default: grid:4x3]"
        Range "range" Axis "R" ALL
            "Link positions that are at most R apart (km for latitude and longitude)"
        HeightScale "height-scale" Single "F" ALL
            "What turns an altitude or a height into the unit of the range; 0 leaves heights out \
             [default: from the file's units]"
        Propagation "propagation" Axis "MODEL" ALL
            "How delivery falls with distance within the range: logistic, or disk(tx=,rx=) \
             [default: a Cooja file's own, or else disk, which loses nothing]"
        LargestComponent "largest-component" Switch "" ALL
            "Keep only the largest connected component"
        MinQuality "min-quality" Single "P" ALL
            "Keep only links that deliver at least this share of frames each way"
        EdgeValue "edge-value" Single "WHAT" ALL
            "What the number on an edge is: delivery, delivery-percent, loss, latency-s, \
             latency-ms, latency-us or ignore"
        Format "format" Single "F" ALL
            "The file's format: edges, adjlist, matrix, positions, graphml, gml, dot, json, mtx, \
             k7, inet, geojson, csc or ns2"
        IdColumn "id-column" Single "NAME" ALL
            "The column of ids in a table of positions"
        TopologyHeader "topology-header" Single "yes|no" ALL
            "Whether the topology table's first row is a header"
        DiameterBound "diameter-bound" Axis "D" DEPLOY
            "The most hops that sensors assume between any two of them: a number; intact, as before \
             any fault; any, which is n − 1; or script, the least that covers the faults you have \
             set [default: script]"
        NewGraphs "new-graphs" Switch "" DEPLOY
            "Draw a new random graph for each trial"
        Nodes "nodes" Axis "N" [Theory, Sweep]
            "The number of sensors, for a topology given without a size"
        Edges "edges" Axis "M" [Theory, Sweep]
            "The number of edges of a random graph: 300, 3n, or 20% of all pairs"
    }
    "Hypotheses and test" {
        H1 "h1" Phrase "MODEL" DESIGN
            "The readings in the normal state: normal(mean=,var= or sd=), bernoulli(p=), poisson(rate=), exponential(rate=), \
             laplace(location=,scale=) or categorical(p0,p1,…) [default: normal(mean=1,var=10)]"
        H2 "h2" Phrase "MODEL" DESIGN
            "The readings during the event [default: normal(mean=-1,var=10)]"
        Hypothesis "hypothesis" Repeated "MODEL" DESIGN
            "Repeat it for H1, H2, H3, …"
        Model "model" Repeated "ID: H1 vs H2" DESIGN
            "One sensor's own two models, or ID: relay. onebit fit writes these"
        Habits "habits" Repeated "ID: alone=P,same=K,zero=K" DESIGN
            "What a sensor does while it works, for the warnings about broken ones. onebit fit \
             writes these"
        Test "test" Single "T" DESIGN
            "map for the fewest errors; np, stein or np-exponent to limit false alarms; threshold for \
             your own; cusum or sprt to add evidence up over time [default: map]"
        Priors "priors" Numbers "P1,P2" DESIGN
            "The prior of each hypothesis [default: equal]"
        Alpha "alpha" Axis "A" [Run, Theory, Sweep, Fit, Life]
            "The highest rate of false alarms to allow, for np, stein, sprt and a fit"
        Beta "beta" Axis "B" DEPLOY
            "The highest rate of misses to allow, for sprt"
        Limit "limit" Axis "H" DEPLOY
            "The evidence for H2, in nats, that raises an alarm, for cusum"
        Delta "delta" Axis "δ" DESIGN
            "The quantizer's δ, for stein"
        Gamma "gamma" Axis "γ" DESIGN
            "The type-I exponent, for np-exponent"
        Threshold "threshold" Axis "θ" DESIGN
            "The threshold on the mean LLR in nats, for the threshold test"
        Quantizer "quantizer" Numbers "a,Δ,δ" DESIGN
            "Set the quantizer, and so the threshold, directly"
        Clip "clip" Axis "C" [Run, Theory, Sweep, Fit, Life]
            "Keep every LLR within ±C nats, so that one broken sensor cannot overrule the others \
             [default: none]"
    }
    "Protocol" {
        Protocol "protocol" Axis "P" DEPLOY
            "What the sensors run [default: bq-cadmm]"
        Params "params" Repeated "NAME=VALUE" DEPLOY
            "The parameters of a protocol of your own. A sweep tries each value of a name"
        Rho "rho" Axis "V" DESIGN
            "The final ρ: 0.01, 1/44, or theorem for the test's proven value [default: 1/(2mΔ), \
             and less for a weak signal]"
        Schedule "schedule" Axis "S" DESIGN
            "halving, fixed or decade [default: halving]"
        Stop "stop" Axis "S" DEPLOY
            "certified, quiet:W or rounds:K; in a sweep also observer [default: certified]"
        OnCycle "on-cycle" Axis "P" DEPLOY
            "accept H1, reject it, or refine at ρ = 1/(12n²) [default: accept]"
        MaxRounds "max-rounds" Single "K" DEPLOY
            "Give up as undecided after K rounds [default: 1000000, or 100000 if stopping is not \
             assured]"
        LlrSpread "llr-spread" Single "SD" DESIGN
            "The spread of the LLRs that halving and the default ρ are tuned for [default: from \
             the hypotheses]"
    }
    "Observations" {
        Truth "truth" Single "H" DEPLOY
            "Draw the readings from this hypothesis [default: drawn by the priors]"
        Rare "rare" Switch "" DEPLOY
            "Draw readings from between the hypotheses, and weight them, to measure rare errors"
        Steps "steps" Single "K" DEPLOY
            "Draw a stream of K steps; in a sweep, the most that a sequential test may take \
             [default there: 100000]"
        ChangeAt "change-at" Axis "T" DEPLOY
            "Draw the stream from H2 from step T on, counted from 1"
        Trial "trial" Single "K" RUN
            "Replay trial K of a sweep, counted from 0"
        Point "point" Single "P" [Run, Life]
            "Replay point P of a sweep's scenario, counted from 0"
        Readings "readings" Path "FILE" [Run, Sweep, Fit, Life]
            "A table as text, .xlsx or JSON; a folder or a pattern for several; - for standard input"
        Llr "llr" Path "FILE" DEPLOY
            "Log-likelihood ratios in nats, in the same shapes"
        Row "row" Single "ROW" RUN
            "Run only the row with this time, or with this number counted from 1"
    }
    "Tables of readings" {
        TimeColumn "time-column" Single "NAME" TABLE
            "The column that says which detection a row belongs to; several, with commas; or none"
        SensorColumn "sensor-column" Single "NAME" TABLE
            "The column of sensor ids"
        ValueColumn "value-column" Single "NAME" TABLE
            "The column of readings"
        TruthColumn "truth-column" Single "NAME" TABLE
            "The column of what was true: H1, H2, …"
        H1When "h1-when" Repeated "VALUE" TABLE
            "The labels that mean H1. All others then mean H2"
        Where "where" Repeated "COLUMN=VALUE" TABLE
            "Keep only these rows"
        Window "window" Single "TIME" TABLE
            "Make one detection of each sensor's latest reading in each such window; none takes \
             the times as they are"
        Hold "hold" Single "TIME" TABLE
            "Let a sensor's last reading stand in later windows for this long"
        TimeUnit "time-unit" Single "U" TABLE
            "The unit of times that are plain numbers: ns, us, ms, s, min, h or d [default: from \
             the heading, or else s]"
        Zone "zone" Repeated "NAME=OFFSET" TABLE
            "What a time zone's name means, such as CST=+08:00"
        DateOrder "date-order" Single "O" TABLE
            "day-first or month-first, where the dates do not tell"
        Missing "missing" Repeated "TEXT" TABLE
            "Markers of a missing reading, such as -999,-99, besides an empty cell, NA, NaN and \
             null"
        ByPosition "by-position" Switch "" TABLE
            "Column k holds the readings of the topology's k-th sensor"
        SensorsAsRows "sensors-as-rows" Switch "" TABLE
            "Each row is a sensor, and each column a detection"
        IgnoreUnknown "ignore-unknown" Switch "" TABLE
            "Skip readings of sensors that are not in the topology"
        AllowAbsent "allow-absent" Switch "" TABLE
            "Let sensors that the table never mentions relay, with an LLR of 0"
        Header "header" Single "yes|no" TABLE
            "Whether the readings' first row is a header"
        Sheet "sheet" Single "NAME" TABLE
            "The sheet of a workbook, by its name or its number from 1"
    }
    "Text files" {
        Delimiter "delimiter" Single "D" ALL
            "Prefer this between cells: comma, semicolon, tab, bar or blanks"
        Decimal "decimal" Single "MARK" ALL
            "The decimal mark where a number such as 1,234 is ambiguous: point or comma"
        Encoding "encoding" Single "E" ALL
            "The encoding of text that is not Unicode [default: windows-1252]"
    }
    "Links" {
        Radio "radio" Axis "PRESET" DEPLOY
            "Start from a preset of links and power: cc2650, cc2420, nrf52840 or 802.15.4 \
             [default: cc2650 under tsch, and 802.15.4 under tdma and csma]"
        Latency "latency" Axis "TIME" DEPLOY
            "The time that a frame takes to arrive [default: 1ms]"
        Jitter "jitter" Axis "TIME" DEPLOY
            "The scale of a random delay on top"
        JitterShape "jitter-shape" Axis "S" DEPLOY
            "uniform, normal or exponential [default: uniform]"
        Loss "loss" Axis "P" DEPLOY
            "The share of frames that are lost and sent again"
        Burst "burst" Axis "FRAMES" DEPLOY
            "The mean number of frames lost in a row [default: independent losses]"
        Retries "retries" Axis "K" DEPLOY
            "Give a message up after K repeats, which voids the guarantee [default: never]"
        Timeout "timeout" Axis "TIME" DEPLOY
            "The wait before a lost frame is sent again [default: a round trip]"
        Flip "flip" Axis "P" DEPLOY
            "The probability that a bit arrives inverted, which voids the guarantee"
        BitRate "bit-rate" Axis "RATE" DEPLOY
            "Bits per second, such as 250kbps [default: no time on air]"
        OverheadBits "overhead-bits" Axis "BITS" DEPLOY
            "The bits of a frame besides its payload"
        AckBits "ack-bits" Axis "BITS" DEPLOY
            "The bits of an acknowledgement"
        Compute "compute" Axis "TIME" DEPLOY
            "The time that a sensor computes in each round"
        Link "link" Repeated "A,B:KEY=V,…" DEPLOY
            "Settings for one link, such as 0,1:latency=5ms,loss=0.3"
        Node "node" Repeated "A:KEY=V,…" DEPLOY
            "Settings for one sensor and its links, such as 3:compute=8ms or 0:battery=mains"
    }
    "Radio and battery" {
        Mac "mac" Axis "M" DEPLOY
            "ideal, or tsch, tdma or csma on an IEEE 802.15.4 radio [default: ideal]"
        InterferenceRange "interference-range" Axis "R" DEPLOY
            "Under csma and tdma, positions at most R apart hear each other, linked or not"
        Slot "slot" Axis "TIME" DEPLOY
            "The length of a slot [default: 10ms under tsch, and under tdma the shortest that fits]"
        Linger "linger" Axis "TIME" DEPLOY
            "How long a finished sensor listens to silence before it sleeps [default: enough for \
             the loss]"
        Upkeep "upkeep" Axis "U" DEPLOY
            "How TSCH stays in step: beacons, orchestra, minimal or none \
             [default: beacons]"
        Period "period" Axis "TIME" DEPLOY
            "The time from one detection to the next"
        Battery "battery" Axis "ENERGY" DEPLOY
            "Each sensor's battery, such as 2500mAh@3V for two AA cells; or mains"
        SelfDischarge "self-discharge" Axis "P" DEPLOY
            "The share of a battery's charge that is lost in a year, such as 1.5% [default: 0]"
        TxPower "tx-power" Single "POWER" DEPLOY
            "What a radio draws while sending, such as 52.2mW or 17.4mA"
        RxPower "rx-power" Single "POWER" DEPLOY
            "What it draws while receiving"
        IdlePower "idle-power" Single "POWER" DEPLOY
            "What it draws while awake otherwise"
        SleepPower "sleep-power" Axis "POWER" DEPLOY
            "What a sensor draws while it sleeps [default: the radio preset's]"
        TxCharge "tx-charge" Single "CHARGE" DEPLOY
            "What a whole TSCH slot takes to send one octet of payload, such as 17.7uC"
        RxCharge "rx-charge" Single "CHARGE" DEPLOY
            "What it takes to hear such a frame"
        ListenCharge "listen-charge" Single "CHARGE" DEPLOY
            "What it takes to listen when no frame comes"
    }
    "Faults" {
        Crash "crash" Repeated "NODE@ROUND" DEPLOY
            "Silence a sensor from this round on"
        Crashes "crashes" Axis "K@ROUND" DEPLOY
            "Silence K sensors from this round on, drawn anew in each trial. Give it once"
        Down "down" Repeated "NODE@FROM..TO" DEPLOY
            "Take a sensor away for these rows or steps, given by time or by number from 1"
        Stuck "stuck" Repeated "NODE=VALUE" DEPLOY
            "Make a sensor always read this value"
        Liar "liar" Repeated "NODE" DEPLOY
            "Make a sensor take minus its LLR"
        Liars "liars" Axis "K" DEPLOY
            "Make K sensors lie, drawn anew in each trial"
        Cut "cut" Repeated "A,B@ROUND" DEPLOY
            "Silence a link from this round on"
        Partition "partition" Repeated "A,B,…@ROUND" DEPLOY
            "Cut these sensors off from the rest"
        DeadAfter "dead-after" Single "TIME" DEPLOY
            "The wait before a silent link is given up [default: 10 time-outs]"
    }
    "Study" {
        Trials "trials" Single "N" [Sweep, Life]
            "Trials at each point of a sweep, or in each stage of a life [default: 1000]"
        Require "require" Repeated "CONDITION" SWEEP
            "What a set-up must meet, in any column of summary.csv, such as 'lifetime_s>=5y' or \
             'type1_rate<=1%'"
        Rank "rank" Single "COLUMN" SWEEP
            "Sort the set-ups by this column, smallest first; COLUMN:desc puts the largest first"
        Engine "engine" Single "E" SWEEP
            "auto, batch or actor; all give the same numbers [default: auto, the fastest]"
        Baselines "baselines" Switch "" SWEEP
            "Also run fusion, tandem, unquantized and multi-bit schemes on the same draws"
        PerTrial "per-trial" Switch "" SWEEP
            "Also write trials.csv, with a row for each trial"
        Shard "shard" Single "I/N" SWEEP
            "Run only part I of N, counted from 0, for onebit merge"
    }
    "Fitting" {
        Family "family" Single "F" [Fit]
            "normal, laplace, exponential, poisson, bernoulli or categorical [default: normal]"
        Pooled "pooled" Switch "" [Fit]
            "Fit one pair of models for all sensors"
    }
    "Running" {
        Seed "seed" Single "S" ALL
            "The seed of every random draw [default: 1]"
        FormatVersion "format-version" Single "V" ALL
            "1 or 2 reproduces an older release's results, without the later corrections [default: 3]"
        Threads "threads" Single "N" DEPLOY
            "Worker threads, which change no result"
        Realtime "realtime" Optional "SPEED" RUN
            "Pace the sensors by the wall clock, with a live view; 0.01 is slow motion"
    }
    "Output" {
        Json "json" Switch "" [Run, Topology, Theory, Readings, Fit, Life]
            "Print one JSON object a line"
        PerNode "per-node" Switch "" RUN
            "Add each sensor's state and counts"
        PerLink "per-link" Switch "" RUN
            "Add each directed link's counts"
        PerRound "per-round" Switch "" RUN
            "Add each round's counts"
        Trace "trace" Path "FILE" RUN
            "Write every send, arrival, flip and stop: .jsonl, .csv, or .json for Perfetto"
        TraceFormat "trace-format" Single "F" RUN
            "jsonl, csv or chrome [default: by the file's name]"
        Report "report" Path "FILE.html" DEPLOY
            "Write a page that works offline"
        Out "out" Path "PATH" [Topology, Sweep, Readings, Fit]
            "The sweep's folder, the fitted scenario, the clean table, or the converted topology: \
             .edges, .csv, .graphml, .dot or .json"
    }
}

impl Key {
    pub fn setting(self) -> &'static Setting {
        // The macro puts the variants and the settings in the same order.
        &SETTINGS[self as usize]
    }

    /// As a flag spells it, without the dashes.
    pub fn name(self) -> &'static str {
        self.setting().key
    }

    /// The key that a user means, in any letter case and with `-` or `_`.
    pub fn named(name: &str) -> Result<Self> {
        let spelled = name.to_lowercase().replace('_', "-");
        if let Some(setting) = SETTINGS.iter().find(|setting| setting.key == spelled) {
            return Ok(setting.id);
        }
        let remedy = match nearest(&spelled, SETTINGS.iter().map(|setting| setting.key)) {
            Some(key) => format!("did you mean `{key}`?"),
            None => "the keys are the flags of `onebit run --help`, without their dashes".into(),
        };
        Err(Error::invalid(format!("unknown key {}", quoted(name)), remedy))
    }

    /// The keys of a scenario file that this one replaces, when it is laid over that file.
    pub(super) fn rivals(self) -> impl Iterator<Item = Self> {
        let rivalries = RIVALRIES.iter().filter(move |rivalry| rivalry.any_of.contains(&self));
        rivalries.flat_map(|rivalry| rivalry.replaces).copied()
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Settings that answer the same question, and so cannot be given together.
///
/// Who adds `--llr` to a file that says `truth = "H1"` means the one in place of the other. So a
/// flag replaces the file's rival keys as well as its own.
struct Rivalry {
    any_of: &'static [Key],
    replaces: &'static [Key],
}

const RIVALRIES: &[Rivalry] = &[
    // Where do the observations come from?
    Rivalry {
        any_of: &[Key::Readings, Key::Llr, Key::Truth],
        replaces: &[Key::Readings, Key::Llr, Key::Truth],
    },
    Rivalry { any_of: &[Key::Readings, Key::Llr], replaces: &[Key::Steps, Key::ChangeAt] },
    Rivalry { any_of: &[Key::Steps], replaces: &[Key::Readings, Key::Llr] },
    // What are the hypotheses?
    Rivalry { any_of: &[Key::Hypothesis], replaces: &[Key::H1, Key::H2] },
    Rivalry { any_of: &[Key::H1, Key::H2], replaces: &[Key::Hypothesis] },
    // What sets the threshold?
    Rivalry { any_of: &[Key::Test, Key::Quantizer], replaces: &[Key::Test, Key::Quantizer] },
    Rivalry { any_of: &[Key::Alpha, Key::Delta], replaces: &[Key::Alpha, Key::Delta] },
];

#[cfg(test)]
mod tests {
    use super::Key;

    #[test]
    fn a_key_is_found_in_any_spelling() {
        assert_eq!(Key::named("Max_Rounds").unwrap(), Key::MaxRounds);
    }

    #[test]
    fn a_misspelt_key_gets_a_suggestion() {
        let error = Key::named("latancy").unwrap_err().to_string();
        assert_eq!(error, "unknown key `latancy`\nhelp: did you mean `latency`?");
    }
}
