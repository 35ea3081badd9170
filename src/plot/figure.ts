import type * as Skia from '@napi-rs/canvas';
import { writeAtomically } from '../core/files';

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
  height: number;
  /** The bytes of a PNG file. */
  png: Buffer;
  /** Writes the PNG, whole or not at all. */
  save(path: string): Promise<void>;
}

export interface TextStyle {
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

let skia: typeof Skia | undefined;

/** Loads the drawing library on first use, with its own font, since a server may have none. */
function loadSkia(): typeof Skia {
  if (!skia) {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a program that never plots never loads it
    skia = require('@napi-rs/canvas') as typeof Skia;
    skia.GlobalFonts.registerFromPath(require.resolve('dejavu-fonts-ttf/ttf/DejaVuSans.ttf'), FONT_FAMILY);
  }
  return skia;
}

/** Calls `draw` on a white page, and encodes the result. */
export function drawFigure(width: number, height: number, draw: (context: Context) => void): Figure {
  const canvas = loadSkia().createCanvas(width, height);
  const context = canvas.getContext('2d');
  context.fillStyle = 'white';
  context.fillRect(0, 0, width, height);
  draw(context);
  const png = canvas.encodeSync('png');
  return { width, height, png, save: (path) => writeAtomically(path, [png]) };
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
