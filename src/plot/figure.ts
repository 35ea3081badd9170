import { readFileSync } from 'node:fs';
import type * as Skia from '@napi-rs/canvas';
import { WaveError } from '../core/errors';
import { writeAtomically } from '../platform/files';
import { invalid } from '../core/validate';

export type Context = Skia.SKRSContext2D;

/** A rectangle of the figure, in pixels from its top left corner. */
export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

/** A finished picture. */
export interface Figure {
  /** In pixels. */
  width: number;
  /** In pixels. */
  height: number;
  /** The bytes of a PNG file. */
  readonly png: Buffer;
  /** Writes the PNG, whole or not at all. */
  save(path: string): Promise<void>;
}

interface TextStyle {
  size?: number;
  align?: 'left' | 'center' | 'right';
  baseline?: 'top' | 'middle' | 'bottom';
  /** Reading upwards. */
  vertical?: boolean;
  /** Longer text is narrowed to this many pixels. */
  room?: number;
}

export const INK = '#222222';
const FONT_FAMILY = 'tfjs-wave sans';
const LONGEST_SIDE = 2 ** 14;
const MOST_PIXELS = 2 ** 26;

/** Kept beside each figure, so that it can become part of another, or a frame. */
const PIXELS = new WeakMap<Figure, Uint8ClampedArray>();

let skia: typeof Skia | undefined;

/** Loads the drawing library on first use, with its own font, since a server may have none. */
function loadSkia(): typeof Skia {
  if (!skia) {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a program that never plots never loads it
    skia = require('@napi-rs/canvas') as typeof Skia;
    // Under Yarn the file lies in a zip archive, which only Node can read.
    const font = readFileSync(require.resolve('dejavu-fonts-ttf/ttf/DejaVuSans.ttf'));
    skia.GlobalFonts.register(font, FONT_FAMILY);
  }
  return skia;
}

/** Calls `draw` on a white page. The PNG is encoded when it is first used. */
export function drawFigure(width: number, height: number, draw: (context: Context) => void): Figure {
  checkFigureSize(width, height);
  const pixels = withCanvas(width, height, (context) => {
    context.fillStyle = 'white';
    context.fillRect(0, 0, width, height);
    draw(context);
    return context.getImageData(0, 0, width, height).data.slice();
  });
  let png: Buffer | undefined;
  const figure: Figure = {
    width,
    height,
    get png() {
      return (png ??= withCanvas(width, height, (context, canvas) => {
        putPixels(context, { left: 0, top: 0, width, height }, pixels);
        return canvas.encodeSync('png');
      }));
    },
    save: (path) => writeAtomically(path, [figure.png]),
  };
  PIXELS.set(figure, pixels);
  return figure;
}

function checkFigureSize(width: number, height: number): void {
  if (Math.max(width, height) <= LONGEST_SIDE && width * height <= MOST_PIXELS) return;
  throw new WaveError(
    'INVALID_ARGUMENT',
    `The picture would be ${width} × ${height} pixels, but may have ${LONGEST_SIDE} along a side and ` +
      `${MOST_PIXELS} in all. Draw fewer panels, or change columns.`,
  );
}

/** Red, green, blue and alpha, row by row. */
export function requirePixels(name: string, figure: Figure): Uint8ClampedArray {
  const pixels = PIXELS.get(figure);
  if (!pixels) throw invalid(name, 'a figure that a function of plot returned', figure);
  return pixels;
}

export function putPixels(context: Context, box: Box, pixels: Uint8ClampedArray): void {
  const image = context.createImageData(box.width, box.height);
  image.data.set(pixels);
  context.putImageData(image, box.left, box.top);
}

function withCanvas<Result>(
  width: number,
  height: number,
  use: (context: Context, canvas: Skia.Canvas) => Result,
): Result {
  const canvas = loadSkia().createCanvas(width, height);
  try {
    return use(canvas.getContext('2d'), canvas);
  } finally {
    // Frees its memory now. The finaliser would wait for the event loop, which a loop over frames never turns.
    canvas.width = canvas.height = 1;
  }
}

export function drawText(context: Context, text: string, x: number, y: number, style: TextStyle = {}): void {
  context.save();
  context.font = `${style.size ?? 13}px "${FONT_FAMILY}"`;
  context.fillStyle = INK;
  context.textAlign = style.align ?? 'center';
  context.textBaseline = style.baseline ?? 'middle';
  context.translate(x, y);
  if (style.vertical) context.rotate(-Math.PI / 2);
  context.fillText(text, 0, 0, style.room);
  context.restore();
}
