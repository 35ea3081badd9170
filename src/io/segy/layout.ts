// Settles what a file's headers claim against the file itself.
import { flag, integer, oneOf, positive } from '../../core/validate';
import type { ElementType } from '../elements';
import { badFile, peek, type Source } from '../source';
import { readBinaryHeader } from './binary-header';
import { detect, headerAt, type Frame } from './detect';
import { FILE_HEADER_BYTES, FORMATS, HeaderCodec, TEXT_BYTES, TRACE_HEADER_BYTES } from './fields';
import { MOST_WEIGHTING, holdsIntegers, traceFields, type Field } from './fields';
import { MOST_TEXTS, extensionNames, possibleStarts, settleFrame } from './frame';
import { STANDARD_LAYOUT, findLayoutStanza, parseLayout, type HeaderLayout } from './header-layout';
import { probedTraces, settleSamples } from './samples';
import { SU_FIELDS } from './su-fields';
import { decodeText } from './text';
import type { SegyInfo, SegyOptions } from './types';

export const SEGY_OPTIONS = [
  'container',
  'endian',
  'sampleEndian',
  'format',
  'sampleCount',
  'dt',
  'lengthUnit',
  'vertical',
  'weighting',
  'fields',
  'salvage',
];

const ELEVATIONS = ['gelev', 'selev', 'egelev', 'eselev'];

export interface Layout extends Frame {
  /** Its `traceCount` is that of the whole traces between `start` and `end`. */
  info: SegyInfo;
  type: ElementType;
  codec: HeaderCodec;
  /** What the first trace's header says. */
  first: { ns: number; dt: number };
  /** Revision 2's number of traces, or 0. */
  claimedTraces: number;
}

type Values = Record<string, number>;

export function checkOptions(options: SegyOptions): void {
  const { container, format, sampleCount, dt, lengthUnit, vertical, fields } = options;
  if (container !== undefined) oneOf('container', container, ['segy', 'su']);
  for (const key of ['endian', 'sampleEndian'] as const)
    if (options[key] !== undefined) oneOf(key, options[key], ['big', 'little']);
  if (format !== undefined) oneOf('format', format, [...FORMATS.keys()]);
  if (sampleCount !== undefined) integer('sampleCount', sampleCount, 1, 2 ** 32 - 1);
  if (dt !== undefined) positive('dt', dt);
  if (lengthUnit !== undefined) oneOf('lengthUnit', lengthUnit, ['m', 'ft']);
  if (vertical !== undefined) oneOf('vertical', vertical, ['elevation', 'depth']);
  for (const key of ['weighting', 'salvage'] as const)
    if (options[key] !== undefined) flag(key, options[key]);
  traceFields(fields);
}

export async function readLayout(source: Source, options: SegyOptions): Promise<Layout> {
  const kind = await detect(source, options, traceFields(options.fields));
  if (!kind) {
    const problem =
      source.size < FILE_HEADER_BYTES
        ? `it ends at byte ${source.size}, within a SEG-Y file's headers, and is no SU file. Copy it again`
        : 'it is neither SEG-Y nor SU. If its headers are wrong, name its container, format and sampleCount';
    throw badFile(source.name, problem);
  }
  const { container, endian } = kind;
  const su = container === 'su';
  // SU is SEG-Y's traces alone, so it reads as a file whose own headers are blank.
  const head = su ? Buffer.alloc(FILE_HEADER_BYTES) : await peek(source, 0, FILE_HEADER_BYTES);
  const { values: binary, claims, swappedInPairs } = readBinaryHeader(head, endian);
  if (swappedInPairs) {
    throw badFile(source.name, 'its bytes are swapped in pairs. Export it as big-endian or little-endian');
  }
  const stated = options.format ?? (su ? 5 : binary.format);
  const statedType = FORMATS.get(stated);
  if (!statedType) {
    const known = `one of ${[...FORMATS.keys()].join(', ')}`;
    throw badFile(source.name, `its sample format at byte 3224 is ${stated}, not ${known}. Name the format`);
  }

  const starts = su ? [0] : await possibleStarts(source, claims);
  const places = su ? { ...STANDARD_LAYOUT, fields: SU_FIELDS } : await readPlaces(source, starts, options);
  const main = new HeaderCodec(traceFields(options.fields, places.fields), endian);
  const counts = [claims.longCount, binary.hns];
  const frame = await settleFrame(source, main, { starts, counts, claims, type: statedType, options });
  const { warnings, ...samples } = await settleSamples(source, frame, { format: stated, endian }, options);
  const type = FORMATS.get(samples.format) as ElementType;
  const fields = [...main.fields, ...(await extensionFields(source, frame, places))];
  const isDepth = ({ name }: Field): boolean => options.vertical === 'depth' && ELEVATIONS.includes(name);
  const codec = new HeaderCodec(
    fields.map((field) => (isDepth(field) ? { ...field, negated: true } : field)),
    endian,
  );

  const probed = await Promise.all(probedTraces(frame).map((at) => headerAt(source, codec, at)));
  const { ns = 0, dt = 0 } = (await headerAt(source, codec, frame.start)) ?? {};
  const interval = settleInterval(claims.preciseInterval, binary.hdt, dt, probed.at(-1)?.dt ?? dt);
  const info: SegyInfo = {
    ...{ container, endian, ...samples },
    revision: claims.major,
    traceCount: Math.floor((frame.end - frame.start) / frame.traceBytes),
    sampleCount: frame.sampleCount,
    ...(options.dt ? { dt: options.dt } : interval),
    weighted: options.weighting ?? holdsIntegers(type),
    lengthUnit: options.lengthUnit ?? (binary.mfeet === 2 ? 'ft' : 'm'),
    text: decodeText(head.subarray(0, TEXT_BYTES)),
    extendedText: await readExtendedText(source, frame.start),
    binaryHeader: su ? {} : binary,
    warnings: [...source.warnings],
  };
  const layout = { ...frame, info, type, codec, first: { ns, dt }, claimedTraces: claims.traceCount };
  info.warnings.push(...conflicts(layout, binary, claims), ...warnings);
  const factors = probed.map((header) => Math.abs(header?.trwf ?? 0));
  if (!su && !info.weighted && options.weighting === undefined && factors.some(Boolean)) {
    if (factors.every((factor) => factor <= MOST_WEIGHTING))
      info.warnings.push(
        'Its traces have weighting factors, which belong to integer samples. Set weighting to apply them to these floats.',
      );
  }
  return layout;
}

