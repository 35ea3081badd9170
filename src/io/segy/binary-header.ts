// The binary header, whose bytes from 3261 on mean different things in each revision.
import { ELEMENTS, toDataView, type Endian } from '../elements';
import { FILE_HEADER_BYTES, HeaderCodec, overlap, run, type Field } from './fields';

type Values = Record<string, number>;

const COMMON_FIELDS = [
  ...run(3201, 'int32', 'jobid lino reno'),
  ...run(3213, 'uint16', 'ntrpr nart hdt dto hns nso'),
  ...run(3225, 'int16', 'format fold tsort vscode hsfs hsfe hslen hstyp schn hstas hstae htatyp hcorr'),
  ...run(3251, 'int16', 'bgrcv rcvm mfeet polyt vpol'),
];

/** Those of revision 1 that say how the file is laid out. */
const FIRST_LAYOUT = [...run(3501, 'uint8', 'major minor'), ...run(3503, 'int16', 'fixedLength textCount')];
const SECOND_LAYOUT = [
  ...run(3269, 'uint32', 'longCount'),
  ...run(3273, 'float64', 'preciseInterval'),
  ...run(3297, 'uint32', 'byteOrder'),
  // Revision 2.0 gave this count four bytes, and 2.1 two.
  ...run(3507, 'uint32', 'wideExtensionCount'),
  ...run(3507, 'uint16', 'extensionCount'),
  ...run(3529, 'int32', 'trailerCount'),
];
/** The rest of revision 2's, which a rewrite keeps. An `e` stands for the extended form of a common field. */
const SECOND_FIELDS = [
  ...run(3261, 'int32', 'entrpr enart'),
  ...run(3281, 'float64', 'edto'),
  ...run(3289, 'int32', 'enso efold'),
  ...run(3509, 'int16', 'surveyType timeBasis'),
  ...run(3513, 'uint64', 'traceCount firstTrace'),
];

/** Each byte that a revision leaves to the file's writer, named as in `byte3301`. */
function freeBytes(major: number): Field[] {
  const taken = [...FIRST_LAYOUT, ...(major === 2 ? [...SECOND_LAYOUT, ...SECOND_FIELDS] : [])];
  return Array.from({ length: FILE_HEADER_BYTES - 3260 }, (_, at) => 3261 + at)
    .flatMap((byte) => run(byte, 'uint8', `byte${byte}`))
    .filter((field) => !taken.some((other) => overlap(field, other)));
}
const FREE_BYTES = { before: freeBytes(1), second: freeBytes(2) };

const SWAPPED_PAIRS = [0x02010403, 0x03040102];
const BYTE_ORDER = 0x01020304;
/** In ASCII and in EBCDIC. */
const BLANKS = [0x20, 0x40];

export interface BinaryHeader {
  /** What the user sees, and a rewrite keeps. Of the bytes from 3261 on, it has what is not zero. */
  values: Values;
  /** What it says of the file's layout, with zeros for what its revision lacks. */
  claims: Values;
  swappedInPairs: boolean;
}

/** @param head The file's first 3600 bytes. */
export function readBinaryHeader(head: Buffer, endian: Endian): BinaryHeader {
  const read = (fields: readonly Field[]): Values =>
    new HeaderCodec(fields, endian).read(toDataView(head), 0);
  const stored = read(FIRST_LAYOUT);
  // Some programs store the revision as one 16-bit number, in either order.
  const major = [1, 2].find((revision) => revision === (stored.major || stored.minor)) ?? 0;
  const isBlank = ({ offset, type }: Field): boolean =>
    BLANKS.some((blank) => head.subarray(offset, offset + ELEMENTS[type].bytes).every((at) => at === blank));
  const isDefined = (field: Field): boolean =>
    major === 2 && !isBlank(field) && (field.name !== 'surveyType' || stored.major * stored.minor > 0);
  const second = read(
    [...SECOND_LAYOUT, ...SECOND_FIELDS].map((field) => ({ ...field, when: () => isDefined(field) })),
  );
  const kept = Object.entries({
    ...Object.fromEntries(SECOND_FIELDS.map(({ name }) => [name, second[name]])),
    ...read(major === 2 ? FREE_BYTES.second : FREE_BYTES.before),
  });
  return {
    values: { ...read(COMMON_FIELDS), ...Object.fromEntries(kept.filter(([, value]) => value !== 0)) },
    claims: { ...second, major, textCount: stored.textCount },
    swappedInPairs: SWAPPED_PAIRS.includes(second.byteOrder),
  };
}

/** What a written file's binary header must say, whatever was given. */
export interface FileFacts {
  endian: Endian;
  format: number;
  sampleCount: number;
  /** In microseconds. */
  interval: number;
  inFeet: boolean;
  textCount: number;
  traceCount: number;
  /** Whether each trace header has the first extension. */
  extended: boolean;
}

/** A field of 16 bits, which says nothing rather than something wrong. */
export const short = (value: number): number => (Math.round(value) < 2 ** 16 ? Math.round(value) : 0);

/**
 * Fills in the binary header. It is of revision 1, which more programs read, unless the file needs what came with 2.
 * @param head All that comes before the first trace.
 */
export function writeBinaryHeader(head: Uint8Array, given: Values = {}, facts: FileFacts): void {
  const { endian, format, sampleCount, interval, textCount, traceCount, extended } = facts;
  // Revision 1's counts are signed.
  const fitsFirst =
    [sampleCount, interval].every((value) => Number.isInteger(value) && value < 2 ** 15) &&
    [1, 2, 3, 5, 8].includes(format) &&
    endian === 'big' &&
    !extended &&
    !SECOND_FIELDS.some(({ name }) => given[name]);
  const values = {
    ...given,
    hdt: short(interval),
    hns: short(sampleCount),
    format,
    mfeet: facts.inFeet ? 2 : 1,
    major: fitsFirst ? 1 : 2,
    minor: extended || given.surveyType ? 1 : 0,
    fixedLength: 1,
    textCount,
    longCount: sampleCount,
    preciseInterval: interval,
    byteOrder: BYTE_ORDER,
    extensionCount: extended ? 1 : 0,
    traceCount: given.traceCount && traceCount,
    firstTrace: given.firstTrace && head.length,
  };
  const rest = fitsFirst ? FREE_BYTES.before : [...SECOND_LAYOUT, ...SECOND_FIELDS, ...FREE_BYTES.second];
  const codec = new HeaderCodec([...COMMON_FIELDS, ...FIRST_LAYOUT, ...rest], endian);
  codec.write(toDataView(head), 0, values, 'the binary header');
}
