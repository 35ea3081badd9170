// Settles what a file's headers claim against the file itself.
import { flag, integer, oneOf, positive } from '../../core/validate';
import { ELEMENTS, toDataView, type ElementType } from '../elements';
import { badFile, peek, type Source } from '../source';
import { detect, evidenceFor, headerAt, type Frame } from './detect';
import {
  BINARY_FIELDS,
  EXTENSION_FIELDS,
  FILE_HEADER_BYTES,
  FORMATS,
  HeaderCodec,
  LAYOUT_FIELDS,
  TEXT_BYTES,
  TRACE_HEADER_BYTES,
  traceFields,
} from './fields';
import { decodeText, looksLikeText } from './text';
import type { SegyInfo, SegyOptions } from './types';

export const SEGY_OPTIONS = [
  'container',
  'endian',
  'format',
  'sampleCount',
  'dt',
  'lengthUnit',
  'fields',
  'salvage',
];

/** The search for the end of extended textual headers of unstated number goes this far. */
const MOST_TEXTS = 1000;
const SWAPPED_PAIRS = [0x02010403, 0x03040102];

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

export function checkOptions({
  container,
  endian,
  format,
  sampleCount,
  dt,
  lengthUnit,
  fields,
  salvage,
}: SegyOptions): void {
  if (container !== undefined) oneOf('container', container, ['segy', 'su']);
  if (endian !== undefined) oneOf('endian', endian, ['big', 'little']);
  if (format !== undefined) oneOf('format', format, [...FORMATS.keys()]);
  if (sampleCount !== undefined) integer('sampleCount', sampleCount, 1, 2 ** 32 - 1);
  if (dt !== undefined) positive('dt', dt);
  if (lengthUnit !== undefined) oneOf('lengthUnit', lengthUnit, ['m', 'ft']);
  if (salvage !== undefined) flag('salvage', salvage);
  traceFields(fields);
}

export async function readLayout(source: Source, options: SegyOptions): Promise<Layout> {
  const fields = traceFields(options.fields);
  const kind = await detect(source, options, fields);
  if (!kind) {
    const problem =
      source.size < FILE_HEADER_BYTES
        ? `it ends at byte ${source.size}, within a SEG-Y file's headers, and is no SU file. Copy it again`
        : 'it is neither SEG-Y nor SU. If its headers are wrong, name its container, format and sampleCount';
    throw badFile(source.name, problem);
  }
  const { container, endian } = kind;
  // SU is SEG-Y's traces alone, so it reads as a file whose own headers are blank.
  const head =
    container === 'su' ? Buffer.alloc(FILE_HEADER_BYTES) : await peek(source, 0, FILE_HEADER_BYTES);
  const binary = new HeaderCodec(BINARY_FIELDS, endian).read(toDataView(head), 0);
  const claims = readClaims(new HeaderCodec(LAYOUT_FIELDS, endian).read(toDataView(head), 0));
  if (SWAPPED_PAIRS.includes(claims.byteOrder)) {
    throw badFile(source.name, 'its bytes are swapped in pairs. Export it as big-endian or little-endian');
  }
  const format = options.format ?? (container === 'su' ? 5 : binary.format);
  const type = FORMATS.get(format);
  if (!type) {
    const known = `one of ${[...FORMATS.keys()].join(', ')}`;
    throw badFile(source.name, `its sample format at byte 3224 is ${format}, not ${known}. Name the format`);
  }

  const codec = new HeaderCodec(fields, endian);
  const starts = container === 'su' ? [0] : await possibleStarts(source, claims);
  const counts = options.sampleCount ?? [claims.longCount, binary.hns];
  const frame = await settleFrame(source, codec, { starts, counts, claims, width: ELEMENTS[type].bytes });
  const { ns = 0, dt = 0 } = (await headerAt(source, codec, frame.start)) ?? {};
  const interval = options.dt ?? settleInterval(claims.preciseInterval, binary.hdt, dt) / 1e6;
  const extendedText = [];
  for (
    let at = FILE_HEADER_BYTES;
    at + TEXT_BYTES <= frame.start && extendedText.length < MOST_TEXTS;
    at += TEXT_BYTES
  ) {
    extendedText.push(decodeText(await peek(source, at, TEXT_BYTES)));
  }
  const info: SegyInfo = {
    container,
    endian,
    format,
    revision: claims.major,
    traceCount: Math.floor((frame.end - frame.start) / frame.traceBytes),
    sampleCount: frame.sampleCount,
    dt: interval,
    lengthUnit: options.lengthUnit ?? (binary.mfeet === 2 ? 'ft' : 'm'),
    text: decodeText(head.subarray(0, TEXT_BYTES)),
    extendedText,
    binaryHeader: container === 'su' ? {} : binary,
    warnings: [...source.warnings],
  };
  const extended = frame.headerBytes > TRACE_HEADER_BYTES && (await hasExtension(source, frame.start));
  const layout = {
    ...frame,
    info,
    type,
    codec: extended ? new HeaderCodec([...fields, ...EXTENSION_FIELDS], endian) : codec,
    first: { ns, dt },
    claimedTraces: claims.traceCount,
  };
  info.warnings.push(...conflicts(layout, binary, claims));
  if (type === 'ibm32' && !options.format && (await looksLikeIeee(source, layout))) {
    info.warnings.push(
      'Its IBM floats are not normalised. If they are really IEEE floats, name the format 5.',
    );
  }
  return layout;
}