/** Where the file says that its trace header fields are. */
async function readPlaces(source: Source, starts: number[], { fields }: SegyOptions): Promise<HeaderLayout> {
  const end = Math.min(Math.max(...starts), FILE_HEADER_BYTES + MOST_TEXTS * TEXT_BYTES);
  const stanza = await findLayoutStanza(source, FILE_HEADER_BYTES, end);
  const layout = stanza === undefined ? STANDARD_LAYOUT : parseLayout(stanza, Object.keys(fields ?? {}));
  if (typeof layout !== 'string') return layout;
  if (fields) return STANDARD_LAYOUT;
  const remedy = "Give fields, with the byte of each that is not in the standard's place";
  throw badFile(source.name, `the layout in its extended textual header ${layout}. ${remedy}`);
}

async function extensionFields(source: Source, frame: Frame, { extensions }: HeaderLayout): Promise<Field[]> {
  const count = frame.headerBytes / TRACE_HEADER_BYTES - 1;
  const names = count > 0 ? (await extensionNames(source, frame.start)).slice(0, count) : [];
  return names.flatMap((name, at) =>
    (extensions.get(name) ?? []).map((field) => ({
      ...field,
      offset: field.offset + at * TRACE_HEADER_BYTES,
    })),
  );
}

async function readExtendedText(source: Source, start: number): Promise<string[]> {
  const blocks = [];
  for (let at = FILE_HEADER_BYTES; at + TEXT_BYTES <= start && blocks.length < MOST_TEXTS; at += TEXT_BYTES)
    blocks.push(decodeText(await peek(source, at, TEXT_BYTES)));
  return blocks;
}

/**
 * From the microseconds in revision 2's precise field, the binary header, the first trace and a late one. A value from
 * 32768 up may be a negative one, so it counts only if nothing speaks against it.
 */
function settleInterval(
  precise: number,
  binary: number,
  first: number,
  late: number,
): Pick<SegyInfo, 'dt' | 'otherDt'> {
  const stated = [...new Set([binary, first])].filter((value) => value > 0);
  const usable = stated.length === 1 ? stated : stated.filter((value) => value < 2 ** 15);
  let [chosen = 0, other] = usable;
  // From a picosecond to an hour. Stray bits are hardly ever in that range.
  if (precise > 1e-6 && precise < 3.6e9) {
    // Writers put anything in the short fields when the interval does not fit them.
    const repeated =
      precise < 1 || precise >= 2 ** 15 || usable.some((value) => Math.abs(value - precise) < 1);
    [chosen, other] = [precise, repeated ? 0 : chosen];
  } else if (late === chosen) other = 0;
  return { dt: chosen / 1e6, ...(other > 0 && { otherDt: other / 1e6 }) };
}

function conflicts(
  { info, first, start, end, headerBytes }: Layout,
  binary: Values,
  claims: Values,
): string[] {
  const interval = Math.round(info.dt * 1e6);
  const texts = (start - FILE_HEADER_BYTES) / TEXT_BYTES;
  const extensions = headerBytes / TRACE_HEADER_BYTES - 1;
  const statedExtensions = claims.wideExtensionCount === extensions ? extensions : claims.extensionCount;
  const stated: [where: string, what: string, claimed: number, used: number, zeroCounts?: boolean][] = [
    ['The binary header', 'the number of samples', claims.longCount || binary.hns, info.sampleCount],
    ['Trace 0', 'the number of samples', first.ns, info.sampleCount],
    ['The binary header', 'the interval in µs', binary.hdt, interval],
    ['Trace 0', 'the interval in µs', first.dt, interval],
    ['The binary header', "the first trace's byte", claims.firstTrace, start],
    ['The binary header', 'the number of trace header extensions', statedExtensions, extensions, true],
  ];
  if (start > 0 && claims.textCount !== -1 && claims.firstTrace !== start) {
    stated.push([
      'The binary header',
      'the number of extended textual headers',
      claims.textCount,
      texts,
      true,
    ]);
  }
  if (claims.traceCount < info.traceCount) {
    stated.push(['The binary header', 'the number of traces', claims.traceCount, info.traceCount]);
  }
  const found = stated
    .filter(([, , claimed, used, zeroCounts]) => claimed !== used && (claimed !== 0 || zeroCounts))
    .map(([where, what, claimed, used]) => `${where} gives ${what} as ${claimed}; ${used} is used.`);
  if (info.dt === 0 && end > start) found.push('No header gives a usable sample interval, so dt is 0.');
  if (info.otherDt) found.push('Nothing in the file says which interval is right. Name the dt to settle it.');
  return found;
}
