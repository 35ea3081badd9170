import { WaveError } from '../../core/errors';
import { between, integer, invalid, oneOf, onlyKeys, record, show } from '../../core/validate';
import { ELEMENTS, encode, toDataView, type ElementType } from '../elements';
import { hasExtension, CHUNK_BYTES, writeOutput, type Write } from '../source';
import {
  BINARY_FIELDS,
  FILE_HEADER_BYTES,
  FORMATS,
  HeaderCodec,
  LAYOUT_FIELDS,
  TRACE_HEADER_BYTES,
  traceFields,
  type Field,
} from './fields';
import { place } from './geometry';
import { checkOptions } from './layout';
import { encodeText } from './text';
import type { SegyInfo, TraceHeader, TracesToWrite, WriteSegyOptions } from './types';

const LARGEST_SHORT = 65535;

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
  await writeOutput(path, async (write) => {
    let writer: TraceWriter | undefined;
    for await (const batch of batches) {
      record('traces', batch);
      writer ??= new TraceWriter(write, batch, { ...options, container: chooseContainer(path, options) });
      await writer.add(batch);
    }
    if (!writer) throw invalid('traces', 'at least one batch', traces);
    await writer.finish();
  });
}

export function chooseContainer(path: string, { container }: WriteSegyOptions): SegyInfo['container'] {
  return container ?? (hasExtension(path, ['.su']) ? 'su' : 'segy');
}

const refusal = (message: string): WaveError => new WaveError('INVALID_ARGUMENT', message);

/** Whole microseconds are recognised through float32's rounding too. */
function microseconds(dt: number): number {
  const whole = Math.round(dt * 1e6);
  return Math.abs(dt * 1e6 - whole) <= 1e-7 * whole ? whole : dt * 1e6;
}

/** A field of 16 bits, which says nothing rather than something wrong. */
const short = (value: number): number => (Math.round(value) <= LARGEST_SHORT ? Math.round(value) : 0);

class TraceWriter {
  private readonly su: boolean;
  private readonly type: ElementType;
  private readonly codec: HeaderCodec;
  private readonly names: Set<string>;
  private readonly sampleCount: number;
  private readonly interval: number;
  private readonly unit: SegyInfo['lengthUnit'];
  private readonly head: Uint8Array;
  private readonly places = new PlaceSet();
  private batches = 0;

  constructor(
    private readonly write: Write,
    first: TracesToWrite,
    private readonly options: WriteSegyOptions,
  ) {
    this.su = options.container === 'su';
    this.type = FORMATS.get(options.format ?? 5) as ElementType;
    this.codec = new HeaderCodec(writableFields(traceFields(options.fields)), options.endian ?? 'big');
    this.names = new Set(this.codec.fields.map(({ name }) => name));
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
    this.head = this.su ? new Uint8Array(0) : this.fileHeaders(first, fits);
  }

  async add(batch: TracesToWrite): Promise<void> {
    const { sampleCount, type, codec } = this;
    const values = this.checkValues(batch);
    const count = values.length / sampleCount;
    const traceBytes = TRACE_HEADER_BYTES + sampleCount * ELEMENTS[type].bytes;
    const perChunk = Math.max(1, Math.min(count, Math.floor(CHUNK_BYTES / traceBytes)));
    const chunk = new Uint8Array(perChunk * traceBytes);
    const view = toDataView(chunk);
    let [held, heldFrom] = [0, 0];
    const flush = async (): Promise<void> => {
      await this.write(chunk.subarray(0, held * traceBytes), this.head.length + heldFrom * traceBytes);
      chunk.fill(0, 0, held * traceBytes);
      held = 0;
    };
    this.batches++;
    for (let trace = 0; trace < count; trace++) {
      const index = this.options.order === 'original' ? batch.indices?.[trace] : this.places.size;
      const at = this.places.add(integer(`With order 'original', indices[${trace}]`, index, 0, 2 ** 31 - 2));
      if (held === perChunk || (held > 0 && at !== heldFrom + held)) await flush();
      if (held === 0) heldFrom = at;
      codec.write(view, held * traceBytes, this.buildHeader(batch, trace, at), `trace ${at}`);
      const samples = values.subarray(trace * sampleCount, (trace + 1) * sampleCount);
      const bad = encode(type, codec.endian, samples, view, held++ * traceBytes + TRACE_HEADER_BYTES);
      if (bad >= 0) {
        const problem = `Sample ${bad} of trace ${at} is ${samples[bad]}, which ${type} cannot hold`;
        throw refusal(`${problem}. Scale and round the values, or write format 5 or 6.`);
      }
    }
    await flush();
  }

