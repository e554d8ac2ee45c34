//! Reading and writing y4m and raw video.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use kirie_io::{Error, Input, PictureReader, PictureWriter, VideoInfo};
use kirie_picture::{Chroma, Format, FormatError, Limits, Picture, Rational, Timestamp};
use tracing::{Event, Metadata, Subscriber, field::Field, span};

const THREE: &str = "YUV4MPEG2 W2 H2 F30:1\nFRAME\naaaaaaFRAME Ip XA=1\nbbbbbbFRAME\ncccccc";

fn file(bytes: impl AsRef<[u8]>) -> Input {
    Input::from_seekable(Cursor::new(bytes.as_ref().to_vec())).unwrap()
}

fn pipe(bytes: impl AsRef<[u8]>) -> Input {
    Input::from_pipe(Cursor::new(bytes.as_ref().to_vec())).unwrap()
}

fn y4m(input: Input) -> Result<PictureReader, Error> {
    PictureReader::y4m(input, Limits::default())
}

fn raw(input: Input) -> PictureReader {
    let info = VideoInfo::new(Format::new(2, 2, Chroma::Yuv420, 8), Rational::new(30, 1));
    PictureReader::raw(input, info, Limits::default()).unwrap()
}

fn header(tags: &str) -> Result<VideoInfo, Error> {
    y4m(pipe(format!("YUV4MPEG2 {tags}\n"))).map(|reader| reader.info())
}

fn next(reader: &mut PictureReader) -> Picture {
    reader.read().unwrap().unwrap()
}

#[derive(Clone, Default)]
struct Notices(Arc<Mutex<String>>);

impl Subscriber for Notices {
    fn enabled(&self, _: &Metadata<'_>) -> bool {
        true
    }
    fn event(&self, event: &Event<'_>) {
        event.record(&mut |_: &Field, value: &dyn std::fmt::Debug| {
            self.0.lock().unwrap().push_str(&format!("{value:?}\n"));
        });
    }
    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }
    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}

#[test]
fn assumptions_come_with_a_notice() {
    let notices = Notices::default();
    tracing::subscriber::set_global_default(notices.clone()).unwrap();
    tracing::callsite::rebuild_interest_cache();
    assert_eq!(header("W2 H2 F0:0 It").unwrap().frame_rate, Rational::new(25, 1));
    raw(file([9; 17]));
    let text = notices.0.lock().unwrap().clone();
    for words in ["taking 25", "17 bytes"] {
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn tags_in_any_order_reach_each_picture() {
    let text = "YUV4MPEG2 XCOLORRANGE=FULL C420paldv Zé A4:3 F30000:1001 H2 W2\r\nFRAME\nabcdef";
    let picture = next(&mut y4m(pipe(text)).unwrap());
    assert_eq!(picture.format(), Format::new(2, 2, Chroma::Yuv420, 8));
    assert_eq!(picture.frame_rate, Some(Rational::new(30000, 1001)));
    assert_eq!(picture.sample_aspect, Some(Rational::new(4, 3)));
    assert_eq!((picture.colour.full_range, picture.colour.chroma_location), (true, 2));
    assert_eq!(picture.to_raw(), b"abcdef");
}

#[test]
fn colour_tags_give_sampling_depth_and_siting() {
    for (tag, expected) in [
        ("", (Chroma::Yuv420, 8, 0)),
        ("C420", (Chroma::Yuv420, 8, 1)),
        ("C420jpeg", (Chroma::Yuv420, 8, 1)),
        ("C420mpeg2", (Chroma::Yuv420, 8, 0)),
        ("XYSCSS=420P10", (Chroma::Yuv420, 10, 0)),
        ("C422", (Chroma::Yuv422, 8, 0)),
        ("C444p16", (Chroma::Yuv444, 16, 0)),
        ("Cmono12", (Chroma::Monochrome, 12, 0)),
    ] {
        let VideoInfo { format, colour, .. } = header(&format!("W2 H2 F1:1 {tag}")).unwrap();
        assert_eq!((format.chroma, format.luma_depth, colour.chroma_location), expected, "{tag}");
    }
}

#[test]
fn a_bad_header_is_refused_with_its_cause() {
    for (tags, cause) in [
        ("H2", "no width"),
        ("W2 H-2", "height of \"-2\""),
        ("W0 H2 F1:1", "no samples"),
        ("W2 H2 C411", "\"411\" is not supported"),
        ("W2 H2 C444alpha", "\"444alpha\" is not supported"),
        ("W2 H2 F1:1 C420p17", "17 bits"),
        (&"X".repeat(5000), "limit of 4096 bytes"),
    ] {
        let message = header(tags).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let too_large = header("W59880 H60000 F1:1");
    assert!(matches!(too_large, Err(Error::Format(FormatError::TooLarge { .. }))));
}

#[test]
fn a_bad_frame_line_is_an_error() {
    let read = |rest: &str| y4m(pipe(format!("YUV4MPEG2 W2 H2 F1:1\n{rest}"))).unwrap().read();
    assert!(matches!(read(""), Err(Error::NoPictures)));
    assert!(matches!(read("FRA"), Err(Error::CutOff { picture: 0, actual: 0, .. })));
    assert!(matches!(read("FRAMES\nabcdef"), Err(Error::Malformed { offset: 21, .. })));
    assert!(matches!(read(&format!("FRAME {:5000}", "")), Err(Error::LineTooLong { .. })));
}

#[test]
fn a_cut_is_named_after_the_whole_pictures() {
    let cut = &THREE[..THREE.len() - 2];
    for mut reader in [y4m(file(cut)).unwrap(), raw(file("aaaaaabbbbbbcccc"))] {
        assert_eq!(reader.count_remaining(u64::MAX).unwrap(), Some(2));
        assert_eq!(next(&mut reader).to_raw(), b"aaaaaa");
        assert_eq!(next(&mut reader).to_raw(), b"bbbbbb");
        let message = reader.read().unwrap_err().to_string();
        assert_eq!(message, "the input ends inside picture 2, after 4 of its 6 bytes");
    }
}

/// A file that counts the bytes that are read from it.
struct Metered(Cursor<Vec<u8>>, Arc<AtomicUsize>);

impl Read for Metered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&len| _ = self.1.fetch_add(len, Ordering::Relaxed))
    }
}

