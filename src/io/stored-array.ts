// An array stored as one run of numbers, as in .npy and raw files.
import { cellCount, checkGrid, type GridLike } from '../core/grid-values';
import { show } from '../core/validate';
import {
  ELEMENTS,
  allocate,
  decode,
  toDataView,
  type ElementType,
  type Endian,
  type ExactArray,
  type NumericArray,
  type ReadableElement,
} from './elements';
import { CHUNK_BYTES, badFile, type ByteStream } from './source';

interface Storage {
  element: ReadableElement;
  endian: Endian;
  shape: number[];
  /** The first axis runs fastest. */
  fortranOrder: boolean;
}

/** Reads the values in row-major order, as float32 or in their own type. */
export async function readStored(stream: ByteStream, storage: Storage, exact: boolean): Promise<ExactArray> {
  const { element, endian, shape } = storage;
  const count = cellCount(shape);
  requireBytes(stream, shape, element.bytes);
  const type = exact ? element.array : Float32Array;
  const values = allocate<NumericArray>(type, shape, stream.name, 'Crop or decimate the array');
  const perChunk = Math.min(count, Math.floor(CHUNK_BYTES / element.bytes));
  const chunk = new Uint8Array(perChunk * element.bytes);
  const reordered = storage.fortranOrder && { nextPlace: fortranPlaces(shape), piece: new type(perChunk) };
  for (let done = 0; done < count; done += perChunk) {
    const length = Math.min(count - done, perChunk);
    const view = toDataView(await stream.next(chunk.subarray(0, length * element.bytes)));
    const target = reordered ? reordered.piece.subarray(0, length) : values.subarray(done, done + length);
    decode(element, endian, view, 0, target);
    if (reordered) for (const value of target) values[reordered.nextPlace()] = value;
  }
  return { shape, values };
}

/** Refuses a header that claims more than its file holds. */
export function requireBytes({ name, remaining }: ByteStream, shape: number[], width: number): void {
  const needed = cellCount(shape) * width;
  if (!(remaining >= needed)) {
    const problem = `shape ${show(shape)} needs ${needed} bytes, and ${remaining} are there`;
    throw badFile(name, `it is cut short: ${problem}. Copy or save it again`);
  }
}

/** Gives, call by call, the row-major place of each value of a file whose first axis runs fastest. */
export function fortranPlaces(shape: number[]): () => number {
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

/** Checks an argument. A typed array keeps its type, and any other list gets `plain`. The values are a copy. */
export function exactValues(
  name: string,
  array: GridLike,
  plain: ElementType,
): ExactArray & { type: ElementType } {
  const { shape, values } = checkGrid(name, array);
  // By name, because an array from another realm fails `instanceof`.
  const type = /^\[object (Float(?:32|64)|(?:Int|Uint)(?:8|16|32))Array\]$/
    .exec(Object.prototype.toString.call(values))?.[1]
    .toLowerCase() as ElementType | undefined;
  const copy = new ELEMENTS[type ?? plain].array(values.length);
  copy.set(values);
  return { shape, values: copy, type: type ?? plain };
}
