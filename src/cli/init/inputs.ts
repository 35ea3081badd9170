// Sorts the files that `init` is given into records, positions and picks.
import { basename } from 'node:path';
import { WaveError } from '../../core/errors';
import { counted } from '../../core/describe';
import { Sheet } from '../../io/csv';
import { csvFormat } from '../../io/formats/csv';
import type { ReadOptions, TableContent, TableFormat } from '../../io/formats/format';
import { identifyFile } from '../../io/identify';
import type { PickOptions, Picks } from '../../io/picks';
import { listFiles } from '../../io/records/members';
import type { RecordCorrections } from '../../io/records/options';
import { withSource } from '../../io/source';
import { holdsPositions } from '../../io/table-content';

export interface Inputs {
  /** The files, folders and patterns that hold traces. */
  records: string[];
  /** The best source of positions besides the headers. `complete` is a geometry, and the others are a profile. */
  positions?: Exclude<RecordCorrections['positions'], string> & { complete: boolean };
  picks?: { file: string; picks: Picks };
  /** The files that are of no use. */
  unused: string[];
}

interface Table {
  file: string;
  content: TableContent;
  headings?: string[];
  /** Whether its format spreads one geometry over several files. */
  inParts: boolean;
}

/** Two columns without names are a profile only if the file's name says so. */
const PROFILE = { name: /topo|elev/i, headings: ['x', 'elevation'] };

export async function sortInputs(
  paths: readonly string[],
  options: ReadOptions,
  csv: PickOptions,
): Promise<Inputs> {
  const [records, tables, unused]: [string[], Table[], string[]] = [[], [], []];
  for (const path of new Set(paths)) {
    for (const file of (await listFiles(path)) ?? [path]) {
      const format = await identifyFile(file, options);
      const table = format?.holds === 'table' && (await readTable(file, format, csv));
      if (table) tables.push(table);
      else if (format?.holds !== 'traces') unused.push(file);
      else if (!records.includes(path)) records.push(path);
    }
  }
  if (records.length === 0) {
    const remedy = tables.some(({ content }) => content.kind === 'picks')
      ? 'For picks alone, run tfjs-wave tomography'
      : 'Convert other traces with tfjs-wave convert';
    throw new WaveError(
      'INVALID_FILE',
      `None of the files holds shot records in SEG-2, SEG-Y or SU. ${remedy}.`,
    );
  }
  const [geometry, picks, points] = (['geometry', 'picks', 'points'] as const).map((kind) =>
    tables.filter(({ content }) => content.kind === kind),
  );
  const picked = onlyOne(picks, 'picks');
  const raised = picked?.content.kind === 'picks' && picked.content.picks.points.some(({ z }) => z !== 0);
  const located = options.records?.positions
    ? undefined
    : (onlyOne(geometry, 'a geometry') ?? (raised ? picked : onlyOne(points, 'points')));
  const others = tables.filter(
    (table) => table !== picked && table !== located && !(table.inParts && located?.inParts),
  );
  return {
    records,
    positions: located && {
      ...{ file: located.file, headings: located.headings, ...csv },
      complete: located.content.kind === 'geometry',
    },
    picks: picked?.content.kind === 'picks' ? { file: picked.file, picks: picked.content.picks } : undefined,
    unused: [...unused, ...others.map(({ file }) => file)],
  };
}

/** Notes and plain numbers give nothing. A table that names positions must be sound. */
function readTable(file: string, format: TableFormat, csv: PickOptions): Promise<Table | undefined> {
  return withSource(file, async (source) => {
    const sheet = format === csvFormat ? await Sheet.read(source, csv) : undefined;
    const named = !sheet || holdsPositions(sheet);
    if (!named && !(PROFILE.name.test(basename(file)) && sheet.rows.at(-1)?.cells.length === 2))
      return undefined;
    const headings = named ? undefined : PROFILE.headings;
    return {
      file,
      headings,
      inParts: !sheet,
      content: await format.read(source, { csv: { ...csv, headings } }),
    };
  });
}

function onlyOne(tables: readonly Table[], what: string): Table | undefined {
  const stems = new Set(
    tables.map(({ file, inParts }) => (inParts ? file.replace(/\.[^.]*(\.gz)?$/, '') : file)),
  );
  if (stems.size <= 1) return tables[0];
  const names = tables.map(({ file }) => file).join(', ');
  throw new WaveError(
    'INVALID_ARGUMENT',
    `${counted(tables.length, 'file')} hold ${what}: ${names}. Name only one.`,
  );
}
