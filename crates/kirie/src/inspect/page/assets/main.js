// Joins the parts of the page, and takes the reader's keys and clicks.

/** @type {Stream} */
const stream = JSON.parse(document.getElementsByClassName('stream')[0].textContent);
const sources = [...document.querySelectorAll('script.picture')];
const [first, last] = [stream.first, stream.first + sources.length - 1];
/** In the order of drawing. */
const OVERLAYS = [GREY, ...FILLS, ...LINES];
/** How far an arrow key moves the view, in CSS pixels. */
const KEY_MOVE = 80;
/** The most pictures that a list of links names. */
const MOST_LINKS = 10;

const slider = /** @type {HTMLInputElement} */ (byId('slider'));
/** @type {Map<Overlay, HTMLElement>} */
const switches = new Map();
const active = new Set(LINES.filter((overlay) => overlay.key === 'p'));
let wanted = first;
let isLoading = false;
/** @type {Picture | undefined} */
let picture;

const chart = new Chart(canvasById('chart'), stream.chart, [first, last], pick, (text) => (byId('chart-note').textContent = text));
const viewer = new Viewer(canvasById('view'), showPlace, (scale) => (byId('zoom-fit').textContent = `${Math.round(100 * scale)}%`));

/** @type {(place: Pair | null, isChosen: boolean) => Block | null} */
function showPlace(place, isChosen) {
  const { block, rows } = describePlace(picture, place);
  setRows(byId('details'), rows);
  byId('chosen').hidden = !isChosen;
  return block;
}

/** Goes to a picture, or tells how to get it. The notice stays until another is shown. @type {(index: number) => void} */
function pick(index) {
  if (chart.isOnPage(index)) return void goTo(index);
  byId('notice').textContent = `Picture ${index} is not on this page, which holds ${first} to ${last}. For a page with it, add --seek ${index}.`;
  byId('notice').scrollIntoView({ block: 'nearest' });
}

/** @type {(index: number, text?: string) => HTMLElement} */
function link(index, text = String(index)) {
  return Object.assign(element('button', text), { className: 'link', onclick: () => pick(index) });
}

/** Pictures are unpacked one at a time. A reader who is faster passes over some. @type {(index: number) => Promise<void>} */
async function goTo(index) {
  slider.valueAsNumber = wanted = clamp(index, first, last);
  byId('notice').textContent = '';
  if (isLoading) return;
  isLoading = true;
  try {
    while (picture?.index !== wanted) {
      picture = await unpackPicture(sources[wanted - first]);
      chart.show(picture.index);
      refresh();
    }
  } finally {
    isLoading = false;
  }
}

/** Where a picture without weights sends the reader. @type {() => Node[]} */
function pointToWeights() {
  if (!stream.hasBlends) return [element('span', 'This stream has none. They need --extended with outlier, block-weights or three-refs.')];
  const distance = (/** @type {number} */ index) => Math.abs(index - wanted) + (chart.isOnPage(index) ? 0 : chart.total);
  const nearest = stream.weighted.toSorted((a, b) => distance(a) - distance(b)).slice(0, MOST_LINKS).sort((a, b) => a - b);
  if (!nearest.length) return [element('span', 'No picture of this stream has any.')];
  return [element('span', 'None in this picture. These have some:'), ...nearest.map((index) => link(index))];
}

function refresh() {
  if (!picture) return;
  const current = picture;
  const shown = [...OVERLAYS.filter((overlay) => active.has(overlay)), ...(current.lost.length ? [LOST] : [])];
  for (const [overlay, button] of switches) button.setAttribute('aria-pressed', String(active.has(overlay)));
  byId('legends').replaceChildren(...shown.flatMap((overlay) => {
    const items = overlay.legend?.(current);
    if (!items) return [];
    const legend = element('div', ...(overlay.key === 'w' && !items.length ? pointToWeights() : items));
    legend.className = 'legend';
    return [element('h3', overlay.name), legend];
  }));
  const damage = current.damaged ? [element('mark', 'damaged'), ' '] : [];
  byId('caption').replaceChildren(...damage, element('b', `Picture ${current.index}`), ` · ${describePicture(current)}`);
  byId('back').toggleAttribute('disabled', current.index === first);
  byId('on').toggleAttribute('disabled', current.index === last);
  viewer.show(current, shown);
}

