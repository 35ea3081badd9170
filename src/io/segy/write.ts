import { WaveError } from '../../core/errors';
import { between, integer, invalid, oneOf, onlyKeys, record, show } from '../../core/validate';
import { ELEMENTS, encode, type ElementType } from '../elements';
import { hasExtension, writeOutput, type Source, type Write } from '../source';
import { short, writeBinaryHeader } from './binary-header';
import { EXTENSION_FIELDS, FILE_HEADER_BYTES, FIRST_EXTENSION, FORMATS, HeaderCodec } from './fields';
import { TRACE_FIELDS, TRACE_HEADER_BYTES, holdsIntegers, overlap, traceFields, type Field } from './fields';
import { place, type Placed } from './geometry';
import { withoutLayoutStanza } from './header-layout';
import { checkOptions } from './layout';
import { SU_FIELDS, placeNumbers, suFieldsToWrite, type NumbersPlace } from './su-fields';
import { encodeText } from './text';
import { SEISMIC } from './trace-codes';
import { TraceOutput } from './trace-output';
import type { SegyInfo, TraceGeometry, TraceHeader, TracesToWrite, WriteSegyOptions } from './types';

/**
 * Writes traces as SEG-Y or SU: one batch, or a list or stream of batches such as gathers. Headers and order are
 * kept, and a value that its field cannot hold is an error. The file appears whole or not at all.
 *
 * ```ts
 * const traces = await readSegy('line.sgy');
 * await writeSegy('doubled.sgy', { ...traces, values: traces.values.map((value) => 2 * value) });
 * ```
 */
export async function writeSegy(
  path: string,
  traces: TracesToWrite | Iterable<TracesToWrite> | AsyncIterable<TracesToWrite>,
  options: WriteSegyOptions = {},
): Promise<void> {
  onlyKeys('options', options, ['container', 'endian', 'format', 'text', 'fields', 'order']);
  checkOptions(options);
  oneOf('order', options.order ?? 'given', ['given', 'original']);
  if (typeof traces !== 'object' || traces === null)
    throw invalid('traces', '{ sampleCount, dt, values }', traces);
  const batches = Symbol.iterator in traces || Symbol.asyncIterator in traces ? traces : [traces];
  await writeOutput(path, async (write, read) => {
    let writer: TraceWriter | undefined;
    for await (const batch of batches) {
      record('traces', batch);
      writer ??= new TraceWriter(write, read, batch, {
        ...options,
        container: chooseContainer(path, options),
      });
      await writer.add(batch);
    }
    if (!writer) throw invalid('traces', 'at least one batch', traces);
    await writer.finish();
  });
}

export function chooseContainer(path: string, { container }: WriteSegyOptions): 'segy' | 'su' {
  return container ?? (hasExtension(path, ['.su']) ? 'su' : 'segy');
}

const refusal = (message: string): WaveError => new WaveError('INVALID_ARGUMENT', message);

/** Whole microseconds are recognised through float32's rounding too. */
function microseconds(dt: number): number {
  const whole = Math.round(dt * 1e6);
  return Math.abs(dt * 1e6 - whole) <= 1e-7 * whole ? whole : dt * 1e6;
}

/** The standard fields of the other container that this one has no place for. They are left out. */
export function foreignFields(container: SegyInfo['container']): string[] {
  const [own, other] = container === 'su' ? [SU_FIELDS, TRACE_FIELDS] : [TRACE_FIELDS, SU_FIELDS];
  return other.map(({ name }) => name).filter((name) => own.every((field) => field.name !== name));
}

class TraceWriter {
  private readonly su: boolean;
  private readonly type: ElementType;
  /** They differ only in SU. */
  private readonly codecs: Record<NumbersPlace, HeaderCodec>;
  private readonly extension: HeaderCodec;
  private readonly ownFields: Field[];
  private readonly names: Set<string>;
  private readonly sampleCount: number;
  private readonly interval: number;
  private readonly unit: SegyInfo['lengthUnit'];
  private readonly output: TraceOutput;
  /** Gives all that comes before the first trace. */
  private readonly makeHead: (extended: boolean) => Uint8Array;
  private readonly places = new PlaceSet();
  private batches = 0;
  /** The largest coordinate so far. */
  private reach = 0;

