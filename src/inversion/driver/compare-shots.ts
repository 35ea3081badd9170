// A job's data as its stages see them, for plans and reports.
import { SINGLE_PROCESS } from '../cluster';
import type { FwiJob } from '../options/generated/jobs';
import { StageComparison, type Compared } from './comparison';
import { Session } from './session';
import { readJob } from './setup';
import type { NamedTensors } from './types';

/**
 * Some shots' synthetic and observed data, as a stage compares them. The tensors are new. Traces without weight are zeros.
 *
 * @param options The stage (default: the last), the model (the start), and the wavelets (the survey's).
 */
export async function compareShots(
  job: FwiJob,
  shots: readonly number[],
  options: { stage?: number; model?: NamedTensors; wavelets?: NamedTensors } = {},
): Promise<Omit<Compared, 'weights'>> {
  const session = new Session(readJob('fwi', job), SINGLE_PROCESS);
  const { setup, unknowns } = session;
  const stage = setup.stages.at(options.stage ?? -1)!;
  return session.withBatch(shots, undefined, function* (batch) {
    const model = { ...unknowns.realise(unknowns.start).model, ...options.model };
    const comparison = new StageComparison(session, stage, setup.wave(), []);
    const { synthetic, observed } = yield* comparison.compare(
      { model, amplitudes: options.wavelets ?? {} },
      batch,
    );
    return { synthetic, observed };
  });
}