  async finish(): Promise<void> {
    const { size, end } = this.places;
    if (size < end) {
      throw refusal(
        `With order 'original' every place must be filled, but ${size} traces came for ${end} places.`,
      );
    }
    if (this.su && size === 0) throw refusal('An SU file needs at least one trace, but there is none.');
    await this.write(this.head, 0);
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

  private buildHeader(batch: TracesToWrite, trace: number, at: number): TraceHeader {
    const given = batch.headers?.[trace] ?? {};
    record(`headers[${trace}]`, given);
    const header: TraceHeader = { ...given };
    header.tracl ??= at + 1;
    header.tracr ??= at + 1;
    header.fldr ??= this.batches;
    header.tracf ??= trace + 1;
    header.trid ??= 1;
    header.ns = short(this.sampleCount);
    header.dt = short(this.interval);
    place(header, {
      label: `trace ${at}`,
      from: batch.lengthUnit ?? 'm',
      to: this.unit,
      wholeMilliseconds: this.su,
      geometry: batch.geometry?.[trace],
      skipped: (batch.firstSample ?? 0) * batch.dt,
    });
    for (const name in header) {
      if (this.names.has(name)) continue;
      throw refusal(
        `headers[${trace}] has the unknown field ${show(name)}. Give its byte in the option fields.`,
      );
    }
    return header;
  }

  /** Revision 1, which more programs read, unless the file needs what came with 2. */
  private fileHeaders(first: TracesToWrite, fits: boolean): Uint8Array {
    const { endian } = this.codec;
    const format = this.options.format ?? 5;
    const major = fits && endian === 'big' && [1, 2, 3, 5, 8].includes(format) ? 1 : 2;
    const extended = (first.extendedText ?? []).map((text, at) => encodeText(`extendedText[${at}]`, text));
    const text = encodeText('text', this.options.text ?? (first.text || cards(['WRITTEN BY TFJS-WAVE'])));
    const head = Buffer.concat([text, Buffer.alloc(FILE_HEADER_BYTES - text.length), ...extended]);
    const values = {
      ...first.binaryHeader,
      hdt: short(this.interval),
      hns: short(this.sampleCount),
      format,
      mfeet: this.unit === 'ft' ? 2 : 1,
      major,
      fixedLength: 1,
      textCount: extended.length,
      ...(major === 2 && {
        longCount: this.sampleCount,
        preciseInterval: this.interval,
        byteOrder: 0x01020304,
      }),
    };
    new HeaderCodec([...BINARY_FIELDS, ...LAYOUT_FIELDS], endian).write(
      toDataView(head),
      0,
      values,
      'the binary header',
    );
    return head;
  }
}

/** A textual header with these lines at its top. */
export function cards(lines: readonly string[]): string {
  const all = Array.from({ length: 40 }, (_, at) => lines[at] ?? (at === 39 ? 'END TEXTUAL HEADER' : ''));
  return all.map((line, at) => `C${String(at + 1).padStart(2)} ${line}`).join('\n');
}

/** A later field overwrites an earlier one at the same bytes, which must not happen to the length or the interval. */
function writableFields(fields: Field[]): Field[] {
  const end = ({ offset, type }: Field): number => offset + ELEMENTS[type].bytes;
  for (const vital of fields.filter(({ name }) => name === 'ns' || name === 'dt')) {
    const later = fields.slice(fields.indexOf(vital) + 1);
    const clash = later.find((field) => field.offset < end(vital) && vital.offset < end(field));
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
