import { WaveError } from '../core/errors';
import { cellCount, type GridLike, type GridValues } from '../core/grid-values';
import { integer, invalid, oneOf, onlyKeys, show } from '../core/validate';
import { ELEMENTS, ELEMENT_TYPES, encode, toDataView, type ElementType, type Endian } from './elements';
import {
  countBytes,
  createRecordStream,
  findRecords,
  recordsFrom,
  type FortranRecords,
} from './fortran-records';
import { CHUNK_BYTES, badFile, createByteStream, withSource, writeOutput, type Source } from './source';
import { exactValues, fortranPlaces, readStored } from './stored-array';

/** How the numbers of a file without a header are stored. */
export interface RawEncoding {
  /** By default `'float32'`. */
  type?: ElementType;
  /** By default little, or that of Fortran's record markers. */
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

/**
 * Reads a file of bare numbers as float32, in row-major order. Its size must be just what the shape needs, apart from
 * the record markers of a file that Fortran wrote.
 */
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
  const storage = { element, endian, shape, fortranOrder: order === 'F' };
  const fits = present === cellCount(shape) * element.bytes;
  const records = fits && offset === 0 ? undefined : await findRecords(source);
  if (records) {
    const stream = createRecordStream(
      source,
      chooseRecords(source, records, { ...layout, type, order, offset }),
    );
    return (await readStored(stream, { ...storage, endian: records.endian }, false)) as GridValues;
  }
  if (!fits) {
    const problem = `${show(shape)} is ${cellCount(shape)} values, but its ${present} bytes are ${present / element.bytes} of ${type}`;
    throw badFile(source.name, `the shape ${problem}. Check the shape, the type and the offset`);
  }
  return (await readStored(createByteStream(source, offset), storage, false)) as GridValues;
}

/** The records that hold the array: all from `offset` on, or the one record that an offset points at. */
function chooseRecords(
  { name }: Source,
  all: FortranRecords,
  { shape, type, endian, order, offset }: RawLayout & Required<Omit<RawLayout, 'endian'>>,
): FortranRecords {
  const refuse = (problem: string): WaveError => badFile(name, `it has Fortran's record markers, ${problem}`);
  if (endian && endian !== all.endian) throw refuse(`which are ${all.endian}-endian. Leave out endian`);
  const { bytes } = ELEMENTS[type];
  const needed = cellCount(shape) * bytes;
  const records = recordsFrom(all, offset);
  if (records && offset > 0 && records.runs[0].length === needed) return records;
  if (!records || countBytes(records.runs) !== needed) {
    const right = all.runs.find(({ length }, at) =>
      [length, countBytes(all.runs.slice(at))].includes(needed),
    );
    const problem = records
      ? `and the shape ${show(shape)} is ${cellCount(shape)} values, but its records hold ${countBytes(records.runs) / bytes} of ${type}`
      : `and no record begins at the offset ${offset}`;
    const remedy = right
      ? `The first values of that size are at the offset ${right.start + all.width}`
      : 'Check the shape, the type and the offset';
    throw refuse(`${problem}. ${remedy}`);
  }
  const perRecord = records.runs[0].length / bytes;
  const [fastest, slowest] = order === 'F' ? [shape[0], shape.at(-1)!] : [shape.at(-1)!, shape[0]];
  if (perRecord === slowest && perRecord > 1 && fastest > 1 && perRecord % fastest !== 0) {
    const other = order === 'F' ? 'C' : 'F';
    throw refuse(
      `and records of ${perRecord} values, which is the axis that order '${other}' has fastest. Give that order`,
    );
  }
  return records;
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
