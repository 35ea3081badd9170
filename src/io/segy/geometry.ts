// Positions and delays, which trace headers store as integers with shared powers of ten.
import { WaveError } from '../../core/errors';
import { finite, record } from '../../core/validate';
import { EXTENSION_FIELDS } from './fields';
import type { TraceLocation, SegyInfo, TraceGeometry, TraceHeader } from './types';

const METRES = { m: 1, ft: 0.3048 };

interface Scaled {
  scalar: string;
  fields: string[];
  /** The largest integer that the fields hold. */
  most: number;
  /** To write with, in order of preference. A negative scalar divides. */
  scalars: number[];
  /** The rounding that writing may cause. */
  tolerance: number;
  remedy: string;
}

const LENGTHS = { most: 2 ** 31 - 1, scalars: [-10000, -1000, -100, -10, 1], tolerance: 0.00501 };
const HORIZONTAL: Scaled = {
  ...LENGTHS,
  scalar: 'scalco',
  fields: ['sx', 'sy', 'gx', 'gy', 'cdpx', 'cdpy'],
  remedy: 'Centimetres fit up to 21,474 km, so subtract an origin',
};
const VERTICAL: Scaled = {
  ...HORIZONTAL,
  scalar: 'scalel',
  fields: ['gelev', 'selev', 'sdepth', 'gdel', 'sdel', 'swdep', 'gwdep'],
};
/** In milliseconds. */
const TIMES: Scaled = {
  scalar: 'sctrh',
  fields: ['sut', 'gut', 'sstat', 'gstat', 'tstat', 'laga', 'lagb', 'delrt', 'muts', 'mute'],
  most: 2 ** 15 - 1,
  scalars: [1, -10, -100, -1000, -10000, 10, 100],
  tolerance: 0.000501,
  remedy: 'Round the times, or write SEG-Y, which has a scalar for them, in place of SU',
};
const GROUPS = [HORIZONTAL, VERTICAL, TIMES];
const GROUP_OF = new Map(GROUPS.flatMap((group) => group.fields.map((name) => [name, group])));

const EXTENDED = EXTENSION_FIELDS.map(({ name }) => name);
/** The extension's field that replaces each standard one. */
const EXTENSION_OF = new Map(EXTENDED.map((name) => [name.slice(1), name]));

const apply = (value: number, scalar: number): number =>
  scalar < 0 ? value / -scalar : value * (scalar || 1);

/** The fields that {@link scaledField} reads for these names. */
export function fieldsBehind(names: readonly string[]): string[] {
  return names.flatMap((name) =>
    [name, EXTENSION_OF.get(name) ?? [], GROUP_OF.get(name)?.scalar ?? []].flat(),
  );
}

export const GEOMETRY_FIELDS = fieldsBehind('sx sy gx gy selev sdepth gelev gdepth delrt counit'.split(' '));

/** A field's value with its scalar applied, or that of its extension. Lengths are in the file's unit. */
export function scaledField(header: Readonly<TraceHeader>, name: string): number {
  const extension = EXTENSION_OF.get(name);
  if (extension && header[extension]) return header[extension];
  const group = GROUP_OF.get(name);
  const scalar = (group && header[group.scalar]) ?? 0;
  // Before revision 1 the bytes of the times' scalar were free.
  const usable = group !== TIMES || Number.isInteger(Math.log10(Math.abs(scalar)));
  return apply(header[name] ?? 0, usable ? scalar : 0);
}

/** Whether the coordinates are longitude and latitude. */
export function isAngular({ counit }: Readonly<TraceHeader>): boolean {
  return counit >= 2 && counit <= 4;
}

export function locate(header: Readonly<TraceHeader>, unit: SegyInfo['lengthUnit']): TraceGeometry {
  const length = (name: string): number => scaledField(header, name) * METRES[unit];
  return {
    source: { x: length('sx'), y: length('sy'), elevation: length('selev') - length('sdepth') },
    receiver: { x: length('gx'), y: length('gy'), elevation: length('gelev') - length('gdepth') },
    delay: scaledField(header, 'delrt') / 1000,
  };
}

interface Placement {
  /** Names the trace in an error. */
  label: string;
  /** The header's unit, and the file's. */
  from: SegyInfo['lengthUnit'];
  to: SegyInfo['lengthUnit'];
  /** SU has no scalar for times. */
  wholeMilliseconds: boolean;
  geometry?: TraceGeometry;
  /** Seconds that were cut off the trace's start. */
  skipped: number;
}

