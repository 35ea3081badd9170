// Turns a field job into the jobs of `fwi` and `lsrtm`, with its defaults.
import tf = require('@tensorflow/tfjs');
import { withDefaults } from '../../core/schema/annotations';
import { pickOptions } from '../../core/schema/parse';
import { omit } from '../../core/schema/values';
import { invalid } from '../../core/validate';
import { storableDelay } from '../../io/segy/geometry';
import { filesRead, listingReads } from '../../platform/file-watch';
import { tensors, type Model } from '../../models/model';
import { isQuality } from '../../models/quality';
import { layGround } from '../../models/terrain';
import { withoutTensors } from '../../inversion/optimize/packing';
import type { Survey } from '../../survey/types';
import { ricker } from '../../signal/wavelets';
import { defaultField, parametersNeededBy, parametersTakenBy } from '../../inversion/driver/equations';
import { blendForJob } from '../../inversion/driver/job-model';
import { madeFrom } from '../../inversion/driver/fingerprint';
import type { NamedTensors } from '../../inversion/driver/types';
import { IMAGE_STAGE } from '../../inversion/options/field';
import type {
  FieldJob,
  FieldStageOptions,
  FwiJob,
  LsrtmJob,
  Stage,
  StageOptions,
  Windowing,
} from '../../inversion/options/generated/jobs';
import { CONSTRAINTS, RUNNING } from '../../inversion/options/job';
import { LINE } from '../../inversion/options/line';
import { STAGE, STAGE_OPTIONS } from '../../inversion/options/stage';
import type { Recipe } from '../../inversion/driver/results';
import { chooseRecipe } from '../../inversion/recipe/choose';
import { applyRecipe, usesRecipe } from '../../inversion/recipe/recipe';
import { withoutWarnings } from '../../platform/warnings';
import type { AttenuationConfig } from '../../propagator/types';
import { selectShots } from '../../survey/select-shots';
import { mapFields } from '../../survey/shots';
import { findRange } from './geometry';
import { openLine, type Line } from './line';
import {
  findBandLimits,
  checkDepths,
  checkFieldJob,
  chooseHeldOut,
  equationOf,
  imagedVelocity,
  intervalFor,
  chooseParameters,
  chooseWavelet,
  computeShotWindows,
  type Bands,
} from './options';
import { createWindow, readPickedMutes, type PickedTimes } from './window';

/** The first wavelet's peak over the highest corner. Its spectrum then covers every band. */
export const PEAK_SHARE = 0.6;
/** The top of the band of constant Q over the highest corner, whose filter has a slope. */
const BAND_TOP = 1.5;
/** The default smoothing of the image's background. */
const SMOOTH_CELLS = 2;

/** By default Q is constant over all that the stages keep, and velocities are those at the first wavelet's peak. */
function fixAttenuation({ low, highest }: Bands, given: AttenuationConfig = {}): AttenuationConfig {
  const { frequency = PEAK_SHARE * highest, mechanisms } = given;
  return {
    frequency,
    mechanisms,
    band: given.band ?? [Math.min(low, frequency), Math.max(BAND_TOP * highest, frequency)],
  };
}

/** An open line with the jobs that invert it. */
export class FieldSetup {
  /** The whole inversion as `fwi` gets it, without its `output`. */
  readonly inversion: FwiJob & { heldOut: number[] };
  /** The same as a plain job, whose stages have all their options. */
  fwi!: FwiJob & { stages: Stage[]; heldOut: number[] };
  /** What the automatic recipe chose, if the job takes it. */
  recipe?: Recipe;
  /** The image's stage, and the smoothing of its background in metres. */
  imaging?: { stage: Stage; smooth: number };
  /** The shot whose window has most cells. */
  readonly widestShot: number;
  /** The survey as the ground leaves it. Its wavelet is disposed, so only `surveyWith` reads it. */
  private readonly layout: Survey;
  private readonly owned: tf.Tensor[] = [];

