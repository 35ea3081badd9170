// The fields of SEG-Y's headers, under the names that Seismic Unix gives them.
import { WaveError } from '../../core/errors';
import { integer, oneOf, onlyKeys, record, show } from '../../core/validate';
import { ELEMENTS, ELEMENT_TYPES, type ElementType, type Endian } from '../elements';
import type { HeaderFields } from './types';

export const TEXT_BYTES = 3200;
/** The textual header and the binary one. */
export const FILE_HEADER_BYTES = 3600;
export const TRACE_HEADER_BYTES = 240;

/** The sample formats, by their codes. Code 4, fixed point with gain, was withdrawn in revision 1. */
export const FORMATS: ReadonlyMap<number, ElementType> = new Map([
  [1, 'ibm32'],
  [2, 'int32'],
  [3, 'int16'],
  [5, 'float32'],
  [6, 'float64'],
  [7, 'int24'],
  [8, 'int8'],
  [9, 'int64'],
  [10, 'uint32'],
  [11, 'uint16'],
  [12, 'uint64'],
  [15, 'uint24'],
  [16, 'uint8'],
]);

export const holdsIntegers = (type: ElementType): boolean => type.includes('int');

/** A weighting factor N stands for 2^-N. Beyond this one, the bytes are taken to hold something else. */
export const MOST_WEIGHTING = 64;

export interface Field {
  name: string;
  /** From the header's start, counted from 0. */
  offset: number;
  type: ElementType;
  /** Whether the header at `at` has the field, which otherwise reads as 0. By default every header has it. */
  when?: (view: DataView, at: number, little: boolean) => boolean;
  /** Whether it is read with the opposite sign. */
  negated?: boolean;
}

export function overlap(one: Field, other: Field): boolean {
  const end = ({ offset, type }: Field): number => offset + ELEMENTS[type].bytes;
  return one.offset < end(other) && other.offset < end(one);
}

/** Fields of one type that follow each other from a byte on, which is counted from 1. */
export function run(byte: number, type: ElementType, names: string): Field[] {
  return names.split(' ').map((name, at) => ({ name, offset: byte - 1 + at * ELEMENTS[type].bytes, type }));
}

/** They cover all 240 bytes, so that a header is written back as it was read. */
export const TRACE_FIELDS: readonly Field[] = [
  ...run(1, 'int32', 'tracl tracr fldr tracf ep cdp cdpt'),
  ...run(29, 'int16', 'trid nvs nhs duse'),
  ...run(37, 'int32', 'offset gelev selev sdepth gdel sdel swdep gwdep'),
  ...run(69, 'int16', 'scalel scalco'),
  ...run(73, 'int32', 'sx sy gx gy'),
  ...run(89, 'int16', 'counit wevel swevel sut gut sstat gstat tstat laga lagb delrt muts mute'),
  ...run(115, 'uint16', 'ns dt'),
  ...run(119, 'int16', 'gain igc igi corr sfs sfe slen styp stas stae tatyp afilf afils nofilf nofils'),
  ...run(
    149,
    'int16',
    'lcf hcf lcs hcs year day hour minute sec timbas trwf grnors grnofr grnlof gaps otrav',
  ),
  ...run(181, 'int32', 'cdpx cdpy iline xline sp'),
  ...run(201, 'int16', 'scalsp trunit'),
  ...run(205, 'int32', 'tdcm'),
  ...run(209, 'int16', 'tdcp tdunit triden sctrh stype'),
  ...run(219, 'int32', 'sedm'),
  ...run(223, 'int16', 'sede'),
  ...run(225, 'int32', 'smm'),
  ...run(229, 'int16', 'sme smunit'),
  ...run(233, 'int32', 'uint1 uint2'),
];

/** The name in the last eight bytes of revision 2's first extension. */
export const FIRST_EXTENSION = 'SEG00001';

/** Revision 2's first extension follows the trace header. Where `esx` is not zero it replaces `sx`, and so on. */
export const EXTENSION_FIELDS: readonly Field[] = [
  ...run(240 + 1, 'uint64', 'etracl etracr'),
  ...run(240 + 17, 'int64', 'efldr ecdp'),
  ...run(
    240 + 33,
    'float64',
    'egelev egdepth eselev esdepth egdel esdel eswdep egwdep esx esy egx egy eoffset',
  ),
  ...run(240 + 161, 'float64', 'ecdpx ecdpy'),
];

/** The trace header's fields with the user's own, which come last. */
export function traceFields(custom: HeaderFields = {}, known: readonly Field[] = TRACE_FIELDS): Field[] {
  record('fields', custom);
  const own = Object.entries(custom).map(([name, given]): Field => {
    const place = typeof given === 'object' ? given : { byte: given };
    onlyKeys(`fields.${name}`, place, ['byte', 'type']);
    const standard = known.find((field) => field.name === name)?.type;
    const type = oneOf(`fields.${name}.type`, place.type ?? standard ?? 'int32', ELEMENT_TYPES);
    const last = TRACE_HEADER_BYTES + 1 - ELEMENTS[type].bytes;
    return { name, type, offset: integer(`The byte of fields.${name}`, place.byte, 1, last) - 1 };
  });
  return [...known.filter(({ name }) => !Object.hasOwn(custom, name)), ...own];
}

/** Reads and writes some fields of a header. */
export class HeaderCodec {
  private readonly little: boolean;
  private readonly zeros: Record<string, number>;

  constructor(
    readonly fields: readonly Field[],
    readonly endian: Endian,
  ) {
    this.little = endian === 'little';
    // V8 keeps a parsed object compact and quick to copy, but makes a hash table of one built key by key.
    this.zeros = JSON.parse(JSON.stringify(Object.fromEntries(fields.map(({ name }) => [name, 0]))));
  }

  /** A codec for those of its fields that are named. */
  only(names: readonly string[]): HeaderCodec {
    return new HeaderCodec(
      this.fields.filter(({ name }) => names.includes(name)),
      this.endian,
    );
  }

  read(view: DataView, at: number): Record<string, number> {
    const { little } = this;
    const header = { ...this.zeros };
    for (const { name, offset, type, when, negated } of this.fields) {
      if (when && !when(view, at, little)) continue;
      const value =
        type === 'int16'
          ? view.getInt16(at + offset, little)
          : type === 'int32'
            ? view.getInt32(at + offset, little)
            : ELEMENTS[type].get(view, at + offset, little);
      if (value !== 0) header[name] = negated ? -value : value;
    }
    return header;
  }

  /** Writes the fields that `header` has. A value that does not fit is an error, in which `label` names the header. */
  write(
    view: DataView,
    at: number,
    header: Readonly<Record<string, number | undefined>>,
    label: string,
  ): void {
    for (const { name, offset, type } of this.fields) {
      const value = header[name];
      if (value === undefined) continue;
      if (typeof value !== 'number' || !ELEMENTS[type].holds(value)) {
        throw new WaveError(
          'INVALID_ARGUMENT',
          `The field ${name} of ${label} is ${show(value)}, which ${type} cannot hold. Round it or make it ` +
            'smaller; positions and delays with fractions go in geometry.',
        );
      }
      ELEMENTS[type].set(view, at + offset, value, this.little);
    }
  }
}

/** SEG-Y's code for a type of number. `name` is that of the argument, for the message. */
export function formatCode(name: string, type?: ElementType): number | undefined {
  if (type !== undefined) oneOf(name, type, [...FORMATS.values()]);
  return [...FORMATS].find(([, known]) => known === type)?.[0];
}
