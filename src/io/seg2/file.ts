// A SEG-2 file as traces with SEG-Y's headers, which are made from its keyword strings.
import { WaveError } from '../../core/errors';
import { show } from '../../core/validate';
import { BLANK_HEADER, assembleTraces, withGeometry } from '../records/assemble';
import type { RecordCorrections } from '../records/options';
import { formatCode } from '../segy/fields';
import type { SegyFile } from '../segy/file';
import { DEAD, SEISMIC, codeOfField } from '../segy/trace-codes';
import type { SegyOptions, TraceGeometry, TraceHeader, TraceLocation } from '../segy/types';
import { cards } from '../segy/write';
import { badFile, type Source } from '../source';
import { METRES } from '../table-headings';
import { readBlocks, readSamples, type Strings } from './blocks';

const OPTIONS = ['dt', 'lengthUnit', 'vertical', 'salvage'];
const UNITS = new Map([...METRES, ['inches', 0.0254], ['centimeters', 0.01], ['none', 1], ['', 1]]);

/** By the values of `TRACE_TYPE`, `REGISTRATION_DIRECTION` and `RECEIVER`. */
const TRACE_CODES = new Map([
  ['DEAD', DEAD],
  ['TEST_DATA', -1],
  ['UPHOLE', 5],
  ...Object.entries({
    p: 'HYDROPHONE',
    vz: 'Z VERTICAL_GEOPHONE',
    vy: 'Y SH_HORIZONTAL_GEOPHONE',
    vx: 'X SV_HORIZONTAL_GEOPHONE',
  }).flatMap(([field, words]) => words.split(' ').map((word) => [word, codeOfField(field)] as const)),
]);

export async function openSeg2Source(
  source: Source,
  options: SegyOptions,
  corrections: RecordCorrections = {},
): Promise<SegyFile> {
  const { name } = source;
  const [foreign] =
    Object.entries(options).find(([key, value]) => value !== undefined && !OPTIONS.includes(key)) ?? [];
  if (foreign)
    throw new WaveError(
      'INVALID_ARGUMENT',
      `${foreign} is for SEG-Y and SU, but ${name} is SEG-2. Leave it out.`,
    );
  const { endian, revision, strings, traces, warnings } = await readBlocks(source, options.salvage);
  const numbers = (trace: number, keyword: string): number[] => {
    const text = traces[trace].strings.get(keyword) ?? '';
    // Recorders write the decimal mark of their computer's language.
    const values = text.split(/\s+/).flatMap((word) => (word ? Number(word.replace(',', '.')) : []));
    if (values.every(Number.isFinite)) return values;
    throw badFile(
      name,
      `trace ${trace} has ${show(text)} for ${keyword}. Export it again, with a number there`,
    );
  };

  const intervals = new Set(options.dt ? [] : traces.map((_, at) => numbers(at, 'SAMPLE_INTERVAL')[0] ?? 0));
  if (intervals.size > 1)
    throw badFile(name, `its traces have the intervals ${show([...intervals])} s. Name the dt of all traces`);
  const dt = options.dt ?? Math.max(0, ...intervals);
  const lengths = traces.map(({ sampleCount }) => sampleCount);
  const sampleCount = Math.min(...lengths);
  if (Math.max(...lengths) > sampleCount)
    warnings.push(`Its traces have up to ${Math.max(...lengths)} samples, and are cut to the shortest.`);
  const unit = options.lengthUnit ?? strings.get('UNITS')?.toLowerCase() ?? '';
  const metres = UNITS.get(unit);
  if (!metres) throw badFile(name, `its UNITS are ${show(unit)}. Name the lengthUnit, m or ft`);

  const location = (trace: number, end: 'SOURCE' | 'RECEIVER'): TraceLocation => {
    const stated = numbers(trace, `${end}_LOCATION`);
    const [x = 0, y = 0, z = 0] = stated.length > 0 ? stated : numbers(trace, `${end}_STATION_NUMBER`);
    return { x: x * metres, y: y * metres, elevation: (options.vertical === 'depth' ? 0 - z : z) * metres };
  };
  const geometry = traces.map((_, trace): TraceGeometry => {
    const delay = corrections.delay ?? numbers(trace, 'DELAY')[0] ?? 0;
    return { source: location(trace, 'SOURCE'), receiver: location(trace, 'RECEIVER'), delay };
  });
  const headers = traces.map(({ strings: own }, trace): TraceHeader => {
    const whole = (keyword: string, usual: number): number =>
      Number.parseInt(own.get(keyword) ?? '') || usual;
    const header = {
      ...{ ...BLANK_HEADER, tracl: trace + 1, tracr: trace + 1, ns: sampleCount, dt: Math.round(dt * 1e6) },
      fldr: Number.parseInt(traces[0].strings.get('SHOT_SEQUENCE_NUMBER') ?? '') || 1,
      ...{ tracf: whole('CHANNEL_NUMBER', trace + 1), nvs: whole('STACK', 1), trid: findCode(own) },
    };
    return withGeometry(header, geometry[trace], { dt, lengthUnit: 'm' });
  });
  const factors = traces.map((_, trace) => numbers(trace, 'DESCALING_FACTOR')[0] || 1);
  if (corrections.stationSpacing === undefined && corrections.positions === undefined) {
    const receivers = geometry.map(({ receiver }) => receiver.x / metres);
    if (areStations(strings, traces[0].strings, receivers))
      warnings.push(
        'Its locations may be station numbers, and are taken as lengths. Give stationSpacing, the metres from ' +
          'one station to the next, or a file of positions.',
      );
  }

  const [{ type }] = traces;
  const lines = [...traces[0].strings].map(([keyword, value]) => `${keyword} ${value}`);
  return assembleTraces({
    ...{ name, headers, close: () => source.close() },
    info: {
      ...{ container: 'seg2', endian, revision, sampleCount, dt, lengthUnit: 'm', warnings },
      format: type === 'packed20' ? 0 : formatCode('type', type)!,
      text: cards(lines.map((line) => line.replace(/[^!-~]+/g, ' ').slice(0, 76)).slice(0, 39)),
      ...{ extendedText: [], binaryHeader: {} },
    },
    readTrace: (index) => readSamples(source, traces[index], endian, factors[index]),
  });
}

function findCode(strings: Strings): number {
  const words = ['TRACE_TYPE', 'REGISTRATION_DIRECTION', 'RECEIVER'].map(
    (keyword) => strings.get(keyword)?.toUpperCase().split(/\s/)[0] ?? '',
  );
  return words.map((word) => TRACE_CODES.get(word)).find(Boolean) ?? SEISMIC;
}

/** Receivers at whole numbers one apart are stations, unless the file's note gives that as their interval. */
function areStations(file: Strings, first: Strings, receivers: number[]): boolean {
  if (first.has('RECEIVER_STATION_NUMBER') && !first.has('RECEIVER_LOCATION')) return true;
  const interval = /BASE_INTERVAL\s+([\d.]+)/.exec(file.get('NOTE') ?? '')?.[1];
  const counting = receivers.every(
    (x, at) => Number.isInteger(x) && (at === 0 || Math.abs(x - receivers[at - 1]) === 1),
  );
  return receivers.length > 2 && counting && Number(interval) !== 1;
}
