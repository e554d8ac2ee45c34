//! HEIC for the `image` crate.

use std::io::Read;

use image::error::{DecodingError, LimitError, LimitErrorKind};
use image::error::{ImageFormatHint, UnsupportedError, UnsupportedErrorKind};
use image::{ColorType, ImageDecoder, ImageError, ImageResult, LimitSupport, hooks};
use kirie_convert::kirie_picture::Orientation;

use crate::read::BRANDS;
use crate::{Error, Heif, Image, Layout, ReadOptions, metadata};

const EXTENSIONS: [&str; 3] = ["heic", "heif", "hif"];
/// The size of the first box is passed over.
const MASK: [u8; 4] = [0; 4];

static SIGNATURES: [[[u8; 4]; 3]; BRANDS.len()] = {
    let (mut signatures, mut index) = ([[[0; 4], *b"ftyp", [0; 4]]; BRANDS.len()], 0);
    while index < BRANDS.len() {
        signatures[index][2] = *BRANDS[index];
        index += 1;
    }
    signatures
};

/// Has the `image` crate open HEIC from now on, by content and by the extensions `heic`, `heif`
/// and `hif`. An extension that has a decoder already keeps it.
///
/// ```no_run
/// kirie_heif::register();
/// let photo = image::open("IMG_0001.HEIC")?;
/// # Ok::<(), image::ImageError>(())
/// ```
pub fn register() {
    let [is_new, ..] = EXTENSIONS.map(|extension| {
        let open: hooks::DecodingHook = Box::new(|reader| Ok(Box::new(HeicDecoder::new(reader)?)));
        hooks::register_decoding_hook(extension.into(), open)
    });
    for signature in SIGNATURES.iter().filter(|_| is_new) {
        let (extension, signature) = (EXTENSIONS[0].into(), signature.as_flattened());
        hooks::register_format_detection_hook(extension, signature, Some(&MASK));
    }
}

/// An [`ImageDecoder`] for the primary image of a HEIC file.
///
/// Its pixels are upright already, and its Exif and XMP say so. More than 8 bits become 16.
pub struct HeicDecoder {
    file: Vec<u8>,
    options: ReadOptions,
    dimensions: (u32, u32),
    layout: Layout,
    is_deep: bool,
    /// The bytes of the decoded planes.
    planes_len: usize,
}

impl HeicDecoder {
    /// Reads the whole file and its index, with the default options.
    pub fn new(reader: impl Read) -> ImageResult<Self> {
        Self::with_options(reader, &ReadOptions::default())
    }

    /// The same with `options`.
    pub fn with_options(mut reader: impl Read, options: &ReadOptions) -> ImageResult<Self> {
        let mut file = Vec::new();
        reader.read_to_end(&mut file)?;
        let (size, layout, format) = with_primary(&file, options, |image| {
            Ok((image.size(), image.layout(), image.format()))
        })?;
        let alpha_len = if layout.count().is_multiple_of(2) { size.area() } else { 0 };
        Ok(Self {
            file,
            options: options.clone(),
            dimensions: (size.width as u32, size.height as u32),
            layout,
            is_deep: format.bytes_per_sample() > 1,
            planes_len: format.raw_len().saturating_add(alpha_len * format.bytes_per_sample()),
        })
    }
}

fn with_primary<T>(
    file: &[u8],
    options: &ReadOptions,
    work: impl FnOnce(Image<'_>) -> Result<T, Error>,
) -> ImageResult<T> {
    let format = || ImageFormatHint::Name("HEIC".into());
    let outcome = Heif::with_options(file, options).and_then(|heif| work(heif.primary()?));
    outcome.map_err(|error| match error {
        Error::Unsupported(text) => {
            let kind = UnsupportedErrorKind::GenericFeature(text);
            ImageError::Unsupported(UnsupportedError::from_format_and_kind(format(), kind))
        }
        Error::OverLimit(_) => {
            ImageError::Limits(LimitError::from_kind(LimitErrorKind::DimensionError))
        }
        other => ImageError::Decoding(DecodingError::new(format(), other)),
    })
}

impl ImageDecoder for HeicDecoder {
    fn dimensions(&self) -> (u32, u32) {
        self.dimensions
    }

    fn color_type(&self) -> ColorType {
        let narrow = [ColorType::L8, ColorType::La8, ColorType::Rgb8, ColorType::Rgba8];
        let deep = [ColorType::L16, ColorType::La16, ColorType::Rgb16, ColorType::Rgba16];
        (if self.is_deep { deep } else { narrow })[self.layout.count() - 1]
    }

    fn icc_profile(&mut self) -> ImageResult<Option<Vec<u8>>> {
        with_primary(&self.file, &self.options, |image| Ok(image.icc().map(Vec::from)))
    }

    fn exif_metadata(&mut self) -> ImageResult<Option<Vec<u8>>> {
        let mut exif = with_primary(&self.file, &self.options, |image| image.exif())?;
        if let Some(exif) = &mut exif {
            metadata::replace_in_exif(exif, Orientation::default());
        }
        Ok(exif)
    }

    fn xmp_metadata(&mut self) -> ImageResult<Option<Vec<u8>>> {
        let mut xmp = with_primary(&self.file, &self.options, |image| image.xmp())?;
        if let Some(xmp) = &mut xmp {
            metadata::replace_in_xmp(xmp, Orientation::default());
        }
        Ok(xmp)
    }

    fn orientation(&mut self) -> ImageResult<image::metadata::Orientation> {
        Ok(image::metadata::Orientation::NoTransforms)
    }

    fn set_limits(&mut self, mut limits: image::Limits) -> ImageResult<()> {
        limits.check_support(&LimitSupport::default())?;
        limits.check_dimensions(self.dimensions.0, self.dimensions.1)?;
        limits.reserve_usize(self.planes_len)
    }

    fn read_image(self, buffer: &mut [u8]) -> ImageResult<()> {
        let (layout, threads) = (self.layout, &self.options.threads);
        with_primary(&self.file, &self.options, |image| {
            let (still, given, needed) = (image.decode()?, buffer.len(), self.total_bytes());
            if !self.is_deep {
                return still.write_pixels(buffer, layout, threads);
            }
            let fits = given as u64 == needed;
            crate::error::ensure!(fits, Settings, "the pixels take {needed} bytes, not {given}");
            let samples = still.to_pixels::<u16>(layout, threads)?;
            for (pair, sample) in buffer.as_chunks_mut().0.iter_mut().zip(samples) {
                *pair = sample.to_ne_bytes();
            }
            Ok(())
        })
    }

    fn read_image_boxed(self: Box<Self>, buffer: &mut [u8]) -> ImageResult<()> {
        (*self).read_image(buffer)
    }
}

impl std::fmt::Debug for HeicDecoder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("HeicDecoder").field("dimensions", &self.dimensions).finish_non_exhaustive()
    }
}
