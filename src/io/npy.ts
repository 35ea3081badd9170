import { cellCount, type GridLike, type GridValues } from '../core/grid-values';
import { flag, onlyKeys, show } from '../core/validate';
import {
  ELEMENTS,
  FLOAT16,
  HOST_ENDIAN,
  type Endian,
  type ExactArray,
  type ReadableElement,
} from './elements';
import { badNpy, formatNpyHeader, readNpyHeader, type NpyHeader } from './npy-header';
import { createByteStream, withSource, writeOutput, type ByteStream } from './source';
import { exactValues, readStored, requireBytes } from './stored-array';

/** By NumPy's kind and size in bytes. */
const NUMPY_ELEMENTS = new Map<string, ReadableElement>([
  ['f2', FLOAT16],
  ['f4', ELEMENTS.float32],
  ['f8', ELEMENTS.float64],
  ['i1', ELEMENTS.int8],
  ['i2', ELEMENTS.int16],
  ['i4', ELEMENTS.int32],
  ['i8', ELEMENTS.int64],
  ['u1', ELEMENTS.uint8],
  ['u2', ELEMENTS.uint16],
  ['u4', ELEMENTS.uint32],
  ['u8', ELEMENTS.uint64],
  ['b1', ELEMENTS.uint8],
]);

const LONGEST_TEXT_BYTES = 2 ** 28;

/** The options of `readNpy`. */
export interface NpyOptions {
  /** Keeps the file's type in place of float32. Integers of 64 bits come as float64, and booleans as bytes. */
  exact?: boolean;
}

/**
 * Reads a NumPy `.npy` file of floats, integers or booleans, in either byte order and in C or Fortran order.
 * The values come back in row-major order, as float32 unless `exact` is set.
 *
 * ```ts
 * const { shape, values } = await readNpy('vp.npy');
 * const vp = tf.tensor(values, shape);
 * ```
 */
export function readNpy(path: string, options?: { exact?: false }): Promise<GridValues>;
/** With `exact`, the values keep the file's type. */
export function readNpy(path: string, options: NpyOptions): Promise<ExactArray>;
export async function readNpy(path: string, options: NpyOptions = {}): Promise<ExactArray> {
  onlyKeys('options', options, ['exact']);
  const exact = flag('exact', options.exact ?? false);
  return withSource(path, (source) => readNpyStream(createByteStream(source), exact));
}

/**
 * Writes a tensor, or `{ shape, values }`, as a `.npy` file. A typed array keeps its type, and a plain list becomes
 * float32. The file appears whole or not at all.
 */
export async function writeNpy(path: string, array: GridLike): Promise<void> {
  const parts = formatNpy('array', array);
  await writeOutput(path, async (write) => {
    for (const part of parts) await write(part);
  });
}

export async function readNpyStream(stream: ByteStream, exact: boolean): Promise<ExactArray> {
  return readNpyValues(stream, await readNpyHeader(stream), exact);
}

export function readNpyValues(stream: ByteStream, header: NpyHeader, exact: boolean): Promise<ExactArray> {
  const { endian, kind, size } = parseType(header.type);
  const element = NUMPY_ELEMENTS.get(`${kind}${size}`);
  if (!element) {
    const problem = `its type ${show(header.type)} is not a real number`;
    throw badNpy(stream.name, `${problem}. Save it with array.astype('float32')`);
  }
  return readStored(stream, { ...header, element, endian }, exact);
}

export function holdsText({ type }: NpyHeader): boolean {
  return ['U', 'S'].includes(parseType(type).kind);
}

/** Reads an array of strings, with a line for each. */
export async function readNpyText(stream: ByteStream, { type, shape }: NpyHeader): Promise<string> {
  const { endian, kind, size } = parseType(type);
  const width = kind === 'U' ? 4 * size : size;
  requireBytes(stream, shape, width);
  const length = cellCount(shape) * width;
  if (length > LONGEST_TEXT_BYTES) throw badNpy(stream.name, 'it holds over 256 MiB of text');
  const bytes = await stream.next(Buffer.alloc(length));
  const lines = [];
  for (let at = 0; at < length; at += width) {
    const item = bytes.subarray(at, at + width);
    const line = kind === 'U' ? fromUtf32(item, endian) : item.toString('utf8');
    let end = line.length;
    while (line[end - 1] === '\0') end--;
    lines.push(line.slice(0, end));
  }
  return lines.join('\n');
}

/** The bytes of a `.npy` file. They are a copy, so the caller may change the values while they are being written. */
export function formatNpy(name: string, array: GridLike): Uint8Array[] {
  const { shape, values, type } = exactValues(name, array, 'float32');
  const width = values.BYTES_PER_ELEMENT;
  const kind = 'dtype' in array && array.dtype === 'bool' ? 'b' : type[0];
  const order = width === 1 ? '|' : HOST_ENDIAN === 'little' ? '<' : '>';
  return [formatNpyHeader(`${order}${kind}${width}`, shape), new Uint8Array(values.buffer)];
}

/** The bytes of a `.npy` file that holds one string. */
export function formatNpyText(text: string): Uint8Array[] {
  const characters = [...(text || '\0')];
  const bytes = Buffer.alloc(4 * characters.length);
  characters.forEach((character, at) => bytes.writeUInt32LE(character.codePointAt(0) ?? 0, 4 * at));
  return [formatNpyHeader(`<U${characters.length}`, []), bytes];
}

function parseType(type: string): { endian: Endian; kind: string; size: number } {
  const [, order, kind = '', size] = /^([<>|=]?)([a-zA-Z])(\d{1,10})$/.exec(type) ?? [];
  return { endian: order === '<' ? 'little' : order === '>' ? 'big' : HOST_ENDIAN, kind, size: Number(size) };
}

function fromUtf32(bytes: Buffer, endian: Endian): string {
  if (endian === 'big') bytes.swap32();
  return Array.from({ length: bytes.length / 4 }, (_, at) => {
    const code = bytes.readUInt32LE(4 * at);
    return String.fromCodePoint(code <= 0x10ffff ? code : 0xfffd);
  }).join('');
}