/**
 * Makes a header ready to write: with the geometry in it, in the file's unit, and with the extension's values in the
 * standard fields. Fields that share a scalar stay as they are unless one of them changes.
 */
export function place(header: TraceHeader, placement: Placement): void {
  const { label, from, to, geometry, skipped } = placement;
  const changes = new Map<string, number>();
  for (const [name, extension] of EXTENSION_OF) if (header[extension]) changes.set(name, header[extension]);
  if (header.egdepth) changes.set('gelev', scaledField(header, 'gelev') - header.egdepth);
  if (geometry) move(header, changes, checked(label, geometry), from);
  else if (skipped) changes.set('delrt', scaledField(header, 'delrt') + 1000 * skipped);

  const current = (name: string): number => changes.get(name) ?? scaledField(header, name);
  const factor = METRES[from] / METRES[to];
  for (const group of GROUPS) {
    const whole = group === TIMES && placement.wholeMilliseconds;
    const stale = group === TIMES ? whole && Math.abs(header.sctrh) > 1 : factor !== 1;
    if (!stale && !group.fields.some((name) => changes.has(name))) continue;
    const values = group.fields.map((name) => current(name) * (group === TIMES ? 1 : factor));
    store(header, whole ? { ...group, scalars: [1] } : group, values, label);
  }
  if (changes.has('offset') || factor !== 1) header.offset = Math.round(current('offset') * factor);
  for (const name of ['tracl', 'tracr', 'fldr', 'cdp']) {
    // A number of 64 bits that does not fit leaves the short one that the file also had.
    if (changes.has(name) && Math.abs(current(name)) <= LENGTHS.most) header[name] = current(name);
  }
  for (const name of EXTENDED) if (name in header) delete header[name];
}

function checked(label: string, geometry: TraceGeometry): TraceGeometry {
  const name = `The geometry of ${label}`;
  record(name, geometry);
  for (const end of ['source', 'receiver'] as const) {
    record(`${name}: ${end}`, geometry[end]);
    for (const axis of ['x', 'y', 'elevation'] as const)
      finite(`${name}: ${end}.${axis}`, geometry[end][axis]);
  }
  finite(`${name}: delay`, geometry.delay);
  return geometry;
}

/** Notes the fields that must change for a header to have this geometry. */
function move(
  header: TraceHeader,
  changes: Map<string, number>,
  geometry: TraceGeometry,
  unit: SegyInfo['lengthUnit'],
): void {
  const { source, receiver, delay } = geometry;
  const before = locate(header, unit);
  const setLengths = (lengths: Record<string, number>): void => {
    for (const [name, metres] of Object.entries(lengths)) changes.set(name, metres / METRES[unit]);
  };
  const moved = (from: TraceLocation, to: TraceLocation): boolean => from.x !== to.x || from.y !== to.y;
  if (moved(before.source, source) || moved(before.receiver, receiver)) {
    const [dx, dy] = [receiver.x - source.x, receiver.y - source.y];
    const offset = Math.sign(Math.abs(dx) >= Math.abs(dy) ? dx : dy) * Math.hypot(dx, dy);
    setLengths({ sx: source.x, sy: source.y, gx: receiver.x, gy: receiver.y, offset });
    header.counit = 1;
  }
  if (before.source.elevation !== source.elevation || before.receiver.elevation !== receiver.elevation) {
    const surface = Math.max(scaledField(header, 'selev') * METRES[unit], source.elevation);
    setLengths({ selev: surface, sdepth: surface - source.elevation, gelev: receiver.elevation });
  }
  if (before.delay !== delay) changes.set('delrt', 1000 * delay);
}

function store(header: TraceHeader, group: Scaled, values: number[], label: string): void {
  for (const scalar of group.scalars) {
    const integers = values.map((value) => Math.round(apply(value, -scalar)));
    const kept = (integer: number, at: number): boolean =>
      Math.abs(integer) <= group.most && Math.abs(apply(integer, scalar) - values[at]) <= group.tolerance;
    if (!integers.every(kept)) continue;
    header[group.scalar] = scalar;
    group.fields.forEach((name, at) => (header[name] = integers[at]));
    return;
  }
  const listed = group.fields.flatMap((name, at) => (values[at] === 0 ? [] : `${name} = ${values[at]}`));
  throw new WaveError(
    'INVALID_ARGUMENT',
    `The header of ${label} cannot hold ${listed.join(', ')}. ${group.remedy}.`,
  );
}
