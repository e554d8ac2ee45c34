// The overlays that colour whole blocks. One of them shows at a time.

const FILL_OPACITY = 0.55;
const MODE_COLOURS = { intra: '#ff6b5e', inter: '#4aa3ff', merge: '#4fd6a8', skip: '#33415c', pcm: '#e08cff' };
const HEAT = ['#1b1464', '#7b2a8f', '#d6456c', '#fb9b3b', '#fcf7a0'];
/** The colours of list 0, of list 1 and of a third prediction. */
const LIST_COLOURS = ['#35e0ff', '#ff5fc8', '#ffe14d'];
const LIST_NAMES = ['list 0', 'list 1', 'third'];
const BLEND_COLOURS = { average: '#0009', outlier: '#1f9d55', three: '#4a4fd8', block: '#9c7a2e' };
/** @type {[BlendFamily, string][]} */
const BLEND_NAMES = [['outlier', 'outlier rule'], ['three', 'three references'], ['block', 'block weights']];
/** The bits for each sample at both ends of their scale, as powers of two. @type {Pair} */
const BIT_POWERS = [-10, 2];

/** @type {(colour: string) => number[]} */
const channelsOf = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
const HEAT_STEPS = Array.from({ length: 64 }, (_, step) => {
  const place = (step / 64) * (HEAT.length - 1);
  const [from, to] = [0, 1].map((next) => channelsOf(HEAT[Math.floor(place) + next]));
  return `rgb(${from.map((value, channel) => Math.round(value + (to[channel] - value) * (place % 1)))})`;
});
/** @type {(value: number, range: Pair) => string} */
const heat = (value, [least, most]) => HEAT_STEPS[Math.round(63 * clamp((value - least) / (most - least), 0, 1))];

/**
 * The share of the coded samples in the parts that pass `test`.
 * @type {(picture: Picture, test: (part: Part) => boolean) => string}
 */
function share(picture, test) {
  /** @type {(parts: Part[]) => number} */
  const area = (parts) => parts.reduce((sum, part) => sum + part.width * part.height, 0);
  const percent = (100 * area(picture.parts.filter(test))) / (area(picture.parts) || 1);
  return percent > 0 && percent < 1 ? '<1%' : `${percent.toFixed(0)}%`;
}

/** A step from a sample towards the neighbours that an angular mode predicts it from. @type {(part: Part) => Pair} */
function intraDirection({ mode, modeCount }) {
  const slopes = [0, 1, 2, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 26, 29, 32];
  /** @type {(steps: number) => number} */
  const slope = (steps) => (Math.sign(steps) * slopes[Math.abs(steps)]) / 32;
  const fine = modeCount === 67 ? mode : 2 * mode - 2;
  return fine < 34 ? [-1, slope(18 - fine)] : [slope(fine - 50), -1];
}

/** A line along an angular mode, a ring for planar and a dot for DC. @type {(path: Path, part: Part) => void} */
function traceIntraMode(path, part) {
  const [x, y] = [part.x + part.width / 2, part.y + part.height / 2];
  if (part.mode < 2) {
    const radius = Math.min(part.width, part.height) * (part.mode ? 0.04 : 0.2);
    path.moveTo(x + radius, y);
    path.arc(x, y, radius, 0, 2 * Math.PI);
    return;
  }
  const [dx, dy] = intraDirection(part);
  const reach = 0.38 * Math.min(part.width / Math.abs(dx), part.height / Math.abs(dy));
  path.moveTo(x - reach * dx, y - reach * dy);
  path.lineTo(x + reach * dx, y + reach * dy);
}

/** The QPs at both ends of the picture's scale. @type {(picture: Picture) => Pair} */
function qpRange({ units, qp }) {
  const [least, most] = [Math.min, Math.max].map((pick) => units.reduce((a, unit) => pick(a, unit.qp), Math.round(qp)));
  const spare = Math.max(0, Math.ceil((6 - (most - least)) / 2));
  return [least - spare, most + spare];
}

/**
 * The prediction that a sample's weights leave out, or -1. Of three, the outlier keeps a sixteenth.
 * @type {(weights: number[], part: Part) => number}
 */
const leftOut = (weights, part) => weights.findIndex((weight, list) => list < part.vectors.length && weight <= 1);

/** An image of the samples of a part at which a prediction was left out. @type {(part: Part) => HTMLCanvasElement} */
function outlierMask(part) {
  const image = new ImageData(part.width, part.height);
  const colours = LIST_COLOURS.map((colour) => [...channelsOf(colour), 255]);
  part.weights?.forEach((weights, place) => image.data.set(colours[leftOut(weights, part)] ?? [], 4 * place));
  return canvasOf(image);
}

/** Takes the colour out of the picture, so that those of the overlays are as their legends have them. @type {Overlay} */
const GREY = {
  key: 'g',
  name: 'Grey',
  draw: (pen, picture) => pen.fill([wholeOf(picture)], () => '#000', 1, 'saturation'),
};

/** @type {Overlay[]} */
const FILLS = [
  {
    key: 'm',
    name: 'Modes',
    draw(pen, picture) {
      const { parts } = picture;
      GREY.draw(pen, picture);
      pen.fill(parts, (part) => MODE_COLOURS[part.kind], FILL_OPACITY);
      pen.stroke(parts.filter((part) => part.kind === 'intra' && pen.hasRoom(part, 7)), traceIntraMode, '#fff', 1.2);
    },
    legend(picture) {
      const used = Object.entries(MODE_COLOURS).filter(([kind]) => picture.parts.some((part) => part.kind === kind));
      const patches = used.map(([kind, colour]) => swatch(colour, `${kind} ${share(picture, (part) => part.kind === kind)}`));
      return [...patches, element('span', 'intra: ╱ its angle, ○ planar, · DC')];
    },
  },
  {
    key: 'q',
    name: 'QP',
    draw(pen, picture) {
      const range = qpRange(picture);
      GREY.draw(pen, picture);
      pen.fill(picture.units, (unit) => heat(unit.qp, range), FILL_OPACITY);
      pen.label(picture.units, (unit) => String(unit.qp));
    },
    legend: (picture) => [colourScale(HEAT, qpRange(picture))],
  },
  {
    key: 'b',
    name: 'Bits',
    draw(pen, picture) {
      const { units } = picture;
      GREY.draw(pen, picture);
      pen.fill(units, (unit) => heat(Math.log2(unit.bits / unit.width / unit.height), BIT_POWERS), FILL_OPACITY);
      pen.label(units, (unit) => unit.bits.toFixed(unit.bits < 10 ? 1 : 0));
    },
    legend: () => [
      colourScale(HEAT, ['1/1024', '1/64', '1/4', 4]),
      element('span', 'colour: for each sample; number: for the unit'),
    ],
  },
  {
    key: 'w',
    name: 'Weights',
    draw(pen, picture) {
      const { parts } = picture;
      GREY.draw(pen, picture);
      pen.fill(parts, (part) => BLEND_COLOURS[part.family], FILL_OPACITY);
      pen.images(parts.filter((part) => part.weights), (part) => (part.mask ??= outlierMask(part)));
    },
    legend(picture) {
      const used = BLEND_NAMES.filter(([family]) => picture.parts.some((part) => part.family === family));
      const patches = used.map(([family, name]) => swatch(BLEND_COLOURS[family], `${name} ${share(picture, (part) => part.family === family)}`));
      const lists = LIST_NAMES.filter((_, list) => picture.parts.some((part) => part.weights && list < part.vectors.length));
      return [...patches, ...lists.map((name, list) => swatch(LIST_COLOURS[list], `${name} left out`))];
    },
  },
];
