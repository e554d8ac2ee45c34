// What overlays draw with.

/** A line of any colour has a dark one below it, so that it shows on any picture. */
const CASING = { colour: '#000000b0', pixels: 1.6 };

/** Draws on blocks, whose places count samples. Lines and letters keep their size at any zoom. */
class Pen {
  /**
   * @param {CanvasRenderingContext2D} context
   * @param {View} view
   */
  constructor(context, { scale, left, top }) {
    this.context = context;
    this.scale = scale;
    this.left = left;
    this.top = top;
    this.right = (context.canvas.clientWidth - left) / scale;
    this.bottom = (context.canvas.clientHeight - top) / scale;
  }

  /** @type {<T extends Block>(blocks: T[]) => T[]} */
  inSight(blocks) {
    const [left, top] = [-this.left / this.scale, -this.top / this.scale];
    return blocks.filter(({ x, y, width, height }) => x <= this.right && y <= this.bottom && x + width >= left && y + height >= top);
  }

  /** @type {(block: Block, pixels: number) => boolean} */
  hasRoom(block, pixels) {
    return Math.min(block.width, block.height) * this.scale >= pixels;
  }

  /**
   * A place in CSS pixels, on the screen's own grid, so that edges are sharp and fills leave no seams.
   * @type {(x: number, y: number) => Pair}
   */
  snap(x, y) {
    /** @type {(value: number) => number} */
    const round = (value) => Math.round(value * devicePixelRatio) / devicePixelRatio;
    return [round(this.left + x * this.scale), round(this.top + y * this.scale)];
  }

  /** @type {(block: Block) => [number, number, number, number]} */
  rectangle({ x, y, width, height }) {
    const [[left, top], [right, bottom]] = [this.snap(x, y), this.snap(x + width, y + height)];
    return [left, top, right - left, bottom - top];
  }

  /**
   * Runs `work` with some settings of the context changed.
   * @type {(settings: Partial<CanvasRenderingContext2D>, work: (context: CanvasRenderingContext2D) => void) => void}
   */
  using(settings, work) {
    this.context.save();
    work(Object.assign(this.context, settings));
    this.context.restore();
  }

  /** @type {<T extends Block>(blocks: T[], colourOf: (block: T) => string, alpha: number, how?: GlobalCompositeOperation) => void} */
  fill(blocks, colourOf, globalAlpha, globalCompositeOperation = 'source-over') {
    this.using({ globalAlpha, globalCompositeOperation }, (context) => {
      for (const block of this.inSight(blocks)) {
        context.fillStyle = colourOf(block);
        context.fillRect(...this.rectangle(block));
      }
    });
  }

  /** @type {<T extends Block>(blocks: T[], imageOf: (block: T) => HTMLCanvasElement) => void} */
  images(blocks, imageOf) {
    for (const block of this.inSight(blocks)) {
      const [image, place] = [imageOf(block), this.rectangle(block)];
      this.context.imageSmoothingEnabled = place[2] < 2 * image.width;
      this.context.drawImage(image, ...place);
    }
  }

  /**
   * `trace(path, block)` adds a block's lines. They get thinner where a large picture is shown small.
   * @type {<T extends Block>(blocks: T[], trace: (path: Path, block: T) => void, colour: string, pixels: number) => void}
   */
  stroke(blocks, trace, strokeStyle, pixels) {
    const thinning = pixels > 1.4 ? 1 : clamp(this.scale, 0.5, 1);
    const lineWidth = pixels * thinning;
    const middle = (Math.max(1, Math.round(lineWidth * devicePixelRatio)) % 2) / 2 / devicePixelRatio;
    /** @type {(x: number, y: number) => Pair} */
    const at = (x, y) => {
      const [left, top] = this.snap(x, y);
      return [left + middle, top + middle];
    };
    const casing = { strokeStyle: CASING.colour, lineWidth: lineWidth + CASING.pixels * thinning };
    for (const line of [casing, { strokeStyle, lineWidth }]) this.using({ ...line, lineCap: 'square' }, (context) => {
      /** @type {Path} */
      const path = {
        moveTo: (x, y) => context.moveTo(...at(x, y)),
        lineTo: (x, y) => context.lineTo(...at(x, y)),
        arc: (x, y, radius, from, to) => context.arc(...at(x, y), radius * this.scale, from, to),
        rect: (x, y, width, height) => {
          const [, , across, down] = this.rectangle({ x, y, width, height });
          context.rect(...at(x, y), across, down);
        },
      };
      // One path for each block: a browser takes very long over a single one that crosses itself often.
      for (const block of this.inSight(blocks)) {
        context.beginPath();
        trace(path, block);
        context.stroke();
      }
    });
  }

  /**
   * A number in the middle of each block that has room for it.
   * @type {<T extends Block>(blocks: T[], textOf: (block: T) => string) => void}
   */
  label(blocks, textOf) {
    this.using({ fillStyle: '#fff', strokeStyle: '#0009', lineWidth: 2.5, textAlign: 'center', textBaseline: 'middle' }, (context) => {
      for (const block of this.inSight(blocks).filter((block) => this.hasRoom(block, 30))) {
        const place = this.snap(block.x + block.width / 2, block.y + block.height / 2);
        context.strokeText(textOf(block), ...place);
        context.fillText(textOf(block), ...place);
      }
    });
  }

  /**
   * Dark text on a patch of `colour` in the corner of each block, unless another patch is there.
   * @type {<T extends Block>(blocks: T[], textOf: (block: T) => string, colour: string) => void}
   */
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
