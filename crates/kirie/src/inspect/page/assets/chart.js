// The sizes and QPs of the whole stream.

const TYPE_COLOURS = { I: '#ff6b5e', P: '#4aa3ff', B: '#4fd6a8' };
const QP_COLOUR = '#ffc857';
/** What a bin can count, with the label and the colour of its mark below the axis. @type {[Mark, string, string][]} */
const MARKS = [
  ['damaged', 'damaged', DAMAGE_COLOUR],
  ['copies', 'repeated', '#e08cff'],
  ['dropped', 'dropped', '#ffffff'],
  ['weighted', 'with weights', '#35e0ff'],
];
const CHART_MARGIN = { left: 52, right: 46, top: 8 };
/** Where bars are too thin to be hit, the pointer takes the tallest within so many CSS pixels. */
const BAR_REACH = 2;
const OFF_PAGE_OPACITY = 0.3;

/** The least of 1, 2 and 5 times a power of ten that is no less than `value`. @type {(value: number) => number} */
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return power * ([1, 2, 5].find((step) => step * power >= value) ?? 10);
}

/** @type {(bytes: number) => string} */
const shortBytes = (bytes) => (bytes >= 1e6 ? `${bytes / 1e6} MB` : bytes >= 1e3 ? `${bytes / 1e3} kB` : `${bytes} B`);