  constructor(
    private readonly write: Write,
    read: Source['read'],
    first: TracesToWrite,
    private readonly options: WriteSegyOptions,
  ) {
    const { container = 'segy', endian = 'big', format = 5, fields = {} } = options;
    this.su = container === 'su';
    this.type = FORMATS.get(format) as ElementType;
    const codecFor = (place: NumbersPlace): HeaderCodec =>
      new HeaderCodec(
        writableFields(traceFields(fields, this.su ? suFieldsToWrite(place) : TRACE_FIELDS)),
        endian,
      );
    this.codecs = { inPlace: codecFor('inPlace'), aside: codecFor('aside') };
    this.extension = new HeaderCodec(EXTENSION_FIELDS, endian);
    const known = this.codecs.aside.fields;
    this.ownFields = known.filter(({ name }) => Object.hasOwn(fields, name));
    this.names = new Set([...known.map(({ name }) => name), ...foreignFields(container)]);
    this.sampleCount = integer('sampleCount', first.sampleCount, 1, 2 ** 28);
    this.interval = microseconds(between('dt', first.dt, 0));
    this.unit = this.su ? 'm' : (first.lengthUnit ?? 'm');
    const fits = short(this.sampleCount) === this.sampleCount && short(this.interval) === this.interval;
    if (this.su && (!fits || this.type !== 'float32')) {
      throw refusal(
        `SU holds up to 65535 float32 samples at up to 65535 whole µs, but there are ${this.sampleCount} of ` +
          `${this.type} at ${this.interval} µs. Write SEG-Y.`,
      );
    }
    this.makeHead = this.su ? () => new Uint8Array(0) : this.fileHeaders(first);
    const sampleBytes = this.sampleCount * ELEMENTS[this.type].bytes;
    this.output = new TraceOutput(write, read, this.makeHead(false).length, sampleBytes);
  }

  async add(batch: TracesToWrite): Promise<void> {
    const { sampleCount, type, output } = this;
    const values = this.checkValues(batch);
    this.batches++;
    this.reach = (batch.geometry ?? []).reduce((most, own) => Math.max(most, reachOf(own)), this.reach);
    for (let trace = 0; trace < values.length / sampleCount; trace++) {
      const index = this.options.order === 'original' ? batch.indices?.[trace] : this.places.size;
      const at = this.places.add(integer(`With order 'original', indices[${trace}]`, index, 0, 2 ** 31 - 2));
      const label = `trace ${at}`;
      const { header, precise, rounded } = this.buildHeader(batch, trace, at);
      if (rounded && !output.extended) await this.extend(`The header of ${label} cannot hold ${rounded}`);
      const codec =
        this.codecs[this.su ? placeNumbers(header, batch.container === 'su', this.ownFields) : 'aside'];
      const view = await output.next(at);
      codec.write(view, 0, header, label);
      if (output.extended) this.extension.write(view, 0, precise, label);
      const given = values.subarray(trace * sampleCount, (trace + 1) * sampleCount);
      const factor = holdsIntegers(type) ? 2 ** (header.trwf ?? 0) : 1;
      const samples = factor === 1 ? given : Float64Array.from(given, (value) => value * factor);
      const bad = encode(type, codec.endian, samples, view, output.headerBytes);
      if (bad >= 0) {
        const weighted = factor === 1 ? '' : ` in units of 2^${-header.trwf}, its weighting factor trwf`;
        const problem = `Sample ${bad} of ${label} is ${samples[bad]}${weighted}, which ${type} cannot hold`;
        throw refusal(`${problem}. Scale and round the values, or write format 5 or 6.`);
      }
    }
  }

  /** Revision 2's first extension holds positions as float64. Few programs read it, so it comes only when needed. */
  private async extend(problem: string): Promise<void> {
    if (this.su)
      throw refusal(`${problem} closely enough, since SU has steps of 0.1 mm at best. Write SEG-Y.`);
    const empty = Buffer.alloc(TRACE_HEADER_BYTES);
    empty.write(FIRST_EXTENSION, TRACE_HEADER_BYTES - FIRST_EXTENSION.length);
    await this.output.extend(empty);
  }

  async finish(): Promise<void> {
    const { size, end } = this.places;
    if (size < end) {
      throw refusal(
        `With order 'original' every place must be filled, but ${size} traces came for ${end} places.`,
      );
    }
    if (this.su && size === 0) throw refusal('An SU file needs at least one trace, but there is none.');
    await this.output.flush();
    await this.write(this.makeHead(this.output.extended), 0);
  }

  private checkValues(batch: TracesToWrite): Float32Array | Float64Array {
    if (batch.sampleCount !== this.sampleCount || microseconds(batch.dt) !== this.interval) {
      throw new WaveError(
        'INVALID_SHAPE',
        `Batch ${this.batches} has ${batch.sampleCount} samples at ${batch.dt} s, but the first has ` +
          `${this.sampleCount} at ${this.interval / 1e6} s. Resample it, or write it to another file.`,
      );
    }
    oneOf('lengthUnit', batch.lengthUnit ?? 'm', ['m', 'ft']);
    const given = batch.values;
    if (typeof given !== 'object' || given === null) throw invalid('values', 'a list or a tensor', given);
    const values = 'dataSync' in given ? given.dataSync() : given;
    const count = values.length / this.sampleCount;
    const other = (['headers', 'geometry'] as const).find(
      (name) => batch[name] && batch[name].length !== count,
    );
    if (!Number.isInteger(count) || other) {
      const listed = other ? `, and ${other} has ${batch[other]?.length} entries` : '';
      throw new WaveError(
        'INVALID_SHAPE',
        `values has ${values.length} numbers, which is ${count} traces of ${this.sampleCount}${listed}.`,
      );
    }
    if (Array.isArray(values) && values.some((value) => typeof value !== 'number')) {
      throw invalid('values', 'a flat list of numbers', values);
    }
    return values instanceof Float32Array ? values : Float64Array.from(values);
  }

