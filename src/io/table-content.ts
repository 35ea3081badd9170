// Tells what a table of text holds: picks, a survey's geometry, points, or plain numbers.
import { checkCount, findLists, type CountedList } from './counted';
import { parseColumns, type Sheet } from './csv';
import type { ReadOptions, TableContent } from './formats/format';
import { findNames, geometryTable } from './geometry-columns';
import { parseGeometry, parsePoints } from './geometry-csv';
import { parsePickTable, parseSgt, parseSgtPoints } from './picks';
import { badFile, hasExtension } from './source';
import { readNames } from './table-headings';

export function parseTable(sheet: Sheet, { csv = {}, tableKind }: ReadOptions): TableContent {
  if (tableKind === 'columns') return { kind: 'columns', ...parseColumns(sheet) };
  const lists = findLists(sheet);
  const [points, picks] = lists;
  const isSgt = hasExtension(sheet.name, ['.sgt']);
  if (picks?.count > 0 && picks.rows[0]?.cells.length !== 2 && !csv.headings)
    return { kind: 'picks', picks: parseSgt(sheet, lists, csv) };
  if (points && !csv.headings && (isSgt || namesOnlyXAndY(points))) {
    const read = parseSgtPoints(sheet, points, csv);
    if (!isSgt || tableKind === 'points') return { kind: 'points', points: read };
    throw badFile(
      sheet.name,
      `no picks follow its ${read.length} points. It may be cut short: copy it again`,
    );
  }
  if (!tableKind && !findNames(sheet)) return { kind: 'columns', table: parseColumns(sheet).table };
  if (points && !isYear(points)) checkCount(sheet, points, 'points');
  const table = geometryTable(sheet);
  const has = (role: string): boolean => table.columns.has(role);
  if (tableKind === 'picks' || (tableKind !== 'geometry' && has('time') && has('receiver.x')))
    return { kind: 'picks', picks: parsePickTable(sheet, table, csv) };
  return tableKind === 'points' || (tableKind !== 'geometry' && has('point.x') && !has('kind'))
    ? { kind: 'points', points: parsePoints(sheet, table, 'point', csv) }
    : { kind: 'geometry', geometry: parseGeometry(sheet, csv) };
}

/** Whether a sheet sets out to give positions, unlike notes or plain numbers. */
export function holdsPositions(sheet: Sheet): boolean {
  const lists = findLists(sheet);
  return (
    findNames(sheet) !== undefined ||
    lists.length > 1 ||
    lists.some(namesOnlyXAndY) ||
    hasExtension(sheet.name, ['.sgt'])
  );
}

/** As pyGIMLi writes a profile, with the elevation as `y`. */
function namesOnlyXAndY({ titles }: CountedList): boolean {
  return titles.some((row) => /^x\b[^,]*,y\b[^,]*$/i.test(readNames(row, ' ', 2).join()));
}

/** A title may be a lone number too. */
function isYear({ count }: CountedList): boolean {
  return count >= 1900 && count <= 2100;
}
