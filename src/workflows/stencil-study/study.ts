// The study of optimised stencils, after Vanga and Ojha (2025).
import { integer, oneOf } from '../../core/validate';
import { withoutWarnings } from '../../platform/warnings';
import type { Figure } from '../../plot/figure';
import type { Animation } from '../../plot/gif';
import { design, table, type Design } from '../../stencil/design';
import type { Stencil, StencilTable } from '../../stencil/set';
import * as charts from './curve-figures';
import { homogeneous, MEDIA, buildMedium, type StudyMedium, type MediumName } from './media';
import { runScheme, chooseTiming, type SchemePlan, type SchemeRun } from './runs';
import { checkStudyOptions, type StudyOptions } from './setting';
import * as waves from './wave-figures';

export const FIGURE_COUNT = 14;

/** Draws the study's pictures on demand. */
export interface StencilStudy {
  /** Draws one of the figures 1 to 14, and first makes the runs that it needs. */
  figure(number: number): Promise<Figure>;
  /** The wavefields of the four schemes in one model. */
  animation(model: 'layered' | 'salt' | 'ellipse'): Promise<Animation>;
}

function remembered<Key extends (string | number)[], Value>(
  make: (...key: Key) => Value,
): (...key: Key) => Value {
  const known = new Map<string, Value>();
  return (...key) => {
    if (!known.has(String(key))) known.set(String(key), make(...key));
    return known.get(String(key))!;
  };
}

/**
 * Compares Taylor's stencils with genetic designs, in fourteen figures. docs/stencils.md lists them.
 *
 * @example
 * const study = stencilStudy({ field: 'vz', size: 'small', cache: 'runs' });
 * await (await study.figure(9)).save('gathers.png');
 */
export function stencilStudy(options: StudyOptions = {}): StencilStudy {
  const setting = checkStudyOptions(options);
  const { spacing, seed } = setting;
  const designer: charts.Designer = remembered((method, order, r): Design =>
    design({ method, order, r, seed }),
  );
  const medium = remembered((name: MediumName) => buildMedium(name, setting));

  async function compare(
    medium: StudyMedium,
    plan: SchemePlan,
    schemes: Record<string, Stencil | StencilTable>,
  ): Promise<waves.Comparison> {
    const runs: Record<string, SchemeRun> = {};
    for (const [name, stencil] of Object.entries(schemes))
      runs[name] = await runScheme(stencil, medium, plan, setting);
    return { medium, plan, runs };
  }

  const tableFor = remembered((from: number, to: number, step: number) =>
    table({ order: 12, velocities: { from, to, count: setting.classes }, spacing, step, seed }),
  );
  const fourSchemes = remembered(async (name: MediumName) => {
    const { step, slowest, fastest } = chooseTiming(await medium(name), setting);
    return compare(
      await medium(name),
      { duration: 4, snapshots: [2.6], frames: setting.frames },
      {
        'Taylor 40': designer('taylor', 40, 0),
        'Taylor 12': designer('taylor', 12, 0),
        'Genetic 12, one set': designer('genetic', 12, (slowest * step) / spacing),
        'Genetic 12, table': tableFor(slowest, fastest, step),
      },
    );
  });

  async function quadrants(title: string): Promise<Figure> {
    const [uniform, plan] = [homogeneous(setting), { duration: 1.15, snapshots: [0.5, 1.15], frames: 0 }];
    const { step, slowest } = chooseTiming(uniform, setting);
    const { runs: shared } = await compare(uniform, plan, { 'Taylor 40': designer('taylor', 40, 0) });
    const byOrder: Record<string, waves.Comparison> = {};
    for (const order of [4, 8, 12]) {
      const sets = Object.entries(charts.METHODS).map(
        ([name, method]) => [name, designer(method, order, (slowest * step) / spacing)] as const,
      );
      // The figure is there to show the dispersion that the low orders would warn of.
      const own = await withoutWarnings(() => compare(uniform, plan, Object.fromEntries(sets.reverse())));
      byOrder[`Order ${order}`] = { ...own, runs: { ...shared, ...own.runs } };
    }
    return waves.quadrants(byOrder, setting, `${title} at ${slowest} m/s`);
  }

  type Draw = (title: string) => Figure | Promise<Figure>;
  const chart =
    (draw: typeof charts.orders): Draw =>
    (title) =>
      draw(designer, title);
  const ofRuns =
    (draw: typeof waves.gatherFigure, name: MediumName): Draw =>
    async (title) =>
      draw(await fourSchemes(name), setting, title);
  const ofMedia =
    (...names: MediumName[]): Draw =>
    async (title) =>
      waves.mediaFigure(await Promise.all(names.map((name) => medium(name))), setting, title);
  const figures: [title: string, draw: Draw][] = [
    ['The genetic algorithm and its convergence', chart(charts.algorithm)],
    ['Dispersion by order', chart(charts.orders)],
    ['Regular and staggered grids', chart(charts.grids)],
    ['Dispersion by order and velocity', chart(charts.ordersByVelocity)],
    ['Dispersion by velocity', chart(charts.velocities)],
    ['The stability limit', chart(charts.limits)],
    ['Snapshots in a homogeneous model', quadrants],
    ['The models', ofMedia('layered', 'salt')],
    ['Shot gathers and a zoom', ofRuns(waves.gatherFigure, 'layered')],
    ['Shot gathers and a zoom', ofRuns(waves.gatherFigure, 'salt')],
    ['Snapshots and a trace', ofRuns(waves.snapshotFigure, 'layered')],
    ['Snapshots and a trace', ofRuns(waves.snapshotFigure, 'salt')],
    ['The model with a fast body', ofMedia('ellipse')],
    ['Snapshots and a trace', ofRuns(waves.snapshotFigure, 'ellipse')],
  ];

  return {
    async figure(number) {
      const [title, draw] = figures[integer('figure', number, 1, FIGURE_COUNT) - 1];
      return draw(`Figure ${number}. ${title}`);
    },
    animation: async (model) => waves.movie(await fourSchemes(oneOf('model', model, MEDIA)), setting),
  };
}
