// Opens whatever a file holds, by its content and not its name.
import { gridValues, type GridValues } from '../core/grid-values';
import { onlyKeys } from '../core/validate';
import type { Columns } from './csv';
import type { ExactArray } from './elements';
import type { Geometry, GeometryPoint } from './geometry-csv';
import { identify } from './identify';
import type { Npz } from './npz';
import type { PickOptions, Picks } from './picks';
import { TABLE_OPTIONS } from './positions';
import type { RawLayout } from './raw';
import { withInput, type Input } from './records/open';
import { SEGY_OPTIONS, checkOptions } from './segy/layout';
import type { SegyOptions, Traces } from './segy/types';

/** The options of `readAnyFile`. */
export interface AnyFileOptions {
  /** Reads the file as bare numbers. */
  raw?: RawLayout;
  /** Used if it is SEG-Y or SU. */
  segy?: SegyOptions;
  /** Used if it is a table. */
  csv?: PickOptions;
}

/** What a file held: an `'array'` if .npy or raw, an `'archive'` if .npz, MATLAB or HDF5, `'traces'` if SEG-Y, SU or SEG-2, or a kind of table. */
export type FileContent =
  | { kind: 'array'; array: GridValues }
  | ({ kind: 'archive' } & Npz<ExactArray>)
  | { kind: 'traces'; traces: Traces }
  | { kind: 'geometry'; geometry: Geometry }
  | { kind: 'points'; points: GeometryPoint[] }
  | { kind: 'picks'; picks: Picks }
  | { kind: 'columns'; table: Columns };

/** Reads a whole file of any supported format, which is found from its content. A folder or a pattern gives its traces. */
export async function readAnyFile(path: string, options: AnyFileOptions = {}): Promise<FileContent> {
  onlyKeys('options', options, ['raw', 'segy', 'csv']);
  const { segy = {}, csv = {} } = options;
  onlyKeys('segy', segy, SEGY_OPTIONS);
  onlyKeys('csv', csv, TABLE_OPTIONS);
  checkOptions(segy);
  const read = async ({ source, format }: Input): Promise<FileContent> => {
    switch (format.holds) {
      case 'array':
        return { kind: 'array', array: gridValues('array', await format.read(source, options)) };
      case 'archive':
        return { kind: 'archive', ...(await format.read(source, { exact: true })) };
      case 'table':
        return format.read(source, options);
      case 'traces':
        return { kind: 'traces', traces: await (await format.read(source, options)).read() };
    }
  };
  return withInput(path, options, (source) => identify(source, options), read);
}
