// Between a 3D model's horizontal coordinates and the map's. A model without a frame has the map's own.
import { round } from './describe';
import { between, finite, invalid, onlyKeys } from './validate';

/** Where a 3D model's coordinates lie on the map. Its y axis points 90° anticlockwise from its x axis. */
export interface MapFrame {
  /** Of the place where x and y are zero, in metres. */
  easting: number;
  /** Of the same place, in metres. */
  northing: number;
  /** Of the x axis, in degrees clockwise from north. At 90, x runs east and y north. */
  azimuth: number;
}

/** On the map, x is the easting and y the northing. */
export interface Horizontal {
  x: number;
  y: number;
}

export const MAP_KEYS = ['easting', 'northing', 'azimuth'] as const;
export const UNTURNED: MapFrame = { easting: 0, northing: 0, azimuth: 90 };

const DEGREE = Math.PI / 180;

/** A checked copy, as an entry to spread into a grid or a survey of this rank. */
export function readMap(map: MapFrame | undefined, rank: number): { map?: MapFrame } {
  if (map === undefined) return {};
  onlyKeys('map', map, MAP_KEYS);
  if (rank !== 3) throw invalid('map', 'left out, since only a 3D model is placed on the map', map);
  const [easting, northing] = [finite('map.easting', map.easting), finite('map.northing', map.northing)];
  return { map: { easting, northing, azimuth: between('map.azimuth', map.azimuth, -360, 360) } };
}

export function isSameMap(one: MapFrame = UNTURNED, other: MapFrame = UNTURNED): boolean {
  return MAP_KEYS.every((key) => one[key] === other[key]);
}

/** Turns a vector anticlockwise. */
export function turn({ x, y }: Horizontal, degrees: number): Horizontal {
  const [cos, sin] = [Math.cos(degrees * DEGREE), Math.sin(degrees * DEGREE)];
  return { x: x * cos - y * sin, y: x * sin + y * cos };
}

/** A point of one frame in the coordinates of another. Undefined stands for the map itself. */
export function convertPoint<Point extends Horizontal>(
  point: Point,
  from: MapFrame = UNTURNED,
  to: MapFrame = UNTURNED,
): Point {
  if (isSameMap(from, to)) return point;
  const { x, y } = turn(point, 90 - from.azimuth);
  const fromZero = { x: from.easting - to.easting + x, y: from.northing - to.northing + y };
  return { ...point, ...turn(fromZero, to.azimuth - 90) };
}

/** Of a vector on the map, from 0 to 360 degrees. A ten-thousandth of a degree is under 2 cm in 10 km. */
export function measureAzimuth({ x, y }: Horizontal): number {
  return (Math.round(1e4 * (Math.atan2(x, y) / DEGREE + 360)) % 360e4) / 1e4;
}

export function describeMap({ easting, northing, azimuth }: MapFrame): string {
  const [east, north] = [easting, northing].map((metres) => round(metres, 10));
  return `x = y = 0 at easting ${east} m, northing ${north} m; x runs at azimuth ${round(azimuth, 7)}°`;
}
