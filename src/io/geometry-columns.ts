// The names that people give the columns of a table of positions.
import type { WaveError } from '../core/errors';
import { show } from '../core/validate';
import { isDecimal } from './decimals';
import type { Sheet } from './csv';
import { badFile } from './source';
import { areUnits, findMention, METRES, readNames, SECONDS, splitUnit, withUnits } from './table-headings';
import type { Row } from './table-rows';

/** Whose position a column gives: the row's one point, or the source or receiver of a trace. */
export type Owner = 'point' | 'source' | 'receiver';

const OWNERS: Record<Owner, string> = {
  point: '',
  source: '(?:s|src|sou|source|shot)',
  receiver: '(?:g|r|rec|rcv|receiver|geophone|group)',
};
const COORDINATES = {
  x: 'x|easting|east',
  y: 'y|northing|north',
  z: 'z',
  depth: 'depth',
  elevation: 'elevation|elev',
};
const ROLES: [role: string, names: RegExp][] = [
  ['shot', /^(?:shot|shotpoint|source|fldr|ffid)(?:id|no|nr|num|number|index)?$/],
  ['kind', /^(?:kind|type|role)$/],
  ...Object.entries(OWNERS).flatMap(([owner, prefix]) =>
    Object.entries(COORDINATES).map(([axis, names]): [string, RegExp] => [
      `${owner}.${axis}`,
      new RegExp(`^(?:${prefix}(?:${names})|(?:${names})${prefix})(?:pos|position|coord|coordinate)?$`),
    ]),
  ),
];

/** The further columns of a table of picks. */
const PICK_ROLES: [role: string, names: RegExp][] = [
  ['time', /^(?:t|tt|time|traveltime|picks?|picktime|fb|firstbreak|firstarrival|arrival|arrivaltime)$/],
  ['error', /^(?:err|error|uncertainty|sigma)$/],
  ['valid', /^valid$/],
];

/** A title that has one of these may mean the columns that name no unit. */
const OTHER_LENGTHS = /ft|FT|[Ff]eet|FEET|km|cm|mm|(?:kilo|centi|milli)met(?:re|er)s|inches|yards/;
const NOTES = /^(?:notes?|comments?|remarks?|descriptions?)$/i;
/** The names stand within this many rows of the top, not counting comments. */
const TOP_ROWS = 100;

export interface Column {
  index: number;
  name: string;
  /** What one of its units is. */
  metres: number;
  /** As its name gives it. */
  unit?: string;
}

export interface GeometryTable {
  /** By role: `shot`, `kind`, `point.x`, `source.depth`, … */
  columns: Map<string, Column>;
  rows: Row[];
}

/** `Source X (km)` has the role `source.x` and the unit `km`. */
function understand(cell: string): { role?: string; unit?: string } {
  const timed = splitUnit(cell, (word) => SECONDS.has(word));
  const pickRole = PICK_ROLES.find(([, names]) => names.test(timed.word))?.[0];
  if (pickRole) return { role: pickRole, unit: timed.unit };
  const { word, unit } = splitUnit(cell, (own) => METRES.has(own));
  return { role: ROLES.find(([, names]) => names.test(word))?.[0], unit };
}

/** The user's headings, as a row just above the first that is like the last. */
function placeHeadings({ rows, name }: Sheet, headings: readonly string[]): Row {
  const plain = rows.filter(({ comment }) => !comment);
  const count = ({ cells }: Row): number => cells.filter(isDecimal).length;
  if (plain.length === 0) throw badFile(name, 'it has no rows. Add the positions');
  const least = Math.max(2, count(plain.at(-1)!) - 1);
  const belongs = (row: Row): boolean =>
    (count(row) >= least && 2 * count(row) >= row.cells.length) ||
    (row.cells.length === headings.length && count(row) > 0);
  const first = plain.find(belongs) ?? plain[0];
  return { line: first.line - 1, cells: [...headings], comment: false };
}

/** The row that names the columns, if the sheet is a table of positions. Titles may stand above it. */
export function findNames(sheet: Sheet): Row | undefined {
  const { rows, delimiter, headings } = sheet;
  const namesAxes = (row: Row): boolean => {
    const names = readNames(row, delimiter).slice(0, 1000);
    const axes = names.flatMap((name) => understand(name).role?.split('.')[1] ?? []);
    return axes.includes('x') && axes.length > 1;
  };
  if (headings) return [placeHeadings(sheet, headings)].find(namesAxes);
  const first = rows.findIndex(({ comment }) => !comment);
  const candidates = rows.slice(Math.max(0, first - TOP_ROWS), first + TOP_ROWS).filter(namesAxes);
  // A title or a comment may mention the columns too, so it counts only if nothing else does.
  const split = candidates.filter(({ cells }) => cells.length > 1);
  const sure = split.length > 0 ? split : candidates;
  return sure.find(({ comment }) => !comment) ?? sure.at(-1);
}

