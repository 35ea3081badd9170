// Puts a job's models on the map, where the job leaves it to the headers to say how.
import { convertPoint, isSameMap, describeMap, type Horizontal, type MapFrame } from '../../core/map-frame';
import type { Geometry } from '../../io/geometry-csv';
import { readCubeMap } from '../../io/segy/cube-map';
import { identifyFile } from '../../io/identify';
import type { GridOptions } from '../../io/grid';
import { findLineAzimuth, sumVectors } from '../../models/map';
import { update, type Model } from '../../models/model';
import type { JobDocument, KeyPath } from './document';
import type { GridFile, ModelSection } from './schema/inputs';

export type ListedPoints = Pick<Geometry, 'sources' | 'receivers'>;
type Role = 'model' | 'truth';
type Models = { model: Model; truth?: Model };

/** The frame that a section gives a model before its steps. It is undefined while the azimuth is still to be found. */
export async function readSectionMap(
  document: JobDocument,
  path: KeyPath,
  map: ModelSection['map'],
  files: readonly GridFile[],
  { spacing, origin }: Model,
): Promise<MapFrame | undefined> {
  if (map !== 'headers') return map?.azimuth === undefined ? undefined : (map as MapFrame);
  for (const { file, ...options } of files) {
    if (!options.segy && (await identifyFile(document.input(file)))?.holds !== 'traces') continue;
    const corner = await readCubeMap(document.input(file), spacing, options as GridOptions);
    const { x, y } = convertPoint({ x: -origin[2], y: -origin[1] }, corner);
    return { ...corner, easting: x, northing: y };
  }
  throw document.fault(
    path,
    'is headers, but no parameter is a cube in SEG-Y. Give its easting and northing.',
  );
}

/** Of the four ways in which the grid can follow the lines, the one that puts the survey nearest to its middle. */
function followLines(
  { sources, receivers }: ListedPoints,
  { shape, spacing, origin }: Model,
  zero: Omit<MapFrame, 'azimuth'>,
): MapFrame | undefined {
  const flat = (lists: Geometry['sources']): Horizontal[][] =>
    lists.map((list) => list.map(({ x, y = 0 }) => ({ x, y })));
  const lines = findLineAzimuth(flat(receivers)) ?? findLineAzimuth([flat(sources).flat()]);
  if (lines === undefined) return undefined;
  const points = flat([...sources, ...receivers]).flat();
  const sum = sumVectors(points);
  const [, middleY, middleX] = origin.map((first, k) => first + ((shape[k] - 1) * spacing[k]) / 2);
  const distance = (map: MapFrame): number => {
    const { x, y } = convertPoint({ x: sum.x / points.length, y: sum.y / points.length }, undefined, map);
    return Math.hypot(x - middleX, y - middleY);
  };
  return [0, 180, 90, 270]
    .map((degrees) => ({ ...zero, azimuth: Number(((lines + degrees) % 360).toFixed(4)) }))
    .reduce((best, map) => (distance(map) < distance(best) - spacing[2] ? map : best));
}

/**
 * Both models in one frame.
 *
 * @param listPoints Reads the survey's points on the map, if they come from headers or a table.
 */
export async function placeOnMap(
  document: JobDocument,
  sections: Partial<Record<Role, ModelSection>>,
  loaded: Models,
  listPoints: () => Promise<ListedPoints | undefined>,
): Promise<Models> {
  const maps = { model: loaded.model.map, truth: loaded.truth?.map };
  for (const role of ['model', 'truth'] as const) {
    const given = sections[role]?.map;
    if (typeof given !== 'object' || given.azimuth !== undefined) continue;
    if (loaded.model.shape.length !== 3)
      throw document.fault([role, 'map'], 'must be left out, since only a 3D model is placed on the map.');
    const points = await listPoints();
    maps[role] = points && followLines(points, loaded.model, given);
    if (maps[role]) continue;
    throw document.fault(
      [role, 'map', 'azimuth'],
      'is missing, and the survey has no headers or table with straight lines to give it. It must be the degrees ' +
        "clockwise from north to the model's x axis.",
    );
  }
  const map = maps.model ?? maps.truth;
  // A model that is made from the other has only inherited that one's frame.
  const [ownModel, ownTruth] = [sections.model, sections.truth].map((own) => !own?.from || own.map);
  if (ownModel && ownTruth && maps.truth && !isSameMap(map, maps.truth))
    throw document.fault(['truth'], `has ${describeMap(maps.truth)}, unlike the model. Give both one map.`);
  const chosen = ownModel ? map : maps.truth;
  const place = (own: Model): Model =>
    chosen && own.map !== chosen ? update(own, {}, { map: chosen }) : own;
  return { model: place(loaded.model), truth: loaded.truth && place(loaded.truth) };
}
