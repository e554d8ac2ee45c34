// From a picture's planes to the screen's colours.

/** From linear light in other primaries to those of sRGB, by H.273's code. @type {Record<number, number[][]>} */
const TO_SRGB = {
  9: [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]],
  12: [[1.2249, -0.2249, 0], [-0.0421, 1.0421, 0], [-0.0196, -0.0786, 1.0983]],
};
const SAME_PRIMARIES = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
const GAMMA = 2.2;
/** The white of paper in an HDR picture, in cd/m² (BT.2408). */
const HDR_WHITE = 203;
/** HDR light above this share of white is squeezed into what the screen has left. */
const KNEE = 0.6;

/**
 * From an HDR signal to cd/m² (BT.2100), by H.273's code.
 * @type {Record<number, ((signal: number) => number) | undefined>}
 */
const HDR_LIGHT = {
  16(signal) {
    const root = signal ** (1 / 78.84375);
    return 10000 * (Math.max(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)) ** (1 / 0.1593017578125);
  },
  18(signal) {
    const scene = signal <= 0.5 ? signal ** 2 / 3 : (Math.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12;
    return 1000 * scene ** 1.2;
  },
};

/** @type {(planes: Uint8Array[], samples: Samples) => ImageData} */
function toImage(planes, { planes: sizes, chromaShifts: [shiftX, shiftY], matrix, primaries, transfer }) {
  const [[width, height], [chromaWidth] = [0]] = sizes;
  const [luma, cb, cr] = planes;
  const image = new ImageData(width, height);
  const pixels = image.data.fill(255);
  for (const [channel, [ofLuma, ofCb, ofCr, constant]] of matrix.entries()) {
    for (let y = 0, place = 0; y < height; y++) {
      for (let x = 0; x < width; x++, place++) {
        const at = (y >> shiftY) * chromaWidth + (x >> shiftX);
        pixels[4 * place + channel] = ofLuma * luma[place] + constant + (cb ? ofCb * cb[at] + ofCr * cr[at] : 0);
      }
    }
  }
  if (TO_SRGB[primaries] || HDR_LIGHT[transfer]) {
    fitToScreen(pixels, TO_SRGB[primaries] ?? SAME_PRIMARIES, HDR_LIGHT[transfer]);
  }
  return image;
}

/**
 * Brings wide colours and a high dynamic range into sRGB.
 * @type {(pixels: Uint8ClampedArray, gamut: number[][], hdrLight?: (signal: number) => number) => void}
 */
function fitToScreen(pixels, gamut, hdrLight) {
  /** @type {(signal: number) => number} */
  const lightOf = (signal) => (hdrLight ? hdrLight(signal) / HDR_WHITE : signal ** GAMMA);
  const light = Float32Array.from({ length: 256 }, (_, code) => lightOf(code / 255));
  /** @type {(value: number) => number} */
  const squeeze = (value) => (hdrLight && value > KNEE ? 1 - (1 - KNEE) ** 2 / (value + 1 - 2 * KNEE) : value);
  for (let at = 0; at < pixels.length; at += 4) {
    const red = light[pixels[at]], green = light[pixels[at + 1]], blue = light[pixels[at + 2]];
    for (let channel = 0; channel < 3; channel++) {
      const row = gamut[channel];
      const value = Math.max(row[0] * red + row[1] * green + row[2] * blue, 0);
      pixels[at + channel] = 255 * squeeze(value) ** (1 / GAMMA);
    }
  }
}
