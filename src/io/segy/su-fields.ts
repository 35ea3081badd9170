// Seismic Unix shares the first 180 bytes of SEG-Y's trace header, and has fields of its own in the rest.
import { TRACE_FIELDS, run, type Field } from './fields';
import type { TraceHeader } from './types';

const SHARED_FIELDS = TRACE_FIELDS.filter(({ offset }) => offset < 180);

/** The spacing and origin of the samples and of the traces. */
const AXES = run(181, 'float32', 'd1 f1 d2 f2');
const REST = [
  ...run(197, 'float32', 'ungpow unscale'),
  ...run(205, 'int32', 'ntr'),
  ...run(209, 'int16', 'mark shortpad'),
  ...run(213, 'int16', Array.from({ length: 14 }, (_, at) => `unass${at + 1}`).join(' ')),
];

/**
 * SU has no place for SEG-Y's bin position and line numbers. Files that were cut out of SEG-Y still have them in place
 * of the axes. We put them aside, in the last of the unassigned bytes, after a mark that spells SEGY.
 */
const NUMBERS = 'cdpx cdpy iline xline';
const NUMBER_FIELDS = { inPlace: run(181, 'int32', NUMBERS), aside: run(225, 'int32', NUMBERS) };
const MARK = { unass5: 0x5345, unass6: 0x4759 };
const MARK_OFFSET = 220;

export type NumbersPlace = keyof typeof NUMBER_FIELDS;

type Condition = NonNullable<Field['when']>;

const isMarked: Condition = (view, at, little) =>
  Object.values(MARK).every((half, k) => view.getInt16(at + MARK_OFFSET + 2 * k, little) === half);

/** Integers, read as floats, are absurdly small or large. An origin may be tiny too, so the spacings decide first. */
const hasAxes: Condition = (view, at, little) => {
  const [d1, f1, d2, f2] = AXES.map(({ offset }) => Math.abs(view.getFloat32(at + offset, little)));
  const deciding = d1 === 0 && d2 === 0 ? [f1, f2] : [d1, d2];
  return deciding.every((size) => size === 0 || (size > 1e-10 && size < 1e12));
};

const only = (when: Condition, fields: Field[]): Field[] => fields.map((field) => ({ ...field, when }));

/** For reading. */
export const SU_FIELDS: readonly Field[] = [
  ...SHARED_FIELDS,
  ...only(hasAxes, AXES),
  ...REST,
  ...only((...header) => !hasAxes(...header), NUMBER_FIELDS.inPlace),
  ...only(isMarked, NUMBER_FIELDS.aside),
];

export function suFieldsToWrite(place: NumbersPlace): Field[] {
  return [...SHARED_FIELDS, ...AXES, ...REST, ...NUMBER_FIELDS[place]];
}

/**
 * Makes room for SEG-Y's numbers in a header that is to be written as SU, and says where they go.
 * @param fromSu Whether the header was read from SU. The numbers then stay where they were.
 * @param ownFields The user's, which take the unassigned bytes first.
 */
export function placeNumbers(
  header: TraceHeader,
  fromSu: boolean,
  ownFields: readonly Field[],
): NumbersPlace {
  const names = NUMBERS.split(' ').filter((name) => ownFields.every((own) => own.name !== name));
  const isSet = (name: string): boolean => Boolean(header[name]);
  const marked = header.unass5 === MARK.unass5 && header.unass6 === MARK.unass6;
  if (names.some(isSet)) {
    if (fromSu && !marked && !AXES.some(({ name }) => isSet(name))) return 'inPlace';
    if (ownFields.every(({ offset }) => offset < MARK_OFFSET - 2)) Object.assign(header, MARK);
  }
  if (header.unass5 !== MARK.unass5) for (const name of names) delete header[name];
  return 'aside';
}
