import { open, type FileHandle } from 'node:fs/promises';
import { endianness, totalmem } from 'node:os';
import { WaveError } from '../core/errors';
import { accessFile, writeAtomically } from '../core/files';
import { cellCount, gridValues, type GridLike, type GridValues } from '../core/grid-values';
import { show } from '../core/validate';
import { badNpy, formatNpyHeader, readNpyHeader, type NpyHeader } from './npy-header';

/** Files are converted in pieces of this size, so that reading needs little more memory than the result. */
const CHUNK_BYTES = 2 ** 22;

type Decode = (view: DataView, offset: number, littleEndian: boolean) => number;

/** By NumPy's kind and size in bytes. */
const DECODERS: Record<string, Decode> = {
  f2: (view, offset, little) => fromHalfPrecision(view.getUint16(offset, little)),
  f4: (view, offset, little) => view.getFloat32(offset, little),
  f8: (view, offset, little) => view.getFloat64(offset, little),
  i1: (view, offset) => view.getInt8(offset),
  i2: (view, offset, little) => view.getInt16(offset, little),
  i4: (view, offset, little) => view.getInt32(offset, little),
  i8: (view, offset, little) => Number(view.getBigInt64(offset, little)),
  u1: (view, offset) => view.getUint8(offset),
  u2: (view, offset, little) => view.getUint16(offset, little),
  u4: (view, offset, little) => view.getUint32(offset, little),
  u8: (view, offset, little) => Number(view.getBigUint64(offset, little)),
  b1: (view, offset) => view.getUint8(offset),
};

/**
 * Reads a NumPy `.npy` file of floats, integers or booleans, in either byte order and in C or Fortran order.
 * The values come back as float32 in row-major order.
 *
 * ```ts
 * const { shape, values } = await readNpy('vp.npy');
 * const vp = tf.tensor(values, shape);
 * ```
 */
export function readNpy(path: string): Promise<GridValues> {
  return accessFile('read', path, async () => {
    const file = await open(path, 'r');
    try {
      const header = await readNpyHeader(file, path);
      return { shape: header.shape, values: await readValues(file, header, path) };
    } finally {
      await file.close();
    }
  });
}

/** Writes a tensor, or `{ shape, values }`, as a float32 `.npy` file. The file appears whole or not at all. */
export async function writeNpy(path: string, array: GridLike): Promise<void> {
  const { shape, values } = gridValues('array', array);
  // A copy, so that the caller may change the values while the file is being written.
  const bytes = new Uint8Array(values.slice().buffer);
  await writeAtomically(path, [formatNpyHeader(endianness() === 'LE' ? '<f4' : '>f4', shape), bytes]);
}

async function readValues(file: FileHandle, header: NpyHeader, path: string): Promise<Float32Array> {
  const { type, shape, dataOffset } = header;
  const [, order, element] = /^([<>|=]?)([a-z]\d+)$/.exec(type) ?? [];
  const decode = DECODERS[element];
  if (!decode) {
    throw badNpy(path, `its type ${show(type)} is not a real number. Save it with array.astype('float32')`);
  }
  const littleEndian = order === '<' || (order !== '>' && endianness() === 'LE');
  const width = Number(element.slice(1));
  const total = cellCount(shape) * width;
  const cutShort = (present: number): WaveError =>
    badNpy(
      path,
      `it is cut short: shape ${show(shape)} needs ${total} bytes, and ${present} are there. Copy or save it again`,
    );
  const present = (await file.stat()).size - dataOffset;
  if (!(present >= total)) throw cutShort(present);

  const values = allocate(shape, path);
  const nextPlace = header.fortranOrder ? fortranPlaces(shape) : undefined;
  const chunk = new DataView(new ArrayBuffer(Math.min(total, CHUNK_BYTES)));
  for (let done = 0, index = 0; done < total; done += CHUNK_BYTES) {
    const length = Math.min(total - done, CHUNK_BYTES);
    const { bytesRead } = await file.read(chunk, 0, length, dataOffset + done);
    if (bytesRead < length) throw cutShort(done + bytesRead);
    for (let offset = 0; offset < length; offset += width) {
      values[nextPlace ? nextPlace() : index++] = decode(chunk, offset, littleEndian);
    }
  }
  return values;
}

function allocate(shape: number[], path: string): Float32Array {
  const bytes = cellCount(shape) * Float32Array.BYTES_PER_ELEMENT;
  let cause: unknown;
  try {
    if (bytes < totalmem()) return new Float32Array(cellCount(shape));
  } catch (error) {
    cause = error;
  }
  throw new WaveError(
    'OUT_OF_MEMORY',
    `${path} has the shape ${show(shape)}, which needs ${(bytes / 2 ** 30).toFixed(1)} GiB as float32: ` +
      'more than this process can hold. Crop or decimate the array.',
    { cause },
  );
}

/** Gives, call by call, the row-major place of each value of a file whose first axis runs fastest. */
function fortranPlaces(shape: number[]): () => number {
  const strides = shape.map((_, axis) => cellCount(shape.slice(axis + 1)));
  const indices = shape.map(() => 0);
  let next = 0;
  return () => {
    const place = next;
    for (let axis = 0; axis < shape.length; axis++) {
      next += strides[axis];
      if (++indices[axis] < shape[axis]) break;
      next -= shape[axis] * strides[axis];
      indices[axis] = 0;
    }
    return place;
  };
}

/** IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction. */
function fromHalfPrecision(bits: number): number {
  const sign = bits >> 15 ? -1 : 1;
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  if (exponent === 31) return fraction === 0 ? sign * Infinity : NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}
