//! A trace for people.

use std::io::{self, Write};

use kirie_conformance::{Element, Event, NalUnit};
use kirie_decoder::internal::describe_block;

/// Blocks stand where the names of elements do.
const INDENT: &str = "          ";

pub fn write(out: &mut impl Write, event: &Event) -> io::Result<()> {
    match event {
        Event::Unit(unit) => write_unit(out, unit),
        Event::Element(element @ Element { position, value, .. }) => {
            writeln!(out, "{position:8}  {element} = {value}")
        }
        Event::Ctu { address, block, .. } => {
            writeln!(out, "{INDENT}CTU {address}, {}", describe_block(*block))
        }
        Event::CodingUnit(unit) => writeln!(out, "{INDENT}CU {unit}"),
        Event::PredictionUnit(unit) => writeln!(out, "{INDENT}PU {unit}"),
        Event::TransformUnit(unit) => writeln!(out, "{INDENT}TU {unit}"),
        Event::TransformBlock(block) => {
            write!(out, "{INDENT}coefficients {block}:")?;
            block.levels.iter().try_for_each(|(x, y, level)| write!(out, " [{x}][{y}]={level}"))?;
            writeln!(out)
        }
        Event::Fault(fault) => writeln!(out, "fault: {fault}"),
        Event::Note(note) => writeln!(out, "note: {note}"),
        _ => Ok(()),
    }
}

fn write_unit(out: &mut impl Write, unit: &NalUnit) -> io::Result<()> {
    let kind = unit.header.map_or("damaged".into(), |header| header.kind.to_string());
    write!(out, "NAL unit {}: {kind}, {} bytes", unit.number, unit.bytes)?;
    unit.offset.iter().try_for_each(|offset| write!(out, " at {offset}"))?;
    write!(out, ", picture {}", unit.picture)?;
    unit.poc.iter().try_for_each(|poc| write!(out, ", POC {poc}"))?;
    for (list, pocs) in unit.references.iter().enumerate().filter(|(_, pocs)| !pocs.is_empty()) {
        write!(out, ", L{list} {pocs:?}")?;
    }
    writeln!(out)
}
