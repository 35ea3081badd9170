// MATLAB's files of level 5, which `save` writes with -v6 and -v7. The format is in MathWorks' "MAT-File Format".
import { promisify } from 'node:util';
import { inflate } from 'node:zlib';
import { cellCount } from '../core/grid-values';
import { ELEMENTS, decode, toDataView, type ElementType, type Endian, type ExactArray } from './elements';
import { MOST_ENTRIES, type Entries } from './entries';
import { badFile, peek, type Source } from './source';
import { readStored } from './stored-array';

const HEADER_BYTES = 128;
/** MATLAB's own limit for a variable of this level. */
const MOST_BYTES = 2 ** 31 - 1;
const MOST_DEPTH = 64;

const [MATRIX, COMPRESSED, UTF8] = [14, 15, 16];
/** How an element's numbers are stored, by its type. The last three are Unicode. */
const STORED: Record<number, ElementType | undefined> = {
  ...{ 1: 'int8', 2: 'uint8', 3: 'int16', 4: 'uint16', 5: 'int32', 6: 'uint32', 7: 'float32', 9: 'float64' },
  ...{ 12: 'int64', 13: 'uint64', 16: 'uint8', 17: 'uint16', 18: 'uint32' },
};
const [CELL, STRUCT, CHAR, SPARSE, DOUBLE] = [1, 2, 4, 5, 6];
/** The classes of numbers, from `DOUBLE` on. MATLAB stores each in the narrowest type that holds its values. */
const CLASSES: readonly ElementType[] = [
  ...(['float64', 'float32', 'int8', 'uint8', 'int16', 'uint16'] as const),
  ...(['int32', 'uint32', 'int64', 'uint64'] as const),
];
const COMPLEX_FLAG = 0x800;

interface Element {
  type: number;
  data: Buffer;
}

type Reader = (exact: boolean) => Promise<ExactArray | string>;

/** The level, 5 or 7.3, and the byte order, if these are the first bytes of a MAT-file. */
export function readMatHeader(head: string): { level: 5 | 7.3; endian: Endian } | undefined {
  const mark = head.slice(HEADER_BYTES - 4, HEADER_BYTES);
  const level = { '\0\x01IM': 5, '\x01\0MI': 5, '\0\x02IM': 7.3, '\x02\0MI': 7.3 }[mark] as
    5 | 7.3 | undefined;
  return level && /^[ -~]{4}/.test(head)
    ? { level, endian: mark.endsWith('IM') ? 'little' : 'big' }
    : undefined;
}

export async function openMat(source: Source, endian: Endian): Promise<Entries> {
  if (source.size > MOST_BYTES)
    throw badFile(source.name, 'it is over the 2 GiB of a MAT-file of level 5. Save it with -v7.3');
  const parser = new MatParser(source.name, endian);
  for (const element of parser.split(await peek(source, HEADER_BYTES, source.size))) {
    if (element.type !== COMPRESSED) {
      parser.addMatrix(element);
      continue;
    }
    const bytes = await promisify(inflate)(element.data, { maxOutputLength: MOST_BYTES }).catch(
      (cause: Error) => {
        throw badFile(
          source.name,
          `a compressed variable is damaged (${cause.message}). Copy or save it again`,
          cause,
        );
      },
    );
    for (const inner of parser.split(bytes)) parser.addMatrix(inner);
  }
  const { readers, skipped } = parser;
  return {
    names: [...readers.keys()],
    skipped,
    read: (names, exact) => Promise.all(names.map((name) => readers.get(name)!(exact))),
  };
}

class MatParser {
  readonly readers = new Map<string, Reader>();
  readonly skipped = new Map<string, string>();

  constructor(
    private readonly path: string,
    private readonly endian: Endian,
  ) {}

  /** Each element has a tag of its type and length, which share one word if it has four bytes or fewer. */
  *split(bytes: Buffer): Generator<Element> {
    const [view, little] = [toDataView(bytes), this.endian === 'little'];
    for (let at = 0; at < bytes.length;) {
      const word = at + 8 <= bytes.length ? view.getUint32(at, little) : undefined;
      const small = word !== undefined && word >>> 16 > 0;
      const length = word === undefined ? 8 : small ? word >>> 16 : view.getUint32(at + 4, little);
      const [type, start] = [(word ?? 0) & 0xffff, at + (small ? 4 : 8)];
      if (start + length > bytes.length) {
        const problem = `a variable needs ${start + length - bytes.length} bytes more than are there`;
        throw badFile(this.path, `it is cut short: ${problem}. Copy or save it again`);
      }
      yield { type, data: bytes.subarray(start, start + length) };
      at = type === COMPRESSED ? start + length : at + 8 * Math.ceil((start + length - at) / 8);
    }
  }

