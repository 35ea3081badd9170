// Runs one command on a job file, alone or as one rank of a cluster.
import { parse } from 'node:path';
import { listingReads } from '../../platform/file-watch';
import { describeMap } from '../../core/map-frame';
import { isRecord } from '../../core/validate';
import { SINGLE_PROCESS, checkSameInputs, connectCluster, type Cluster } from '../../inversion/cluster';
import { digest } from '../../inversion/driver/fingerprint';
import { runField } from './commands/field';
import { runFwi } from './commands/invert';
import { runLsrtm, runRtm } from './commands/migrate';
import { runModel, type DataFormat } from './commands/model';
import type { CommandResult, Destination } from './commands/outcome';
import { runPlan } from './commands/plan';
import { JobDocument, type DocumentOptions } from './document';
import { forModelling, withJob } from './load-job';
import { fieldSchema } from './schema/field';
import { jobSchema } from './schema/job';

export type JobCommand = 'model' | 'rtm' | 'fwi' | 'lsrtm' | 'field' | 'plan';

export interface JobOptions extends DocumentOptions {
  /** In place of the file's. */
  output?: string;
  format?: DataFormat;
}

/** The shell's status for a command that Ctrl-C has ended. */
const INTERRUPTED = 130;

export function runJob(
  command: JobCommand,
  path: string,
  options: JobOptions = {},
  cluster: Cluster = SINGLE_PROCESS,
): Promise<CommandResult> {
  // No product may replace the job file, or any file that is read on its account.
  return listingReads(() => readAndRun(command, path, options, cluster));
}

async function readAndRun(
  command: JobCommand,
  path: string,
  options: JobOptions,
  cluster: Cluster,
): Promise<CommandResult> {
  const document = await JobDocument.read(path, options);
  await checkSameInputs(cluster, digest([command, document.value]));
  const chooseDestination = ({ output = `${parse(path).name}.out` }): Destination => ({
    cluster,
    output: options.output ?? document.beside(output),
  });
  const namesData = isRecord(document.value) && 'data' in document.value;
  if (command === 'field' || (command === 'plan' && namesData)) {
    const field = document.parse(fieldSchema);
    return runField(command, document, field, chooseDestination(field));
  }
  if (namesData)
    throw document.fault(
      ['data'],
      `is for the field command. Run that, or give ${command} a survey and observed.`,
    );
  const file = document.parse(jobSchema);
  const destination = chooseDestination(file);
  return withJob(document, command === 'model' ? forModelling(file) : file, async (job) => {
    if (command === 'model') return runModel(job, destination, options.format ?? 'segy');
    const result = await { rtm: runRtm, fwi: runFwi, lsrtm: runLsrtm, plan: runPlan }[command](
      job,
      destination,
    );
    // The headers may have given it. A plan has it in its summary of the model.
    const { map } = job.model;
    return map && command !== 'plan'
      ? { ...result, lines: [`The grid has ${describeMap(map)}.`, ...result.lines] }
      : result;
  });
}

/** What the command line does: it joins the cluster first, so that any failure ends every rank. */
export async function runJobCommand(command: JobCommand, path: string, options: JobOptions): Promise<void> {
  const cluster = connectCluster();
  // A failure comes up here before it ends the cluster, and gains its line in the job file on the way.
  const withoutAbort: Cluster = {
    rank: cluster.rank,
    size: cluster.size,
    sum: (values) => cluster.sum(values),
    abort: () => undefined,
  };
  try {
    const { lines, interrupted } = await runJob(command, path, options, withoutAbort);
    if (cluster.rank === 0) console.log(lines.join('\n'));
    if (interrupted) process.exitCode = INTERRUPTED;
  } catch (error) {
    cluster.abort(error as Error);
    throw error;
  }
}
