// Opens whatever a file holds, by its content and not its name.
import { gridValues, type GridValues } from '../core/grid-values';
import { onlyKeys } from '../core/validate';
import type { Columns } from './csv';
import type { ExactArray } from './elements';
import type { Geometry, GeometryOptions, GeometryPoint } from './geometry-csv';
import { identify } from './identify';
import type { Npz } from './npz';
import type { RawLayout } from './raw';
import { SEGY_OPTIONS, checkOptions } from './segy/layout';
import type { SegyOptions, Traces } from './segy/types';
import { withSource, type Source } from './source';

/** The options of `readAnyFile`. */
export interface AnyFileOptions {
  /** Reads the file as bare numbers. */
  raw?: RawLayout;
  /** Used if it is SEG-Y or SU. */
  segy?: SegyOptions;
  /** Used if it is a table. */
  csv?: GeometryOptions;
}

/** What a file held: an `'array'` if .npy or raw, an `'archive'` if .npz, `'traces'` if SEG-Y or SU, or a kind of table. */
export type FileContent =
  | { kind: 'array'; array: GridValues }
  | ({ kind: 'archive' } & Npz<ExactArray>)
  | { kind: 'traces'; traces: Traces }
  | { kind: 'geometry'; geometry: Geometry }
  | { kind: 'points'; points: GeometryPoint[] }
  | { kind: 'columns'; table: Columns };

/** Reads a whole file of any supported format, which is found from its content. */
export async function readAnyFile(path: string, options: AnyFileOptions = {}): Promise<FileContent> {
  onlyKeys('options', options, ['raw', 'segy', 'csv']);
  const { segy = {}, csv = {} } = options;
  onlyKeys('segy', segy, SEGY_OPTIONS);
  onlyKeys('csv', csv, ['datum', 'decimal']);
  checkOptions(segy);
  const read = async (source: Source): Promise<FileContent> => {
    const format = await identify(source, options);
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
  return withSource(path, read, segy.salvage);
}
