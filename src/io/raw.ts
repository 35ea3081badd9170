import { WaveError } from '../core/errors';
import { cellCount, type GridLike, type GridValues } from '../core/grid-values';
import { integer, invalid, oneOf, onlyKeys, show } from '../core/validate';
import { ELEMENTS, ELEMENT_TYPES, encode, toDataView, type ElementType, type Endian } from './elements';
import { CHUNK_BYTES, badFile, createByteStream, withSource, writeOutput, type Source } from './source';
import { exactValues, fortranPlaces, readStored } from './stored-array';

/** How the numbers of a file without a header are stored. */
export interface RawEncoding {
  /** By default `'float32'`. */
  type?: ElementType;
  /** By default little. */
  endian?: Endian;
  /** `'C'`, the default, has the last axis fastest. `'F'` has the first: a model stored trace by trace. */
  order?: 'C' | 'F';
}

/** All that is needed to read a file without a header. */
export interface RawLayout extends RawEncoding {
  /** That of the result, such as `[z, x]`, whatever the order. */
  shape: readonly number[];
  /** Bytes to skip at the start. */
  offset?: number;
}

function checkEncoding({
  type = 'float32',
  endian = 'little',
  order = 'C',
}: RawEncoding): Required<RawEncoding> {
  return {
    type: oneOf('type', type, ELEMENT_TYPES),
    endian: oneOf('endian', endian, ['big', 'little']),
    order: oneOf('order', order, ['C', 'F']),
  };
}

/** Reads a file of bare numbers as float32, in row-major order. Its size must be just what the shape needs. */
export function readRaw(path: string, layout: RawLayout): Promise<GridValues> {
  return withSource(path, (source) => readRawSource(source, layout));
}

export async function readRawSource(source: Source, layout: RawLayout): Promise<GridValues> {
  onlyKeys('layout', layout, ['shape', 'type', 'endian', 'order', 'offset']);
  const { type, endian, order } = checkEncoding(layout);
  if (!Array.isArray(layout.shape)) throw invalid('shape', 'a list of lengths', layout.shape);
  const shape = layout.shape.map((length, axis) => integer(`shape[${axis}]`, length, 1));
  const offset = integer('offset', layout.offset ?? 0, 0, source.size);
  const element = ELEMENTS[type];
  const present = source.size - offset;
  if (present !== cellCount(shape) * element.bytes) {
    const problem = `${show(shape)} is ${cellCount(shape)} values, but its ${present} bytes are ${present / element.bytes} of ${type}`;
    throw badFile(source.name, `the shape ${problem}. Check the shape, the type and the offset`);
  }
  const storage = { element, endian, shape, fortranOrder: order === 'F' };
  return (await readStored(createByteStream(source, offset), storage, false)) as GridValues;
}

/** Writes a tensor, or `{ shape, values }`, as bare numbers. The file appears whole or not at all. */
export async function writeRaw(path: string, array: GridLike, encoding: RawEncoding = {}): Promise<void> {
  onlyKeys('encoding', encoding, ['type', 'endian', 'order']);
  const { type, endian, order } = checkEncoding(encoding);
  const { shape, values } = exactValues('array', array, 'float64');
  const { bytes } = ELEMENTS[type];
  const perChunk = Math.floor(CHUNK_BYTES / bytes);
  const nextPlace = order === 'F' && fortranPlaces(shape);
  await writeOutput(path, async (write) => {
    for (let done = 0; done < values.length; done += perChunk) {
      const inOrder = values.subarray(done, done + perChunk);
      const piece = nextPlace ? inOrder.map(() => values[nextPlace()]) : inOrder;
      const chunk = new Uint8Array(piece.length * bytes);
      const bad = encode(type, endian, piece, toDataView(chunk), 0);
      if (bad >= 0) {
        const problem = `array has the value ${piece[bad]}, which ${type} cannot hold`;
        throw new WaveError(
          'INVALID_ARGUMENT',
          `${problem}. Scale and round the values, or choose another type.`,
        );
      }
      await write(chunk);
    }
  });
}
