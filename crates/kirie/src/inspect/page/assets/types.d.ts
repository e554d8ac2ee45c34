// The data that the program puts into the page, and what the script makes of it.

type Pair = [number, number];
type Row = [label: string, lines: (string | Node)[]];
type PictureType = 'I' | 'P' | 'B';
type PartKind = 'intra' | 'inter' | 'merge' | 'skip' | 'pcm';
type BlendFamily = 'average' | 'outlier' | 'three' | 'block';

interface Block {
  x: number;
  y: number;
  width: number;
  height: number;
}

interface Unit extends Block {
  /** The index of its slice segment. */
  slice: number;
  qp: number;
  lossless: boolean;
  bits: number;
}

/** It counts luma samples. */
interface Vector {
  list: number;
  x: number;
  y: number;
  poc: number;
}

interface Part extends Block {
  kind: PartKind;
  mode: number;
  modeCount: number;
  family: BlendFamily;
  blend: string;
  vectors: Vector[];
  /** Those of each sample, if they vary. */
  weights: number[][] | null;
  mask?: HTMLCanvasElement;
}

interface Leaf extends Block {
  coded: boolean;
}

interface Segment {
  type: PictureType;
  ctus: number;
  bytes: number;
  dependent: boolean;
}

/** With the index of its slice segment, and those of its neighbours. */
interface Ctu extends Block {
  slice: number;
  left?: number;
  above?: number;
}

/** A picture's entry in `kirie inspect --json`. */
interface Entry {
  index: number;
  seconds: number | null;
  dropped_before: number;
  damaged: boolean;
  decoding_index: number;
  poc: number;
  type: PictureType;
  nal_type: string;
  copy: boolean;
  bytes: number;
  qp: number;
  hash: string;
  width: number;
  height: number;
  ctu_size: number;
  tiles: Block[];
  slices: Segment[];
  lost: Block[];
}

interface Tables {
  units: Unit[];
  parts: Part[];
  leaves: Leaf[];
}

interface Picture extends Entry, Tables {
  visible: Block;
  image: HTMLCanvasElement;
  /** The samples on a side of one of the image's pixels. */
  scale: number;
  ctus?: Ctu[];
  innerEdges?: Block[];
}

interface Samples {
  data: string;
  planes: Pair[];
  chromaShifts: Pair;
  matrix: number[][];
  primaries: number;
  transfer: number;
  scale: number;
}

type Columns = Record<string, number[]>;
type PackedTables = [
  units: Columns,
  parts: Columns,
  leaves: Columns,
  modes: [PartKind, number, number][],
  blends: [BlendFamily, string][],
  weightSets: number[][],
  weights: number[],
];

type Mark = 'copies' | 'dropped' | 'damaged' | 'weighted';

/** The pictures of one bar of the chart. */
interface Bin extends Record<Mark, number> {
  pictures: number;
  mean: number;
  largest: number;
  /** The type and the number of the largest. */
  type: PictureType;
  pick: number;
  qp: number;
}

interface Stream {
  first: number;
  summary: [string, string[]][];
  /** The picture that each of the first errors spoils. */
  damage: (number | null)[];
  isDamaged: boolean;
  /** Whether it enables a tool that weighs predictions. */
  hasBlends: boolean;
  /** Pictures that use one: all on the page, and the first of the others. */
  weighted: number[];
  chart: Bin[];
}

interface Overlay {
  key: string;
  name: string;
  draw(pen: Pen, picture: Picture): void;
  legend?(picture: Picture): Node[];
}

/** What lines are traced on. It counts samples. */
interface Path {
  moveTo(x: number, y: number): void;
  lineTo(x: number, y: number): void;
  arc(x: number, y: number, radius: number, from: number, to: number): void;
  rect(x: number, y: number, width: number, height: number): void;
}

/** The CSS pixels for a sample, and the place of the first. */
interface View {
  scale: number;
  left: number;
  top: number;
}

interface Plot {
  context: CanvasRenderingContext2D;
  left: number;
  right: number;
  top: number;
  bottom: number;
  x(picture: number): number;
}