  private constructor(
    readonly job: FieldJob,
    readonly line: Line,
    private readonly bands: Bands,
    private readonly picked: PickedTimes,
    /** The files that the line was read from. */
    readonly inputs: string[],
  ) {
    const { model } = job;
    const { dt, length, lead } = line.clock;
    const equation = equationOf(job);
    const { cells, surveyPad } = computeShotWindows(job, line);
    this.widestShot = cells.indexOf(findRange(cells)[1]);
    const { ground, survey } = withoutTensors(() =>
      layGround(model, line.survey(model, tf.zeros([length])), job),
    );
    this.layout = survey;
    const config = { ...job.config, spacing: model.spacing, dt, surveyPad, ground };
    config.boundary = { freeSurface: true, ...config.boundary };
    // The image and the QC fire estimated wavelets, whose bands must not change what the model means.
    if (parametersTakenBy(equation, model.parameters).some(isQuality))
      config.attenuation = fixAttenuation(bands, config.attenuation);
    checkDepths(line, model, config.boundary.freeSurface && !ground);
    const heldOut = chooseHeldOut(job, line);
    const automatic = usesRecipe(job);
    const stages = (job.stages ?? (automatic ? undefined : [{}]))?.map((stage, index) =>
      this.buildStage(`stages[${index}]`, stage, job),
    );
    // Without stages, the band holds the limits of those that the recipe makes.
    const { band, process } = stages ? ({} as Stage) : this.buildStage('', {}, job);

    const parameters = chooseParameters(job);
    const peakTime = lead + (job.prepare?.sourceDelay ?? 0);
    const made = tf.tidy(() => {
      const first = { frequency: PEAK_SHARE * bands.highest, length, dt, peakTime };
      const wavelet = madeFrom(first, ricker(first));
      const frozen = model.water && (job.freeze ?? 'water') === 'water';
      const start = blendForJob(equation, model, this.surveyWith(wavelet), job.blendDelta);
      return {
        wavelet,
        model: tensorsFor(equation, start),
        ...(frozen && { freeze: tf.tensor(model.water!, model.shape, 'bool') }),
      };
    });
    this.own([made.wavelet, made.freeze, ...Object.values(made.model)]);
    this.inversion = {
      ...pickOptions(CONSTRAINTS, job),
      ...pickOptions(RUNNING, job),
      // Each stage has its own band and process by now.
      ...omit(pickOptions(STAGE_OPTIONS, job as Stage), 'band', 'process'),
      ...{ equation, config, stages, band, process, heldOut, model: made.model },
      recipe: automatic ? 'auto' : 'plain',
      survey: this.surveyWith(made.wavelet),
      observed: line.load,
      parameters,
      freeze: made.freeze ?? job.freeze,
      wavelet: chooseWavelet(job),
    };
  }

  private buildStage(name: string, own: FieldStageOptions, fallback: FieldStageOptions): Stage {
    const { mute = fallback.mute, gain = fallback.gain, process = fallback.process, band, ...rest } = own;
    const given = { ...fallback.band, ...band };
    // The recipe finds the noise itself, in the bands that it chooses.
    const { low = name && given.high ? this.bands.low : 0, high } = given;
    const at = (key: keyof Windowing): string => (own[key] ? `${name}.${key}` : key);
    return {
      ...rest,
      band: low === 0 ? (high ? { high } : undefined) : { low, high },
      process: createWindow(at, { mute, gain, process }, this.line, this.picked),
    };
  }

  /** Fixes the stages, and so the image's defaults. A resumed run may have another recipe than its plan. */
  settle(recipe?: Recipe): void {
    const { job, inversion } = this;
    const plain = recipe ? applyRecipe(inversion, recipe) : inversion;
    const stages = plain.stages!.map((stage) => ({
      ...pickOptions(STAGE_OPTIONS, plain),
      ...pickOptions(STAGE, stage),
    }));
    const shared = Object.keys(STAGE_OPTIONS.shape) as (keyof StageOptions)[];
    [this.recipe, this.fwi] = [recipe, { ...omit(plain, ...shared), stages, heldOut: inversion.heldOut }];
    if (job.lsrtm === false) return;
    const { smooth = SMOOTH_CELLS * Math.max(...job.model.spacing), ...own } = job.lsrtm ?? {};
    const { mute = job.mute, gain = job.gain, process = job.process } = job.stages?.at(-1) ?? {};
    const { low = 0, high } = stages.at(-1)!.band!;
    const { iterations } = withDefaults(IMAGE_STAGE, own);
    const stage = this.buildStage('lsrtm', own, { band: { low, high }, mute, gain, process });
    this.imaging = { stage: { ...stage, iterations }, smooth };
  }

