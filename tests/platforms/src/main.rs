//! `probe COMMAND [STREAM]`

fn main() -> std::io::Result<()> {
    let mut arguments = std::env::args().skip(1);
    let command = arguments.next().unwrap_or_default();
    let stream = arguments.next().map(std::fs::read).transpose()?.unwrap_or_default();
    print!("{}", kirie_probe::answer(&command, &stream));
    Ok(())
}
