import { finite, flag, invalid, positive } from '../../core/validate';
import type { PickOptions } from '../picks';
import type { SegyOptions } from '../segy/types';

/** What is done to the traces of any format once they are read. */
export interface RecordCorrections {
  /**
   * Whether shots with the same source and receivers are averaged. By default those of a folder, a pattern or a list
   * are, if they resemble each other.
   */
  stack?: boolean;
  /** Seconds from the shot to the first sample, in place of the headers'. It is negative if the record starts first. */
  delay?: number;
  /** Metres from one station to the next, for headers whose x and y are station numbers. */
  stationSpacing?: number;
  /**
   * A file of geometry, whose positions replace the headers'. A list of points or of picks gives only the elevations,
   * along x.
   */
  positions?: string | ({ file: string } & Omit<PickOptions, 'datum'>);
}

/** The options of `openRecords`. SEG-2 takes only `dt`, `lengthUnit`, `vertical` and `salvage` of SEG-Y's. */
export interface RecordOptions extends SegyOptions, RecordCorrections {}

export const CORRECTIONS = ['stack', 'delay', 'stationSpacing', 'positions'];

/** Checks the corrections, and parts them from the other options. */
export function splitCorrections<Options extends RecordCorrections>(
  options: Options,
): [RecordCorrections, Omit<Options, keyof RecordCorrections>] {
  const { stack, delay, stationSpacing, positions, ...others } = options;
  if (stack !== undefined) flag('stack', stack);
  if (delay !== undefined && Math.abs(finite('delay', delay)) > 30)
    throw invalid('delay', 'in seconds', delay);
  if (stationSpacing !== undefined) positive('stationSpacing', stationSpacing);
  if (positions !== undefined && typeof positions !== 'string' && typeof positions?.file !== 'string')
    throw invalid('positions', "a file's path, or { file, … }", positions);
  return [{ stack, delay, stationSpacing, positions }, others];
}
