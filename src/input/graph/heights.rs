//! Heights that come beside the positions, and not as a plain `z`: an `altitude` column, or the
//! third coordinate of GeoJSON. They often have another unit than the range.

use super::collector::Collector;
use super::notes::GraphNote;
use super::options::GraphOptions;
use crate::Result;
use crate::error::ensure;
use crate::input::cells::Heading;
use crate::topology::Positions;
use crate::version::Mistake;

/// Headings of a column of heights.
const HEIGHT: [&str; 6] = ["z", "height", "altitude", "alt", "elevation", "elev"];
/// No land is this low in metres, so such a height is a code for no data.
const CODES_FROM: f64 = -999.0;

/// On the globe a range is in kilometres, and a height is in metres unless it says otherwise.
pub(super) const KILOMETRES_PER_METRE: f64 = 1e-3;

const METRES_IN: [(&str, f64); 7] = [
    ("masl", 1.0),
    ("mm", 1e-3),
    ("cm", 1e-2),
    ("m", 1.0),
    ("km", 1e3),
    ("ft", 0.3048),
    ("feet", 0.3048),
];

/// The unit in a heading of heights, such as `AltitudeFt` or `Elevation (ft MSL)`. It is empty if the
/// heading gives none.
pub(super) fn height_unit(heading: &str) -> Option<String> {
    let Heading { name, unit } = Heading::of(heading);
    HEIGHT.iter().find_map(|word| match name.strip_prefix(word)? {
        "" => Some(unit.split_whitespace().next().unwrap_or("").to_owned()),
        rest if scale_between(rest, "m").is_some() => Some(rest.to_owned()),
        _ => None,
    })
}

/// What turns a height into the unit of x, if the headings give both units.
pub(super) fn scale_between(height_unit: &str, x_unit: &str) -> Option<f64> {
    let metres_in = |unit| METRES_IN.iter().find(|(name, _)| *name == unit).map(|&(_, size)| size);
    Some(metres_in(height_unit)? / metres_in(x_unit)?)
}

/// Each sensor's height as the file has it.
pub(super) struct Heights {
    pub by_node: Vec<Option<f64>>,
    /// What turns them into the unit of the range, if the file tells.
    pub scale: Option<f64>,
}

impl Heights {
    /// The positions to go by: these `flat` ones, or the same at their heights.
    pub fn applied_to(
        &self,
        flat: Positions,
        range: f64,
        options: &GraphOptions,
        graph: &mut Collector,
    ) -> Result<Positions> {
        let known: Vec<f64> =
            self.by_node.iter().flatten().copied().filter(|&height| height > CODES_FROM).collect();
        if options.height_scale == Some(0.0) || known.iter().all(|&height| height == known[0]) {
            return Ok(flat);
        }
        if known.len() < self.by_node.len() {
            graph.note(GraphNote::IncompleteHeights);
            return Ok(flat);
        }
        let scale = options.height_scale.or(self.scale);
        let raised = flat.raised(known.iter().map(|height| height * scale.unwrap_or(1.0)))?;
        // Heights only add to distances, so the links are the same if there are as many.
        let do_matter = options.propagation.is_some()
            || raised.count_within(range)? != flat.count_within(range)?;

        if options.height_scale.is_none() && !options.version.corrects(Mistake::DroppedHeights) {
            if do_matter {
                graph.builder.earshot.misread = Some(Mistake::DroppedHeights);
            }
            return Ok(flat);
        }
        let Some(scale) = scale else {
            ensure!(
                !do_matter,
                "the sensors' heights change the links, and their unit is unknown",
                "give ⟦--height-scale 1⟧ if it is that of the range, ⟦--height-scale 0.001⟧ for metres \
                 beside kilometres, or ⟦--height-scale 0⟧ to leave the heights out"
            );
            graph.note(GraphNote::UnusedHeights);
            return Ok(flat);
        };
        graph.note(GraphNote::UsedHeights { scale: scale as f32 });
        raised.place(&mut graph.builder);
        Ok(raised)
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{edges, load_with};
    use super::*;
    use crate::version::FormatVersion;

    /// Two sensors that are 3 apart on the map, and 4 in height.
    const MAST: &str = "id,x,y,height\na,0,0,0\nb,3,0,4\n";

    fn within(range: f64) -> GraphOptions {
        GraphOptions { range: Some(range), ..GraphOptions::default() }
    }

    #[test]
    fn heights_without_a_unit_are_refused_only_where_they_could_change_a_link() {
        assert_eq!(edges(&load_with(MAST, &within(5.0)).unwrap()), "a-b");
        assert!(load_with(MAST, &within(4.9)).unwrap_err().to_string().contains("--height-scale"));
        let scaled = GraphOptions { height_scale: Some(1.0), ..within(4.9) };
        assert_eq!(edges(&load_with(MAST, &scaled).unwrap()), "");
    }

    #[test]
    fn the_headings_may_give_the_units() {
        let table = "id,x (km),y (km),altitude (m)\na,0,0,0\nb,3,0,4000\n";
        assert_eq!(edges(&load_with(table, &within(5.0)).unwrap()), "a-b");
        assert_eq!(edges(&load_with(table, &within(4.9)).unwrap()), "");
    }

    #[test]
    fn on_the_globe_they_are_metres() {
        let table = "id,lat,lon,alt\na,47,8,400\nb,47,8,900\n";
        assert_eq!(edges(&load_with(table, &within(0.501)).unwrap()), "a-b");
        assert_eq!(edges(&load_with(table, &within(0.499)).unwrap()), "");
    }

    #[test]
    fn a_missing_height_is_not_sea_level() {
        let table = "id,lat,lon,alt\na,47,8,400\nb,47,8,\nc,48,8,410\n";
        assert_eq!(edges(&load_with(table, &within(0.1)).unwrap()), "a-b");
    }

    #[test]
    fn an_older_format_keeps_its_graph_with_a_warning() {
        let old = GraphOptions { version: FormatVersion::Two, ..within(4.9) };
        let loaded = load_with(MAST, &old).unwrap();
        assert_eq!(edges(&loaded), "a-b");
        assert!(loaded.warnings()[0].as_str().contains("heights are left out"));
    }

    #[test]
    fn a_unit_may_end_the_heading_or_begin_its_brackets() {
        for heading in ["AltitudeFt", "elev_ft", "Elevation (ft MSL)"] {
            assert_eq!(height_unit(heading).as_deref(), Some("ft"), "{heading}");
        }
        assert_eq!(height_unit("zone"), None);
    }
}
