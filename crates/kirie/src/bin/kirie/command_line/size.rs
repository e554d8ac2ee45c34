//! The size of a picture as it is typed.

use kirie::Size;

pub fn parse_size(text: &str) -> Result<Size, &'static str> {
    let side = |text: &str| text.parse().ok().filter(|&side| side > 0);
    text.split_once(['x', 'X'])
        .and_then(|(width, height)| Some(Size::new(side(width)?, side(height)?)))
        .ok_or("give a width and a height above 0, such as 1920x1080")
}
