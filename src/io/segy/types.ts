import type { ElementType, Endian } from '../elements';

/** Where a header field is. `byte` counts from 1, as the standard and processing reports do. */
export interface HeaderField {
  /** Its first byte in the trace header, from 1. */
  byte: number;
  /** By default that of the standard field of this name, or else `'int32'`. */
  type?: ElementType;
}

/** Moves fields of the trace header, or adds new ones: `{ iline: 9, gun: { byte: 233, type: 'int16' } }`. */
export type HeaderFields = Readonly<Record<string, number | HeaderField>>;

/** A trace header's values as stored, under Seismic Unix's names: `fldr`, `offset`, `sx`, `scalco`, … */
export type TraceHeader = Record<string, number>;

/** Each option but `fields` and `salvage` overrides what the file says, or what is detected. */
export interface SegyOptions {
  /** SEG-Y, or Seismic Unix's traces without the file's headers. */
  container?: 'segy' | 'su';
  /** The byte order of headers and samples. */
  endian?: Endian;
  /** The byte order of the samples, where it is not that of the headers. */
  sampleEndian?: Endian;
  /** The standard's code of the sample format, such as 1 for IBM floats and 5 for IEEE. */
  format?: number;
  /** Samples in each trace. */
  sampleCount?: number;
  /** In seconds. */
  dt?: number;
  /** Of coordinates and elevations. */
  lengthUnit?: 'm' | 'ft';
  /** `'depth'` for a file whose `gelev` and `selev` hold depths. They are then read with the opposite sign. */
  vertical?: 'elevation' | 'depth';
  /** Whether to multiply each trace by 2^-`trwf`, its weighting factor. By default, integer samples are. */
  weighting?: boolean;
  /** Trace header fields that are not where the standard has them. */
  fields?: HeaderFields;
  /** Reads what is sound of a cut or inconsistent file, and says in `warnings` what is not. */
  salvage?: boolean;
}

/** What holds for a whole file. */
export interface SegyInfo {
  /** SEG-Y, Seismic Unix's traces without the file's headers, or SEG-2. */
  container: 'segy' | 'su' | 'seg2';
  /** The byte order of the headers. */
  endian: Endian;
  /** The byte order of the samples. */
  sampleEndian?: Endian;
  /** The standard's code of the sample format, such as 1 for IBM floats and 5 for IEEE. SEG-2's packed floats have 0. */
  format: number;
  /** The standard's major revision: 0, 1 or 2. */
  revision: number;
  /** The number of traces. */
  traceCount: number;
  /** Samples in each trace. */
  sampleCount: number;
  /** Seconds between samples, or 0 if the file does not say. */
  dt: number;
  /** An interval that another header gives, if nothing in the file settles which is right. */
  otherDt?: number;
  /** How many repeated blows were stacked into other shots, if any were. */
  stacked?: number;
  /** Whether the values are multiplied by their traces' weighting factors. */
  weighted?: boolean;
  /** Of the headers' coordinates and elevations. Geometry is in metres either way. */
  lengthUnit: 'm' | 'ft';
  /** The textual header, a line for each card. */
  text: string;
  /** The extended textual headers, if any. */
  extendedText: string[];
  /** The binary header's values as stored, under Seismic Unix's names: `jobid`, `lino`, `tsort`, … Unassigned bytes are `byte3301` and so on. */
  binaryHeader: Record<string, number>;
  /** Conflicts between headers and how each was settled, and what was salvaged. */
  warnings: string[];
}

/** Each range is `[first, end]`, counted from 0 and without `end`. */
export interface TraceWindow {
  /** Default: all. */
  traces?: readonly [number, number];
  /** Of each trace. Default: all. */
  samples?: readonly [number, number];
}

/** Traces of a file. `traceCount` and `sampleCount` are those of `values`. */
export interface Traces extends SegyInfo {
  /** `[trace, time]`. */
  values: Float32Array;
  /** One for each trace. */
  headers: TraceHeader[];
  /** Each trace's place in the file. */
  indices: number[];
  /** The place of the first sample in the file's traces. */
  firstSample: number;
}

/** Metres in the file's own frame, in float64, with `elevation` upwards. */
export interface TraceLocation {
  /** The easting. */
  x: number;
  /** The northing. */
  y: number;
  /** Above the file's datum. A source's depth has been taken off. */
  elevation: number;
}

/** Where and when a trace was recorded, with the headers' scalars and unit applied. */
export interface TraceGeometry {
  /** Where the shot was fired. */
  source: TraceLocation;
  /** Where it was recorded. */
  receiver: TraceLocation;
  /** Seconds from the shot to the first sample. */
  delay: number;
}

/** Traces that agree in some header fields. */
export interface TraceGroup {
  /** Those fields' values, with their scalars applied. */
  key: number[];
  /** The traces' places in the file, from 0. */
  indices: number[];
}

/** A group of traces with their geometry, such as a shot. */
export interface Gather extends Traces, TraceGroup {
  /** One for each trace. */
  geometry: TraceGeometry[];
}

/** What was read from a file can be written as it is, or as `{ ...gather, values }`. */
export interface TracesToWrite extends Partial<
  Pick<
    Traces,
    | 'container'
    | 'weighted'
    | 'text'
    | 'extendedText'
    | 'binaryHeader'
    | 'lengthUnit'
    | 'indices'
    | 'firstSample'
  >
> {
  /** Samples in each trace. */
  sampleCount: number;
  /** In seconds; 0 leaves it unstated. */
  dt: number;
  /** `[trace, time]`, as a list or a tensor. */
  values: ArrayLike<number> | { dataSync(): ArrayLike<number> };
  /** Fields that are left out are zero, except that traces and gathers are numbered. */
  headers?: readonly Readonly<TraceHeader>[];
  /** Replaces the headers' positions and delay, where it differs from them. */
  geometry?: readonly TraceGeometry[];
}

/** The options of `writeSegy`. */
export interface WriteSegyOptions {
  /** By default SU if the name ends in `.su` or `.su.gz`. */
  container?: 'segy' | 'su';
  /** By default big. */
  endian?: Endian;
  /** The standard's code of the sample format. By default 5, IEEE floats, which is the only one of SU. */
  format?: number;
  /** The textual header: up to 40 lines of 80 characters. By default that of the traces. */
  text?: string;
  /** Trace header fields to put elsewhere than the standard does, or to add. */
  fields?: HeaderFields;
  /** `'original'` puts each trace at its place in `indices`, which undoes a grouping into gathers. */
  order?: 'given' | 'original';
}
