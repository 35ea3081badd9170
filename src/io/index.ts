export { readAnyFile, type AnyFileOptions, type FileContent } from './any-file';
export type { Columns, CsvOptions } from './csv';
export type { ElementType, Endian, ExactArray, NumericArray } from './elements';
export {
  readGeometry,
  readPoints,
  writeGeometry,
  type Geometry,
  type GeometryOptions,
  type GeometryPoint,
} from './geometry-csv';
export { readGrid, type FileGrid, type GridOptions } from './grid';
export { readNpy, writeNpy, type NpyOptions } from './npy';
export { readNpz, writeNpz, type Npz, type NpzOptions } from './npz';
export { readRaw, writeRaw, type RawEncoding, type RawLayout } from './raw';
export { openSegy, readGathers, readSegy, type SegyFile } from './segy/file';
export type { SegyGridOptions } from './segy/grid';
export type * from './segy/types';
export { writeSegy } from './segy/write';
export { writeSegyGrid } from './segy/write-grid';
export type { Quantity, Unit, UnitOptions } from './units';
export type { GridWindow } from './window';
