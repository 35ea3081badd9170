// The trace identification code, `trid`, says what a trace holds.
import type { TraceGroup } from './types';

export const SEISMIC = 1;
export const DEAD = 2;
/** A trace in depth, in SU and in SEG-Y. */
export const DEPTH_TRACE = { su: 130, segy: 25 };

/** The codes of what is no seismic record, as ranges with both ends. */
const AUXILIARY = [
  [-1, -1], // other
  [3, 10], // dummy, time break, uphole, sweep, timing, water break and gun signatures
  [18, 41], // a vibrator's signals, tables, depth, and sensors of other quantities
  [109, 130], // SU's spectra, attributes and depth
];

/** The codes of each field: as recorded, and then as rotated. x is inline. */
const COMPONENTS = new Map([
  ['p', [11]],
  ['pressure', [11]],
  ['vz', [12, 15]],
  ['vy', [13, 16]],
  ['vx', [14, 17]],
]);
const TITLES = ['pressure', 'vertical', 'crossline', 'inline', 'rotated vertical', 'transverse', 'radial'];

const isComponent = (code: number): boolean => code >= 11 && code <= 17;
const isHorizontal = (code: number): boolean => [13, 14, 16, 17].includes(code);

export function isAuxiliary(code: number): boolean {
  return AUXILIARY.some(([first, last]) => code >= first && code <= last);
}

/** The code with which a propagator's field is written. */
export function codeOfField(field: string): number {
  return COMPONENTS.get(field)?.[0] ?? SEISMIC;
}

/** Names the components among these codes, as in `vertical (12)`. */
export function listComponents(codes: Iterable<number>): string[] {
  return [...new Set(codes)]
    .filter(isComponent)
    .sort((a, b) => a - b)
    .map((code) => `${TITLES[code - 11]} (${code})`);
}

/** The code of each trace of a file. */
export async function readTraceCodes(file: {
  traceCount: number;
  groups(by: string): Promise<TraceGroup[]>;
}): Promise<Int16Array> {
  const codes = new Int16Array(file.traceCount);
  for (const { key, indices } of await file.groups('trid'))
    for (const index of indices) codes[index] = key[0];
  return codes;
}

/** Which of a file's traces hold a field. */
export interface ComponentChoice {
  /** Whether a trace with this code does. Dead and auxiliary traces do not. */
  holds: (code: number) => boolean;
  /** Why the file cannot serve. */
  problem?: string;
  /** Why it may not be what the user thinks. */
  doubt?: string;
}

/** @param codes Those of all the file's traces. */
export function chooseComponent(field: string, codes: Iterable<number>): ComponentChoice {
  const present = [...new Set(codes)];
  const components = present.filter(isComponent);
  const isUnnamed = (code: number): boolean => code !== DEAD && !isAuxiliary(code) && !isComponent(code);
  const isPressure = codeOfField(field) === codeOfField('p');
  const own = COMPONENTS.get(field)?.find((code) => components.includes(code));
  const marked = (named: number[]): string => `its traces are marked as ${listComponents(named).join(', ')}`;
  if (own !== undefined) {
    // Beside several marked components, the plain seismic traces are a hydrophone's.
    const alone = components.length > 1 && !isPressure;
    return {
      holds: (code) => code === own || (!alone && isUnnamed(code)),
      ...(own > 15 && { doubt: `${marked([own])}, and are taken as ${field} with their sign unchanged` }),
    };
  }
  if (components.length === 0 || present.some(isUnnamed)) return { holds: isUnnamed };
  const [sole] = components;
  // Geophones are often fitted as a scalar field, and a line need not run along x.
  const passable =
    isPressure || !COMPONENTS.has(field) || (isHorizontal(sole) && isHorizontal(codeOfField(field)));
  return components.length === 1 && passable
    ? { holds: (code) => code === sole, doubt: `${marked(components)}, but are taken as ${field}` }
    : { holds: () => false, problem: `${marked(components)}, and none as ${field}` };
}