impl Seek for Metered {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.0.seek(target)
    }
}

#[test]
fn skipping_and_counting_read_little_and_stop_where_they_are_told() {
    let info = VideoInfo::new(Format::new(256, 256, Chroma::Yuv420, 8), Rational::new(30, 1));
    let len = info.format.raw_len();
    for (header, line, most) in [("YUV4MPEG2 W256 H256 F30:1\n", "FRAME\n", 2 * len), ("", "", 0)] {
        let pictures = (0..100).flat_map(|value| [line.as_bytes(), &vec![value; len]].concat());
        let (bytes, meter) = (header.bytes().chain(pictures).collect(), Arc::default());
        let input = Input::from_seekable(Metered(Cursor::new(bytes), Arc::clone(&meter))).unwrap();
        let mut reader = match header {
            "" => PictureReader::raw(input, info, Limits::default()).unwrap(),
            _ => y4m(input).unwrap(),
        };
        meter.store(0, Ordering::Relaxed);
        assert_eq!((reader.skip(10).unwrap(), reader.count_remaining(5).unwrap()), (10, Some(5)));
        assert!(meter.load(Ordering::Relaxed) <= most);
        assert_eq!(next(&mut reader).to_raw(), vec![10; len]);
    }
}

#[test]
fn skipping_works_alike_on_files_and_pipes() {
    let samples = "aaaaaabbbbbbcccccc";
    for (mut reader, remaining) in [
        (y4m(file(THREE)).unwrap(), Some(1)),
        (y4m(pipe(THREE)).unwrap(), None),
        (raw(file(samples)), Some(1)),
        (raw(pipe(samples)), None),
    ] {
        assert_eq!(reader.skip(2).unwrap(), 2);
        assert_eq!(reader.count_remaining(u64::MAX).unwrap(), remaining);
        let picture = next(&mut reader);
        assert_eq!(picture.to_raw(), b"cccccc");
        assert_eq!(picture.timestamp, Some(Timestamp::new(2, Rational::new(1, 30))));
        assert_eq!(reader.skip(5).unwrap(), 0);
        assert!(reader.read().unwrap().is_none());
    }
}

#[test]
fn every_format_survives_writing_and_reading() {
    for chroma in [Chroma::Monochrome, Chroma::Yuv420, Chroma::Yuv422, Chroma::Yuv444] {
        for depth in 8..=16 {
            let format = Format::new(5, 3, chroma, depth);
            let samples: Vec<u8> =
                (0..format.raw_len() as u8).map(|n| if n % 2 == 0 { n } else { 1 }).collect();
            let mut picture = Picture::new(format).unwrap();
            picture.set_raw(&samples).unwrap();
            let mut writer = PictureWriter::y4m(Vec::new());
            writer.write(&picture).unwrap();
            let read = next(&mut y4m(file(writer.finish().unwrap())).unwrap());
            assert_eq!((read.format(), read.to_raw()), (format, samples));
        }
    }
}

#[test]
fn a_written_header_keeps_what_was_read() {
    let text = "YUV4MPEG2 W2 H2 F24000:1001 Ip A4:3 C420jpeg XCOLORRANGE=FULL\nFRAME\nabcdef";
    let mut writer = PictureWriter::y4m(Vec::new());
    writer.write(&next(&mut y4m(pipe(text)).unwrap())).unwrap();
    assert_eq!(writer.finish().unwrap(), text.as_bytes());
}

#[test]
fn raw_output_follows_a_format_change_and_y4m_refuses_it() {
    let [small, large] =
        [1, 2].map(|n| Picture::new(Format::new(n, n, Chroma::Yuv444, 8)).unwrap());
    let (mut raw, mut y4m) = (PictureWriter::raw(Vec::new()), PictureWriter::y4m(Vec::new()));
    raw.write(&small).and(raw.write(&large)).and(y4m.write(&small)).unwrap();
    assert!(matches!(y4m.write(&large), Err(Error::FormatChange { .. })));
    assert_eq!(raw.finish().unwrap().len(), 3 + 12);
    assert!(y4m.finish().unwrap().ends_with(b"FRAME\n\0\0\0"));
}

#[test]
fn y4m_scales_mixed_depths_to_the_deepest() {
    let mut format = Format::new(1, 1, Chroma::Yuv444, 8);
    format.chroma_depth = 10;
    let mut picture = Picture::new(format).unwrap();
    picture.set_raw(&[3, 0, 5, 0, 7, 0]).unwrap();
    let mut writer = PictureWriter::y4m(Vec::new());
    writer.write(&picture).unwrap();
    let expected = b"C444p10 XCOLORRANGE=LIMITED\nFRAME\n\x0c\0\x05\0\x07\0";
    assert!(writer.finish().unwrap().ends_with(expected));
}

#[test]
fn a_full_output_fails_the_write() {
    let picture = Picture::new(Format::new(2, 2, Chroma::Yuv420, 8)).unwrap();
    assert!(matches!(PictureWriter::raw(&mut [0; 5][..]).write(&picture), Err(Error::Io(_))));
}
