//! Working on the two fields of an interlaced picture apart, so that their moments do not mix.

use kirie_picture::{Format, Picture};

use crate::error::{Result, ensure};

/// Refuses `rows` that do not divide into two fields, each with whole rows of chroma.
pub fn check_rows(rows: usize, what: &str) -> Result<()> {
    ensure!(
        rows.is_multiple_of(4),
        Settings,
        "in interlaced video, {what} must be a multiple of 4, not {rows}: or deinterlace it with --vf bwdif"
    );
    Ok(())
}

/// The bytes of each row of raw video, plane after plane. Each plane has an even number of rows.
fn row_lens(format: Format) -> impl Iterator<Item = usize> {
    let sizes =
        format.chroma.components().iter().map(move |&component| format.plane_size(component));
    sizes.flat_map(move |size| {
        std::iter::repeat_n(size.width * format.bytes_per_sample(), size.height)
    })
}

/// A picture of `raw` that is described as `model` is, but has this `height`.
fn like(model: &Picture, height: usize, raw: &[u8]) -> Result<Picture> {
    let mut format = model.format();
    format.height = height;
    let mut picture = Picture::new(format)?;
    picture.set_raw(raw)?;
    crate::metadata::copy_description(model, &mut picture);
    Ok(picture)
}

/// The frame whose fields are what `work` makes of those of `frame`.
pub fn each_apart(frame: &Picture, work: impl Fn(Picture) -> Result<Picture>) -> Result<Picture> {
    let (format, raw) = (frame.format(), frame.to_raw());
    check_rows(format.height, "the height")?;
    let (mut rest, mut halves) = (&raw[..], [Vec::new(), Vec::new()]);
    for (row, len) in row_lens(format).enumerate() {
        halves[row % 2].extend_from_slice(rest.split_off(..len).unwrap_or_default());
    }
    let [top, bottom] = halves.map(|half| work(like(frame, format.height / 2, &half)?));
    let (top, bottom) = (top?, bottom?);
    let (halves, mut woven) = ([top.to_raw(), bottom.to_raw()], Vec::new());
    let mut rests = halves.each_ref().map(Vec::as_slice);
    for len in row_lens(top.format()) {
        rests
            .iter_mut()
            .for_each(|rest| woven.extend_from_slice(rest.split_off(..len).unwrap_or_default()));
    }
    like(&top, 2 * top.format().height, &woven)
}
