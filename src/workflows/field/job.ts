// The whole job, from a file of shot gathers to a model, an image and a page to judge them by.
import { join } from 'node:path';
import { holdOutput } from '../../platform/output/folder';
import { catchingStops } from '../../platform/signals';
import { withoutWarnings, withWarnings } from '../../platform/warnings';
import { connectCluster, type Cluster } from '../../inversion/cluster';
import { showWarnings } from '../../inversion/driver/plan';
import { fwi } from '../../inversion/driver/run';
import { update } from '../../models/model';
import type { FieldJob } from '../../inversion/options/generated/jobs';
import { estimateWavelets, makeImage } from './image';
import { checkFolders, resultsOutput } from './output';
import { measureFieldPlan, planRows } from './plan';
import { writeResults } from './results';
import { FieldSetup } from './setup';
import type { FieldPlan, FieldResult } from './types';

/**
 * Inverts a line of shot gathers for velocity, images it by LSRTM, and writes the results and a QC page. Run again,
 * it resumes. See docs/field-data.md.
 *
 * ```ts
 * const { model, fit } = await fieldJob({
 *   data: 'line.sgy', model: start, output: 'results', parameters: { vp: { bounds: [1400, 3000] } },
 *   stages: [{ band: { high: 4 } }, { band: { high: 8 } }], iterations: 3, lsrtm: false,
 * });
 * ```
 */
export async function fieldJob(job: FieldJob): Promise<FieldResult> {
  const cluster = job?.cluster ?? connectCluster();
  let setup: FieldSetup | undefined;
  try {
    setup = await FieldSetup.open(job);
    if (cluster.rank === 0) await checkFolders(setup);
    const [opened, plan] = [setup, await measureFieldPlan(setup, cluster.size)];
    await showWarnings(cluster, plan.warnings);
    const output = cluster.rank === 0 ? resultsOutput(setup) : undefined;
    return await holdOutput(output, () =>
      catchingStops(() => withoutWarnings(() => run(opened, plan, cluster))),
    );
  } catch (error) {
    // The other ranks would wait for this one's sums for ever.
    cluster.abort?.(error as Error);
    throw error;
  } finally {
    await setup?.close();
  }
}

async function run(setup: FieldSetup, plan: FieldPlan, cluster: Cluster): Promise<FieldResult> {
  const { job, line } = setup;
  const leads = cluster.rank === 0;
  const say = (text: string): void =>
    void (leads && job.progress !== false && process.stderr.write(`${text}\n`));
  for (const [name, value] of planRows(setup, plan)) say(`${name}: ${value}`);

  const inverted = await fwi({ ...setup.inversion, output: join(job.output, 'fwi') });
  if (inverted.recipe) setup.settle(inverted.recipe);
  setup.own([...Object.values(inverted.model), ...Object.values(inverted.wavelets ?? {})]);
  const model = update(job.model, inverted.model);
  const result: FieldResult = {
    model,
    plan,
    edits: [...line.edits],
    history: inverted.history,
    ...(inverted.recipe && { recipe: inverted.recipe }),
    ...(inverted.report && { report: inverted.report }),
    interrupted: true,
  };
  if (inverted.interrupted) return result;
  await withWarnings(() => showWarnings(cluster, inverted.report!.findings));

  const start = await estimateWavelets(setup);
  if (start.interrupted) return result;
  if (setup.imaging) say('Imaging.');
  const imaged = await makeImage(setup, model);
  if (imaged === 'interrupted') return result;

  const outcome = { plan, model, inverted, start, ...imaged };
  const fit = leads ? await writeResults(setup, outcome) : undefined;
  return { ...result, ...(imaged && { image: imaged.image }), ...(fit && { fit }), interrupted: false };
}
