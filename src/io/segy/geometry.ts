// Positions and delays, which trace headers store as integers with shared powers of ten.
import { WaveError } from '../../core/errors';
import { finite, record } from '../../core/validate';
import { EXTENSION_FIELDS } from './fields';
import type { TraceLocation, SegyInfo, TraceGeometry, TraceHeader } from './types';

export const METRES = { m: 1, ft: 0.3048 };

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

/** Metres, and the standard's finest step is twice this. */
const ROUNDING = { least: 0.00005, most: 0.00501 };
/** A position may be off by what a wave of so many m/s travels in one sample, which is far less than any does. */
const SLOW_WAVE = 40.1;
/** A delay may be off by this share of a sample. */
const DELAY_SHARE = 0.01;

const LENGTHS = { most: 2 ** 31 - 1, scalars: [-10000, -1000, -100, -10, 1], tolerance: ROUNDING.most };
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
  remedy: 'Round the times: SU holds whole milliseconds, and SEG-Y four digits down to 0.0001 ms',
};
const GROUPS = [HORIZONTAL, VERTICAL, TIMES];
const GROUP_OF = new Map(GROUPS.flatMap((group) => group.fields.map((name) => [name, group])));

const EXTENDED = EXTENSION_FIELDS.map(({ name }) => name);
/** The extension's field that replaces each standard one. */
const EXTENSION_OF = new Map(EXTENDED.map((name) => [name.slice(1), name]));

const apply = (value: number, scalar: number): number =>
  scalar < 0 ? value / -scalar : value * (scalar || 1);

export function hasScalar(name: string): boolean {
  return GROUP_OF.has(name);
}

/**
 * The metres by which writing may round a survey's positions. A small or finely sampled survey allows none.
 * @param reach Its largest coordinate.
 */
export function roundingAllowed(reach: number, dt: number): number {
  const rounding = Math.min(ROUNDING.most, SLOW_WAVE * (dt || Infinity));
  return reach < 1 || rounding < ROUNDING.least ? 0 : rounding;
}

const timesAt = (dt: number): Scaled => ({
  ...TIMES,
  tolerance: Math.min(TIMES.tolerance, 1000 * DELAY_SHARE * (dt || Infinity)),
});

/** These seconds if a SEG-Y header holds them as the delay of samples `dt` apart, or else the next that it holds. */
export function storableDelay(seconds: number, dt: number): number {
  if (findScalar(timesAt(dt), [1000 * seconds]) !== undefined) return seconds;
  const perSecond = [1e7, 1e6, 1e5, 1e4, 1e3].find((count) => seconds * count <= TIMES.most) ?? 10;
  return Math.ceil(seconds * perSecond) / perSecond;
}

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
  dt: number;
  /** The survey's largest coordinate, as far as it is known. */
  reach: number;
}

export interface Placed {
  /** The values for the extension's fields. */
  precise: TraceHeader;
  /** A value that the standard fields round too much, as in `sx = 0.00003`. */
  rounded?: string;
}

/**
 * Makes a header ready to write: with the geometry in it, in the file's unit, and with the extension's values in the
 * standard fields. Fields that share a scalar stay as they are unless one of them changes.
 */
export function place(header: TraceHeader, placement: Placement): Placed {
  const { label, from, to, geometry, skipped, dt } = placement;
  const changes = new Map<string, number>();
  for (const [name, extension] of EXTENSION_OF) if (header[extension]) changes.set(name, header[extension]);
  if (header.egdepth) changes.set('gelev', scaledField(header, 'gelev') - header.egdepth);
  if (geometry) move(header, changes, checked(label, geometry), from);
  else if (skipped) changes.set('delrt', scaledField(header, 'delrt') + 1000 * skipped);

  const current = (name: string): number => changes.get(name) ?? scaledField(header, name);
  const factor = METRES[from] / METRES[to];
  for (const name of EXTENDED) if (name in header) delete header[name];
  const exact = new Map<string, number>();
  for (const group of GROUPS) {
    const whole = group === TIMES && placement.wholeMilliseconds;
    const stale = group === TIMES ? whole && Math.abs(header.sctrh) > 1 : factor !== 1;
    if (!stale && !group.fields.some((name) => changes.has(name))) continue;
    const values = group.fields.map((name) => current(name) * (group === TIMES ? 1 : factor));
    store(
      header,
      group === TIMES ? { ...timesAt(dt), ...(whole && { scalars: [1] }) } : group,
      values,
      label,
    );
    if (group !== TIMES) group.fields.forEach((name, at) => exact.set(name, values[at]));
  }
  const precise = Object.fromEntries([...exact].map(([name, value]) => [`e${name}`, value]));
  if (changes.has('offset') || factor !== 1) {
    precise.eoffset = current('offset') * factor;
    header.offset = Math.round(precise.eoffset);
  }
  for (const name of ['tracl', 'tracr', 'fldr', 'cdp']) {
    // A number of 64 bits that does not fit leaves the short one that the file also had.
    if (changes.has(name) && Math.abs(current(name)) <= LENGTHS.most) header[name] = current(name);
  }
  const reach = Math.max(placement.reach, ...[...exact.values()].map(Math.abs));
  // The last bits of a sum such as 0.1 + 0.2 are no reason for an extension.
  const allowed = Math.max(roundingAllowed(reach, dt), 1e-13 * reach);
  const rounded = [...exact].find(([name, value]) => Math.abs(scaledField(header, name) - value) > allowed);
  return { precise, rounded: rounded?.join(' = ') };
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

const toInteger = (value: number, scalar: number): number => Math.round(apply(value, -scalar));

function findScalar({ scalars, most, tolerance }: Scaled, values: number[]): number | undefined {
  return scalars.find((scalar) =>
    values.every((value) => {
      const integer = toInteger(value, scalar);
      return Math.abs(integer) <= most && Math.abs(apply(integer, scalar) - value) <= tolerance;
    }),
  );
}

function store(header: TraceHeader, group: Scaled, values: number[], label: string): void {
  const scalar = findScalar(group, values);
  if (scalar !== undefined) {
    header[group.scalar] = scalar;
    group.fields.forEach((name, at) => (header[name] = toInteger(values[at], scalar)));
    return;
  }
  const listed = group.fields.flatMap((name, at) => (values[at] === 0 ? [] : `${name} = ${values[at]}`));
  throw new WaveError(
    'INVALID_ARGUMENT',
    `The header of ${label} cannot hold ${listed.join(', ')}. ${group.remedy}.`,
  );
}
