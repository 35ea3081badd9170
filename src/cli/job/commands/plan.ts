// `tfjs-wave plan`: checks a job, and says what it would take.
import { showList } from '../../../core/axes';
import { table, type Row } from '../../../core/describe';
import { showBytes } from '../../../platform/memory';
import { checkSurvey, createPropagator } from '../../../inversion/driver/equations';
import { planInversion } from '../../../inversion/driver/plan';
import { chooseRecipe } from '../../../inversion/recipe/choose';
import { applyRecipe, describeRecipe, usesRecipe } from '../../../inversion/recipe/recipe';
import * as models from '../../../models';
import { summary } from '../../../models/summary';
import type { Plan } from '../../../propagator/plan';
import { selectShots } from '../../../survey/select-shots';
import { truthOnGrid, type LoadedJob } from '../load-job';
import { buildFwiJob } from './invert';
import { buildLsrtmJob } from './migrate';
import type { CommandResult } from './outcome';
import { JobGathers } from './rtm-gathers';

const short = (value: number): number => Number(value.toPrecision(3));

function describePlan(title: string, plan: Plan, maxVelocity: number, rows: Row[]): string {
  const { cards, stepRatio, steps, window, storage, bytes, cellsPerWavelength, warnings } = plan;
  const repeats = storage.recomputation > 0 ? `, repeating ${short(storage.recomputation)} forward runs` : '';
  return table(title, [
    ['device', cards.length > 0 ? `CUDA, on GPU ${cards.join(' and ')}` : 'CPU'],
    ['steps', `${steps}, ${stepRatio} in each sample, for up to ${Math.round(maxVelocity)} m/s`],
    ['window', `${window.shape.join(' × ')} cells, from cell ${showList(window.origin)}`],
    ['grid', `${short(cellsPerWavelength)} cells in the shortest wavelength`],
    ['gradient', `${showBytes(bytes)}, with storage of kind ${storage.kind}${repeats}`],
    ...rows,
    ...warnings.map((warning): Row => ['warning', warning]),
  ]);
}

/** Only the keys tell a migration's file from an inversion's. */
function isMigration({ file }: LoadedJob): boolean {
  const methods = [file, ...(file.stages ?? [])].map(({ optimizer }) =>
    typeof optimizer === 'object' ? optimizer.method : optimizer,
  );
  const born = file.observed && 'born' in file.observed && file.observed.born;
  return Boolean(
    born ||
    file.rtm ||
    file.removeDirectWave ||
    file.subtractBackground !== undefined ||
    methods.includes('cgls'),
  );
}

export async function runPlan(job: LoadedJob): Promise<CommandResult> {
  const inputs = [summary(job.model), summary(job.survey)];
  // Every point is checked, not only those of the first batch.
  const [wave, model] = [createPropagator(job.file.equation, job.config), models.tensors(job.model)];
  const ofPoints = checkSurvey(wave, model, job.survey);
  if (!job.observed) {
    const batch = Array.from({ length: Math.min(job.batchSize, job.shots) }, (_, shot) => shot);
    const first = selectShots(job.survey, batch);
    const [plan, ofFirst] = [wave.plan(model, first), checkSurvey(wave, model, first)];
    const warnings = [...plan.warnings.filter((warning) => !ofFirst.includes(warning)), ...ofPoints];
    return {
      lines: [...inputs, describePlan('Plan', { ...plan, warnings }, plan.constants.maxVelocity, [])],
    };
  }
  truthOnGrid(job);
  if (job.file.rtm?.gathers) new JobGathers(job, job.file.rtm.gathers);
  const kind = isMigration(job) ? 'lsrtm' : 'fwi';
  const given = await (kind === 'fwi' ? buildFwiJob(job) : buildLsrtmJob(job));
  const recipe = kind === 'fwi' && usesRecipe(given) ? await chooseRecipe(given) : undefined;
  const plan = planInversion(recipe ? applyRecipe(given, recipe) : given, kind);
  const rows: Row[] = [
    ['shots', `${plan.shots} fitted, ${Math.min(plan.batchSize, plan.shots)} at a time`],
    ...plan.stages.map(({ iterations, runs }, index): Row => [
      `stage ${index + 1}`,
      `${iterations} iterations of ${runs} runs`,
    ]),
  ];
  const chosen = recipe
    ? [
        `# The automatic recipe. Paste it into the job to change it.\n${describeRecipe(recipe, job.file.stages)}`,
      ]
    : [];
  return { lines: [...inputs, describePlan(`Plan of ${kind}`, plan, plan.maxVelocity, rows), ...chosen] };
}
