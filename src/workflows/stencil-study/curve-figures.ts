// Figures 1 to 6, which need no run.
import { compose } from '../../plot/compose';
import { curves, type Curve } from '../../plot/curves';
import type { Figure } from '../../plot/figure';
import { dispersion, stability } from '../../stencil/analysis';
import type { Design, Method } from '../../stencil/design';
import { computePhaseRatio } from '../../stencil/phase';
import { centredTaylor } from '../../stencil/taylor';
import { flowChart } from './flow-chart';

/** Designs a set, or remembers it. */
export type Designer = (method: Method, order: number, r: number) => Design;

export const METHODS = { Taylor: 'taylor', 'Time-space': 'time-space', Genetic: 'genetic' } as const;
const ORDERS = [4, 8, 12, 16];
/** The Courant number at which the paper's set was designed. */
const R = 0.25;
const AXES = {
  xLabel: 'kh',
  yLabel: 'Phase velocity ratio δ',
  xRange: [0, Math.PI],
  width: 340,
  height: 260,
} as const;

function computeCurve(set: Design, r: number): Curve {
  const { kh, ratio } = dispersion(set, { r });
  return { x: kh, y: ratio };
}

/** A panel for each method, each with the same named curves of an order at a Courant number. */
function byMethod(
  designer: Designer,
  lines: [name: string, order: number, r: number][],
  suffix = '',
): Figure[] {
  return Object.entries(METHODS).map(([title, method]) =>
    curves(
      Object.fromEntries(
        lines.map(([name, order, r]) => [name, computeCurve(designer(method, order, r), r)]),
      ),
      {
        ...AXES,
        title: title + suffix,
        yRange: [0.97, 1.05],
      },
    ),
  );
}

function byOrder(designer: Designer, r: number, suffix?: string): Figure[] {
  return byMethod(
    designer,
    ORDERS.map((order) => [`Order ${order}`, order, r]),
    suffix,
  );
}

export function algorithm(designer: Designer, title: string): Figure {
  const history = designer('genetic', 12, R).history!;
  const costs = { Best: history.map(({ best }) => best), Median: history.map(({ median }) => median) };
  const labels = { title: `Order 12, r = ${R}`, xLabel: 'Generation', yLabel: 'Cost' };
  return compose([flowChart(), curves(costs, { ...labels, logY: true, width: 460 })], { columns: 2, title });
}

export function orders(designer: Designer, title: string): Figure {
  return compose(byOrder(designer, R), { columns: 3, title: `${title}, along an axis at r = ${R}` });
}

export function grids(designer: Designer, title: string): Figure {
  const { kh } = dispersion(designer('taylor', 12, 0));
  const centred = centredTaylor(12);
  // A centred difference spans twice the distance, so half of Σ cₘ · 2 sin(m kh) stands for S(kh).
  const regular = kh.map((k) =>
    computePhaseRatio(
      centred.reduce((sum, c, m) => sum + c * Math.sin((m + 1) * k), 0),
      0,
      k,
      R,
    ),
  );
  const lines = {
    'Regular, Taylor': { x: kh, y: regular },
    'Staggered, Taylor': computeCurve(designer('taylor', 12, R), R),
    'Staggered, genetic': computeCurve(designer('genetic', 12, R), R),
  };
  return compose([curves(lines, { ...AXES, yRange: [0.9, 1.03], width: 640, height: 360 })], {
    title: `${title}, order 12 at r = ${R}`,
  });
}

export function ordersByVelocity(designer: Designer, title: string): Figure {
  const panels = [1500, 2500, 4500].flatMap((v) => byOrder(designer, (v * 0.001) / 15, `, ${v} m/s`));
  return compose(panels, { columns: 3, title: `${title} (h = 15 m, dt = 1 ms)` });
}

export function velocities(designer: Designer, title: string): Figure {
  const speeds = Array.from({ length: 7 }, (_, index) => 1500 + 500 * index);
  const panels = byMethod(
    designer,
    speeds.map((v) => [`${v} m/s`, 12, (v * 0.001) / 10]),
  );
  return compose(panels, { columns: 3, title: `${title}, order 12 (h = 10 m, dt = 1 ms)` });
}

export function limits(designer: Designer, title: string): Figure {
  const x = [2, 4, 6, 8, 10, 12, 14, 16];
  const lines = Object.entries(METHODS).map(
    ([name, method]) => [name, { x, y: x.map((order) => stability(designer(method, order, R))) }] as const,
  );
  const figure = curves(Object.fromEntries(lines), { xLabel: 'Order', yLabel: 'Largest stable r' });
  return compose([figure], { title: `${title} in 2D, for sets designed at r = ${R}` });
}
