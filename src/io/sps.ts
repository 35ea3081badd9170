// SEG's Shell Processing Support format, of revision 0 or 2.1: files of sources, of receivers and of their relations.
import { readdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { WaveError } from '../core/errors';
import { finite, show } from '../core/validate';
import { accessFile } from '../platform/files';
import { readTableText } from './csv';
import type { Geometry, GeometryOptions, GeometryPoint } from './geometry-csv';
import { badFile, withSource, type Source } from './source';
import { MOST_ROWS } from './table-rows';

type Kind = 'S' | 'R' | 'X';
/** The first and the last column, from 1. */
type Span = readonly number[];

const COORDINATES = { easting: [47, 55], northing: [56, 65], elevation: [66, 71] } as const;
const LAYOUTS = {
  0: {
    ...{ ...COORDINATES, line: [2, 17], point: [18, 25], index: [26, 26], depth: [33, 36] },
    ...{ record: [8, 11], sourceLine: [14, 29], sourcePoint: [30, 37], sourceIndex: [38, 38] },
    ...{ fromChannel: [39, 42], toChannel: [43, 46], channelStep: [47, 47] },
    ...{ receiverLine: [48, 63], fromReceiver: [64, 71], toReceiver: [72, 79], receiverIndex: [80, 80] },
  },
  2: {
    ...{ ...COORDINATES, line: [2, 11], point: [12, 21], index: [24, 24], depth: [31, 34] },
    ...{ record: [8, 15], sourceLine: [18, 27], sourcePoint: [28, 37], sourceIndex: [38, 38] },
    ...{ fromChannel: [39, 43], toChannel: [44, 48], channelStep: [49, 49] },
    ...{ receiverLine: [50, 59], fromReceiver: [60, 69], toReceiver: [70, 79], receiverIndex: [80, 80] },
  },
} as const;
type Field = keyof (typeof LAYOUTS)[0];

/** A point's record up to its northing, a relation's up to its last receiver, or the header that names the format. */
const SIGNS =
  /^(?:\xef\xbb\xbf)?(?:[SR][^,;\t\r\n]{45}[ \d.-]{8}\d[ \d.-]{9}\d|X[^,;\t\r\n]{37}[ \d]{9}[^,;\t\r\n]{31}\d|H00 +SPS)/m;

export const isSps = (head: string): boolean => SIGNS.test(head) && /^(?:\xef\xbb\xbf)?\s*[HSRX]/.test(head);

/** One line of a file. */
class SpsRecord {
  constructor(
    private readonly file: string,
    private readonly number: number,
    private readonly content: string,
    private readonly layout: Record<Field, Span>,
    readonly metres: number,
  ) {}

  get kind(): string {
    return this.content[0];
  }

  fault(problem: string): WaveError {
    return badFile(this.file, `line ${this.number} ${problem}`);
  }

  text(field: Field): string {
    const [first, last] = this.layout[field];
    return this.content.slice(first - 1, last).trim();
  }

  /** @param blank What a field that is left empty means, if it may be. */
  value(field: Field, blank?: number): number {
    const [text, [first, last]] = [this.text(field), this.layout[field]];
    if (text === '' && blank !== undefined) return blank;
    // Numbers end at their field's end, so a line that ends sooner has lost digits.
    const whole = this.content.length >= last;
    if (whole && /^[-+]?(?:\d+\.?\d*|\.\d+)$/.test(text)) return Number(text);
    const remedy = whole ? 'SPS has fixed columns: keep its blanks' : 'It is cut short: copy it again';
    throw this.fault(`has ${show(text)} in columns ${first} to ${last}, for its ${field}. ${remedy}`);
  }

  /** The same for `100` and `100.00`. */
  station(line: Field, point: number, index: Field): string {
    const name = this.text(line);
    return `line ${Number(name) || name}, point ${Number(point.toFixed(2))}, index ${this.value(index, 1)}`;
  }
}

async function readRecords(source: Source): Promise<SpsRecord[]> {
  const lines = (await readTableText(source)).split('\n');
  const header = (code: string): string => lines.find((line) => line.startsWith(`${code} `))?.slice(32) ?? '';
  const unit = header('H20');
  const metres = Number.parseFloat(header('H201')) || (/f(?:ee|oo)?t/i.test(unit) ? 0.3048 : 1);
  if (/degree|second|grad/i.test(unit))
    throw badFile(
      source.name,
      `its H20 gives the unit ${show(unit.trim())}. Project the positions to metres`,
    );
  const stated = /SPS\D*(\d)/i.exec(header('H00'))?.[1];
  return lines.flatMap((line, at) => {
    if (/^(?:[HC#]|\W*$)/.test(line)) return [];
    if (!/^[SRX]/.test(line))
      throw badFile(
        source.name,
        `line ${at + 1} starts with none of H, S, R, X and C. Start a remark with C`,
      );
    // Revision 2.1 ends a point's number in column 21, and a relation's last channel in 48.
    const later = stated ? stated === '2' : /^(?:[SR].{19}\d {2}|X.{41}\d[ \d]{4}\d[ \d] )/.test(line);
    return new SpsRecord(source.name, at + 1, line, LAYOUTS[later ? 2 : 0], metres);
  });
}

/** The files beside this one whose names differ only in the letter of their kind: `.s`, `.rps`, `.X01`. */
export async function findCompanions(path: string): Promise<string[]> {
  const [, stem, rest] = /^(.*\.)[srx]([^.]*(?:\.gz)?)$/i.exec(basename(path)) ?? [];
  if (stem === undefined) return [];
  const wanted = ['s', 'r', 'x'].map((letter) => `${stem}${letter}${rest}`.toLowerCase());
  const names = await accessFile('read', dirname(path), () => readdir(dirname(path)));
  return names
    .filter((name) => name !== basename(path) && wanted.includes(name.toLowerCase()))
    .map((name) => join(dirname(path), name));
}

function locate(record: SpsRecord, datum: number): GeometryPoint {
  const { metres } = record;
  const elevation = record.value('elevation', 0) - record.value('depth', 0);
  return {
    x: record.value('easting') * metres,
    y: record.value('northing') * metres,
    z: datum - elevation * metres,
  };
}

/** The points of a file of sources or of receivers. It is undefined for a file with anything else. */
export async function readSpsPoints(
  source: Source,
  options: GeometryOptions,
): Promise<GeometryPoint[] | undefined> {
  const [records, datum] = [await readRecords(source), finite('datum', options.datum ?? 0)];
  const single = records.length > 0 && records.every(({ kind }) => kind !== 'X' && kind === records[0].kind);
  return single ? records.map((record) => locate(record, datum)) : undefined;
}

/** With relations, a shot is a field record. Without them, it is a source that every receiver records. */
export async function readSpsGeometry(source: Source, options: GeometryOptions): Promise<Geometry> {
  const datum = finite('datum', options.datum ?? 0);
  const files = [await readRecords(source)];
  for (const path of await findCompanions(source.name)) files.push(await withSource(path, readRecords));
  const ofKind = (kind: Kind): SpsRecord[] =>
    files
      .map((records) => records.filter((record) => record.kind === kind))
      .find(({ length }) => length > 0) ?? [];
  const [sources, receivers] = (['S', 'R'] as const).map((kind) => {
    const stations = new Map<string, GeometryPoint>();
    for (const record of ofKind(kind)) {
      const name = record.station('line', record.value('point'), 'index');
      if (stations.has(name)) throw record.fault(`repeats ${name}. Give it another index, or remove it`);
      stations.set(name, locate(record, datum));
    }
    if (stations.size > 0) return stations;
    const ending = kind.toLowerCase();
    throw badFile(
      source.name,
      `no ${kind} records go with it. Put their file beside it, named alike but for .${ending} or .${ending}ps`,
    );
  });
  if (ofKind('X').length > 0) return relate(ofKind('X'), sources, receivers);
  const points = [...sources.values()];
  return {
    shots: points.map((_, at) => String(at + 1)),
    sources: points.map((point) => [point]),
    receivers: [[...receivers.values()]],
  };
}

type Stations = Map<string, GeometryPoint>;

function relate(relations: readonly SpsRecord[], sources: Stations, receivers: Stations): Geometry {
  const shots = new Map<number, { source: GeometryPoint; channels: Map<number, GeometryPoint> }>();
  let total = 0;
  for (const relation of relations) {
    const find = (stations: Stations, kind: Kind, name: string): GeometryPoint => {
      if (stations.has(name)) return stations.get(name)!;
      throw relation.fault(`names ${name}, which no ${kind} record has. Add it, or copy that file again`);
    };
    const source = find(
      sources,
      'S',
      relation.station('sourceLine', relation.value('sourcePoint'), 'sourceIndex'),
    );
    const key = relation.value('record');
    const shot = shots.get(key) ?? { source, channels: new Map<number, GeometryPoint>() };
    if (shot.source !== source)
      throw relation.fault(`gives record ${key} a second source. Number the records apart`);
    shots.set(key, shot);
    const [first, step] = [relation.value('fromChannel'), relation.value('channelStep', 1) || 1];
    const steps = (relation.value('toChannel') - first) / step;
    if (!Number.isInteger(steps) || steps < 0)
      throw relation.fault('has channels that do not rise by its step. Correct them');
    if ((total += steps + 1) > MOST_ROWS)
      throw relation.fault(`brings the traces to over the ${MOST_ROWS} of a survey. Split the file`);
    const [from, to] = [relation.value('fromReceiver'), relation.value('toReceiver')];
    for (let at = 0; at <= steps; at++) {
      const name = relation.station(
        'receiverLine',
        from + ((to - from) * at) / (steps || 1),
        'receiverIndex',
      );
      if (shot.channels.has(first + at * step))
        throw relation.fault(`repeats channel ${first + at * step} of record ${key}. Remove one`);
      shot.channels.set(first + at * step, find(receivers, 'R', name));
    }
  }
  const rising = <Value>(map: Map<number, Value>): [number, Value][] => [...map].sort(([a], [b]) => a - b);
  return {
    shots: rising(shots).map(([key]) => String(key)),
    sources: rising(shots).map(([, { source }]) => [source]),
    receivers: rising(shots).map(([, { channels }]) => rising(channels).map(([, point]) => point)),
  };
}
