//! Instruments, and the rulebooks under them.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use engine::rulebook::{self, Parameters};
use engine::{Listing, Setup};

use super::members::Unique;
use super::section::{Place, suggestion};
use super::{Error, Section, Source};
use crate::limits::MAX_RULEBOOK_DEPTH;

/// A rulebook with all that it extends.
#[derive(Clone)]
struct Rulebook {
    parameters: Parameters,
    /// The files that it came from, the last one on top.
    files: Vec<Place>,
}

/// Returns where each listing is.
pub(super) fn list(
    tables: Vec<Section>,
    market: &mut Setup,
    doubts: &mut BTreeSet<String>,
) -> Result<Vec<Place>, Error> {
    let (mut symbols, mut loaded) = (Unique::default(), HashMap::<String, Rulebook>::new());
    let read = |mut table: Section| {
        let (symbol, name): (Option<String>, Option<String>) =
            (table.take("symbol")?, table.take("rulebook")?);
        let (asset, reference_price) = (table.take("asset")?, table.take("reference_price")?);
        // A rulebook that does not exist explains its unknown keys, so it is reported first.
        if let Some(name) = name.as_ref().filter(|&name| !loaded.contains_key(name)) {
            loaded.insert(name.clone(), load(name, &table.place, "rulebook", 0)?);
        }
        let (overrides, place) = table.rest::<Parameters>()?;
        let symbol = symbol.ok_or_else(|| place.error("symbol", "is needed"))?;
        let rulebook = &loaded[&name.ok_or_else(|| place.error("rulebook", "is needed"))?];
        symbols.add(&symbol, &place, "symbol")?;

        let parameters = rulebook.parameters.clone().overlaid(&overrides);
        let listing =
            Listing { asset: asset.unwrap_or_else(|| symbol.clone()), symbol, reference_price, parameters };
        Ok((listing, [place].into_iter().chain(rulebook.files.iter().rev().cloned()).collect::<Vec<_>>()))
    };
    let places: Vec<_>;
    (market.instruments, places) = tables.into_iter().map(read).collect::<Result<_, Error>>()?;

    let files = loaded.values().flat_map(|rulebook| &rulebook.files);
    doubts.extend(files.flat_map(|file| super::normalize::doubts(&file.source)));

    // A parent comes first, so that its mistakes are not blamed on those that inherit them.
    let mut listings: Vec<_> = market.instruments.iter().zip(&places).collect();
    listings.sort_by_key(|(listing, _)| listing.parameters.parent.is_some());
    listings.into_iter().try_for_each(|(listing, layers)| {
        let checked = market.complete(listing).and_then(|listing| listing.check());
        checked.map_err(|error| {
            layers.iter().find(|layer| layer.has(error.key)).unwrap_or(&layers[0]).rule_error(error)
        })
    })?;
    Ok(places.into_iter().map(|mut layers| layers.swap_remove(0)).collect())
}

/// Loads the rulebook that `key` names at `place`: a built-in one, or a file.
fn load(name: &str, place: &Place, key: &str, depth: usize) -> Result<Rulebook, Error> {
    if let Some(parameters) = rulebook::built_in(name) {
        return Ok(Rulebook { parameters, files: Vec::new() });
    }
    let path = place.source.resolve(name);
    if !path.is_file() {
        let names: Vec<_> = rulebook::built_in_names().collect();
        let hint = suggestion(name, rulebook::built_in_names());
        return Err(place.error(
            key,
            format_args!("{name:?} is neither a file nor a built-in rulebook ({}){hint}", names.join(", ")),
        ));
    }
    if depth == MAX_RULEBOOK_DEPTH {
        return Err(place.error(
            key,
            format_args!("rulebooks extend each other in a circle, or more than {MAX_RULEBOOK_DEPTH} deep"),
        ));
    }
    let source = Rc::new(Source::read_toml(&path)?);
    let mut file = Section::root(&source)?;
    let parent = file.take::<String>("extends")?.unwrap_or_else(|| rulebook::BASE.to_owned());
    let (layer, place) = file.rest::<Parameters>()?;
    let Rulebook { parameters, mut files } = load(&parent, &place, "extends", depth + 1)?;
    files.push(place);
    Ok(Rulebook { parameters: parameters.overlaid(&layer), files })
}
