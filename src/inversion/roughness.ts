// The regularizers' formulas, as functions of one grid of values.
import { floatValues } from '../backend/tensor-values';
import type { Difference } from './differences';
import type { Objective } from './objective-op';

export type Roughness = Omit<Objective, 'name'>;

/** Σ Dᵀ d over the maps D, times `weight`. */
function gathered(
  maps: Difference[],
  count: number,
  weight: number,
  of: (at: number) => Float64Array,
): Float32Array {
  const sum = new Float64Array(count);
  maps.forEach((map, at) => map.addTransposed(of(at), sum));
  const result = new Float32Array(count);
  for (let cell = 0; cell < count; cell++) result[cell] = weight * sum[cell];
  return result;
}

/** ½ weight Σ (D m)², over cells and maps. */
export function squaredRoughness(maps: Difference[], model: Float64Array, weight: number): Roughness {
  let sum = 0;
  for (const map of maps) {
    const d = map.apply(model);
    for (let cell = 0; cell < d.length; cell++) sum += d[cell] * d[cell];
  }
  const curvature = (values: ArrayLike<number>): Float32Array =>
    gathered(maps, model.length, weight, (at) => maps[at].apply(values));
  return {
    value: (weight * sum) / 2,
    gradient: () => curvature(model),
    curvature: (direction) => curvature(floatValues(direction)),
    quadratic: true,
  };
}

/** weight Σ (√(|d|² + ε²) − ε), over cells and groups, where d holds the differences of one group of maps. */
export function absoluteRoughness(
  groups: Difference[][],
  model: Float64Array,
  weight: number,
  epsilon: number,
): Roughness {
  const count = model.length;
  let sum = 0;
  const parts = groups.flatMap((maps) => {
    const d = maps.map((map) => map.apply(model));
    const lengths = dotByCell(d, d);
    for (let cell = 0; cell < count; cell++) {
      const squared = lengths[cell];
      lengths[cell] = Math.sqrt(squared + epsilon * epsilon);
      sum += squared / (lengths[cell] + epsilon);
    }
    for (const part of d) for (let cell = 0; cell < count; cell++) part[cell] /= lengths[cell];
    return maps.map((_, at) => ({ unit: d[at], at, maps, units: d, lengths }));
  });
  return {
    value: weight * sum,
    gradient: () => gathered(groups.flat(), count, weight, (part) => parts[part].unit),
    curvature: (direction) =>
      gathered(groups.flat(), count, weight, (part) => {
        const { unit, at, maps, units, lengths } = parts[part];
        const change = maps.map((map) => map.apply(floatValues(direction)));
        const along = dotByCell(units, change);
        return change[at].map((value, cell) => (value - unit[cell] * along[cell]) / lengths[cell]);
      }),
    quadratic: false,
  };
}

function dotByCell(first: Float64Array[], second: Float64Array[]): Float64Array {
  const result = new Float64Array(first[0].length);
  first.forEach((a, at) => {
    const b = second[at];
    for (let cell = 0; cell < result.length; cell++) result[cell] += a[cell] * b[cell];
  });
  return result;
}
