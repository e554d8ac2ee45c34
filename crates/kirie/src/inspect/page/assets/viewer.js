// The canvas with the picture: zoom, movement and the pointer.

/** The most CSS pixels for one sample. */
const MOST_SCALE = 32;

/** Draws on blocks, whose places count samples. Lines and letters keep their size at any zoom. */
class Pen {
  /** `scale` is the CSS pixels for a sample, and `left` and `top` are the place of the first. */
  constructor(context, { scale, left, top }) {
    Object.assign(this, { context, scale, left, top });
    this.right = (context.canvas.clientWidth - left) / scale;
    this.bottom = (context.canvas.clientHeight - top) / scale;
  }

  inSight(blocks) {
    const [left, top] = [-this.left / this.scale, -this.top / this.scale];
    return blocks.filter(({ x, y, width, height }) => x <= this.right && y <= this.bottom && x + width >= left && y + height >= top);
  }

  hasRoom(block, pixels) {
    return Math.min(block.width, block.height) * this.scale >= pixels;
  }

  /** A place in CSS pixels, on the screen's own grid, so that edges are sharp and fills leave no seams. */
  snap(x, y) {
    const round = (value) => Math.round(value * devicePixelRatio) / devicePixelRatio;
    return [round(this.left + x * this.scale), round(this.top + y * this.scale)];
  }

  rectangle({ x, y, width, height }) {
    const [[left, top], [right, bottom]] = [this.snap(x, y), this.snap(x + width, y + height)];
    return [left, top, right - left, bottom - top];
  }

  /** Runs `work` with some settings of the context changed. */
  using(settings, work) {
    this.context.save();
    work(Object.assign(this.context, settings));
    this.context.restore();
  }

  fill(blocks, colourOf, globalAlpha, globalCompositeOperation = 'source-over') {
    this.using({ globalAlpha, globalCompositeOperation }, (context) => {
      for (const block of this.inSight(blocks)) {
        context.fillStyle = colourOf(block);
        context.fillRect(...this.rectangle(block));
      }
    });
  }

  images(blocks, imageOf) {
    for (const block of this.inSight(blocks)) {
      const [image, place] = [imageOf(block), this.rectangle(block)];
      this.context.imageSmoothingEnabled = place[2] < 2 * image.width;
      this.context.drawImage(image, ...place);
    }
  }

  /** `trace(path, block)` adds a block's lines. They get thinner where a large picture is shown small. */
  stroke(blocks, trace, strokeStyle, pixels) {
    const lineWidth = pixels * (pixels > 1.4 ? 1 : clamp(this.scale, 0.4, 1));
    const middle = (Math.max(1, Math.round(lineWidth * devicePixelRatio)) % 2) / 2 / devicePixelRatio;
    const at = (x, y) => this.snap(x, y).map((value) => value + middle);
    this.using({ strokeStyle, lineWidth, lineCap: 'square' }, (context) => {
      const path = {
        moveTo: (x, y) => context.moveTo(...at(x, y)),
        lineTo: (x, y) => context.lineTo(...at(x, y)),
        arc: (x, y, radius, from, to) => context.arc(...at(x, y), radius * this.scale, from, to),
        rect: (x, y, width, height) => context.rect(...at(x, y), ...this.rectangle({ x, y, width, height }).slice(2)),
      };
      // One path for each block: a browser takes very long over a single one that crosses itself often.
      for (const block of this.inSight(blocks)) {
        context.beginPath();
        trace(path, block);
        context.stroke();
      }
    });
  }

  /** A number in the middle of each block that has room for it. */
  label(blocks, textOf) {
    this.using({ fillStyle: '#fff', strokeStyle: '#0009', lineWidth: 2.5, textAlign: 'center', textBaseline: 'middle' }, (context) => {
      for (const block of this.inSight(blocks).filter((block) => this.hasRoom(block, 30))) {
        const place = this.snap(block.x + block.width / 2, block.y + block.height / 2);
        context.strokeText(textOf(block), ...place);
        context.fillText(textOf(block), ...place);
      }
    });
  }

