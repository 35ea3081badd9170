// Heights between scattered points. They are level beyond the outermost ones.
import { bisectRight } from 'd3-array';
import Delaunator from 'delaunator';

export interface Height {
  x: number;
  y?: number;
  z: number;
}

export type Surface = (x: number, y?: number) => number;

/** The straight lines through points whose `xs` rise. */
export function interpolate(xs: ArrayLike<number>, ys: ArrayLike<number>, x: number): number {
  const next = bisectRight(xs, x);
  if (next === 0 || next === xs.length) return ys[Math.max(0, next - 1)];
  return ys[next - 1] + ((ys[next] - ys[next - 1]) * (x - xs[next - 1])) / (xs[next] - xs[next - 1]);
}

/** Straight lines between the points, or planes if their y varies. Of points at one place, the least z counts. */
export function surfaceThrough(given: readonly Height[]): Surface {
  const sorted = given
    .map(({ x, y = 0, z }) => ({ x, y, z }))
    .sort((a, b) => a.x - b.x || a.y - b.y || a.z - b.z);
  const points = sorted.filter(({ x, y }, k) => x !== sorted[k - 1]?.x || y !== sorted[k - 1].y);
  if (points.some(({ y }) => y !== points[0].y)) return triangulate(points);
  const [xs, zs] = [points.map(({ x }) => x), points.map(({ z }) => z)];
  return (x) => interpolate(xs, zs, x);
}

function triangulate(points: readonly Required<Height>[]): Surface {
  const { triangles, halfedges, hull } = Delaunator.from(
    points,
    ({ x }) => x,
    ({ y }) => y,
  );
  // Points on one line have no triangle, and their rim does not close.
  const rim = Array.from(triangles.length > 0 ? [...hull, hull[0]] : hull, (index) => points[index]);
  let first = 0;
  return (x, y = 0) => {
    // It walks from the last triangle, over the edges that the place lies beyond.
    for (let steps = 0; steps < triangles.length; steps++) {
      const corners = [0, 1, 2].map((k) => points[triangles[first + k]]);
      const areas = corners.map((a, k) => {
        const b = corners[(k + 1) % 3];
        return (a.y - y) * (b.x - x) - (a.x - x) * (b.y - y);
      });
      const whole = areas[0] + areas[1] + areas[2];
      const edge = areas.indexOf(Math.min(...areas));
      if (whole > 0 && areas[edge] >= -1e-9 * whole)
        return areas.reduce((sum, area, k) => sum + area * corners[(k + 2) % 3].z, 0) / whole;
      const next = halfedges[first + edge];
      if (next < 0) break;
      first = next - (next % 3);
    }
    return nearestOn(rim, x, y);
  };
}

function nearestOn(path: readonly Required<Height>[], x: number, y: number): number {
  let [least, z] = [Infinity, path[0].z];
  for (let k = 1; k < path.length; k++) {
    const [a, b] = [path[k - 1], path[k]];
    const [east, north] = [b.x - a.x, b.y - a.y];
    const share = Math.min(Math.max(((x - a.x) * east + (y - a.y) * north) / (east ** 2 + north ** 2), 0), 1);
    const square = (a.x + share * east - x) ** 2 + (a.y + share * north - y) ** 2;
    if (square < least) [least, z] = [square, a.z + share * (b.z - a.z)];
  }
  return z;
}
