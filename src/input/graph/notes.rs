//! What a user is told about how their topology was read, as data, and the words for it.

use crate::Prose;
use crate::error::quoted;

/// Something that was assumed about a topology, or left out of it.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum GraphNote {
    /// Some text was not UTF-8, and no encoding was named.
    AssumedEncoding,
    /// These rows above the table were taken for titles.
    SkippedTitles { rows: usize },
    /// This line has no known headings, but was taken for a header.
    TookHeader { line: u64 },
    /// The first line was taken to count the nodes and edges.
    TookCounts { nodes: usize, edges: usize },
    /// Words follow an edge's two ids, and may be the rest of an id.
    IgnoredWords,
    /// The two sides of a bipartite graph are numbered apart, and got prefixes.
    Bipartite,

    /// Latencies have no unit.
    AssumedMilliseconds,
    /// A third column without a heading looks like delivery probabilities.
    AssumedDelivery,
    /// The edges have numbers, and nothing says what those mean.
    UnusedWeights,
    /// The user said what the edges' numbers mean, and there are none.
    UnusedEdgeValue,
    /// A k7 trace or a Cooja simulation has its links on several channels.
    AveragedChannels { channels: usize },

    /// The nodes' names took the place of their serial numbers.
    NamedByAttribute,
    /// GML labels do not tell the nodes apart.
    NamedByIdsNotLabels,
    /// No heading is a usual one for ids, so the first column was taken.
    NamedByFirstColumn { heading: String },
    /// A table of positions has no column of ids.
    NamedByRowNumbers,
    /// GeoJSON points have no ids.
    NamedByPlaceInFile,
    /// Two arrays of an ns-2 script have an index in common.
    NamedByVariables,

    /// A table of positions has no known headings, and was taken to have these.
    AssumedColumns { names: &'static [&'static str] },
    /// A table has both kinds of coordinates.
    PreferredLatitudeAndLongitude,
    /// The distances take in the heights, each times this scale.
    UsedHeights { scale: f32 },
    /// Only some sensors have a height.
    IncompleteHeights,
    /// The heights have no known unit, and would change no link if it were that of x and y.
    UnusedHeights,
    /// The file states a radio range, and the user gave none.
    UsedFilesRange { range: f64 },
    /// A Cooja simulation lists its links, and the user has given a range.
    IgnoredListedLinks,
    /// Its path loss varies over time.
    IgnoredTimeVariation,
    /// An ns-2 script moves its nodes.
    IgnoredMovement,

    /// These GeoJSON features are lines or areas.
    SkippedFeatures { count: usize },
    /// These measured pairs of sensors are too poor to be links.
    UnusablePairs { count: usize },
    /// These links never deliver in one of their directions.
    OneWayLinks { count: usize },
    /// Edges came again, or joined a node to itself.
    Merged { repeats: usize, self_loops: usize },
    /// The user asked for the largest component, and there were others.
    KeptLargestComponent { nodes: usize, of: usize },
}