class Chart {
  /** The picture that is shown, and the bar that is read out. */
  current = 0;
  cursor = 0;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Bin[]} bins
   * @param {Pair} range the first and the last picture that the page holds
   * @param {(picture: number) => void} onPick
   * @param {(text: string) => void} onRead
   */
  constructor(canvas, bins, range, onPick, onRead) {
    this.canvas = canvas;
    this.bins = bins;
    this.range = range;
    this.onPick = onPick;
    this.onRead = onRead;
    this.perBin = bins[0].pictures;
    this.total = bins.reduce((sum, bin) => sum + bin.pictures, 0);
    this.marks = MARKS.filter(([name]) => bins.some((bin) => bin[name]));
    canvas.addEventListener('pointermove', (event) => this.setCursor(this.barNear(event.offsetX)));
    canvas.addEventListener('click', (event) => {
      this.setCursor(this.barNear(event.offsetX));
      this.pick();
    });
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  plotWidth() {
    return this.canvas.clientWidth - CHART_MARGIN.left - CHART_MARGIN.right;
  }

  /** @type {(x: number) => number} */
  barNear(x) {
    const room = (this.plotWidth() * this.perBin) / this.total;
    const reach = room < 2 * BAR_REACH ? BAR_REACH : 0;
    const [first, last] = [-reach, reach].map((off) => clamp(Math.floor((x + off - CHART_MARGIN.left) / room), 0, this.bins.length - 1));
    const sizes = this.bins.slice(first, last + 1).map((bin) => bin.largest);
    return first + sizes.indexOf(Math.max(...sizes));
  }

  /** @type {(picture: number) => boolean} */
  isOnPage(picture) {
    return clamp(picture, ...this.range) === picture;
  }

  legend() {
    const types = Object.entries(TYPE_COLOURS).filter(([type]) => this.bins.some((bin) => bin.type === type));
    return [
      ...(this.perBin > 1 ? [element('span', `mean and, pale, largest of each ${this.perBin}:`)] : []),
      ...types.map(([type, colour]) => swatch(colour, type)),
      swatch(QP_COLOUR, 'QP'),
      ...this.marks.map(([, label, colour]) => swatch(colour, label)),
      ...(this.isOnPage(0) && this.isOnPage(this.total - 1) ? [] : [element('span', 'dim: not on this page')]),
    ];
  }

  describe() {
    const [bin, first] = [this.bins[this.cursor], this.cursor * this.perBin];
    const largest = `${bin.type}, ${counted(bin.largest, 'byte')}`;
    const size = bin.pictures === 1
      ? `Picture ${first}: ${largest}`
      : `Pictures ${first} to ${first + bin.pictures - 1}: mean ${counted(bin.mean, 'byte')}, largest ${bin.pick} (${largest})`;
    const marks = this.marks.filter(([name]) => bin[name]).map(([name, label]) => (bin.pictures === 1 && bin[name] === 1 && name !== 'dropped' ? label : `${bin[name]} ${label}`));
    return [size, `QP ${bin.qp}`, ...marks, ...(this.isOnPage(bin.pick) ? [] : ['not on this page'])].join(', ');
  }

  /** @type {(picture: number) => void} */
  show(picture) {
    this.current = picture;
    this.setCursor(Math.floor(picture / this.perBin));
  }

  /** @type {(bar: number) => void} */
  setCursor(bar) {
    this.cursor = clamp(bar, 0, this.bins.length - 1);
    this.onRead(this.describe());
    this.draw();
  }

  /** Asks for the largest picture of the bar under the cursor. */
  pick() {
    this.onPick(this.bins[this.cursor].pick);
  }

  draw() {
    const context = freshContext(this.canvas);
    const { left, top } = CHART_MARGIN;
    const [width, bottom] = [this.plotWidth(), this.canvas.clientHeight - 18 - 5 * this.marks.length];
    /** @type {Plot} */
    const plot = { context, left, right: left + width, top, bottom, x: (picture) => left + (width * picture) / this.total };
    /** @type {(first: number, last: number, colour: string) => void} */
    const band = (first, last, colour) => {
      context.fillStyle = colour;
      context.fillRect(plot.x(first), top, Math.max(plot.x(last + 1) - plot.x(first), 2), bottom - top);
    };
    context.textBaseline = 'middle';
    band(...this.range, '#ffffff12');
    band(this.cursor * this.perBin, this.cursor * this.perBin + this.bins[this.cursor].pictures - 1, '#ffffff28');
    band(this.current, this.current, '#ffffff40');
    this.drawSizes(plot);
    this.drawQps(plot);

    Object.assign(context, { fillStyle: '#9aa5b4', textAlign: 'center' });
    const step = roundUp((70 * this.total) / Math.max(width, 70));
    for (let picture = 0; picture < this.total; picture += step) {
      context.fillText(String(picture), plot.x(picture + 0.5), this.canvas.clientHeight - 7);
    }
  }

  /** Heights follow the square root, so that B pictures can be seen beside I pictures. @type {(plot: Plot) => void} */
  drawSizes({ context, left, right, top, bottom, x }) {
    const most = Math.max(...this.bins.map((bin) => bin.largest));
    /** @type {(bytes: number) => number} */
    const heightOf = (bytes) => Math.max(1, Math.sqrt(bytes / most) * (bottom - top));
    const highestTick = roundUp(most / 2.5);
    context.textAlign = 'right';
    for (const tick of new Set([highestTick, roundUp(highestTick / 5), roundUp(highestTick / 50)])) {
      context.fillStyle = '#303845';
      context.fillRect(left, Math.round(bottom - heightOf(tick)), right - left, 1);
      context.fillStyle = '#9aa5b4';
      context.fillText(shortBytes(tick), left - 6, bottom - heightOf(tick));
    }
    this.bins.forEach((bin, index) => {
      const [start, room] = [x(index * this.perBin), x(bin.pictures) - left];
      const gap = room > 4 ? room / 8 : 0;
      /** @type {(y: number, height: number, colour: string) => void} */
      const bar = (y, height, colour) => {
        context.fillStyle = colour;
        context.fillRect(start + gap, y, Math.max(room - 2 * gap, 1), height);
      };
      context.globalAlpha = this.isOnPage(bin.pick) ? 1 : OFF_PAGE_OPACITY;
      if (bin.pictures > 1) bar(bottom, -heightOf(bin.largest), `${TYPE_COLOURS[bin.type]}70`);
      bar(bottom, -heightOf(bin.mean), TYPE_COLOURS[bin.type]);
      context.globalAlpha = 1;
      this.marks.forEach(([name, , colour], row) => bin[name] && bar(bottom + 2 + 5 * row, 4, colour));
    });
  }

  /** @type {(plot: Plot) => void} */
  drawQps({ context, right, top, bottom, x }) {
    const qps = this.bins.map((bin) => bin.qp);
    const [least, most] = [Math.floor(Math.min(...qps)) - 1, Math.ceil(Math.max(...qps)) + 1];
    /** The line keeps to the upper half, which most bars leave free. @type {(qp: number) => number} */
    const y = (qp) => top + ((most - qp) / (most - least)) * (bottom - top) * 0.5;
    Object.assign(context, { strokeStyle: QP_COLOUR, fillStyle: QP_COLOUR, lineWidth: 1.2, lineJoin: 'round', textAlign: 'left' });
    context.beginPath();
    context.moveTo(x(0), y(qps[0]));
    this.bins.forEach((bin, index) => context.lineTo(x(index * this.perBin + bin.pictures / 2), y(bin.qp)));
    context.lineTo(right, y(qps[qps.length - 1]));
    context.stroke();
    for (const qp of [least, most]) context.fillText(`QP ${qp}`, right + 5, y(qp));
  }
}
