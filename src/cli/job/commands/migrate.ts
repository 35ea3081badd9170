// `tfjs-wave rtm` and `tfjs-wave lsrtm`: images of a job's data in its model.
import tf = require('@tensorflow/tfjs');
import { join } from 'node:path';
import { cellCount, largestMagnitude, type GridValues } from '../../../core/grid-values';
import { applyProcessing, StageComparison } from '../../../inversion/driver/comparison';
import { listPlacedFiles, writePlaced } from '../../../inversion/driver/deliver';
import { drawFit } from '../../../inversion/driver/fit-picture';
import { drawChange } from '../../../inversion/driver/pictures';
import { showWarnings } from '../../../inversion/driver/plan';
import { lsrtm } from '../../../inversion/driver/run';
import { Session } from '../../../inversion/driver/session';
import { readJob, type JobSetup } from '../../../inversion/driver/setup';
import type { LsrtmJob } from '../../../inversion/options/generated/jobs';
import { FWI_JOB, LSRTM_JOB } from '../../../inversion/options/job';
import { writeNpy } from '../../../io/npy';
import { floatValues } from '../../../backend/tensor-values';
import { isQuality } from '../../../models/quality';
import { chooseImaged } from '../../../propagator/rtm';
import { mapFields } from '../../../survey/shots';
import { findForeignKey, buildInversionOptions } from '../driver-options';
import { computePerturbation, type LoadedJob } from '../load-job';
import { refuseAgc } from '../prepare-data';
import { describeHistory } from './invert';
import { correlation, withOutputHeld, type CommandResult, type Destination } from './outcome';
import { listReportFiles, RtmReport } from './rtm-report';

export async function buildLsrtmJob(job: LoadedJob): Promise<LsrtmJob> {
  const foreign = findForeignKey(job.file, LSRTM_JOB, FWI_JOB);
  if (foreign) throw job.document.fault([foreign], 'is for fwi alone. Leave it out of a migration.');
  for (const [at, { regularizer = [] }] of [job.file, ...(job.file.stages ?? [])].entries()) {
    if (![regularizer].flat().some(({ reference }) => reference)) continue;
    throw job.document.fault(
      [...(at > 0 ? ['stages', at - 1] : []), 'regularizer'],
      'has a reference, which would pull the image towards the model itself. Leave it out of a migration.',
    );
  }
  return buildInversionOptions(job, 'lsrtm');
}

function describeImage(job: LoadedJob, name: string, image: Float32Array, free: Uint8Array): string[] {
  const truth = computePerturbation(job)?.[name];
  if (!truth) return [];
  const coefficient = correlation(image, floatValues(truth), free).toFixed(3);
  return [`The image of ${name} has a correlation of ${coefficient} with the true perturbation.`];
}

const rtmFiles = (parameter: string): string[] => [`rtm-${parameter}.npy`, 'illumination.npy', 'rtm.png'];
const RTM_FIT = 'rtm-fit.png';

/**
 * An image has no unit of its own, so its Born data are scaled to fit the shot that is drawn.
 *
 * @returns Whether there is a picture, which a shot without receivers has not.
 */
async function writeImageFit(
  folder: string,
  session: Session,
  parameter: string,
  image: GridValues,
): Promise<boolean> {
  const { setup } = session;
  const background = isQuality(parameter)
    ? 1
    : largestMagnitude(floatValues(setup.job.model[parameter])) || 1;
  // A change of about 1% stands clear of the rounding of the background's data.
  const factor = (0.01 * background) / (largestMagnitude(image.values) || 1);
  const model = {
    [parameter]: tf.tensor(
      image.values.map((value) => factor * value),
      image.shape,
    ),
  };
  const comparison = new StageComparison(session, setup.stages[0], setup.wave(), []);
  const figure = await drawFit(comparison, { model, amplitudes: {} }, 'shot').finally(() =>
    tf.dispose(model),
  );
  await figure?.save(join(folder, RTM_FIT));
  return figure !== undefined;
}

