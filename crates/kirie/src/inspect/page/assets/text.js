// Putting text on the page. Nothing here, or anywhere else, parses text as markup.

/** @type {(id: string) => HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @type {(id: string) => HTMLCanvasElement} */
const canvasById = (id) => /** @type {HTMLCanvasElement} */ (byId(id));
/** @type {(canvas: HTMLCanvasElement) => CanvasRenderingContext2D} */
const contextOf = (canvas) => /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));

/**
 * An element with `children`, which are elements or strings.
 * @type {(tag: string, ...children: (Node | string)[]) => HTMLElement}
 */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** Fills a description list with rows of a label and its lines. @type {(list: HTMLElement, rows: Row[]) => void} */
function setRows(list, rows) {
  list.replaceChildren(...rows.flatMap(([label, lines]) => [element('dt', label), ...lines.map((line) => element('dd', line))]));
}

/** @type {(colour: string, label: string) => HTMLElement} */
function swatch(colour, label) {
  const patch = element('i');
  patch.style.background = colour;
  return element('span', patch, label);
}

/**
 * A strip of `colours` with `labels` spread below it.
 * @type {(colours: string[], labels: (string | number)[]) => HTMLElement}
 */
function colourScale(colours, labels) {
  const strip = element('div', ...labels.map((label) => element('span', String(label))));
  strip.className = 'scale';
  strip.style.backgroundImage = `linear-gradient(to right, ${colours.join()})`;
  return strip;
}

/** @type {(count: number, noun: string) => string} */
const counted = (count, noun) => `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
/** @type {(block: Block) => string} */
const sizeOf = (block) => `${block.width}×${block.height}`;
/** @type {(value: number, least: number, most: number) => number} */
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
/** @type {(block: Block, sample: Pair) => boolean} */
const holds = (block, [x, y]) => x >= block.x && y >= block.y && x < block.x + block.width && y < block.y + block.height;
/** @type {(picture: Picture) => Block} */
const wholeOf = ({ width, height }) => ({ x: 0, y: 0, width, height });

/**
 * Gives a canvas one pixel for each of the screen's, and returns its context in CSS pixels.
 * @type {(canvas: HTMLCanvasElement) => CanvasRenderingContext2D}
 */
function freshContext(canvas) {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const context = contextOf(canvas);
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = '12px system-ui, sans-serif';
  return context;
}

/** A canvas that holds `image`, to be drawn at any scale. @type {(image: ImageData) => HTMLCanvasElement} */
function canvasOf(image) {
  const canvas = document.createElement('canvas');
  [canvas.width, canvas.height] = [image.width, image.height];
  contextOf(canvas).putImageData(image, 0, 0);
  return canvas;
}