/** Files are often labelled IBM by mistake. One in 16 IEEE floats then starts its fraction with a zero digit. */
async function looksLikeIeee(
  source: Source,
  { info, start, headerBytes, traceBytes }: Layout,
): Promise<boolean> {
  const middle = start + Math.floor(info.traceCount / 2) * traceBytes + headerBytes;
  const view = toDataView(await peek(source, middle, 4 * Math.min(info.sampleCount, 2 ** 14)));
  for (let at = 0; at + 4 <= view.byteLength; at += 4) {
    const fraction = view.getUint32(at, info.endian === 'little') & 0xffffff;
    if (fraction > 0 && fraction < 0x100000) return true;
  }
  return false;
}

/** Before revision 2 most of these bytes were free, and may hold anything. */
function readClaims(stored: Values): Values {
  // Some programs store the revision as one 16-bit number, in either order.
  const major = [1, 2].find((revision) => revision === (stored.major || stored.minor)) ?? 0;
  if (major === 2) return { ...stored, major };
  return {
    ...Object.fromEntries(Object.keys(stored).map((name) => [name, 0])),
    major,
    textCount: stored.textCount,
  };
}

/** Where the first trace may be: as the header says, or after the blocks that are text. */
async function possibleStarts(source: Source, { firstTrace, textCount }: Values): Promise<number[]> {
  const after = (blocks: number): number => FILE_HEADER_BYTES + blocks * TEXT_BYTES;
  let texts = 0;
  while (texts < MOST_TEXTS && looksLikeText(await peek(source, after(texts), TRACE_HEADER_BYTES))) texts++;
  let stated = textCount;
  for (let block = 0; stated === -1 && block < MOST_TEXTS && after(block) < source.size; block++) {
    const line = decodeText(await peek(source, after(block), 80));
    if (/^\(\(\s*SEG\s*:\s*End\s*Text\s*\)\)/i.test(line)) stated = block + 1;
  }
  return [firstTrace, after(stated), after(texts)].filter((start) => start >= FILE_HEADER_BYTES);
}

async function hasExtension(source: Source, start: number): Promise<boolean> {
  return decodeText(await peek(source, start + 2 * TRACE_HEADER_BYTES - 8, 8)) === 'SEG00001';
}

interface Choices {
  starts: number[];
  /** The user's number of samples, or those of the binary header. */
  counts: number | number[];
  claims: Values;
  width: number;
}

/** Tries each reading of the headers, the standard's first, and takes the one that the file bears out best. */
async function settleFrame(
  source: Source,
  codec: HeaderCodec,
  { starts, counts, claims, width }: Choices,
): Promise<Frame> {
  let best: { frame: Frame; evidence: number } | undefined;
  for (const start of new Set(starts)) {
    const inTrace = (await headerAt(source, codec, start))?.ns ?? 0;
    const lengths = (Array.isArray(counts) ? [...counts, inTrace] : [counts]).filter(
      (n) => Number.isInteger(n) && n > 0,
    );
    const named = claims.major === 2 && (await hasExtension(source, start));
    const extensions = [claims.extensionCount, claims.wideExtensionCount & 0xffff, 0].map((n) =>
      Math.max(n, +named),
    );
    for (const sampleCount of new Set(lengths)) {
      for (const extensionCount of new Set(extensions)) {
        const headerBytes = (1 + extensionCount) * TRACE_HEADER_BYTES;
        const traceBytes = headerBytes + sampleCount * width;
        for (const end of possibleEnds(source.size, start, traceBytes, claims)) {
          const frame = { start, end, headerBytes, traceBytes, sampleCount };
          const evidence = await evidenceFor(source, codec, frame);
          if (!best || evidence > Math.max(best.evidence, 0)) best = { frame, evidence };
        }
      }
    }
  }
  const start = best?.frame.start ?? starts[0];
  if (start > source.size) {
    const problem = `its headers put trace 0 at byte ${start}, but it ends at byte ${source.size}`;
    throw badFile(source.name, `${problem}. Copy it again`);
  }
  if (best) return best.frame;
  if (start < source.size) {
    throw badFile(
      source.name,
      `neither its binary header nor trace 0, at byte ${start}, gives the number of samples. Name the sampleCount`,
    );
  }
  return {
    start,
    end: start,
    headerBytes: TRACE_HEADER_BYTES,
    traceBytes: TRACE_HEADER_BYTES,
    sampleCount: 0,
  };
}

/** Revision 2 allows blocks of text after the traces. */
function possibleEnds(
  size: number,
  start: number,
  traceBytes: number,
  { trailerCount, traceCount }: Values,
): number[] {
  const stated = trailerCount === -1 ? start + traceCount * traceBytes : size - trailerCount * TEXT_BYTES;
  return stated > start && stated < size ? [stated, size] : [size];
}

/** In microseconds. A value from 32768 up may be a negative one, so it counts only if nothing speaks against it. */
function settleInterval(precise: number, binary: number, trace: number): number {
  if (precise > 0 && precise < Infinity) return precise;
  const stated = [...new Set([binary, trace])].filter((value) => value > 0);
  return (stated.length === 1 ? stated[0] : stated.find((value) => value < 32768)) ?? 0;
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
  return info.dt === 0 && end > start
    ? [...found, 'No header gives a usable sample interval, so dt is 0.']
    : found;
}
