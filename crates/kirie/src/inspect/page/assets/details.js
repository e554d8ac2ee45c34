// What is said of a picture, and of the block under the cursor.

/** @type {Partial<Record<PartKind, string>>} */
const PREDICTIONS = {
  skip: 'skipped: a neighbour’s motion, no residual',
  merge: 'merged: a neighbour’s motion',
  inter: 'inter: its own motion',
  pcm: 'PCM: raw samples',
};

/** @type {(picture: Picture) => string} */
function describePicture(picture) {
  return [
    `${picture.type} (${picture.nal_type})`,
    `POC ${picture.poc}`,
    `decoded as number ${picture.decoding_index}`,
    picture.seconds !== null && `${picture.seconds.toFixed(3)} s`,
    counted(picture.bytes, 'byte'),
    `QP ${picture.qp.toFixed(1)}`,
    picture.copy && 'a repeat',
    picture.dropped_before > 0 && `after ${picture.dropped_before} dropped`,
    picture.hash !== 'absent' && `hash ${picture.hash}`,
    picture.scale > 1 && `samples at 1/${picture.scale} size`,
  ].filter(Boolean).join(' · ');
}

/** @type {(part: Part) => string} */
function describePrediction({ kind, mode, modeCount }) {
  return PREDICTIONS[kind] ?? `intra: ${['planar', 'DC'][mode] ?? 'angular'}, mode ${mode} of ${modeCount}`;
}

/**
 * The slice of a segment, and its place in that slice if there are several.
 * @type {(segments: Segment[], index: number) => Row[]}
 */
function describeSegment(segments, index) {
  const numbers = sliceNumbers(segments);
  const siblings = segments.filter((_, other) => numbers[other] === numbers[index]);
  /** @type {(some: Segment[]) => string} */
  const size = (some) => {
    const [ctus, bytes] = some.reduce(([ctus, bytes], segment) => [ctus + segment.ctus, bytes + segment.bytes], [0, 0]);
    return `${counted(ctus, 'CTU')}, ${counted(bytes, 'byte')}`;
  };
  const place = `${siblings.indexOf(segments[index]) + 1} of its ${siblings.length}: ${size([segments[index]])}`;
  return [
    ['Slice', [`${numbers[index]} of ${numbers.at(-1)}: ${segments[index].type}, ${size(siblings)}`]],
    ['Segment', siblings.length > 1 ? [place] : []],
  ];
}

/**
 * The block at a sample, and the rows that describe it.
 * @type {(picture: Picture | undefined, sample: Pair | null) => {block: Block | null, rows: Row[]}}
 */
function describePlace(picture, sample) {
  if (!picture || !sample || !holds(wholeOf(picture), sample)) {
    return { block: null, rows: [['', ['Point at the picture, or press H, J, K or L.']]] };
  }
  const [x, y] = sample;
  /** @type {<T extends Block>(blocks: T[]) => T | undefined} */
  const at = (blocks) => blocks.find((block) => holds(block, sample));
  const [unit, part, leaf] = [at(picture.units), at(picture.parts), at(picture.leaves)];
  /** @type {Row[]} */
  const rows = [['Sample', [`${x}, ${y}`]]];
  if (!unit || !part) {
    const side = picture.ctu_size;
    const [left, top] = [x - ((x + picture.visible.x) % side), y - ((y + picture.visible.y) % side)];
    return { block: { x: left, y: top, width: side, height: side }, rows: [...rows, ['Unit', ['lost, and concealed']]] };
  }

  const weights = part.weights?.[(y - part.y) * part.width + x - part.x].slice(0, part.vectors.length);
  rows.push(
    ['Unit', [`${sizeOf(unit)} at ${unit.x}, ${unit.y}`, `${unit.lossless ? 'lossless' : `QP ${unit.qp}`}, ${unit.bits} bits`]],
    ['Part', [`${sizeOf(part)}, ${describePrediction(part)}`]],
    ['Vectors', part.vectors.map(({ list, x, y, poc }) => `${LIST_NAMES[list]}: ${x}, ${y} samples, POC ${poc}`)],
    ['Blend', part.family === 'average' ? [] : [part.blend]],
    ['Weights', weights ? [`${weights.join(' : ')} at this sample`] : []],
    ['Transform', leaf ? [`${sizeOf(leaf)}, ${leaf.coded ? 'with' : 'no'} luma coefficients`] : []],
    ...describeSegment(picture.slices, unit.slice),
  );
  return { block: part, rows: rows.filter(([, lines]) => lines.length) };
}
