// The image gathers of `tfjs-wave rtm`: their sum over the shots, their velocity ratio, and their files.
import { join } from 'node:path';
import type tf = require('@tensorflow/tfjs');
import { slack } from '../../../core/grid-resample';
import { cellCount, checkCellCount } from '../../../core/grid-values';
import { writeAtomically } from '../../../platform/files';
import { floatValues } from '../../../backend/tensor-values';
import type { Cluster } from '../../../inversion/cluster';
import { writeNpy } from '../../../io/npy';
import { readSpan } from '../../../models/spans';
import * as plot from '../../../plot';
import { readBins } from '../../../propagator/imaging/bins';
import type { ImageGatherOptions } from '../../../propagator/imaging/gathers';
import { checkScan, scanVelocity, type VelocityScanOptions } from '../../../propagator/imaging/scan';
import { locateShots } from '../load-data';
import type { LoadedJob } from '../load-job';
import { listDepths } from '../prepare-data';
import type { JobFile } from '../schema/job';
import { percent } from './outcome';

export const GATHER_FILES = ['gathers.npy', 'gathers.json', 'gathers.png'];

type Section = NonNullable<NonNullable<JobFile['rtm']>['gathers']>;

/** What the gathers say of the velocity. Places are in the model's coordinates. */
export interface GatherFindings {
  x: number[];
  y?: number[];
  ratio?: number;
  ratioByLocation: (number | undefined)[];
  verdict: string;
}

const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

function describeRatio(ratio: number | undefined, ratios: readonly number[]): string {
  if (ratio === undefined)
    return `No velocity ratio from ${ratios[0]} to ${ratios.at(-1)} flattens the gathers best. Look at them, and at rtm.gathers.ratios.`;
  const rounded = Number(ratio.toFixed(3));
  const error = `is ${percent(Math.abs(rounded - 1))} too ${rounded > 1 ? 'fast' : 'slow'}`;
  return `The gathers are flattest at a velocity ratio of ${ratio.toFixed(3)}: on average, the model ${rounded === 1 ? 'is right' : error}.`;
}

export class JobGathers {
  /** For `rtm`, with places from the first node. */
  readonly options: ImageGatherOptions;
  private readonly scan: VelocityScanOptions;
  private readonly shape: number[];
  private sums?: Float64Array;

  constructor(
    private readonly job: LoadedJob,
    given: Section,
  ) {
    const { shape, spacing } = job.model;
    const { kind, bins } = readBins('gathers.', {
      kind: given.kind,
      bins: readSpan('gathers.bins', given.bins),
    });
    if (shape.length === 1) throw job.document.fault(['rtm', 'gathers'], 'must be left out in 1D.');
    if ((given.y === undefined) === (shape.length === 3))
      throw job.document.fault(['rtm', 'gathers', 'y'], 'must be given in 3D, and only there.');
    const x = this.readPlaces('x', given.x, shape.length - 1);
    const y = given.y === undefined ? undefined : this.readPlaces('y', given.y, 1);
    this.options = { kind, bins, x, y: y?.length === 1 ? x.map(() => y[0]) : y };
    this.shape = [x.length, bins.length, shape[0]];
    checkCellCount('The gathers', this.shape);
    const ratios = given.ratios === undefined ? undefined : readSpan('gathers.ratios', given.ratios);
    // A ray's path depends on the mean depth of its two ends.
    const datum = mean((['sources', 'receivers'] as const).map((role) => mean(listDepths(job, role))));
    this.scan = { kind, bins, spacing: spacing[0], datum, ratios };
    checkScan('gathers.', this.scan);
  }

  /**
   * One shot's image spreads over all subsurface offsets, and focuses only as its neighbours' cancel that.
   *
   * @param shortest The shortest wavelength, in metres. The dominant one is about twice as long.
   */
  warnOfSparseShots(shots: readonly number[], shortest: number): string[] {
    const { survey, model } = this.job;
    if (this.options.kind === 'offset') return [];
    const { source } = locateShots(survey, Object.keys(survey.receivers!)[0], model.spacing);
    const places = [...new Set(shots.map((shot) => source(shot)[1]))].sort((a, b) => a - b);
    const gaps = places.slice(1).map((x, at) => x - places[at]);
    if (gaps.length > 0 && gaps.sort((a, b) => a - b)[gaps.length >> 1] <= 2 * shortest) return [];
    return [
      `Gathers of kind ${this.options.kind} need shots at most about ${Math.round(2 * shortest)} m apart, and these are ` +
        'sparser. Expect false curved events, and a wrong velocity ratio. Use kind offset, or lower the band.',
    ];
  }

  add(gathers: tf.Tensor): void {
    const sums = (this.sums ??= new Float64Array(cellCount(this.shape)));
    floatValues(gathers).forEach((value, at) => (sums[at] += value));
  }

  /** Adds up the ranks' shares. */
  async combine(cluster: Cluster): Promise<void> {
    await cluster.sum((this.sums ??= new Float64Array(cellCount(this.shape))));
  }

  async write(folder: string): Promise<GatherFindings> {
    const { origin, spacing } = this.job.model;
    const gathers = { shape: this.shape, values: new Float32Array(this.sums!) };
    const x = this.options.x.map((metres) => metres + origin.at(-1)!);
    const y = (this.options.y as number[] | undefined)?.map((metres) => metres + origin[1]);
    const { ratio, ratioByLocation, ratios } = scanVelocity(gathers, this.scan);
    const { kind, bins } = this.options;
    const described = {
      kind,
      x,
      y,
      bins,
      top: origin[0],
      spacing: spacing[0],
      ratio: ratio ?? null,
      ratioByLocation,
    };
    const [array, description, picture] = GATHER_FILES.map((name) => join(folder, name));
    await writeNpy(array, gathers);
    await writeAtomically(description, [Buffer.from(`${JSON.stringify(described, null, 2)}\n`)]);
    await plot.imageGathers(gathers, { ...this.scan, x, y, top: origin[0] }).save(picture);
    return { x, y, ratio, ratioByLocation, verdict: describeRatio(ratio, ratios) };
  }

  /** The nearest nodes, in metres from the first. */
  private readPlaces(name: 'x' | 'y', given: Section['x'], axis: number): number[] {
    const { document, model } = this.job;
    const [first, step] = [model.origin[axis], model.spacing[axis]];
    const last = first + (model.shape[axis] - 1) * step;
    return readSpan(`gathers.${name}`, given).map((metres) => {
      const room = slack(step, first, last);
      if (metres >= first - room && metres <= last + room)
        return step * Math.abs(Math.round((metres - first) / step));
      throw document.fault(
        ['rtm', 'gathers', name],
        `has ${metres} m, but the model reaches from ${first} to ${last} m.`,
      );
    });
  }
}
