// `tfjs-wave field`, and `plan` for its files: from a line of shot gathers to a model, an image and a QC page.
import { join } from 'node:path';
import { omit } from '../../../core/schema/values';
import { isPicked } from '../../../workflows/field/mute-times';
import type { ProcessSteps } from '../../../workflows/field/window';
import { fieldJob } from '../../../workflows/field/job';
import { describeChoices, measureFieldPlan, planRows } from '../../../workflows/field/plan';
import { FieldSetup } from '../../../workflows/field/setup';
import { chooseEquation } from '../../../inversion/driver/equations';
import { narrowModel } from '../../../inversion/driver/job-model';
import type { FieldJob, Windowing } from '../../../inversion/options/generated/jobs';
import type { JobDocument, KeyPath } from '../document';
import { OptionReader } from '../driver-options';
import { locatePositions } from '../load-data';
import { locateConfig } from '../load-config';
import { asVersionMeans, defined, loadModels } from '../load-model';
import type { FieldFile } from '../schema/field';
import type { StageSection } from '../schema/inversion';
import { percent, type CommandResult, type Destination } from './outcome';

/** The paths of picks count from the job's folder. */
function locatePicks(document: JobDocument, { mute, process }: Windowing): Windowing {
  const locate = (given: Windowing['mute']): Windowing['mute'] => {
    const cuts = Object.entries(given ?? {}).map(([key, cut]) => [
      key,
      isPicked(cut) ? { ...cut, picks: document.input(cut.picks) } : cut,
    ]);
    return given && (Object.fromEntries(cuts) as typeof given);
  };
  const steps = Array.isArray(process) ? (process as ProcessSteps) : undefined;
  return {
    mute: locate(mute),
    process: steps?.map((step) => (step.mute ? { mute: locate(step.mute) } : step)),
  };
}

async function buildFieldJob(
  document: JobDocument,
  file: FieldFile,
  destination: Destination,
): Promise<FieldJob> {
  if (file.model.map)
    throw document.fault(['model', 'map'], 'must be left out: geometry.line places a line on the map.');
  const { model: loaded } = await loadModels(document, file);
  const equation = file.equation ?? chooseEquation(loaded.parameters);
  const model = asVersionMeans(document, equation, 'model', loaded);
  const reader = new OptionReader(document, narrowModel(equation, model));
  const data = Array.isArray(file.data)
    ? file.data.map((path) => document.input(path))
    : document.input(file.data);
  // The field job takes the steps of a process as they are, since it alone knows the shot's time.
  const readStage = async (
    path: KeyPath,
    section: Omit<StageSection, 'process' | 'band'> & Windowing,
  ): Promise<object> =>
    defined({ ...(await reader.stage(path, omit(section, 'process'))), ...locatePicks(document, section) });
  const stages = [];
  for (const [index, section] of (file.stages ?? []).entries())
    stages.push(await readStage(['stages', index], section));
  return defined({
    ...(await readStage([], file)),
    ...{ ...destination, model, version: undefined, data },
    read: file.read && defined({ ...file.read, positions: locatePositions(document, file.read.positions) }),
    config: file.config && (await locateConfig(document, file.config, model, file.geometry?.datum)),
    parameters: await reader.parameters(['parameters'], file.parameters, true),
    freeze: await reader.freeze(['freeze'], file.freeze),
    stages: file.stages && stages,
    lsrtm: file.lsrtm && (await readStage(['lsrtm'], file.lsrtm)),
  }) as FieldJob;
}

export async function runField(
  command: 'field' | 'plan',
  document: JobDocument,
  file: FieldFile,
  destination: Destination,
): Promise<CommandResult> {
  const job = await buildFieldJob(document, file, destination);
  return document.within(
    [],
    () => (command === 'plan' ? describePlan(job) : invert(job)),
    ['config'],
    ['read'],
  );
}

async function describePlan(job: FieldJob): Promise<CommandResult> {
  const setup = await FieldSetup.open(job);
  try {
    const plan = await measureFieldPlan(setup, job.cluster?.size);
    const rows = [...planRows(setup, plan), ...plan.warnings.map((warning) => ['Warning', warning])];
    const choices = describeChoices(setup);
    const recipe = choices ? [`# The automatic recipe. Paste it into the job to change it.\n${choices}`] : [];
    return { lines: [...rows.map((row) => row.join(': ')), ...recipe] };
  } finally {
    await setup.close();
  }
}

async function invert(job: FieldJob): Promise<CommandResult> {
  const { fit, interrupted } = await fieldJob(job);
  if (!fit) return { lines: [], interrupted };
  const lines = Object.entries({ fitted: 'fitted', heldOut: 'held-out' } as const).flatMap(([key, name]) => {
    const [before, after] = [fit.start, fit.final].map((own) => own[key as 'fitted' | 'heldOut']);
    return before === undefined
      ? []
      : [`The ${name} shots' residual went from ${percent(before)} to ${percent(after!)} of their energy.`];
  });
  return { lines: [...lines, `The results are in ${job.output}. Open ${join(job.output, 'qc.html')}.`] };
}
