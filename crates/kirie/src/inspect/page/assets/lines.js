// The overlays that draw lines. They show together, and over a fill.

const UNIT_COLOUR = '#ffffff';
const PART_COLOUR = '#ffc857';
const LEAF_COLOURS = { coded: '#7dff6b', empty: '#7dff6b50' };
const SLICE_COLOUR = '#ff8a3d';
const SEGMENT_COLOUR = '#ffd9b8';
const TILE_COLOUR = '#b18cff';
const DAMAGE_COLOUR = '#ff2d55';

/** @type {(path: Path, block: Block) => void} */
const traceOutline = (path, block) => path.rect(block.x, block.y, block.width, block.height);

/**
 * A block's top and left edges. Its neighbours draw the others, so that no line is there twice.
 * @type {(path: Path, block: Block) => void}
 */
function traceCorner(path, { x, y, width, height }) {
  path.moveTo(x + width, y);
  path.lineTo(x, y);
  path.lineTo(x, y + height);
}

/** The edges between the parts of a unit. Parts come in the order of their units. @type {(picture: Picture) => Block[]} */
function innerEdges({ units, parts }) {
  const edges = [];
  let [next, unit] = [0, units[0]];
  for (const part of parts) {
    if (part.x === units[next]?.x && part.y === units[next].y) unit = units[next++];
    if (part.x > unit.x) edges.push({ ...part, width: 0 });
    if (part.y > unit.y) edges.push({ ...part, height: 0 });
  }
  return edges;
}

/**
 * The CTUs that were decoded, each with its slice segment and those of its neighbours left and above.
 * @type {(picture: Picture) => Ctu[]}
 */
function ctusOf({ units, visible, ctu_size: side }) {
  /** @type {Map<string, Ctu>} */
  const ctus = new Map();
  for (const { x, y, slice } of units) {
    if ((x + visible.x) % side === 0 && (y + visible.y) % side === 0) {
      ctus.set(`${x},${y}`, { x, y, width: side, height: side, slice });
    }
  }
  /** @type {(x: number, y: number) => number | undefined} */
  const sliceAt = (x, y) => ctus.get(`${x},${y}`)?.slice;
  return [...ctus.values()].map((ctu) => ({ ...ctu, left: sliceAt(ctu.x - side, ctu.y), above: sliceAt(ctu.x, ctu.y - side) }));
}

/** The number of each segment's slice, from 1. @type {(segments: Segment[]) => number[]} */
function sliceNumbers(segments) {
  let count = 0;
  return segments.map((segment) => (count += Number(!segment.dependent || count === 0)));
}

/** @type {(pen: Pen, picture: Picture) => void} */
function drawSlices(pen, picture) {
  const ctus = (picture.ctus ??= ctusOf(picture));
  const sliceOf = sliceNumbers(picture.slices);
  /** @type {(differs: (own: number, other?: number) => boolean) => Block[]} */
  const borders = (differs) => ctus.flatMap((ctu) => [
    ...(differs(ctu.slice, ctu.left) ? [{ ...ctu, width: 0 }] : []),
    ...(differs(ctu.slice, ctu.above) ? [{ ...ctu, height: 0 }] : []),
  ]);
  pen.stroke(borders((own, other) => own !== other), traceCorner, SEGMENT_COLOUR, 1.5);
  pen.stroke(borders((own, other) => other === undefined || sliceOf[own] !== sliceOf[other]), traceCorner, SLICE_COLOUR, 4);
  if (picture.tiles.length > 1) pen.stroke(picture.tiles, traceOutline, TILE_COLOUR, 2);
  const starts = ctus.filter((ctu, index) => ctu.slice !== ctus[index - 1]?.slice);
  pen.tag(starts, ({ slice }) => counted(picture.slices[slice].ctus, 'CTU'), SLICE_COLOUR);
}

/** @type {(pen: Pen, picture: Picture) => void} */
function drawVectors(pen, { parts }) {
  LIST_COLOURS.forEach((colour, list) => {
    /** @type {(path: Path, part: Part) => void} */
    const trace = (path, part) => {
      const vector = part.vectors.find((vector) => vector.list === list);
      if (!vector) return;
      const [x, y] = [part.x + part.width / 2, part.y + part.height / 2];
      path.moveTo(x, y);
      path.lineTo(x + vector.x, y + vector.y);
      // A dot at the start, which also shows a vector of zero.
      path.moveTo(x, y);
      path.arc(x, y, Math.min(1 / pen.scale, part.width / 16), 0, 2 * Math.PI);
    };
    pen.stroke(parts, trace, colour, 1.3);
  });
}

/** @type {Overlay[]} */
const LINES = [
  {
    key: 't',
    name: 'Transforms',
    draw(pen, { leaves }) {
      pen.stroke(leaves.filter((leaf) => !leaf.coded), traceOutline, LEAF_COLOURS.empty, 1);
      pen.stroke(leaves.filter((leaf) => leaf.coded), traceOutline, LEAF_COLOURS.coded, 1);
    },
    legend: () => [swatch(LEAF_COLOURS.coded, 'with luma coefficients'), swatch(LEAF_COLOURS.empty, 'without')],
  },
  {
    key: 'p',
    name: 'Partitions',
    draw(pen, picture) {
      pen.stroke((picture.innerEdges ??= innerEdges(picture)), traceCorner, PART_COLOUR, 1);
      pen.stroke(picture.units, traceCorner, UNIT_COLOUR, 1);
    },
    legend: ({ units, parts }) => [
      swatch(UNIT_COLOUR, counted(units.length, 'coding unit')),
      swatch(PART_COLOUR, counted(parts.length, 'part')),
    ],
  },
  {
    key: 'v',
    name: 'Vectors',
    draw: drawVectors,
    legend({ parts }) {
      const used = [0, 1, 2].filter((list) => parts.some((part) => part.vectors.some((vector) => vector.list === list)));
      const note = used.length ? 'to scale, from a part’s centre to its source' : 'None in this picture.';
      return [...used.map((list) => swatch(LIST_COLOURS[list], LIST_NAMES[list])), element('span', note)];
    },
  },
  {
    key: 's',
    name: 'Slices',
    draw: drawSlices,
    legend({ slices, tiles }) {
      const count = sliceNumbers(slices).at(-1) ?? 0;
      return [
        swatch(SLICE_COLOUR, counted(count, 'slice')),
        ...(slices.length > count ? [swatch(SEGMENT_COLOUR, `in ${counted(slices.length, 'segment')}`)] : []),
        ...(tiles.length > 1 ? [swatch(TILE_COLOUR, counted(tiles.length, 'tile'))] : []),
      ];
    },
  },
];

/** It shows whenever a picture has CTUs that no slice covers. @type {Overlay} */
const LOST = {
  key: '',
  name: 'Lost',
  draw(pen, { lost, ctu_size: side }) {
    pen.fill(lost, () => DAMAGE_COLOUR, 0.35);
    pen.stroke(lost, (path, { x, y, width, height }) => {
      path.rect(x, y, width, height);
      for (let left = x; left < x + width; left += side) {
        path.moveTo(left, y + height);
        path.lineTo(Math.min(left + side, x + width), y);
      }
    }, DAMAGE_COLOUR, 1.5);
  },
  legend: () => [swatch(DAMAGE_COLOUR, 'CTUs that were not decoded, and are concealed')],
};
