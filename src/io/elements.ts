// The kinds of number that files hold, and their conversion from and to bytes.
import { getFloat16 } from '@petamoriken/float16';
import { endianness } from 'node:os';
import { WaveError } from '../core/errors';
import { cellCount } from '../core/grid-values';
import { totalMemory } from '../platform/memory';
import { show } from '../core/validate';
import { accelerator } from './accelerate';
import { fromIbm, toIbm } from './floats';

/** The order of a number's bytes in a file. */
export type Endian = 'big' | 'little';

export const HOST_ENDIAN: Endian = endianness() === 'LE' ? 'little' : 'big';

/** Fewer values are not worth a call into the addon. */
const LEAST_NATIVE = 64;

/** The typed arrays in which a file's values may come. */
export type NumericArray =
  Float32Array | Float64Array | Int8Array | Int16Array | Int32Array | Uint8Array | Uint16Array | Uint32Array;

/** An array in the type that its file has, with `values` in row-major order. */
export interface ExactArray {
  /** The length of each axis. */
  shape: number[];
  /** In row-major order: the last axis runs fastest. */
  values: NumericArray;
}

type ArrayType<Values = NumericArray> = { new (length: number): Values; BYTES_PER_ELEMENT: number };

interface Element {
  bytes: number;
  /** The narrowest array that holds it. */
  array: ArrayType;
  get(view: DataView, at: number, little: boolean): number;
  set(view: DataView, at: number, value: number, little: boolean): void;
  /** Whether `set` would keep a value, give or take a float's rounding. */
  holds(value: number): boolean;
}

/** Integers of any width. Those of 64 bits are rounded beyond 2^53. */
function integers(bytes: number, signed: boolean, array: ArrayType): Element {
  const least = signed ? -(2 ** (8 * bytes - 1)) : 0;
  const end = 2 ** (8 * bytes - (signed ? 1 : 0));
  return {
    bytes,
    array,
    get(view, at, little) {
      const [first, step] = little ? [at + bytes - 1, -1] : [at, 1];
      let value = signed ? view.getInt8(first) : view.getUint8(first);
      for (let byte = 1; byte < bytes; byte++) value = value * 256 + view.getUint8(first + byte * step);
      return value;
    },
    set(view, at, value, little) {
      for (let byte = 0, rest = value; byte < bytes; byte++, rest = Math.floor(rest / 256)) {
        view.setUint8(little ? at + byte : at + bytes - 1 - byte, rest);
      }
    },
    holds: (value) => Number.isInteger(value) && value >= least && value < end,
  };
}

/** A kind of number that can be read and written. `'ibm32'` is IBM's hexadecimal float. */
export type ElementType = 'float32' | 'float64' | 'ibm32' | `${'int' | 'uint'}${8 | 16 | 24 | 32 | 64}`;

export const ELEMENTS: Record<ElementType, Element> = {
  float32: {
    bytes: 4,
    array: Float32Array,
    get: (view, at, little) => view.getFloat32(at, little),
    set: (view, at, value, little) => view.setFloat32(at, value, little),
    holds: (value) => Number.isFinite(Math.fround(value)) || !Number.isFinite(value),
  },
  float64: {
    bytes: 8,
    array: Float64Array,
    get: (view, at, little) => view.getFloat64(at, little),
    set: (view, at, value, little) => view.setFloat64(at, value, little),
    holds: () => true,
  },
  ibm32: {
    bytes: 4,
    array: Float32Array,
    get: (view, at, little) => fromIbm(view.getInt32(at, little)),
    set: (view, at, value, little) => view.setInt32(at, toIbm(value), little),
    holds: (value) => Number.isFinite(Math.fround(value)),
  },
  int8: integers(1, true, Int8Array),
  int16: integers(2, true, Int16Array),
  int24: integers(3, true, Int32Array),
  int32: integers(4, true, Int32Array),
  int64: integers(8, true, Float64Array),
  uint8: integers(1, false, Uint8Array),
  uint16: integers(2, false, Uint16Array),
  uint24: integers(3, false, Uint32Array),
  uint32: integers(4, false, Uint32Array),
  uint64: integers(8, false, Float64Array),
};

export const ELEMENT_TYPES = Object.keys(ELEMENTS) as ElementType[];

export type ReadableElement = Pick<Element, 'bytes' | 'array' | 'get'>;

export const FLOAT16: ReadableElement = {
  bytes: 2,
  array: Float32Array,
  get: getFloat16,
};

/** Fills `target` with the values that start at byte `at`. */
export function decode(
  element: ReadableElement,
  endian: Endian,
  view: DataView,
  at: number,
  target: NumericArray,
): void {
  const ibm = element === ELEMENTS.ibm32;
  const native = target.length >= LEAST_NATIVE && (ibm || element === ELEMENTS.float32) && accelerator();
  if (native && target instanceof Float32Array) {
    const bytes = new Uint8Array(view.buffer, view.byteOffset + at, 4 * target.length);
    return native.decodeFloats(bytes, target, ibm, endian !== HOST_ENDIAN);
  }
  const { get, bytes } = element;
  const little = endian === 'little';
  for (let i = 0; i < target.length; i++) target[i] = get(view, at + i * bytes, little);
}

/** Stores values from byte `at` on. Gives the index of the first that the type cannot hold, or -1. */
export function encode(
  type: ElementType,
  endian: Endian,
  values: ArrayLike<number>,
  view: DataView,
  at: number,
): number {
  const { bytes, set, holds } = ELEMENTS[type];
  const little = endian === 'little';
  for (let i = 0; i < values.length; i++) {
    if (!holds(values[i])) return i;
    set(view, at + i * bytes, values[i], little);
  }
  return -1;
}

export function toDataView({ buffer, byteOffset, byteLength }: ArrayBufferView): DataView {
  return new DataView(buffer, byteOffset, byteLength);
}

/** An array for a file's values, or an error at once if it cannot fit in memory. */
export function allocate<Values>(
  type: ArrayType<Values>,
  shape: number[],
  name: string,
  remedy: string,
): Values {
  const bytes = cellCount(shape) * type.BYTES_PER_ELEMENT;
  let cause: unknown;
  try {
    if (bytes < totalMemory()) return new type(cellCount(shape));
  } catch (error) {
    cause = error;
  }
  throw new WaveError(
    'OUT_OF_MEMORY',
    `${name} has the shape ${show(shape)}, which needs ${(bytes / 2 ** 30).toFixed(1)} GiB: ` +
      `more than this process can hold. ${remedy}.`,
    { cause },
  );
}