export async function runRtm(job: LoadedJob, destination: Destination): Promise<CommandResult> {
  const parameter = job.file.rtm?.parameter ?? chooseImaged(Object.keys(job.model.parameters));
  // The driver's session reads, weighs and shares out the shots, so that they are just those that lsrtm fits.
  const { equation, config, model, survey, observed, components, freeze, heldOut, ...rest } =
    await buildInversionOptions(job, 'lsrtm');
  const { batchSize, progress, band, process, subtractBackground, segy, pictures } = rest;
  const shared = { equation, config, model, survey, observed, components, freeze, heldOut };
  const setup = readJob('lsrtm', {
    ...shared,
    batchSize,
    progress,
    band,
    process,
    subtractBackground,
    segy,
    pictures,
  });
  const names = [
    ...rtmFiles(parameter),
    ...listPlacedFiles(setup, `rtm-${parameter}`),
    RTM_FIT,
    ...listReportFiles(job),
  ];
  return withOutputHeld(destination, names, () => migrate(job, destination, setup, parameter));
}

async function migrate(
  job: LoadedJob,
  destination: Destination,
  setup: JobSetup,
  parameter: string,
): Promise<CommandResult> {
  const [{ shape }, { model }, report] = [job.model, setup.job, new RtmReport(job, setup)];
  const [session, wave, cells] = [new Session(setup, destination.cluster), setup.wave(), cellCount(shape)];
  await showWarnings(destination.cluster, report.warnings);

  const sums = await session.sumOverShots({ shots: setup.fitted }, 2 * cells, function* (batch, totals) {
    const own = batch.survey();
    const background = job.file.subtractBackground ? (yield* wave.forwardWork(model, own)).data : undefined;
    const scattered = mapFields(batch.observed, (traces, field) =>
      background ? traces.sub<tf.Tensor3D>(background[field]) : traces,
    );
    const data = mapFields(
      applyProcessing(setup, setup.stages[0], batch, scattered, own),
      (traces, field) => {
        const { factor } = setup.components.find((component) => component.field === field)!;
        return traces.mul<tf.Tensor3D>(batch.weights[field].square().mul(factor));
      },
    );
    const { image, sourceIllumination, gathers } = yield* wave.rtmWork(model, own, data, report.options);
    report.add(batch.shots, data, gathers);
    [image, sourceIllumination].forEach((map, at) =>
      floatValues(map).forEach((value, cell) => (totals[at * cells + cell] += value)),
    );
  });
  await report.combine(destination.cluster);
  if (destination.cluster.rank > 0) return { lines: [] };

  const [image, illumination] = [0, 1].map((at) => ({
    shape,
    values: new Float32Array(sums.subarray(at * cells, (at + 1) * cells)),
  }));
  const paths = rtmFiles(parameter).map((name) => join(destination.output, name));
  await writeNpy(paths[0], image);
  await writeNpy(paths[1], illumination);
  const style = { label: 'Amplitude', colorMap: 'gray' } as const;
  await drawChange(setup, parameter, { [`RTM of ${parameter}`]: image }, style).save(paths[2]);
  await writePlaced(destination.output, setup, `rtm-${parameter}`, parameter, image);
  const hasFit = await writeImageFit(destination.output, session, parameter, image);
  const others = [...listPlacedFiles(setup, `rtm-${parameter}`), ...(hasFit ? [RTM_FIT] : [])];
  paths.push(...others.map((name) => join(destination.output, name)));
  // This image is of Q, which falls as the loss rises.
  const scored = isQuality(parameter) ? image.values.map((value) => -value) : image.values;
  return {
    lines: [
      ...describeImage(job, parameter, scored, setup.free),
      ...(await report.write(destination.output, illumination, paths)),
    ],
  };
}

export async function runLsrtm(job: LoadedJob, destination: Destination): Promise<CommandResult> {
  refuseAgc(job);
  const options = await buildLsrtmJob(job);
  const { parameters, free } = readJob('lsrtm', options);
  const truth = Object.entries(computePerturbation(job) ?? {}).filter(([key]) =>
    parameters.some(({ name }) => name === key),
  );
  const { image, history, interrupted } = await lsrtm({
    ...options,
    ...destination,
    truth: Object.fromEntries(truth),
  });
  const scores = Object.entries(image).flatMap(([name, tensor]) =>
    describeImage(job, name, floatValues(tensor), free),
  );
  return {
    lines: [...describeHistory(history), ...scores, `The results are in ${destination.output}.`],
    interrupted,
  };
}
