// What a file format must provide. Commands and job files look only at what a format holds and at which writers it has.
import type { GridLike, GridValues } from '../../core/grid-values';
import type { ColumnsFound } from '../csv';
import type { ElementType, Endian, ExactArray } from '../elements';
import type { Geometry, GeometryPoint } from '../geometry-csv';
import type { Npz } from '../npz';
import type { PickOptions, Picks } from '../picks';
import type { RawLayout } from '../raw';
import type { RecordCorrections } from '../records/options';
import type { SegyFile } from '../segy/file';
import type { GridAxes, SegyGridOptions, WindowedGrid } from '../segy/grid';
import type { HeaderFields, TracesToWrite } from '../segy/types';
import type { Source } from '../source';
import type { GridWindow } from '../window';

/** How to read a file. A format ignores the options that do not concern it. */
export interface ReadOptions {
  raw?: RawLayout;
  segy?: SegyGridOptions;
  records?: RecordCorrections;
  csv?: PickOptions;
  /** Keeps the file's type of number. Without it, a reader may save memory by giving float32. */
  exact?: boolean;
  /** Reads only these entries of an archive. */
  names?: readonly string[];
  /** Reads a table as this kind, whatever the names of its columns suggest. `'positions'` is any but columns. */
  tableKind?: TableContent['kind'] | 'positions';
}

/** How to write a file: the options `--to-type`, `--to-endian`, `--to-order` and `--compress` of `convert`. */
export interface WriteOptions {
  toType?: ElementType;
  toEndian?: Endian;
  toOrder?: 'C' | 'F';
  compress?: boolean;
}

/** An array is a model if its file states `spacing`, and traces if its file states `dt`. */
export interface ArrayContent extends ExactArray, GridAxes {
  /** Seconds between the samples of the last axis. */
  dt?: number;
  /** Seconds from the shot to the first of them. */
  delay?: number;
}

export interface Archive extends Npz<ExactArray> {
  /** What each entry is that cannot be read, such as `complex`. */
  skipped?: Record<string, string>;
}

export type TableContent =
  | { kind: 'geometry'; geometry: Geometry }
  | { kind: 'points'; points: GeometryPoint[] }
  | { kind: 'picks'; picks: Picks }
  /** Only a reader that asked for columns gets more than `table`. */
  | ({ kind: 'columns' } & ColumnsFound);

export type ArchiveEntries = Record<string, GridLike | number | string>;
export type TraceBatches = Iterable<TracesToWrite> | AsyncIterable<TracesToWrite>;

type Writer<Content> = (path: string, content: Content, options: WriteOptions) => Promise<void>;

/** A writer for each kind of content that the format can store. */
export interface Writers {
  array?: Writer<GridLike>;
  /** One parameter of a model, with the positions of its cells. */
  grid?: Writer<GridValues & GridAxes & { spacing: number[] }>;
  /** `fields` are the header fields that the user has added to the standard ones. */
  traces?: Writer<{ batches: TraceBatches; fields: HeaderFields }>;
  geometry?: Writer<Geometry>;
  picks?: Writer<Picks>;
  archive?: Writer<ArchiveEntries>;
}

interface Format<Content> {
  /** The value of `convert --to`. */
  name: string;
  /** What `info` and messages call the format. */
  title: string;
  /** In lower case and with the dot, the usual one first. They choose the format of an output. */
  extensions: readonly string[];
  /** Whether the content is of this format. `head` is the file's first 8 KiB, with a character for each byte. */
  recognise(head: string, source: Source, options: ReadOptions): boolean | Promise<boolean>;
  /** Weaker evidence, which counts only if no format recognises the file. */
  resembles?(head: string, source: Source): boolean;
  /** What `info` prints. By default it is a summary of what `read` gives. */
  describe?(source: Source, options: ReadOptions): Promise<string>;
  read(source: Source, options: ReadOptions): Promise<Content>;
  /** The group of command-line options that `read` uses. The commands refuse the other groups. */
  readOptions?: 'raw' | 'segy' | 'csv';
  write: Writers;
  /** The options that the writers use. `convert` refuses the others. */
  writeOptions?: readonly (keyof WriteOptions)[];
}

/** A format that holds one array. */
export interface ArrayFormat extends Format<ArrayContent> {
  holds: 'array';
}

/** A format that holds named arrays and texts. It can hold a saved model, survey or recording. */
export interface ArchiveFormat extends Format<Archive> {
  holds: 'archive';
  /** Whether its users have no common order of axes, so that traces need theirs named. */
  anyAxes?: boolean;
  /** The names of the entries. */
  list(source: Source): Promise<string[]>;
}

/** A format that holds traces with headers. `read` opens the file, and traces are then read as they are needed. */
export interface TraceFormat extends Format<SegyFile> {
  holds: 'traces';
  /** Reads a window of a model that is stored as a trace for each column, if the format can hold one. */
  readGrid?(source: Source, options: ReadOptions, window: GridWindow): Promise<WindowedGrid>;
}

/** A format that holds positions, or columns of numbers. */
export interface TableFormat extends Format<TableContent> {
  holds: 'table';
}

export type FileFormat = ArrayFormat | ArchiveFormat | TraceFormat | TableFormat;
