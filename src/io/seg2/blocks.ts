// The blocks of a SEG-2 file (Pullan 1990): one that describes the file, and one with each trace's strings and samples.
import { ELEMENTS, decode, toDataView, type ElementType, type Endian } from '../elements';
import { badFile, peek, type Source } from '../source';

const [FILE_ID, TRACE_ID] = [0x3a55, 0x4422];
/** Each block's fixed part, which its strings follow. */
const FIXED_BYTES = 32;
/** Four samples share a word of exponents. */
const PACKED = { samples: 4, bytes: 10 };

export type SampleType = ElementType | 'packed20';
const SAMPLE_TYPES: readonly SampleType[] = ['int16', 'int32', 'packed20', 'float32', 'float64'];

/** Each keyword's value, as it is written. */
export type Strings = Map<string, string>;

export interface TraceBlock {
  /** Its own, and those of the file that it does not repeat. */
  strings: Strings;
  type: SampleType;
  sampleCount: number;
  /** The byte of its first sample. */
  start: number;
}

export interface Blocks {
  endian: Endian;
  revision: number;
  strings: Strings;
  traces: TraceBlock[];
  warnings: string[];
}

/** The byte order that a file's first bytes show, if they are SEG-2's. */
export function findEndian(head: Buffer): Endian | undefined {
  if (head.length < 4) return undefined;
  const view = toDataView(head);
  // The id is also the text "U:" or ":U", but no text goes on like a small revision.
  return (['little', 'big'] as const).find((endian) => {
    const [id, revision] = [0, 2].map((at) => view.getUint16(at, endian === 'little'));
    return id === FILE_ID && revision < 256;
  });
}

export async function readBlocks(source: Source, salvage: boolean = false): Promise<Blocks> {
  const { name, size } = source;
  const head = await peek(source, 0, FIXED_BYTES);
  const endian = findEndian(head);
  if (!endian) throw badFile(name, 'it does not begin as SEG-2 does, with the id 3A55. Copy it again');
  const little = endian === 'little';
  const cutInHeader = `it is cut short at byte ${size}, before its first trace. Copy it again`;
  if (head.length < FIXED_BYTES) throw badFile(name, cutInHeader);
  const [revision, pointerBytes, count] = [2, 4, 6].map((at) => toDataView(head).getUint16(at, little));
  if (count === 0 || 4 * count > pointerBytes)
    throw badFile(name, `it claims ${count} traces, with room for ${pointerBytes >> 2}. Copy it again`);
  const stringsStart = FIXED_BYTES + pointerBytes;
  if (size < stringsStart) throw badFile(name, cutInHeader);
  const pointerView = toDataView(await peek(source, FIXED_BYTES, 4 * count));
  const pointers = Array.from({ length: count }, (_, trace) => pointerView.getUint32(4 * trace, little));
  const marks = [...head.subarray(9, 9 + Math.min(head[8], 2))];
  const parse = (bytes: Buffer): Strings => parseStrings(bytes, little, marks);
  const strings = parse(await peek(source, stringsStart, Math.min(pointers[0] - stringsStart, 2 ** 20)));

  const readTrace = async (at: number): Promise<TraceBlock | string> => {
    const fixed = toDataView(await peek(source, at, FIXED_BYTES));
    if (fixed.byteLength < FIXED_BYTES) return `is missing, since the file is cut short at byte ${size}`;
    const length = fixed.getUint16(2, little);
    if (fixed.getUint16(0, little) !== TRACE_ID || length < FIXED_BYTES) return 'has a damaged header';
    const [type, sampleCount] = [SAMPLE_TYPES[fixed.getUint8(12) - 1], fixed.getUint32(8, little)];
    if (!type) return `has the sample format ${fixed.getUint8(12)}, where SEG-2 has 1 to 5`;
    const [start, needed] = [at + length, countBytes(type, sampleCount)];
    if (start + needed > size) return `is cut short, to ${size - at} of its ${length + needed} bytes`;
    const own = parse(await peek(source, at + FIXED_BYTES, length - FIXED_BYTES));
    return { strings: new Map([...strings, ...own]), type, sampleCount, start };
  };
  const blocks: Blocks = { endian, revision, strings, traces: [], warnings: [...source.warnings] };
  for (const [index, at] of pointers.entries()) {
    const trace = await readTrace(at);
    if (typeof trace !== 'string') {
      blocks.traces.push(trace);
      continue;
    }
    const problem = `trace ${index}, at byte ${at}, ${trace}`;
    if (!salvage || index === 0) {
      const other = index > 0 ? `, or set salvage to read the ${index} traces before it` : '';
      throw badFile(name, `${problem}. Copy the file again${other}`);
    }
    blocks.warnings.push(`Only ${index} traces are read: ${problem}.`);
    break;
  }
  return blocks;
}

/** Each string follows its own length, and ends with the file's terminator. */
function parseStrings(bytes: Buffer, little: boolean, terminator: number[]): Strings {
  const strings: Strings = new Map();
  for (let at = 0; at + 2 <= bytes.length;) {
    const length = toDataView(bytes).getUint16(at, little);
    if (length < 2) break;
    let end = Math.min(at + length, bytes.length);
    while (end > at + 2 && (bytes[end - 1] === 0 || terminator.includes(bytes[end - 1]))) end--;
    const [text] = bytes.toString('latin1', at + 2, end).split('\0');
    const [, keyword, value] = /^\s*(\S*)([^]*)$/.exec(text)!;
    if (keyword) strings.set(keyword.toUpperCase(), value.trim());
    at += length;
  }
  return strings;
}

function countBytes(type: SampleType, samples: number): number {
  return type === 'packed20'
    ? Math.ceil(samples / PACKED.samples) * PACKED.bytes
    : samples * ELEMENTS[type].bytes;
}

/** A trace's samples as they are stored, times `factor`. */
export async function readSamples(
  source: Source,
  { type, sampleCount, start }: TraceBlock,
  endian: Endian,
  factor: number,
): Promise<Float32Array> {
  const view = toDataView(await peek(source, start, countBytes(type, sampleCount)));
  const stored = new Float64Array(sampleCount);
  if (type === 'packed20') unpack(view, endian === 'little', stored);
  else decode(ELEMENTS[type], endian, view, 0, stored);
  const values = new Float32Array(sampleCount);
  for (let at = 0; at < sampleCount; at++) values[at] = stored[at] * factor;
  return values;
}

/** A mantissa is in one's complement. Its power of two has four bits, and the first sample has the lowest four. */
function unpack(view: DataView, little: boolean, target: Float64Array): void {
  for (let sample = 0; sample < target.length; sample++) {
    const [at, place] = [Math.floor(sample / PACKED.samples) * PACKED.bytes, sample % PACKED.samples];
    const exponent = (view.getUint16(at, little) >> (4 * place)) & 15;
    const mantissa = view.getInt16(at + 2 + 2 * place, little);
    target[sample] = (mantissa < 0 ? mantissa + 1 : mantissa) * 2 ** exponent;
  }
}