export function geometryTable(sheet: Sheet): GeometryTable {
  const head = findNames(sheet);
  if (!head) {
    const start = sheet.rows.length > 0 ? `its first row is ${show(sheet.rows[0].cells)}` : 'it is empty';
    throw badFile(
      sheet.name,
      `no row names the columns (${start}). Name them x, z, or shot, sx, sz, gx, gz, in the file or as headings`,
    );
  }
  const next = sheet.rows.find(({ line }) => line > head.line)!;
  const under = next && readNames(next, sheet.delimiter);
  // A comment that only mentions a unit is no row of them.
  const hasUnits =
    next &&
    areUnits(under) &&
    (!next.comment || (under.length === head.cells.length && under.every((unit) => areUnits([unit]))));
  // Files that were joined repeat their names and units.
  const headings = hasUnits ? [head, next] : [head];
  const repeats = ({ cells }: Row): boolean =>
    headings.some((own) => cells[0] === own.cells[0] && String(cells) === String(own.cells));
  const rows = sheet.rows.filter((row) => row.line > head.line && !row.comment && !repeats(row));
  if (rows.length === 0) throw sheet.fault(head, 'names the columns, but no rows follow. Add the positions');

  const width = rows.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  const plain = sheet.headings ? head.cells : readNames(head, sheet.delimiter, width);
  for (const row of rows) sheet.checkWidth(row, plain.length);
  checkAlignment(sheet, head, plain, rows, width);
  if (hasUnits) checkUnitsRow(sheet, next, under, plain);
  const names = hasUnits ? withUnits(plain, under) : plain;
  refuseScalars(sheet, plain, rows);

  const columns = new Map<string, Column>();
  const doubled = new Set<string>();
  names.forEach((full, index) => {
    const [name, own] = [plain[index], understand(plain[index])];
    const { role, unit = understand(full).unit } = own;
    if (!role) return;
    const metres = role.includes('.') ? METRES.get(unit ?? 'm') : 1;
    if (!metres)
      throw sheet.fault(head, `gives ${show(name)} the unit ${show(unit)}. Use m, km, cm, mm or ft`);
    if (role.includes('.') && !unit) refuseUnitsElsewhere(sheet, name, plain, headings, rows);
    const twin = columns.get(role);
    // A geometry may have several columns of times, which then are no picks.
    if (twin && PICK_ROLES.some(([own]) => own === role)) return void doubled.add(role);
    if (twin) throw sheet.fault(head, `has both ${show(twin.name)} and ${show(name)}. Rename or remove one`);
    columns.set(role, { index, name, metres, unit });
  });
  for (const role of doubled) columns.delete(role);
  return { columns, rows };
}

/** Blanks, and tabs that pad, do not show which cell a row lacks, nor whether two words are one name. */
function checkAlignment(sheet: Sheet, head: Row, names: string[], rows: Row[], width: number): void {
  const padded = sheet.delimiter === '\t' && names.includes('', 1);
  if (sheet.delimiter !== ' ' && !padded && head.cells.length > 1) return;
  if (!names.slice(width).every((name) => NOTES.test(name))) {
    throw sheet.fault(
      head,
      `has ${names.length} names, for rows of ${width} cells. Name each column in one word, or separate the cells by commas`,
    );
  }
  if (sheet.delimiter !== ' ') return;
  const full = rows.find(({ cells }) => cells.length === width)!;
  const needed = full.cells.findLastIndex((cell, at) => isDecimal(cell) && !NOTES.test(names[at])) + 1;
  const short = rows.find(({ cells }) => cells.length < needed && cells.some(isDecimal));
  if (!short) return;
  throw sheet.fault(
    short,
    `has ${short.cells.length} cells, for ${names.length} columns. Fill every cell in, or separate them by commas`,
  );
}

function checkUnitsRow(sheet: Sheet, row: Row, units: string[], names: string[]): void {
  const needed = names.filter((name) => !NOTES.test(name)).length;
  if (units.length >= needed || units.every((unit) => /^-*$/.test(unit))) return;
  if (sheet.delimiter !== ' ' && row.cells.length > 1) return;
  throw sheet.fault(
    row,
    `has ${units.length} units, for ${names.length} columns. Put each unit in its column's name, as in x (ft)`,
  );
}

/** A unit in a title, or in a column of units, leaves it in doubt which columns it is for. */
function refuseUnitsElsewhere(
  sheet: Sheet,
  name: string,
  names: string[],
  headings: Row[],
  rows: Row[],
): void {
  const refuse = (row: Row, unit: string): WaveError =>
    sheet.fault(
      row,
      `mentions ${show(unit)}, but the column ${show(name)} has no unit. Put one in its name, as in ${name} (ft) or ${name} (m)`,
    );
  for (const row of sheet.rows) {
    if (row === rows[0]) break;
    const unit = !headings.includes(row) && findMention(row.cells.join(' '), OTHER_LENGTHS);
    if (unit) throw refuse(row, unit);
  }
  const index = names.findIndex((own) => /^units?$/i.test(own));
  const other = index >= 0 && rows.find(({ cells }) => (METRES.get(cells[index]?.toLowerCase()) ?? 1) !== 1);
  if (other) throw refuse(other, other.cells[index]);
}

/** A dump of SEG-Y headers has the stored integers, and nothing tells whether their scalars have been applied since. */
function refuseScalars(sheet: Sheet, names: string[], rows: Row[]): void {
  names.forEach((name, index) => {
    if (!/^scal(?:co|el)$/i.test(name)) return;
    const scalars = sheet.numbers(rows, index, name);
    const at = scalars.findIndex((scalar) => Math.abs(scalar) > 1);
    if (at < 0) return;
    throw sheet.fault(
      rows[at],
      `has ${scalars[at]} for ${name}. Apply that scalar to the positions, and remove its column`,
    );
  });
}