impl GraphNote {
    pub fn in_words(&self) -> Prose {
        match self {
            Self::AssumedEncoding => Prose::new(
                "read text that is not UTF-8 as Windows-1252; ⟦--encoding⟧ names another",
            ),
            Self::SkippedTitles { rows } => {
                Prose::new(format!("skipped {rows} rows above the table, as titles"))
            }
            Self::TookHeader { line } => Prose::new(format!(
                "took line {line} as a header; ⟦--topology-header no⟧ makes it an edge"
            )),
            Self::TookCounts { nodes, edges } => Prose::new(format!(
                "took the first line as a count of {nodes} nodes and {edges} edges; \
                 ⟦--format edges⟧ makes it an edge"
            )),
            Self::IgnoredWords => Prose::new(
                "ignored the words after the second column; ids that hold the delimiter need \
                 quotes",
            ),
            Self::Bipartite => {
                Prose::new("the graph is bipartite, so its ids have the prefixes a and b")
            }

            Self::AssumedMilliseconds => Prose::new(
                "latencies without a unit are read as milliseconds; ⟦--edge-value⟧ sets another \
                 unit",
            ),
            Self::AssumedDelivery => Prose::new(
                "read the third column as delivery probabilities; ⟦--edge-value ignore⟧ takes \
                 every row as a clean link",
            ),
            Self::UnusedWeights => Prose::new(
                "the edges' weights have no effect; if they are latencies or delivery \
                 probabilities, say so with ⟦--edge-value⟧",
            ),
            Self::UnusedEdgeValue => {
                Prose::new("⟦--edge-value⟧ has no effect, because the file's edges have no values")
            }
            Self::AveragedChannels { channels } => Prose::new(format!(
                "a link's delivery is its mean over {channels} channels, and 0 on those without a \
                 row"
            )),

            Self::NamedByAttribute => Prose::new("sensors are named by their `name` attribute"),
            Self::NamedByIdsNotLabels => {
                Prose::new("labels are missing or repeated, so sensors are named by their ids")
            }
            Self::NamedByFirstColumn { heading } => Prose::new(format!(
                "sensors are named by column {}; ⟦--id-column⟧ names another",
                quoted(heading)
            )),
            Self::NamedByRowNumbers => Prose::new(
                "sensors are named by their row numbers from 0; ⟦--id-column⟧ names another",
            ),
            Self::NamedByPlaceInFile => Prose::new(
                "sensors are named by their places in the file, from 0; ⟦--id-column⟧ names a \
                 property",
            ),

            Self::AssumedColumns { names } => Prose::new(format!(
                "read the columns as {}; a header such as id,lat,lon says otherwise",
                names.join(", ")
            )),
            Self::PreferredLatitudeAndLongitude => {
                Prose::new("used latitude and longitude rather than x and y, so the range is in km")
            }
            Self::NamedByVariables => Prose::new(
                "the script's arrays share indices, so sensors are named by their variables, as in `sink(0)`",
            ),
            Self::UsedHeights { scale } => Prose::new(format!(
                "distances take in the heights, times {scale} to put them in the unit of the range; \
                 ⟦--height-scale⟧ sets another factor, and 0 leaves them out"
            )),
            Self::IncompleteHeights => {
                Prose::new("the heights are left out, because some sensors have none")
            }
            Self::UnusedHeights => Prose::new(
                "the heights are left out, because their unit is unknown; ⟦--height-scale 1⟧ says that it \
                 is that of the range",
            ),
            Self::UsedFilesRange { range } => Prose::new(format!(
                "linked the sensors within the file's transmitting range of {range}; ⟦--range⟧ \
                 sets another"
            )),
            Self::IgnoredListedLinks => Prose::new(
                "the file's listed links and their losses are left out, because ⟦--range⟧ links the \
                 motes by their positions",
            ),
            Self::IgnoredTimeVariation => Prose::new(
                "the medium's variation over time is left out, so each link keeps one delivery \
                 probability",
            ),
            Self::IgnoredMovement => {
                Prose::new("the nodes are placed where they start, and do not move")
            }

            Self::SkippedFeatures { count } => {
                Prose::new(format!("left out {count} features that are not points"))
            }
            Self::UnusablePairs { count } => Prose::new(format!(
                "left out {count} pairs that never deliver or are below ⟦--min-quality⟧"
            )),
            Self::OneWayLinks { count } => Prose::new(format!(
                "{count} links deliver in one direction only and take that figure for both; \
                 ⟦--min-quality⟧ leaves them out"
            )),
            Self::Merged { repeats, self_loops } => Prose::new(format!(
                "merged {repeats} repeated or reverse edges, and dropped {self_loops} self-loops"
            )),
            Self::KeptLargestComponent { nodes, of } => {
                Prose::new(format!("kept the largest component, with {nodes} of the {of} nodes"))
            }
        }
    }
}
