// The summary of a file of traces, as `info` prints it.
import { counted, describeValues, table, type Row } from '../core/describe';
import { describeMap } from '../core/map-frame';
import { oneOf } from '../core/validate';
import type { ReadOptions, TraceFormat } from './formats/format';
import { FORMATS, TRACE_FIELDS, traceFields } from './segy/fields';
import type { SegyFile } from './segy/file';
import { isAngular, locate, scaledField } from './segy/geometry';
import { holdsDepths } from './segy/grid';
import { SU_FIELDS } from './segy/su-fields';
import { DEAD, isAuxiliary, listComponents } from './segy/trace-codes';
import type { Source } from './source';

/** Of a larger file, runs of traces spread over it are looked at. */
const MOST = { traces: 100_000, samples: 2 ** 27 };
const RUN_SAMPLES = 2 ** 20;
const RUN_TRACES = 1000;

export interface TraceSummaryOptions {
  /** The header fields that tell gathers apart. */
  by?: string[];
  /** Adds the textual headers. */
  text?: boolean;
  /** Examines every trace, however large the file is. */
  all?: boolean;
}

type TraceInfoOptions = ReadOptions & TraceSummaryOptions;

class Extent {
  least = Infinity;
  most = -Infinity;

  add(value: number): void {
    if (value < this.least) this.least = value;
    if (value > this.most) this.most = value;
  }

  get isZero(): boolean {
    return this.least === 0 && this.most === 0;
  }

  show(digits: number = 10): string {
    return describeValues(this.least <= this.most ? [this.least, this.most] : [], digits);
  }
}

class Extents extends Map<string, Extent> {
  of(name: string): Extent {
    return this.get(name) ?? (this.set(name, new Extent()).get(name) as Extent);
  }
}

export async function describeTraces(
  source: Source,
  format: TraceFormat,
  options: TraceInfoOptions,
): Promise<string> {
  const file = await format.read(source, options);
  const { container, revision, endian, traceCount, sampleCount, dt } = file;
  const encoding = `${FORMATS.get(file.format) ?? 'packed 20-bit floats'}, ${endian}-endian${container !== 'su' ? `, revision ${revision}` : ''}`;
  const depths = await holdsDepths(file);
  const found = traceCount > 0 ? await scanTraces(file, options, depths) : [];
  const rows: Row[] = [
    ['stored as', encoding],
    ...(depths ? await describeModel(source, format, options) : []),
    ...(file.stacked
      ? [['stacked', `${counted(file.stacked, 'repeated blow')}, into the first at each position`] as Row]
      : []),
    ...found,
  ];
  const warnings = file.warnings.filter((warning) => !(depths && warning.includes('interval')));
  rows.push(...warnings.map((warning): Row => ['warning', warning]));
  const timing = dt > 0 && !depths ? ` of ${+(1e3 * dt).toPrecision(7)} ms` : '';
  const heading = `Traces: ${traceCount}, each ${counted(sampleCount, 'sample')}${timing}`;
  return [table(heading, rows), ...(options.text ? [file.text, ...file.extendedText] : [])].join('\n\n');
}

async function describeModel(source: Source, format: TraceFormat, options: TraceInfoOptions): Promise<Row[]> {
  const corner = format.readGrid?.(source, options, { window: { z: [0, 1], x: [0, 1] } });
  // Traces in depth that form no grid are still described as traces.
  const { spacing, origin, map } = (await corner?.catch(() => undefined)) ?? {};
  return spacing && origin
    ? [
        [
          'model',
          `spacing ${spacing.join(', ')} m, origin ${origin.join(', ')} m${map ? `; ${describeMap(map)}` : ''}`,
        ],
      ]
    : [];
}