  /** Dark text on a patch of `colour` in the corner of each block, unless another patch is there. */
  tag(blocks, textOf, colour) {
    let last = { right: -Infinity, top: -Infinity };
    this.using({ textBaseline: 'middle' }, (context) => {
      for (const block of this.inSight(blocks)) {
        const [[left, top], text] = [this.snap(block.x, block.y), textOf(block)];
        const width = context.measureText(text).width + 10;
        if (left < last.right && Math.abs(top - last.top) < 20) continue;
        last = { right: left + width + 2, top };
        context.fillStyle = colour;
        context.fillRect(left, top, width, 19);
        context.fillStyle = '#000';
        context.fillText(text, left + 5, top + 10);
      }
    });
  }
}

class Viewer {
  picture = null;
  overlays = [];
  /** 1 fits the picture into the canvas. */
  zoom = 1;
  /** The place in the middle of the canvas, as shares of the picture's sides. */
  centre = [0.5, 0.5];
  /** In CSS pixels of the canvas. */
  pointer = null;
  /** The canvas without the marks of the pointer. */
  backdrop = element('canvas');

  /** `onPoint` hears of the sample under the pointer, and returns the blocks to mark. */
  constructor(canvas, { onPoint, onZoom }) {
    Object.assign(this, { canvas, onPoint, onZoom });
    const placeOf = (event) => [event.offsetX, event.offsetY];
    const point = (event) => {
      const [before, now] = [this.pointer, (this.pointer = placeOf(event))];
      const drags = event.type === 'pointermove' && event.buttons === 1 && before && this.zoom > 1;
      if (drags) this.move(before[0] - now[0], before[1] - now[1]);
      else this.mark();
    };
    canvas.addEventListener('pointerdown', point);
    canvas.addEventListener('pointermove', point);
    canvas.addEventListener('dblclick', (event) => this.zoomBy(event.shiftKey ? 0.5 : 2, placeOf(event)));
    canvas.addEventListener('wheel', (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoomBy(2 ** clamp(-event.deltaY / 100, -0.5, 0.5), placeOf(event));
    }, { passive: false });
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  show(picture, overlays) {
    Object.assign(this, { picture, overlays });
    this.canvas.style.aspectRatio = `${picture.width} / ${picture.height}`;
    this.draw();
  }

  /** Keeps zoom and centre within bounds, and returns what a `Pen` needs. */
  settle() {
    const sides = [this.picture.width, this.picture.height];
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

  /** What lies at `fixed`, a place on the canvas, stays there. */
  zoomBy(factor, fixed = [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2]) {
    if (!this.picture) return;
    const before = this.settle();
    this.zoom *= factor;
    const after = this.settle();
    const shift = (axis, side) => after[side] + ((fixed[axis] - before[side]) * after.scale) / before.scale - fixed[axis];
    this.move(shift(0, 'left'), shift(1, 'top'));
  }

  /** Moves the view by CSS pixels. */
  move(right, down) {
    if (!this.picture) return;
    const { scale } = this.settle();
    this.centre[0] += right / scale / this.picture.width;
    this.centre[1] += down / scale / this.picture.height;
    this.draw();
  }

  draw() {
    const { picture, canvas, backdrop } = this;
    if (!picture || !canvas.clientWidth) return;
    const context = freshContext(canvas);
    const pen = (this.pen = new Pen(context, this.settle()));
    const { image, scale, width, height } = picture;
    pen.using({}, () => {
      context.rect(...pen.rectangle({ x: 0, y: 0, width, height }));
      context.clip();
      pen.images([{ x: 0, y: 0, width: image.width * scale, height: image.height * scale }], () => image);
      for (const overlay of this.overlays) overlay.draw(pen, picture);
    });
    [backdrop.width, backdrop.height] = [canvas.width, canvas.height];
    backdrop.getContext('2d').drawImage(canvas, 0, 0);
    canvas.classList.toggle('zoomed', this.zoom > 1);
    this.onZoom(pen.scale);
    this.mark();
  }

  /** The last place of the pointer stays marked, so that its details can be read and followed. */
  mark() {
    const { pen, pointer, backdrop } = this;
    if (!pen || !pointer) return;
    pen.using({ globalCompositeOperation: 'copy' }, (context) => {
      context.resetTransform();
      context.drawImage(backdrop, 0, 0);
    });
    const blocks = this.onPoint([pointer[0] - pen.left, pointer[1] - pen.top].map((at) => Math.floor(at / pen.scale)));
    pen.stroke(blocks, traceOutline, '#000', 4);
    pen.stroke(blocks, traceOutline, '#fff', 2);
  }
}