  /** @param given The name of a struct's field or of a cell, which has none of its own. */
  addMatrix({ type, data }: Element, given?: string, depth: number = 0): void {
    if (type !== MATRIX || depth > MOST_DEPTH) throw this.damage(given);
    if (this.readers.size + this.skipped.size >= MOST_ENTRIES)
      throw badFile(this.path, `it has over ${MOST_ENTRIES} arrays. Save those that you need`);
    if (data.length === 0) return;
    const [flags, dimensions, label, ...rest] = this.split(data);
    if (!label) throw this.damage(given);
    const [word] = this.integers(flags);
    const kind = word & 0xff;
    // A string, a table or another newer object has its name in place of a shape.
    const isOpaque = kind > DOUBLE + CLASSES.length;
    const name = given ?? (isOpaque ? dimensions : label).data.toString('latin1');
    if (name === '') return;
    const shape = isOpaque ? [] : this.integers(dimensions);
    const count = cellCount(shape);
    const numbers = CLASSES[kind - DOUBLE];
    if (kind === CELL) rest.forEach((cell, at) => this.addMatrix(cell, `${name}{${at + 1}}`, depth + 1));
    else if (kind === STRUCT) this.addFields(name, count, rest, depth);
    else if (!numbers && kind !== CHAR) this.skipped.set(name, kind === SPARSE ? 'sparse' : 'an object');
    else if (word & COMPLEX_FLAG) this.skipped.set(name, 'complex');
    else if (!STORED[rest[0]?.type]) throw this.damage(name);
    else if (kind === CHAR) this.readers.set(name, async () => this.readText(rest[0], shape[0]));
    else this.readers.set(name, (exact) => this.readNumbers(name, rest[0], shape, numbers, exact));
  }

  private addFields(name: string, count: number, [width, labels, ...values]: Element[], depth: number): void {
    if (!labels) throw this.damage(name);
    const [length] = this.integers(width);
    const fields = Array.from({ length: length > 0 ? labels.data.length / length : 0 }, (_, at) => {
      return labels.data.toString('latin1', at * length, (at + 1) * length).split('\0')[0];
    });
    if (values.length !== count * fields.length) throw this.damage(name);
    values.forEach((value, at) => {
      const index = count > 1 ? `(${Math.floor(at / fields.length) + 1})` : '';
      this.addMatrix(value, `${name}${index}.${fields[at % fields.length]}`, depth + 1);
    });
  }

  private integers({ type, data }: Element): number[] {
    const element = ELEMENTS[STORED[type] ?? 'int32'];
    const values = new Float64Array(Math.floor(data.length / element.bytes));
    decode(element, this.endian, toDataView(data), 0, values);
    return [...values];
  }

  private readText(element: Element, rows: number): string {
    const letters =
      element.type === UTF8
        ? [...element.data.toString()]
        : this.integers(element).map((code) => String.fromCharCode(code));
    return joinRows(letters, rows);
  }

  private readNumbers(
    name: string,
    { type, data }: Element,
    shape: number[],
    as: ElementType,
    exact: boolean,
  ): Promise<ExactArray> {
    const stored = ELEMENTS[STORED[type]!];
    if (data.length !== cellCount(shape) * stored.bytes) throw this.damage(name);
    let at = 0;
    const next = async <Bytes extends Uint8Array>(target: Bytes): Promise<Bytes> => {
      target.set(data.subarray(at, (at += target.length)));
      return target;
    };
    const element = { ...stored, array: ELEMENTS[as].array };
    const stream = { name: this.path, remaining: data.length, next };
    return readStored(stream, { element, endian: this.endian, shape, fortranOrder: true }, exact);
  }

  private damage(name?: string): Error {
    return badFile(
      this.path,
      `${name ? `its entry ${name}` : 'a variable'} is damaged. Copy or save it again`,
    );
  }
}

/** MATLAB stores a text of several rows column by column. */
export function joinRows(letters: readonly string[], rows: number): string {
  const lines = Array.from({ length: Math.min(rows, letters.length) }, () => '');
  letters.forEach((letter, at) => (lines[at % rows] += letter));
  return lines.join('\n');
}
