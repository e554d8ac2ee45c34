// The canvas with the picture: zoom, movement and the block cursor.

/** The most CSS pixels for one sample. */
const MOST_SCALE = 32;
/** A pointer that moves further while it is pressed drags, and does not click. In CSS pixels. */
const CLICK_SLACK = 4;

class Viewer {
  /** @type {Picture | null} */
  picture = null;
  /** @type {Overlay[]} */
  overlays = [];
  /** @type {Pen | null} */
  pen = null;
  /** 1 fits the picture into the canvas. */
  zoom = 1;
  /** The place in the middle of the canvas, as shares of the picture's sides. */
  centre = [0.5, 0.5];
  /** The sample under the cursor. @type {Pair | null} */
  cursor = null;
  /** The block that holds it. @type {Block | null} */
  block = null;
  /** Whether the cursor was put there by a click or a key, so that the pointer does not move it. */
  isChosen = false;
  /** The canvas without the cursor. */
  backdrop = document.createElement('canvas');

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {(place: Pair | null, isChosen: boolean) => Block | null} onCursor gives the block to mark
   * @param {(scale: number) => void} onZoom
   */
  constructor(canvas, onCursor, onZoom) {
    this.canvas = canvas;
    this.onCursor = onCursor;
    this.onZoom = onZoom;
    /** @type {(event: MouseEvent) => Pair} */
    const placeOf = (event) => [event.offsetX, event.offsetY];
    let [last, dragged] = [[0, 0], 0];
    canvas.addEventListener('pointerdown', (event) => ([last, dragged] = [placeOf(event), 0]));
    canvas.addEventListener('pointermove', (event) => {
      const now = placeOf(event);
      if (event.buttons === 1 && this.zoom > 1) {
        dragged += Math.hypot(last[0] - now[0], last[1] - now[1]);
        this.move(last[0] - now[0], last[1] - now[1]);
      } else if (!this.isChosen) {
        this.setCursor(this.sampleAt(now), false);
      }
      last = now;
    });
    canvas.addEventListener('click', (event) => {
      // The second click of a double one zooms.
      if (dragged > CLICK_SLACK || event.detail > 1) return;
      const sample = this.sampleAt(placeOf(event));
      const releases = this.isChosen && this.block && sample && holds(this.block, sample);
      this.setCursor(sample, !releases);
    });
    canvas.addEventListener('dblclick', (event) => {
      this.setCursor(this.sampleAt(placeOf(event)), true);
      this.zoomBy(event.shiftKey ? 0.5 : 2, placeOf(event));
    });
    canvas.addEventListener('wheel', (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoomBy(2 ** clamp(-event.deltaY / 100, -0.5, 0.5), placeOf(event));
    }, { passive: false });
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  /** @type {(picture: Picture, overlays: Overlay[]) => void} */
  show(picture, overlays) {
    [this.picture, this.overlays] = [picture, overlays];
    this.canvas.style.aspectRatio = `${picture.width} / ${picture.height}`;
    this.draw();
  }

  /** The sample at a place on the canvas, if there is one. @type {(place: Pair) => Pair | null} */
  sampleAt([x, y]) {
    const { pen, picture } = this;
    if (!pen || !picture) return null;
    /** @type {Pair} */
    const sample = [Math.floor((x - pen.left) / pen.scale), Math.floor((y - pen.top) / pen.scale)];
    return holds(wholeOf(picture), sample) ? sample : null;
  }

  /** @type {(sample: Pair | null, isChosen: boolean) => void} */
  setCursor(sample, isChosen) {
    [this.cursor, this.isChosen] = [sample, isChosen && sample !== null];
    this.mark();
  }

  /** Moves the cursor to the next block in a direction, or first to the middle. @type {(direction: number[]) => void} */
  stepCursor(direction) {
    const { picture, cursor, block, canvas } = this;
    if (!picture) return;
    if (!cursor || !block) return this.setCursor(this.sampleAt(this.middle()), true);
    const [starts, sides] = [[block.x, block.y], [block.width, block.height]];
    const [x, y] = direction.map((sign, axis) => [starts[axis] - 1, cursor[axis], starts[axis] + sides[axis]][sign + 1]);
    this.setCursor(holds(wholeOf(picture), [x, y]) ? [x, y] : cursor, true);
    const [across, down] = this.placeOfCursor();
    if (clamp(across, 0, canvas.clientWidth) !== across || clamp(down, 0, canvas.clientHeight) !== down) {
      this.move(across - this.middle()[0], down - this.middle()[1]);
    }
  }

  /** @type {() => Pair} */
  middle() {
    return [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
  }

  /** Where a chosen sample lies on the canvas; without one, the middle. @type {() => Pair} */
  placeOfCursor() {
    const { pen, cursor } = this;
    return pen && cursor && this.isChosen ? pen.snap(cursor[0] + 0.5, cursor[1] + 0.5) : this.middle();
  }

  /** Keeps zoom and centre within bounds. @type {(picture: Picture) => View} */
  settle(picture) {
    const sides = [picture.width, picture.height];
    const room = [this.canvas.clientWidth, this.canvas.clientHeight];
    const fit = Math.min(room[0] / sides[0], room[1] / sides[1]);
    this.zoom = clamp(this.zoom, 1, Math.max(1, MOST_SCALE / fit));
    const scale = fit * this.zoom;
    const [left, top] = sides.map((side, axis) => {
      const half = Math.min(0.5, room[axis] / (2 * side * scale));
      this.centre[axis] = clamp(this.centre[axis], half, 1 - half);
      return room[axis] / 2 - this.centre[axis] * side * scale;
    });
    return { scale, left, top };
  }

  /** What lies at `fixed`, a place on the canvas, stays there. @type {(factor: number, fixed?: Pair) => void} */
  zoomBy(factor, fixed = this.placeOfCursor()) {
    if (!this.picture) return;
    const before = this.settle(this.picture);
    this.zoom *= factor;
    const after = this.settle(this.picture);
    /** @type {(axis: number, side: 'left' | 'top') => number} */
    const shift = (axis, side) => after[side] + ((fixed[axis] - before[side]) * after.scale) / before.scale - fixed[axis];
    this.move(shift(0, 'left'), shift(1, 'top'));
  }

  /** Moves the view by CSS pixels. @type {(right: number, down: number) => void} */
  move(right, down) {
    if (!this.picture) return;
    const { scale } = this.settle(this.picture);
    this.centre[0] += right / scale / this.picture.width;
    this.centre[1] += down / scale / this.picture.height;
    this.draw();
  }

  draw() {
    const { picture, canvas, backdrop } = this;
    if (!picture || !canvas.clientWidth) return;
    const pen = (this.pen = new Pen(freshContext(canvas), this.settle(picture)));
    const { image, scale } = picture;
    pen.using({}, (context) => {
      context.rect(...pen.rectangle(wholeOf(picture)));
      context.clip();
      pen.images([{ x: 0, y: 0, width: image.width * scale, height: image.height * scale }], () => image);
      for (const overlay of this.overlays) overlay.draw(pen, picture);
    });
    [backdrop.width, backdrop.height] = [canvas.width, canvas.height];
    contextOf(backdrop).drawImage(canvas, 0, 0);
    canvas.classList.toggle('zoomed', this.zoom > 1);
    this.onZoom(pen.scale);
    this.mark();
  }

  /** The cursor stays when the pointer leaves, so that its block can be read and followed through pictures. */
  mark() {
    const { pen, backdrop } = this;
    if (!pen) return;
    pen.using({ globalCompositeOperation: 'copy' }, (context) => {
      context.resetTransform();
      context.drawImage(backdrop, 0, 0);
    });
    this.block = this.onCursor(this.cursor, this.isChosen);
    if (this.block) pen.stroke([this.block], traceOutline, this.isChosen ? '#ffe14d' : '#fff', 3);
  }
}