  private buildHeader(batch: TracesToWrite, trace: number, at: number): Placed & { header: TraceHeader } {
    const given = batch.headers?.[trace] ?? {};
    record(`headers[${trace}]`, given);
    const header: TraceHeader = { ...given };
    header.tracl ??= at + 1;
    header.tracr ??= at + 1;
    header.fldr ??= this.batches;
    header.tracf ??= trace + 1;
    header.trid ??= SEISMIC;
    header.ns = short(this.sampleCount);
    header.dt = short(this.interval);
    if (header.d1 && batch.firstSample) header.f1 = (header.f1 ?? 0) + batch.firstSample * header.d1;
    // A reader applies the factor to integers alone, so it goes if it would be applied twice, or for the first time.
    if (batch.weighted === !holdsIntegers(this.type)) header.trwf = 0;
    const placed = place(header, {
      label: `trace ${at}`,
      from: batch.lengthUnit ?? 'm',
      to: this.unit,
      wholeMilliseconds: this.su,
      geometry: batch.geometry?.[trace],
      skipped: (batch.firstSample ?? 0) * batch.dt,
      dt: batch.dt,
      reach: this.reach,
    });
    for (const name in header) {
      if (this.names.has(name)) continue;
      throw refusal(
        `headers[${trace}] has the unknown field ${show(name)}. Give its byte in the option fields.`,
      );
    }
    return { header, ...placed };
  }

  private fileHeaders({ text, extendedText = [], binaryHeader }: TracesToWrite): TraceWriter['makeHead'] {
    const { endian = 'big', format = 5 } = this.options;
    const { sampleCount, interval } = this;
    const blocks = withoutLayoutStanza(extendedText).map((block, at) =>
      encodeText(`extendedText[${at}]`, block),
    );
    const top = encodeText('text', this.options.text ?? (text || cards(['WRITTEN BY TFJS-WAVE'])));
    return (extended) => {
      const head = Buffer.concat([top, Buffer.alloc(FILE_HEADER_BYTES - top.length), ...blocks]);
      writeBinaryHeader(head, binaryHeader, {
        ...{ endian, format, sampleCount, interval, extended },
        inFeet: this.unit === 'ft',
        textCount: blocks.length,
        traceCount: this.places.size,
      });
      return head;
    };
  }
}

/** The largest coordinate of a trace. What is no geometry counts as 0 here, and is refused with its trace. */
function reachOf(geometry?: Partial<TraceGeometry>): number {
  const ends = [geometry?.source, geometry?.receiver];
  return Math.max(
    ...ends.flatMap((end) => [end?.x, end?.y, end?.elevation].map((at) => Math.abs(at ?? 0) || 0)),
  );
}

/** A textual header with these lines at its top. */
export function cards(lines: readonly string[]): string {
  const all = Array.from({ length: 40 }, (_, at) => lines[at] ?? (at === 39 ? 'END TEXTUAL HEADER' : ''));
  return all.map((line, at) => `C${String(at + 1).padStart(2)} ${line}`).join('\n');
}

/** A later field overwrites an earlier one at the same bytes, which must not happen to the length or the interval. */
function writableFields(fields: Field[]): Field[] {
  for (const vital of fields.filter(({ name }) => name === 'ns' || name === 'dt')) {
    const later = fields.slice(fields.indexOf(vital) + 1);
    const clash = later.find((field) => overlap(field, vital));
    if (clash) throw refusal(`fields.${clash.name} would overwrite ${vital.name}. Choose another byte.`);
  }
  return fields;
}

/** The places that are filled, as bits. */
class PlaceSet {
  private readonly words = new Map<number, number>();
  size = 0;
  /** One past the last place. */
  end = 0;

  add(index: number): number {
    const [word, bit] = [this.words.get(index >>> 5) ?? 0, 1 << (index & 31)];
    if (word & bit)
      throw refusal(`With order 'original' each place takes one trace, but two came for ${index}.`);
    this.words.set(index >>> 5, word | bit);
    this.size++;
    this.end = Math.max(this.end, index + 1);
    return index;
  }
}
