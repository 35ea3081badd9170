// The header of NumPy's .npy format: a magic string, a version, a length and a Python dictionary.
import type { FileHandle } from 'node:fs/promises';
import { WaveError } from '../core/errors';
import { show } from '../core/validate';

const MAGIC = '\x93NUMPY';
/** Only a record type with thousands of fields has a longer dictionary. */
const LONGEST_HEADER = 2 ** 17;
const ALIGNMENT = 64;

export interface NpyHeader {
  /** NumPy's name of the element type, such as `<f4`. */
  type: string;
  fortranOrder: boolean;
  shape: number[];
  /** The first value's place in the file, in bytes. */
  dataOffset: number;
}

export function badNpy(path: string, problem: string): WaveError {
  return new WaveError('INVALID_FILE', `Cannot read ${path} as a .npy file: ${problem}.`);
}

export async function readNpyHeader(file: FileHandle, path: string): Promise<NpyHeader> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(LONGEST_HEADER), 0, LONGEST_HEADER, 0);
  const start = buffer.toString('latin1', 0, Math.min(bytesRead, MAGIC.length));
  if (start.startsWith('PK'))
    throw badNpy(path, 'it is a zip archive (.npz). Save one array with numpy.save');
  if (start !== MAGIC) throw badNpy(path, `it starts with ${show(start)}. Save the array with numpy.save`);

  const version = buffer[MAGIC.length];
  const lengthOffset = MAGIC.length + 2;
  const lengthBytes = version === 1 ? 2 : 4;
  const textOffset = lengthOffset + lengthBytes;
  const dataOffset = textOffset + buffer.readUIntLE(lengthOffset, lengthBytes);
  if (bytesRead > MAGIC.length && (version < 1 || version > 3)) {
    throw badNpy(path, `its format version is ${version}, and only 1 to 3 are known`);
  }
  if (dataOffset > bytesRead) throw badNpy(path, 'its header is cut short or damaged. Copy or save it again');
  return { ...parseDictionary(buffer.toString('utf8', textOffset, dataOffset), path), dataOffset };
}

function parseDictionary(text: string, path: string): Omit<NpyHeader, 'dataOffset'> {
  const entry = (key: string, value: RegExp): string | undefined =>
    new RegExp(`['"]${key}['"]\\s*:\\s*${value.source}`).exec(text)?.[1];
  if (entry('descr', /(\[)/)) throw badNpy(path, 'it holds records. Save one of their fields');
  const type = entry('descr', /['"]([^'"]*)['"]/);
  const order = entry('fortran_order', /(True|False)/);
  const lengths = entry('shape', /\(([^)]*)\)/)
    ?.split(/[\s,]+/)
    .filter(Boolean);
  // Python 2 wrote long integers with an L.
  if (!type || !order || !lengths || !lengths.every((length) => /^\d+L?$/.test(length))) {
    throw badNpy(path, `its header ${show(text.trim())} is damaged. Copy or save it again`);
  }
  return { type, fortranOrder: order === 'True', shape: lengths.map((length) => parseInt(length, 10)) };
}

/** The version 1 header of a row-major array. */
export function formatNpyHeader(type: string, shape: readonly number[]): Uint8Array {
  const tuple = shape.length === 1 ? `(${shape[0]},)` : `(${shape.join(', ')})`;
  const start = `${MAGIC}\x01\x00\x00\x00`;
  const text = `${start}{'descr': '${type}', 'fortran_order': False, 'shape': ${tuple}, }`;
  const length = Math.ceil((text.length + 1) / ALIGNMENT) * ALIGNMENT;
  const header = Buffer.from(`${text.padEnd(length - 1)}\n`, 'latin1');
  header.writeUInt16LE(length - start.length, start.length - 2);
  return header;
}
