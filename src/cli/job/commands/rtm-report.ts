// What `tfjs-wave rtm` adds to its image: the gathers, and a QC page.
import tf = require('@tensorflow/tfjs');
import { readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { GridValues } from '../../../core/grid-values';
import { writeAtomically } from '../../../platform/files';
import type { Cluster } from '../../../inversion/cluster';
import { planJob } from '../../../inversion/driver/plan';
import type { JobSetup } from '../../../inversion/driver/setup';
import { summary } from '../../../models/summary';
import * as plot from '../../../plot';
import { positionsAlong } from '../../../plot/gathers';
import { element, makePage, picture, table } from '../../../plot/page';
import type { RtmOptions } from '../../../propagator/rtm';
import type { Data } from '../../../survey/types';
import { locateShots } from '../load-data';
import { copyShot, type LoadedJob } from '../load-job';
import { GATHER_FILES, JobGathers, type GatherFindings } from './rtm-gathers';

const PAGE = 'qc.html';

/** The command's own pictures, which the page shows if they were written. */
const CAPTIONS: Record<string, string> = {
  'rtm.png': 'The image.',
  'rtm-fit.png': 'One shot, what the image predicts for it, and what is left.',
};
const OF_GATHERS =
  'Under the right velocity, events are flat in offset and angle, and focus at a subsurface offset of zero. They bend ' +
  'down where the model above them is too fast, and up where it is too slow. The semblance then peaks at a ratio above ' +
  'or below 1.';

export function listReportFiles({ file }: LoadedJob): string[] {
  return [...(file.rtm?.gathers ? GATHER_FILES : []), PAGE];
}

export class RtmReport {
  /** For each call of `rtm`. */
  readonly options: RtmOptions;
  readonly warnings: string[];
  private readonly gathers?: JobGathers;
  /** Of this rank's shots, the nearest to the survey's middle, as it was migrated. */
  private sample?: { shot: number; traces: Record<string, Float32Array> };

  constructor(
    private readonly job: LoadedJob,
    private readonly setup: JobSetup,
  ) {
    const { gathers, ...rest } = job.file.rtm ?? {};
    this.gathers = gathers && new JobGathers(job, gathers);
    this.options = { ...rest, gathers: this.gathers?.options };
    const { warnings, cellsPerWavelength } = planJob(setup);
    const shortest = cellsPerWavelength * Math.max(...job.model.spacing);
    this.warnings = [...warnings, ...(this.gathers?.warnOfSparseShots(setup.fitted, shortest) ?? [])];
  }

  /** Takes a batch's data, and the gathers that they gave. */
  add(shots: readonly number[], data: Data, gathers?: tf.Tensor): void {
    if (gathers) this.gathers!.add(gathers);
    const distance = (shot = Infinity): number => Math.abs(shot - this.job.shots / 2);
    shots.forEach((shot, at) => {
      if (distance(shot) < distance(this.sample?.shot)) this.sample = { shot, traces: copyShot(data, at) };
    });
  }

  /** Every rank calls it, once its shots are done. */
  async combine(cluster: Cluster): Promise<void> {
    await this.gathers?.combine(cluster);
  }

  /**
   * Writes the files, and gives the lines to print.
   *
   * @param written The paths of the command's other files.
   */
  async write(folder: string, illumination: GridValues, written: readonly string[]): Promise<string[]> {
    const { job } = this;
    const findings = await this.gathers?.write(folder);
    const embed = async (path: string, caption: string): Promise<string> =>
      picture(await readFile(path), caption);
    const pictures = written.filter((path) => basename(path) in CAPTIONS);
    const sections = {
      Summary: [
        ...this.warnings.map((warning) => element('p', warning, ' class="warning"')),
        ...(findings ? [element('p', findings.verdict, findings.ratio ? '' : ' class="warning"')] : []),
        table([], this.describeJob()),
        element('pre', `${summary(job.model)}\n\n${summary(job.survey)}`),
      ],
      Data: await this.drawData(),
      Model: this.drawModel(illumination),
      Image: await Promise.all(pictures.map((path) => embed(path, CAPTIONS[basename(path)]))),
      ...(findings && {
        Gathers: [await embed(join(folder, 'gathers.png'), OF_GATHERS), ...drawRatios(findings)],
      }),
    };
    const page = makePage(`QC of the migration ${basename(job.document.path)}`, sections);
    await writeAtomically(join(folder, PAGE), [Buffer.from(page)]);
    const paths = listReportFiles(job).map((name) => join(folder, name));
    return [...(findings ? [findings.verdict] : []), `Wrote ${[...written, ...paths].join(', ')}.`];
  }

  private describeJob(): string[][] {
    const { equation, removeDirectWave, subtractBackground, process = [], band, rtm = {} } = this.job.file;
    const steps = [
      removeDirectWave && 'the direct wave removed',
      subtractBackground && "the model's own data subtracted",
      ...process.map((step) => Object.keys(step)[0]),
      band && 'a band-pass',
    ];
    return [
      ['Equation', equation],
      ['Shots', `${this.setup.fitted.length} of ${this.job.shots}`],
      ['Processing', steps.filter(Boolean).join(', ') || 'none'],
      ['Imaging', `${rtm.imaging ?? 'cross-correlation'}${rtm.laplacian ? ', with a Laplacian' : ''}`],
    ];
  }

  private async drawData(): Promise<string[]> {
    const { job } = this;
    const { shot, traces } = this.sample!;
    const given = await job.observed!([shot]);
    const recorded = copyShot(given, 0);
    tf.dispose(given);
    return Object.keys(traces).flatMap((field) => {
      const points = locateShots(job.survey, field, job.model.spacing)
        .receivers(shot)
        .map((point) => point.map((metres, axis) => metres + job.model.origin[axis]));
      if (points.length === 0) return [];
      const panels = Object.entries({ 'As given': recorded[field], 'As migrated': traces[field] }).map(
        ([title, all]) => {
          const gather = {
            shape: [points.length, job.length],
            values: all.subarray(0, points.length * job.length),
          };
          return plot.gathers(
            { [title]: gather },
            { dt: job.config.dt, width: 400, ...positionsAlong(points) },
          );
        },
      );
      const caption = `Shot ${shot}, ${field}. Whatever is left in it besides reflections becomes noise in the image.`;
      return picture(plot.compose(panels, { columns: 2 }).png, caption);
    });
  }

  private drawModel(illumination: GridValues): string[] {
    const { model, config } = this.job;
    const { spacing, origin } = model;
    const brightest = illumination.values.reduce((most, value) => Math.max(most, value), 0) || 1;
    const decibels = {
      ...illumination,
      values: illumination.values.map((value) => Math.max(-60, 10 * Math.log10(value / brightest))),
    };
    const options = {
      spacing,
      origin,
      ground: config.ground,
      label: 'Illumination (dB)',
      colorMap: 'magma',
    } as const;
    const lit = model.shape.length === 3 ? plot.slices(decibels, options) : plot.models(decibels, options);
    return [
      picture(
        plot.parameters(model, { ground: config.ground }).png,
        'The model in which the data were migrated.',
      ),
      picture(lit.png, 'The energy of the sources’ waves. Where it is faint, so is the image.'),
    ];
  }
}

function drawRatios({ x, y, ratioByLocation }: GatherFindings): string[] {
  if (x.length < 2 || !ratioByLocation.some(Boolean)) return [];
  const [axis, places] = y && new Set(y).size > new Set(x).size ? ['y', y] : ['x', x];
  const curve = { x: places, y: ratioByLocation.map((ratio) => ratio ?? NaN), style: 'dots' } as const;
  const figure = plot.curves(curve, { xLabel: `${axis} (m)`, yLabel: 'Velocity ratio' });
  return [
    picture(
      figure.png,
      'Each gather’s best ratio of the model’s velocity to the true one, over all its depths.',
    ),
  ];
}
