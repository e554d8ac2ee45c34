//! A trace for programs, one object a line. docs/trace.md describes the fields.

use std::io::{self, Write};

use kirie_conformance::{Element, Event};
use kirie_decoder::inspect::{Mode, PredictionUnit};
use kirie_decoder::internal::{describe_blend, plane_name};
use kirie_picture::Block;
use serde_json::{Value, json};

use super::Place;

pub fn write(
    out: &mut impl Write,
    event: &Event,
    Place { unit, picture }: Place,
) -> io::Result<()> {
    match event {
        // Elements come by the million, and their names need no escapes.
        Event::Element(element @ Element { name, position, bits, value, .. }) => write!(
            out,
            r#"{{"name": "{name}", "value": {value}, "kind": "element", "indices": {:?}, "position": {position}, "bits": {bits}"#,
            element.indices()
        ),
        Event::Fault(text) => write_remark(out, "fault", text),
        Event::Note(text) => write_remark(out, "note", text),
        _ => {
            let Some((name, fields)) = structure(event) else { return Ok(()) };
            write!(out, r#"{{"name": "{name}", "value": null, "kind": "structure""#)?;
            let mut fields = fields.as_object().into_iter().flatten();
            fields.try_for_each(|(field, value)| write!(out, r#", "{field}": {value}"#))
        }
    }?;
    writeln!(out, r#", "unit": {unit}, "picture": {picture}}}"#)
}

fn write_remark(out: &mut impl Write, kind: &str, text: &str) -> io::Result<()> {
    write!(out, r#"{{"name": "{kind}", "value": {}, "kind": "{kind}""#, json!(text))
}

/// The name of the syntax structure in H.265, and what is derived of it.
fn structure(event: &Event) -> Option<(&'static str, Value)> {
    let (name, block, fields) = match event {
        Event::Unit(unit) => {
            let fields = json!({
                "type": unit.header.map(|header| header.kind.to_string()),
                "offset": unit.offset,
                "bytes": unit.bytes,
                "poc": unit.poc,
                "references": unit.references,
            });
            return Some(("nal_unit", fields));
        }
        Event::Ctu { address, block, .. } => {
            ("coding_tree_unit", *block, json!({"address": address}))
        }
        Event::CodingUnit(unit) => {
            let bits = (10.0 * f64::from(unit.bits)).round() / 10.0;
            (
                "coding_unit",
                unit.block,
                json!({"qp": unit.qp, "lossless": unit.is_lossless, "bits": bits}),
            )
        }
        Event::PredictionUnit(unit) => ("prediction_unit", unit.block, prediction(unit)),
        Event::TransformUnit(unit) => {
            ("transform_unit", unit.block, json!({"coded": unit.is_coded}))
        }
        Event::TransformBlock(block) => {
            let fields = json!({
                "plane": plane_name(block.component),
                "qp": block.qp,
                "transformed": block.is_transformed,
                "levels": block.levels,
            });
            ("residual_coding", block.block, fields)
        }
        _ => return None,
    };
    Some((name, placed(fields, block)))
}

fn placed(mut fields: Value, Block { x, y, width, height }: Block) -> Value {
    for (field, value) in [("x", x), ("y", y), ("width", width), ("height", height)] {
        fields[field] = value.into();
    }
    fields
}

fn prediction(unit: &PredictionUnit) -> Value {
    let luma_mode = match unit.mode {
        Mode::Intra(number) | Mode::Intra67(number) => Some(number),
        _ => None,
    };
    let vectors = unit.vectors.map(|vector| {
        vector.map(|vector| json!({"x": vector.x, "y": vector.y, "poc": vector.reference}))
    });
    json!({
        "mode": unit.mode.name(),
        "luma_mode": luma_mode,
        "chroma_mode": unit.chroma_mode,
        "vectors": vectors,
        "blend": describe_blend(unit.blend).1,
    })
}