/** @type {(overlay: Overlay) => void} */
function toggle(overlay) {
  if (!active.delete(overlay)) {
    if (FILLS.includes(overlay)) FILLS.forEach((fill) => active.delete(fill));
    active.add(overlay);
  }
  refresh();
}

/** @type {Record<string, Pair>} */
const MOVES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** @type {Record<string, () => void>} */
const ACTIONS = {
  ArrowLeft: () => goTo(wanted - 1),
  ArrowRight: () => goTo(wanted + 1),
  Home: () => goTo(first),
  End: () => goTo(last),
  '+': () => viewer.zoomBy(Math.SQRT2),
  '=': () => viewer.zoomBy(Math.SQRT2),
  '-': () => viewer.zoomBy(Math.SQRT1_2),
  0: () => viewer.zoomBy(0),
  h: () => viewer.stepCursor(MOVES.ArrowLeft),
  j: () => viewer.stepCursor(MOVES.ArrowDown),
  k: () => viewer.stepCursor(MOVES.ArrowUp),
  l: () => viewer.stepCursor(MOVES.ArrowRight),
  Escape: () => viewer.setCursor(null, false),
  ',': () => chart.setCursor(chart.cursor - 1),
  '.': () => chart.setCursor(chart.cursor + 1),
  Enter: () => chart.pick(),
};

for (const overlay of [...'ptmvqbswg'].flatMap((key) => OVERLAYS.filter((overlay) => overlay.key === key))) {
  const button = element('button', element('kbd', overlay.key.toUpperCase()), overlay.name);
  button.onclick = ACTIONS[overlay.key] = () => toggle(overlay);
  switches.set(overlay, byId('switches').appendChild(button));
}
for (const [id, key] of Object.entries({ back: 'ArrowLeft', on: 'ArrowRight', 'zoom-in': '+', 'zoom-out': '-', 'zoom-fit': 0, chosen: 'Escape' })) {
  byId(id).onclick = ACTIONS[key];
}
Object.assign(slider, { min: first, max: last, oninput: () => goTo(slider.valueAsNumber) });
addEventListener('keydown', (event) => {
  const move = event.shiftKey && MOVES[event.key];
  const action = move ? () => viewer.move(move[0] * KEY_MOVE, move[1] * KEY_MOVE) : (ACTIONS[event.key] ?? ACTIONS[event.key.toLowerCase()]);
  const pressesButton = event.key === 'Enter' && event.target instanceof HTMLButtonElement;
  if (!action || pressesButton || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});

/** @type {(label: string) => string[]} */
const linesOf = (label) => stream.summary.find((row) => row[0] === label)?.[1] ?? [];
/** The count of the damage, and then each error as a link to its picture. */
const damageLines = () => linesOf('Damage').map((line, place) => {
  const index = stream.damage[place - 1] ?? null;
  return index === null ? line : link(index, line);
});
byId('name').textContent = linesOf('File')[0];
document.title = `${linesOf('File')[0]} · kirie inspect`;
byId('headline').textContent = ['Format', 'Profile', 'Bit rate'].flatMap((label) => linesOf(label).slice(0, 1)).join(' · ');
if (stream.isDamaged) {
  const [count, ...errors] = damageLines();
  byId('damage').append(element('b', 'Damage: ', count), ...errors.slice(0, 2).map((error) => element('div', error)));
}
byId('chart-legend').replaceChildren(...chart.legend());
setRows(byId('summary'), stream.summary.map(([label, lines]) => [label, label === 'Damage' ? damageLines() : lines]));
goTo(first);