async function scanTraces(file: SegyFile, options: TraceInfoOptions, depths: boolean): Promise<Row[]> {
  const { traceCount, sampleCount } = file;
  const standard = file.container === 'su' ? SU_FIELDS : TRACE_FIELDS;
  const known = traceFields(options.segy?.fields, standard).map(({ name }) => name);
  const by = (options.by ?? ['fldr']).map((name) => oneOf('--by', name, known));
  const length = Math.max(1, Math.min(RUN_TRACES, Math.floor(RUN_SAMPLES / sampleCount)));
  const runs = Math.ceil(traceCount / length);
  const share = options.all
    ? 1
    : Math.min(1, MOST.traces / traceCount, MOST.samples / (traceCount * sampleCount));
  const taken = Math.min(runs, Math.max(2, Math.floor(runs * share)));

  const [samples, fields, places] = [new Extent(), new Extents(), new Extents()];
  const shots = new Map<string, number>();
  const codes = new Set<number>();
  const counts = { seen: 0, auxiliary: 0, zero: 0, 'not finite': 0, 'flagged dead': 0, angular: 0 };
  for (let run = 0; run < taken; run++) {
    const first = length * Math.round((run * (runs - 1)) / Math.max(1, taken - 1));
    const { values, headers } = await file.read({ traces: [first, Math.min(first + length, traceCount)] });
    headers.forEach((header, trace) => {
      const own = new Extent();
      let finite = true;
      for (let at = trace * sampleCount; at < (trace + 1) * sampleCount; at++) {
        if (Number.isFinite(values[at])) own.add(values[at]);
        else finite = false;
      }
      if (own.least <= own.most) [own.least, own.most].forEach((value) => samples.add(value));
      counts.seen++;
      counts.zero += +own.isZero;
      counts['not finite'] += +!finite;
      counts['flagged dead'] += +(header.trid === DEAD);
      counts.angular += +(isAngular(header) && !options.segy?.lengthUnit);
      for (const name in header) fields.of(name).add(header[name]);
      codes.add(header.trid);
      if (!depths && isAuxiliary(header.trid)) return void counts.auxiliary++;
      const { delay, ...ends } = locate(header, file.lengthUnit);
      places.of('delay').add(delay);
      for (const [end, place] of Object.entries(ends)) {
        for (const [axis, value] of Object.entries(place)) places.of(`${end} ${axis}`).add(value);
      }
      const key = by.map((name) => scaledField(header, name)).join();
      shots.set(key, (shots.get(key) ?? 0) + 1);
    });
  }

  const { seen, angular, auxiliary, ...faults } = counts;
  const whole = seen === traceCount;
  const describeExtent = (end: string): string =>
    ['x', 'y', 'elevation'].map((axis) => `${axis} ${places.of(`${end} ${axis}`).show()} m`).join(', ');
  const located = !depths && [...places].some(([name, extent]) => name !== 'delay' && !extent.isZero);
  const bad = Object.entries(faults).flatMap(([fault, count]) => (count > 0 ? `${count} ${fault}` : []));
  const rows: (Row | false)[] = [
    !whole && ['looked at', `${seen} traces spread over the file. Give --all to examine every trace.`],
    ['values', samples.show(7)],
    bad.length > 0 && ['bad traces', bad.join(', ')],
    auxiliary > 0 && ['auxiliary', `${counted(auxiliary, 'trace')}, left out of the gathers and positions`],
    listComponents(codes).length > 0 && ['components', listComponents(codes).join(', ')],
    whole &&
      shots.size > 0 &&
      !depths && [
        'gathers',
        `${shots.size} by ${by.join(', ')}, of ${describeValues([...shots.values()])} traces`,
      ],
    located && !angular && ['sources', describeExtent('source')],
    located && !angular && ['receivers', describeExtent('receiver')],
    angular > 0 && ['coordinates', 'longitude and latitude'],
    file.lengthUnit === 'ft' && ['lengths', 'stored in feet'],
    seen > auxiliary && !places.of('delay').isZero && ['delay', `${places.of('delay').show()} s`],
    ...[...fields].map(
      ([name, extent]): Row | false =>
        !extent.isZero && [`header ${name}`, [...new Set([extent.least, extent.most])].join(' to ')],
    ),
  ];
  return rows.filter((row) => row !== false);
}