  /** Checks the job's own options, and opens its line. */
  static async open(given: FieldJob): Promise<FieldSetup> {
    const job = checkFieldJob(given);
    const bands = findBandLimits(job);
    const dt = job.prepare?.dt ?? intervalFor(bands.highest);
    // Room for the first half of the wavelet, and for the lowest band's precursor.
    const lead = dt * Math.ceil(Math.max(1.5 / (PEAK_SHARE * bands.highest), 1 / bands.lowest) / dt);
    // The gathers are written only at the end, with the lead as their delay.
    const storable = storableDelay(job.prepare?.lead ?? lead, dt);
    if (storable !== (job.prepare?.lead ?? storable))
      throw invalid('prepare.lead', `a delay that SEG-Y holds, such as ${storable} s`, job.prepare?.lead);
    const field = defaultField(equationOf(job));
    const { source = field, receiver = field } = job.components ?? {};
    const options = {
      ...pickOptions(LINE, job),
      components: { ...job.components, source, receiver },
      prepare: { ...job.prepare, dt, lead: storable },
    };
    const [line, inputs] = await listingReads(
      async () => [await openLine(job.data, options), filesRead()] as const,
    );
    let setup: FieldSetup | undefined;
    try {
      const [, highest] = findRange(
        [job, ...(job.stages ?? []), job.lsrtm || {}].map(({ band }) => band?.high ?? 0),
      );
      if (highest >= 0.5 / line.recordedDt)
        throw invalid(
          'each band.high',
          `below the file's Nyquist frequency of ${0.5 / line.recordedDt} Hz`,
          highest,
        );
      const sections = (job.stages ?? []).map((stage, index): [string, Windowing] => [
        `stages[${index}].`,
        stage,
      ]);
      sections.push(['', job], ['lsrtm.', job.lsrtm || {}]);
      const [picked, tables] = await listingReads(
        async () => [await readPickedMutes(sections, line), filesRead()] as const,
      );
      const opened = (setup = new FieldSetup(job, line, bands, picked, [...new Set([...inputs, ...tables])]));
      opened.settle(
        usesRecipe(job) ? await withoutWarnings(() => chooseRecipe(opened.inversion)) : undefined,
      );
      return opened;
    } catch (error) {
      await (setup ?? line).close();
      throw error;
    }
  }

  /** The inversion of some shots alone, which are numbered from 0 in it. */
  subset(shots: readonly number[]): FwiJob & { stages: Stage[] } {
    const survey = selectShots(this.fwi.survey, shots);
    this.own(Object.values(survey.sources!).map((source) => source!.amplitudes));
    const stages = this.fwi.stages.map(({ process, ...stage }): Stage => ({
      ...{ ...stage, shotsPerIteration: shots.length },
      process:
        process &&
        ((traces, context) =>
          process(traces, { ...context, shots: context.shots.map((shot) => shots[shot]) })),
    }));
    const observed: Line['load'] = (some) => this.line.load(some.map((shot) => shots[shot]));
    return { ...this.fwi, survey, observed, stages, heldOut: [] };
  }

  /** The image's job, in a background and with the wavelets that suit it. */
  lsrtm(model: NamedTensors, wavelets?: NamedTensors): LsrtmJob {
    const { equation, config, observed, freeze, heldOut, survey } = this.fwi;
    const { source } = this.line.components;
    return {
      ...pickOptions(RUNNING, this.job),
      ...{ equation, config, model, observed, freeze, heldOut, subtractBackground: true },
      parameters: [imagedVelocity(this.job)],
      survey: wavelets ? this.surveyWith(wavelets[source]) : survey,
      stages: [this.imaging!.stage],
    };
  }

  private surveyWith(wavelet: tf.Tensor): Survey {
    const sources = mapFields(this.layout.sources, (source) => ({ ...source, amplitudes: wavelet }));
    return { ...this.layout, sources };
  }

  /** Disposes these tensors when the job ends. */
  own(made: readonly (tf.Tensor | undefined)[]): void {
    for (const tensor of made) if (tensor) this.owned.push(tensor);
  }

  async close(): Promise<void> {
    tf.dispose(this.owned);
    await this.line.close();
  }
}

/** The model's tensors that an equation takes. */
export function tensorsFor(equation: FwiJob['equation'], model: Model): NamedTensors {
  return tensors(model, ...parametersTakenBy(equation, model.parameters), ...parametersNeededBy(equation));
}
