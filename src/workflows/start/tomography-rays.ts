// The picks' times through a model, and their derivatives by the unknowns.
import { cross, least, median } from 'd3-array';
import { Marcher } from '../../propagator/traveltimes/march';
import { Mesh, type Site } from '../../propagator/traveltimes/mesh';
import { readGround } from '../../survey/ground';
import { distance, groupBySource } from './inputs';
import { geometric } from './numbers';
import type { Layout } from './tomography-grid';
import { Unknowns } from './tomography-prior';
import type { FirstBreak, Station } from './types';

/** The derivative of one pick's time, without its negligible entries. */
export interface Row {
  unknowns: Int32Array;
  values: Float32Array;
}

/** Of a pick's time. */
const NEGLIGIBLE = 1e-5;

export class Rays {
  readonly unknowns: Unknowns;
  private readonly mesh: Mesh;
  private readonly marcher: Marcher;
  private readonly shots: { source: Site; receivers: Site[]; numbers: number[] }[];
  private readonly start: Float64Array;

  /** @param velocityAt The start, by metres under the ground. */
  constructor(
    private readonly picks: readonly FirstBreak[],
    layout: Layout,
    velocityAt: (depth: number) => number,
  ) {
    const { shape, spacing, origin, ground } = layout;
    this.unknowns = new Unknowns(layout);
    this.mesh = new Mesh(shape, spacing, readGround('ground', ground));
    this.marcher = new Marcher(this.mesh);
    const site = ({ z, x }: Station): Site =>
      this.mesh.site(
        [z, x].map((at, axis) => Math.min((at - origin[axis]) / spacing[axis], shape[axis] - 1)),
      );
    this.shots = groupBySource(picks.map((pick, number) => ({ ...pick, number }))).map((group) => ({
      source: site(group[0].source),
      receivers: group.map(({ receiver }) => site(receiver)),
      numbers: group.map(({ number }) => number),
    }));
    this.start = Float64Array.from({ length: shape[0] * shape[1] }, (_, cell) =>
      velocityAt(Math.max(0, Math.floor(cell / shape[1]) * spacing[0] - ground[cell % shape[1]])),
    );
  }

  velocities(change: Float64Array): Float64Array {
    return this.unknowns
      .toCells(change)
      .map((logSlowness, cell) => this.start[cell] * Math.exp(-logSlowness));
  }

  times(change: Float64Array): number[] {
    const times = new Array<number>(this.picks.length).fill(0);
    this.marcher.setModel(this.velocities(change));
    for (const { source, receivers, numbers } of this.shots) {
      this.marcher.march(source);
      receivers.forEach((receiver, k) => (times[numbers[k]] = this.marcher.timeAt(receiver)));
    }
    return times;
  }

  /** Each pick's row, and by cell the metres of all their rays. */
  linearise(change: Float64Array): { rows: Row[]; lengths: Float64Array } {
    const { marcher, unknowns } = this;
    const velocities = this.velocities(change);
    const [ray, lengths] = [0, 1].map(() => new Float64Array(velocities.length));
    const [work, sums] = [new Float64Array(this.mesh.cells.length), new Float64Array(unknowns.count)];
    const rows = new Array<Row>(this.picks.length);
    marcher.setModel(velocities);
    for (const { source, receivers, numbers } of this.shots) {
      marcher.march(source);
      const sensitivity = marcher.linearise(receivers);
      numbers.forEach((number, k) => {
        sensitivity.addGradient(
          numbers.map((_, other) => Number(other === k)),
          ray,
          work,
        );
        for (let cell = 0; cell < ray.length; cell++) {
          if (ray[cell] === 0) continue;
          unknowns.addFromCell(cell, ray[cell] / velocities[cell], sums);
          lengths[cell] += ray[cell];
          ray[cell] = 0;
        }
        const floor = NEGLIGIBLE * this.picks[number].time;
        const kept: number[] = [];
        for (let at = 0; at < sums.length; at++) if (sums[at] > floor || sums[at] < -floor) kept.push(at);
        rows[number] = {
          unknowns: new Int32Array(kept),
          values: new Float32Array(kept.map((at) => sums[at])),
        };
        sums.fill(0);
      });
    }
    return { rows, lengths };
  }
}

/** Under the gradient the start rises by this share over a depth of the longest offset, so that rays still dive. */
const DEEP_RISE = 0.2;

/**
 * The start: a velocity v₀ + g · depth over a half-space, whose times fit best. They are (2 / g) asinh(g · offset / 2 v₀)
 * up to the offset whose ray touches the half-space, and a straight line from there on.
 */
export function fitGradient(picks: readonly FirstBreak[]): (depth: number) => number {
  const offsets = picks.map(({ source, receiver }) => distance(source, receiver));
  const longest = offsets.reduce((most, offset) => Math.max(most, offset));
  const trials = cross(geometric(0.1, 30, 20), geometric(longest / 30, longest, 12), (bending, reach) => {
    const ratio = Math.hypot(1, bending);
    const lengths = offsets.map(
      (offset) =>
        (reach / bending) * Math.asinh(bending * Math.min(1, offset / reach)) +
        Math.max(0, offset - reach) / ratio,
    );
    const top = median(picks, ({ time }, k) => lengths[k] / time)!;
    const misfit = picks.reduce((sum, { time }, k) => sum + Math.abs(time - lengths[k] / top), 0);
    return { top, rise: (2 * bending) / reach, ratio, misfit };
  });
  const { top, rise, ratio } = least(trials, ({ misfit }) => misfit)!;
  return (depth) => top * Math.min(1 + rise * depth, ratio * (1 + (DEEP_RISE * depth) / longest));
}
