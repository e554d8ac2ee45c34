// Reads the data that the program has put into the page.

/** @type {(base64: string) => Promise<Uint8Array>} */
async function inflate(base64) {
  const text = atob(base64);
  const packed = new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream('deflate'));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/**
 * Adds to each residual the guess from its neighbours, in place.
 * @type {(plane: Uint8Array, width: number) => Uint8Array}
 */
function restore(plane, width) {
  for (let start = 0; start < plane.length; start += width) {
    let left = 0, corner = 0;
    for (let at = start; at < start + width; at++) {
      const up = start ? plane[at - width] : 0;
      plane[at] += clamp(left + up - corner, Math.min(left, up), Math.max(left, up));
      left = plane[at];
      corner = up;
    }
  }
  return plane;
}

/** @type {(samples: Samples) => Promise<HTMLCanvasElement>} */
async function unpackSamples(samples) {
  const bytes = await inflate(samples.data);
  let end = 0;
  const planes = samples.planes.map(([width, height]) => restore(bytes.subarray(end, (end += width * height)), width));
  return canvasOf(toImage(planes, samples));
}

/**
 * The rows of a table that comes by column. Their places come to count from the `visible` corner.
 * @type {(columns: Columns, visible: Block) => Record<string, number>[]}
 */
function rowsOf(columns, visible) {
  const names = Object.keys(columns);
  let [x, y] = [-visible.x, -visible.y];
  return (columns.x ?? []).map((_, index) => {
    /** @type {Record<string, number>} */
    const row = {};
    for (const name of names) row[name] = columns[name][index];
    row.x = x += row.x;
    row.y = y += row.y;
    return row;
  });
}

/** @type {(packed: string, visible: Block) => Promise<Tables>} */
async function unpackBlocks(packed, visible) {
  /** @type {PackedTables} */
  const tables = JSON.parse(new TextDecoder().decode(await inflate(packed)));
  const [unitColumns, partColumns, leafColumns, modes, blends, weightSets, weights] = tables;
  let end = 0;
  const parts = rowsOf(partColumns, visible).map((row) => {
    const { x, y, width, height } = row;
    const [kind, mode, modeCount] = modes[row.mode];
    const [family, blend] = blends[row.blend];
    /** @type {(list: number) => Vector} */
    const vector = (list) => ({ list, x: row[`x${list}`] / 4, y: row[`y${list}`] / 4, poc: row[`poc${list}`] });
    const vectors = [0, 1, 2].filter((list) => row[`has${list}`]).map(vector);
    const own = row.weighted ? weights.slice(end, (end += width * height)).map((set) => weightSets[set]) : null;
    return { x, y, width, height, kind, mode, modeCount, family, blend, vectors, weights: own };
  });
  const units = rowsOf(unitColumns, visible).map(({ x, y, width, height, slice, qp, lossless, tenthsOfBits }) => (
    { x, y, width, height, slice, qp, lossless: lossless > 0, bits: tenthsOfBits / 10 }
  ));
  const leaves = rowsOf(leafColumns, visible).map(({ x, y, width, height, coded }) => ({ x, y, width, height, coded: coded > 0 }));
  return { units, parts, leaves };
}

/**
 * The picture in a data element, with the fields of its entry in `kirie inspect --json`.
 * @type {(source: Element) => Promise<Picture>}
 */
async function unpackPicture(source) {
  /** @type {{entry: Entry, visible: Block, samples: Samples, blocks: string}} */
  const { entry, visible, samples, blocks } = JSON.parse(source.textContent);
  const [image, tables] = await Promise.all([unpackSamples(samples), unpackBlocks(blocks, visible)]);
  const [tiles, lost] = [entry.tiles, entry.lost].map((all) => all.map((block) => ({ ...block, x: block.x - visible.x, y: block.y - visible.y })));
  return { ...entry, ...tables, tiles, lost, visible, image, scale: samples.scale };
}
